//! Internal to pcsp: results as tables, JSON, pages, plots and exports.
//!
//! It takes plain data and returns strings. It knows no engine and no flag, and never prints.

mod ending;
pub mod export;
pub mod fix;
pub mod grid;
pub mod html;
pub mod machine;
pub mod plot;
mod prelude;
pub mod simulate;
pub mod sweep;
mod text;
pub mod track;
pub mod tree;

pub use ending::Ending;
pub use text::table;
