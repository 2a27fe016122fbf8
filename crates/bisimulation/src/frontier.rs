//! Questions about a part of a system, which may run into states that were not explored.

use std::ops::Range;

use pcsp_base::Limit;
use pcsp_measure::Error;
use pcsp_model::{Label, System};

/// Why a question about a part of a system has no answer.
#[derive(derive_more::From)]
pub(crate) enum Halt {
    /// It needs the moves of a state on the frontier.
    Frontier,
    #[from(Error, Limit)]
    Error(Error),
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Frontier => Limit::Unresolved.into(),
            Halt::Error(error) => error,
        }
    }
}

/// The rows that are moves.
pub(crate) fn moves(system: &System, state: u32) -> Result<Range<u32>, Halt> {
    let rows = system.mdp.rows(state);
    match system.label(rows.start) {
        Label::UNEXPLORED => Err(Halt::Frontier),
        Label::STOP => Ok(0..0),
        _ => Ok(rows),
    }
}
