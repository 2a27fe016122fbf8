//! Measuring the distance from one iterate to the next.
//!
//! In a mutual recursion (section 4.3) an iterate is a vector, with one process for each call. The distance between two
//! vectors is the supremum of the distances at each call.

use crate::contraction::Contraction;
use crate::distance::{Effort, Request};
use crate::prelude::*;
use crate::readings::{Environment, automaton};

/// The relative width of the distances.
pub const EPSILON: f64 = 1e-4;
/// The most calls over which the supremum is taken. With more, distances are those of the first call.
const MAX_VECTOR: usize = 32;
/// The exact numbers of a nonlinear iteration double in length at each step, so later iterates are enclosed.
const EXACT_NONLINEAR_STEPS: usize = 6;

/// The iterates Xₙ = Fⁿ(`start`), and how hard to try for their distances.
#[derive(Debug)]
pub struct Gauge<'t> {
    terms: &'t Terms,
    pub contraction: Contraction,
    pub start: Process,
    pub metric: Metric,
    effort: Effort,
}

impl<'t> Gauge<'t> {
    pub fn new(terms: &'t Terms, contraction: Contraction, start: Process, metric: Metric) -> Self {
        Self { terms, contraction, start, metric, effort: Effort::Hurried }
    }

    pub fn covers_all_calls(&self) -> bool {
        self.contraction.is_complete() && self.contraction.calls.len() <= MAX_VECTOR
    }

    /// The distance from Xₙ₋₁ to Xₙ.
    pub fn distance(&self, n: usize) -> Result<Enclosure> {
        let calls = &self.contraction.calls;
        let (mut supremum, mut loose) = (Bounds::exact(Rat::ZERO), Vec::new());
        for &call in if self.covers_all_calls() { calls } else { &calls[..1] } {
            let found = self.distance_at(call, n, &supremum.lower)?;
            let Bounds { lower, upper } = found.bounds().unwrap_or_else(Bounds::unit);
            loose.extend(found.limit().map(|limit| (upper.clone(), limit.clone())));
            supremum = Bounds { lower: supremum.lower.max(lower), upper: supremum.upper.max(upper) };
        }
        // A limit that was met at a call matters only if that call may be the farthest.
        let farthest = loose.into_iter().max_by_key(|(upper, _)| upper.clone());
        let limit = farthest.filter(|(upper, _)| *upper > supremum.lower).map(|(_, limit)| limit);
        Ok(Enclosure::from(supremum).limited(limit))
    }

    /// The same at one call. If it is below `floor`, another call is farther, and loose bounds will do.
    fn distance_at(&self, call: Process, n: usize, floor: &Rat) -> Result<Enclosure> {
        let Self { terms, start, metric, effort, ref contraction } = *self;
        let pair = [n - 1, n].map(|steps| terms.iterate_within(call, contraction.root, steps as u32, start));
        let request = Request { metric, pair, epsilon: EPSILON, ordered: self.rises(), effort, floor };
        if contraction.nonlinear && n > EXACT_NONLINEAR_STEPS {
            let automaton = automaton(terms, Environment::Blind);
            pair.into_iter().for_each(|iterate| automaton.enclose(iterate));
            return request.answer_in(&automaton);
        }
        request.answer(terms)
    }

    /// Whether no trace loses probability from one iterate to the next. None has less than in STOP, and the operators
    /// that have a Lipschitz bound only add and multiply probabilities, so they keep that order.
    fn rises(&self) -> bool {
        self.start == Process::STOP && self.contraction.is_complete() && self.contraction.lipschitz().is_ok()
    }

    /// Steps only get harder, so a method that failed on one is not tried at length on the next. `known` is what was
    /// `measured`, narrowed by the theory.
    pub fn adapt(&mut self, measured: &Enclosure, known: &Bounds) {
        self.effort = self.effort.max(match measured.limit() {
            Some(Limit::Width(_)) if !known.within(0.1) => Effort::Token,
            _ if measured.is_exact() => Effort::Hurried,
            _ => Effort::Rounded,
        });
    }
}
