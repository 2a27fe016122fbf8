//! What the `pcsp` binary builds on: the engines' findings as the plain data of reports. Not part of the public API.

pub mod batch;
mod iterate;
pub mod pictures;
mod simulate;
mod steps;
mod track;
mod views;

pub use crate::languages::is_csp;
pub use iterate::iterate;
pub use simulate::estimate;
pub use steps::{Choice, choices};
pub use track::track;
pub use views::{machine, tree};
