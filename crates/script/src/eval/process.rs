//! Process operators, evaluated to terms.

use super::{Eval, limit};
use crate::prelude::*;

impl Eval<'_> {
    /// Evaluates code that must give a process. Any call in it is deferred.
    pub(crate) fn process(&self, id: Id, frame: &mut Frame) -> Result<Process> {
        let id = self.branch(id, frame)?;
        let process = match &self.program.code[id] {
            Code::Process(operation) => self.operation(id, operation, frame),
            Code::Deep(inner) => self.budget.descend(|| self.process(*inner, frame)),
            &Code::Def(def) if self.program.defs[def].groups.is_empty() => {
                self.complete(def, self.captured(def, frame), true).and_then(|value| self.as_process(&value))
            }
            Code::Call(callee, arguments) => {
                self.call(*callee, arguments, frame, true).and_then(|value| self.as_process(&value))
            }
            _ => self.get(id, frame, Self::as_process),
        };
        self.at(id, process)
    }

    pub(crate) fn as_process(&self, value: &Value) -> Result<Process> {
        if let Value::Process(process) = value { Ok(*process) } else { Err(self.mismatch("a process", value)) }
    }

    fn processes(&self, ids: &[Id], frame: &mut Frame) -> Result<Vec<Process>> {
        ids.iter().map(|&id| self.process(id, frame)).collect()
    }

    fn weight(&self, id: Id, frame: &mut Frame) -> Result<Weight> {
        self.watch_weight(id, || Ok(self.terms.weight(self.get(id, frame, Self::rational)?)))
    }

    fn probability(&self, id: Id, frame: &mut Frame) -> Result<Weight> {
        let weight = self.weight(id, frame)?;
        self.at(id, self.terms.complement(weight)).map(|_| weight)
    }

    fn alphabet(&self, id: Id, frame: &mut Frame) -> Result<EventSet> {
        self.get(id, frame, Self::event_set)
    }

    pub(super) fn operation(&self, id: Id, operation: &Operation, frame: &mut Frame) -> Result<Process> {
        let terms = self.terms;
        match operation {
            Operation::Prefix(head, fields, then) => self.prefix(*head, fields, *then, frame),
            Operation::Sequence(first, then) => {
                Ok(terms.sequence(self.process(*first, frame)?, self.continuation(*then, frame)?))
            }
            Operation::Choice(operands, weights) => {
                let (mut branches, mut last) = (smallvec::SmallVec::<[_; 4]>::new(), operands[weights.len()]);
                for (&operand, &weight) in operands.iter().zip(weights) {
                    match self.probability(weight, frame)? {
                        Weight::ZERO => {}
                        Weight::ONE => {
                            last = operand;
                            break;
                        }
                        weight => branches.push((self.process(operand, frame)?, weight)),
                    }
                }
                let last = self.process(last, frame)?;
                branches.into_iter().try_rfold(last, |right, (left, weight)| terms.choice_by(left, weight, right))
            }
            Operation::Interleave(operands, weights) => {
                let mut lefts = self.processes(operands, frame)?;
                // The operands to the right, last first, that plain `|||` joins.
                let mut run = lefts.split_off(weights.len());
                for (left, weight) in lefts.into_iter().zip(weights).rev() {
                    let next = match weight {
                        Some(weight) => {
                            let right = terms.parallel(EventSet::NONE, run.drain(..).rev());
                            terms.interleave_by(left, self.probability(*weight, frame)?, right)?
                        }
                        None => left,
                    };
                    run.push(next);
                }
                Ok(terms.parallel(EventSet::NONE, run.into_iter().rev()))
            }
            Operation::Internal(operands) => terms.internal(self.processes(operands, frame)?),
            Operation::Chain(first, rest) => self.chain(*first, rest, frame),
            Operation::Rename(process, pairs) => {
                Ok(terms.rename(self.process(*process, frame)?, self.renaming(self.pairs(pairs, frame)?, false)?))
            }
            Operation::Replicated(repeat, over, label, body) => match self.countable(id, frame)? {
                Some(choice) => Ok(choice),
                None => self.at(id, self.replicated(repeat, over, *label, *body, frame)),
            },
        }
    }

    #[inline(never)]
    fn chain(&self, first: Id, rest: &[(Join, Id)], frame: &mut Frame) -> Result<Process> {
        let terms = self.terms;
        // Neighbours under one associative operator: `[]`, or parallel on this interface.
        let (mut run, mut interface) = (smallvec::SmallVec::<[Process; 8]>::new(), None);
        let close = |run: &[Process], interface| match (run, interface) {
            (&[only], _) => only,
            (_, Some(interface)) => terms.parallel(interface, run.iter().copied()),
            (_, None) => terms.external(run.iter().copied()),
        };
        run.push(self.process(first, frame)?);
        for (join, right) in rest {
            let joined = match join {
                Join::External => Some(None),
                Join::Lockstep => Some(Some(EventSet::ALL)),
                Join::Interface(set) => Some(Some(self.alphabet(*set, frame)?)),
                _ => None,
            };
            if joined != Some(interface) {
                run = smallvec::smallvec![close(&run, interface)];
            }
            match joined {
                Some(joined) => {
                    interface = joined;
                    run.push(self.process(*right, frame)?);
                }
                None => run[0] = self.join(run[0], join, *right, frame)?,
            }
        }
        Ok(close(&run, interface))
    }

    fn join(&self, left: Process, join: &Join, right: Id, frame: &mut Frame) -> Result<Process> {
        let terms = self.terms;
        match join {
            Join::Hide => return Ok(terms.hide(left, self.alphabet(right, frame)?)),
            Join::Project => return Ok(terms.hide(left, self.complement(self.alphabet(right, frame)?))),
            _ => {}
        }
        let right = self.process(right, frame)?;
        Ok(match *join {
            Join::Alphabets(a, b) => {
                terms.alphabetised([self.confined(a, left, frame)?, self.confined(b, right, frame)?])
            }
            Join::Link(ref pairs) => self.link(left, self.pairs(pairs, frame)?, right)?,
            Join::Exception(set) => terms.exception(left, self.alphabet(set, frame)?, right),
            Join::Synchronising(set) => terms.make(Term::Synchronising(left, self.alphabet(set, frame)?, right)),
            Join::Interrupt(Some(set)) => terms.make(Term::Interrupt(left, self.alphabet(set, frame)?, right)),
            Join::Interrupt(None) => terms.interrupt(left, right),
            _ => terms.timeout(left, right),
        })
    }

    fn confined(&self, alphabet: Id, process: Process, frame: &mut Frame) -> Result<(EventSet, Process)> {
        let set = self.alphabet(alphabet, frame)?;
        self.note_alphabet(alphabet, set, process);
        Ok((set, process))
    }

    /// What `item` gives for each binding of the generators.
    fn gather<T>(
        &self,
        over: &[Qualifier],
        frame: &mut Frame,
        mut item: impl FnMut(&mut Frame) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut all = Vec::new();
        self.each(over, frame, &mut |frame| {
            if all.len() == MAX_BRANCHES {
                return Err(limit(format!(
                    "the limit of {MAX_BRANCHES} operands of a replicated operator was reached"
                )));
            }
            item(frame).map(|item| all.push(item))
        })?;
        Ok(all)
    }

    #[inline(never)]
    fn replicated(
        &self,
        repeat: &Repeat,
        over: &[Qualifier],
        label: Option<Id>,
        body: Id,
        frame: &mut Frame,
    ) -> Result<Process> {
        let terms = self.terms;
        if let Some(&unit) = self.program.units.get(&body)
            && self.gather(over, frame, |_| Ok(()))?.is_empty()
        {
            return self.process(unit, frame);
        }
        let operands = |frame: &mut Frame| self.gather(over, frame, |frame| self.process(body, frame));
        Ok(match (repeat, label) {
            (Repeat::Internal, Some(weight)) => terms.choice_among_by(self.gather(over, frame, |frame| {
                let weight = self.probability(weight, frame)?;
                Ok((weight, if weight == Weight::ZERO { Process::STOP } else { self.process(body, frame)? }))
            })?)?,
            (Repeat::Interleave, Some(weight)) => terms.interleave_among_by(
                self.gather(over, frame, |frame| Ok((self.weight(weight, frame)?, self.process(body, frame)?)))?,
            )?,
            (_, Some(alphabet)) => terms.alphabetised(
                self.gather(over, frame, |frame| self.confined(alphabet, self.process(body, frame)?, frame))?,
            ),
            (Repeat::Internal, _) => terms.internal(operands(frame)?)?,
            (Repeat::Interleave, _) => terms.parallel(EventSet::NONE, operands(frame)?),
            (Repeat::Interface(set), _) => terms.parallel(self.alphabet(*set, frame)?, operands(frame)?),
            (Repeat::Sequence, _) => {
                let parts = operands(frame)?.into_iter().rev();
                parts.reduce(|rest, first| terms.sequence(first, rest)).unwrap_or(Process::SKIP)
            }
            (Repeat::Synchronising(set), _) => {
                let (set, parts) = (self.alphabet(*set, frame)?, operands(frame)?.into_iter());
                parts.reduce(|left, right| terms.make(Term::Synchronising(left, set, right))).unwrap_or(Process::STOP)
            }
            (Repeat::Link(pairs), _) => {
                let mut parts = self.gather(over, frame, |frame| Ok((self.process(body, frame)?, frame.clone())))?;
                let last = parts.pop().ok_or_else(|| Error::invalid("linked parallel over an empty sequence"))?.0;
                let link = |right, (left, mut frame)| self.link(left, self.pairs(pairs, &mut frame)?, right);
                parts.into_iter().try_rfold(last, link)?
            }
            (Repeat::External | Repeat::Alphabets, _) => terms.external(operands(frame)?),
        })
    }
}
