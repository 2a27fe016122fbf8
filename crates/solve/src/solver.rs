//! The questions, each reduced on the graph to equations with a single solution.

use crate::equations::Equations;
use crate::graph::{Backward, Components, complement, rows_where};
use crate::{Bounds, Budget, Limit, Mdp, Optimum, Precision, Rat, transient};

/// Answers questions about an MDP. Sets are indexed by state unless they are said to be by row.
#[derive(Clone, Copy, Debug)]
pub struct Solver<'a> {
    pub mdp: &'a Mdp,
    /// The initial distribution.
    pub start: &'a [(u32, Rat)],
    pub precision: Precision,
    pub budget: &'a Budget,
}

impl Solver<'_> {
    /// The optimal probability of eventually reaching `goal`.
    pub fn reach(&self, goal: &[bool], optimum: Optimum) -> Result<Bounds, Limit> {
        self.probability(goal, optimum, true)
    }

    /// The optimal probability of never reaching `bad`. The precision is relative to this probability.
    pub fn avoid(&self, bad: &[bool], optimum: Optimum) -> Result<Bounds, Limit> {
        self.probability(bad, optimum, false)
    }

    fn probability(&self, set: &[bool], optimum: Optimum, reaching: bool) -> Result<Bounds, Limit> {
        let mdp = self.mdp;
        let towards = if (optimum == Optimum::Max) == reaching { Optimum::Max } else { Optimum::Min };
        let backward = Backward::new(mdp, self.budget)?;
        let possible = backward.possibly(set, towards)?;
        let sure = backward.surely(set, &possible, towards)?;
        let open: Vec<bool> = possible.iter().zip(&sure).map(|(possible, sure)| possible & !sure).collect();
        // A scheduler that shuns the set would stay in an end component, so then none is open.
        let mut usable = Vec::new();
        let mut merged = None;
        if towards == Optimum::Max && !mdp.is_chain() {
            usable = vec![true; mdp.row_count()];
            merged = Some(self.merge(&backward, |state, _| open[state as usize], &mut usable)?);
        }
        drop(backward);
        let mut bounds = self.mean(&Equations {
            constants: &[Bounds::exact(Rat::ZERO), Bounds::exact(Rat::ONE)],
            constant_of: &|state| usize::from(sure[state as usize] == reaching),
            usable: &usable,
            merged: merged.as_ref(),
            ..self.equations(&open, optimum)
        })?;
        bounds.upper = bounds.upper.min(Rat::ONE);
        Ok(bounds)
    }

    /// The optimal expected number of `earns` rows taken before `goal`, or `None` if it is infinite.
    ///
    /// The maximum is infinite if some scheduler may miss the goal. The minimum is over those that cannot.
    pub fn reward(&self, goal: &[bool], earns: &[bool], optimum: Optimum) -> Result<Option<Bounds>, Limit> {
        let mdp = self.mdp;
        let backward = Backward::new(mdp, self.budget)?;
        let towards = if optimum == Optimum::Min { Optimum::Max } else { Optimum::Min };
        let finite = backward.surely(goal, &backward.possibly(goal, towards)?, towards)?;
        if self.start.iter().any(|entry| !finite[entry.0 as usize]) {
            return Ok(None);
        }
        let choosy = optimum == Optimum::Min && !mdp.is_chain();
        let mut open = if choosy {
            complement(&backward.surely_by(goal, &finite, complement(earns))?)
        } else {
            self.may_earn(&backward, goal, earns)?
        };
        open.iter_mut().zip(&finite).for_each(|(open, finite)| *open &= finite);
        let mut usable = Vec::new();
        let mut merged = None;
        if choosy {
            usable = rows_where(mdp, |_, row| mdp.targets(row).iter().all(|&target| finite[target as usize]));
            let free = |state, row| open[state as usize] && !earns[row as usize];
            merged = Some(self.merge(&backward, free, &mut usable)?);
        }
        drop(backward);
        self.mean(&Equations { earns, usable: &usable, merged: merged.as_ref(), ..self.equations(&open, optimum) })
            .map(Some)
    }

    /// For a chain whose goal states loop, the mass in each of `goals` after `steps` transitions.
    pub fn reach_within(&self, goals: &[&[bool]], steps: u64) -> Result<Vec<Bounds>, Limit> {
        self.require_chain()?;
        transient::distribute(self, goals, steps)
    }

    /// For a chain whose first states pay these prizes and end the walk, the mean prize from each other state.
    /// It ignores the start.
    pub fn prizes(&self, prizes: &[Bounds]) -> Result<Vec<Bounds>, Limit> {
        self.require_chain()?;
        let states = 0..self.mdp.state_count();
        let ends: Vec<bool> = states.clone().map(|state| state < prizes.len()).collect();
        let mut open = Backward::new(self.mdp, self.budget)?.possibly(&ends, Optimum::Max)?;
        open[..prizes.len()].fill(false);
        let constants = [prizes, &[Bounds::exact(Rat::ZERO)]].concat();
        let constant_of = |state: u32| prizes.len().min(state as usize);
        let starts: Vec<_> = states.skip(prizes.len()).map(|state| [(state as u32, Rat::ONE)]).collect();
        let starts: Vec<_> = starts.iter().map(|start| &start[..]).collect();
        Equations { constants: &constants, constant_of: &constant_of, ..self.equations(&open, Optimum::Max) }.solve(
            &starts,
            self.precision,
            self.budget,
        )
    }

    /// The states that can take an earning row before `goal`.
    pub(crate) fn may_earn(&self, backward: &Backward, goal: &[bool], earns: &[bool]) -> Result<Vec<bool>, Limit> {
        let earning = |state: usize| !goal[state] && self.mdp.rows(state as u32).any(|row| earns[row as usize]);
        backward.grow((0..goal.len()).map(earning).collect(), |state, _| !goal[state as usize])
    }

    /// Finds the end components of the `free` rows, and strikes the rows inside them from `usable`.
    fn merge(
        &self,
        backward: &Backward,
        free: impl Fn(u32, u32) -> bool,
        usable: &mut [bool],
    ) -> Result<Components, Limit> {
        let merged = backward.end_components(rows_where(self.mdp, free))?;
        // A row that earns and comes back is never the least either.
        let inside = rows_where(self.mdp, |state, row| merged.keeps(self.mdp, state, row));
        usable.iter_mut().zip(inside).for_each(|(usable, inside)| *usable &= !inside);
        Ok(merged)
    }

    /// Equations with no rewards, in which the states that are not open are worth 0.
    pub(crate) fn equations<'a>(&'a self, open: &'a [bool], optimum: Optimum) -> Equations<'a> {
        static ZERO: [Bounds; 1] = [Bounds { lower: Rat::ZERO, upper: Rat::ZERO }];
        let mdp = self.mdp;
        Equations { mdp, optimum, open, constants: &ZERO, constant_of: &|_| 0, earns: &[], usable: &[], merged: None }
    }

    pub(crate) fn mean(&self, equations: &Equations) -> Result<Bounds, Limit> {
        Ok(equations.solve(&[self.start], self.precision, self.budget)?.swap_remove(0))
    }

    pub(crate) fn require_chain(&self) -> Result<(), Limit> {
        if self.mdp.is_chain() { Ok(()) } else { Err(Limit::Fixed("this question needs a Markov chain".into())) }
    }
}
