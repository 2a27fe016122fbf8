//! The four metrics of sections 4.2 and 7.10.

use std::collections::BinaryHeap;

use hashbrown::HashMap;
use pcsp_measure::engine::{Reading, Vector};
use pcsp_measure::{Enclosure, Error, Limit, Process, Result, Terms};
use pcsp_solve::number::{Abs, half_to, round_down, round_up};
use pcsp_solve::{Bounds, Rat};

use crate::difference::{Difference, Traces, advance, survey};
use crate::equivalence::{Equivalence, compare};
use crate::readings::either;

/// A way to measure how far apart two processes are. Traces are without τ, and may end in ✓.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// d(P, Q) = Σₙ 2⁻ⁿ Σ |P(S(t)) − Q(S(t))|, over the traces t of length n ≥ 1. For measures.
    D,
    /// d′(P, Q) = 2⁻ⁿ for the greatest n such that the two agree on all traces up to length n.
    DPrime,
    /// δ(P, Q) = sup Σₙ 2⁻ⁿ |P(S(z↾n)) − Q(S(z↾n))|, over the words z that may be offered.
    Delta,
    /// δ′, which is d′ on conditional measures.
    DeltaPrime,
}

impl Metric {
    /// The name that scripts use.
    pub fn name(self) -> &'static str {
        match self {
            Self::D => "d",
            Self::DPrime => "d'",
            Self::Delta => "delta",
            Self::DeltaPrime => "delta'",
        }
    }

    /// Whether this is d′ or δ′.
    pub fn is_primed(self) -> bool {
        matches!(self, Self::DPrime | Self::DeltaPrime)
    }
}

/// The distance between two processes.
///
/// d′ and δ′ are exact on finite-state processes. d and δ are exact on finite processes and on equal ones, and are
/// otherwise enclosed to a relative width of `epsilon`.
pub fn distance(terms: &Terms, metric: Metric, left: Process, right: Process, epsilon: f64) -> Result<Enclosure> {
    let ask = |reading: &dyn Reading| measure(reading, metric, [left, right], epsilon);
    either(terms, ask, |answer| matches!(answer.limit(), Some(Limit::States(_))))
}

/// How many basis vectors are spent on showing two processes equal, once the distance is known to be tiny.
const PATIENCE: usize = 100_000;
/// A trace in the frontier costs about this many states.
const TRACE_COST: usize = 200;

pub(crate) fn measure(reading: &dyn Reading, metric: Metric, pair: [Process; 2], epsilon: f64) -> Result<Enclosure> {
    let tolerance = Rat::try_from(epsilon).unwrap_or_default();
    let of_length = |length: u64| half_to(length as usize);
    let bounds = match compare(reading, pair, None, metric == Metric::D, PATIENCE)? {
        Equivalence::Equal => return Ok(Bounds::exact(Rat::ZERO).into()),
        Equivalence::Differ { trace, agree, .. } if metric.is_primed() => {
            let bounds = Bounds { lower: of_length(trace.len() as u64 - 1), upper: of_length(agree) };
            return Ok(Enclosure::from(bounds).limited(Some(Limit::Unresolved)));
        }
        Equivalence::Unknown { agree, limit } if metric.is_primed() || limit != Limit::Unresolved => {
            let upper = of_length(agree.min(256)) * Rat::from(if metric == Metric::D { 2 } else { 1 });
            let excuse = (upper > tolerance || !matches!(limit, Limit::Fixed(_))).then_some(limit);
            return Ok(Enclosure::from(Bounds { lower: Rat::ZERO, upper }).limited(excuse));
        }
        _ => Bounds { lower: Rat::ZERO, upper: Rat::from(2) },
    };
    let finite = survey(reading, pair, metric == Metric::D, None)?;
    let mut search = Sum {
        reading,
        bounds,
        tolerance: (!finite).then_some(tolerance),
        start: Difference::of(reading, pair[0], pair[1])?,
    };
    let limit = match if metric == Metric::D { search.over_all_traces() } else { search.along_the_worst_word() } {
        Ok(()) => (!search.is_done()).then_some(Limit::Unresolved),
        Err(Error::Limit(limit)) => Some(*limit),
        Err(error) => return Err(error),
    };
    let Bounds { lower, upper } = search.bounds;
    let bounds = if lower == upper {
        Bounds { lower, upper }
    } else {
        Bounds { lower: round_down(&lower, 96), upper: round_up(&upper, 96) }
    };
    Ok(Enclosure::from(bounds).limited(limit))
}

/// A discounted sum of gaps, summed until it is narrow enough.
struct Sum<'r> {
    reading: &'r dyn Reading,
    start: Difference,
    bounds: Bounds,
    /// `None` if the sum is finite and must be exact.
    tolerance: Option<Rat>,
}

/// Scales a vector to absolute weights that sum to 1, with the first positive, and returns the scale.
fn normalise(vector: &mut Vector) -> Rat {
    let size = vector.iter().fold(Rat::ZERO, |size, entry| size + entry.1.clone().abs());
    let divisor = if vector.first().is_some_and(|entry| entry.1 < Rat::ZERO) { -size.clone() } else { size.clone() };
    vector.iter_mut().for_each(|entry| entry.1 /= &divisor);
    size
}

impl Sum<'_> {
    fn is_done(&self) -> bool {
        let Bounds { lower, upper } = &self.bounds;
        // A distance that may be 0 has no relative width, so it is enough that it is tiny.
        let narrow = |tolerance: &Rat| {
            self.bounds.width() <= tolerance * lower.clone().min(Rat::ONE) * pcsp_solve::number::rat(99, 100)
                || lower.is_zero() && *upper <= tolerance * tolerance
        };
        lower == upper || self.tolerance.as_ref().is_some_and(narrow)
    }

    fn check_size(&self, traces: usize) -> Result<()> {
        let budget = self.reading.terms().budget();
        if traces > (budget.max_states() / TRACE_COST).max(budget.max_states().min(5000)) {
            return Err(Limit::States(budget.max_states()).into());
        }
        Ok(budget.tick()?)
    }

    /// d, one length at a time. Traces whose differences are proportional have proportional futures, and are merged.
    fn over_all_traces(&mut self) -> Result<()> {
        let (mut traces, mut first) = (Traces::default(), self.start.vector.clone());
        let scale = normalise(&mut first);
        let mut frontier = vec![(first, scale, None)];
        let (mut sum, mut doubt) = (Rat::ZERO, self.start.doubt.clone());
        for length in 1.. {
            let discount = half_to(length);
            let (mut next, mut positions) = (Vec::<(Vector, Rat, _)>::new(), HashMap::<Vector, usize>::new());
            for (vector, scale, trace) in frontier {
                for (event, mut step) in advance(self.reading, &vector, true, &|| traces.spell(trace))? {
                    sum += step.gap.abs() * &scale * &discount;
                    doubt += step.doubt * &scale * &discount;
                    let scale = normalise(&mut step.vector) * &scale;
                    match positions.get(&step.vector) {
                        _ if scale.is_zero() => {}
                        Some(&position) => next[position].1 += scale,
                        None => {
                            positions.insert(step.vector.clone(), next.len());
                            next.push((step.vector, scale, traces.extend(trace, event)));
                        }
                    }
                }
                self.check_size(next.len())?;
            }
            let tail = next.iter().fold(Rat::ZERO, |tail, entry| tail + &entry.1) * discount;
            self.bounds = Bounds { lower: (&sum - &doubt).max(Rat::ZERO), upper: &sum + &doubt + &tail };
            if self.is_done() || tail <= &doubt / Rat::from(16) {
                break;
            }
            frontier = next;
        }
        Ok(())
    }

    /// δ, by branch and bound: the word whose sum could still be greatest is extended first.
    fn along_the_worst_word(&mut self) -> Result<()> {
        // No later gap exceeds the positive mass, or the negative.
        let reach = |vector: &Vector| {
            let side =
                |positive| vector.iter().filter(|e| (e.1 > Rat::ZERO) == positive).fold(Rat::ZERO, |s, e| s + &e.1);
            side(true).max(-side(false))
        };
        let (mut traces, mut seen) = (Traces::default(), HashMap::<(usize, Vector), Rat>::new());
        let Difference { vector, doubt, .. } = self.start.clone();
        let mut words = vec![Some((vector.clone(), Rat::ZERO, doubt.clone(), 0, None))];
        let mut queue = BinaryHeap::from([(reach(&vector) + doubt, 0)]);
        // The greatest sum that a word which was followed to its end may have.
        let mut finished = Rat::ZERO;
        while let Some((promise, word)) = queue.pop() {
            self.bounds.upper = promise.max(finished.clone()).max(self.bounds.lower.clone());
            let Some((vector, sum, doubt, length, trace)) = words[word].take().filter(|_| !self.is_done()) else {
                return Ok(());
            };
            self.check_size(words.len() / 4)?;
            finished = finished.max(&sum + &doubt);
            if half_to(length) * reach(&vector) <= &doubt / Rat::from(16) {
                finished = finished.max(&sum + &doubt * Rat::from(2));
                continue;
            }
            let discount = half_to(length + 1);
            for (event, step) in advance(self.reading, &vector, false, &|| traces.spell(trace))? {
                let (sum, doubt) = (&sum + step.gap.abs() * &discount, &doubt + step.doubt * &discount);
                self.bounds.lower = self.bounds.lower.clone().max(&sum - &doubt);
                let promise = &sum + &doubt + reach(&step.vector) * &discount;
                let best = seen.entry((length, step.vector.clone())).or_insert(-Rat::ONE);
                if promise > self.bounds.lower && *best < promise {
                    *best = promise.clone();
                    queue.push((promise, words.len()));
                    words.push(Some((step.vector, sum, doubt, length + 1, traces.extend(trace, event))));
                }
            }
        }
        self.bounds.upper = finished.max(self.bounds.lower.clone());
        Ok(())
    }
}
