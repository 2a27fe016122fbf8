//! Internal to pcsp: states and moves, networks of components, exploration.
//!
//! [`Automaton`] is the operational reading of any term, with states as shared trees. [`Network`] splits a term into
//! components, tabulates each through the automaton, and steps on vectors of small numbers. [`explore`] runs a
//! network beside a [`Monitor`] and gives a [`Graph`] for the solvers.

mod commute;
mod explore;
mod graph;
mod likeliest;
mod moves;
mod network;
mod offers;
mod packing;
mod reify;
mod settle;
mod start;
mod state;
mod successors;
mod topology;

pub use explore::{Ending, Monitor, Pause, Search, explore, explore_until};
pub use graph::{ACCEPT, Graph, HORIZON, Label, REJECT, SINKS, UNKNOWN};
pub use network::{Network, Part, Step};
pub use start::Oracle;
pub use state::{Automaton, Distribution, Move, State};
pub use topology::Hiding;
