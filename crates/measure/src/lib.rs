//! Probabilistic CSP processes as measures and conditional measures on infinite traces.

mod error;
mod event;
mod recursion;
mod term;
mod terms;

pub use error::{Error, Fault, Place, Result};
pub use event::{Event, EventSet, Renaming};
pub use num_rational::BigRational;
pub use pcsp_solve::{Budget, Limit};
pub use recursion::{Definition, Definitions};
pub use term::{Process, Synchronisation, Term, Weight};
pub use terms::Terms;
