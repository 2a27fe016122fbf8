//! Searches along the edges: reachability and strongly connected components.

use std::ops::Range;

use super::sets::members;
use crate::{Budget, Limit, Mdp};

/// The states of `within` that `roots` reach without leaving it.
pub fn reachable(
    mdp: &Mdp,
    roots: impl Iterator<Item = u32>,
    within: &[bool],
    budget: &Budget,
) -> Result<Vec<bool>, Limit> {
    let mut seen = vec![false; within.len()];
    roots.for_each(|root| seen[root as usize] = within[root as usize]);
    // A scan reads memory in order. Only states found behind it need a stack.
    let mut behind = Vec::new();
    for scanned in 0..within.len() as u32 {
        let mut next = seen[scanned as usize].then_some(scanned);
        while let Some(state) = next {
            budget.tick()?;
            for &target in mdp.successors(state) {
                if target < scanned && within[target as usize] && !seen[target as usize] {
                    behind.push(target);
                }
                seen[target as usize] = within[target as usize];
            }
            next = behind.pop();
        }
    }
    Ok(seen)
}

/// Strongly connected components, each after all those it leads to, with its states in descending order.
#[derive(Clone, Default)]
pub struct Order {
    states: Vec<u32>,
    /// Where the components of several states lie.
    cyclic: Vec<Range<u32>>,
}

impl Order {
    /// Tarjan's algorithm on the included states.
    pub fn new<'a>(included: &[bool], successors: impl Fn(u32) -> &'a [u32], budget: &Budget) -> Result<Self, Limit> {
        let mut order = Self::default();
        search(included.to_vec(), successors, budget, |states| {
            order.push(states);
            true
        })?;
        Ok(order)
    }

    #[inline]
    pub(crate) fn push(&mut self, component: &[u32]) {
        if let [state] = *component {
            return self.states.push(state);
        }
        let first = self.states.len() as u32;
        self.states.extend_from_slice(component);
        self.cyclic.push(first..self.states.len() as u32);
    }

    pub(crate) fn states(&self) -> &[u32] {
        &self.states
    }

    /// The number of components that have several states.
    pub(crate) fn cyclic(&self) -> usize {
        self.cyclic.len()
    }

    pub fn components(&self) -> impl Iterator<Item = &[u32]> {
        let (mut first, mut cyclic) = (0, &self.cyclic[..]);
        std::iter::from_fn(move || {
            let end = match cyclic {
                [next, rest @ ..] if next.start as usize == first => {
                    cyclic = rest;
                    next.end as usize
                }
                _ => first + 1,
            };
            self.states.get(std::mem::replace(&mut first, end)..end)
        })
    }
}

/// Shows `visit` the components of the `pending` states in order, while it returns true. Tells whether it saw all.
#[inline]
pub(super) fn search<'a>(
    mut pending: Vec<bool>,
    successors: impl Fn(u32) -> &'a [u32],
    budget: &Budget,
    mut visit: impl FnMut(&[u32]) -> bool,
) -> Result<bool, Limit> {
    const UNSEEN: u32 = 0;
    budget.reserve(12 * pending.len())?;
    // For a state on the stack, the lowest height on it that the state is known to reach.
    let mut low = vec![UNSEEN; pending.len()];
    let (mut stack, mut path) = (Vec::new(), Vec::new());
    // With breadth-first numbers most successors of the last state are done, so most states need no search.
    for root in (0..pending.len() as u32).rev() {
        if !std::mem::take(&mut pending[root as usize]) {
            continue;
        }
        budget.tick()?;
        if !successors(root).iter().any(|&target| pending[target as usize]) {
            if !visit(&[root]) {
                return Ok(false);
            }
            continue;
        }
        pending[root as usize] = true;
        let enter = |state: u32, stack: &mut Vec<u32>, low: &mut [u32]| {
            stack.push(state);
            low[state as usize] = stack.len() as u32;
            (state, stack.len() as u32, successors(state).iter())
        };
        let (mut state, mut height, mut rest) = enter(root, &mut stack, &mut low);
        loop {
            if let Some(&target) = rest.next() {
                if pending[target as usize] {
                    match low[target as usize] {
                        UNSEEN => {
                            path.push((state, height, rest));
                            (state, height, rest) = enter(target, &mut stack, &mut low);
                        }
                        reached => low[state as usize] = low[state as usize].min(reached),
                    }
                }
                continue;
            }
            budget.tick()?;
            let reached = low[state as usize];
            if reached == height {
                let members = &mut stack[height as usize - 1..];
                members.iter().for_each(|&member| pending[member as usize] = false);
                sort_descending(members, pending.len());
                if !visit(members) {
                    return Ok(false);
                }
                stack.truncate(height as usize - 1);
            }
            let Some(parent) = path.pop() else { break };
            (state, height, rest) = parent;
            low[state as usize] = low[state as usize].min(reached);
        }
    }
    Ok(true)
}

/// Sorts distinct states, all below `count`: by marking them, if they are a good part of all.
#[inline]
fn sort_descending(states: &mut [u32], count: usize) {
    if states.len() <= 64 + count / 8 {
        return states.sort_unstable_by(|a, b| b.cmp(a));
    }
    let mut marked = vec![false; count];
    states.iter().for_each(|&state| marked[state as usize] = true);
    states.iter_mut().zip(members(&marked).rev()).for_each(|(place, state)| *place = state);
}
