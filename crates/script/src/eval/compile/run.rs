//! Running compiled processes: from a state to its moves, and from each move to the states that it may lead to.

use std::sync::OnceLock;

use pcsp_measure::{Error, Event, Weight};
use pcsp_model::{Labels, Moves, Settle};

use super::ask::Operation::Plus;
use super::expression::{Clause, Compiler, choose, each, push};
use super::process::{Chance, Menu, Part, SKIP, STOP, Target, Then};
use super::sequel::Sequel;
use super::vm::{Op, Unit, Vm};
use super::word::{Kind, Word};
use crate::code::{Code, DefId, Field, Id, Operation, Pattern};
use crate::eval::{Eval, builtins};
use crate::limits::MAX_BRANCHES;
use crate::value::Value;

/// Calls before any event are followed this deep. A recursion that goes on may need equations, which the terms solve.
const MAX_CALLS: usize = 64;
/// Below the first few levels, there may be this many such calls, since a tree of them could be exponential.
const SHALLOW_CALLS: usize = 3;
const DEEP_CALLS: usize = 256;

type Units<T> = Box<[OnceLock<Box<Unit<T>>>]>;

/// The compiled processes, each made when it first runs.
pub(super) struct Processes {
    /// By definition.
    targets: Units<Target>,
    menus: Units<Menu>,
    /// By number.
    positions: Units<Menu>,
}

impl Processes {
    pub fn new(defs: usize, code: usize) -> Self {
        fn units<T>(count: usize) -> Units<T> {
            std::iter::repeat_with(OnceLock::new).take(count).collect()
        }
        Self { targets: units(defs), menus: units(defs), positions: units(code) }
    }
}

#[inline(always)]
fn unit<'u, T>(
    vm: &mut Vm,
    cell: &'u OnceLock<Box<Unit<T>>>,
    compile: impl FnOnce(Compiler) -> Unit<T>,
) -> Option<&'u Unit<T>> {
    if cell.get().is_none() {
        _ = cell.set(compile(Compiler::new(vm.owner()?)).into());
    }
    cell.get().map(Box::as_ref)
}

/// The work on one state.
pub(super) struct Runner<'r> {
    processes: &'r Processes,
    pub moves: &'r mut dyn Moves,
    /// Only the owner can ask the automaton.
    pub settle: Option<Settle<'r>>,
    /// The fields that the state uses, which every outcome must set.
    pub used: usize,
    pub sequel: Sequel,
    depth: usize,
    pub deep_calls: usize,
    offered: usize,
    /// A mistake that the evaluator or the automaton found.
    pub error: Option<Error>,
}

impl<'r> Runner<'r> {
    pub fn new(processes: &'r Processes, moves: &'r mut dyn Moves, settle: Option<Settle<'r>>, used: usize) -> Self {
        Self { processes, moves, settle, used, sequel: Sequel::NONE, depth: 0, deep_calls: 0, offered: 0, error: None }
    }

    #[inline(always)]
    fn position(&self, vm: &mut Vm, position: u32) -> Option<&'r Unit<Menu>> {
        let number = (position - SKIP - 1) as usize;
        unit(vm, &self.processes.positions[number], |compiler| {
            let (id, variables) = compiler.owner.tables.positions[number].clone();
            compiler.position(id, variables)
        })
    }

    /// Runs `body` as the left operand of `;`.
    fn before(
        &mut self,
        vm: &mut Vm,
        def: DefId,
        inputs: &[Op],
        body: impl FnOnce(&mut Self, &mut Vm) -> Option<()>,
    ) -> Option<()> {
        let sequel = self.sequel.after(vm, def, |vm| push(vm, inputs))?;
        self.under(sequel, |this| body(this, vm))
    }

    pub fn under<T>(&mut self, sequel: Sequel, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.sequel, sequel);
        let result = body(self);
        self.sequel = outer;
        result
    }

    /// Runs `body` with the variables of a state, and its position's code and variables.
    #[inline]
    pub fn at<R>(
        &mut self,
        vm: &mut Vm,
        state: &[u32],
        body: impl FnOnce(&mut Self, &mut Vm, &Unit<Menu>) -> Option<R>,
    ) -> Option<R> {
        let (unit, mut at) = (self.position(vm, state[0] / 2)?, 1);
        let used = std::cell::Cell::new(1);
        let read = |vm: &mut Vm, _| {
            let word = vm.read(state, &mut at);
            used.set(at);
            word
        };
        vm.call(unit, read, |vm| {
            let mut at = used.get();
            self.sequel = if state[0] % 2 == 1 { Sequel(vm.read(state, &mut at)) } else { Sequel::NONE };
            self.used = at;
            body(self, vm, unit)
        })
    }

    #[inline]
    pub fn moves(&mut self, vm: &mut Vm, state: &[u32]) -> Option<()> {
        match state[0] / 2 {
            STOP => Some(()),
            SKIP => self.menu(vm, &Menu::Skip),
            _ => self.at(vm, state, |this, vm, unit| this.menu(vm, &unit.clauses[0].1)),
        }
    }

    fn menu(&mut self, vm: &mut Vm, mut menu: &Menu) -> Option<()> {
        while let Menu::Cases(cases, last) = menu {
            menu = choose(vm, cases, last)?;
        }
        match menu {
            Menu::All(all) => all.iter().try_for_each(|menu| self.menu(vm, menu)),
            Menu::Each(over, body) => each(vm, over, &mut |vm| self.menu(vm, body)),
            Menu::Call(def, inputs) => {
                let unit = unit(vm, &self.processes.menus[*def], |compiler| compiler.definition(*def, Compiler::menu))?;
                vm.call(
                    unit,
                    |vm, index| inputs[index].run(vm),
                    |vm| vm.clause(unit).and_then(|body| self.menu(vm, body)),
                )
            }
            Menu::Prefix(_, Some(event), then) if event.get().is_some() => self.offer(vm, *event.get()?, then),
            Menu::Prefix(parts, event, then) => {
                let first = vm.scratch.stack.len();
                self.prefix(vm, first, parts, event.as_ref(), then).map(|()| vm.scratch.stack.truncate(first))
            }
            Menu::Internal(then) => self.offer(vm, Event::TAU, then),
            Menu::Sequence(first, def, inputs) => self.before(vm, *def, inputs, |this, vm| this.menu(vm, first)),
            // Before `;`, termination is an internal step.
            Menu::Skip if self.moves.offer(if self.sequel == Sequel::NONE { Event::TICK } else { Event::TAU }) => {
                vm.scratch.outcomes.clear();
                self.deep_calls = 0;
                let found = if self.sequel == Sequel::NONE {
                    vm.rest(STOP, &[], Sequel::NONE, Weight::ONE)
                } else {
                    self.go_on(vm, Weight::ONE)
                };
                found.and_then(|()| vm.toss(self.moves, self.used, Weight::ZERO))
            }
            Menu::Skip => Some(()),
            Menu::Cases(..) | Menu::Foreign => None,
        }
    }

    /// The event so far is on the stack from `first` on.
    fn prefix(
        &mut self,
        vm: &mut Vm,
        first: usize,
        mut parts: &[Part],
        known: Option<&OnceLock<Event>>,
        then: &Then,
    ) -> Option<()> {
        while let [Part::Output(value), rest @ ..] = parts {
            Some(value.run(vm)).and_then(|word| vm.spill_atoms(word))?;
            parts = rest;
        }
        let (binder, values) = match parts.first() {
            Some(Part::Among(binder, set)) => {
                let set = set.run(vm);
                (binder, vm.build(Kind::Sequence, |vm| vm.spill_set(set))?)
            }
            Some(&Part::Input(ref binder, id, place, question)) => {
                (binder, vm.about(question, first, |eval, atoms| inputs(eval, id, place, atoms))?)
            }
            _ => {
                let event = vm.event(first)?;
                _ = known.map(|known| known.set(event));
                return self.offer(vm, event, then);
            }
        };
        let (values, length) = (values.as_node()?, vm.scratch.stack.len());
        for index in 0..values.len {
            let value = vm.items(values)[index];
            if vm.burn().and(binder.bind(vm, value))? {
                vm.spill_atoms(value)?;
                self.prefix(vm, first, &parts[1..], known, then)?;
                vm.scratch.stack.truncate(length);
            }
        }
        Some(())
    }

    #[inline]
    fn offer(&mut self, vm: &mut Vm, event: Event, Then(target, id, free): &Then) -> Option<()> {
        self.offered += 1;
        (self.offered <= MAX_BRANCHES).then_some(())?;
        if !self.moves.offer(event) {
            return Some(());
        }
        vm.scratch.outcomes.clear();
        self.deep_calls = 0;
        if self.target(vm, target, Weight::ONE).is_none() {
            let term = vm.eval()?.process(*id, &mut vm.frame(free)?);
            let term = self.or_fail(term)?;
            return self.enter(vm, term);
        }
        vm.toss(self.moves, self.used, Weight::ZERO)
    }

    pub fn or_fail<T>(&mut self, result: pcsp_measure::Result<T>) -> Option<T> {
        result.map_err(|error| self.error = Some(error)).ok()
    }

    /// Adds the outcomes of a target, which is reached with some weight.
    fn target(&mut self, vm: &mut Vm, mut target: &Target, mut weight: Weight) -> Option<()> {
        loop {
            match target {
                Target::Cases(cases, last) => target = choose(vm, cases, last)?,
                Target::Rest(position, _, true)
                    if self.sequel != Sequel::NONE && self.only_terminates(vm, *position)? =>
                {
                    return self.go_on(vm, weight);
                }
                Target::Skip => return self.terminate(vm, weight),
                Target::Rest(STOP, ..) => return vm.rest(STOP, &[], Sequel::NONE, weight),
                Target::Rest(position, variables, _) => return vm.rest(*position, variables, self.sequel, weight),
                Target::Sequence(first, def, inputs) => {
                    return self.before(vm, *def, inputs, |this, vm| this.target(vm, first, weight));
                }
                Target::Call(def, inputs) => return self.call(vm, *def, |vm, index| inputs[index].run(vm), weight),
                Target::Coin(branches, last) => {
                    for (chance, branch) in branches {
                        let [this, others] = match chance {
                            Chance::Known(known) => *known,
                            Chance::Computed(chance) => Some(chance.run(vm)).and_then(|chance| vm.chance(chance))?,
                        };
                        if this != Weight::ZERO {
                            vm.times(weight, this).and_then(|weight| self.target(vm, branch, weight))?;
                        }
                        if others == Weight::ZERO {
                            return Some(());
                        }
                        weight = vm.times(weight, others)?;
                    }
                    target = last;
                }
                Target::Coins(over, chance, is_even, body) => {
                    return self.coins(vm, over, (chance, *is_even), body, weight);
                }
                Target::Pick(over, ways) => {
                    let mut count = 0;
                    // The count stops at two.
                    let counted = each(vm, over, &mut |_| {
                        count += 1;
                        (count < 2).then_some(())
                    });
                    return match (count, counted) {
                        (1, Some(())) => each(vm, over, &mut |vm| self.target(vm, &ways[0], weight)),
                        (2, _) => self.target(vm, &ways[1], weight),
                        _ => None,
                    };
                }
                Target::Foreign => return None,
            }
        }
    }

    /// Whether ✓ is the one move of a position, with the running body's variables.
    #[inline(never)]
    fn only_terminates(&mut self, vm: &mut Vm, position: u32) -> Option<bool> {
        let (unit, mut labels) = (self.position(vm, position)?, Labels::default());
        let mut lister = Runner::new(self.processes, &mut labels, None, 0);
        vm.call(unit, |vm, index| vm.get(unit.inputs[index]), |vm| lister.menu(vm, &unit.clauses[0].1))?;
        Some(labels.0[..] == [Event::TICK])
    }

    fn terminate(&mut self, vm: &mut Vm, weight: Weight) -> Option<()> {
        if self.sequel == Sequel::NONE { vm.rest(SKIP, &[], Sequel::NONE, weight) } else { self.go_on(vm, weight) }
    }

    /// Adds the outcomes of the sequel, now that the running process has terminated.
    #[inline(never)]
    fn go_on(&mut self, vm: &mut Vm, weight: Weight) -> Option<()> {
        let (def, inputs, rest) = self.sequel.split(vm)?;
        self.under(rest, |this| match builtins::of(def).map(|builtin| builtin.name) {
            None => this.call(vm, def, |vm, index| vm.items(inputs)[index], weight),
            Some("STOP") => vm.rest(STOP, &[], Sequel::NONE, weight),
            Some(_) => this.terminate(vm, weight),
        })
    }

    #[inline(never)]
    fn coins(
        &mut self,
        vm: &mut Vm,
        over: &[Clause],
        (chance, is_even): (&Op, bool),
        body: &Target,
        weight: Weight,
    ) -> Option<()> {
        // The weights come in runs: the last one as a word, as a share and in all, and how often it has come.
        let (mut word, mut share, mut scaled, mut run) = (Word::FAIL, Weight::ZERO, Weight::ZERO, 1);
        let (mut total, mut count) = (Weight::ZERO, 0);
        vm.scratch.outcomes.is_wide = true;
        let add = |vm: &mut Vm, total, share, run| {
            vm.multiple(share, run).and_then(|sum| vm.combine(Plus, total, sum.index() as u32))
        };
        each(vm, over, &mut |vm| {
            let next = if is_even && count > 0 { word } else { chance.run(vm).ok()? };
            if next != word {
                total = if count == 0 { total } else { add(vm, total, share, run)? };
                (word, [share, _], run) = (next, vm.chance(next)?, 0);
                scaled = vm.times(weight, share)?;
            }
            (run, count) = (run + 1, count + 1);
            if share == Weight::ZERO { Some(()) } else { self.target(vm, body, scaled) }
        })?;
        (add(vm, total, share, run)? == Weight::ONE && count <= MAX_BRANCHES).then_some(())
    }

    #[inline(always)]
    pub fn call(
        &mut self,
        vm: &mut Vm,
        def: DefId,
        input: impl FnMut(&mut Vm, usize) -> Word,
        weight: Weight,
    ) -> Option<()> {
        let unit = unit(vm, &self.processes.targets[def], |compiler| compiler.definition(def, Compiler::target))?;
        self.deep_calls += usize::from(self.depth > SHALLOW_CALLS);
        (self.depth < MAX_CALLS && self.deep_calls < DEEP_CALLS).then_some(())?;
        self.depth += 1;
        let done = vm.call(unit, input, |vm| vm.clause(unit).and_then(|body| self.target(vm, body, weight)));
        self.depth -= 1;
        done
    }
}

/// The values that an input takes from its channel's type, after these atoms.
fn inputs(eval: &Eval, prefix: Id, place: usize, atoms: &[Value]) -> Option<Value> {
    let Code::Process(Operation::Prefix(_, fields, _)) = &eval.program.code[prefix] else { return None };
    match &fields[place] {
        Field::Input { pattern: Pattern::Is(tag @ Value::Tag(_)), .. } => {
            let fits = eval.try_missing(&[atoms, std::slice::from_ref(tag)].concat()).ok()?.is_some();
            Some(Value::sequence(Vec::from_iter(fits.then(|| tag.clone()))))
        }
        Field::Input { pattern, .. } => {
            let all = eval.candidates(atoms, pattern, None, &fields[place + 1..], &mut Default::default());
            Some(Value::Sequence(0, all.ok()?))
        }
        Field::Output(_) => None,
    }
}
