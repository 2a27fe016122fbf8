//! What the `pcsp` binary builds on: the engines' findings as the plain data of reports. Not part of the public API.

pub mod batch;
mod iterate;
pub mod pictures;
mod track;
mod tree;

pub use iterate::iterate;
pub use track::track;
pub use tree::tree;

pub use crate::machine::machine;
pub use crate::steps::{Choice, choices};
