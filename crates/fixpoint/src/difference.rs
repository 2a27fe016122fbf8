//! P − Q as a signed vector, which is all that the metrics and `===` need.

use crate::prelude::*;

/// What is left of P − Q after a trace.
#[derive(Clone, Debug, Default)]
pub(crate) struct Difference {
    /// Weights of either sign, sorted by atom. Mass that the two have in the same atom cancels.
    pub vector: Vector,
    /// P(S(t)) − Q(S(t)).
    pub gap: Rat,
    /// The mass, on either side, that was lost on the last step.
    pub doubt: Rat,
}

impl Difference {
    pub fn of(reading: &dyn Reading, left: Process, right: Process) -> Result<Self> {
        let mut difference = Self::default();
        if left != right {
            difference.add(&Rat::ONE, &reading.start(left)?);
            difference.add(&-Rat::ONE, &reading.start(right)?);
        }
        Ok(difference.tidy())
    }

    fn add(&mut self, factor: &Rat, vector: &[(u32, Rat)]) {
        for (atom, weight) in vector {
            let weight = factor * weight;
            self.gap += &weight;
            if *atom == UNRESOLVED { self.doubt += weight.abs() } else { self.vector.push((*atom, weight)) }
        }
    }

    fn tidy(mut self) -> Self {
        self.vector = collect(self.vector);
        self.vector.retain(|entry| !entry.1.is_zero());
        self
    }
}

type Steps = Vec<(Event, Difference)>;

/// The differences one event later. With `measures_only`, as for d, external choice is an error.
pub(crate) fn advance(reading: &dyn Reading, vector: &[(u32, Rat)], measures_only: bool, trace: Told) -> Result<Steps> {
    let (mut next, budget) = (BTreeMap::<Event, Difference>::new(), reading.terms().budget());
    for (atom, weight) in vector {
        budget.tick()?;
        for event in events(reading, *atom, measures_only, trace)? {
            next.entry(event).or_default().add(weight, &reading.after(*atom, event)?);
        }
    }
    Ok(next.into_iter().map(|(event, difference)| (event, difference.tidy())).collect())
}

/// The sum of the differences one event later, over all the events.
pub(crate) fn advance_all(reading: &dyn Reading, vector: &[(u32, Rat)]) -> Result<Difference> {
    let mut all = Difference::default();
    // The sum has no one trace to show in an error. A survey finds the same error with its trace.
    for (_, step) in advance(reading, vector, false, &Vec::new)? {
        all.vector.extend(step.vector);
        all.gap += step.gap;
        all.doubt += step.doubt;
    }
    Ok(all.tidy())
}

/// The least length at which the gaps do not sum to 0. Where no two have opposite signs, it is the first with a gap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FirstGap {
    At(u64),
    Never,
    Unknown,
}

pub(crate) fn first_total_gap(reading: &dyn Reading, [left, right]: [Process; 2]) -> FirstGap {
    let (mut all, mut atoms) = (Difference::of(reading, left, right), HashSet::new());
    for length in 0..1000 {
        let Ok(Difference { vector, gap, doubt }) = all else { break };
        atoms.extend(vector.iter().map(|entry| entry.0));
        if length > 0 && !gap.is_zero() {
            return FirstGap::At(length);
        } else if !doubt.is_zero() {
            break;
        } else if vector.is_empty() || length > atoms.len() as u64 {
            // More vectors than atoms are linearly dependent, so the later ones bring nothing new.
            return FirstGap::Never;
        }
        all = advance_all(reading, &vector);
    }
    FirstGap::Unknown
}

/// The events that an atom offers, which `trace` leads to.
pub(crate) fn events(reading: &dyn Reading, atom: u32, measures_only: bool, trace: Told) -> Result<Vec<Event>> {
    let offers = reading.deterministic(atom, trace)?;
    if measures_only && offers.kind != Kind::Measure {
        let at = reading.terms().show(&trace());
        return Err(Error::invalid(format!("d is a metric on measures, but after {at} the environment has a choice"))
            .hint("use `delta` or `delta'`, which are the metrics on conditional measures"));
    }
    Ok(offers.events.iter().map(|offer| offer.0).collect())
}
