//! What can be decided without arithmetic.

mod backward;
mod order;

pub(crate) use backward::Backward;
pub use order::Order;
pub(crate) use order::reachable;

use crate::{Budget, Limit, Mdp, Optimum};

/// The component of a state that is in none.
pub const NONE: u32 = u32::MAX;

/// Disjoint sets of states.
#[derive(Clone, Debug)]
pub struct Components {
    /// By state, the number of its component, or [`NONE`].
    pub of: Vec<u32>,
    pub count: usize,
}

impl Components {
    /// Whether `state` is in a component, and so are all the targets of its `row`.
    pub(crate) fn keeps(&self, mdp: &Mdp, state: u32, row: u32) -> bool {
        let own = self.of[state as usize];
        own != NONE && mdp.targets(row).iter().all(|&target| self.of[target as usize] == own)
    }
}

/// The strongly connected components, numbered in reverse topological order.
pub fn strongly_connected(mdp: &Mdp, budget: &Budget) -> Result<Components, Limit> {
    let order = Order::new(&vec![true; mdp.state_count()], |state| mdp.successors(state), budget)?;
    let mut components = Components { of: vec![NONE; mdp.state_count()], count: 0 };
    for members in order.components() {
        members.iter().for_each(|&state| components.of[state as usize] = components.count as u32);
        components.count += 1;
    }
    Ok(components)
}

/// The maximal end components that use allowed rows only.
///
/// A row belongs to one if it is allowed and all its targets are in its state's component.
pub fn end_components(mdp: &Mdp, allowed: impl Fn(u32) -> bool, budget: &Budget) -> Result<Components, Limit> {
    Backward::new(mdp, budget)?.end_components((0..mdp.row_count() as u32).map(allowed).collect())
}

/// The states whose optimal probability of reaching `goal` is positive.
pub fn possibly(mdp: &Mdp, goal: &[bool], optimum: Optimum, budget: &Budget) -> Result<Vec<bool>, Limit> {
    Backward::new(mdp, budget)?.possibly(goal, optimum)
}

/// The states whose optimal probability of reaching `goal` is 1.
pub fn surely(mdp: &Mdp, goal: &[bool], optimum: Optimum, budget: &Budget) -> Result<Vec<bool>, Limit> {
    let backward = Backward::new(mdp, budget)?;
    backward.surely(goal, &backward.possibly(goal, optimum)?, optimum)
}

pub(crate) fn complement(set: &[bool]) -> Vec<bool> {
    set.iter().map(|member| !member).collect()
}

pub(crate) fn members(set: &[bool]) -> impl DoubleEndedIterator<Item = u32> + '_ {
    (0..set.len() as u32).filter(|&state| set[state as usize])
}

/// By row, whether it passes a test that is given its state as well.
pub(crate) fn rows_where(mdp: &Mdp, test: impl Fn(u32, u32) -> bool) -> Vec<bool> {
    let mut rows = Vec::with_capacity(mdp.row_count());
    for state in 0..mdp.state_count() as u32 {
        rows.extend(mdp.rows(state).map(|row| test(state, row)));
    }
    rows
}
