//! Expressions, compiled to closures over words.
//!
//! Compiled code has no errors of its own. It gives up on whatever is mistaken, rare or large, and the evaluator then
//! does the whole expression again.

use std::cmp::Ordering;

use pcsp_base::Comparison;
use pcsp_syntax::tree::{Arithmetic, Bracket};

use super::native::{card, filter, native};
use super::pattern::Binder;
use super::scratch::{CACHE, Cached};
use super::slots::free;
use super::tables::Owner;
use super::vm::{Op, Run, Unit, Vm};
use super::word::{Kind, MAX_ITEMS, Sort, Word, members};
use crate::code::{Code, DefId, Id, Pattern, Program, Qualifier};
use crate::eval::builtins;

/// Code that is nested deeper is left to the evaluator.
const MAX_DEPTH: usize = 64;
/// A call that makes fewer calls and rounds than this is not worth remembering.
const CHEAP: u32 = 2;

pub(super) enum Clause {
    Generator(Binder, Op),
    Condition(Op),
}

/// Visits each binding of a comprehension's variables.
#[inline]
pub(super) fn each<F: FnMut(&mut Vm) -> Option<()>>(vm: &mut Vm, over: &[Clause], visit: &mut F) -> Option<()> {
    let Some((first, rest)) = over.split_first() else { return visit(vm) };
    let mut go_on = |vm: &mut Vm, holds: bool| match rest {
        _ if !holds => Some(()),
        [] => visit(vm),
        _ => each(vm, rest, visit),
    };
    match first {
        Clause::Condition(test) => test.run(vm).as_bool().and_then(|holds| go_on(vm, holds)),
        Clause::Generator(binder, source) => {
            let source = source.run(vm);
            let mut take =
                |vm: &mut Vm, member| vm.burn().and(binder.bind(vm, member)).and_then(|fits| go_on(vm, fits));
            if let Some(bits) = source.as_bits() {
                return members(bits).try_for_each(|member| take(vm, member));
            }
            let items = source.as_kind(Kind::Sequence).or(source.as_kind(Kind::Set))?;
            (0..items.len).try_for_each(|at| take(vm, vm.items(items)[at]))
        }
    }
}

#[inline(always)]
pub(super) fn push(vm: &mut Vm, items: &[Op]) -> Option<()> {
    items.iter().try_for_each(|item| item.run(vm).ok().map(|word| vm.scratch.stack.push(word)))
}

/// Compiles one unit.
pub(super) struct Compiler<'c, 'a> {
    pub owner: &'c mut Owner<'a>,
    pub program: &'a Program,
    slots: usize,
    depth: usize,
    height: usize,
    is_heavy: bool,
}

impl<'c, 'a> Compiler<'c, 'a> {
    pub fn new(owner: &'c mut Owner<'a>) -> Self {
        Self { program: owner.eval.program, owner, slots: 0, depth: 0, height: 0, is_heavy: false }
    }

    /// A definition, with each body compiled by `body`.
    pub fn definition<T>(mut self, def: DefId, body: impl Fn(&mut Self, Id) -> T) -> Unit<T> {
        let def = &self.program.defs[def];
        let (mut inputs, mut clauses) = (def.captures.clone(), Vec::new());
        for (patterns, id) in &def.clauses {
            clauses
                .push((patterns.iter().map(|pattern| self.binder(pattern)).collect::<Vec<_>>(), body(&mut self, *id)));
        }
        // An argument goes straight to its variable if it has just one, and otherwise to a slot of its own.
        let spare = self.slots.max(inputs.last().map_or(0, |last| last + 1));
        for index in 0..def.groups.iter().sum() {
            let is_variable = |slot: usize| {
                clauses.iter().all(|clause| matches!(clause.0[index], Binder::Variable(own) if own == slot))
            };
            inputs.push(match clauses.first().map(|clause| &clause.0[index]) {
                Some(&Binder::Variable(slot)) if is_variable(slot) => slot,
                _ => spare + index,
            });
        }
        let tests = |binders: Vec<Binder>| {
            let all = inputs[def.captures.len()..].iter().copied().zip(binders);
            all.filter(|test| test.0 >= spare).map(|(slot, binder)| (slot, binder.into_matcher())).collect()
        };
        let clauses = clauses.into_iter().map(|(binders, body)| (tests(binders), body)).collect();
        Unit { clauses, ..self.unit(inputs.into()) }
    }

    pub fn unit<T>(self, inputs: Box<[usize]>) -> Unit<T> {
        // Spare registers stand for the frames that running it takes on the thread's stack.
        let registers = inputs.iter().map(|slot| slot + 1).fold(self.slots, usize::max) + self.height + 1;
        Unit { registers, inputs, clauses: Vec::new(), is_heavy: self.is_heavy }
    }

    /// Runs `compile` one level down, unless that is too deep.
    pub fn nested<T>(&mut self, compile: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        self.height = self.height.max(self.depth);
        let compiled = if self.depth < MAX_DEPTH { compile(self) } else { None };
        self.depth -= 1;
        compiled
    }

    pub fn binder(&mut self, pattern: &Pattern) -> Binder {
        Binder::new(self.owner, pattern, &mut self.slots)
    }

    /// An expression that a process has, which the evaluator does if compiled code cannot.
    pub fn whole(&mut self, id: Id) -> Op {
        let (free, mut op) = (free(self.program, id), self.expression(id));
        let (Op::Sum { otherwise: run, .. } | Op::Test { otherwise: run, .. } | Op::Code(_, run)) = &mut op;
        let compiled = std::mem::replace(run, Box::new(|_| Word::FAIL));
        *run = Box::new(move |vm| compiled(vm).ok().unwrap_or_else(|| vm.interpret(id, &free)));
        op
    }

    pub fn clauses(&mut self, over: &[Qualifier], compile: fn(&mut Self, Id) -> Op) -> Option<Vec<Clause>> {
        self.is_heavy |= !over.is_empty();
        self.height += over.len();
        let clause = |qualifier: &Qualifier| match qualifier {
            Qualifier::Generator(pattern, source) => Clause::Generator(self.binder(pattern), compile(self, *source)),
            Qualifier::Condition(test) => Clause::Condition(compile(self, *test)),
        };
        (over.len() < MAX_DEPTH).then(|| over.iter().map(clause).collect())
    }

    /// The script's own definition that code calls with all its arguments, and the captures and arguments.
    pub fn callee(&self, id: Id) -> Option<(DefId, Vec<Op>, Vec<Id>)> {
        let (def, lists) = self.program.callee(id)?;
        let (definition, mut arguments, mut inner) = (&self.program.defs[def], Vec::new(), id);
        let mut lengths = definition.groups.iter().rev();
        while let Code::Call(next, _) | Code::Deep(next) = &self.program.code[inner] {
            if let Code::Call(_, list) = &self.program.code[inner] {
                (lengths.next() == Some(&list.len())).then(|| arguments.splice(..0, list.iter().copied()))?;
            }
            inner = *next;
        }
        (lists == definition.groups.len())
            .then(|| (def, definition.captures.iter().map(|&slot| Op::slot(slot)).collect(), arguments))
    }

    fn all(&mut self, ids: &[Id]) -> Vec<Op> {
        ids.iter().map(|&id| self.expression(id)).collect()
    }

    pub fn expression(&mut self, id: Id) -> Op {
        self.nested(|this| this.compile(id)).unwrap_or_else(|| Op::code(|_| None))
    }

    fn compile(&mut self, id: Id) -> Option<Op> {
        Some(match &self.program.code[id] {
            Code::Constant(value) => Op::constant(self.owner.constant(value)?),
            &Code::Slot(slot) => Op::slot(slot),
            &Code::Deep(inner) => return self.compile(inner),
            Code::Def(_) | Code::Call(..) => return self.call(id),
            Code::If(..) => {
                let (cases, last) = self.cases(id, Self::expression, Self::expression);
                Op::code(move |vm| Some(choose(vm, &cases, &last)?.run(vm)))
            }
            &Code::Not(inner) => {
                let inner = self.expression(inner);
                Op::code(move |vm| Some(Word::bool(!inner.run(vm).as_bool()?)))
            }
            &Code::Minus(inner) => arithmetic(Op::constant(Word::int(0)), Arithmetic::Subtract, self.expression(inner)),
            &Code::Length(inner) => {
                let inner = self.expression(inner);
                Op::code(move |vm| Some(Word::int(inner.run(vm).as_kind(Kind::Sequence)?.len as i64)))
            }
            Code::Logic(decisive, operands) => {
                let (operands, neutral) = (self.all(operands), Word::bool(!decisive));
                Op::code(move |vm| {
                    let decided = operands.iter().map(|operand| operand.run(vm)).find(|&word| word != neutral);
                    decided.map_or(Some(neutral), |word| word.as_bool().and(Some(word)))
                })
            }
            &Code::Compare(left, relation, right) => {
                comparison(self.expression(left), relation, self.expression(right))
            }
            Code::Arithmetic(first, rest) if rest.len() < MAX_DEPTH => {
                self.height += rest.len() / 2;
                rest.iter().fold(self.expression(*first), |left, &(operator, right)| {
                    arithmetic(left, operator, self.expression(right))
                })
            }
            Code::Tuple(items) => self.collection(Kind::Tuple, items, &[])?,
            Code::Collection(Bracket::Sequence, items, over) => self.collection(Kind::Sequence, items, over)?,
            Code::Collection(Bracket::Set, items, over) => self.collection(Kind::Set, items, over)?,
            &Code::Range(bracket, first, Some(last), ref over) if over.is_empty() => {
                let kind = if bracket == Bracket::Sequence { Kind::Sequence } else { Kind::Set };
                let ends = [self.expression(first), self.expression(last)];
                self.folded(ends.iter().all(is_constant), Op::code(move |vm| range(vm, kind, &ends)))
            }
            Code::Concatenate(parts, _) => {
                let parts = self.all(parts);
                let spill =
                    |vm: &mut Vm, part: &Op| part.run(vm).as_kind(Kind::Sequence).and_then(|items| vm.spill(items));
                Op::code(move |vm| vm.build(Kind::Sequence, |vm| parts.iter().try_for_each(|part| spill(vm, part))))
            }
            Code::Dot(parts) => {
                let parts = self.all(parts);
                self.folded(
                    parts.iter().all(is_constant),
                    Op::code(move |vm| vm.build(Kind::Dot, |vm| dot(vm, &parts))),
                )
            }
            Code::Extract(source, pattern, slot) => {
                let (source, binder, slot) = (self.expression(*source), self.binder(pattern), *slot);
                Op::code(move |vm| source.run(vm).ok().and_then(|whole| binder.bind(vm, whole))?.then(|| vm.get(slot)))
            }
            _ => return None,
        })
    }

    /// A chain of conditionals, as its tests with their branches, and its last branch.
    pub fn cases<T>(
        &mut self,
        mut id: Id,
        test: fn(&mut Self, Id) -> Op,
        branch: fn(&mut Self, Id) -> T,
    ) -> (Vec<(Op, T)>, T) {
        let mut cases = Vec::new();
        loop {
            match self.program.code[id] {
                Code::Deep(inner) => id = inner,
                Code::If(condition, then, otherwise) => {
                    cases.push((test(self, condition), branch(self, then)));
                    id = otherwise;
                }
                _ => return (cases, branch(self, id)),
            }
        }
    }

    /// Works out code now if its operands are constants.
    fn folded(&mut self, is_constant: bool, op: Op) -> Op {
        if is_constant { self.owner.fold(&op).map_or(op, Op::constant) } else { op }
    }

    fn collection(&mut self, kind: Kind, items: &[Id], over: &[Qualifier]) -> Option<Op> {
        let (over, items) = (self.clauses(over, Self::expression)?, self.all(items));
        Some(match (&items[..], kind) {
            _ if !over.is_empty() => {
                Op::code(move |vm| vm.build(kind, |vm| each(vm, &over, &mut |vm| push(vm, &items))))
            }
            ([only], Kind::Set) if !is_constant(only) => Op::code(move |vm| {
                let member = items[0].run(vm).ok()?;
                member.as_bit().map(Word::bits).or_else(|| vm.build(kind, |vm| vm.push([member])))
            }),
            _ => self.folded(items.iter().all(is_constant), Op::code(move |vm| vm.build(kind, |vm| push(vm, &items)))),
        })
    }

    fn call(&mut self, id: Id) -> Option<Op> {
        let (def, mut inputs, arguments) = self.callee(id)?;
        let definition = &self.program.defs[def];
        inputs.extend(self.all(&arguments));
        if inputs.is_empty() && definition.groups.is_empty() {
            // A constant that nothing has needed yet may be endless or mistaken.
            let known = self.owner.eval.is_known(def).then(|| self.owner.global(def)).flatten();
            return Some(known.map_or_else(|| Op::code(move |vm| vm.global(def)), Op::constant));
        }
        if let Some(builtin) = builtins::of(def) {
            let folds = inputs.iter().all(is_constant);
            return native(builtin.name, inputs).map(|op| self.folded(folds, op));
        }
        self.is_heavy = true;
        (!definition.is_process && !definition.is_spec).then(|| Op::code(move |vm| apply(vm, def, &inputs)))
    }
}

/// The branch that some conditionals take.
#[inline(always)]
pub(super) fn choose<'t, T>(vm: &mut Vm, cases: &'t [(Op, T)], last: &'t T) -> Option<&'t T> {
    for (test, branch) in cases {
        match test.run(vm) {
            Word::FALSE => {}
            holds => return (holds == Word::TRUE).then_some(branch),
        }
    }
    Some(last)
}

fn is_constant(op: &Op) -> bool {
    op.as_constant().is_some()
}

#[inline]
fn apply(vm: &mut Vm, def: DefId, inputs: &[Op]) -> Option<Word> {
    let unit = match vm.functions[def].get() {
        Some(unit) => unit,
        None => {
            let unit = Compiler::new(vm.owner()?).definition(def, Compiler::expression);
            vm.functions[def].get_or_init(|| unit)
        }
    };
    let run = |vm: &mut Vm| vm.clause(unit)?.run(vm).ok();
    vm.call(
        unit,
        |vm, index| inputs[index].run(vm),
        |vm| {
            // A recursion is remembered at its first call, which is enough for one that walks down a sequence.
            if !unit.is_heavy || inputs.len() > 4 || vm.running == def {
                return run(vm);
            }
            let mut words = [Word::FAIL; 4];
            words.iter_mut().zip(&unit.inputs).for_each(|(word, &slot)| *word = vm.get(slot));
            let digest = words.iter().fold(def as u64, |digest, word| digest.rotate_left(13) ^ word.0);
            let line = (digest.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize % CACHE;
            let Cached { def: called, inputs: given, epoch, result } = &vm.scratch.cache[line];
            let differences = given.iter().zip(&words).fold(0, |bits, (a, b)| bits | a.0 ^ b.0);
            if *called == def && differences == 0 && (*epoch == 0 || *epoch == vm.scratch.epoch) {
                return Some(*result);
            }
            let (fuel, outer) = (vm.fuel, std::mem::replace(&mut vm.running, def));
            let result = run(vm);
            vm.running = outer;
            let (result, is_lasting) = (result?, words.iter().chain(&result).all(|word| word.is_lasting()));
            if is_lasting || fuel - vm.fuel >= CHEAP {
                vm.scratch.cache[line] =
                    Cached { def, inputs: words, epoch: if is_lasting { 0 } else { vm.scratch.epoch }, result };
            }
            Some(result)
        },
    )
}

fn arithmetic(left: Op, operator: Arithmetic, right: Op) -> Op {
    // Each operator gets a closure of its own, in which it is a constant.
    macro_rules! with {
        ($operator:ident, $left:ident, $right:ident) => {
            Box::new(move |vm: &mut Vm| $left.run(vm).arithmetic(Arithmetic::$operator, $right.run(vm)))
        };
    }
    let constants = left.as_constant().zip(right.as_constant());
    if let Some(result) = constants.and_then(|(a, b)| a.arithmetic(operator, b).ok()) {
        return Op::constant(result);
    }
    let plus = right.as_constant().map(|by| Word::int(0).arithmetic(operator, by)).filter(|by| by.as_int().is_some());
    let offset = left.as_slot().zip(plus).filter(|_| matches!(operator, Arithmetic::Add | Arithmetic::Subtract));
    let run: Run = match operator {
        Arithmetic::Add => with!(Add, left, right),
        Arithmetic::Subtract => with!(Subtract, left, right),
        Arithmetic::Multiply => with!(Multiply, left, right),
        Arithmetic::Divide => with!(Divide, left, right),
        Arithmetic::Quotient => with!(Quotient, left, right),
        Arithmetic::Remainder => with!(Remainder, left, right),
    };
    match offset {
        Some((slot, plus)) => Op::Sum { slot, keep: u64::MAX, check: 7, plus, otherwise: run },
        None => Op::Code(run, Box::new(|_| Word::FAIL)),
    }
}

fn comparison(left: Op, relation: Comparison, right: Op) -> Op {
    let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|order| u8::from(relation.accepts(order)));
    let orders = orders[0] | orders[1] << 1 | orders[2] << 2;
    let test = left.as_slot().zip(right.as_constant().filter(|with| with.as_int().is_some()));
    let run = Box::new(move |vm: &mut Vm| {
        let (a, b) = (left.run(vm), right.run(vm));
        let holds =
            a.order(b).map(|order| orders >> (order as i8 + 1) & 1 == 1).or_else(|| related(vm, a, relation, b));
        holds.map_or(Word::FAIL, Word::bool)
    });
    match test {
        Some((slot, with)) => Op::Test { slot, orders, with, otherwise: run },
        None => Op::Code(run, Box::new(|_| Word::FAIL)),
    }
}

/// A comparison of values other than numbers.
#[inline(never)]
fn related(vm: &mut Vm, left: Word, relation: Comparison, right: Word) -> Option<bool> {
    let mut within = |inner, outer| Some(card(filter(vm, inner, outer, false)?)? == 0);
    match relation {
        Comparison::Equal | Comparison::Unequal => Some(vm.equal(left, right)? == (relation == Comparison::Equal)),
        _ => match (within(left, right)?, within(right, left)?) {
            (false, false) => Some(false),
            (within, around) => Some(relation.accepts(around.cmp(&within))),
        },
    }
}

fn range(vm: &mut Vm, kind: Kind, ends: &[Op; 2]) -> Option<Word> {
    let (first, last) = (ends[0].run(vm), ends[1].run(vm));
    if let (Kind::Set, Some(low), Some(high)) = (kind, first.as_bit(), last.as_bit()) {
        return Some(Word::bits((2 * high - 1) & !(low - 1)));
    }
    let (first, last) = (first.as_int()?, last.as_int()?);
    (last - first < MAX_ITEMS as i64 >> 4).then_some(())?;
    vm.build(kind, |vm| vm.push((first..=last).map(Word::int)))
}

/// Pushes the atoms of a dotted value.
fn dot(vm: &mut Vm, parts: &[Op]) -> Option<()> {
    let first = vm.scratch.stack.len();
    parts.iter().try_for_each(|part| Some(part.run(vm)).and_then(|word| vm.spill_atoms(word)))?;
    match vm.scratch.stack[first].as_atom() {
        _ if vm.scratch.stack[first..].iter().any(|atom| atom.is_opaque()) => None,
        Some((Sort::Tag, _)) => vm.check_dot(first),
        _ => Some(()),
    }
}
