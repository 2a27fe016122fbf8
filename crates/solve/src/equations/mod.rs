//! Optimality equations over an MDP, solved one strongly connected component after another.

mod arithmetic;
mod fraction;

use std::borrow::Cow;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use self::arithmetic::{Arithmetic, Enclosed, Exact, Unordered};
use crate::component::{Context, System};
use crate::graph::{Components, NONE, Order, reachable};
use crate::interval::Interval;
use crate::linear::Field;
use crate::{Bounds, Budget, Costs, Limit, Mdp, Optimum, Precision, Rat};

/// A distribution over states.
pub type Start = [(u32, Rat)];

/// An open state's value is the best, over its usable rows, of the cost plus the mean of the targets' values.
///
/// With end components merged there must be just one solution, as for a [`System`].
pub struct Equations<'a> {
    pub mdp: &'a Mdp,
    pub budget: &'a Budget,
    pub optimum: Optimum,
    pub open: Vec<bool>,
    /// The values that the other states have, and which of them a state has.
    pub constants: Vec<Bounds>,
    pub constant_of: Box<dyn Fn(u32) -> usize + 'a>,
    pub costs: Costs<'a>,
    /// By row. Empty if all are usable.
    pub usable: Vec<bool>,
    /// States that share one value.
    pub merged: Option<Components>,
}

/// Floats cannot give a narrower enclosure than this.
const FINEST: f64 = 1e-14;
/// Floats are not tried on a greater cost, which could overflow.
const DEAREST: f64 = 1e100;

/// A weighted sum of bounds. No weight is negative.
pub fn weighted<'a>(terms: impl Iterator<Item = (&'a Rat, &'a Bounds)>) -> Bounds {
    terms.fold(Bounds::exact(Rat::ZERO), |sum, (weight, value)| Bounds {
        lower: sum.lower + weight * &value.lower,
        upper: sum.upper + weight * &value.upper,
    })
}

impl Equations<'_> {
    /// The mean value under each distribution. No cost may be negative, and exact precision needs exact constants.
    pub fn solve(&self, starts: &[&Start], precision: Precision) -> Result<Vec<Bounds>, Limit> {
        if let Some(known) = starts.iter().map(|start| self.known(start)).collect() {
            return Ok(known);
        }
        let order = self.order(starts)?;
        let mut weights = Cow::Borrowed(self.mdp.weights());
        for cost in self.costs.table() {
            weights.to_mut().append(cost.clone());
        }
        let intervals: Vec<Interval> = weights.iter().map(Interval::around).collect();
        let context = Context { weights: &weights, intervals: &intervals, optimum: self.optimum, budget: self.budget };
        if let Precision::Relative(epsilon) = precision
            && epsilon >= FINEST
            && intervals.iter().all(|weight| weight.upper < DEAREST)
        {
            // The widths of components add up along a path.
            let cyclic = order.components().filter(|states| states.len() > 1).count();
            let tolerance = (epsilon.min(1e-3) / (16 * cyclic.max(1)) as f64).max(16.0 * FINEST);
            let found =
                Pass::run(self, Enclosed::new(context, tolerance), &intervals, &self.constants, &order, starts)?;
            let narrow = |(found, start)| self.known(start).or(found).filter(|bounds| bounds.within(epsilon));
            if let Some(found) = found.into_iter().zip(starts.iter().copied()).map(narrow).collect() {
                return Ok(found);
            }
        }
        // The solution grows with the constants, so their ends give its ends.
        let at = |end: fn(&Bounds) -> &Rat| {
            let constants: Vec<_> = self.constants.iter().map(|bounds| Bounds::exact(end(bounds).clone())).collect();
            let mut exact = Exact::new(context);
            let weights: Vec<_> = weights.iter().map(|weight| exact.weight(weight)).collect();
            Pass::run(self, exact, &weights, &constants, &order, starts)
        };
        let lower = at(|bounds| &bounds.lower)?;
        let upper = if self.constants.iter().all(Bounds::is_exact) { lower.clone() } else { at(|b| &b.upper)? };
        Ok(lower.into_iter().zip(upper).map(|(lower, upper)| Bounds { lower, upper }).collect())
    }

    /// The mean value under one distribution.
    pub fn mean(&self, start: &Start, precision: Precision) -> Result<Bounds, Limit> {
        Ok(self.solve(&[start], precision)?.swap_remove(0))
    }

    /// The same for a chain whose weights, by number, are in another field. Costs may have either sign.
    pub fn mean_in<F>(&self, start: &Start, field: F, weights: &[F::Item]) -> Result<F::Item, Limit>
    where
        F: Field<Item: From<Rat>> + Clone,
    {
        let costs = self.costs.table().iter().map(|cost| cost.clone().into());
        let weights = &weights.iter().cloned().chain(costs).collect::<Vec<_>>();
        let arithmetic = Unordered { field, weights, budget: self.budget };
        Ok(Pass::run(self, arithmetic, weights, &self.constants, &self.order(&[start])?, &[start])?.swap_remove(0))
    }

    /// The components of the open states that matter to `starts`.
    fn order(&self, starts: &[&Start]) -> Result<Order, Limit> {
        let roots = starts.iter().flat_map(|start| start.iter().map(|entry| entry.0));
        let needed = reachable(self.mdp, roots, &self.open, self.budget)?;
        Order::new(&needed, |state| self.mdp.successors(state), self.budget)
    }

    /// The mean of a distribution with no open state. Floats could not tell that it is exactly 0 or 1.
    fn known(&self, start: &Start) -> Option<Bounds> {
        let terms = start.iter().map(|(state, mass)| (mass, &self.constants[(self.constant_of)(*state)]));
        start.iter().all(|entry| !self.open[entry.0 as usize]).then(|| weighted(terms))
    }

    fn rows(&self, state: u32) -> impl Iterator<Item = u32> {
        self.mdp.rows(state).filter(|&row| self.usable.get(row as usize) != Some(&false))
    }
}

/// One pass over the components.
struct Pass<'a, A: Arithmetic> {
    equations: &'a Equations<'a>,
    arithmetic: A,
    /// The probabilities, then the table of costs.
    weights: &'a [A::Weight],
    /// By the number of a weight w, 1 / (1 − w).
    repeats: HashMap<u32, A::Weight, FixedState>,
    one: A::Value,
    values: Vec<A::Value>,
    /// By state, its number in the system being built.
    local: Vec<u32>,
    system: System,
}

impl<'a, A: Arithmetic> Pass<'a, A> {
    fn run(
        equations: &'a Equations<'a>,
        mut arithmetic: A,
        weights: &'a [A::Weight],
        constants: &[Bounds],
        order: &Order,
        starts: &[&Start],
    ) -> Result<Vec<A::Answer>, Limit> {
        let Equations { mdp, budget, ref open, .. } = *equations;
        budget.reserve(mdp.state_count() * (size_of::<A::Value>() + 8))?;
        let constants: Vec<_> = constants.iter().map(|bounds| arithmetic.value(bounds)).collect();
        let initial = |(state, &open): (usize, &bool)| {
            if open { A::Value::default() } else { constants[(equations.constant_of)(state as u32)].clone() }
        };
        let mut pass = Self {
            equations,
            weights,
            repeats: HashMap::default(),
            one: arithmetic.value(&Bounds::exact(Rat::ONE)),
            arithmetic,
            values: open.iter().enumerate().map(initial).collect(),
            local: Vec::new(),
            system: System::with_table(()),
        };
        // By state, how many uses of its value are still to come.
        let mut readers = Vec::new();
        if A::LARGE {
            readers.resize(mdp.state_count(), 0u32);
            let inner = order.components().flatten().flat_map(|&state| mdp.successors(state));
            let outer = starts.iter().flat_map(|start| start.iter().map(|entry| &entry.0));
            inner.chain(outer).for_each(|&target| readers[target as usize] += 1);
        }
        for states in order.components() {
            budget.tick()?;
            if let [state] = *states
                && let Some(value) = pass.single(state)
            {
                pass.values[state as usize] = value;
            } else {
                pass.cyclic(states, budget)?;
            }
            if A::LARGE {
                for &target in states.iter().flat_map(|&state| mdp.successors(state)) {
                    readers[target as usize] -= 1;
                    if readers[target as usize] == 0 {
                        pass.values[target as usize] = A::Value::default();
                    }
                }
            }
        }
        Ok(starts.iter().map(|start| pass.mean(start)).collect())
    }

    fn mean(&mut self, start: &Start) -> A::Answer {
        let weights: Vec<_> = start.iter().map(|entry| self.arithmetic.weight(&entry.1)).collect();
        let mean = self.arithmetic.sum(weights.iter().zip(start.iter().map(|entry| &self.values[entry.0 as usize])));
        self.arithmetic.answer(mean)
    }

    /// The number of the weight that is a row's cost, unless it is free.
    #[inline]
    fn cost(&self, row: u32) -> Option<u32> {
        let costs = self.equations.costs;
        (!costs.is_free(row)).then(|| match costs {
            Costs::Count(_) => Mdp::ONE,
            Costs::Table { values, of } => (self.weights.len() - values.len()) as u32 + of[row as usize],
        })
    }

    /// The value of a state that is a component by itself, unless a row names it twice.
    #[inline]
    fn single(&mut self, state: u32) -> Option<A::Value> {
        let (equations, mdp) = (self.equations, self.equations.mdp);
        let mut best = None;
        for row in equations.rows(state) {
            let (targets, cost) = (mdp.targets(row), self.cost(row));
            let value = match *targets {
                [target] if target == state => continue,
                [target] if cost.is_none() => self.values[target as usize].clone(),
                _ => {
                    let others = mdp.entries(row).filter(|entry| entry.0 != state);
                    let terms = others.map(|(to, weight)| (&self.weights[weight as usize], &self.values[to as usize]));
                    let cost = cost.map(|cost| (&self.weights[cost as usize], &self.one));
                    let sum = self.arithmetic.sum(terms.chain(cost));
                    if targets.contains(&state) { self.repeated(state, row, &sum)? } else { sum }
                }
            };
            best = Some(match best {
                Some(best) => self.arithmetic.best(best, value),
                None => value,
            });
        }
        best
    }

    /// The value of taking a row until it leaves its state.
    fn repeated(&mut self, state: u32, row: u32, once: &A::Value) -> Option<A::Value> {
        let mdp = self.equations.mdp;
        let mut loops = mdp.entries(row).filter(|entry| entry.0 == state);
        let (Some((_, stay)), None, true) = (loops.next(), loops.next(), A::RATIONAL) else { return None };
        let times = || self.arithmetic.weight(&(Rat::ONE / (Rat::ONE - &mdp.weights()[stay])));
        let times = &*self.repeats.entry(stay).or_insert_with(times);
        Some(self.arithmetic.sum([(times, once)].into_iter()))
    }

    /// Cuts a component out as a [`System`], with one unknown for states that are merged, and solves it.
    fn cyclic(&mut self, states: &[u32], budget: &Budget) -> Result<(), Limit> {
        let (equations, mdp) = (self.equations, self.equations.mdp);
        self.local.resize(mdp.state_count(), NONE);
        if states.len() > 1 << 12 {
            budget.reserve(states.iter().map(|&state| 8 + 12 * mdp.successors(state).len()).sum())?;
        }
        let mut size = 0;
        let mut shared: HashMap<u32, u32, FixedState> = HashMap::default();
        for &state in states {
            let group =
                equations.merged.as_ref().map(|merged| merged.of[state as usize]).filter(|&group| group != NONE);
            let unknown = group.map_or(size, |group| *shared.entry(group).or_insert(size));
            size += u32::from(unknown == size);
            self.local[state as usize] = unknown;
        }
        let mut sorted = Cow::from(states);
        if !shared.is_empty() {
            sorted.to_mut().sort_by_key(|&state| self.local[state as usize]);
        }

        let mut exits = Vec::new();
        self.system.truncate(0, NONE);
        for (index, &state) in sorted.iter().enumerate() {
            for row in equations.rows(state) {
                let cost = self.cost(row).map(|cost| (size, cost));
                let entries = mdp.entries(row).map(|(target, weight)| {
                    let local = &mut self.local[target as usize];
                    if *local == NONE {
                        exits.push(target);
                        *local = size + exits.len() as u32;
                    }
                    (*local, weight)
                });
                self.system.push_row(entries.chain(cost));
            }
            if sorted.get(index + 1).is_none_or(|&next| self.local[next as usize] != self.local[state as usize]) {
                self.system.end_state();
            }
        }

        let mut constants = vec![self.one.clone()];
        constants.extend(exits.iter().map(|&exit| self.values[exit as usize].clone()));
        let solved = self.arithmetic.solve(&self.system, &constants)?;
        for &state in states {
            self.values[state as usize] = solved[self.local[state as usize] as usize].clone();
        }
        states.iter().chain(&exits).for_each(|&state| self.local[state as usize] = NONE);
        Ok(())
    }
}
