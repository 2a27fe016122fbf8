//! A process's whole automaton with its states numbered as they are met.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use pcsp_automaton::{ACCEPT, Label, SINKS, Search, UNKNOWN, explore};
use pcsp_base::{Limit, Rat};
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_measure::{Error, EventSet, Process, Terms};
use pcsp_report::machine::{Action, Distribution, Machine, Move};
use pcsp_sat::engine::Watch;

/// Numbers the graph's states as they are met.
#[derive(Default)]
struct Numbering {
    order: Vec<u32>,
    numbers: HashMap<u32, usize>,
}

impl Numbering {
    fn distribution(&mut self, entries: impl Iterator<Item = (u32, Rat)>) -> Distribution {
        let mut merged = BTreeMap::<usize, Rat>::new();
        for (state, weight) in entries {
            let number = *self.numbers.entry(state).or_insert_with(|| {
                self.order.push(state);
                self.order.len() - 1
            });
            *merged.entry(number).or_default() += weight;
        }
        merged.into_iter().collect()
    }
}

/// Fails unless every state and all of the probability is known.
pub fn machine(terms: &Terms, process: Process) -> Result<Machine, Error> {
    let automaton = automaton(terms, Environment::Adaptive);
    let mut watch = Watch { terms, goal: EventSet::NONE, rejects: &[], minds_divergence: false };
    let graph = explore(&automaton, process, &mut watch, Search::default())?;
    if let Some(limit) = graph.limit.clone().or_else(|| graph.reaches(UNKNOWN).then_some(Limit::Unresolved)) {
        return Err(limit.into());
    }
    let events = graph.labels.iter().filter_map(|label| label.event()).unique().sorted().collect_vec();
    let (mut numbering, mut states, budget) = (Numbering::default(), Vec::new(), terms.budget());
    let start = numbering.distribution(graph.start.iter().cloned());
    while let Some(&state) = numbering.order.get(states.len()) {
        budget.tick()?;
        let mut moves = Vec::new();
        for row in graph.mdp.rows(state) {
            let action = match graph.labels[row as usize] {
                Label::STOP => continue,
                Label::INTERNAL => Action::Internal,
                label => label.event().map_or(Action::Silence, |e| Action::Event(events.partition_point(|x| *x < e))),
            };
            let entry = |(target, weight): (u32, u32)| {
                (if target < SINKS { ACCEPT } else { target }, graph.mdp.weights()[weight].clone())
            };
            moves.push(Move { action, targets: numbering.distribution(graph.mdp.entries(row).map(entry)) });
        }
        moves.dedup();
        states.push(moves);
    }
    Ok(Machine { events: events.into_iter().map(|event| terms.name(event).to_string()).collect(), start, states })
}
