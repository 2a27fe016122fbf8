//! What compiled code runs on: registers, space for the items of values, and tables of what the evaluator has said.

use std::cell::Cell;
use std::cmp::Ordering;
use std::sync::OnceLock;

use hashbrown::HashMap;
use itertools::Either;
use pcsp_base::Interner;
use pcsp_measure::Weight;

use super::word::{Kind, MAX_ITEMS, Node, Sort, Word, members};
use crate::code::Id;
use crate::eval::Eval;
use crate::value::Value;

/// The registers of all the calls under way. This also bounds the depth of the thread's own stack.
pub(super) const REGISTERS: usize = 1 << 12;
/// The calls and rounds of loops for one state. Past that the evaluator takes over, and it watches the limits.
const FUEL: u32 = 1 << 22;
/// Values that nest deeper are left to the evaluator.
pub(super) const MAX_DEPTH: usize = 100;
/// The results of calls that a worker remembers.
pub(super) const CACHE: usize = 1 << 10;

/// What all workers read. Only the owner adds to it.
#[derive(Default)]
pub(super) struct Tables {
    /// The items of constants.
    pub pool: Vec<Word>,
    /// By definition.
    pub constants: HashMap<usize, Word>,
    /// By constructor, its number of fields.
    pub arities: Vec<Option<usize>>,
    /// The evaluator's answers about dotted values, by the question and then the value as fields.
    pub answers: HashMap<Box<[u32]>, Word>,
    /// A probability and its complement.
    pub chances: HashMap<Word, [Weight; 2]>,
    /// For each operation on weights, its results by its operands.
    pub weights: [HashMap<u64, Weight>; 3],
    /// The code at which a state may rest, and the variables that matter there.
    pub positions: Vec<(Id, Box<[usize]>)>,
}

/// What only the owner has.
#[derive(Default)]
pub(super) struct Private {
    pub opaque: Interner<Value>,
    pub pooled: HashMap<Value, Word>,
    pub numbers: HashMap<Id, u32>,
    /// By definition, whether it may offer ✓ at once, if it starts with a menu.
    pub menus: HashMap<usize, Option<bool>>,
    /// How many inputs have been compiled.
    pub inputs: u32,
}

pub(super) struct Owner<'a> {
    pub tables: &'a mut Tables,
    pub private: &'a mut Private,
    pub eval: &'a Eval<'a>,
}

pub(super) enum Access<'a> {
    Owner(Owner<'a>),
    Shared(&'a Tables),
}

impl Access<'_> {
    #[inline(always)]
    fn tables(&self) -> &Tables {
        match self {
            Self::Owner(owner) => owner.tables,
            Self::Shared(tables) => tables,
        }
    }
}

/// The result of a call.
#[derive(Clone, Copy)]
pub(super) struct Cached {
    pub def: usize,
    pub inputs: [Word; 4],
    /// The state for which it holds, or 0 for all.
    pub epoch: u64,
    pub result: Word,
}

#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub digest: u32,
    /// Where its fields are.
    pub first: u32,
    pub len: u32,
    /// Its probability is this multiple of a weight.
    pub weight: Weight,
    pub times: u32,
}

/// By ten bits of a digest, the last outcome to have them.
pub(super) struct Latest(pub Box<[u32; 1 << 10]>);

impl Default for Latest {
    fn default() -> Self {
        Self(Box::new([0; 1 << 10]))
    }
}

/// The outcomes of one move, as the fields of states.
#[derive(Default)]
pub(super) struct Outcomes {
    pub fields: Vec<u32>,
    pub all: Vec<Outcome>,
    /// Those before this one are not to be changed.
    pub floor: usize,
    pub latest: Latest,
    pub weights: Vec<Weight>,
    pub padded: Vec<u32>,
}

/// A worker's own space, which is cleared for each state.
pub(super) struct Scratch {
    pub heap: Vec<Word>,
    /// The items of the values that are being built.
    pub stack: Vec<Word>,
    pub key: Vec<u32>,
    pub outcomes: Outcomes,
    pub cache: Box<[Cached]>,
    /// Counts the states.
    pub epoch: u64,
}

pub(super) struct Worker(Box<[Word; REGISTERS]>, Scratch);

impl Default for Worker {
    fn default() -> Self {
        let (heap, stack, key, outcomes) = Default::default();
        let cache =
            vec![Cached { def: usize::MAX, inputs: [Word::FAIL; 4], epoch: 0, result: Word::FAIL }; CACHE].into();
        Self(Box::new([Word::FAIL; REGISTERS]), Scratch { heap, stack, key, outcomes, cache, epoch: 0 })
    }
}

pub(super) type Run = Box<dyn Fn(&mut Vm) -> Word + Send + Sync>;

/// A compiled expression. The commonest forms need no call.
pub(super) enum Op {
    Slot(usize),
    Constant(Word),
    /// A variable plus an integer. It falls back on the rest for any other value.
    Offset(usize, Word, Run),
    /// Whether the order of a variable and an integer is among some, as bits from less to greater. It falls back too.
    Test(usize, u8, Word, Run),
    Code(Run),
}

impl Op {
    #[inline(always)]
    pub fn run(&self, vm: &mut Vm) -> Word {
        match self {
            Self::Slot(slot) => vm.get(*slot),
            Self::Constant(word) => *word,
            Self::Offset(slot, by, otherwise) => {
                match vm.get(*slot).as_int().and((vm.get(*slot).0 as i64).checked_add(by.0 as i64)) {
                    Some(sum) => Word(sum as u64),
                    None => otherwise(vm),
                }
            }
            Self::Test(slot, orders, with, otherwise) => match vm.get(*slot) {
                word if word.as_int().is_some() => {
                    Word::bool(orders >> ((word.0 as i64).cmp(&(with.0 as i64)) as i8 + 1) & 1 == 1)
                }
                _ => otherwise(vm),
            },
            Self::Code(run) => run(vm),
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
    registers: &'a mut [Word; REGISTERS],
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
    doubt: Cell<bool>,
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
            Some(bits) => Some(self.scratch.stack.extend(members(bits))),
            None => self.spill(set.as_kind(Kind::Set)?),
        }
    }

    /// Pushes the atoms of a value.
    #[inline]
    pub fn spill_atoms(&mut self, word: Word) -> Option<()> {
        match word.as_kind(Kind::Dot) {
            Some(atoms) => self.spill(atoms),
            None => Some(self.scratch.stack.push(word.ok()?)),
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

    fn sort(&mut self, from: usize) -> Option<()> {
        let mut stack = std::mem::take(&mut self.scratch.stack);
        self.doubt.set(stack[from..].iter().any(|item| item.is_opaque()));
        stack[from..].sort_by(|&a, &b| self.rank(a, b, 0));
        let mut kept = from;
        for at in from..stack.len() {
            if kept == from || self.rank(stack[kept - 1], stack[at], 0).is_ne() {
                (stack[kept], kept) = (stack[at], kept + 1);
            }
        }
        stack.truncate(kept);
        self.scratch.stack = stack;
        (!self.doubt.take()).then_some(())
    }

    /// The order that sets are sorted by, as for [`Value`].
    #[inline]
    pub fn compare(&self, left: Word, right: Word) -> Option<Ordering> {
        left.order(right).or_else(|| Some(self.rank(left.ok()?, right.ok()?, 0)).filter(|_| !self.doubt.take()))
    }

    #[inline]
    pub fn equal(&self, left: Word, right: Word) -> Option<bool> {
        match (left.as_node(), right.as_node()) {
            (Some(a), Some(b)) if a.kind == b.kind && a.len == b.len => self.compare(left, right).map(Ordering::is_eq),
            (Some(a), Some(b)) if a.kind == b.kind => Some(false),
            _ => (!left.ok()?.is_opaque() && !right.ok()?.is_opaque()).then_some(left == right),
        }
    }

    #[inline(always)]
    fn rank(&self, left: Word, right: Word, depth: usize) -> Ordering {
        left.order(right).unwrap_or_else(|| self.rank_items(left, right, depth))
    }

    fn rank_items(&self, left: Word, right: Word, depth: usize) -> Ordering {
        match (left.as_node(), right.as_node()) {
            (Some(a), Some(b)) if a.kind == b.kind && depth <= MAX_DEPTH => {
                let mut orders = self.items(a).iter().zip(self.items(b)).map(|(&a, &b)| self.rank(a, b, depth + 1));
                orders.find(|order| order.is_ne()).unwrap_or(a.len.cmp(&b.len))
            }
            _ if left == right && !left.is_opaque() => Ordering::Equal,
            _ => self.rank_kinds(left, right, depth),
        }
    }

    #[inline(never)]
    fn rank_kinds(&self, left: Word, right: Word, depth: usize) -> Ordering {
        let class = |word: Word| match (word.as_atom(), word.as_node()) {
            (Some((Sort::Bool, number)), _) => (1, number),
            (Some((Sort::Char, number)), _) => (2, number),
            (Some((Sort::Tag, number)), _) => (3, number),
            (Some((Sort::Opaque, number)), _) => (9, number),
            (_, Some(node)) => (3 + node.kind as u32, 0),
            _ => (if word.is_set() { 3 + Kind::Set as u32 } else { 0 }, 0),
        };
        let dotted = left.as_kind(Kind::Dot).or(right.as_kind(Kind::Dot)).is_some();
        let parts = |word: Word| match (word.as_node(), word.as_bits()) {
            (Some(node), _) if !dotted || node.kind == Kind::Dot => Either::Left(self.items(node).iter().copied()),
            (_, Some(bits)) if !dotted => Either::Right(members(bits).chain(None)),
            _ => Either::Right(members(0).chain(dotted.then_some(word))),
        };
        let order = if dotted { Ordering::Equal } else { class(left).cmp(&class(right)) };
        if left.is_opaque() || right.is_opaque() || depth > MAX_DEPTH {
            self.doubt.set(true);
            return order;
        }
        order.then_with(|| {
            let (mut lefts, mut rights) = (parts(left), parts(right));
            loop {
                match (lefts.next(), rights.next()) {
                    (Some(a), Some(b)) => match self.rank(a, b, depth + 1) {
                        Ordering::Equal => {}
                        order => return order,
                    },
                    (a, b) => return a.is_some().cmp(&b.is_some()),
                }
            }
        })
    }

    /// Where a value is, or would be, among the sorted items of a node, which `key` maps first.
    pub fn search(&self, node: Node, wanted: Word, key: impl Fn(Word) -> Word) -> Option<Result<usize, usize>> {
        let wanted = wanted.ok().filter(|wanted| !wanted.is_opaque())?;
        Some(self.items(node).binary_search_by(|&item| self.rank(key(item), wanted, 0))).filter(|_| !self.doubt.take())
    }

    pub fn contains(&self, set: Word, member: Word) -> Option<bool> {
        match set.as_bits() {
            Some(_) if member.ok()?.is_opaque() => None,
            Some(bits) => Some(member.as_bit().is_some_and(|bit| bits & bit != 0)),
            None => Some(self.search(set.as_kind(Kind::Set)?, member, |item| item)?.is_ok()),
        }
    }
}
