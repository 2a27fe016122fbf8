//! Which way of running each term has proved best. Every term starts as a table of trees, and a model that learns
//! better says so here and is built again.

use hashbrown::{HashMap, HashSet};
use pcsp_measure::Process;

use crate::topology::{Hiding, Nesting};

/// A component with this many moves and outcomes is given another form.
pub(crate) const LARGE: usize = 2000;

/// A table pays if its states have come up this often each.
pub(crate) const REVISITS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// Compiled code, with trees where it has no position.
    Compiled,
    /// A tree with networks and compiled code in its holes.
    Context,
}

/// A term, and how it is to be run.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Task {
    pub process: Process,
    pub hiding: Hiding,
    /// Whether it is a part of some other model, which may move meanwhile.
    pub is_part: bool,
}

pub(crate) struct Forms {
    pub chosen: HashMap<Task, Form>,
    /// The networks whose inner parallel operators must be settled.
    pub shallow: HashSet<Task>,
    /// The networks whose inner hiding has been tried as a part of their rules, and whether it may stay so.
    pub flat: HashMap<Task, bool>,
    /// A call of each recursion that is compiled where it stands in a context.
    pub recursions: Vec<Process>,
    /// The fields that a context sets aside for compiled code.
    pub room: usize,
    /// What counts as large.
    pub large: usize,
    pub allows_contexts: bool,
}

impl Default for Forms {
    fn default() -> Self {
        let (chosen, shallow, flat, recursions) = Default::default();
        Self { chosen, shallow, flat, recursions, room: 32, large: LARGE, allows_contexts: true }
    }
}

impl Forms {
    /// Whether a network's inner hiding may become a part of its rules, which leaves lone τ moves unsettled.
    pub fn may_flatten(&self, task: Task) -> bool {
        self.allows_contexts && task.hiding == Hiding::Keep && !self.shallow.contains(&task)
    }

    pub fn nesting(&self, task: Task) -> Nesting {
        if self.shallow.contains(&task) {
            Nesting::Outermost
        } else if self.may_flatten(task) && self.flat.get(&task).copied().unwrap_or(self.large == 0) {
            Nesting::ThroughHiding
        } else {
            Nesting::Parallel
        }
    }

    /// Whether a table of this size is not worth keeping, if the search has met this many states for each of its own.
    pub fn is_outgrown(&self, size: usize, visits: usize) -> bool {
        size >= self.large && (visits <= REVISITS || self.large < LARGE)
    }
}
