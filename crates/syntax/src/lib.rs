//! Internal to pcsp: CSPM text to syntax tree, with places.

mod lexicon;
mod parser;
pub mod tree;

pub use lexicon::{Dialect, INCLUDE_HINT};
pub use parser::{YIELDING, parse, parse_expression};
