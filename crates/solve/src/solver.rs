//! The questions, each reduced on the graph to equations with a single solution.

use crate::equations::Equations;
use crate::graph::{self, Backward, Components, NONE, complement, members, reachable, rows_where};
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

    /// For a chain, the expected long-run number of `counted` rows for each `per` row. Both sets are by row.
    ///
    /// `None` if the chain may end in a bottom component that has no `per` row.
    pub fn long_run(&self, counted: &[bool], per: &[bool]) -> Result<Option<Bounds>, Limit> {
        self.require_chain()?;
        let (mdp, states) = (self.mdp, self.mdp.state_count());
        let components = graph::strongly_connected(mdp, self.budget)?;
        let reached = reachable(mdp, self.start.iter().map(|entry| entry.0), &vec![true; states], self.budget)?;
        let mut closed = vec![true; components.count];
        for state in members(&reached).filter(|&state| !components.keeps(mdp, state, state)) {
            closed[components.of[state as usize] as usize] = false;
        }

        // By component, its number among the bottom ones.
        let mut numbers = vec![NONE; components.count];
        let mut bottoms: Vec<Bottom> = Vec::new();
        let component = |state: u32| components.of[state as usize] as usize;
        for state in members(&reached).filter(|&state| closed[component(state)]) {
            let number = &mut numbers[component(state)];
            if *number == NONE {
                *number = bottoms.len() as u32;
                bottoms.push(Bottom { anchor: state, counts: false, ticks: false, differs: false });
            }
            let (bottom, counted, per) = (&mut bottoms[*number as usize], counted[state as usize], per[state as usize]);
            bottom.counts |= counted;
            bottom.ticks |= per;
            bottom.differs |= counted != per;
        }
        if bottoms.iter().any(|bottom| !bottom.ticks) {
            return Ok(None);
        }

        let anchors: Vec<u32> = bottoms.iter().filter(|b| b.counts && b.differs).map(|b| b.anchor).collect();
        let mut tours = self.tours(&anchors, counted)?.into_iter().zip(self.tours(&anchors, per)?);
        let ratio = |bottom: &Bottom| match (bottom.counts && bottom.differs).then(|| tours.next()).flatten() {
            Some((top, base)) => Bounds { lower: top.lower / base.upper, upper: top.upper / base.lower },
            None => Bounds::exact(u8::from(bottom.counts).into()),
        };
        let ratios: Vec<Bounds> = bottoms.iter().map(ratio).collect();
        if ratios.windows(2).all(|pair| pair[0] == pair[1]) {
            return Ok(ratios.into_iter().next());
        }
        let open: Vec<bool> = (0..states as u32).map(|state| numbers[component(state)] == NONE).collect();
        let constant_of = &|state| numbers[component(state)] as usize;
        self.mean(&Equations { constants: &ratios, constant_of, ..self.equations(&open, Optimum::Max) }).map(Some)
    }

    /// For recurrent states of different components, the expected reward from each until it is next visited.
    fn tours(&self, anchors: &[u32], earns: &[bool]) -> Result<Vec<Bounds>, Limit> {
        let mdp = self.mdp;
        let mut goal = vec![false; mdp.state_count()];
        anchors.iter().for_each(|&anchor| goal[anchor as usize] = true);
        let open = self.may_earn(&Backward::new(mdp, self.budget)?, &goal, earns)?;
        let step =
            |&anchor: &u32| mdp.entries(anchor).map(|(to, weight)| (to, mdp.weights()[weight].clone())).collect();
        let steps: Vec<Vec<(u32, Rat)>> = anchors.iter().map(step).collect();
        // A tour with nothing left to earn is worth exactly 0, which floats cannot tell.
        let earning = |step: &[(u32, Rat)]| step.iter().any(|entry| open[entry.0 as usize]);
        let starts: Vec<&[(u32, Rat)]> = steps.iter().map(Vec::as_slice).filter(|step| earning(step)).collect();
        let precision = match self.precision {
            Precision::Relative(epsilon) => Precision::Relative(epsilon.min(1.0) / 4.0),
            Precision::Exact => Precision::Exact,
        };
        let equations = Equations { earns, ..self.equations(&open, Optimum::Max) };
        let mut rests = equations.solve(&starts, precision, self.budget)?.into_iter();
        let tour = |(&anchor, step): (&u32, &Vec<(u32, Rat)>)| {
            let rest = earning(step).then(|| rests.next()).flatten().unwrap_or(Bounds::exact(Rat::ZERO));
            let first = Rat::from(u8::from(earns[anchor as usize]));
            Bounds { lower: rest.lower + &first, upper: rest.upper + first }
        };
        Ok(anchors.iter().zip(&steps).map(tour).collect())
    }

    /// The states that can take an earning row before `goal`.
    fn may_earn(&self, backward: &Backward, goal: &[bool], earns: &[bool]) -> Result<Vec<bool>, Limit> {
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
    fn equations<'a>(&'a self, open: &'a [bool], optimum: Optimum) -> Equations<'a> {
        static ZERO: [Bounds; 1] = [Bounds { lower: Rat::ZERO, upper: Rat::ZERO }];
        let mdp = self.mdp;
        Equations { mdp, optimum, open, constants: &ZERO, constant_of: &|_| 0, earns: &[], usable: &[], merged: None }
    }

    fn mean(&self, equations: &Equations) -> Result<Bounds, Limit> {
        Ok(equations.solve(&[self.start], self.precision, self.budget)?.swap_remove(0))
    }

    fn require_chain(&self) -> Result<(), Limit> {
        if self.mdp.is_chain() { Ok(()) } else { Err(Limit::Fixed("this question needs a Markov chain".into())) }
    }
}

/// A bottom component of a chain.
struct Bottom {
    anchor: u32,
    /// Whether it has a counted row, a `per` row, and a row that is only one of the two.
    counts: bool,
    ticks: bool,
    differs: bool,
}
