//! Optimality equations over an MDP, solved one strongly connected component after another.

mod enclosed;
mod exact;

use std::hash::Hash;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use crate::component::{Context, System};
use crate::graph::{Components, NONE, Order, reachable};
use crate::interval::Interval;
use crate::{Bounds, Budget, Limit, Mdp, Optimum, Precision, Rat};

/// An open state's value is the best, over its usable rows, of the reward plus the mean of the targets' values.
///
/// With end components merged there must be just one solution, as for a [`System`].
pub struct Equations<'a> {
    pub mdp: &'a Mdp,
    pub optimum: Optimum,
    pub open: &'a [bool],
    /// The values that the other states have, and which of them a state has.
    pub constants: &'a [Bounds],
    pub constant_of: &'a dyn Fn(u32) -> usize,
    /// By row. Empty if none earns.
    pub earns: &'a [bool],
    /// By row. Empty if all are usable.
    pub usable: &'a [bool],
    /// States that share one value.
    pub merged: Option<&'a Components>,
}

/// The numbers that values are computed in.
trait Arithmetic {
    type Value: Clone + Default;
    type Weight;
    /// Whether a value is worth freeing after its last use.
    const LARGE: bool;

    fn value(&mut self, bounds: &Bounds) -> Self::Value;
    fn weight(&mut self, weight: &Rat) -> Self::Weight;
    fn sum<'a>(&mut self, terms: impl Iterator<Item = (&'a Self::Weight, &'a Self::Value)>) -> Self::Value
    where
        Self::Weight: 'a,
        Self::Value: 'a;
    fn best(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn solve(&mut self, system: &System, constants: &[Self::Value]) -> Result<Vec<Self::Value>, Limit>;
    fn bounds(&self, value: &Self::Value) -> Option<Bounds>;
}

/// Floats cannot give a narrower enclosure than this.
const FINEST: f64 = 1e-14;

impl Equations<'_> {
    /// The mean value under each distribution. Exact precision needs exact constants.
    pub fn solve(&self, starts: &[&[(u32, Rat)]], precision: Precision, budget: &Budget) -> Result<Vec<Bounds>, Limit> {
        let mdp = self.mdp;
        let roots = starts.iter().flat_map(|start| start.iter().map(|entry| entry.0));
        let needed = reachable(mdp, roots, self.open, budget)?;
        let order = Order::new(&needed, |state| mdp.successors(state), budget)?;
        let intervals: Vec<Interval> = mdp.weights().iter().map(Interval::around).collect();
        let context = Context { weights: mdp.weights(), intervals: &intervals, optimum: self.optimum, budget };
        if let Precision::Relative(epsilon) = precision
            && epsilon >= FINEST
            && needed.contains(&true)
        {
            // The widths of components add up along a path.
            let cyclic = order.components().filter(|states| states.len() > 1).count();
            let tolerance = (epsilon.min(1e-3) / (16 * cyclic.max(1)) as f64).max(16.0 * FINEST);
            let found = Pass::run(self, enclosed::Enclosed::new(context, tolerance), &order, starts, budget)?;
            if let Some(found) = found.filter(|found| found.iter().all(|bounds| bounds.within(epsilon))) {
                return Ok(found);
            }
        }
        // The solution grows with the constants, so their ends give its ends.
        let at = |end: fn(&Bounds) -> &Rat| {
            let constants: Vec<_> = self.constants.iter().map(|bounds| Bounds::exact(end(bounds).clone())).collect();
            let equations = Equations { constants: &constants, ..*self };
            Pass::run(&equations, exact::Exact::new(context), &order, starts, budget).map(Option::unwrap_or_default)
        };
        let lower = at(|bounds| &bounds.lower)?;
        if self.constants.iter().all(Bounds::is_exact) {
            return Ok(lower);
        }
        let ends = lower.into_iter().zip(at(|bounds| &bounds.upper)?);
        Ok(ends.map(|(low, high)| Bounds { lower: low.lower, ..high }).collect())
    }

    fn rows(&self, state: u32) -> impl Iterator<Item = u32> {
        self.mdp.rows(state).filter(|&row| self.usable.get(row as usize) != Some(&false))
    }

    fn earns(&self, row: u32) -> bool {
        self.earns.get(row as usize) == Some(&true)
    }
}

/// One pass over the components.
struct Pass<'a, A: Arithmetic> {
    equations: &'a Equations<'a>,
    arithmetic: A,
    weights: Vec<A::Weight>,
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
        order: &Order,
        starts: &[&[(u32, Rat)]],
        budget: &Budget,
    ) -> Result<Option<Vec<Bounds>>, Limit> {
        let Equations { mdp, open, .. } = *equations;
        budget.reserve(mdp.state_count() * (size_of::<A::Value>() + 8))?;
        let constants: Vec<_> = equations.constants.iter().map(|bounds| arithmetic.value(bounds)).collect();
        let initial = |(state, &open): (usize, &bool)| {
            if open { A::Value::default() } else { constants[(equations.constant_of)(state as u32)].clone() }
        };
        let mut pass = Self {
            equations,
            weights: mdp.weights().iter().map(|weight| arithmetic.weight(weight)).collect(),
            repeats: HashMap::default(),
            one: arithmetic.value(&Bounds::exact(Rat::ONE)),
            arithmetic,
            values: open.iter().enumerate().map(initial).collect(),
            local: Vec::new(),
            system: System::default(),
        };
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

    fn mean(&mut self, start: &[(u32, Rat)]) -> Option<Bounds> {
        let weights: Vec<_> = start.iter().map(|entry| self.arithmetic.weight(&entry.1)).collect();
        let mean = self.arithmetic.sum(weights.iter().zip(start.iter().map(|entry| &self.values[entry.0 as usize])));
        self.arithmetic.bounds(&mean)
    }

    /// The value of a state that is a component by itself, unless a row names it twice.
    #[inline]
    fn single(&mut self, state: u32) -> Option<A::Value> {
        let (equations, mdp) = (self.equations, self.equations.mdp);
        let mut best = None;
        for row in equations.rows(state) {
            let (targets, earns) = (mdp.targets(row), equations.earns(row));
            let value = match *targets {
                [target] if target == state => continue,
                [target] if !earns => self.values[target as usize].clone(),
                _ => {
                    let others = mdp.entries(row).filter(|entry| entry.0 != state);
                    let terms = others.map(|(to, weight)| (&self.weights[weight as usize], &self.values[to as usize]));
                    let reward = earns.then(|| (&self.weights[Mdp::ONE as usize], &self.one));
                    let sum = self.arithmetic.sum(terms.chain(reward));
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
        let (Some((_, stay)), None) = (loops.next(), loops.next()) else { return None };
        let times = || self.arithmetic.weight(&(Rat::ONE / (Rat::ONE - &mdp.weights()[stay])));
        let times = &*self.repeats.entry(stay).or_insert_with(times);
        Some(self.arithmetic.sum([(times, once)].into_iter()))
    }

    fn cyclic(&mut self, states: &[u32], budget: &Budget) -> Result<(), Limit> {
        let (equations, mdp) = (self.equations, self.equations.mdp);
        self.local.resize(mdp.state_count(), NONE);
        if states.len() > 1 << 12 {
            budget.reserve(states.iter().map(|&state| 8 + 12 * mdp.successors(state).len()).sum())?;
        }
        let mut size = 0;
        let mut shared: HashMap<u32, u32, FixedState> = HashMap::default();
        for &state in states {
            let group = equations.merged.map(|merged| merged.of[state as usize]).filter(|&group| group != NONE);
            let unknown = group.map_or(size, |group| *shared.entry(group).or_insert(size));
            size += u32::from(unknown == size);
            self.local[state as usize] = unknown;
        }
        let mut sorted = std::borrow::Cow::from(states);
        if !shared.is_empty() {
            sorted.to_mut().sort_by_key(|&state| self.local[state as usize]);
        }

        let mut exits = Vec::new();
        self.system.clear();
        for (index, &state) in sorted.iter().enumerate() {
            for row in equations.rows(state) {
                let entries = mdp.entries(row).map(|(target, weight)| {
                    let local = &mut self.local[target as usize];
                    if *local == NONE {
                        exits.push(target);
                        *local = size + exits.len() as u32;
                    }
                    (*local, weight)
                });
                self.system.push_row(entries.chain(equations.earns(row).then_some((size, Mdp::ONE))));
            }
            if sorted.get(index + 1).is_none_or(|&next| self.local[next as usize] != self.local[state as usize]) {
                self.system.end_unknown();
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

/// The solutions of recent small systems. A product of processes repeats a component many times over.
struct Memo<K, V> {
    known: HashMap<System, HashMap<K, V, FixedState>, FixedState>,
    bytes: usize,
}

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    const CAPACITY: usize = 1 << 24;

    fn new() -> Self {
        Self { known: HashMap::default(), bytes: 0 }
    }

    /// The solution for the constants in `key`, each of about `value_bytes`.
    fn recall(
        &mut self,
        system: &System,
        key: K,
        value_bytes: usize,
        solve: impl FnOnce(&K) -> Result<V, Limit>,
    ) -> Result<V, Limit> {
        let bytes = 256 + system.entry_count() * (16 + value_bytes);
        if bytes > Self::CAPACITY / 64 {
            return solve(&key);
        }
        if let Some(solution) = self.known.get(system).and_then(|solutions| solutions.get(&key)) {
            return Ok(solution.clone());
        }
        let solution = solve(&key)?;
        if self.bytes > Self::CAPACITY {
            *self = Self::new();
        }
        self.bytes += bytes;
        self.known.entry(system.clone()).or_default().insert(key, solution.clone());
        Ok(solution)
    }
}
