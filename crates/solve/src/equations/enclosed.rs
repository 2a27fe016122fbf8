//! Values as floating-point intervals.

use super::{Arithmetic, Memo};
use crate::component::{Context, System, enclose};
use crate::interval::Interval;
use crate::{Bounds, Limit, Rat};

pub struct Enclosed<'a> {
    context: Context<'a>,
    tolerance: f64,
    memo: Memo<Vec<[u64; 2]>, Vec<Interval>>,
}

impl<'a> Enclosed<'a> {
    pub fn new(context: Context<'a>, tolerance: f64) -> Self {
        Self { context, tolerance, memo: Memo::new() }
    }
}

impl Arithmetic for Enclosed<'_> {
    type Value = Interval;
    type Weight = Interval;
    const LARGE: bool = false;

    fn value(&mut self, bounds: &Bounds) -> Interval {
        Interval { lower: Interval::around(&bounds.lower).lower, ..Interval::around(&bounds.upper) }
    }

    fn weight(&mut self, weight: &Rat) -> Interval {
        Interval::around(weight)
    }

    #[inline]
    fn sum<'a>(&mut self, terms: impl Iterator<Item = (&'a Interval, &'a Interval)>) -> Interval {
        let (sum, count) = terms
            .fold((Interval::EMPTY_SUM, 0), |(sum, count), (weight, value)| (sum.plus(*weight, *value), count + 1));
        sum.widened(count)
    }

    #[inline]
    fn best(&mut self, a: Interval, b: Interval) -> Interval {
        a.best(b, self.context.optimum)
    }

    fn solve(&mut self, system: &System, constants: &[Interval]) -> Result<Vec<Interval>, Limit> {
        let key = constants.iter().map(|constant| [constant.lower.to_bits(), constant.upper.to_bits()]).collect();
        self.memo
            .recall(system, key, size_of::<Interval>(), |_| enclose(system, constants, self.tolerance, self.context))
    }

    fn bounds(&self, value: &Interval) -> Option<Bounds> {
        value.bounds()
    }
}
