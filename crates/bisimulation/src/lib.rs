//! Internal to pcsp: strong and weak bisimulation, testing and the bisimulation metric.
//!
//! Each question tabulates its processes as one labelled MDP. [`refine`] finds the strongly bisimilar states, and the
//! other questions work on the quotient. Every answer is exact: a limit, or mass that was not followed, is an error.

mod alternating;
mod explain;
mod generative;
mod metric;
mod partition;
mod strong;
mod system;
mod tabulate;
mod testing;
mod transport;
mod walk;
mod weak;

use pcsp_measure::{Event, EventSet, Process};

pub use metric::distance;
pub use strong::{bisimilar, classes, refine};
pub use testing::{Suite, below, passes, passing_range};
pub use weak::weakly_bisimilar;

/// Lines that say why a relation does not hold, or `None` if it does.
pub type Difference = Option<Vec<String>>;

/// A process under a test.
#[derive(Clone, Copy, Debug)]
pub struct Experiment {
    pub process: Process,
    pub test: Process,
    /// The events that each side performs alone.
    pub internal: EventSet,
    /// The test is passed once it offers this event.
    pub success: Event,
}
