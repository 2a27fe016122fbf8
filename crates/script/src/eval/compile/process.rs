//! Sequential processes, compiled.
//!
//! A state is a *position*, which is code that offers a menu of moves, and the variables that matter there. A *target*
//! is code that runs on, through calls, conditionals and coins, until it comes to rest at positions.

use std::sync::OnceLock;

use pcsp_base::number::rat;
use pcsp_measure::{Event, Process, Weight};

use super::expression::{Clause, Compiler};
use super::pattern::Binder;
use super::slots::free;
use super::vm::{Op, Unit};
use crate::code::{Code, Continuation, DefId, Field, Id, Join, Operation, Pattern, Repeat};
use crate::eval::builtins;
use crate::value::Value;

pub(super) enum Target {
    Cases(Vec<(Op, Target)>, Box<Target>),
    Call(DefId, Vec<Op>),
    /// `[p]`, with the last operand apart.
    Coin(Vec<(Chance, Target)>, Box<Target>),
    /// Its replicated form, and whether all its weights are the same.
    Coins(Vec<Clause>, Op, bool, Box<Target>),
    /// A replicated `|~|`: its only operand if it has just one, and otherwise itself at rest.
    Pick(Vec<Clause>, Box<[Target; 2]>),
    /// `;`, with the call that follows.
    Sequence(Box<Target>, DefId, Vec<Op>),
    Skip,
    /// A position's number, its variables, and whether it may offer ✓.
    Rest(u32, Box<[usize]>, bool),
    /// Anything else is left to the terms.
    Foreign,
}

pub(super) enum Chance {
    /// A probability and its complement.
    Known([Weight; 2]),
    Computed(Op),
}

/// What follows a move, with its code and that code's variables, from which the evaluator can make its term.
pub(super) struct Then(pub Target, pub Id, pub Box<[usize]>);

pub(super) enum Menu {
    Cases(Vec<(Op, Menu)>, Box<Menu>),
    Call(DefId, Vec<Op>),
    All(Vec<Menu>),
    Each(Vec<Clause>, Box<Menu>),
    /// With the event once it is known, if it is always the same.
    Prefix(Vec<Part>, Option<OnceLock<Event>>, Then),
    Sequence(Box<Menu>, DefId, Vec<Op>),
    Internal(Then),
    Skip,
    Foreign,
}

/// A part of a prefix's event.
pub(super) enum Part {
    Output(Op),
    /// An input from a set.
    Among(Binder, Op),
    /// An input from the channel's type: the prefix's code, the field's place in it, and a number for the question.
    Input(Binder, Id, usize, u32),
}

/// The position of `STOP`. A state's first field is twice its position, and one more if its last value is a sequel.
/// Position 0 stands for a state of the automaton.
pub(super) const STOP: u32 = 1;
/// The position of `SKIP`, which has no code either.
pub(super) const SKIP: u32 = 2;

impl Compiler<'_, '_> {
    /// The process that code names, if it is `STOP` or `SKIP`.
    fn primitive(&self, id: Id) -> Option<Process> {
        match self.program.code[id] {
            Code::Constant(Value::Process(process)) => Some(process),
            Code::Def(def) => match builtins::of(def)?.name {
                "STOP" => Some(Process::STOP),
                "SKIP" => Some(Process::SKIP),
                _ => None,
            },
            _ => None,
        }
    }

    fn process_call(&mut self, id: Id) -> Option<(DefId, Vec<Op>)> {
        let (def, mut inputs, arguments) = self.callee(id).filter(|call| self.is_plain(call.0))?;
        inputs.extend(arguments.into_iter().map(|argument| self.whole(argument)));
        Some((def, inputs))
    }

    fn is_plain(&self, def: DefId) -> bool {
        builtins::of(def).is_none() && !self.program.defs[def].is_timed
    }

    /// The call that follows `;`.
    fn sequel(&mut self, then: Continuation) -> Option<(DefId, Vec<Op>)> {
        match then {
            Continuation::Later(def) => {
                Some((def, self.program.defs[def].captures.iter().map(|&slot| Op::slot(slot)).collect()))
            }
            Continuation::Now(id) if self.primitive(id).is_some() => self.callee(id).map(|call| (call.0, call.1)),
            Continuation::Now(id) => self.process_call(id),
        }
    }

    /// If code surely starts in one state and has only visible moves there, whether ✓ may be among them.
    fn may_terminate(&mut self, id: Id) -> Option<bool> {
        let (program, budget) = (self.program, &self.owner.eval.budget);
        let mut of = |id: Id| match &program.code[id] {
            Code::Process(Operation::Prefix(_, fields, _)) => {
                fields.iter().all(|field| !matches!(field, Field::Input { internal: true, .. })).then_some(false)
            }
            Code::Process(Operation::Chain(first, rest)) => {
                rest.iter().try_fold(self.may_terminate(*first)?, |any, (join, right)| {
                    self.may_terminate(*right).filter(|_| matches!(join, Join::External)).map(|this| any || this)
                })
            }
            Code::Process(Operation::Replicated(Repeat::External, _, None, body)) => self.may_terminate(*body),
            Code::Process(Operation::Sequence(first, _)) => self.may_terminate(*first).filter(|may| !may),
            _ => match self.primitive(id) {
                Some(process) => [Process::STOP, Process::SKIP].contains(&process).then_some(process == Process::SKIP),
                None => {
                    self.callee(id).filter(|call| self.is_plain(call.0)).and_then(|call| self.may_terminate_in(call.0))
                }
            },
        };
        let mut all = || program.results(id).try_fold(false, |any, id| of(id).map(|this| any || this));
        budget.descend(|| Ok::<_, pcsp_base::Limit>(all())).ok()?
    }

    /// The same for a definition. One that may reach itself before any event does not count.
    fn may_terminate_in(&mut self, def: DefId) -> Option<bool> {
        if let Some(&known) = self.owner.private.menus.get(&def) {
            return known;
        }
        self.owner.private.menus.insert(def, None);
        let mut bodies = self.program.defs[def].clauses.iter().map(|clause| clause.1);
        let found = bodies.try_fold(false, |any, body| self.may_terminate(body).map(|this| any || this));
        self.owner.private.menus.insert(def, found);
        found
    }

    pub fn target(&mut self, id: Id) -> Target {
        self.nested(|this| this.run_on(id)).unwrap_or(Target::Foreign)
    }

    fn run_on(&mut self, id: Id) -> Option<Target> {
        Some(match &self.program.code[id] {
            Code::If(..) | Code::Deep(_) => {
                let (cases, last) = self.cases(id, Self::whole, Self::target);
                Target::Cases(cases, last.into())
            }
            Code::Process(Operation::Choice(operands, weights)) => {
                let branches =
                    weights.iter().zip(operands).map(|(&weight, &operand)| (self.chance(weight), self.target(operand)));
                Target::Coin(branches.collect(), self.target(operands[weights.len()]).into())
            }
            &Code::Process(Operation::Replicated(Repeat::Internal, ref over, weight, body)) => {
                let (over, body) = (self.clauses(over, Self::whole)?, self.target(body));
                match weight {
                    Some(weight) => {
                        let outer = free(self.program, id);
                        let is_even = free(self.program, weight).iter().all(|slot| outer.contains(slot));
                        Target::Coins(over, self.whole(weight), is_even, body.into())
                    }
                    None => Target::Pick(over, [body, self.rest(id, false)].into()),
                }
            }
            Code::Process(Operation::Internal(_)) => self.rest(id, false),
            Code::Process(Operation::Sequence(first, then)) => {
                self.sequel(*then).map(|(def, inputs)| Target::Sequence(self.target(*first).into(), def, inputs))?
            }
            _ if self.primitive(id) == Some(Process::STOP) => Target::Rest(STOP, [].into(), false),
            _ if self.primitive(id) == Some(Process::SKIP) => Target::Skip,
            Code::Def(_) | Code::Call(..) => self.process_call(id).map(|(def, inputs)| Target::Call(def, inputs))?,
            _ => self.may_terminate(id).map(|may| self.rest(id, may))?,
        })
    }

    fn chance(&mut self, id: Id) -> Chance {
        let op = self.whole(id);
        let constant = op.as_constant().and_then(|word| word.as_fraction());
        let known = constant.and_then(|(n, d)| self.owner.chance(&Value::number(rat(n, d as u64))));
        known.map_or(Chance::Computed(op), Chance::Known)
    }

    fn rest(&mut self, id: Id, may_terminate: bool) -> Target {
        let positions = &mut self.owner.tables.positions;
        let &mut number = self.owner.private.numbers.entry(id).or_insert_with(|| {
            positions.push((id, free(self.program, id)));
            SKIP + positions.len() as u32
        });
        Target::Rest(number, positions[(number - SKIP - 1) as usize].1.clone(), may_terminate)
    }

    pub fn position(mut self, id: Id, variables: Box<[usize]>) -> Unit<Menu> {
        let menu = self.menu(id);
        Unit { clauses: vec![(Vec::new(), menu)], ..self.unit(variables) }
    }

    pub fn menu(&mut self, id: Id) -> Menu {
        self.nested(|this| this.offers(id)).unwrap_or(Menu::Foreign)
    }

    fn then(&mut self, id: Id) -> Then {
        Then(self.target(id), id, free(self.program, id))
    }

    fn offers(&mut self, id: Id) -> Option<Menu> {
        Some(match &self.program.code[id] {
            Code::If(..) | Code::Deep(_) => {
                let (cases, last) = self.cases(id, Self::whole, Self::menu);
                Menu::Cases(cases, last.into())
            }
            Code::Process(Operation::Prefix(head, fields, then)) => self.prefix(id, *head, fields, *then)?,
            Code::Process(Operation::Chain(first, rest)) => {
                Menu::All([*first].into_iter().chain(rest.iter().map(|join| join.1)).map(|id| self.menu(id)).collect())
            }
            Code::Process(Operation::Sequence(first, then)) => {
                self.sequel(*then).map(|(def, inputs)| Menu::Sequence(self.menu(*first).into(), def, inputs))?
            }
            Code::Process(Operation::Internal(operands)) => {
                Menu::All(operands.iter().map(|&operand| Menu::Internal(self.then(operand))).collect())
            }
            Code::Process(Operation::Replicated(repeat, over, _, body)) => {
                let over = self.clauses(over, Self::whole)?;
                let is_internal = matches!(repeat, Repeat::Internal);
                Menu::Each(over, if is_internal { Menu::Internal(self.then(*body)) } else { self.menu(*body) }.into())
            }
            _ => match self.primitive(id) {
                Some(Process::SKIP) => Menu::Skip,
                Some(_) => Menu::All(Vec::new()),
                None => self.process_call(id).map(|(def, inputs)| Menu::Call(def, inputs))?,
            },
        })
    }

    fn prefix(&mut self, id: Id, head: Id, fields: &[Field], then: Continuation) -> Option<Menu> {
        let mut parts = self.outputs(head);
        for (place, field) in fields.iter().enumerate() {
            match field {
                Field::Output(value) => parts.extend(self.outputs(*value)),
                Field::Input { pattern, from: Some(set), .. } => {
                    parts.push(Part::Among(self.binder(pattern), self.whole(*set)))
                }
                Field::Input { pattern, .. } => {
                    self.owner.private.inputs += 1;
                    let binder = self.binder(if matches!(pattern, Pattern::Is(_)) { &Pattern::Any } else { pattern });
                    parts.push(Part::Input(binder, id, place, self.owner.private.inputs));
                }
            }
        }
        let is_fixed = parts.iter().all(|part| matches!(part, Part::Output(op) if op.as_constant().is_some()));
        let then = match then {
            Continuation::Now(code) => code,
            Continuation::Later(def) => self.program.defs[def].clauses[0].1,
        };
        (parts.len() < 32).then(|| Menu::Prefix(parts, is_fixed.then(OnceLock::new), self.then(then)))
    }

    /// The parts of a dotted event are checked together, as the event.
    fn outputs(&mut self, id: Id) -> Vec<Part> {
        let parts = if let Code::Dot(parts) = &self.program.code[id] { parts } else { std::slice::from_ref(&id) };
        parts.iter().map(|&part| Part::Output(self.whole(part))).collect()
    }
}
