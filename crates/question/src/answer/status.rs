//! How a statement came out, and the exit code that follows.

/// How a statement came out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// A query was answered.
    Value,
    /// An assertion holds.
    Holds,
    /// An assertion fails.
    Fails,
    /// A limit was reached, or an assertion is not settled.
    #[default]
    Unknown,
    /// The statement asks for something that is not implemented.
    Unsupported,
    /// The statement, or a process that it uses, is mistaken.
    Error,
}

impl Status {
    /// The word for it in reports.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The status of the opposite assertion.
    #[doc(hidden)]
    pub fn negated(self) -> Self {
        match self {
            Self::Holds => Self::Fails,
            Self::Fails => Self::Holds,
            other => other,
        }
    }

    /// The exit status of a run with these outcomes: 2 for an error, else 1 for a failure, else 3 for anything open.
    pub fn exit_code(all: impl IntoIterator<Item = Self>) -> u8 {
        let all: Vec<Self> = all.into_iter().collect();
        let worst_first = [(Self::Error, 2), (Self::Fails, 1), (Self::Unknown, 3), (Self::Unsupported, 3)];
        worst_first.into_iter().find(|(status, _)| all.contains(status)).map_or(0, |(_, code)| code)
    }
}
