//! From processes to one [`System`]: all of it, or as much as a question needs.

use std::ops::Range;

use pcsp_automaton::{Automaton, Hiding};
use pcsp_fixpoint::engine::automaton;
use pcsp_model::quotient;

use crate::prelude::*;

/// Why a question about a part of a system has no answer.
#[derive(derive_more::From)]
pub(crate) enum Halt {
    /// It needs the moves of a state on the frontier.
    Frontier,
    #[from(Error, Limit)]
    Error(Error),
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Frontier => Limit::Unresolved.into(),
            Halt::Error(error) => error,
        }
    }
}

/// The rows that are moves.
pub(crate) fn moves(system: &System, state: u32) -> Result<Range<u32>, Halt> {
    let rows = system.mdp.rows(state);
    match system.label(rows.start) {
        Label::UNEXPLORED => Err(Halt::Frontier),
        Label::STOP => Ok(0..0),
        _ => Ok(rows),
    }
}

/// Every state of the processes.
pub(crate) fn whole(terms: &Terms, processes: &[Process]) -> Result<System> {
    let (automaton, mut system) = (automaton(terms, Environment::Adaptive), System::default());
    for &process in processes {
        // A network is the fast way, but it does not settle its τ moves as a term does.
        let graph = automaton.whole(process, Hiding::Settle)?;
        if graph.labels.contains(&Label::INTERNAL) || graph.labels.contains(&Label::DIVERGE) {
            let (system, _) = first_states(&automaton, processes, usize::MAX)?;
            return if system.labels.contains(&Label::UNEXPLORED) { Err(Limit::Unresolved.into()) } else { Ok(system) };
        }
        append(&mut system, &graph);
    }
    Ok(system)
}

/// Asks about the quotient of ever more states, until the question stays clear of the frontier.
pub fn on_demand<T>(terms: &Terms, processes: &[Process], ask: impl Fn(System) -> Result<T, Halt>) -> Result<T> {
    let (automaton, budget) = (automaton(terms, Environment::Adaptive), terms.budget());
    let mut states = 1024.min(budget.max_states() / 4).max(1);
    loop {
        let (system, paused) = first_states(&automaton, processes, states)?;
        match ask(quotient(&system, Choices::Merge, &budget)?) {
            Err(Halt::Frontier) if paused => states = states.saturating_mul(4),
            answer => return Ok(answer?),
        }
    }
}

/// About this many states, breadth first, and whether there are more.
fn first_states(automaton: &Automaton, processes: &[Process], states: usize) -> Result<(System, bool)> {
    let (terms, search) = (automaton.terms(), Search { states, keeps_loops: true, ..Search::default() });
    let graph = explore(terms, automaton.side_by_side(processes), &mut Watch::all(terms), search, &mut |_, _| false)?;
    let mut system = System::default();
    append(&mut system, &graph);
    graph.limit.map_or(Ok((system, graph.paused)), |limit| Err(limit.into()))
}

/// Adds the states and starts of a graph. Its sinks become one stopped state, but for unknown mass: two lots of that
/// need not behave alike, so each gets a state of its own.
fn append(system: &mut System, graph: &Graph) {
    let stopped = system.mdp.state_count() as u32;
    let (first_lot, mut lots) = (stopped + 1 + graph.size() as u32, 0);
    let mut image = |state: u32| {
        lots += u32::from(state == UNKNOWN);
        if state == UNKNOWN { first_lot + lots - 1 } else { stopped + state.saturating_sub(SINKS - 1) }
    };
    system.push_still(Label::STOP);
    let weights: Vec<u32> = graph.mdp.weights().iter().map(|weight| system.mdp.intern(weight.clone())).collect();
    for state in SINKS..graph.mdp.state_count() as u32 {
        for row in graph.mdp.rows(state) {
            let entries = graph.mdp.entries(row);
            entries.for_each(|(target, weight)| system.mdp.push(image(target), weights[weight as usize]));
            system.mdp.end_row();
            system.labels.push(graph.label(row));
        }
        system.mdp.end_state();
    }
    for start in &graph.starts {
        system.starts.push(gather(start.iter().map(|(state, weight)| (image(*state), weight.clone()))));
    }
    (0..lots).for_each(|_| system.push_still(Label::UNEXPLORED));
}
