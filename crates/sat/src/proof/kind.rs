//! The kinds of process between which `===` is a congruence for an operator, and a search for a state of another kind.

use super::prover::{Checked, Prover, Stop};
use crate::prelude::*;

/// What an operator needs of an operand, if an equal one is to take its place. Each need includes those before it.
///
/// `===` does not tell whether two events are offered together or by the two sides of a coin. An operator that can tell
/// is nondeterministic in the first case only.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Need {
    Meaning,
    Determinism,
    /// ✓ is never offered beside an event. `;` and the parallel operators would make that a race.
    LoneTermination,
    Measure,
}

/// The states that are looked at where a process need not be finite.
const GLANCE: usize = 300;

impl Prover<'_> {
    /// What a term needs of the operand at a position.
    pub(super) fn need(&self, term: &Term, operand: usize) -> Result<Need> {
        Ok(match *term {
            Term::Interleave(_) => Need::Measure,
            Term::Rename(_, renaming) => {
                let image = |&event| self.checker.terms.renamed(renaming, event);
                let images: Vec<_> = self.alphabet.iter().map(image).try_collect()?;
                let is_injective = images.iter().flat_map(|image| image.iter()).all_unique();
                if is_injective { Need::Determinism } else { Need::Measure }
            }
            Term::Sequence(..) if operand == 0 => Need::LoneTermination,
            Term::Parallel(..) => Need::LoneTermination,
            _ => Need::Determinism,
        })
    }

    /// Checks every state of these processes.
    pub(super) fn meets(&self, processes: &[Process], need: Need) -> Checked {
        let (terms, automaton) = (self.checker.terms, self.checker.automaton());
        let (mut states, mut traces, mut reached_by) = (Interner::default(), Traces::default(), Vec::new());
        for &process in processes {
            states.extend(automaton.start(process)?.iter().map(|entry| entry.0));
            reached_by.resize(states.len(), (process, None));
        }
        for current in 0.. {
            let Some(&(process, trace)) = reached_by.get(current as usize) else { break };
            terms.budget().states(states.len())?;
            let state = states[current];
            ensure!(state != UNRESOLVED, Limit::Unresolved);
            let offers = automaton.offers(state)?;
            let fault = match offers.kind {
                Kind::Nondeterministic(_) if need >= Need::Determinism => {
                    Some("is nondeterministic, so it gives a trace no one probability")
                }
                Kind::Conditional if need == Need::Measure => Some(
                    "offers a choice of events, and only measures may be exchanged under `|||[p]` or a renaming that \
                     merges events",
                ),
                Kind::Conditional if need == Need::LoneTermination && offers.of(Event::TICK).is_some() => Some(
                    "offers to terminate beside another event, so equals may not be exchanged left of `;` or in parallel",
                ),
                _ => None,
            };
            if let Some(fault) = fault {
                return Err(Stop::Wrong(format!("{} {fault}", terms.describe(process)), Some(traces.spell(trace))));
            }
            for &(event, _) in &offers.events {
                states.extend(automaton.after(state, event)?.iter().map(|entry| entry.0));
                reached_by.resize(states.len(), (process, traces.extend(trace, event)));
            }
        }
        Ok(())
    }

    /// Checks the first states of these processes, which may have infinitely many.
    pub(super) fn glance(&self, processes: &[Process], need: Need) -> Checked {
        let terms = self.checker.terms;
        match capped(terms, GLANCE, || self.meets(processes, need)) {
            Err(Stop::Failed(Error::Limit(_))) => Ok(terms.budget().check()?),
            checked => checked,
        }
    }
}
