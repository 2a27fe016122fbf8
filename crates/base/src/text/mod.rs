//! What every language does with text: decoding it, cutting it into tokens, and pointing into it.

mod cursor;
mod decode;
mod diagnostic;
mod lexer;
mod place;
mod sources;

pub use cursor::{Cursor, MAX_NESTING};
pub use decode::decode;
pub use diagnostic::{Diagnostic, clipped, plain};
pub use lexer::{Lexeme, Lexer, Lexicon, Token, is_word};
pub use place::{Fault, Place, Warning};
pub use sources::{Heading, MAX_FILE_BYTES, MAX_REPORTED, Options, Sources, identity, read};
