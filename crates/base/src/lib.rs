//! Internal to pcsp: what every other crate needs. It knows nothing of processes, graphs or languages.

mod bounds;
mod budget;
mod comparison;
pub mod decimal;
mod diagnostic;
mod enclosure;
mod intern;
pub mod number;
mod place;

pub use bounds::{Bounds, Precision};
pub use budget::{Budget, Limit};
pub use comparison::Comparison;
pub use diagnostic::{Diagnostic, plain};
pub use enclosure::Enclosure;
pub use intern::{Interner, Numbers};
pub use number::Rat;
pub use place::Place;
