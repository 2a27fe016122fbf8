//! What compiled code runs on: registers, calls, and the building of values.

use std::cell::Cell;
use std::sync::OnceLock;

use super::scratch::{REGISTERS, Scratch, Worker};
use super::tables::{Access, Owner, Tables};
use super::word::{Kind, MAX_ITEMS, Node, Word, members};

/// The calls and rounds of loops for one state. Past that the evaluator takes over, and it watches the limits.
const FUEL: u32 = 1 << 22;
/// Values that nest deeper are left to the evaluator.
pub(super) const MAX_DEPTH: usize = 100;

pub(super) type Run = Box<dyn Fn(&mut Vm) -> Word + Send + Sync>;

/// A compiled expression. The commonest forms need no call, and are few enough to need no jump table either.
pub(super) enum Op {
    /// The bits `keep` of a variable, plus a word: so a variable, a constant, or a variable plus an integer. If it has
    /// any of the bits `check` it is no integer, and `otherwise` runs.
    Sum { slot: usize, keep: u64, check: u64, plus: Word, otherwise: Run },
    /// Whether the order of a variable and an integer is among some, as bits from less to greater.
    Test { slot: usize, orders: u8, with: Word, otherwise: Run },
    /// Code, and what runs if it gives up.
    Code(Run, Run),
}

impl Op {
    pub fn slot(slot: usize) -> Self {
        Self::Sum { slot, keep: u64::MAX, check: 0, plus: Word(0), otherwise: Box::new(|_| Word::FAIL) }
    }

    pub fn constant(word: Word) -> Self {
        Self::Sum { slot: 0, keep: 0, check: 0, plus: word, otherwise: Box::new(|_| Word::FAIL) }
    }

    pub fn code(run: impl Fn(&mut Vm) -> Option<Word> + Send + Sync + 'static) -> Self {
        Self::Code(Box::new(move |vm| run(vm).unwrap_or(Word::FAIL)), Box::new(|_| Word::FAIL))
    }

    pub fn as_slot(&self) -> Option<usize> {
        if let Self::Sum { slot, keep: u64::MAX, check: 0, .. } = self { Some(*slot) } else { None }
    }

    pub fn as_constant(&self) -> Option<Word> {
        if let Self::Sum { keep: 0, plus, .. } = self { Some(*plus) } else { None }
    }

    #[inline(always)]
    pub fn run(&self, vm: &mut Vm) -> Word {
        match self {
            Self::Sum { slot, keep, check, plus, otherwise } => {
                let word = vm.get(*slot).0 & keep;
                let (sum, overflows) = (word as i64).overflowing_add(plus.0 as i64);
                if word & check | u64::from(overflows) == 0 { Word(sum as u64) } else { otherwise(vm) }
            }
            Self::Test { slot, orders, with, otherwise } => match vm.get(*slot) {
                word if word.as_int().is_some() => {
                    Word::bool(orders >> ((word.0 as i64).cmp(&(with.0 as i64)) as i8 + 1) & 1 == 1)
                }
                _ => otherwise(vm),
            },
            Self::Code(run, otherwise) => run(vm).ok().unwrap_or_else(|| otherwise(vm)),
        }
    }
}

/// Binds a pattern's variables, and says whether it matches.
pub(super) type Matcher = Box<dyn Fn(&mut Vm, Word) -> Option<bool> + Send + Sync>;

/// A compiled definition, whose clauses have bodies of type `T`.
pub(super) struct Unit<T> {
    pub registers: usize,
    /// The slots of the captured variables, and then of the arguments.
    pub inputs: Box<[usize]>,
    /// For each clause, the slots that must match, and its body.
    pub clauses: Vec<(Vec<(usize, Matcher)>, T)>,
    /// Whether it has loops or calls, so that its results are worth remembering.
    pub is_heavy: bool,
}

pub(super) struct Vm<'a> {
    pub registers: &'a mut [Word; REGISTERS],
    /// The running body's first register, and the first that is free.
    pub base: usize,
    pub top: usize,
    pub fuel: u32,
    /// The function whose result is to be remembered.
    pub running: usize,
    pub scratch: &'a mut Scratch,
    pub access: Access<'a>,
    /// By definition, its body as a function, once it has been called.
    pub functions: &'a [OnceLock<Unit<Op>>],
    /// Whether a comparison has met a value that it cannot judge.
    pub doubt: Cell<bool>,
}

impl<'a> Vm<'a> {
    #[inline]
    pub fn new(
        Worker(registers, scratch): &'a mut Worker,
        functions: &'a [OnceLock<Unit<Op>>],
        access: Access<'a>,
    ) -> Self {
        scratch.heap.clear();
        scratch.stack.clear();
        scratch.epoch += 1;
        Self {
            registers,
            base: 0,
            top: 0,
            fuel: FUEL,
            running: usize::MAX,
            scratch,
            access,
            functions,
            doubt: Cell::new(false),
        }
    }

    #[inline(always)]
    pub fn get(&self, slot: usize) -> Word {
        self.registers[(self.base + slot) % REGISTERS]
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, word: Word) {
        self.set_at(self.base + slot, word);
    }

    #[inline(always)]
    fn set_at(&mut self, register: usize, word: Word) {
        self.registers[register % REGISTERS] = word;
    }

    /// Runs `body` in new registers, with the unit's inputs set by `input` from the present ones.
    #[inline(always)]
    pub fn call<T, R>(
        &mut self,
        unit: &Unit<T>,
        mut input: impl FnMut(&mut Self, usize) -> Word,
        body: impl FnOnce(&mut Self) -> Option<R>,
    ) -> Option<R> {
        let (base, top) = (self.base, self.top);
        self.burn().filter(|()| top + unit.registers <= REGISTERS)?;
        self.top += unit.registers;
        let mut are_known = true;
        for (index, slot) in unit.inputs.iter().enumerate() {
            let word = input(self, index);
            self.set_at(top + slot, word);
            are_known &= word != Word::FAIL;
        }
        self.base = top;
        let result = if are_known { body(self) } else { None };
        (self.base, self.top) = (base, top);
        result
    }

    /// The body of the first clause that matches.
    #[inline(always)]
    pub fn clause<'u, T>(&mut self, unit: &'u Unit<T>) -> Option<&'u T> {
        'clauses: for (patterns, body) in &unit.clauses {
            for (slot, matches) in patterns {
                if !matches(self, self.get(*slot))? {
                    continue 'clauses;
                }
            }
            return Some(body);
        }
        None
    }

    #[inline(always)]
    pub fn burn(&mut self) -> Option<()> {
        self.fuel.checked_sub(1).map(|left| self.fuel = left)
    }

    #[inline(always)]
    pub fn tables(&self) -> &Tables {
        self.access.tables()
    }

    pub fn owner(&mut self) -> Option<&mut Owner<'a>> {
        if let Access::Owner(owner) = &mut self.access { Some(owner) } else { None }
    }

    #[inline(always)]
    pub fn items(&self, node: Node) -> &[Word] {
        &(if node.is_constant { &self.tables().pool } else { &self.scratch.heap })[node.first..][..node.len]
    }

    #[inline(always)]
    pub fn push(&mut self, words: impl IntoIterator<Item = Word>) -> Option<()> {
        self.scratch.stack.extend(words);
        (self.scratch.stack.len() <= MAX_ITEMS).then_some(())
    }

    /// Pushes a node's items on the stack.
    #[inline]
    pub fn spill(&mut self, node: Node) -> Option<()> {
        let Self { scratch: Scratch { heap, stack, .. }, access, .. } = self;
        stack.extend_from_slice(
            &(if node.is_constant { &access.tables().pool } else { &*heap })[node.first..][..node.len],
        );
        (stack.len() <= MAX_ITEMS).then_some(())
    }

    /// Pushes the members of a set, in order.
    pub fn spill_set(&mut self, set: Word) -> Option<()> {
        match set.as_bits() {
            Some(bits) => self.push(members(bits)),
            None => self.spill(set.as_kind(Kind::Set)?),
        }
    }

    /// Pushes the atoms of a value.
    #[inline]
    pub fn spill_atoms(&mut self, word: Word) -> Option<()> {
        match word.as_kind(Kind::Dot) {
            Some(atoms) => self.spill(atoms),
            None => self.push([word.ok()?]),
        }
    }

    /// The value of a kind whose items `fill` pushes on the stack. Those of a set may come in any order.
    #[inline]
    pub fn build(&mut self, kind: Kind, fill: impl FnOnce(&mut Self) -> Option<()>) -> Option<Word> {
        let first = self.scratch.stack.len();
        let built = fill(self).and_then(|()| self.gather(kind, first));
        self.scratch.stack.truncate(first);
        built
    }

    #[inline]
    fn gather(&mut self, kind: Kind, from: usize) -> Option<Word> {
        if kind == Kind::Set {
            match self.scratch.stack[from..].iter().try_fold(0, |bits, item| Some(bits | item.as_bit()?)) {
                Some(bits) => return Some(Word::bits(bits)),
                None => self.sort(from)?,
            }
        }
        let Scratch { heap, stack, .. } = self.scratch;
        let node = Node { kind, is_constant: false, first: heap.len(), len: stack.len() - from };
        heap.extend_from_slice(&stack[from..]);
        (heap.len() <= MAX_ITEMS).then(|| Word::node(node))
    }
}
