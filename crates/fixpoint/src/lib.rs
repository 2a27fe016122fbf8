//! Metrics, contraction analysis and Banach iteration for probabilistic CSP.
//!
//! ```
//! use pcsp_fixpoint::{Contraction, Metric, distance};
//! use pcsp_measure::{BigRational, Process, Terms};
//!
//! // Retry = a -> Retry [1/3] Retry is unguarded, but a contraction under d.
//! let terms = Terms::new();
//! let third = BigRational::new(1.into(), 3.into());
//! let retry = terms.recursive("Retry", |x| terms.choice(terms.prefix(terms.event("a"), x), &third, x))?;
//! assert_eq!(Contraction::of(&terms, retry)?.lipschitz()?.to_string(), "5/6");
//!
//! let once = terms.iterate(retry, 1, Process::STOP)?;
//! assert_eq!(distance(&terms, Metric::D, once, Process::STOP, 1e-6)?.to_string(), "1/6");
//! # Ok::<(), pcsp_measure::Error>(())
//! ```
//!
//! This is chapter 4 and section 7.10 of Seidel's *Probabilistic Communicating Processes*.

#![deny(missing_docs)]

mod contraction;
mod difference;
mod distance;
mod equivalence;
mod iteration;
mod prelude;
mod readings;
mod survey;
mod traces;
mod well_order;

pub use contraction::{Argument, Contraction};
pub use distance::distance;
pub use equivalence::{Equivalence, equivalence};
pub use iteration::{Iterate, Iteration};
#[doc(inline)]
pub use pcsp_question::Metric;
pub use readings::{cylinders, probability};

/// What the other crates of the workspace build on. Not part of the public API.
#[doc(hidden)]
pub mod engine {
    pub use crate::readings::{Environment, automaton, capped, prefix_probability, refining};
    pub use crate::traces::Traces;
}
