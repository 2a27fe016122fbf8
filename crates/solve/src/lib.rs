//! Internal to pcsp: graphs and equation systems, solved exactly or enclosed. Knows nothing of CSP.

mod bounds;
mod budget;
mod eliminate;
mod intern;
mod mdp;
pub mod number;

pub use bounds::{Bounds, Precision};
pub use budget::{Budget, Limit};
pub use eliminate::{Absorption, Exits, absorb};
pub use intern::Interner;
pub use mdp::{Mdp, Optimum};
pub use number::Rat;
