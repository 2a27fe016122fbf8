//! A measure as a fully probabilistic system, whose nodes draw an event and a successor together.

use crate::prelude::*;
use crate::tabulate::{Halt, moves};

/// A label, the next node and the probability of both.
pub(crate) type Step = (Label, u32, Rat);

/// The node at which a process starts. The lower numbers stand for what follows the move of each state.
pub(crate) fn start_node(system: &System, process: usize) -> u32 {
    (system.mdp.state_count() + process) as u32
}

/// The steps of a node. Stopping is an internal step to a node that takes such steps for ever.
pub(crate) fn steps(system: &System, node: u32) -> Result<Vec<Step>, Halt> {
    let spread = match (node as usize).checked_sub(system.mdp.state_count()) {
        Some(process) => system.starts[process].clone(),
        None => system.spread(system.mdp.rows(node).start),
    };
    let step = |(state, weight)| match moves(system, state)? {
        rows if rows.len() > 1 => Err(Error::invalid("this needs measures, but a state has a choice of moves")
            .hint("`may` and `must` test any process")
            .into()),
        mut rows => Ok((rows.next().map_or(Label::INTERNAL, |row| system.label(row)), state, weight)),
    };
    spread.into_iter().map(step).collect()
}
