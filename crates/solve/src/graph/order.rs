//! Searches along the edges: reachability and strongly connected components.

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
pub struct Order {
    states: Vec<u32>,
    ends: Vec<u32>,
}

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

impl Order {
    /// Tarjan's algorithm on the included states.
    pub fn new<'a>(included: &[bool], successors: impl Fn(u32) -> &'a [u32], budget: &Budget) -> Result<Self, Limit> {
        budget.reserve(12 * included.len())?;
        // For a state on the stack, the lowest height on it that the state is known to reach.
        let mut low: Vec<u32> = included.iter().map(|&included| if included { UNSEEN } else { DONE }).collect();
        let mut order = Self { states: Vec::new(), ends: Vec::new() };
        let (mut stack, mut path) = (Vec::new(), Vec::new());
        // With breadth-first numbers most successors of the last state are done, so searches stay shallow.
        for root in members(included).rev() {
            if low[root as usize] != UNSEEN {
                continue;
            }
            let enter = |state: u32, stack: &mut Vec<u32>, low: &mut [u32]| {
                stack.push(state);
                low[state as usize] = stack.len() as u32;
                (state, stack.len() as u32, successors(state).iter())
            };
            let (mut state, mut height, mut rest) = enter(root, &mut stack, &mut low);
            loop {
                if let Some(&target) = rest.next() {
                    match low[target as usize] {
                        UNSEEN => {
                            path.push((state, height, rest));
                            (state, height, rest) = enter(target, &mut stack, &mut low);
                        }
                        reached => low[state as usize] = low[state as usize].min(reached),
                    }
                    continue;
                }
                budget.tick()?;
                let reached = low[state as usize];
                if reached == height {
                    let first = order.states.len();
                    for member in stack.drain(height as usize - 1..) {
                        low[member as usize] = DONE;
                        order.states.push(member);
                    }
                    order.states[first..].sort_unstable_by(|a, b| b.cmp(a));
                    order.ends.push(order.states.len() as u32);
                }
                let Some(parent) = path.pop() else { break };
                (state, height, rest) = parent;
                low[state as usize] = low[state as usize].min(reached);
            }
        }
        Ok(order)
    }

    pub fn components(&self) -> impl Iterator<Item = &[u32]> {
        let mut first = 0;
        self.ends.iter().map(move |&end| &self.states[std::mem::replace(&mut first, end as usize)..end as usize])
    }
}
