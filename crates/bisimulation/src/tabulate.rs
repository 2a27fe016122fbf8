//! From processes to a [`System`]: all of it, or as much as a question needs.

use pcsp_automaton::{ACCEPT, Automaton, Ending, Hiding, Label, Monitor, SINKS, Search, State, UNKNOWN, explore};
use pcsp_base::{Interner, Limit};
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_measure::{Event, Process, Result, Terms, Weight};

use crate::system::{Choices, FRONTIER, Halt, STOPPED, Spread, System, gather};

/// A monitor that follows every trace to its end.
struct Bystander;

impl Monitor for Bystander {
    fn start(&mut self) -> Result<u32> {
        Ok(SINKS)
    }

    fn step(&mut self, state: u32, _: Event) -> Result<u32> {
        Ok(state)
    }

    fn end(&mut self, _: u32, _: Ending) -> Result<u32> {
        Ok(ACCEPT)
    }
}

/// Every state of the processes.
pub(crate) fn whole(terms: &Terms, processes: &[Process]) -> Result<System> {
    let automaton = automaton(terms, Environment::Adaptive);
    if let Some(system) = by_networks(&automaton, processes)? {
        return Ok(system);
    }
    let (system, _) = by_trees(&automaton, processes, usize::MAX)?;
    if system.labels.contains(&FRONTIER) { Err(Limit::Unresolved.into()) } else { Ok(system) }
}

/// Asks about the quotient of ever more states, until the question stays clear of the frontier.
pub(crate) fn on_demand<T>(
    terms: &Terms,
    processes: &[Process],
    choices: Choices,
    ask: impl Fn(System) -> Result<T, Halt>,
) -> Result<T> {
    let (automaton, budget) = (automaton(terms, Environment::Adaptive), terms.budget());
    let mut states = 1024.min(budget.max_states() / 4).max(1);
    loop {
        let (system, complete) = by_trees(&automaton, processes, states)?;
        match ask(system.quotient(choices, &budget)?) {
            Err(Halt::Frontier) if !complete => states = states.saturating_mul(4),
            answer => return Ok(answer?),
        }
    }
}

/// The fast way. It declines where there are τ moves, because exploration merges their loops.
fn by_networks<'a>(automaton: &'a Automaton<'a>, processes: &[Process]) -> Result<Option<System>> {
    let mut system = System::default();
    system.push_still(STOPPED);
    for &process in processes {
        let mut graph =
            explore(automaton, process, &mut Bystander, Search { hiding: Hiding::Settle, ..Search::default() })?;
        if let Some(limit) = graph.limit.take() {
            return Err(limit.into());
        }
        if graph.labels.contains(&Label::INTERNAL) || graph.labels.contains(&Label::DIVERGE) {
            return Ok(None);
        }
        if graph.reaches(UNKNOWN) {
            return Err(Limit::Unresolved.into());
        }
        graph.forget_states();
        let offset = system.mdp.state_count() as u32;
        let image = |state: u32| state.checked_sub(SINKS).map_or(0, |state| state + offset);
        let weights: Vec<u32> = graph.mdp.weights().iter().map(|weight| system.mdp.intern(weight.clone())).collect();
        for state in SINKS..graph.mdp.state_count() as u32 {
            for row in graph.mdp.rows(state) {
                for (target, weight) in graph.mdp.entries(row) {
                    system.mdp.push(image(target), weights[weight as usize]);
                }
                system.mdp.end_row();
                system.labels.push(graph.labels[row as usize].event().map_or(STOPPED, |event| event.index() as u32));
            }
            system.mdp.end_state();
        }
        system.starts.push(gather(graph.start.iter().map(|(state, weight)| (image(*state), weight.clone()))));
    }
    Ok(Some(system))
}

/// Expands this many states, breadth first. Also says whether that was all of them.
fn by_trees(automaton: &Automaton, processes: &[Process], expanded: usize) -> Result<(System, bool)> {
    let (terms, mut system, mut states) = (automaton.terms(), System::default(), Interner::default());
    let budget = terms.budget();
    let number = |states: &mut Interner<(State, usize)>, distribution: &[(State, Weight)]| -> Spread {
        gather(distribution.iter().map(|&(state, weight)| {
            // Two lots of unknown mass need not behave alike.
            let copy = if state == State::UNKNOWN { states.len() } else { 0 };
            (states.intern((state, copy)), terms.value(weight))
        }))
    };
    for &process in processes {
        system.starts.push(number(&mut states, &automaton.initial(process)?));
    }
    while system.mdp.state_count() < states.len() {
        budget.states(states.len())?;
        let (state, _) = states[system.mdp.state_count() as u32];
        if state == State::UNKNOWN || system.mdp.state_count() >= expanded {
            system.push_still(FRONTIER);
            continue;
        }
        let moves = automaton.moves(state)?;
        if moves.is_empty() {
            system.push_still(STOPPED);
            continue;
        }
        for step in moves.iter() {
            system.push_row(step.event.index() as u32, number(&mut states, &automaton.settle(step.target)?));
        }
        system.mdp.end_state();
    }
    Ok((system, states.len() <= expanded))
}
