//! A chain's distribution after a number of steps, by pushing mass forward.

use dashu_int::Word;

use crate::graph::NONE;
use crate::interval::Interval;
use crate::number::{UBig, common_denominator, numerator_over};
use crate::solver::at_most_one;
use crate::words::add_product;
use crate::{Bounds, Budget, Interner, Limit, Mdp, Precision, Rat, Solver};

/// The most steps through a model that has a cycle.
pub const MAX_STEPS: u64 = 1_000_000_000;

pub fn too_many_steps() -> Limit {
    Limit::Fixed(format!("the limit of {MAX_STEPS} steps was reached; ask without a bound on them"))
}

/// A share of the mass in slot `from` moves to slot `to` of the next step.
#[derive(Clone, Copy)]
struct Move {
    from: u32,
    to: u32,
    weight: u32,
}

/// The mass in each slot, and a total for each goal.
trait Masses {
    fn step(&mut self, plan: &Plan, slots: usize, budget: &Budget) -> Result<(), Limit>;
    fn collect(&mut self, slot: usize, goal: usize);
    fn total(&self, goal: usize) -> Option<Bounds>;
}

impl Solver<'_> {
    /// For a chain whose goal states loop, the mass in each of `goals` after `steps` transitions.
    pub fn reach_within(&self, goals: &[&[bool]], steps: u64) -> Result<Vec<Bounds>, Limit> {
        self.require_chain()?;
        if let Precision::Relative(epsilon) = self.precision {
            let masses = Enclosed {
                weights: self.mdp.weights().iter().map(Interval::around).collect(),
                masses: self.start.iter().map(|entry| Interval::around(&entry.1)).collect(),
                spare: Vec::new(),
                roundings: 0,
                totals: vec![Interval::default(); goals.len()],
            };
            if let Some(found) = run(self, goals, steps, masses)?
                && found.iter().all(|bounds| bounds.within(epsilon))
            {
                return Ok(found);
            }
        }
        Ok(run(self, goals, steps, Whole::new(self, goals.len()))?.unwrap_or_default())
    }
}

/// One step from a set of states, each in its slot.
struct Plan {
    moves: Vec<Move>,
    /// The most moves that lead to one slot.
    fan_in: usize,
    /// The slots whose states only loop.
    resting: Vec<u32>,
    /// The number of the next set.
    next: u32,
}

/// The sets of states that hold mass soon repeat, so each one's step is planned once.
struct Planner<'a> {
    mdp: &'a Mdp,
    sets: Interner<Vec<u32>>,
    plans: Vec<Plan>,
    moves: usize,
    slot_of: Vec<u32>,
}

impl Planner<'_> {
    /// Makes sure that a set has a plan, and returns the set's number, which changes if the old plans are dropped.
    fn prepare(&mut self, mut set: u32) -> u32 {
        if (set as usize) < self.plans.len() {
            return set;
        }
        if self.moves > 3 * self.mdp.entry_count() {
            let states = self.sets[set].clone();
            (self.sets, self.plans, self.moves) = Default::default();
            set = self.sets.intern(states);
        }
        let (mut moves, mut resting, mut next, mut fan_in) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (from, &state) in (0..).zip(&self.sets[set]) {
            if self.mdp.targets(state).iter().all(|&target| target == state) {
                resting.push(from);
                continue;
            }
            for (to, weight) in self.mdp.entries(state) {
                // Until the slots are known, this counts the moves.
                let count = &mut self.slot_of[to as usize];
                if *count == NONE {
                    *count = 0;
                    next.push(to);
                }
                *count += 1;
                fan_in = fan_in.max(*count as usize);
                moves.push(Move { from, to, weight });
            }
        }
        next.sort_unstable();
        (0..).zip(&next).for_each(|(slot, &state)| self.slot_of[state as usize] = slot);
        moves.iter_mut().for_each(|step| step.to = self.slot_of[step.to as usize]);
        next.iter().for_each(|&state| self.slot_of[state as usize] = NONE);
        self.moves += moves.len();
        self.plans.push(Plan { moves, fan_in, resting, next: self.sets.intern(next) });
        set
    }
}

fn run(solver: &Solver, goals: &[&[bool]], steps: u64, mut masses: impl Masses) -> Result<Option<Vec<Bounds>>, Limit> {
    let Solver { mdp, budget, .. } = *solver;
    budget.reserve(4 * mdp.state_count())?;
    let slot_of = vec![NONE; mdp.state_count()];
    let mut planner = Planner { mdp, sets: Interner::default(), plans: Vec::new(), moves: 0, slot_of };
    let mut set = planner.sets.intern(solver.start.iter().map(|entry| entry.0).collect());
    // By goal, whether any mass ends outside it and whether any ends inside. That decides 0 and 1.
    let mut ends = vec![[false; 2]; goals.len()];
    for left in (0..=steps).rev() {
        budget.check()?;
        set = planner.prepare(set);
        let (states, plan) = (&planner.sets[set], &planner.plans[set as usize]);
        let over = left == 0 || plan.moves.is_empty();
        for slot in if over { (0..states.len() as u32).collect() } else { plan.resting.clone() } {
            for (index, goal) in goals.iter().enumerate() {
                let inside = goal[states[slot as usize] as usize];
                ends[index][usize::from(inside)] = true;
                if inside {
                    masses.collect(slot as usize, index);
                }
            }
        }
        if over {
            break;
        }
        // Mass that outlasts the states is on a cycle, and would need every step.
        if steps > MAX_STEPS && steps - left > mdp.state_count() as u64 {
            return Err(too_many_steps());
        }
        masses.step(plan, planner.sets[plan.next].len(), budget)?;
        set = plan.next;
    }
    let total = |(goal, ends): (usize, &[bool; 2])| match ends {
        [_, false] => Some(Bounds::exact(Rat::ZERO)),
        [false, _] => Some(Bounds::exact(Rat::ONE)),
        _ => masses.total(goal).map(at_most_one),
    };
    Ok(ends.iter().enumerate().map(total).collect())
}

struct Enclosed {
    weights: Vec<Interval>,
    masses: Vec<Interval>,
    spare: Vec<Interval>,
    /// How many roundings may have compounded in a mass since all were last widened.
    roundings: usize,
    totals: Vec<Interval>,
}

impl Masses for Enclosed {
    fn step(&mut self, plan: &Plan, slots: usize, _: &Budget) -> Result<(), Limit> {
        /// Widening costs as much as a step, so it waits for this many roundings.
        const OWED: usize = 64;
        self.spare.clear();
        self.spare.resize(slots, Interval::EMPTY_SUM);
        let (weights, masses, sums) = (&self.weights[..], &self.masses[..], &mut self.spare[..]);
        for &Move { from, to, weight } in &plan.moves {
            sums[to as usize] = sums[to as usize].plus(weights[weight as usize], masses[from as usize]);
        }
        self.roundings += plan.fan_in + 1;
        if self.roundings >= OWED {
            let roundings = std::mem::take(&mut self.roundings);
            sums.iter_mut().for_each(|sum| *sum = sum.widened(roundings));
        }
        std::mem::swap(&mut self.masses, &mut self.spare);
        Ok(())
    }

    fn collect(&mut self, slot: usize, goal: usize) {
        let mass = self.masses[slot].widened(self.roundings);
        self.totals[goal] = self.totals[goal].plus(Interval::ONE, mass).widened(1);
    }

    fn total(&self, goal: usize) -> Option<Bounds> {
        self.totals[goal].bounds()
    }
}

/// Numerators over one denominator, side by side in `width` words each. No mass exceeds 1, so they fit.
struct Whole<'a> {
    weights: &'a Interner<Rat>,
    denominator: UBig,
    width: usize,
    words: Vec<Word>,
    spare: Vec<Word>,
    totals: Vec<UBig>,
    /// By weight, its numerator over this step's common denominator. Empty between steps.
    multipliers: Vec<Vec<Word>>,
}

impl<'a> Whole<'a> {
    fn new(solver: &Solver<'a>, goals: usize) -> Self {
        let denominator = common_denominator(solver.start.iter().map(|entry| &entry.1));
        let width = denominator.as_words().len();
        let mut words = Vec::new();
        for (slot, (_, mass)) in solver.start.iter().enumerate() {
            words.extend(numerator_over(mass, &denominator).as_words());
            words.resize((slot + 1) * width, 0);
        }
        let weights = solver.mdp.weights();
        let (totals, multipliers) = (vec![UBig::ZERO; goals], vec![Vec::new(); weights.len()]);
        Self { weights, denominator, width, words, spare: Vec::new(), totals, multipliers }
    }
}

impl Masses for Whole<'_> {
    fn step(&mut self, Plan { moves, .. }: &Plan, slots: usize, budget: &Budget) -> Result<(), Limit> {
        let mut used = Vec::new();
        for &Move { weight, .. } in moves {
            if self.multipliers[weight as usize].is_empty() {
                self.multipliers[weight as usize].push(0);
                used.push(weight);
            }
        }
        let scale = common_denominator(used.iter().map(|&weight| &self.weights[weight]));
        for &weight in &used {
            self.multipliers[weight as usize] = numerator_over(&self.weights[weight], &scale).as_words().to_vec();
        }
        self.totals.iter_mut().for_each(|total| *total *= &scale);
        self.denominator *= scale;
        let (old, new) = (self.width, self.denominator.as_words().len());
        if slots * new > self.spare.capacity().max(1 << 16) {
            budget.reserve(8 * slots * new)?;
        }
        self.spare.clear();
        self.spare.resize(slots * new, 0);
        for &Move { from, to, weight } in moves {
            let (sum, value) = (&mut self.spare[to as usize * new..][..new], &self.words[from as usize * old..][..old]);
            add_product(sum, value, &self.multipliers[weight as usize]);
        }
        used.iter().for_each(|&weight| self.multipliers[weight as usize].clear());
        std::mem::swap(&mut self.words, &mut self.spare);
        self.width = new;
        Ok(())
    }

    fn collect(&mut self, slot: usize, goal: usize) {
        self.totals[goal] += UBig::from_words(&self.words[slot * self.width..][..self.width]);
    }

    fn total(&self, goal: usize) -> Option<Bounds> {
        Some(Bounds::exact(Rat::from_parts(self.totals[goal].clone().into(), self.denominator.clone())))
    }
}
