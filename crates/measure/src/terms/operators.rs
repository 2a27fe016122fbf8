//! The operators that build terms.

use crate::prelude::*;
use crate::{Error, Event, EventSet, Process, Renaming, Result, Synchronisation, Term, Terms, Weight};

/// Operators.
impl Terms {
    /// `a -> P`, for an ordinary event.
    pub fn prefix(&self, event: Event, then: Process) -> Process {
        match event {
            Event::TICK => Process::SKIP,
            Event::TAU => Process::STOP,
            _ => self.make(Term::Prefix(event, then)),
        }
    }

    /// `P [p] Q`: P with probability p, and otherwise Q. Fails unless 0 ≤ p ≤ 1.
    pub fn choice(&self, left: Process, p: &BigRational, right: Process) -> Result<Process> {
        self.choice_by(left, self.weight(from_big(p)), right)
    }

    /// ⊓ over many branches. Fails unless the weights are probabilities that sum to 1.
    pub fn choice_among(&self, branches: &[(BigRational, Process)]) -> Result<Process> {
        self.choice_among_by(self.weighted(branches))
    }

    /// `P [] Q` over any number of operands.
    pub fn external(&self, operands: impl IntoIterator<Item = Process>) -> Process {
        let operands: smallvec::SmallVec<[Process; 8]> = operands.into_iter().filter(|&p| p != Process::STOP).collect();
        match *operands {
            [] => Process::STOP,
            [only] => only,
            _ => self.make(Term::External(operands.as_slice().into())),
        }
    }

    /// `P |~| Q` over any number of operands. Fails if there are none.
    pub fn internal(&self, operands: impl IntoIterator<Item = Process>) -> Result<Process> {
        let operands: Rc<[Process]> = operands.into_iter().collect();
        if operands.is_empty() {
            return Err(Error::invalid("internal choice over an empty set").hint("guard the choice with `if empty(…)`"));
        }
        Ok(self.make(Term::Internal(operands)))
    }

    /// `P ; Q`
    pub fn sequence(&self, first: Process, second: Process) -> Process {
        self.make(Term::Sequence(first, second))
    }

    /// `P || Q`, which synchronises on everything.
    pub fn lockstep(&self, left: Process, right: Process) -> Process {
        self.parallel(EventSet::ALL, [left, right])
    }

    /// `P [|A|] Q` over any number of operands. With [`EventSet::NONE`] it is `|||`.
    pub fn parallel(&self, interface: EventSet, operands: impl IntoIterator<Item = Process>) -> Process {
        let operands: Rc<[Process]> = operands.into_iter().collect();
        match *operands {
            [] => Process::SKIP,
            [only] => only,
            _ => self.make(Term::Parallel(Synchronisation::Interface(interface).into(), operands)),
        }
    }

    /// `P [B || C] Q` over any number of operands, each with its alphabet.
    pub fn alphabetised(&self, operands: impl IntoIterator<Item = (EventSet, Process)>) -> Process {
        let (alphabets, operands): (Vec<_>, Vec<_>) = operands.into_iter().unzip();
        if operands.is_empty() {
            return Process::SKIP;
        }
        self.make(Term::Parallel(Synchronisation::Alphabets(alphabets.into()).into(), operands.into()))
    }

    /// `P [c <-> d] Q`, given the links from left to right and their inverse.
    pub fn linked(&self, left: Process, links: Renaming, inverse: Renaming, right: Process) -> Process {
        self.make(Term::Parallel(Synchronisation::Linked(links, inverse).into(), [left, right].into()))
    }

    /// `P |||[p] Q`: each step is P's with probability p, while both can move. Fails unless 0 ≤ p ≤ 1.
    pub fn interleave(&self, left: Process, p: &BigRational, right: Process) -> Result<Process> {
        self.interleave_by(left, self.weight(from_big(p)), right)
    }

    /// Weighted interleaving of many operands, by relative weight. Fails if a weight is negative.
    pub fn interleave_among(&self, operands: &[(BigRational, Process)]) -> Result<Process> {
        self.interleave_among_by(self.weighted(operands))
    }

    /// `P \ A`
    pub fn hide(&self, process: Process, hidden: EventSet) -> Process {
        self.make(Term::Hide(process, hidden))
    }

    /// `P [[a <- b]]`
    pub fn rename(&self, process: Process, renaming: Renaming) -> Process {
        self.make(Term::Rename(process, renaming))
    }

    /// `P /\ Q`
    pub fn interrupt(&self, process: Process, by: Process) -> Process {
        self.make(Term::Interrupt(process, EventSet::NONE, by))
    }

    /// `P [> Q`
    pub fn timeout(&self, process: Process, then: Process) -> Process {
        self.make(Term::Timeout(process, then))
    }

    /// `P [|A|> Q`
    pub fn exception(&self, process: Process, thrown: EventSet, handler: Process) -> Process {
        self.make(Term::Exception(process, thrown, handler))
    }

    /// P ₛ□ Q: P when offered a trace that starts with one of `traces`, and otherwise Q.
    pub fn general(&self, traces: impl IntoIterator<Item = Vec<Event>>, inside: Process, outside: Process) -> Process {
        let traces: Rc<[Vec<Event>]> = traces.into_iter().sorted().dedup().collect();
        match traces.first() {
            None => outside,
            Some(shortest) if shortest.is_empty() => inside,
            Some(_) => self.make(Term::General(traces, inside, outside)),
        }
    }

    /// `uniform(P)`: picks uniformly among the moves of each state.
    pub fn uniform(&self, process: Process) -> Process {
        self.make(Term::Uniform(process))
    }

    fn weighted(&self, operands: &[(BigRational, Process)]) -> Vec<(Weight, Process)> {
        operands.iter().map(|(weight, process)| (self.weight(from_big(weight)), *process)).collect()
    }
}

/// The same operators on numbered weights, for the other crates of the workspace.
#[doc(hidden)]
impl Terms {
    pub fn choice_by(&self, left: Process, p: Weight, right: Process) -> Result<Process> {
        Ok(self.mixture(vec![(p, left), (self.complement(p)?, right)]))
    }

    pub fn choice_among_by(&self, branches: Vec<(Weight, Process)>) -> Result<Process> {
        let mut total = Rat::ZERO;
        for &(weight, _) in &branches {
            self.complement(weight)?;
            total += self.value(weight);
        }
        if !total.is_one() {
            let message = format!("the weights of this choice sum to {total}, not 1");
            return Err(Error::invalid(message).hint("divide each weight by their sum"));
        }
        Ok(self.mixture(branches))
    }

    /// A choice whose weights are known to sum to 1.
    pub fn mixture(&self, mut branches: Vec<(Weight, Process)>) -> Process {
        branches.retain(|&(weight, _)| weight != Weight::ZERO);
        if let [(_, only)] = *branches { only } else { self.make(Term::Choice(branches.into())) }
    }

    pub fn interleave_by(&self, left: Process, p: Weight, right: Process) -> Result<Process> {
        Ok(self.make(Term::Interleave([(p, left), (self.complement(p)?, right)].into())))
    }

    pub fn interleave_among_by(&self, operands: Vec<(Weight, Process)>) -> Result<Process> {
        if let Some(value) = operands.iter().map(|&(weight, _)| self.value(weight)).find(|value| *value < Rat::ZERO) {
            return Err(Error::invalid(format!("the weight {value} is negative")).hint("weights are 0 or more"));
        }
        Ok(if operands.is_empty() { Process::SKIP } else { self.make(Term::Interleave(operands.into())) })
    }
}
