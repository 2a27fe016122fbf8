//! A decision process over a bounded number of steps, solved from the last position back to the first.

mod layers;
mod step;
mod whole;

use self::layers::Layers;
use self::step::Step;
use crate::component::Context;
use crate::equations::arithmetic::{Arithmetic, Enclosed, Exact, Qualitative};
use crate::equations::pass::{Pass, Rows};
use crate::equations::{FINEST, tolerance};
use crate::graph::forward::Chance;
use crate::interval::Interval;
use crate::solver::at_most_one;
use crate::{Bounds, Budget, Costs, Limit, Optimum, Precision, Rat, Solver};

/// Lumping is tried if the positions come to this many sweeps in floats.
const LUMPING: f64 = 16.0;
/// What an exact sweep costs at least, in those.
const EXACT_SWEEP: f64 = 3.0;

/// Questions about where a run is after some steps. Schedulers may count the steps.
pub struct Bounded<'a> {
    step: Step,
    layers: Layers,
    /// By sink, whether anything leads to it.
    entered: Vec<bool>,
    precision: Precision,
    budget: &'a Budget,
}

impl<'a> Solver<'a> {
    /// Prepares for questions about `steps` steps. The first states are `sinks`, in which a run ends.
    ///
    /// An `instant` row takes no step, and no scheduler may take such rows for ever. None follows the last step.
    pub fn bounded(&self, sinks: u32, instant: impl Fn(u32) -> bool, steps: u64) -> Result<Bounded<'a>, Limit> {
        let Self { precision, budget, .. } = *self;
        let mut step = Step::new(self.mdp, self.start, sinks, instant, budget)?;
        let mut layers = Layers::new(&step, steps, budget)?;
        let sweeps =
            layers.work() / f64::from(step.size) * if precision == Precision::Exact { EXACT_SWEEP } else { 1.0 };
        if sweeps >= LUMPING
            && let Some(lumped) = step.lumped(sweeps as usize, budget)?
        {
            (layers, step) = (Layers::new(&lumped, steps, budget)?, lumped);
        }
        let mut entered = vec![false; sinks as usize];
        let targets = (sinks..step.size).flat_map(|state| step.mdp.successors(state));
        let targets = targets.chain(step.start.iter().map(|entry| &entry.0));
        targets.filter(|&&target| target < sinks).for_each(|&sink| entered[sink as usize] = true);
        Ok(Bounded { step, layers, entered, precision, budget })
    }
}

impl Bounded<'_> {
    /// The optimal probability of ending in a sink of `goal`.
    pub fn reach(&self, goal: &[bool], optimum: Optimum) -> Result<Bounds, Limit> {
        self.value(goal, optimum, false)
    }

    /// The optimal probability of not ending in a sink of `bad`. The precision is relative to this probability.
    pub fn avoid(&self, bad: &[bool], optimum: Optimum) -> Result<Bounds, Limit> {
        self.value(bad, optimum, true)
    }

    /// A run is worth 1 or 0: `undecided`, unless it ends in `set`.
    fn value(&self, set: &[bool], optimum: Optimum, undecided: bool) -> Result<Bounds, Limit> {
        let Self { ref step, ref layers, budget, .. } = *self;
        if !self.entered.iter().zip(set).any(|(entered, member)| entered & member) {
            return Ok(Bounds::exact(u8::from(undecided).into()));
        }
        let worth: Vec<bool> = set[..step.sinks as usize].iter().map(|&member| member != undecided).collect();
        let (ends, weights) = ((&worth[..], undecided), step.mdp.weights());
        let intervals: Vec<Interval> = weights.iter().map(Interval::around).collect();
        let context = Context { weights, intervals: &intervals, optimum, budget };
        let enclosed = match self.precision {
            Precision::Relative(epsilon) if epsilon >= FINEST => {
                let tolerance = tolerance(epsilon, step.cyclic as f64 * layers.positions as f64);
                self.sweep(Enclosed::new(context, tolerance), &intervals, ends)?.filter(|found| found.within(epsilon))
            }
            _ => None,
        };
        // Floats cannot tell that a value is exactly 0 or 1, and integers take long to.
        if enclosed.as_ref().is_none_or(|found| found.upper >= Rat::ONE) {
            let chance = self.sweep(Qualitative { optimum, budget }, &vec![(); weights.len()], ends)?;
            if chance != Chance::BETWEEN {
                return Ok(Bounds::exact(u8::from(chance == Chance::ONE).into()));
            }
        }
        if let Some(found) = enclosed {
            return Ok(at_most_one(found));
        }
        if step.copies {
            return whole::value(step, layers, ends, optimum, budget).map(Bounds::exact);
        }
        let mut exact = Exact::new(context);
        let fractions: Vec<_> = weights.iter().map(|weight| exact.weight(weight)).collect();
        self.sweep(exact, &fractions, ends).map(Bounds::exact)
    }

    /// One pass over each position's components. Only two positions have values at a time.
    fn sweep<A: Arithmetic>(
        &self,
        mut arithmetic: A,
        weights: &[A::Weight],
        (worth, undecided): (&[bool], bool),
    ) -> Result<A::Answer, Limit> {
        let Step { ref mdp, sinks, size, .. } = self.step;
        self.budget.reserve(2 * size as usize * size_of::<A::Value>())?;
        let ends = [Rat::ZERO, Rat::ONE].map(|end| arithmetic.value(&Bounds::exact(end)));
        let last = |target| ends[usize::from(*worth.get(target).unwrap_or(&undecided))].clone();
        let rows = Rows { mdp, costs: Costs::Count(&[]), usable: &[], merged: None };
        let mut pass = Pass::new(rows, arithmetic, weights, (0..2 * size as usize).map(last).collect());
        let mut later: &[u32] = &[];
        for (_, states) in self.layers.backwards() {
            for component in self.step.components(states) {
                pass.solve(component, self.budget)?;
            }
            let (before, after) = pass.values.split_at_mut(size as usize);
            if A::LARGE {
                later.iter().for_each(|&state| after[state as usize] = A::Value::default());
            }
            states.iter().for_each(|&state| after[state as usize] = std::mem::take(&mut before[state as usize]));
            later = states;
        }
        let moved = |(state, mass): &(u32, Rat)| (if *state < sinks { *state } else { size + state }, mass.clone());
        Ok(pass.mean(&self.step.start.iter().map(moved).collect::<Vec<_>>()))
    }
}
