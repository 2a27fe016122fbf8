//! Gauss–Seidel iteration from below, with an upper bound that is guessed and then proved.

use super::{Context, System};
use crate::interval::{Interval, greatest, least};
use crate::{Limit, Optimum};

/// The speed of convergence is measured over this many sweeps.
const BLOCK: usize = 8;

pub struct Iteration<'a> {
    system: &'a System,
    context: Context<'a>,
    /// The unknowns, then the constants. The lower ends are bounds at all times, the upper ends only once proved.
    values: Vec<Interval>,
    longest_row: usize,
    tolerance: f64,
    /// The estimated error at which a proof is next tried.
    threshold: f64,
    change: f64,
    pub sweeps: usize,
    /// An estimate of the sweeps still needed.
    pub remaining: f64,
}

impl<'a> Iteration<'a> {
    pub fn new(system: &'a System, constants: &[Interval], tolerance: f64, context: Context<'a>) -> Self {
        let mut values = vec![Interval::default(); system.size()];
        values.extend_from_slice(constants);
        let longest_row = system.first_entry.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0) as usize;
        let (threshold, remaining) = (tolerance / 4.0, f64::INFINITY);
        Self { system, context, values, longest_row, tolerance, threshold, change: 1.0, sweeps: 0, remaining }
    }

    #[inline]
    fn sum(&self, row: usize) -> Interval {
        self.system.row(row).iter().fold(Interval::EMPTY_SUM, |sum, &(target, weight)| {
            sum.plus(self.context.intervals[weight as usize], self.values[target as usize])
        })
    }

    /// Recomputes each unknown in turn. `upper` chooses its upper end from the old one and the new.
    #[inline]
    fn sweep(&mut self, mut upper: impl FnMut(f64, f64) -> f64) -> Result<(), Limit> {
        let size = self.system.size();
        if size > 256 { self.context.budget.check() } else { self.context.budget.tick() }?;
        self.sweeps += 1;
        let (linear, optimum) = (self.system.is_linear(), self.context.optimum);
        for unknown in 0..size {
            let best = if linear {
                self.sum(unknown)
            } else {
                let rows = self.system.rows(unknown);
                (rows.start + 1..rows.end).fold(self.sum(rows.start), |best, row| best.best(self.sum(row), optimum))
            };
            let new = best.widened(self.longest_row);
            self.values[unknown] = Interval { upper: upper(self.values[unknown].upper, new.upper), ..new };
        }
        Ok(())
    }

    /// Sweeps until the values look settled, which proves nothing, or until `limit` sweeps are done.
    pub fn settle(&mut self, limit: usize) -> Result<bool, Limit> {
        while self.sweeps < limit {
            for _ in 1..BLOCK {
                self.sweep(|_, new| new)?;
            }
            let mut change = 0.0;
            self.sweep(|old, new| {
                change = greatest((new - old).abs() / new, change);
                new
            })?;
            let rate = (change / std::mem::replace(&mut self.change, change)).powf(1.0 / BLOCK as f64);
            let error = if rate < 1.0 { change / (1.0 - rate) } else { f64::INFINITY };
            if error <= self.threshold || change <= f64::EPSILON {
                return Ok(true);
            }
            self.remaining = if rate < 1.0 { (self.threshold / error).ln() / rate.ln() } else { f64::INFINITY };
        }
        Ok(false)
    }

    /// Raises the upper ends a little, and lets them fall until no equation would raise one.
    ///
    /// They are then above their own image, and so above the least fixed point.
    fn prove(&mut self) -> Result<bool, Limit> {
        let size = self.system.size();
        self.values[..size].iter_mut().for_each(|value| value.upper *= 1.0 + self.tolerance);
        for _ in 0..self.sweeps / 2 + BLOCK {
            let mut holds = true;
            self.sweep(|old, new| {
                holds &= new <= old;
                least(old, new)
            })?;
            if holds {
                return Ok(true);
            }
        }
        self.values[..size].iter_mut().for_each(|value| value.upper /= 1.0 + self.tolerance);
        (self.threshold, self.remaining) = (self.threshold / 8.0, f64::INFINITY);
        Ok(false)
    }

    /// Enclosures of the unknowns, if about `limit` sweeps in all are enough. If not, it can be called again.
    pub fn run(&mut self, limit: usize) -> Result<Option<Vec<Interval>>, Limit> {
        while self.settle(limit)? {
            if self.prove()? {
                self.values.truncate(self.system.size());
                return Ok(Some(std::mem::take(&mut self.values)));
            }
        }
        Ok(None)
    }

    /// The rows that look best now.
    pub fn policy(&self) -> Vec<usize> {
        let sign = if self.context.optimum == Optimum::Min { 1.0 } else { -1.0 };
        let cost = |row: &usize| sign * self.sum(*row).lower;
        let best = |unknown| self.system.rows(unknown).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        (0..self.system.size()).map(best).collect()
    }
}
