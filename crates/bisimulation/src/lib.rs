//! Internal to pcsp: strong and weak bisimulation, testing and the bisimulation metric.
//!
//! Each question tabulates its processes as one labelled MDP. [`pcsp_model::refine`] finds the strongly bisimilar states, and the
//! other questions work on the quotient. Every answer is exact: a limit, or mass that was not followed, is an error.

mod alternating;
mod explain;
mod generative;
mod metric;
mod prelude;
mod silent;
mod strong;
mod tabulate;
mod testing;
mod transport;
mod walk;
mod weak;

pub use metric::distance;
pub use silent::silently_bisimilar;
pub use strong::{bisimilar, classes};
pub use testing::{below, below_on_tests, passes, passing_range};
pub use weak::weakly_bisimilar;

/// Lines that say why a relation does not hold, or `None` if it does.
pub type Difference = Option<Vec<String>>;
