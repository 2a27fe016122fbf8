//! Internal to pcsp: operators of the generative, reactive and stratified calculi, and bundle transition systems.
//!
//! These follow D'Argenio, Hermanns and Katoen's *On generative parallel composition*. Each function gives the first
//! step of an operator as an ordinary term, and is told by `again` how to name the operator on what follows. So every
//! question about processes works on the result.

mod appropriate;
mod bundle;
mod listing;
mod parallel;
mod prelude;
mod restriction;
mod view;

pub use appropriate::{Criterion, Operator};
pub use listing::listing;
pub use parallel::{Parallel, Semigroup};
pub use restriction::{blend, reactive, restrict, stratified};

use pcsp_measure::{Process, Result};

/// The operator, applied to what follows a step of one operand.
pub type Unary<'a> = &'a dyn Fn(Process) -> Result<Process>;
/// The operator, applied to what follows a step of two.
pub type Binary<'a> = &'a dyn Fn(Process, Process) -> Result<Process>;
