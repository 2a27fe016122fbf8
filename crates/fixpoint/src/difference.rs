//! P − Q as a signed vector, which is all that the metrics and `===` need.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use pcsp_base::number::Abs;
use pcsp_base::{Interner, Rat};
use pcsp_measure::engine::{Kind, Reading, UNRESOLVED, Vector, collect};
use pcsp_measure::{Error, Event, Process, Result};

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

/// The differences one event later. With `measure`, external choice is an error.
pub(crate) fn advance(
    reading: &dyn Reading,
    vector: &[(u32, Rat)],
    measure: bool,
    trace: &dyn Fn() -> Vec<Event>,
) -> Result<Vec<(Event, Difference)>> {
    let (mut next, budget) = (BTreeMap::<Event, Difference>::new(), reading.terms().budget());
    for (atom, weight) in vector {
        budget.tick()?;
        for event in events(reading, *atom, measure, trace)? {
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

fn events(reading: &dyn Reading, atom: u32, measure: bool, trace: &dyn Fn() -> Vec<Event>) -> Result<Vec<Event>> {
    let offers = reading.deterministic(atom, trace)?;
    if measure && offers.kind != Kind::Measure {
        let at = reading.terms().show(&trace());
        return Err(Error::invalid(format!("d is a metric on measures, but after {at} the environment has a choice"))
            .hint("use `delta` or `delta'`, which are the metrics on conditional measures"));
    }
    Ok(offers.events.iter().map(|offer| offer.0).collect())
}

/// Traces that share their beginnings.
#[derive(Debug, Default)]
pub struct Traces(Vec<(Option<usize>, Event)>);

impl Traces {
    /// The trace with one more event. `None` is the empty trace.
    pub fn extend(&mut self, trace: Option<usize>, event: Event) -> Option<usize> {
        self.0.push((trace, event));
        Some(self.0.len() - 1)
    }

    /// The events of a trace.
    pub fn spell(&self, trace: Option<usize>) -> Vec<Event> {
        let mut events: Vec<_> = std::iter::successors(trace, |&at| self.0[at].0).map(|at| self.0[at].1).collect();
        events.reverse();
        events
    }
}

/// The most atoms that [`survey`] visits.
const SURVEYED: usize = 10_000;

/// What two processes reach.
#[derive(Default)]
pub(crate) struct Survey {
    /// Their atoms, or the first of very many. `None` if some mass was lost or a limit was met.
    pub atoms: Option<Interner<u32>>,
    /// Whether every trace ends.
    pub finite: bool,
}

/// Checks the kind of the first atoms of two processes, which cancelling may skip.
pub(crate) fn survey(
    reading: &dyn Reading,
    processes: [Process; 2],
    measure: bool,
    depth: Option<u64>,
) -> Result<Survey> {
    let (mut atoms, mut traces) = (Interner::default(), Traces::default());
    let (mut reached_by, mut edges) = (Vec::new(), Vec::<Vec<u32>>::new());
    let mut visit = || -> Result<()> {
        for process in processes {
            reading.start(process)?.iter().for_each(|entry| _ = atoms.intern(entry.0));
        }
        reached_by.resize(atoms.len(), (None, 0));
        while edges.len() < atoms.len().min(SURVEYED) {
            let (atom, (trace, length)) = (atoms[edges.len() as u32], reached_by[edges.len()]);
            if atom == UNRESOLVED || depth == Some(length) {
                break;
            }
            let mut targets = Vec::new();
            for event in events(reading, atom, measure, &|| traces.spell(trace))? {
                targets.extend(reading.after(atom, event)?.iter().map(|entry| atoms.intern(entry.0)));
                reached_by.resize(atoms.len(), (traces.extend(trace, event), length + 1));
            }
            edges.push(targets);
        }
        Ok(())
    };
    match visit() {
        Ok(()) if edges.len() == atoms.len() => {
            Ok(Survey { atoms: Some(atoms), finite: crate::contraction::well_order(&edges).is_ok() })
        }
        Ok(()) if atoms.find(&UNRESOLVED).is_none() => {
            let mut first = Interner::default();
            atoms.iter().take(edges.len()).for_each(|&atom| _ = first.intern(atom));
            Ok(Survey { atoms: Some(first), finite: false })
        }
        Ok(()) | Err(Error::Limit(_)) => Ok(Survey::default()),
        Err(error) => Err(error),
    }
}
