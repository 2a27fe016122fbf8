//! An automaton whose states remember the move that led to them, since Storm and PRISM label states and not moves.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt::{self, Formatter};
use std::ops::Range;

use itertools::Itertools;
use pcsp_base::{Rat, plain};

use crate::machine::{Action, Machine, Move};

/// PRISM's keywords and functions, those that Storm adds, and the names that an export has for itself.
const RESERVED: &str = "A bool clock const ctmc C double dtmc E endinit endinvariant endmodule endobservables endrewards \
    endsystem false formula filter func F global G init invariant I int label max mdp min module X nondeterministic \
    observable observables of Pmax Pmin P pomdp popta probabilistic prob pta rate rewards Rmax Rmin R S stochastic system \
    true U W ceil floor round pow mod log ma smg ctmdp player endplayer deadlock s process tau STOP positions";

/// A set of actions with a name: an event, a channel, `tau` or `STOP`.
pub struct Label {
    pub name: String,
    /// The script's name for it.
    meaning: String,
    pub actions: Vec<Action>,
}

/// State 0 is the start, and its one move is the first toss.
pub struct Labelled<'a> {
    machine: &'a Machine,
    /// The other states, in order: the last action, and the machine's state.
    states: Vec<(Action, usize)>,
    /// Those of the events come first, in the machine's order.
    pub labels: Vec<Label>,
    /// The positions in `labels` of the channels.
    channels: Vec<usize>,
}

fn identifier(name: &str, taken: &mut HashSet<String>) -> String {
    let mut word: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if !word.starts_with(|c: char| c.is_ascii_alphabetic()) {
        word.insert(0, 'e');
    }
    while !taken.insert(word.clone()) {
        word.push('_');
    }
    word
}

impl<'a> Labelled<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let mut states = BTreeSet::from_iter(machine.start.iter().map(|target| (Action::Internal, target.0)));
        for (state, moves) in machine.states.iter().enumerate() {
            states.extend(moves.iter().flat_map(|found| found.targets.iter().map(|target| (found.action, target.0))));
            states.extend(moves.is_empty().then_some((Action::Silence, state)));
        }
        let mut taken = RESERVED.split_whitespace().map(str::to_owned).collect();
        let mut label =
            |meaning: &str, actions| Label { name: identifier(meaning, &mut taken), meaning: plain(meaning), actions };
        let events = || machine.events.iter().zip((0..).map(Action::Event));
        let mut labels = events().map(|(event, action)| label(event, vec![action])).collect_vec();
        let (mut channels, mut positions) = (Vec::new(), HashMap::new());
        for (position, (event, action)) in events().enumerate() {
            let Some((channel, _)) = event.split_once('.') else {
                channels.push(position);
                continue;
            };
            let position = *positions.entry(channel).or_insert_with(|| {
                channels.push(labels.len());
                labels.push(label(channel, Vec::new()));
                labels.len() - 1
            });
            labels[position].actions.push(action);
        }
        for (name, action) in [("tau", Action::Internal), ("STOP", Action::Silence)] {
            labels.push(Label { name: name.to_owned(), meaning: name.to_owned(), actions: vec![action] });
        }
        Self { machine, states: states.into_iter().collect(), labels, channels }
    }

    pub fn state_count(&self) -> usize {
        self.states.len() + 1
    }

    pub fn is_chain(&self) -> bool {
        self.machine.states.iter().all(|moves| moves.len() <= 1)
    }

    /// The move that led to a state. The start counts as internal.
    pub fn last(&self, state: usize) -> Action {
        state.checked_sub(1).map_or(Action::Internal, |state| self.states[state].0)
    }

    /// The states that an action leads to.
    pub fn after(&self, action: Action) -> Range<usize> {
        let first = self.states.partition_point(|state| state.0 < action) + usize::from(action != Action::Internal);
        first..self.states.partition_point(|state| state.0 <= action) + 1
    }

    /// At least one move, since a trace that ends is padded.
    pub fn moves(&self, state: usize) -> Vec<Move> {
        let lead = |action, targets: &[(usize, Rat)]| {
            let number = |target| self.states.partition_point(|state| *state < (action, target)) + 1;
            Move { action, targets: targets.iter().map(|(target, p)| (number(*target), p.clone())).collect() }
        };
        let Some(state) = state.checked_sub(1).map(|state| self.states[state].1) else {
            return vec![lead(Action::Internal, &self.machine.start)];
        };
        match self.machine.states[state].as_slice() {
            [] => vec![lead(Action::Silence, &[(state, Rat::ONE)])],
            moves => moves.iter().map(|found| lead(found.action, &found.targets)).collect(),
        }
    }

    pub fn name(&self, action: Action) -> &str {
        match action {
            Action::Internal => "tau",
            Action::Event(event) => &self.labels[event].name,
            Action::Silence => "STOP",
        }
    }

    /// Each reward structure's name, and the actions that earn 1, in order.
    pub fn rewards(&self) -> Vec<(&str, Vec<Action>)> {
        let all = (0..self.machine.events.len()).map(Action::Event).chain([Action::Silence]);
        let positions = all.filter(|&action| !self.after(action).is_empty()).collect();
        let channels = self.channels.iter().map(|&at| (self.labels[at].name.as_str(), self.labels[at].actions.clone()));
        [("positions", positions)].into_iter().chain(channels).collect()
    }

    /// Comments that give the names which had to change. Both formats write comments alike.
    pub fn legend(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "// Exported by pcsp. A state is labelled with the event that led to it.")?;
        let mut changed = self.labels.iter().filter(|label| label.name != label.meaning);
        changed.try_for_each(|label| writeln!(f, "// {} is {}", label.name, label.meaning))
    }
}
