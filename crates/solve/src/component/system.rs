//! The equations of one cyclic component, cut out of the whole.

use std::ops::Range;

use crate::interval::Interval;
use crate::linear::{Factors, Failure, Field, Floats, Matrix, Wide};
use crate::number::UBig;
use crate::{Budget, Interner, Limit, Optimum, Rat};

/// What all the components of a question share.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The probabilities, then the costs.
    pub weights: &'a Interner<Rat>,
    /// The same weights, enclosed.
    pub intervals: &'a [Interval],
    pub optimum: Optimum,
    pub budget: &'a Budget,
}

impl Context<'_> {
    pub fn float(&self, weight: u32) -> Wide {
        Wide::new(self.intervals[weight as usize].lower)
    }
}

/// Exact values, over one denominator.
#[derive(Clone)]
pub struct Solution {
    pub numerators: Vec<UBig>,
    pub denominator: UBig,
}

/// Each unknown is the best of its rows, and a row is a weighted sum of unknowns and constants.
///
/// The constants are numbered after the unknowns. The first is 1, and a row's cost is the weight that it gives to
/// that. The others are exits. A row's weights, its cost apart, sum to 1. Either every policy exits almost surely, or
/// the least is sought and those that do not exit cost without end. So there is just one solution.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct System {
    first_row: Vec<u32>,
    pub(super) first_entry: Vec<u32>,
    /// Targets, with the numbers of their weights.
    pub(super) entries: Vec<(u32, u32)>,
}

impl Default for System {
    fn default() -> Self {
        Self { first_row: vec![0], first_entry: vec![0], entries: Vec::new() }
    }
}

impl System {
    pub fn clear(&mut self) {
        self.first_row.truncate(1);
        self.first_entry.truncate(1);
        self.entries.clear();
    }

    #[inline]
    pub fn push_row(&mut self, entries: impl Iterator<Item = (u32, u32)>) {
        self.entries.extend(entries);
        self.first_entry.push(self.entries.len() as u32);
    }

    #[inline]
    pub fn end_unknown(&mut self) {
        self.first_row.push(self.first_entry.len() as u32 - 1);
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.first_row.len() - 1
    }

    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    pub fn is_linear(&self) -> bool {
        self.first_row.len() == self.first_entry.len()
    }

    #[inline]
    pub fn rows(&self, unknown: usize) -> Range<usize> {
        self.first_row[unknown] as usize..self.first_row[unknown + 1] as usize
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[(u32, u32)] {
        &self.entries[self.first_entry[row] as usize..self.first_entry[row + 1] as usize]
    }

    /// A row's constants, numbered from 0, with their weights.
    pub fn constants(&self, row: usize) -> impl Iterator<Item = (usize, u32)> {
        let size = self.size();
        self.row(row).iter().filter_map(move |&(target, weight)| Some(((target as usize).checked_sub(size)?, weight)))
    }

    /// The linear system of one row for each unknown.
    pub fn under(&self, policy: &[usize]) -> Self {
        let mut linear = Self::default();
        for &row in policy {
            linear.push_row(self.row(row).iter().copied());
            linear.end_unknown();
        }
        linear
    }

    /// A row's sum in floats, with the weights rounded down.
    pub fn float_sum(&self, row: usize, value: impl Fn(usize) -> Wide, context: Context) -> Wide {
        let mut sum = Wide::default();
        for &(target, weight) in self.row(row) {
            Floats.add(&mut sum, &Floats.mul(&context.float(weight), &value(target as usize)));
        }
        sum
    }

    pub fn factor_floats(&self, effort: usize, context: Context) -> Result<Result<Factors<Floats>, Failure>, Limit> {
        self.factor(Floats, |weight| context.float(weight), effort, context.budget)
    }

    /// The solution of a linear system, given its factors and each constant.
    pub fn solve_floats(
        &self,
        factors: &Factors<Floats>,
        constant: impl Fn(usize) -> f64,
        context: Context,
    ) -> Result<Vec<Wide>, Limit> {
        let known =
            |target: usize| target.checked_sub(self.size()).map_or(Wide::default(), |at| Wide::new(constant(at)));
        let mut values: Vec<Wide> = (0..self.size()).map(|row| self.float_sum(row, known, context)).collect();
        factors.solve(&mut values, context.budget)?;
        Ok(values)
    }

    /// Eliminates in a linear system.
    pub fn factor<F: Field>(
        &self,
        field: F,
        weight: impl Fn(u32) -> F::Item,
        effort: usize,
        budget: &Budget,
    ) -> Result<Result<Factors<F>, Failure>, Limit> {
        let mut matrix = Matrix::new(field, self.size(), budget)?;
        for row in 0..self.size() {
            budget.tick()?;
            for &(target, id) in self.row(row).iter().filter(|entry| entry.0 as usize != self.size()) {
                matrix.add(row as u32, target, &weight(id));
            }
        }
        matrix.factor(effort, budget)
    }
}
