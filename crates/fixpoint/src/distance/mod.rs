//! The four metrics of sections 4.2 and 7.10.
//!
//! Call P(S(t)) − Q(S(t)) the gap at t. d′ and δ′ need only the length of the first trace with a gap, which `===` finds.
//! d and δ are discounted sums of gaps. They are summed in [`exact`] arithmetic or enclosed in [`rounded`], as the
//! [`strategy`] chooses, until the [`goal`] is met.

mod exact;
mod goal;
mod rounded;
mod strategy;

use self::exact::{End, Sum};
use self::goal::Goal;
pub(crate) use self::strategy::Effort;
use self::strategy::Strategy;
use crate::difference::{Difference, FirstGap, first_total_gap};
use crate::equivalence::{Equivalence, compare};
use crate::prelude::*;
use crate::readings::either;
use crate::survey::survey;

/// The distance between two processes.
///
/// d′ and δ′ are exact on finite-state processes. d and δ are exact on equal processes, and on finite ones unless they
/// have very many traces. Otherwise they are enclosed to a relative width of `epsilon`. If that would take more than
/// some seconds, the enclosure is wider, and its limit is [`Limit::Width`].
pub fn distance(terms: &Terms, metric: Metric, left: Process, right: Process, epsilon: f64) -> Result<Enclosure> {
    Request { metric, pair: [left, right], epsilon, ordered: false, effort: Effort::Full, floor: &Rat::ZERO }
        .answer(terms)
}

/// How many basis vectors are spent on showing two processes equal, once the distance is known to be tiny.
/// After that it is enclosed.
const PATIENCE: usize = 100_000;

/// A distance to be found.
#[derive(Clone, Copy)]
pub(crate) struct Request<'q> {
    pub metric: Metric,
    pub pair: [Process; 2],
    pub epsilon: f64,
    /// Whether one process is known to give every trace at least the probability that the other does.
    pub ordered: bool,
    pub effort: Effort,
    /// A distance that is known to be no more than this need not be narrowed.
    pub floor: &'q Rat,
}

impl Request<'_> {
    pub fn answer(self, terms: &Terms) -> Result<Enclosure> {
        either(terms, |reading| self.answer_in(reading), |answer| matches!(answer.limit(), Some(Limit::States(_))))
    }

    pub fn answer_in(self, reading: &dyn Reading) -> Result<Enclosure> {
        let (metric, measures_only) = (self.metric, self.metric == Metric::D);
        let discount = |length: u64| half_to(length as usize);

        // First the length up to which the two agree. That may settle the question.
        let first_gap = if self.ordered { first_total_gap(reading, self.pair) } else { FirstGap::Unknown };
        let agree = match first_gap {
            FirstGap::At(length) => length - 1,
            FirstGap::Never => {
                return survey(reading, self.pair, measures_only, None).map(|_| Bounds::exact(Rat::ZERO).into());
            }
            FirstGap::Unknown => match compare(reading, self.pair, None, measures_only, PATIENCE)? {
                Equivalence::Equal => return Ok(Bounds::exact(Rat::ZERO).into()),
                Equivalence::Differ { trace, agree, .. } if metric.is_primed() => {
                    let bounds = Bounds { lower: discount(trace.len() as u64 - 1), upper: discount(agree) };
                    return Ok(Enclosure::from(bounds).limited(Some(Limit::Unresolved)));
                }
                // Unresolved mass only widens a sum, but any other limit would stop that too.
                Equivalence::Unknown { agree, limit } if metric.is_primed() || limit != Limit::Unresolved => {
                    let upper = discount(agree.min(256)) * metric.diameter();
                    let wide = upper > Rat::try_from(self.epsilon).unwrap_or_default();
                    let excuse = (wide || !matches!(limit, Limit::Fixed(_))).then_some(limit);
                    return Ok(Enclosure::from(Bounds { lower: Rat::ZERO, upper }).limited(excuse));
                }
                Equivalence::Differ { agree, .. } | Equivalence::Unknown { agree, .. } => agree,
            },
        };
        let survey = survey(reading, self.pair, measures_only, None)?;
        if metric.is_primed() {
            return Ok(Bounds::exact(discount(agree)).into());
        }

        // Then the sum of the gaps beyond it.
        let mut goal = Goal::new(self.epsilon, survey.finite);
        goal.floor = self.floor.clone();
        goal.learn(Bounds { lower: Rat::ZERO, upper: discount(agree) * metric.diameter() });
        let start = Difference::of(reading, self.pair[0], self.pair[1])?;
        let mut sum = Sum { reading, start: &start, goal: &mut goal, work: 0 };
        let end = if metric == Metric::D && first_gap != FirstGap::Unknown {
            sum.of_one_sign()
        } else {
            Strategy { metric, effort: self.effort }.sum(&mut sum, survey.atoms, agree)
        };
        let limit = match end {
            Ok(End::Summed) => Limit::Unresolved,
            Ok(End::OutOfWork) => {
                goal.exact = false;
                goal.out_of_reach()
            }
            Err(error) => error.into_limit()?,
        };
        Ok(goal.finish(limit))
    }
}
