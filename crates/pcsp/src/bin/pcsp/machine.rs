//! A process's whole automaton as plain data, to draw or to export.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use pcsp::Limit;
use pcsp::fixpoint::engine::{Environment, automaton};
use pcsp::measure::{Error, EventSet, Process, Terms};
use pcsp::sat::engine::Watch;
use pcsp_automaton::{ACCEPT, Label, SINKS, Search, UNKNOWN, explore};
use pcsp_base::Rat;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    Internal,
    /// A position in [`Machine::events`].
    Event(usize),
    /// Nothing visible happens ever again.
    Silence,
}

/// States with their probabilities, in ascending order and each once.
pub type Distribution = Vec<(usize, Rat)>;

#[derive(Clone, PartialEq)]
pub struct Move {
    pub action: Action,
    pub targets: Distribution,
}

pub struct Machine {
    /// The names of the events that occur, `SKIP` among them.
    pub events: Vec<String>,
    pub start: Distribution,
    /// The moves of each state, in breadth-first order. A state that has ended has none.
    pub states: Vec<Vec<Move>>,
}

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

impl Machine {
    /// Fails unless every state and all of the probability is known.
    pub fn of(terms: &Terms, process: Process) -> Result<Self, Error> {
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
                    label => {
                        label.event().map_or(Action::Silence, |e| Action::Event(events.partition_point(|x| *x < e)))
                    }
                };
                let entry = |(target, weight): (u32, u32)| {
                    (if target < SINKS { ACCEPT } else { target }, graph.mdp.weights()[weight].clone())
                };
                moves.push(Move { action, targets: numbering.distribution(graph.mdp.entries(row).map(entry)) });
            }
            moves.dedup();
            states.push(moves);
        }
        Ok(Self { events: events.into_iter().map(|event| terms.name(event).to_string()).collect(), start, states })
    }

    /// An action as a drawing shows it.
    pub fn caption(&self, action: Action) -> &str {
        match action {
            Action::Internal => "τ",
            Action::Event(event) => &self.events[event],
            Action::Silence => "τ for ever",
        }
    }

    /// The automaton as a drawing has it: first the start, then the states, then a point for each toss.
    pub fn diagram(&self) -> (Vec<Node>, Vec<Arrow>) {
        let states =
            self.states.iter().enumerate().map(|(number, moves)| Node::State { number, ends: moves.is_empty() });
        let (mut nodes, mut arrows) = ([Node::Start].into_iter().chain(states).collect_vec(), Vec::new());
        let moves = (1..).zip(&self.states).flat_map(|(from, moves)| {
            moves.iter().map(move |found| (from, self.caption(found.action), &found.targets))
        });
        for (from, caption, targets) in [(0, "", &self.start)].into_iter().chain(moves) {
            let sure = targets.iter().exactly_one().ok().map(|target| target.0 + 1);
            let to = sure.unwrap_or(nodes.len());
            arrows.push(Arrow { from, to, label: Caption::Action(caption.to_owned()) });
            if sure.is_none() {
                nodes.push(Node::Toss);
                let branch =
                    |(state, p): &(usize, Rat)| Arrow { from: to, to: state + 1, label: Caption::Chance(p.clone()) };
                arrows.extend(targets.iter().map(branch));
            }
        }
        (nodes, arrows)
    }
}

#[derive(Clone, Copy)]
pub enum Node {
    Start,
    State { number: usize, ends: bool },
    Toss,
}

pub enum Caption {
    Action(String),
    Chance(Rat),
}

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: Caption,
}
