//! A whole automaton as plain data, to draw or to export.

use itertools::Itertools;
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

impl Machine {
    /// An action as a drawing shows it.
    fn caption(&self, action: Action) -> &str {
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
