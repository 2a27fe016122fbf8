//! Runs that show why an assertion fails.

use itertools::Itertools;
use pcsp_automaton::{Automaton, Hiding};
use pcsp_base::{Bounds, Rat, number::product};
use pcsp_measure::{Event, Result};
use pcsp_model::{ACCEPT, Graph, Label, REJECT, SINKS, Search, Stride, Subject, UNKNOWN, explore, shortest};
use pcsp_question::Formula;
use pcsp_solve::{Mdp, Optimum};

use crate::checker::Checker;
use crate::follow::Follow;
use crate::liveness::Recurrence;
use crate::verdict::{Counterexample, Moment};

/// In a graph of one component, the events of the first state that has a choice. It is an error if that choice is
/// not the environment's.
pub(crate) fn first_choice(graph: &Graph) -> Result<Vec<Event>> {
    let Some((path, state)) = graph.path_to(|state| graph.mdp.rows(state).len() > 1) else { return Ok(Vec::new()) };
    if let Some(network) = graph.model.composite() {
        network.require_deterministic(&graph.state(state), &spell(graph, &path))?;
    }
    Ok(graph.offers(state).into_iter().filter_map(Label::event).collect())
}

fn spell(graph: &Graph, path: &[Stride]) -> Vec<Event> {
    path.iter().filter_map(|step| graph.label(step.1).event()).collect()
}

/// The probability that a scheduler who wants a path gets it.
pub(crate) fn chance(graph: &Graph, path: &[Stride]) -> Rat {
    let first = graph.start().iter().find(|entry| path.first().is_none_or(|step| step.0 == entry.0));
    let weights = path.iter().map(|step| &graph.mdp.weights()[step.2]).chain(first.map(|entry| &entry.1));
    product(&weights.cloned().collect::<Vec<_>>())
}

impl Counterexample {
    /// Finds who is idle, and what the others have become in a state.
    pub(crate) fn stand_at(&mut self, automaton: &Automaton, graph: &Graph, state: Option<u32>) {
        let Some((network, state)) = graph.model.composite().zip(state.filter(|&state| state >= SINKS)) else { return };
        let moving = self.moments.iter().flat_map(|moment| &moment.components).chain(&self.culprits);
        let moving = moving.copied().sorted().dedup().collect_vec();
        let holds_up = |partner: usize, &mover: &usize| {
            self.waiting.get(mover).into_iter().flatten().any(|&event| network.needs(mover, event, partner))
        };
        let is_idle = |&at: &usize| moving.binary_search(&at).is_err() && !moving.iter().any(|it| holds_up(at, it));
        let idle = (0..self.components.len()).filter(|at| !moving.is_empty() && is_idle(at)).collect_vec();
        let state = graph.state(state);
        let standing = |at| if idle.binary_search(&at).is_ok() { String::new() } else { network.standing(&state, at) };
        self.states = automaton.with_names(|| (0..self.components.len()).map(standing).collect());
        self.idle = idle;
    }
}

impl Checker<'_> {
    /// A shortest way to [`REJECT`], if there is one. With `padded`, a trace that ends there shows its τ.
    pub(crate) fn refutation(
        &self,
        automaton: &Automaton,
        process: &Subject,
        graph: &Graph,
        padded: bool,
    ) -> Result<Option<Box<Counterexample>>> {
        if !graph.reaches(REJECT) {
            return Ok(None);
        }
        let Some((path, _)) = graph.path_to(|state| state == REJECT) else { return Ok(None) };
        let mut found = self.describe(automaton, process, graph, &path, &[])?;
        found.stand_at(automaton, graph, path.last().map(|step| step.0));
        if !padded && found.trace.last() == Some(&Event::TAU) {
            found.trace.pop();
        }
        Ok(Some(found))
    }

    /// A stem and a loop that refute the formula, and what happens in the end component that holds the loop.
    pub(crate) fn lasso(
        &self,
        automaton: &Automaton,
        process: &Subject,
        formula: &Formula,
        graph: &Graph,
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
        let entries = found.entries(graph);
        let walk = || {
            let (stem, reached) = graph.path_to(|state| entries[state as usize].is_some())?;
            let entry = entries[reached as usize]?;
            let (row, source) = round_of(entry)?;
            let own = components.of[entry as usize];
            let inside = |row| product.targets(row).iter().all(|&t| components.of[t as usize] == own).then_some(1);
            let there = shortest(product, [entry].into_iter(), inside, |pair| pair == source)?.0;
            let back = shortest(product, product.targets(row).iter().copied(), inside, |pair| pair == entry)?.0;
            let whole = there.into_iter().chain([(source, row, Mdp::ONE)]).chain(back);
            let cycle =
                whole.map(|(pair, row, weight)| (found.states[pair as usize], found.rows[row as usize], weight));
            let pairs = (0..components.of.len() as u32).filter(|&pair| components.of[pair as usize] == own);
            let rows = pairs.flat_map(|pair| product.rows(pair)).filter(|&row| inside(row).is_some());
            let events = rows.filter_map(|row| graph.label(found.rows[row as usize]).event());
            Some((stem, cycle.collect_vec(), events.unique().sorted().collect_vec()))
        };
        let Some((stem, cycle, recurring)) = walk() else { return Ok(None) };
        let mut run = self.describe(automaton, process, graph, &stem, &cycle)?;
        run.stand_at(automaton, graph, cycle.first().map(|step| step.0));
        run.starved = formula.sets();
        run.starved.retain(|&set| !recurring.iter().any(|&event| self.terms.contains(set, event)));
        run.recurring = recurring;
        Ok(Some(run))
    }

    pub(crate) fn describe(
        &self,
        automaton: &Automaton,
        process: &Subject,
        graph: &Graph,
        stem: &[Stride],
        cycle: &[Stride],
    ) -> Result<Box<Counterexample>> {
        let (mut trace, events, network) = (spell(graph, stem), spell(graph, cycle), graph.model.composite());
        let ending = stem.last().map(|step| (step.0, graph.labels[step.1 as usize]));
        let ending = ending.filter(|(_, label)| [Label::STOP, Label::DIVERGE].contains(label));
        trace.extend(ending.map(|_| Event::TAU));
        let stem_moves = &stem[..stem.len() - usize::from(ending.is_some())];
        let moments =
            stem_moves.iter().chain(cycle).map(|&(state, row, _)| moment(graph, state, row)).collect::<Result<_>>()?;
        let waiting = match (ending, network) {
            (Some((state, Label::STOP)), Some(network)) => network.waiting(&graph.state(state))?,
            _ => Vec::new(),
        };
        // The path's own probability is a lower bound, should there be no time for the whole trace's.
        let lower = chance(graph, stem);
        let whole = if lower.is_one() { None } else { self.likeliest(automaton, process, &trace) };
        let probability = whole.unwrap_or(Bounds { lower, upper: Rat::ONE });
        Ok(Box::new(Counterexample {
            trace,
            cycle: events,
            probability: probability.into(),
            moments,
            stem: stem_moves.len(),
            components: network.map(|network| network.names()).unwrap_or_default(),
            waiting,
            diverges: ending.is_some_and(|(_, label)| label == Label::DIVERGE),
            refusal: None,
            forbidden: false,
            culprits: Vec::new(),
            rests: Vec::new(),
            states: Vec::new(),
            idle: Vec::new(),
            recurring: Vec::new(),
            starved: Vec::new(),
        }))
    }

    /// The greatest probability that a scheduler can give a trace.
    fn likeliest(&self, automaton: &Automaton, process: &Subject, trace: &[Event]) -> Option<Bounds> {
        let search = Search { states: self.states().max(trace.len()) * 4 + 1_000_000, ..Search::default() };
        let model = automaton.model(process, Hiding::Keep).ok()?;
        let graph = explore(self.terms, model, &mut Follow(trace), search, &mut |_, _| false).ok()?;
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

fn moment(graph: &Graph, state: u32, row: u32) -> Result<Moment> {
    let shown = |row: u32| graph.labels[row as usize].event().unwrap_or(Event::TAU);
    let label = shown(row);
    let alternatives = graph.mdp.rows(state).filter(|&other| other != row).map(shown).collect();
    let earlier = (graph.mdp.rows(state).start..row).filter(|&other| shown(other) == label).count();
    let network = graph.model.composite().filter(|_| state >= SINKS);
    let steps = network.map_or(Ok(Vec::new()), |network| network.performances(&graph.state(state)))?;
    // A state that stands for a loop of τ moves has rows that are not its own, and those show no components.
    let step = steps.into_iter().filter(|step| step.label == label).nth(earlier);
    let (event, components) = step.map_or((label, Vec::new()), |step| (step.event, step.components));
    Ok(Moment { label, event, components, alternatives })
}
