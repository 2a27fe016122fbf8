//! Internal to pcsp: what every other crate needs. It knows nothing of processes, graphs or languages.

mod bounds;
mod budget;
mod comparison;
mod intern;
pub mod number;

pub use bounds::{Bounds, Precision};
pub use budget::{Budget, Limit};
pub use comparison::Comparison;
pub use intern::{Interner, Numbers};
pub use number::Rat;
