//! Internal to pcsp: CSPM text to syntax tree, with places.

mod habits;
mod lexicon;
mod parser;
pub mod tree;

pub use habits::advise;
pub use lexicon::{Dialect, INCLUDE_HINT, is_quantity, words};
pub use parser::{parse, parse_expression, parse_type};
