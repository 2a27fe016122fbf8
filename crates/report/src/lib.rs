//! Internal to pcsp: results as tables, JSON, pages, plots and exports.
//!
//! It takes plain data and returns strings. It knows no engine and no flag, and never prints.

pub mod machine;
