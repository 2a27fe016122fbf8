//! Runs that show why an assertion fails.

use std::collections::VecDeque;

use pcsp_automaton::{ACCEPT, Automaton, Graph, Label, REJECT, SINKS, Search, UNKNOWN};
use pcsp_base::{Bounds, Rat, number::product};
use pcsp_measure::engine::Reading;
use pcsp_measure::{Enclosure, Event, Process, Result};
use pcsp_solve::{Mdp, Optimum};

use crate::checker::Checker;
use crate::liveness::Recurrence;
use crate::watch::Follow;

/// One move of a counterexample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// What the environment sees: τ for an internal step.
    pub label: Event,
    /// What the components perform, before hiding and renaming around the whole network.
    pub event: Event,
    /// The components that take part, as positions in [`Counterexample::components`].
    pub components: Vec<usize>,
    /// The moves that the scheduler passed over, if it had a choice.
    pub alternatives: Vec<Event>,
}

/// A behaviour of positive probability that violates an assertion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// A shortest refuting prefix, or the stem that leads to [`cycle`](Self::cycle). It ends in τ if stopping matters.
    pub trace: Vec<Event>,
    /// For a liveness failure, events that can repeat for ever after the trace. Otherwise empty.
    pub cycle: Vec<Event>,
    /// The probability of the trace, under the scheduler that makes it greatest.
    pub probability: Enclosure,
    /// The moves of the trace and then of the cycle, internal ones included.
    pub moments: Vec<Moment>,
    /// Where the cycle starts among the moments.
    pub stem: usize,
    /// The names of the network's components.
    pub components: Vec<String>,
    /// For a deadlock, the events that each component was waiting for. Otherwise empty.
    pub waiting: Vec<Vec<Event>>,
    /// Whether the run ends in endless internal steps.
    pub diverges: bool,
}

/// A step of a path: a state, one of its rows, and the number of the weight of the outcome taken.
type Stride = (u32, u32, u32);

/// A cheapest path from a source to a goal, and the goal. Rows cost 0 or 1, or are forbidden.
fn shortest(
    mdp: &Mdp,
    sources: impl Iterator<Item = u32>,
    cost: impl Fn(u32) -> Option<u32>,
    is_goal: impl Fn(u32) -> bool,
) -> Option<(Vec<Stride>, u32)> {
    let mut best: Vec<(u32, Option<Stride>)> = vec![(u32::MAX, None); mdp.state_count()];
    let mut queue: VecDeque<(u32, u32)> = sources.map(|state| (state, 0)).collect();
    queue.iter().for_each(|&(state, _)| best[state as usize].0 = 0);
    while let Some((state, distance)) = queue.pop_front() {
        if distance > best[state as usize].0 {
            continue;
        }
        if is_goal(state) {
            let mut path: Vec<_> =
                std::iter::successors(best[state as usize].1, |step| best[step.0 as usize].1).collect();
            path.reverse();
            return Some((path, state));
        }
        for (row, cost) in mdp.rows(state).filter_map(|row| Some((row, cost(row)?))) {
            for (target, weight) in mdp.entries(row) {
                if distance + cost < best[target as usize].0 {
                    best[target as usize] = (distance + cost, Some((state, row, weight)));
                    if cost == 0 {
                        queue.push_front((target, distance))
                    } else {
                        queue.push_back((target, distance + 1))
                    }
                }
            }
        }
    }
    None
}

fn path_to(graph: &Graph, is_goal: impl Fn(u32) -> bool) -> Option<(Vec<Stride>, u32)> {
    let cost = |row: u32| Some(u32::from(graph.labels[row as usize] != Label::INTERNAL));
    shortest(&graph.mdp, graph.start.iter().map(|entry| entry.0), cost, is_goal)
}

/// In a graph of one component, the events of the first state that has a choice. It is an error if that choice is
/// not the environment's.
pub(crate) fn first_choice(automaton: &Automaton, graph: &Graph) -> Result<Vec<Event>> {
    let has_choice = |state: u32| graph.mdp.rows(state).len() > 1;
    let Some((path, state)) = path_to(graph, has_choice) else { return Ok(Vec::new()) };
    let trace = || path.iter().filter_map(|step| graph.labels[step.1 as usize].event()).collect();
    let atom = graph.network.state(0, graph.locals(state)[0]).index() as u32;
    Ok(automaton.deterministic(atom, &trace)?.events.iter().map(|offer| offer.0).collect())
}

impl Checker<'_> {
    /// A shortest way to [`REJECT`], if there is one. With `padded`, a trace that ends there shows its τ.
    pub(crate) fn refutation(
        &self,
        automaton: &Automaton,
        process: Process,
        graph: &mut Graph,
        padded: bool,
    ) -> Result<Option<Box<Counterexample>>> {
        if !graph.reaches(REJECT) {
            return Ok(None);
        }
        let Some((path, _)) = path_to(graph, |state| state == REJECT) else { return Ok(None) };
        let mut found = self.describe(automaton, process, graph, &path, &[])?;
        if !padded && found.trace.last() == Some(&Event::TAU) {
            found.trace.pop();
        }
        Ok(Some(found))
    }

    /// A stem and a loop that satisfy the formula whose recurrence was found.
    pub(crate) fn lasso(
        &self,
        automaton: &Automaton,
        process: Process,
        graph: &mut Graph,
        found: &Recurrence,
    ) -> Result<Option<Box<Counterexample>>> {
        let Recurrence { product, components, .. } = found;
        let mut accepted = vec![None; components.count];
        found
            .accepting
            .iter()
            .rev()
            .for_each(|&round| accepted[components.of[round.1 as usize] as usize] = Some(round));
        let round_of = |pair: u32| accepted.get(components.of[pair as usize] as usize).copied().flatten();
        let mut entries = vec![None; graph.mdp.state_count()];
        for pair in (0..found.states.len() as u32).rev().filter(|&pair| round_of(pair).is_some()) {
            entries[found.states[pair as usize] as usize] = Some(pair);
        }
        let walk = || {
            let (stem, reached) = path_to(graph, |state| entries[state as usize].is_some())?;
            let entry = entries[reached as usize]?;
            let (row, source) = round_of(entry)?;
            let own = components.of[entry as usize];
            let inside = |row| product.targets(row).iter().all(|&t| components.of[t as usize] == own).then_some(1);
            let there = shortest(product, [entry].into_iter(), inside, |pair| pair == source)?.0;
            let back = shortest(product, product.targets(row).iter().copied(), inside, |pair| pair == entry)?.0;
            let whole = there.into_iter().chain([(source, row, Mdp::ONE)]).chain(back);
            let cycle =
                whole.map(|(pair, row, weight)| (found.states[pair as usize], found.rows[row as usize], weight));
            Some((stem, cycle.collect::<Vec<_>>()))
        };
        walk().map(|(stem, cycle)| self.describe(automaton, process, graph, &stem, &cycle)).transpose()
    }

    fn describe(
        &self,
        automaton: &Automaton,
        process: Process,
        graph: &mut Graph,
        stem: &[Stride],
        cycle: &[Stride],
    ) -> Result<Box<Counterexample>> {
        let spell =
            |path: &[Stride]| path.iter().filter_map(|step| graph.labels[step.1 as usize].event()).collect::<Vec<_>>();
        let (mut trace, events) = (spell(stem), spell(cycle));
        let ending = stem.last().map(|step| (step.0, graph.labels[step.1 as usize]));
        let ending = ending.filter(|(_, label)| [Label::STOP, Label::DIVERGE].contains(label));
        trace.extend(ending.map(|_| Event::TAU));
        let stem_moves = &stem[..stem.len() - usize::from(ending.is_some())];
        let moments =
            stem_moves.iter().chain(cycle).map(|&(state, row, _)| moment(graph, state, row)).collect::<Result<_>>()?;
        let waiting = match ending {
            Some((state, Label::STOP)) => {
                let locals = graph.locals(state).into_iter().enumerate();
                locals.map(|(component, local)| graph.network.waiting_for(component, local)).collect::<Result<_>>()?
            }
            _ => Vec::new(),
        };
        // The path's own probability is a lower bound, should there be no time for the whole trace's.
        let first = graph.start.iter().find(|entry| stem.first().is_none_or(|step| step.0 == entry.0));
        let weights = stem.iter().map(|step| &graph.mdp.weights()[step.2]).chain(first.map(|entry| &entry.1));
        let lower = product(&weights.cloned().collect::<Vec<_>>());
        let probability = self.likeliest(automaton, process, &trace).unwrap_or(Bounds { lower, upper: Rat::ONE });
        Ok(Box::new(Counterexample {
            trace,
            cycle: events,
            probability: probability.into(),
            moments,
            stem: stem_moves.len(),
            components: graph.network.names(),
            waiting,
            diverges: ending.is_some_and(|(_, label)| label == Label::DIVERGE),
        }))
    }

    /// The greatest probability that a scheduler can give a trace.
    fn likeliest(&self, automaton: &Automaton, process: Process, trace: &[Event]) -> Option<Bounds> {
        let search = Search { states: self.states().max(trace.len()) * 4 + 1_000_000, ..Search::default() };
        let graph = pcsp_automaton::explore(automaton, process, &mut Follow(trace), search).ok()?;
        let reach = |goals: &[u32]| {
            let goal = graph.set(goals);
            self.solve(&graph, &mut None, |solver| solver.reach(&goal, Optimum::Max))
                .ok()
                .filter(|_| graph.limit.is_none() && !graph.paused)
        };
        let surely = reach(&[ACCEPT])?;
        Some(if graph.reaches(UNKNOWN) { Bounds { upper: reach(&[ACCEPT, UNKNOWN])?.upper, ..surely } } else { surely })
    }
}

fn moment(graph: &mut Graph, state: u32, row: u32) -> Result<Moment> {
    let shown = |row: u32| graph.labels[row as usize].event().unwrap_or(Event::TAU);
    let label = shown(row);
    let alternatives = graph.mdp.rows(state).filter(|&other| other != row).map(shown).collect();
    let earlier = (graph.mdp.rows(state).start..row).filter(|&other| shown(other) == label).count();
    let steps = if state < SINKS { Vec::new() } else { graph.network.steps(&graph.locals(state))? };
    // A state that stands for a loop of τ moves has rows that are not its own, and those show no components.
    let step = steps.into_iter().filter(|step| step.label == label).nth(earlier);
    let components = step.iter().flat_map(|step| &step.parts).map(|part| part.component as usize).collect();
    Ok(Moment { label, event: step.map_or(label, |step| step.event), components, alternatives })
}
