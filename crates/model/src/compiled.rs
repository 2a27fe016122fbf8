//! What a language offers for running large sequential terms without building them.

use pcsp_measure::{Process, Result, Terms, Weight};

use crate::model::{Moves, Shared};

/// Settles a term that has no compiled form. It gives the numbers of its states, and `None` for mass that was lost.
pub type Settle<'a> = &'a dyn Fn(Process) -> Result<Vec<(Option<u32>, Weight)>>;

/// Code for the calls in some terms. A state whose first field is 0 is not its own: the second field is then a number
/// that [`Settle`] gave.
pub trait Compiled {
    /// Tosses the coins that a term starts with, from a state that uses this many fields.
    fn enter(&self, terms: &Terms, process: Process, used: usize, settle: Settle, moves: &mut dyn Moves) -> Result<()>;

    /// Gives the moves of one of its own states. If it cannot, and they must come from the state's term, it says `false`.
    fn moves(&self, terms: &Terms, state: &[u32], settle: Settle, moves: &mut dyn Moves) -> Result<bool>;

    /// A term that starts in one of its own states.
    fn term(&self, terms: &Terms, state: &[u32]) -> Result<Process>;

    /// As [`Model::share`](crate::Model::share).
    fn share(&self, work: &mut dyn FnMut(Shared));
}
