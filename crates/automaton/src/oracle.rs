//! What the automaton asks about a recursion that it cannot run.

use pcsp_base::Rat;
use pcsp_measure::{Event, Process, Result};

/// Encloses the fixed point of a recursion that has no operational reading.
pub trait Oracle {
    /// Accepts a term that starts by running itself, or says why its recursion is not well defined.
    fn admit(&self, process: Process) -> Result<()>;

    /// After a trace, sets of events with a lower bound on the probability that exactly they are offered.
    fn offers(&self, process: Process, trace: &[Event]) -> Result<Vec<(Vec<Event>, Rat)>>;
}
