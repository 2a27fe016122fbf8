//! Why a question has no answer.

use crate::Process;
use crate::prelude::*;

/// The result of building or asking about a process.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a question has no answer.
#[derive(Clone, Debug, thiserror::Error, derive_more::From)]
#[non_exhaustive]
pub enum Error {
    /// The process or the question is mistaken.
    #[error("{}", .0.message)]
    #[from(Fault)]
    Invalid(Box<Fault>),
    /// The question is sound, but uses something that is not implemented.
    #[error("{}", .0.message)]
    Unsupported(Box<Fault>),
    /// This process starts by running itself, through more than probabilistic choice.
    #[error("the recursion is not guarded")]
    Unguarded(Process),
    /// The thesis's formulas do not cover this process, for the reason given. It may have an operational reading.
    #[error("the process has no denotational reading: {0}")]
    NoDenotation(&'static str),
    /// A limit was reached.
    #[error(transparent)]
    #[from(Limit)]
    Limit(Box<Limit>),
}

impl From<&Error> for Fault {
    fn from(error: &Error) -> Self {
        error.fault().cloned().unwrap_or_else(|| Self::unplaced(error.to_string()))
    }
}

impl Error {
    /// A mistake in the process or the question.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(Box::new(Fault::unplaced(message)))
    }

    /// Something that is not implemented.
    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::Unsupported(Box::new(Fault::unplaced(message)))
    }

    /// Adds a way out, unless there is one.
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        if let Self::Invalid(fault) | Self::Unsupported(fault) = &mut self {
            fault.hint.get_or_insert_with(|| hint.into());
        }
        self
    }

    /// Adds a place, unless there is one: the innermost is the most useful.
    pub fn at(mut self, place: Place) -> Self {
        if let Self::Invalid(fault) | Self::Unsupported(fault) = &mut self {
            fault.place.get_or_insert(place);
        }
        self
    }

    /// Adds what else bears on a mistake, if `note` finds something to add to the notes so far.
    #[doc(hidden)]
    pub fn note(mut self, place: Option<Place>, note: impl FnOnce(&Fault) -> Option<String>) -> Self {
        if let Self::Invalid(fault) = &mut self {
            let note = note(fault);
            fault.notes.extend(note.map(|note| (place, note)));
        }
        self
    }

    /// The limit that this is, or else the error itself.
    #[doc(hidden)]
    pub fn into_limit(self) -> Result<Limit> {
        if let Self::Limit(limit) = self { Ok(*limit) } else { Err(self) }
    }

    /// The message, hint and place, for the errors that have them.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::Invalid(fault) | Self::Unsupported(fault) => Some(fault),
            _ => None,
        }
    }
}
