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
    /// A position's number, and its variables.
    Rest(u32, Box<[usize]>),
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

/// The position of `STOP`. Position 0 stands for a state of the automaton.
pub(super) const STOP: u32 = 1;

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

    /// Whether code surely starts in one state, and has only visible moves there.
    fn is_menu(&mut self, id: Id) -> bool {
        let (program, budget) = (self.program, &self.owner.eval.budget);
        let mut is_one = |id: Id| match &program.code[id] {
            Code::Process(Operation::Prefix(_, fields, _)) => {
                !fields.iter().any(|field| matches!(field, Field::Input { internal: true, .. }))
            }
            Code::Process(Operation::Chain(first, rest)) => {
                self.is_menu(*first)
                    && rest.iter().all(|(join, right)| matches!(join, Join::External) && self.is_menu(*right))
            }
            Code::Process(Operation::Replicated(Repeat::External, _, None, body)) => self.is_menu(*body),
            _ if matches!(self.primitive(id), Some(Process::STOP | Process::SKIP)) => true,
            _ => self.callee(id).is_some_and(|call| self.is_plain(call.0) && self.gives_menu(call.0)),
        };
        budget.descend(|| Ok::<_, pcsp_base::Limit>(program.results(id).all(&mut is_one))).unwrap_or(false)
    }

    /// A definition that may reach itself before any event does not count.
    fn gives_menu(&mut self, def: DefId) -> bool {
        if let Some(&known) = self.owner.private.are_menus.get(&def) {
            return known;
        }
        self.owner.private.are_menus.insert(def, false);
        let found = self.program.defs[def].clauses.iter().all(|clause| self.is_menu(clause.1));
        self.owner.private.are_menus.insert(def, found);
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
                    None => Target::Pick(over, [body, self.rest(id)].into()),
                }
            }
            Code::Process(Operation::Internal(_)) => self.rest(id),
            _ if self.primitive(id) == Some(Process::STOP) => Target::Rest(STOP, [].into()),
            Code::Def(_) | Code::Call(..) if self.primitive(id).is_none() => {
                self.process_call(id).map(|(def, inputs)| Target::Call(def, inputs))?
            }
            _ => self.is_menu(id).then(|| self.rest(id))?,
        })
    }

    fn chance(&mut self, id: Id) -> Chance {
        let op = self.whole(id);
        let constant = if let Op::Constant(word) = op { word.as_fraction() } else { None };
        let known = constant.and_then(|(n, d)| self.owner.chance(&Value::number(rat(n, d as u64))));
        known.map_or(Chance::Computed(op), Chance::Known)
    }

    fn rest(&mut self, id: Id) -> Target {
        let positions = &mut self.owner.tables.positions;
        let &mut number = self.owner.private.numbers.entry(id).or_insert_with(|| {
            positions.push((id, free(self.program, id)));
            STOP + positions.len() as u32
        });
        Target::Rest(number, positions[(number - STOP - 1) as usize].1.clone())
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
        let is_fixed = parts.iter().all(|part| matches!(part, Part::Output(Op::Constant(_))));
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
