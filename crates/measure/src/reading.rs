//! What the denotational and operational readings have in common: P(S(t)) is linear in a vector of atoms.

use crate::prelude::*;
use crate::{Error, Event, Process, Result, Terms};

/// Positive weights of atoms, sorted by atom. An atom is the number of a term or of a state, as the [`Reading`] chooses.
pub type Vector = Vec<(u32, Rat)>;

/// Stands in a vector for the mass that was not followed, as in [`Limit::Unresolved`](crate::Limit::Unresolved). It is no
/// atom, and may behave in any way, so it widens every answer.
pub const UNRESOLVED: u32 = u32::MAX;

/// A trace that is spelt out only if an error has to tell it.
pub type Told<'a> = &'a dyn Fn() -> Vec<Event>;

/// What kind of process an atom allows, judging by its first step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// At most one move.
    Measure,
    /// Several events, each by one move.
    Conditional,
    /// With τ, or an event that has two moves.
    Nondeterministic(Event),
}

/// The events that an atom may perform first, in order, each with its probability.
#[derive(Debug)]
pub struct Offers {
    /// Sorted by event.
    pub events: Vec<(Event, Rat)>,
    /// What the first step shows of the process.
    pub kind: Kind,
}

impl Offers {
    /// The probability that an event is offered, unless it is 0.
    pub fn of(&self, event: Event) -> Option<&Rat> {
        self.events.binary_search_by_key(&event, |offer| offer.0).ok().map(|found| &self.events[found].1)
    }
}

/// A way to find what a process does next. Atoms are terms in one reading and states in the other.
pub trait Reading {
    /// The table that the processes are in.
    fn terms(&self) -> &Terms;

    /// The atoms that a process starts in.
    fn start(&self, process: Process) -> Result<Vector>;

    /// What an atom may do first.
    fn offers(&self, atom: u32) -> Result<Rc<Offers>>;

    /// What follows an offered event. The weights sum to the probability of the offer.
    fn after(&self, atom: u32, event: Event) -> Result<Rc<Vector>>;

    /// What makes an atom nondeterministic in τ or in an event, as the end of a sentence.
    fn explain_choice(&self, _atom: u32, event: Event) -> Result<String> {
        Ok(format!("it has two ways to perform {}", self.terms().name(event)))
    }

    /// The offers of an atom reached by `trace`, or an error if they are nondeterministic.
    fn deterministic(&self, atom: u32, trace: Told) -> Result<Rc<Offers>> {
        let offers = self.offers(atom)?;
        let Kind::Nondeterministic(event) = offers.kind else { return Ok(offers) };
        let why = self.explain_choice(atom, event)?;
        Err(Error::invalid(format!("the process is nondeterministic: after {} {why}", self.terms().show(&trace())))
            .hint("resolve the choice with `[p]` or `uniform(…)`, or ask for `pmin` and `pmax`"))
    }
}

/// Adds up the weights of equal atoms.
pub fn collect(entries: impl IntoIterator<Item = (u32, Rat)>) -> Vector {
    let mut vector: Vector = entries.into_iter().collect();
    vector.sort_by_key(|entry| entry.0);
    vector.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        if same {
            earlier.1 += &later.1;
        }
        same
    });
    vector
}

/// The total weight of a vector.
pub fn mass(vector: &[(u32, Rat)]) -> Rat {
    sum(vector.iter().map(|entry| &entry.1))
}

/// For each event, the vector that follows it. Unresolved mass is left out.
pub fn successors(reading: &dyn Reading, vector: &[(u32, Rat)], trace: Told) -> Result<BTreeMap<Event, Vector>> {
    let mut next = BTreeMap::<Event, Vector>::new();
    for (atom, weight) in vector.iter().filter(|entry| entry.0 != UNRESOLVED) {
        let offers = reading.deterministic(*atom, trace)?;
        for &(event, _) in &offers.events {
            let after = reading.after(*atom, event)?;
            next.entry(event).or_default().extend(after.iter().map(|(atom, share)| (*atom, weight * share)));
        }
    }
    next.values_mut().for_each(|vector| *vector = collect(std::mem::take(vector)));
    Ok(next)
}
