//! Sharing the work on d or δ between exact arithmetic and floating point.

use super::exact::{End, Sum, most_traces};
use super::rounded::{Layers, Table, are_few, narrow_d, narrow_delta};
use crate::prelude::*;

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

#[derive(Clone, Copy)]
pub struct Strategy {
    pub metric: Metric,
    pub effort: Effort,
}

impl Strategy {
    /// This effort's share of some work. A limit on states above the default raises it in proportion.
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
    pub fn sum(self, sum: &mut Sum, atoms: Option<Interner<u32>>, agree: u64) -> Result<End> {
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
        let work = self.share(ROUNDED_WORK, sum.reading);
        let (blurred, mut search) = narrow_delta(layers, sum.goal, size, work)?;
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
