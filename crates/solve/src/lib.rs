//! Internal to pcsp: graphs and equation systems, solved exactly or enclosed. Knows nothing of CSP.

mod bounds;
mod budget;
mod comparison;
mod component;
mod eliminate;
mod equations;
mod fraction;
pub mod graph;
mod intern;
mod interval;
mod linear;
mod long_run;
mod mdp;
mod mixing;
pub mod number;
mod objective;
mod policy;
pub mod polynomial;
pub mod simplex;
mod solver;
mod transient;

pub use bounds::{Bounds, Precision};
pub use budget::{Budget, Limit};
pub use comparison::Comparison;
pub use eliminate::{Absorption, Exits, absorb};
pub use intern::{Interner, Numbers};
pub use linear::Field;
pub use mdp::{Costs, Mdp, Optimum};
pub use number::Rat;
pub use objective::{Objective, Refusal};
pub use policy::Policy;
pub use solver::Solver;
