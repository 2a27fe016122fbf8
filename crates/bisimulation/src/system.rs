//! Several processes as one labelled MDP, and its quotient.

use std::collections::BTreeMap;

use itertools::Itertools;
use pcsp_base::{Budget, Limit, Rat};
use pcsp_measure::{Error, Event, EventSet, Result, Terms};
use pcsp_solve::Mdp;

use crate::strong::refine;

/// Weights by state, in the order of the states and with none twice.
pub(crate) type Spread = Vec<(u32, Rat)>;

/// The label of an internal move. Other labels are the numbers of events, or one of the two below.
pub(crate) const INTERNAL: u32 = 0;
/// The only row of a state that has no move. It leads to such a state.
pub(crate) const STOPPED: u32 = u32::MAX;
/// The only row of a state whose moves are not known.
pub(crate) const FRONTIER: u32 = u32::MAX - 1;

/// Why a question about a part of a system has no answer.
pub(crate) enum Halt {
    /// It needs the moves of a state on the frontier.
    Frontier,
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Error(limit.into())
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Frontier => Limit::Unresolved.into(),
            Halt::Error(error) => error,
        }
    }
}

/// What a quotient does with a choice among moves that are all alike, as in `a -> STOP [] a -> STOP`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choices {
    /// It becomes one move, as bisimilarity has it.
    Merge,
    /// It stays a choice, so that only a measure looks like one.
    Keep,
}

/// Adds up the weights of equal keys.
pub(crate) fn gather<K: Ord>(entries: impl IntoIterator<Item = (K, Rat)>) -> Vec<(K, Rat)> {
    let mut sums = BTreeMap::<K, Rat>::new();
    entries.into_iter().for_each(|(key, weight)| *sums.entry(key).or_default() += weight);
    sums.into_iter().collect()
}

/// The weight of a key in what [`gather`] gives.
pub(crate) fn weight_of<K: Ord>(entries: &[(K, Rat)], key: &K) -> Rat {
    entries.binary_search_by(|entry| entry.0.cmp(key)).map_or(Rat::ZERO, |at| entries[at].1.clone())
}

pub(crate) fn name(terms: &Terms, label: u32) -> String {
    if label == INTERNAL { "τ".to_owned() } else { terms.name(Event::from_index(label)).to_string() }
}

#[derive(Default)]
pub(crate) struct System {
    pub mdp: Mdp,
    /// By row.
    pub labels: Vec<u32>,
    /// By process.
    pub starts: Vec<Spread>,
}

impl System {
    pub fn push_row(&mut self, label: u32, targets: impl IntoIterator<Item = (u32, Rat)>) {
        for (target, weight) in targets {
            let weight = self.mdp.intern(weight);
            self.mdp.push(target, weight);
        }
        self.mdp.end_row();
        self.labels.push(label);
    }

    /// Adds a state whose only row leads back to it.
    pub fn push_still(&mut self, label: u32) {
        self.mdp.push_sure_state(self.mdp.state_count() as u32);
        self.labels.push(label);
    }

    pub fn label(&self, row: u32) -> u32 {
        self.labels[row as usize]
    }

    /// A row's distribution over the images of its targets.
    pub fn image(&self, row: u32, image: impl Fn(u32) -> u32) -> Spread {
        gather(self.mdp.entries(row).map(|(target, weight)| (image(target), self.mdp.weights()[weight].clone())))
    }

    pub fn spread(&self, row: u32) -> Spread {
        self.image(row, |state| state)
    }

    /// The rows that are moves.
    pub fn moves(&self, state: u32) -> Result<std::ops::Range<u32>, Halt> {
        let rows = self.mdp.rows(state);
        match self.label(rows.start) {
            FRONTIER => Err(Halt::Frontier),
            STOPPED => Ok(0..0),
            _ => Ok(rows),
        }
    }

    /// The labels of a state's moves, in order.
    pub fn offers(&self, state: u32) -> Vec<u32> {
        self.mdp.rows(state).map(|row| self.label(row)).filter(|&label| label < FRONTIER).sorted().dedup().collect()
    }

    /// Makes the moves of these events internal. Nothing is settled, so each still counts as a step.
    pub fn conceal(&mut self, terms: &Terms, internal: EventSet) {
        for label in self.labels.iter_mut().filter(|label| **label < FRONTIER) {
            let event = Event::from_index(*label);
            if event.is_ordinary() && terms.contains(internal, event) {
                *label = INTERNAL;
            }
        }
    }

    /// One state for each class of strong bisimilarity. A state on the frontier is like no other.
    pub fn quotient(&self, choices: Choices, budget: &Budget) -> Result<Self> {
        let states = 0..self.mdp.state_count() as u32;
        let keeps_choice = |state| choices == Choices::Keep && self.mdp.rows(state).len() > 1;
        let apart = |state| match self.label(self.mdp.rows(state).start) {
            FRONTIER => state + 2,
            _ => keeps_choice(state).into(),
        };
        let class = refine(&self.mdp, &self.labels, &states.clone().map(apart).collect_vec(), budget)?;
        let (image, mut quotient) = (|state: u32| class[state as usize], Self::default());
        for state in states {
            budget.tick()?;
            if image(state) as usize == quotient.mdp.state_count() {
                let rows = self.mdp.rows(state).map(|row| (self.label(row), self.image(row, image)));
                let mut rows = rows.sorted().dedup().collect_vec();
                if rows.len() == 1 && keeps_choice(state) {
                    rows.push(rows[0].clone());
                }
                rows.into_iter().for_each(|(label, targets)| quotient.push_row(label, targets));
                quotient.mdp.end_state();
            }
        }
        let start = |start: &Spread| gather(start.iter().map(|(state, weight)| (image(*state), weight.clone())));
        quotient.starts = self.starts.iter().map(start).collect();
        Ok(quotient)
    }
}
