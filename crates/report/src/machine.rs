//! A system with the names of its events, to draw or to export.

use pcsp_model::{Label, gather};

use crate::prelude::*;

pub struct Machine {
    /// The states are in breadth-first order, and no state has the same row twice.
    pub(crate) system: System,
    /// The names of the events that occur, `SKIP` among them.
    pub(crate) events: BTreeMap<Label, String>,
}

impl Machine {
    /// From an explored system, whose sinks all stand for a run that has ended.
    pub fn new(explored: &System, name: impl Fn(Label) -> String) -> Self {
        let (mut system, mut order) = (System::default(), Interner::default());
        let number = |order: &mut Interner<u32>, state| order.intern(if state < SINKS { ACCEPT } else { state });
        system.starts.push(gather(explored.start().iter().map(|(state, p)| (number(&mut order, *state), p.clone()))));
        while system.mdp.state_count() < order.len() {
            let rows = explored.mdp.rows(order[system.mdp.state_count() as u32]);
            let rows = rows.map(|row| match explored.label(row) {
                Label::STOP => (Label::STOP, vec![(system.mdp.state_count() as u32, Rat::ONE)]),
                label => (label, explored.image(row, |state| number(&mut order, state))),
            });
            rows.dedup().collect_vec().into_iter().for_each(|(label, targets)| system.push_row(label, targets));
            system.mdp.end_state();
        }
        let events = system.labels.iter().filter(|label| label.event().is_some()).unique();
        Self { events: events.map(|&label| (label, name(label))).collect(), system }
    }

    /// The moves of a state, of which going silent for ever is one. A state that has ended has none.
    pub(crate) fn moves(&self, state: u32) -> impl Iterator<Item = (Label, Spread)> {
        let rows = self.system.mdp.rows(state).filter(|&row| self.system.label(row) != Label::STOP);
        rows.map(|row| (self.system.label(row), self.system.spread(row)))
    }

    pub(crate) fn states(&self) -> std::ops::Range<u32> {
        0..self.system.mdp.state_count() as u32
    }

    fn caption(&self, label: Label) -> &str {
        self.events.get(&label).map_or(if label == Label::INTERNAL { "τ" } else { "τ for ever" }, String::as_str)
    }

    /// The automaton as a drawing has it: first the start, then the states, then a point for each toss.
    pub fn diagram(&self) -> (Vec<Node>, Vec<Arrow>) {
        let states = self.states().map(|number| Node::State { number, ends: self.moves(number).next().is_none() });
        let (mut nodes, mut arrows) = ([Node::Start].into_iter().chain(states).collect_vec(), Vec::new());
        let moves = self.states().flat_map(|from| {
            self.moves(from).map(move |(label, targets)| (from as usize + 1, self.caption(label), targets))
        });
        for (from, caption, targets) in [(0, "", self.system.start().clone())].into_iter().chain(moves) {
            let sure = targets.iter().exactly_one().ok().map(|target| target.0 as usize + 1);
            let to = sure.unwrap_or(nodes.len());
            arrows.push(Arrow { from, to, label: Caption::Action(caption.to_owned()) });
            if sure.is_none() {
                nodes.push(Node::Toss);
                let branch = |(state, p)| Arrow { from: to, to: state as usize + 1, label: Caption::Chance(p) };
                arrows.extend(targets.into_iter().map(branch));
            }
        }
        (nodes, arrows)
    }
}

#[derive(Clone, Copy)]
pub enum Node {
    Start,
    State { number: u32, ends: bool },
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
