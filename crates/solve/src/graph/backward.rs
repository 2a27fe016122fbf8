//! Searches against the edges: probability 0 and 1, and end components.

use super::order::Order;
use super::sets::{Components, NONE, complement, members};
use crate::{Budget, Limit, Mdp, Optimum};

/// For each state, the rows that lead to it.
pub struct Backward<'a> {
    mdp: &'a Mdp,
    budget: &'a Budget,
    first: Vec<u32>,
    rows: Vec<u32>,
    /// The state of each row. Empty for a chain.
    owners: Vec<u32>,
}

impl<'a> Backward<'a> {
    pub fn new(mdp: &'a Mdp, budget: &'a Budget) -> Result<Self, Limit> {
        let states = mdp.state_count();
        budget.check()?;
        budget.reserve(4 * (states + mdp.row_count() + mdp.entry_count()))?;
        let mut first = vec![0; states + 1];
        for state in 0..states as u32 {
            mdp.successors(state).iter().for_each(|&target| first[target as usize] += 1);
        }
        for state in 0..states {
            first[state + 1] += first[state];
        }
        let mut rows = vec![0; mdp.entry_count()];
        for row in 0..mdp.row_count() as u32 {
            for &target in mdp.targets(row) {
                first[target as usize] -= 1;
                rows[first[target as usize] as usize] = row;
            }
        }
        let mut owners = Vec::new();
        if !mdp.is_chain() {
            (0..states as u32).for_each(|state| owners.resize(mdp.rows(state).end as usize, state));
        }
        Ok(Self { mdp, budget, first, rows, owners })
    }

    /// Adds to `set` the state of each row that leads into it and that `joins`, given state and row, accepts.
    pub fn grow(&self, mut set: Vec<bool>, mut joins: impl FnMut(u32, u32) -> bool) -> Result<Vec<bool>, Limit> {
        // A scan from the last state reads memory in order, and only states found behind it need a stack. The seeds go
        // before it, since sinks have the lowest numbers and would otherwise leave everything behind.
        const NOT_BEGUN: u32 = u32::MAX;
        let (seeds, mut behind) = (set.clone(), Vec::new());
        let scan = (0..set.len() as u32).rev().filter(|&state| !seeds[state as usize]).map(|state| (state, state));
        for (state, scanned) in members(&seeds).map(|seed| (seed, NOT_BEGUN)).chain(scan) {
            let mut next = set[state as usize].then_some(state);
            while let Some(state) = next {
                self.budget.tick()?;
                for &row in &self.rows[self.first[state as usize] as usize..self.first[state as usize + 1] as usize] {
                    let source = self.owners.get(row as usize).copied().unwrap_or(row);
                    if !set[source as usize] && joins(source, row) {
                        set[source as usize] = true;
                        if source > scanned {
                            behind.push(source);
                        }
                    }
                }
                next = behind.pop();
            }
        }
        Ok(set)
    }

    /// The states from which `live` rows, given state and row, can lead to one that is also `wanted`.
    pub fn may_take(&self, live: impl Fn(u32, u32) -> bool, wanted: impl Fn(u32) -> bool) -> Result<Vec<bool>, Limit> {
        let takes = |state| self.mdp.rows(state).any(|row| live(state, row) && wanted(row));
        self.grow((0..self.mdp.state_count() as u32).map(takes).collect(), &live)
    }

    /// Strikes the rows that lead into `set` from `live`, and adds the states, `spared` apart, left with none.
    fn trap(&self, mut set: Vec<bool>, live: &mut [bool], spared: impl Fn(u32) -> bool) -> Result<Vec<bool>, Limit> {
        let count = |state| self.mdp.rows(state).filter(|&row| live[row as usize]).count() as u32;
        let mut left: Vec<u32> = (0..set.len() as u32).map(count).collect();
        for (state, member) in set.iter_mut().enumerate() {
            *member |= left[state] == 0 && !spared(state as u32);
        }
        self.grow(set, |state, row| {
            left[state as usize] -= u32::from(std::mem::take(&mut live[row as usize]));
            left[state as usize] == 0 && !spared(state)
        })
    }

    /// The states whose optimal probability of reaching `goal` is positive.
    pub fn possibly(&self, goal: &[bool], optimum: Optimum) -> Result<Vec<bool>, Limit> {
        if optimum == Optimum::Max || self.mdp.is_chain() {
            self.grow(goal.to_vec(), |_, _| true)
        } else {
            self.trap(goal.to_vec(), &mut vec![true; self.mdp.row_count()], |_| false)
        }
    }

    /// The states where it is 1. `possible` is what [`possibly`](Self::possibly) gives for the same question.
    pub fn surely(&self, goal: &[bool], possible: &[bool], optimum: Optimum) -> Result<Vec<bool>, Limit> {
        if optimum == Optimum::Min || self.mdp.is_chain() {
            Ok(complement(&self.grow(complement(possible), |state, _| !goal[state as usize])?))
        } else {
            self.surely_by(goal, possible, vec![true; self.mdp.row_count()])
        }
    }

    /// The states from which some scheduler of `live` rows reaches `goal` almost surely. All are `candidates`.
    pub fn surely_by(&self, goal: &[bool], candidates: &[bool], mut live: Vec<bool>) -> Result<Vec<bool>, Limit> {
        let mut lost = complement(candidates);
        loop {
            lost = self.trap(lost, &mut live, |state| goal[state as usize])?;
            let kept = self.grow(goal.to_vec(), |state, row| live[row as usize] && !lost[state as usize])?;
            if kept.iter().zip(&lost).all(|(kept, lost)| kept != lost) {
                return Ok(kept);
            }
            lost = complement(&kept);
        }
    }

    /// The maximal end components of the `live` rows.
    pub fn end_components(&self, mut live: Vec<bool>) -> Result<Components, Limit> {
        let mdp = self.mdp;
        let mut found = Components { of: vec![NONE; mdp.state_count()], count: 0 };
        let mut settled = vec![false; mdp.state_count()];
        loop {
            settled = self.trap(settled, &mut live, |_| false)?;
            let pending = complement(&settled);
            if members(&pending).next().is_none() {
                return Ok(found);
            }
            self.budget.reserve(4 * (mdp.state_count() + mdp.entry_count()))?;
            let (mut first, mut targets) = (vec![0], Vec::new());
            for state in 0..mdp.state_count() as u32 {
                for row in mdp.rows(state).filter(|&row| pending[state as usize] && live[row as usize]) {
                    targets.extend_from_slice(mdp.targets(row));
                }
                first.push(targets.len() as u32);
            }
            let successors = |state: u32| &targets[first[state as usize] as usize..first[state as usize + 1] as usize];
            for states in Order::new(&pending, successors, self.budget)?.components() {
                states.iter().for_each(|&state| found.of[state as usize] = found.count as u32);
                let mut closed = true;
                for &state in states {
                    for row in mdp.rows(state) {
                        if live[row as usize] && !found.keeps(mdp, state, row) {
                            (live[row as usize], closed) = (false, false);
                        }
                    }
                }
                if closed {
                    found.count += 1;
                    states.iter().for_each(|&state| settled[state as usize] = true);
                } else {
                    states.iter().for_each(|&state| found.of[state as usize] = NONE);
                }
            }
        }
    }
}
