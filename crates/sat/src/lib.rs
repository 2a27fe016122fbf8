//! Temporal specifications of probabilistic CSP processes: formulas, verdicts and counterexamples.
//!
//! ```
//! use pcsp_measure::{BigRational, Terms};
//! use pcsp_sat::{Checker, Formula, Scheduler};
//!
//! // Coin = h -> Coin [1/3] t -> Coin
//! let terms = Terms::new();
//! let (h, t) = (terms.event("h"), terms.event("t"));
//! let third = BigRational::new(1.into(), 3.into());
//! let coin = terms.recursive("Coin", |x| terms.choice(terms.prefix(h, x), &third, terms.prefix(t, x)))?;
//!
//! let (checker, heads) = (Checker::new(&terms), Formula::event(terms.set([h])));
//! assert!(checker.sat(coin, &heads.clone().eventually().always(), None)?.holds());
//! assert_eq!(checker.probability(coin, &heads.eventually_within(2), Scheduler::Any, None)?.to_string(), "5/9");
//! # Ok::<(), pcsp_measure::Error>(())
//! ```

#![deny(missing_docs)]

mod checker;
mod counterexample;
mod depth;
mod display;
mod expectation;
mod fdr;
mod formula;
mod invariant;
mod liveness;
mod normal;
mod offered;
mod probing;
mod progression;
mod proof;
mod rewriting;
mod risk;
mod sample;
mod termination;
mod unbounded;
mod watch;

pub use checker::{Checker, Scheduler, Verdict};
pub use counterexample::{Counterexample, Moment};
pub use fdr::Model;
pub use formula::{Formula, Observer};
#[doc(inline)]
pub use pcsp_base::Comparison;
pub use proof::{Derivation, Objection, Proof, Rule};

/// What the other crates of the workspace build on. Not part of the public API.
#[doc(hidden)]
pub mod engine {
    pub use crate::checker::{SALVAGE_STATES, allowance};
    pub use crate::progression::Progression;
    pub use crate::proof::Family;
    pub use crate::sample::{Trial, sample};
    pub use crate::watch::Watch;
}
