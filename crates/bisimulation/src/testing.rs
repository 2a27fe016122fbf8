//! Testing: the probability of passing a test, its range under schedulers, and Christoff's trace preorder.

use std::collections::{BTreeSet, VecDeque};

use hashbrown::HashSet;
use itertools::iproduct;
use pcsp_base::number::sum;
use pcsp_base::{Bounds, Budget, Interner, Precision, Rat};
use pcsp_measure::{Error, EventSet, Process, Result, Terms};
use pcsp_question::{Experiment, Suite};
use pcsp_solve::{Mdp, Optimum, Solver, absorb};

use crate::Difference;
use crate::explain::show_trace;
use crate::frontier::{Halt, moves};
use crate::generative::{Step, start_node, steps};
use crate::tabulate::on_demand;
use crate::walk::EXIT;
use pcsp_model::{Choices, Label, Spread, System};

/// The states of a process and a test together, with the rows of those that have been expanded.
struct Interaction {
    mdp: Mdp,
    pairs: Interner<(u32, u32)>,
}

impl Interaction {
    const PASSED: u32 = 0;
    const FAILED: u32 = 1;
    const SINKS: u32 = 2;

    fn new() -> Self {
        let mut mdp = Mdp::default();
        (0..Self::SINKS).for_each(|sink| mdp.push_sure_state(sink));
        Self { mdp, pairs: Interner::default() }
    }

    fn number(&mut self, pair: (u32, u32)) -> u32 {
        Self::SINKS + self.pairs.intern(pair)
    }

    fn unexpanded(&self, budget: &Budget) -> Result<Option<(u32, u32)>> {
        budget.states(self.pairs.len())?;
        let next = self.mdp.state_count() - Self::SINKS as usize;
        Ok((next < self.pairs.len()).then(|| self.pairs[next as u32]))
    }

    /// Adds a state with these rows. One without any has failed.
    fn expand(&mut self, rows: Vec<Vec<((u32, u32), Rat)>>) {
        if rows.iter().all(Vec::is_empty) {
            return self.mdp.push_sure_state(Self::FAILED);
        }
        for row in rows {
            for (pair, weight) in row {
                let (target, weight) = (self.number(pair), self.mdp.intern(weight));
                self.mdp.push(target, weight);
            }
            self.mdp.end_row();
        }
        self.mdp.end_state();
    }

    fn passing(&self, start: &[(u32, Rat)], optimum: Optimum, budget: &Budget) -> Result<Bounds> {
        let goal: Vec<bool> = (0..self.mdp.state_count() as u32).map(|state| state == Self::PASSED).collect();
        Ok(Solver { mdp: &self.mdp, start, precision: Precision::Exact, budget }.reach(&goal, optimum)?)
    }
}

/// Asks about the process and the test, given the label of success.
fn run<T>(terms: &Terms, experiment: Experiment, ask: impl Fn(&System, Label) -> Result<T, Halt>) -> Result<T> {
    let Experiment { process, test, internal, success } = experiment;
    if terms.contains(internal, success) {
        return Err(Error::invalid(format!("`{}` reports success, so it cannot be internal", terms.name(success))));
    }
    on_demand(terms, &[process, test], Choices::Merge, |mut system| {
        system.conceal(terms, internal);
        ask(&system, success.into())
    })
}

/// The probability that a measure passes a test that is a measure. Each step is drawn among those that can happen.
pub fn passes(terms: &Terms, experiment: Experiment) -> Result<Bounds> {
    let budget = terms.budget();
    run(terms, experiment, |system, success| {
        let mut interaction = Interaction::new();
        let start = [(interaction.number((start_node(system, 0), start_node(system, 1))), Rat::ONE)];
        while let Some((process, test)) = interaction.unexpanded(&budget)? {
            let tries = steps(system, test)?;
            if tries.iter().any(|step| step.0 == success) {
                interaction.mdp.push_sure_state(Interaction::PASSED);
                continue;
            }
            let mut row = Vec::new();
            for ((own, next, p), (other, later, q)) in iproduct!(&steps(system, process)?, &tries) {
                budget.tick()?;
                let pair = match (*own, *other) {
                    _ if own == other => (*next, *later),
                    (Label::INTERNAL, _) => (*next, test),
                    (_, Label::INTERNAL) => (process, *later),
                    _ => continue,
                };
                row.push((pair, p * q));
            }
            let possible = sum(row.iter().map(|entry| &entry.1));
            row.iter_mut().for_each(|entry| entry.1 /= &possible);
            interaction.expand(vec![row]);
        }
        Ok(interaction.passing(&start, Optimum::Max, &budget)?)
    })
}

/// The testing preorder (definition 15): the right passes each test with at least the left's probability.
pub fn below_on_tests(terms: &Terms, left: Process, right: Process, suite: &Suite) -> Result<Difference> {
    let (internal, success, mut limit) = (suite.internal, suite.success, None);
    for &test in &suite.tests {
        let passing = |process| passes(terms, Experiment { process, test, internal, success });
        match passing(left).and_then(|left| Ok((left.lower, passing(right)?.lower))) {
            Ok((left, right)) if left > right => {
                return Ok(Some(vec![format!(
                    "the left passes {} with probability {left}, and the right with {right}",
                    terms.describe(test)
                )]));
            }
            Ok(_) => {}
            // A later test may still refute it.
            Err(Error::Limit(reached)) => limit = limit.or(Some(*reached)),
            Err(error) => return Err(error),
        }
    }
    limit.map_or(Ok(None), |limit| Err(limit.into()))
}

/// The least and the greatest probability of passing a test, over all schedulers. Coins are tossed once, as in PCSP.
pub fn passing_range(terms: &Terms, experiment: Experiment) -> Result<Bounds> {
    let budget = terms.budget();
    let product = |left: &Spread, right: &Spread| -> Vec<((u32, u32), Rat)> {
        iproduct!(left, right).map(|((left, p), (right, q))| ((*left, *right), p * q)).collect()
    };
    run(terms, experiment, |system, success| {
        let mut interaction = Interaction::new();
        let start = product(&system.starts[0], &system.starts[1]);
        let start: Spread = start.into_iter().map(|(pair, weight)| (interaction.number(pair), weight)).collect();
        while let Some((process, test)) = interaction.unexpanded(&budget)? {
            let tries = moves(system, test)?;
            if tries.clone().any(|row| system.label(row) == success) {
                interaction.mdp.push_sure_state(Interaction::PASSED);
                continue;
            }
            let (mut rows, stay) = (Vec::new(), |state| vec![(state, Rat::ONE)]);
            for own in moves(system, process)? {
                let (label, next) = (system.label(own), system.spread(own));
                if label == Label::INTERNAL {
                    rows.push(product(&next, &stay(test)));
                } else {
                    let partners = tries.clone().filter(|&other| system.label(other) == label);
                    rows.extend(partners.map(|other| product(&next, &system.spread(other))));
                }
            }
            let alone = tries.filter(|&row| system.label(row) == Label::INTERNAL);
            rows.extend(alone.map(|row| product(&stay(process), &system.spread(row))));
            interaction.expand(rows);
        }
        let lower = interaction.passing(&start, Optimum::Min, &budget)?.lower;
        Ok(Bounds { lower, upper: interaction.passing(&start, Optimum::Max, &budget)?.upper })
    })
}

/// Christoff's trace preorder on measures: offered any trace of up to `depth` events, one event at a time, the left
/// is no more likely than the right to perform it.
pub fn below(terms: &Terms, left: Process, right: Process, internal: EventSet, depth: u64) -> Result<Difference> {
    let budget = terms.budget();
    let mass = |spread: &Spread| sum(spread.iter().map(|entry| &entry.1));
    on_demand(terms, &[left, right], Choices::Merge, |mut system| {
        system.conceal(terms, internal);
        let start = [0, 1].map(|process| vec![(start_node(&system, process), Rat::ONE)]);
        // Each trace is kept as its last event and the number of the trace before it.
        let (mut queue, mut traces) = (VecDeque::from([(start, None, 0)]), Vec::<(Label, Option<usize>)>::new());
        let mut seen = HashSet::new();
        while let Some((sides, trace, length)) = queue.pop_front().filter(|entry| entry.2 < depth) {
            let closures = [Closure::new(&system, &sides[0])?, Closure::new(&system, &sides[1])?];
            for label in closures[0].events() {
                budget.states(traces.len())?;
                let next = [closures[0].offered(label, &budget)?, closures[1].offered(label, &budget)?];
                let [left, right] = next.each_ref().map(mass);
                if left > right {
                    let earlier = std::iter::successors(trace, |&trace: &usize| traces[trace].1);
                    let mut events: Vec<_> = std::iter::once(label).chain(earlier.map(|at| traces[at].0)).collect();
                    events.reverse();
                    return Ok(Some(vec![format!(
                        "offered {}, the left performs it with probability {left} and the right with {right}",
                        show_trace(terms, &events)
                    )]));
                }
                // Scaling both sides alike changes no comparison that follows.
                let scaled = |side: &Spread| side.iter().map(|(node, p)| (*node, p / &left)).collect::<Spread>();
                if !left.is_zero() && next[0] != next[1] && seen.insert(next.each_ref().map(scaled)) {
                    queue.push_back((next, Some(traces.len()), length + 1));
                    traces.push((label, trace));
                }
            }
        }
        Ok(None)
    })
}

/// The steps of the nodes that internal steps reach from some others. Internal steps lead to positions in this list,
/// and the first entry chooses among the nodes to start from.
struct Closure(Vec<Vec<Step>>);

impl Closure {
    fn new(system: &System, from: &Spread) -> Result<Self, Halt> {
        let mut nodes = Interner::default();
        let mut all =
            vec![from.iter().map(|(node, p)| (Label::INTERNAL, 1 + nodes.intern(*node), p.clone())).collect()];
        while all.len() <= nodes.len() {
            let mut steps = steps(system, nodes[all.len() as u32 - 1])?;
            steps
                .iter_mut()
                .filter(|step| step.0 == Label::INTERNAL)
                .for_each(|step| step.1 = 1 + nodes.intern(step.1));
            all.push(steps);
        }
        Ok(Self(all))
    }

    fn events(&self) -> BTreeSet<Label> {
        self.0.iter().flatten().map(|step| step.0).filter(|&label| label != Label::INTERNAL).collect()
    }

    /// The mass at each node just after an event, when no other event is on offer.
    fn offered(&self, label: Label, budget: &Budget) -> Result<Spread> {
        let row = |(position, steps): (usize, &Vec<Step>)| {
            let allowed = || steps.iter().filter(|step| step.0 == Label::INTERNAL || step.0 == label);
            let total = if position == 0 { Rat::ONE } else { sum(allowed().map(|step| &step.2)) };
            allowed().map(|(own, to, p)| (if *own == label { EXIT + to } else { *to }, p / &total)).collect()
        };
        let exits = absorb(self.0.iter().enumerate().map(row).collect(), false, budget)?.exits.swap_remove(0);
        Ok(exits.into_iter().flatten().map(|(exit, p)| (exit - EXIT, p)).collect())
    }
}
