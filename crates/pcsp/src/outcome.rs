//! What running a script gives, as plain data that outlives the script.

use std::fmt;

use pcsp_measure::Enclosure;
use pcsp_script::Diagnostic;

/// How a statement came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A query was answered.
    Value,
    /// An assertion holds.
    Holds,
    /// An assertion fails.
    Fails,
    /// A limit was reached, or an assertion is not settled.
    Unknown,
    /// The statement asks for something that is not implemented.
    Unsupported,
    /// The statement, or a process that it uses, is mistaken.
    Error,
}

impl Status {
    /// The word for it in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Unknown => "unknown",
            Self::Unsupported => "unsupported",
            Self::Error => "error",
        }
    }

    /// The status of the opposite assertion.
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Holds => Self::Fails,
            Self::Fails => Self::Holds,
            other => other,
        }
    }

    /// The exit status of a run with these outcomes: 2 for an error, else 1 for a failure, else 3 for anything open.
    pub fn exit_code(all: impl IntoIterator<Item = Self>) -> u8 {
        let rank = |status| match status {
            Self::Error => 3,
            Self::Fails => 2,
            Self::Unknown | Self::Unsupported => 1,
            Self::Value | Self::Holds => 0,
        };
        [0, 3, 1, 2][all.into_iter().map(rank).max().unwrap_or(0)]
    }
}

/// What stopped a script from loading.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadError {
    /// At least one error.
    pub errors: Vec<Diagnostic>,
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.errors.iter().try_for_each(|error| writeln!(f, "{error}"))
    }
}

impl std::error::Error for LoadError {}

/// One move of a [`Run`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// The event as the components perform it, or `None` for a step that is internal to one.
    pub event: Option<String>,
    /// Whether the environment does not see it.
    pub hidden: bool,
    /// Who takes part, as positions in [`Run::components`].
    pub components: Vec<usize>,
    /// The moves that the scheduler passed over.
    pub alternatives: Vec<String>,
}

/// A counterexample or a witness, in the script's own names.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Run {
    /// The trace. It may end in `SKIP` or `STOP`.
    pub trace: Vec<String>,
    /// Events that repeat for ever after the trace, for a liveness failure.
    pub cycle: Vec<String>,
    /// The probability of the trace. For `===` there are two, one for each side.
    pub probabilities: Vec<Enclosure>,
    /// The names of the network's components.
    pub components: Vec<String>,
    /// The moves of the trace and then of the cycle.
    pub moments: Vec<Moment>,
    /// Where the cycle starts among the moments.
    pub stem: usize,
    /// For a deadlock, what each component was waiting for.
    pub waiting: Vec<Vec<String>>,
    /// Whether the run ends in endless internal steps.
    pub diverges: bool,
}

/// The result of one statement. `Display` gives the readable form.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The file that the statement is in.
    pub file: String,
    /// The line where it starts.
    pub line: usize,
    /// The statement, on one line.
    pub text: String,
    /// How it came out.
    pub status: Status,
    /// The quantity, or what is known of it.
    pub value: Option<Enclosure>,
    /// Whether the value's ends are themselves exact quantities, as those of a `depth` query are.
    pub exact_ends: bool,
    /// The states of the largest exploration.
    pub states: Option<usize>,
    /// Why the status is not an answer, or the text of a `print`.
    pub message: Option<String>,
    /// For an error, its place and a way out.
    pub diagnostic: Option<Diagnostic>,
    /// Why an assertion fails.
    pub counterexample: Option<Run>,
    /// The prefix that attains a `risk`.
    pub witness: Option<Vec<String>>,
    /// For `final(P)`, each final state with its least and its greatest probability.
    pub distribution: Vec<(String, Enclosure, Enclosure)>,
    /// Lines that explain the result, such as a proof tree.
    pub explanation: Vec<String>,
}

impl Outcome {
    /// A statement that has no answer yet.
    pub fn open(file: &str, line: usize, text: &str) -> Self {
        Self {
            file: file.to_owned(),
            line,
            text: text.to_owned(),
            status: Status::Unknown,
            value: None,
            exact_ends: false,
            states: None,
            message: None,
            diagnostic: None,
            counterexample: None,
            witness: None,
            distribution: Vec::new(),
            explanation: Vec::new(),
        }
    }
}

/// The results of a whole run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What stopped the script from loading.
    pub errors: Vec<Diagnostic>,
    /// Likely mistakes that did not stop it.
    pub warnings: Vec<Diagnostic>,
    /// The statements' results, in order.
    pub results: Vec<Outcome>,
}

impl Report {
    /// 0 if all is answered and holds, 1 if an assertion fails, 2 on an error, and 3 if something is left open.
    pub fn exit_code(&self) -> u8 {
        Status::exit_code(
            self.errors.iter().map(|_| Status::Error).chain(self.results.iter().map(|result| result.status)),
        )
    }
}
