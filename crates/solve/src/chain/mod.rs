//! The questions that only a Markov chain has an answer to.

pub mod absorb;
mod long_run;
mod mixing;
pub mod transient;
