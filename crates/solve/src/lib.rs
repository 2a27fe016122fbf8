//! Internal to pcsp: graphs and equation systems, solved exactly or enclosed. Knows nothing of CSP.

mod component;
mod eliminate;
mod equations;
mod fraction;
pub mod graph;
mod interval;
mod linear;
mod long_run;
mod mdp;
mod mixing;
mod objective;
mod policy;
pub mod polynomial;
pub mod simplex;
mod solver;
mod transient;

use pcsp_base::{Bounds, Budget, Interner, Limit, Precision, Rat, number};

pub use eliminate::{Absorption, Exits, absorb};
pub use linear::Field;
pub use mdp::{Costs, Mdp, Optimum};
pub use objective::{Objective, Refusal};
pub use policy::Policy;
pub use solver::Solver;
