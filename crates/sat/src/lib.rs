//! Temporal specifications of probabilistic CSP processes: formulas, verdicts and counterexamples.

mod formula;

pub use formula::{Comparison, Formula, Observer};
