//! Places in the texts of a script, and mistakes at them.

use std::ops::Range;

use derive_more::Display;

use crate::budget::Limit;

/// A stretch of a script: a file's number and byte offsets in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Display)]
#[display("bytes {start}..{end} of file {file}")]
pub struct Place {
    /// The file's number among the script's sources.
    pub file: u32,
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}
#[doc(hidden)]
impl Place {
    /// From the start of this place to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end.max(self.end), ..self }
    }

    pub fn contains(self, inner: Self) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// What went wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, Display)]
#[display("{message}{}", hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default())]
#[non_exhaustive]
pub struct Fault {
    /// What went wrong.
    pub message: String,
    /// A way out.
    pub hint: Option<String>,
    /// Where, if the process came from a script.
    pub place: Option<Place>,
    /// What else bears on it, such as the calls that led to it.
    #[doc(hidden)]
    pub notes: Vec<(Option<Place>, String)>,
}

/// A likely mistake, and its [`kind`](super::Diagnostic::kind).
pub type Warning = (&'static str, Fault);

#[doc(hidden)]
impl Fault {
    pub fn new(place: Place, message: impl Into<String>) -> Self {
        Self::unplaced(message).at(place)
    }

    pub fn unplaced(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None, place: None, notes: Vec::new() }
    }

    /// Adds a place, unless there is one: the innermost is the most useful.
    pub fn at(self, place: Place) -> Self {
        Self { place: self.place.or(Some(place)), ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn note(mut self, place: impl Into<Option<Place>>, note: impl Into<String>) -> Self {
        self.notes.push((place.into(), note.into()));
        self
    }
}

impl From<Limit> for Fault {
    fn from(limit: Limit) -> Self {
        Self::unplaced(limit.to_string())
    }
}
