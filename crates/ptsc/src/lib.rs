//! Internal to pcsp: PTSC, a language of probabilistic programs with time and shared variables.
//!
//! It follows Zhu, Qin, He and Bowen. Text is read into [`Script`]; `step` is the operational semantics of section 3;
//! `explore` builds a decision process for the solvers; `bisimulation` is section 4 and `expand` section 5.

mod bisimulation;
mod expand;
mod explore;
mod expression;
mod parser;
mod program;
mod question;
mod show;
mod step;
mod track;

pub use parser::{Heading, Script};
pub use question::Answer;
pub use track::Line;
