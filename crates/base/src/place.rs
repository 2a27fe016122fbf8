//! Places in the texts of a script.

use std::fmt::{Display, Formatter, Result};

/// A stretch of a script: a file's number and byte offsets in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The file's number among the script's sources.
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}
impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "bytes {}..{} of file {}", self.start, self.end, self.file)
    }
}
