//! The reachable configurations of a program, breadth first, as a decision process.

use hashbrown::HashMap;
use pcsp_base::number::product;
use pcsp_base::{Interner, Rat};
use pcsp_measure::{Error, Limit, Result, Weight};
use pcsp_solve::Mdp;
use smallvec::SmallVec;

use crate::parser::Script;
use crate::program::Program;
use crate::step::{Kind, Stepper, Transition};

/// The state that stands for every configuration that was not explored.
pub(crate) const UNKNOWN: u32 = 0;

/// A configuration costs about this many of a network's packed states.
const CONFIGURATION_COST: usize = 10;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Configuration {
    pub program: Program,
    /// The clock, as far as the question reads it.
    pub time: i64,
    pub values: SmallVec<[i64; 4]>,
}

impl Configuration {
    /// Where a transition leads. The clock stops at `horizon`.
    pub fn after(&self, kind: Kind, transition: &Transition, horizon: i64) -> Self {
        let mut values = self.values.clone();
        transition.write.into_iter().for_each(|(variable, value)| values[variable] = value);
        Self {
            program: transition.then,
            time: self.time + i64::from(kind == Kind::Time && self.time < horizon),
            values,
        }
    }
}

/// State n + 1 is configuration n. A configuration that settles the question, or has terminated, only loops.
pub(crate) struct Space {
    pub mdp: Mdp,
    pub configurations: Interner<Configuration>,
    /// By state: the verdict of the configurations that settle the question.
    pub verdicts: Vec<Option<bool>>,
    /// By row: whether time passes.
    pub ticks: Vec<bool>,
    /// By configuration: the one that it was first reached from, and by what.
    parents: Vec<(u32, Kind, Weight)>,
    pub limit: Option<Limit>,
}

pub(crate) type Judge<'a> = &'a dyn Fn(&Configuration) -> Result<Option<bool>>;

impl Script {
    pub(crate) fn stepping<T>(&self, work: impl FnOnce(&mut Stepper) -> T) -> T {
        work(&mut Stepper {
            programs: &mut self.programs.borrow_mut(),
            terms: &self.terms,
            budget: self.terms.budget(),
        })
    }

    pub(crate) fn start(&self, program: Program) -> Configuration {
        Configuration { program, time: 0, values: self.variables.iter().map(|variable| variable.initial).collect() }
    }

    /// Checks the limits for a number of configurations.
    pub(crate) fn room_for(budget: &pcsp_base::Budget, configurations: usize) -> Result<(), Limit> {
        budget.states(configurations)?;
        if configurations > (budget.max_states() / CONFIGURATION_COST).max(1_000_000) {
            Err(Limit::States(budget.max_states()))
        } else {
            Ok(())
        }
    }

    /// With `until_false`, stops at the first configuration that is judged false.
    pub(crate) fn explore(&self, program: Program, horizon: i64, judge: Judge, until_false: bool) -> Result<Space> {
        let (mdp, configurations) = Default::default();
        let parents = vec![(0, Kind::Action, Weight::ONE)];
        let mut space = Space { mdp, configurations, verdicts: vec![None], ticks: vec![false], parents, limit: None };
        space.mdp.push_sure_state(UNKNOWN);
        space.configurations.intern(self.start(program));
        match self.stepping(|stepper| space.grow(stepper, horizon, judge, until_false)) {
            Ok(()) => {}
            Err(Error::Limit(limit)) => space.limit = Some(*limit),
            Err(error) => return Err(reached_by(error, &self.run_to(&space, space.mdp.state_count() as u32).0)),
        }
        while space.mdp.state_count() <= space.configurations.len() {
            space.mdp.push_sure_state(UNKNOWN);
            space.verdicts.push(None);
            space.ticks.push(false);
        }
        Ok(space)
    }

    /// A shortest run to a state, as the states and delays along it, and its probability.
    pub(crate) fn run_to(&self, space: &Space, state: u32) -> (Vec<String>, Rat) {
        let mut path: Vec<u32> =
            std::iter::successors(Some(state - 1), |&at| (at > 0).then(|| space.parents[at as usize].0)).collect();
        path.reverse();
        let (mut run, mut shown, mut waited) = (Vec::new(), None, 0);
        for &at in &path {
            let values = &space.configurations[at].values;
            if space.parents[at as usize].1 == Kind::Time {
                run.truncate(run.len() - usize::from(waited > 0));
                waited += 1;
                run.push(format!("#{waited}"));
            } else if shown.replace(values) != Some(values) {
                waited = 0;
                run.push(format!("({})", self.show_state(values)));
            }
        }
        (run, product(&path.iter().map(|&at| self.terms.value(space.parents[at as usize].2)).collect::<Vec<_>>()))
    }
}

/// Adds to an error the run that meets it.
pub(crate) fn reached_by(mut error: Error, run: &[String]) -> Error {
    if let Error::Invalid(fault) = &mut error {
        let shown = if run.len() > 24 {
            format!("{}, …, {}", run[..8].join(", "), run[run.len() - 12..].join(", "))
        } else {
            run.join(", ")
        };
        fault.message = format!("{}, after the run <{shown}>", fault.message);
    }
    error
}

impl Space {
    fn grow(&mut self, stepper: &mut Stepper, horizon: i64, judge: Judge, until_false: bool) -> Result<()> {
        let mut numbers = HashMap::new();
        while self.mdp.state_count() <= self.configurations.len() {
            Script::room_for(&stepper.budget, self.configurations.len())?;
            let state = self.mdp.state_count() as u32;
            let here = self.configurations[state - 1].clone();
            let verdict = judge(&here)?;
            let (kind, transitions) = if verdict.is_some() {
                (Kind::Time, SmallVec::new())
            } else {
                stepper.step(here.program, &here.values)?
            };
            self.verdicts.push(verdict);
            if transitions.is_empty() {
                self.mdp.push_sure_state(state);
                self.ticks.push(false);
                if until_false && verdict == Some(false) {
                    break;
                }
                continue;
            }
            for (position, transition) in transitions.iter().enumerate() {
                let (target, fresh) = self.configurations.insert(here.after(kind, transition, horizon));
                self.parents.extend(fresh.then_some((state - 1, kind, transition.weight)));
                let weight = *numbers
                    .entry(transition.weight)
                    .or_insert_with(|| self.mdp.intern(stepper.terms.value(transition.weight)));
                self.mdp.push(target + 1, weight);
                if kind != Kind::Action || position + 1 == transitions.len() {
                    self.mdp.end_row();
                    self.ticks.push(kind == Kind::Time);
                }
            }
            self.mdp.end_state();
        }
        Ok(())
    }
}
