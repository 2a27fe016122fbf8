//! Two classic traps: integer division in a probability, and an event missing from an alphabet.

use std::time::Duration;

use super::Eval;
use crate::prelude::*;

/// How many terms of a component are searched for an event outside its alphabet.
const SEARCHED_TERMS: usize = 200;
/// How long all those searches may take.
const SEARCH_TIME: Duration = Duration::from_millis(100);

impl Eval<'_> {
    pub(super) fn note_truncation(&self, site: Id) {
        self.machine.suspicions.truncation.set(Some(site));
    }

    pub(super) fn watch_constant(&self, evaluate: impl FnOnce() -> Result<Value>) -> Result<Value> {
        let suspicions = &self.machine.suspicions;
        let outer = suspicions.truncation.take();
        let value = evaluate();
        if let (Some(site), Ok(Value::Int(0))) = (suspicions.truncation.replace(outer), &value)
            && !suspicions.zeros.borrow().contains(&site)
        {
            suspicions.zeros.borrow_mut().push(site);
        }
        value
    }

    pub(super) fn watch_weight(&self, id: Id, evaluate: impl FnOnce() -> Result<Weight>) -> Result<Weight> {
        let suspicions = &self.machine.suspicions;
        suspicions.truncation.set(None);
        let weight = evaluate()?;
        if matches!(weight, Weight::ZERO | Weight::ONE)
            && !matches!(self.program.code[id], Code::Constant(_))
            && let Some(site) = suspicions.truncation.get().or_else(|| suspicions.zeros.borrow().last().copied())
            && suspicions.noted.borrow_mut().insert(site)
        {
            let message = format!("this division gives 0, and a probability is then {}", self.terms.value(weight));
            let hint = "`/` divides integers in a .csp file; define the probability in the .pcsp file";
            suspicions
                .pending
                .borrow_mut()
                .push(("division", Fault::new(self.program.places[site], message).hint(hint)));
        }
        Ok(weight)
    }

    /// The search waits until warnings are taken, so that it never runs within an evaluation.
    pub(super) fn note_alphabet(&self, site: Id, alphabet: EventSet, process: Process) {
        if self.machine.suspicions.noted.borrow_mut().insert(site) {
            self.machine.suspicions.alphabets.borrow_mut().push((site, alphabet, process));
        }
    }

    pub(crate) fn take_warnings(&self) -> Vec<Warning> {
        let mut warnings = self.machine.suspicions.pending.take();
        self.terms.set_budget(self.budget.clone().with_timeout(SEARCH_TIME));
        for (site, alphabet, process) in self.machine.suspicions.alphabets.take() {
            if let Some(event) = self.blocked(alphabet, process) {
                let name = self.terms.call_name(process).unwrap_or_else(|| "its process".into());
                let message = format!("this alphabet lacks {}, so {name} can never perform it", self.terms.name(event));
                let hint = "add the event, unless it is meant to be blocked";
                warnings.push(("alphabet", Fault::new(self.program.places[site], message).hint(hint)));
            }
        }
        self.terms.set_budget(self.budget.clone());
        warnings
    }

    /// The offers of a choice, less those of an input that the alphabet narrows: it keeps others on their channel.
    fn meant(&self, alphabet: EventSet, offers: &[Process]) -> Vec<Process> {
        let channel = |offer: &Process, allowed: bool| match self.terms.term(*offer) {
            Term::Prefix(event, _) if self.terms.contains(alphabet, event) == allowed => {
                self.value_of(event).map(|value| value.atoms()[0].clone())
            }
            _ => None,
        };
        let open: HashSet<_> = offers.iter().filter_map(|offer| channel(offer, true)).collect();
        offers.iter().filter(|offer| !channel(offer, false).is_some_and(|it| open.contains(&it))).copied().collect()
    }

    /// An event outside the alphabet, among the first terms of a sequential process.
    fn blocked(&self, alphabet: EventSet, process: Process) -> Option<Event> {
        let mut found = Interner::from_iter([process]);
        for index in 0..SEARCHED_TERMS {
            let process = *found.get(index)?;
            let is_builtin = || self.terms.call_place(process).is_none() && self.terms.call_name(process).is_some();
            let next = match self.terms.term(process) {
                Term::Prefix(event, _) if !self.terms.contains(alphabet, event) => return Some(event),
                // An alphabet is the usual way to cut down a built-in such as `RUN(Events)`.
                Term::Call(_) if is_builtin() => Vec::new(),
                Term::Call(_) => vec![self.terms.unfold(process).ok()?],
                Term::External(offers) => self.meant(alphabet, &offers),
                term @ (Term::Prefix(..) | Term::Choice(_) | Term::Internal(_)) => term.operands(),
                Term::Sequence(first, _) => vec![first],
                _ => Vec::new(),
            };
            found.extend(next);
        }
        None
    }
}
