//! A checker for probabilistic CSP whose answers are exact or provably enclosed.
//!
//! ```
//! use pcsp::{Script, Settings};
//!
//! let source = "
//!     channel in, out
//!     Medium = in -> (Medium [0.1] out -> Medium)
//!     query frequency(Medium, out)
//! ";
//! let script = Script::from_source("medium.pcsp", source, &Settings::default())?;
//! assert_eq!(script.check(0).value.unwrap().to_string(), "9/19");
//! # Ok::<(), pcsp::LoadError>(())
//! ```
//!
//! [`Script`] runs the script language. To build processes and ask about them without a script, use [`measure`],
//! [`fixpoint`] and [`sat`].
//!
//! The default feature `cli` builds the `pcsp` command. With `default-features = false` this is the library alone.

#![deny(missing_docs)]

mod answer;
mod doubts;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod engine;
mod languages;
mod parameters;
mod parts;
mod scheduler;
mod script;
mod settings;

#[doc(inline)]
pub use pcsp_base::Diagnostic;
pub use pcsp_fixpoint as fixpoint;
pub use pcsp_measure as measure;
pub use pcsp_measure::{BigRational, Budget, Enclosure, Limit};
#[doc(inline)]
pub use pcsp_question::{
    Answer, Answer as Outcome, Choice, Histogram, LoadError, Moment, Refusal, Report, Run, Status,
};
pub use pcsp_sat as sat;
pub use script::Script;
pub use settings::Settings;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/rust.md")]
struct Guide;
