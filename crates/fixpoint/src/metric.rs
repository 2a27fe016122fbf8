//! The four metrics of sections 4.2 and 7.10, and the choice of a way to compute each.

use pcsp_base::number::half_to;
use pcsp_base::{Bounds, Interner, Rat};
use pcsp_measure::engine::Reading;
use pcsp_measure::{Budget, Enclosure, Error, Limit, Process, Result, Terms};
use pcsp_question::Metric;

use crate::all_traces::are_few;
use crate::difference::{Difference, FirstGap, first_total_gap, survey};
use crate::equivalence::{Equivalence, compare};
use crate::goal::Goal;
use crate::layers::Layers;
use crate::narrowing::{narrow_d, narrow_delta};
use crate::readings::either;
use crate::sum::{End, Sum, most_traces};
use crate::table::Table;
use crate::worst_word::WorstWord;

/// The distance between two processes.
///
/// d′ and δ′ are exact on finite-state processes. d and δ are exact on equal processes, and on finite ones unless they
/// have very many traces. Otherwise they are enclosed to a relative width of `epsilon`. If that would take more than
/// some seconds, the enclosure is wider, and its limit is [`Limit::Width`].
pub fn distance(terms: &Terms, metric: Metric, left: Process, right: Process, epsilon: f64) -> Result<Enclosure> {
    Question { metric, pair: [left, right], epsilon, ordered: false, effort: Effort::Full, floor: &Rat::ZERO }
        .answer(terms)
}

/// How many basis vectors are spent on showing two processes equal, once the distance is known to be tiny.
const PATIENCE: usize = 100_000;
/// The weights that an exact sum may handle before floating point is tried, and in all.
const FIRST_WORK: usize = 20_000;
const EXACT_WORK: usize = 2_000_000;
/// The operations that may be spent in floating point.
const ROUNDED_WORK: usize = 4_000_000_000;

/// How hard to try, from the hardest down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    Full,
    /// The distance is one of many.
    Hurried,
    /// The same, and a simpler one was already too much for exact arithmetic.
    Rounded,
    /// The same, and a simpler one was already far out of reach.
    Token,
}

/// A distance to be found.
#[derive(Clone, Copy)]
pub(crate) struct Question<'q> {
    pub metric: Metric,
    pub pair: [Process; 2],
    pub epsilon: f64,
    /// Whether one process is known to give every trace at least the probability that the other does.
    pub ordered: bool,
    pub effort: Effort,
    /// A distance that is known to be no more than this need not be narrowed.
    pub floor: &'q Rat,
}

impl Question<'_> {
    pub fn answer(self, terms: &Terms) -> Result<Enclosure> {
        either(terms, |reading| self.answer_in(reading), |answer| matches!(answer.limit(), Some(Limit::States(_))))
    }

    pub fn answer_in(self, reading: &dyn Reading) -> Result<Enclosure> {
        let (metric, measures) = (self.metric, self.metric == Metric::D);
        let of_length = |length: u64| half_to(length as usize);
        let first_gap = if self.ordered { first_total_gap(reading, self.pair) } else { FirstGap::Unknown };
        let agree = match first_gap {
            FirstGap::At(length) => length - 1,
            FirstGap::Never => {
                return survey(reading, self.pair, measures, None).map(|_| Bounds::exact(Rat::ZERO).into());
            }
            FirstGap::Unknown => match compare(reading, self.pair, None, measures, PATIENCE)? {
                Equivalence::Equal => return Ok(Bounds::exact(Rat::ZERO).into()),
                Equivalence::Differ { trace, agree, .. } if metric.is_primed() => {
                    let bounds = Bounds { lower: of_length(trace.len() as u64 - 1), upper: of_length(agree) };
                    return Ok(Enclosure::from(bounds).limited(Some(Limit::Unresolved)));
                }
                Equivalence::Unknown { agree, limit } if metric.is_primed() || limit != Limit::Unresolved => {
                    let upper = of_length(agree.min(256)) * metric.diameter();
                    let wide = upper > Rat::try_from(self.epsilon).unwrap_or_default();
                    let excuse = (wide || !matches!(limit, Limit::Fixed(_))).then_some(limit);
                    return Ok(Enclosure::from(Bounds { lower: Rat::ZERO, upper }).limited(excuse));
                }
                Equivalence::Differ { agree, .. } | Equivalence::Unknown { agree, .. } => agree,
            },
        };
        let survey = survey(reading, self.pair, measures, None)?;
        if metric.is_primed() {
            return Ok(Bounds::exact(of_length(agree)).into());
        }
        let mut goal = Goal::new(self.epsilon, survey.finite);
        goal.floor = self.floor.clone();
        goal.learn(Bounds { lower: Rat::ZERO, upper: of_length(agree) * metric.diameter() });
        let start = Difference::of(reading, self.pair[0], self.pair[1])?;
        let mut sum = Sum { reading, start: &start, goal: &mut goal, work: 0 };
        let end = if measures && first_gap != FirstGap::Unknown {
            sum.of_one_sign()
        } else {
            self.sum(&mut sum, survey.atoms, agree)
        };
        let limit = match end {
            Ok(End::Summed) => Limit::Unresolved,
            Ok(End::OutOfWork) => {
                goal.exact = false;
                goal.out_of_reach()
            }
            Err(Error::Limit(limit)) => *limit,
            Err(error) => return Err(error),
        };
        Ok(goal.finish(limit))
    }

    /// This question's share of some work. A limit on states above the default raises it in proportion.
    fn share(self, work: usize, reading: &dyn Reading) -> usize {
        let times = (reading.terms().budget().max_states() / Budget::default().max_states()).max(1);
        let parts = match self.effort {
            Effort::Full => 1,
            Effort::Hurried | Effort::Rounded => 25,
            Effort::Token => 500,
        };
        work.saturating_mul(times) / parts
    }

    fn exactly(self, sum: &mut Sum, work: usize) -> Result<End> {
        sum.work = work;
        if self.metric == Metric::D { sum.over_all_traces() } else { sum.along_the_worst_word() }
    }

    /// Sums exactly while the traces are few, and then in floating point, on a table of the `atoms`.
    fn sum(self, sum: &mut Sum, atoms: Option<Interner<u32>>, agree: u64) -> Result<End> {
        let reading = sum.reading;
        // A finite sum is worth waiting for: only its memory limits it.
        let patient = sum.goal.exact && self.effort == Effort::Full;
        let exact_work = if patient { usize::MAX } else { self.share(EXACT_WORK, reading) };
        let Some(atoms) = atoms.filter(|atoms| Table::covers(atoms, sum.start)) else {
            return self.exactly(sum, exact_work);
        };
        if self.exactly(sum, self.share(FIRST_WORK, reading))? == End::Summed {
            return Ok(End::Summed);
        }

        let table = Table::new(reading, &sum.start.vector, atoms, self.metric == Metric::D)?;
        let start = table.convert(&sum.start.vector);
        let layers = &mut Layers::new(&table, &start, agree as usize, reading.terms().budget());
        let size = table.ahead(&start, self.metric == Metric::D);
        match self.metric {
            Metric::D => self.rounded_d(sum, layers, size, exact_work),
            _ => self.rounded_delta(sum, layers, size, exact_work),
        }
    }

    fn rounded_d(self, sum: &mut Sum, layers: &mut Layers, size: f64, exact_work: usize) -> Result<End> {
        let (finite, work) = (sum.goal.exact, self.share(ROUNDED_WORK, sum.reading));
        // No pass leads to an exact d, so a finite one is first summed in earnest, unless that is sure to fail.
        let traces = most_traces(layers.budget.max_states().max(Budget::default().max_states()));
        if finite
            && self.effort <= Effort::Hurried
            && are_few(layers, traces, work / 10)?
            && self.exactly(sum, exact_work)? == End::Summed
        {
            return Ok(End::Summed);
        }
        (sum.goal.exact, layers.work) = (false, 0);
        let blurred = narrow_d(layers, sum.goal, size, work)?;
        // Only exact arithmetic gets below the rounding error.
        if blurred && !finite && !sum.goal.is_met() { self.exactly(sum, exact_work) } else { Ok(End::OutOfWork) }
    }

    fn rounded_delta(self, sum: &mut Sum, layers: &mut Layers, size: f64, exact_work: usize) -> Result<End> {
        let finite = std::mem::take(&mut sum.goal.exact);
        let (mut search, work) = (WorstWord::default(), self.share(ROUNDED_WORK, sum.reading));
        let blurred = narrow_delta(layers, sum.goal, size, work, &mut search)?;
        sum.goal.exact = finite;
        if finite && !sum.goal.is_met() {
            search.search(layers, 0.0, work)?;
            if let Some(words) = search.rivals() {
                return sum.along_one_of(words);
            }
        }
        // Only exact arithmetic tells whether words tie, or gets below the rounding error.
        let worth_it = (finite || blurred) && self.effort <= Effort::Hurried && !sum.goal.is_met();
        if worth_it { self.exactly(sum, exact_work) } else { Ok(End::OutOfWork) }
    }
}
