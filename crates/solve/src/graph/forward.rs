//! Probability 0 and 1, and costs of 0 and infinity, in the one search that orders the components.
//!
//! A state on no cycle but its own loops is judged by its successors, and all the states of a chain's component are
//! judged alike. So no lists of predecessors are needed, unless a longer cycle meets choices.

use super::order::{Order, search};
use super::sets::complement;
use crate::{Budget, Costs, Limit, Mdp, Optimum};

/// A probability, as whether the event may happen and whether it may not. The default is neither: not yet judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Chance(u8);

impl Chance {
    pub const ZERO: Self = Self(1);
    pub const ONE: Self = Self(2);
    pub const BETWEEN: Self = Self(3);

    /// That of a random choice between the two.
    #[inline]
    pub fn mixed(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// That of a random choice among `targets`.
    #[inline]
    pub fn of(targets: &[u32], chances: &[Self]) -> Self {
        targets.iter().fold(Self::default(), |sum, &target| sum.mixed(chances[target as usize]))
    }

    #[inline]
    pub fn best(self, other: Self, optimum: Optimum) -> Self {
        let sought = if optimum == Optimum::Max { Self::ONE } else { Self::ZERO };
        Self(self.0 & other.0 | (self.0 | other.0) & sought.0)
    }
}

/// An expected cost, roughly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expense {
    #[default]
    Unjudged,
    Zero,
    Positive,
    Infinite,
}

/// A judgement of each state, and the components of those that need arithmetic. `None` if a cycle meets choices.
type Survey<T> = Result<Option<(Vec<T>, Order)>, Limit>;

/// The optimal probability of reaching `goal`.
pub fn chances(mdp: &Mdp, goal: &[bool], optimum: Optimum, budget: &Budget) -> Survey<Chance> {
    let leaving = |chance| if chance == Chance::default() { Chance::ZERO } else { chance };
    survey(mdp, goal, [Chance::ONE, Chance::BETWEEN], budget, |states, chances| {
        if mdp.is_chain() {
            let exits = states.iter().map(|&state| Chance::of(mdp.targets(state), chances));
            return leaving(exits.fold(Chance::default(), Chance::mixed));
        }
        let rows = mdp.rows(states[0]).map(|row| leaving(Chance::of(mdp.targets(row), chances)));
        rows.reduce(|a, b| a.best(b, optimum)).unwrap_or(Chance::ZERO)
    })
}

/// The optimal cost before `goal`. No cost is negative.
pub fn expenses(mdp: &Mdp, goal: &[bool], costs: Costs, optimum: Optimum, budget: &Budget) -> Survey<Expense> {
    let leaving = |exits, free: bool| match exits {
        None | Some(Expense::Unjudged) => Expense::Infinite,
        Some(Expense::Zero) if !free => Expense::Positive,
        Some(exits) => exits,
    };
    survey(mdp, goal, [Expense::Zero, Expense::Positive], budget, |states, expenses| {
        let exits = |row| mdp.targets(row).iter().map(|&target| expenses[target as usize]).max();
        if mdp.is_chain() {
            let free = states.iter().all(|&state| costs.is_free(state));
            return leaving(states.iter().filter_map(|&state| exits(state)).max(), free);
        }
        let rows = mdp.rows(states[0]).map(|row| leaving(exits(row), costs.is_free(row)));
        if optimum == Optimum::Min { rows.min() } else { rows.max() }.unwrap_or(Expense::Infinite)
    })
}

/// `judge` sees a component while its own states still have the default judgement.
#[inline]
fn survey<T: Copy + Default + PartialEq>(
    mdp: &Mdp,
    goal: &[bool],
    [arrived, open]: [T; 2],
    budget: &Budget,
    judge: impl Fn(&[u32], &[T]) -> T,
) -> Survey<T> {
    budget.check()?;
    let mut judged: Vec<T> = goal.iter().map(|&goal| if goal { arrived } else { T::default() }).collect();
    let (mut order, chain) = (Order::default(), mdp.is_chain());
    let visit = |states: &[u32]| {
        if !chain && states.len() > 1 {
            return false;
        }
        let judgement = judge(states, &judged);
        states.iter().for_each(|&state| judged[state as usize] = judgement);
        if judgement == open {
            order.push(states);
        }
        true
    };
    Ok(search(complement(goal), |state| mdp.successors(state), budget, visit)?.then_some((judged, order)))
}
