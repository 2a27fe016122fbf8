//! A measure as a fully probabilistic system, whose nodes draw an event and a successor together.

use pcsp_base::Rat;
use pcsp_measure::Error;

use crate::system::{FRONTIER, Halt, INTERNAL, STOPPED, System};

/// A label, the next node and the probability of both.
pub(crate) type Step = (u32, u32, Rat);

impl System {
    /// The node at which a process starts. The lower numbers stand for what follows the move of each state.
    pub fn start_node(&self, process: usize) -> u32 {
        (self.mdp.state_count() + process) as u32
    }

    /// The steps of a node. Stopping is an internal step to a node that takes such steps for ever.
    pub fn steps(&self, node: u32) -> Result<Vec<Step>, Halt> {
        let spread = match (node as usize).checked_sub(self.mdp.state_count()) {
            Some(process) => self.starts[process].clone(),
            None => self.spread(self.mdp.rows(node).start),
        };
        let step = |(state, weight)| {
            let rows = self.mdp.rows(state);
            match self.label(rows.start) {
                _ if rows.len() > 1 => Err(Error::invalid("this needs measures, but a state has a choice of moves")
                    .hint("`may` and `must` test any process")
                    .into()),
                FRONTIER => Err(Halt::Frontier),
                STOPPED => Ok((INTERNAL, state, weight)),
                label => Ok((label, state, weight)),
            }
        };
        spread.into_iter().map(step).collect()
    }
}
