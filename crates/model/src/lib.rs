//! Internal to pcsp: the seam between languages and analyses.
//!
//! A language gives a [`Model`]. [`explore`] runs one beside a [`Monitor`] and gives a [`Graph`], which is a [`System`]
//! for the solvers and for [`refine`]. [`sample`] draws runs of one, and builds nothing.

mod compiled;
mod explore;
mod goal;
mod graph;
mod keys;
mod layout;
mod memo;
mod model;
mod monitor;
mod refine;
mod sample;
mod steps;
mod system;

pub use compiled::{Compiled, Settle};
pub use explore::{Pause, Search, explore};
pub use goal::Goal;
pub use graph::Graph;
pub use model::{Composite, Labels, Model, Moves, Performance, Shared, Stepping, Subject};
pub use monitor::{ACCEPT, Ending, HORIZON, Monitor, REJECT, SINKS, UNKNOWN, Watch};
pub use refine::{Choices, Partition, coarsest, quotient, refine};
pub use sample::{Sampled, Trial, sample};
pub use steps::{Resumed, Step, first_states, reached_by, steps};
pub use system::{Label, Spread, Stride, System, gather, shortest, weight_of};
