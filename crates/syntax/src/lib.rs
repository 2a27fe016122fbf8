//! Internal to pcsp: script text to syntax tree, with spans.
//!
//! Bytes are [`decode`]d, then [`parse`]d. The [`print`](mod@print) module turns a tree back into text.

mod decode;
mod lexer;
mod parser;
pub mod print;
pub mod tree;

pub use decode::decode;
pub use lexer::number;
pub use parser::{parse, parse_expression};

/// The most bytes in one file.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// How deep expressions and modules may nest. A flat chain of operators is one level.
pub const MAX_NESTING: usize = 2_000;
/// The most digits in a number, and its greatest exponent.
pub const MAX_DIGITS: usize = 10_000;

/// The names that start a quantity, directly after `query` or `assert`.
pub const QUANTITIES: &[&str] = &[
    "prob",
    "pmin",
    "pmax",
    "risk",
    "expect",
    "emin",
    "emax",
    "frequency",
    "d",
    "d'",
    "delta",
    "delta'",
    "lipschitz",
    "passes",
    "distance",
    "offered",
    "bpts",
];

/// The quantities that an `assert` parses as ordinary calls, so that a script's own function of that name comes first.
pub const YIELDING: &[&str] = &["passes", "distance", "offered", "bpts"];

/// What to do about a probabilistic addition in a plain file.
pub const INCLUDE_HINT: &str =
    "write this in a .pcsp file, and `include` this file from it; renaming it could change what `/` and `0.1` mean";

/// The language of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// CSPM as FDR reads it.
    Plain,
    /// CSPM with exact rationals, probabilistic operators and queries.
    Probabilistic,
}

impl Dialect {
    /// The dialect that a file's name implies.
    pub fn of(name: &str) -> Self {
        let name = name.to_ascii_lowercase();
        if name.ends_with(".csp") || name.ends_with(".cspm") { Self::Plain } else { Self::Probabilistic }
    }
}

/// A file's number and byte offsets in its decoded text. All spans compare equal, so trees compare by shape.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end.max(self.start), ..self }
    }
}

/// A mistake in the text.
#[derive(Clone, Debug, PartialEq)]
pub struct Mistake {
    pub message: String,
    pub hint: Option<String>,
    pub span: Span,
}

impl Mistake {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, span }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl From<pcsp_base::Limit> for Mistake {
    fn from(limit: pcsp_base::Limit) -> Self {
        Self::new(Span::default(), limit.to_string())
    }
}
