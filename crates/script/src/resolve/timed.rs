//! Timed sections, translated into tock-CSP: every process lets time pass, and all the operands of an operator agree
//! on when it does.

use super::{Binding, Resolver};
use crate::eval::builtins::timed::{LINKED, PREFIX, WEIGHTED};
use crate::prelude::*;

impl Resolver<'_> {
    /// Finds the clock of the section that is being resolved.
    pub(super) fn find_tock(&mut self, place: Place) -> Result<(), Fault> {
        let is_clock = |it: &Constructor| it.is_channel && it.fields.is_none();
        Err(match self.find("tock") {
            Some(Binding::Constructor(tag)) if is_clock(&self.program.constructors[tag as usize]) => {
                if *self.program.tock.get_or_insert(tag) == tag {
                    return Ok(());
                }
                Fault::new(place, "all timed sections must share one `tock`").hint("declare it outside the modules")
            }
            _ => Fault::new(place, "a timed section needs the event `tock`").hint("declare it with `channel tock`"),
        })
    }

    fn builtin(&mut self, name: &str, place: Place) -> Id {
        self.emit(place, Code::Def(self.builtins[name]))
    }

    /// The built-in that a name stands for where it is written.
    pub(super) fn builtin_named(&self, name: &str) -> Option<DefId> {
        let name = match (name, self.timed) {
            ("STOP", Some(_)) => "TSTOP",
            ("SKIP", Some(_)) => "TSKIP",
            _ => name,
        };
        self.builtins.get(name).copied()
    }

    /// What a false guard leaves.
    pub(super) fn stop(&mut self, place: Place) -> Id {
        match self.timed {
            Some(_) => self.builtin("TSTOP", place),
            None => self.emit(place, Code::Constant(Value::Process(Process::STOP))),
        }
    }

    pub(super) fn timed_prefix(&mut self, prefix: Code, place: Place) -> Code {
        let Some(section) = self.timed else { return prefix };
        let prefix = self.emit(place, prefix);
        let duration = section.duration.map_or(Code::Constant(Value::Bool(false)), |def| self.imply(def, place));
        Code::Call(self.builtin(PREFIX, place), vec![prefix, self.emit(place, duration)])
    }

    /// A set of events with `tock` added, or else `{tock}`.
    fn with_tock(&mut self, set: Option<Id>, place: Place) -> Id {
        let tock = self.program.tock.map(Value::Tag);
        let clock = self.emit(place, Code::Constant(Value::set(tock.into_iter().collect())));
        let Some(set) = set else { return clock };
        let union = self.builtin("union", place);
        self.emit(self.program.places[set], Code::Call(union, vec![set, clock]))
    }

    /// The operator that stands for one that is written here. `|~|`, `[p]`, `;`, hiding and renaming are as ever.
    pub(super) fn timed_operation(&mut self, operation: Operation, place: Place) -> Code {
        if self.timed.is_none() {
            return Code::Process(operation);
        }
        Code::Process(match operation {
            Operation::Interleave(_, weights) if weights.iter().any(Option::is_some) => {
                return Code::Def(self.builtins[WEIGHTED]);
            }
            Operation::Replicated(Repeat::Interleave, _, Some(_), _) => return Code::Def(self.builtins[WEIGHTED]),
            Operation::Chain(_, rest) if rest.iter().any(|step| matches!(step.0, Join::Link(_))) => {
                return Code::Def(self.builtins[LINKED]);
            }
            Operation::Replicated(Repeat::Link(_), ..) => return Code::Def(self.builtins[LINKED]),
            Operation::Interleave(all, _) => {
                let clock = self.with_tock(None, place);
                Operation::Chain(all[0], all[1..].iter().map(|&right| (Join::Interface(clock), right)).collect())
            }
            Operation::Chain(first, rest) => {
                let timed = rest.into_iter().map(|(join, right)| (self.timed_join(join, place), right));
                Operation::Chain(first, timed.collect())
            }
            Operation::Replicated(repeat, over, label, body) if !matches!(repeat, Repeat::Internal) => {
                let mut with_tock = |set| self.with_tock(set, place);
                let alphabet = label.map(|set| with_tock(Some(set)));
                let (repeat, unit) = match repeat {
                    Repeat::External => (Repeat::Synchronising(with_tock(None)), "TSTOP"),
                    Repeat::Synchronising(set) => (Repeat::Synchronising(with_tock(Some(set))), "TSTOP"),
                    Repeat::Interleave => (Repeat::Interface(with_tock(None)), "TSKIP"),
                    Repeat::Interface(set) => (Repeat::Interface(with_tock(Some(set))), "TSKIP"),
                    other => (other, "TSKIP"),
                };
                let unit = self.builtin(unit, place);
                self.program.units.insert(body, unit);
                Operation::Replicated(repeat, over, alphabet, body)
            }
            other => other,
        })
    }

    fn timed_join(&mut self, join: Join, place: Place) -> Join {
        let mut with_tock = |set| self.with_tock(set, place);
        match join {
            Join::External => Join::Synchronising(with_tock(None)),
            Join::Synchronising(set) => Join::Synchronising(with_tock(Some(set))),
            Join::Interrupt(set) => Join::Interrupt(Some(with_tock(set))),
            Join::Interface(set) => Join::Interface(with_tock(Some(set))),
            Join::Alphabets(left, right) => Join::Alphabets(with_tock(Some(left)), with_tock(Some(right))),
            other => other,
        }
    }

    /// `prioritise(P, <{}, A>)`, for a process of an assertion with `:[tau priority]: A`.
    pub(super) fn tau_priority(&mut self, process: Id, waiting: Id) -> Id {
        let place = self.program.places[waiting];
        let none = self.emit(place, Code::Constant(Value::set(Vec::new())));
        let levels = self.emit(place, Code::Collection(Bracket::Sequence, vec![none, waiting], Vec::new()));
        self.program.sees_branching = true;
        let prioritise = self.builtin("prioritise", place);
        self.emit(place, Code::Call(prioritise, vec![process, levels]))
    }
}
