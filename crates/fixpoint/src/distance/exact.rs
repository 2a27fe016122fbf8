//! The discounted sums of d and δ in exact arithmetic, trace by trace.

use super::goal::Goal;
use crate::difference::{Difference, advance, advance_all};
use crate::prelude::*;
use crate::traces::Traces;

/// A trace in the frontier costs about this many states.
const TRACE_COST: usize = 200;

/// The most traces that a sum may hold, under a limit on states.
pub(crate) fn most_traces(states: usize) -> usize {
    (states / TRACE_COST).max(states.min(5000))
}

/// Why a sum stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    /// The goal is met, or only mass that the reading lost keeps the bounds apart.
    Summed,
    OutOfWork,
}

/// A discounted sum of gaps, summed until it is narrow enough.
pub(crate) struct Sum<'s> {
    pub reading: &'s dyn Reading,
    pub start: &'s Difference,
    pub goal: &'s mut Goal,
    /// How many more weights it may handle. A long one counts as several.
    pub work: usize,
}

/// Scales a vector to absolute weights that sum to 1, with the first positive, and returns the scale.
fn normalise(vector: &mut Vector) -> Rat {
    let size = magnitude(vector);
    let divisor = if vector.first().is_some_and(|entry| entry.1 < Rat::ZERO) { -size.clone() } else { size.clone() };
    vector.iter_mut().for_each(|entry| entry.1 /= &divisor);
    size
}

/// No later length has gaps that sum to more than this.
fn magnitude(vector: &Vector) -> Rat {
    vector.iter().fold(Rat::ZERO, |size, entry| size + entry.1.clone().abs())
}

/// No later gap along one word exceeds the positive mass, or the negative.
fn reach(vector: &Vector) -> Rat {
    let side = |positive| sum(vector.iter().map(|entry| &entry.1).filter(|&weight| (*weight > Rat::ZERO) == positive));
    side(true).max(-side(false))
}

/// A word that has been offered so far, in the search for δ.
struct Word {
    vector: Vector,
    sum: Rat,
    doubt: Rat,
    length: usize,
    trace: Option<usize>,
}

impl Sum<'_> {
    /// Pays for one more vector, when this many traces are held. Returns whether it could.
    fn afford(&mut self, vector: &Vector, traces: usize) -> Result<bool> {
        let budget = self.reading.terms().budget();
        budget.tick()?;
        let states = budget.max_states();
        if traces > most_traces(states) {
            // More states would help only someone who has asked for few: traces multiply with each event.
            return if states < Budget::default().max_states() { Err(Limit::States(states).into()) } else { Ok(false) };
        }
        let cost: usize = vector.iter().map(|entry| 1 + entry.1.denominator().bit_len() / 64).sum();
        self.work = self.work.saturating_sub(cost + 2);
        Ok(self.work > 0)
    }

    /// Records the bounds on d after one more length, and returns whether to stop.
    fn settles(&mut self, sum: &Rat, doubt: &Rat, tail: Rat) -> bool {
        self.goal.learn(Bounds { lower: sum - doubt, upper: sum + doubt + &tail });
        self.goal.is_met() || tail <= doubt / Rat::from(16)
    }

    /// d, one length at a time. Traces whose differences are proportional have proportional futures, and are merged.
    pub fn over_all_traces(&mut self) -> Result<End> {
        let (mut traces, mut first) = (Traces::default(), self.start.vector.clone());
        let scale = normalise(&mut first);
        let mut frontier = vec![(first, scale, None)];
        let (mut sum, mut doubt) = (Rat::ZERO, self.start.doubt.clone());
        for length in 1.. {
            let discount = half_to(length);
            let (mut next, mut positions) = (Vec::<(Vector, Rat, _)>::new(), HashMap::<Vector, usize>::new());
            for (vector, scale, trace) in frontier {
                for (event, mut step) in advance(self.reading, &vector, true, &|| traces.spell(trace))? {
                    if !self.afford(&step.vector, next.len())? {
                        return Ok(End::OutOfWork);
                    }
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
            }
            if self.settles(&sum, &doubt, next.iter().fold(Rat::ZERO, |tail, entry| tail + &entry.1) * discount) {
                break;
            }
            frontier = next;
        }
        Ok(End::Summed)
    }

    /// d, where no two gaps have opposite signs. Their sum is then linear, so all traces of one length are merged.
    pub fn of_one_sign(&mut self) -> Result<End> {
        let (mut vector, mut sum, mut doubt) = (self.start.vector.clone(), Rat::ZERO, self.start.doubt.clone());
        for length in 1.. {
            let (step, discount) = (advance_all(self.reading, &vector)?, half_to(length));
            sum += step.gap.abs() * &discount;
            doubt += step.doubt * &discount;
            if self.settles(&sum, &doubt, magnitude(&step.vector) * discount) {
                break;
            }
            vector = step.vector;
        }
        Ok(End::Summed)
    }

    /// δ, by branch and bound: the word whose sum could still be greatest is extended first.
    pub fn along_the_worst_word(&mut self) -> Result<End> {
        let (mut traces, mut seen) = (Traces::default(), HashMap::<(usize, Vector), Rat>::new());
        let Difference { vector, doubt, .. } = self.start.clone();
        let mut queue = BinaryHeap::from([(reach(&vector) + &doubt, 0)]);
        let mut words = vec![Some(Word { vector, sum: Rat::ZERO, doubt, length: 0, trace: None })];
        // The greatest sum that a word which was followed to its end may have.
        let mut finished = Rat::ZERO;
        loop {
            let (promise, next) = queue.pop().map_or((Rat::ZERO, None), |(promise, at)| (promise, words[at].take()));
            let upper = promise.max(finished.clone()).max(self.goal.bounds.lower.clone());
            self.goal.learn(Bounds { lower: Rat::ZERO, upper });
            let Some(word) = next.filter(|_| !self.goal.is_met()) else { return Ok(End::Summed) };
            finished = finished.max(&word.sum + &word.doubt);
            if half_to(word.length) * reach(&word.vector) <= &word.doubt / Rat::from(16) {
                finished = finished.max(&word.sum + &word.doubt * Rat::from(2));
                continue;
            }
            let (length, discount) = (word.length + 1, half_to(word.length + 1));
            for (event, step) in advance(self.reading, &word.vector, false, &|| traces.spell(word.trace))? {
                if !self.afford(&step.vector, words.len() / 4)? {
                    return Ok(End::OutOfWork);
                }
                let (sum, doubt) = (&word.sum + step.gap.abs() * &discount, &word.doubt + step.doubt * &discount);
                self.goal.learn(Bounds { lower: &sum - &doubt, upper: Rat::ONE });
                let promise = &sum + &doubt + reach(&step.vector) * &discount;
                let best = seen.entry((length, step.vector.clone())).or_insert(-Rat::ONE);
                if promise > self.goal.bounds.lower && *best < promise {
                    *best = promise.clone();
                    queue.push((promise, words.len()));
                    let trace = traces.extend(word.trace, event);
                    words.push(Some(Word { vector: step.vector, sum, doubt, length, trace }));
                }
            }
        }
    }

    /// δ, where it is known to be the sum of one of these words and no mass is lost.
    pub fn along_one_of<'w>(&mut self, words: impl Iterator<Item = &'w [Event]>) -> Result<End> {
        let mut greatest = Rat::ZERO;
        for word in words {
            let (mut vector, mut sum) = (self.start.vector.clone(), Rat::ZERO);
            for (length, event) in (1..).zip(word) {
                let steps = advance(self.reading, &vector, false, &|| word[..length - 1].to_vec())?;
                let step = steps.into_iter().find(|step| step.0 == *event).map(|step| step.1).unwrap_or_default();
                sum += step.gap.abs() * half_to(length);
                vector = step.vector;
            }
            greatest = greatest.max(sum);
        }
        self.goal.learn(Bounds::exact(greatest));
        Ok(End::Summed)
    }
}
