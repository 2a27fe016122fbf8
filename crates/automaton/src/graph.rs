//! The explored product of a process and a monitor.

use pcsp_base::{Budget, Limit, Rat};
use pcsp_measure::{Event, Result};
use pcsp_solve::Mdp;
use pcsp_solve::graph::{NONE, end_components};

use crate::explore::{Ending, Monitor};
use crate::network::Network;
use crate::packing::{Keys, Layout};

/// The monitor has said yes.
pub const ACCEPT: u32 = 0;
/// The monitor has said no.
pub const REJECT: u32 = 1;
/// Not explored, or not known.
pub const UNKNOWN: u32 = 2;
/// Undecided at the depth that was asked for.
pub const HORIZON: u32 = 3;
/// The number of sinks. They are the first states of a graph, and the first of a monitor.
pub const SINKS: u32 = 4;

/// What a row of the graph does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(u32);

impl Label {
    /// A τ move, which takes no position.
    pub const INTERNAL: Self = Self(0);
    /// There is no move, so the trace is padded.
    pub const STOP: Self = Self(u32::MAX);
    /// Internal steps for ever, so the trace is padded.
    pub const DIVERGE: Self = Self(u32::MAX - 1);
    /// The state was not expanded.
    pub const UNEXPLORED: Self = Self(u32::MAX - 2);

    /// The visible event or ✓.
    pub fn event(self) -> Option<Event> {
        (self != Self::INTERNAL && self.0 < Self::UNEXPLORED.0).then(|| Event::from_index(self.0))
    }
}

impl From<Event> for Label {
    fn from(event: Event) -> Self {
        Self(event.index() as u32)
    }
}

/// A Markov decision process in which no scheduler can take τ moves for ever: that is a row of its own.
pub struct Graph<'a> {
    pub mdp: Mdp,
    /// By row.
    pub labels: Vec<Label>,
    pub start: Vec<(u32, Rat)>,
    /// The limit that left states unexplored.
    pub limit: Option<Limit>,
    /// Whether the search chose to leave states unexplored, short of any limit.
    pub paused: bool,
    pub network: Network<'a>,
    pub(crate) layout: Layout,
    pub(crate) keys: Keys,
}

impl Graph<'_> {
    /// The number of states, without the sinks.
    pub fn size(&self) -> usize {
        self.mdp.state_count() - SINKS as usize
    }

    pub fn monitor_state(&self, state: u32) -> u32 {
        if state < SINKS { state } else { self.layout.get(self.keys.get(state as usize), self.network.tables.len()) }
    }

    /// The local state of each component.
    pub fn locals(&self, state: u32) -> Vec<u32> {
        (0..self.network.tables.len()).map(|field| self.layout.get(self.keys.get(state as usize), field)).collect()
    }

    /// Frees what only counterexamples and nested formulas need.
    pub fn forget_states(&mut self) {
        self.keys = Keys::new();
    }

    /// Whether every state was explored, and nothing about them is unknown.
    pub fn is_complete(&self) -> bool {
        self.limit.is_none() && !self.paused && !self.reaches(UNKNOWN)
    }

    /// Whether some move, or the start, may lead to a state.
    pub fn reaches(&self, sink: u32) -> bool {
        self.start.iter().any(|entry| entry.0 == sink)
            || (SINKS..self.mdp.state_count() as u32).any(|state| self.mdp.successors(state).contains(&sink))
    }

    /// A set of states with just these members.
    pub fn set(&self, members: &[u32]) -> Vec<bool> {
        let mut set = vec![false; self.mdp.state_count()];
        members.iter().for_each(|&member| set[member as usize] = true);
        set
    }

    /// Keeps the first states and sends the rest to [`UNKNOWN`].
    pub fn truncate(&mut self, states: usize) {
        self.mdp.truncate(states, UNKNOWN);
        self.labels.truncate(self.mdp.row_count());
        self.start.iter_mut().filter(|entry| entry.0 as usize >= states).for_each(|entry| entry.0 = UNKNOWN);
    }

    /// Merges each end component of τ moves into its first state, which gets the ways out and a row for staying.
    pub(crate) fn close_internal_loops(&mut self, monitor: &mut dyn Monitor) -> Result<()> {
        if !self.labels.contains(&Label::INTERNAL) {
            return Ok(());
        }
        // This takes time linear in the graph as a rule, and must be done even if the time is up.
        let internal = |row: u32| self.labels[row as usize] == Label::INTERNAL;
        let loops = end_components(&self.mdp, internal, &Budget::default())?;
        if loops.count == 0 {
            return Ok(());
        }
        let mut members = vec![Vec::new(); loops.count];
        for (state, &component) in loops.of.iter().enumerate().filter(|(_, component)| **component != NONE) {
            members[component as usize].push(state as u32);
        }
        let (mut mdp, mut labels) = (Mdp::default(), Vec::new());
        mdp.set_weights(self.mdp.weights().clone());
        for (state, &component) in (0..).zip(&loops.of) {
            let group = members.get(component as usize).map_or(std::slice::from_ref(&state), Vec::as_slice);
            if group[0] != state {
                mdp.push_sure_state(group[0]);
                labels.push(Label::INTERNAL);
                continue;
            }
            let stays = |row| internal(row) && self.mdp.targets(row).iter().all(|&t| loops.of[t as usize] == component);
            for row in group.iter().flat_map(|&member| self.mdp.rows(member)) {
                if component == NONE || !stays(row) {
                    self.mdp.entries(row).for_each(|(target, weight)| mdp.push(target, weight));
                    mdp.end_row();
                    labels.push(self.labels[row as usize]);
                }
            }
            if component != NONE {
                mdp.push(monitor.end(self.monitor_state(state), Ending::Diverged)?, Mdp::ONE);
                mdp.end_row();
                labels.push(Label::DIVERGE);
            }
            mdp.end_state();
        }
        (self.mdp, self.labels) = (mdp, labels);
        Ok(())
    }
}
