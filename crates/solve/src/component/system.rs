//! The equations of one cyclic component, cut out of the whole.

use crate::interval::Interval;
use crate::linear::{Factors, Failure, Field, Floats, Matrix, Wide};
use crate::number::UBig;
use crate::{Budget, Interner, Limit, Mdp, Optimum, Rat};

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
pub type System = Mdp<()>;

impl System {
    /// The number of unknowns.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.state_count()
    }

    /// The numbers of the weights of all the entries.
    pub(super) fn weights_used(&self) -> impl Iterator<Item = u32> {
        (0..self.row_count() as u32).flat_map(|row| self.entries(row)).map(|entry| entry.1)
    }

    /// A row's constants, numbered from 0, with their weights.
    pub(crate) fn constants(&self, row: u32) -> impl Iterator<Item = (usize, u32)> {
        let size = self.size();
        self.entries(row).filter_map(move |(target, weight)| Some(((target as usize).checked_sub(size)?, weight)))
    }

    /// A row's sum in floats, with the weights rounded down.
    pub(super) fn float_sum(&self, row: u32, value: impl Fn(usize) -> Wide, context: Context) -> Wide {
        let mut sum = Wide::default();
        for (target, weight) in self.entries(row) {
            Floats.add(&mut sum, &Floats.mul(&context.float(weight), &value(target as usize)));
        }
        sum
    }

    pub(super) fn factor_floats(
        &self,
        effort: usize,
        context: Context,
    ) -> Result<Result<Factors<Floats>, Failure>, Limit> {
        self.factor(Floats, |weight| context.float(weight), effort, context.budget)
    }

    /// The solution of a linear system, given its factors and each constant.
    pub(super) fn solve_floats(
        &self,
        factors: &Factors<Floats>,
        constant: impl Fn(usize) -> f64,
        context: Context,
    ) -> Result<Vec<Wide>, Limit> {
        let known =
            |target: usize| target.checked_sub(self.size()).map_or(Wide::default(), |at| Wide::new(constant(at)));
        let mut values: Vec<Wide> = (0..self.size() as u32).map(|row| self.float_sum(row, known, context)).collect();
        factors.solve(&mut values, context.budget)?;
        Ok(values)
    }

    /// Changes a policy where it would never exit, by a search back from the exits that follows its own rows first.
    pub(super) fn make_exit(&self, policy: &mut [u32]) {
        if self.is_chain() {
            return;
        }
        let size = self.size();
        // All the exits are one more node.
        let mut sources = vec![Vec::new(); size + 1];
        for unknown in 0..size as u32 {
            for row in self.rows(unknown) {
                for &target in self.targets(row).iter().filter(|&&target| target as usize != size) {
                    sources[size.min(target as usize)].push((unknown, row));
                }
            }
        }
        let mut exits = vec![false; size];
        let (mut chosen, mut others) = (vec![(size as u32, 0)], Vec::new());
        while let Some((node, row)) = chosen.pop().or_else(|| others.pop()) {
            if let Some(known) = exits.get_mut(node as usize) {
                if std::mem::replace(known, true) {
                    continue;
                }
                policy[node as usize] = row;
            }
            for &(source, row) in sources[node as usize].iter().filter(|source| !exits[source.0 as usize]) {
                if policy[source as usize] == row { &mut chosen } else { &mut others }.push((source, row));
            }
        }
    }

    /// Eliminates in a linear system.
    pub(crate) fn factor<F: Field>(
        &self,
        field: F,
        weight: impl Fn(u32) -> F::Item,
        effort: usize,
        budget: &Budget,
    ) -> Result<Result<Factors<F>, Failure>, Limit> {
        let mut matrix = Matrix::new(field, self.size(), budget)?;
        for row in 0..self.size() as u32 {
            budget.tick()?;
            for (target, id) in self.entries(row).filter(|entry| entry.0 as usize != self.size()) {
                matrix.add(row, target, &weight(id));
            }
        }
        matrix.factor(effort, budget)
    }
}
