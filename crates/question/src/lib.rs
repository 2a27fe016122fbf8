//! Internal to pcsp: what a script can ask, and the form of the answers.
//!
//! A language turns each statement into a [`Question`], and an engine fills in its [`Answer`]. Both are plain data, so
//! neither side knows the other.

mod answer;
mod cost;
mod derivation;
mod formula;
mod language;
mod parameters;
mod prelude;
mod question;

pub use answer::{Answer, Choice, Histogram, LoadError, Moment, Parametric, Refusal, Report, Run, Status, json};
pub use cost::{Cost, CostFunction, Total};
pub use derivation::{Claim, Derivation, Family, Rule};
pub use formula::{Formula, Linear, Observer, Shape};
pub use language::{Ask, Doubt, Language, Loader};
pub use parameters::{Having, Metric, Model, Refusals, Scheduler, Semantics, Verdicts};
pub use pcsp_base::text::Heading;
pub use pcsp_model::Subject;
pub use pcsp_solve::Optimum;
pub use question::{Assertion, Experiment, Property, Quantity, Question, Stretch, Suite};
