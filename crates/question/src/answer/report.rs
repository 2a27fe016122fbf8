//! What a whole script gives: its answers, or why it did not load.

use std::fmt::{self, Display, Formatter};

use super::json;
use super::statement::Answer;
use super::status::Status;
use crate::prelude::*;

/// The results of a whole run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What stopped the script from loading.
    pub errors: Vec<Diagnostic>,
    /// Likely mistakes that did not stop it.
    pub warnings: Vec<Diagnostic>,
    /// The statements' results, in order.
    pub results: Vec<Answer>,
}

impl Report {
    /// 0 if all is answered and holds, 1 if an assertion fails, 2 on an error, and 3 if something is left open.
    pub fn exit_code(&self) -> u8 {
        let errors = self.errors.iter().map(|_| Status::Error);
        Status::exit_code(errors.chain(self.results.iter().map(|result| result.status)))
    }

    /// The object that `pcsp check --json` prints.
    pub fn to_json(&self) -> String {
        let diagnostics = |all: &[Diagnostic]| all.iter().map(json::diagnostic).collect::<Value>();
        let results: Value = self.results.iter().map(json::answer).collect();
        json!({"format": 1, "errors": diagnostics(&self.errors), "warnings": diagnostics(&self.warnings), "results": results})
            .to_string()
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.errors.iter().chain(&self.warnings).try_for_each(|diagnostic| writeln!(f, "{diagnostic}"))?;
        self.results.iter().try_for_each(|result| writeln!(f, "{result}"))
    }
}

/// What stopped a script from loading.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", errors.iter().map(|error| format!("{error}\n")).collect::<String>())]
#[non_exhaustive]
pub struct LoadError {
    /// At least one error.
    pub errors: Vec<Diagnostic>,
}

impl LoadError {
    #[doc(hidden)]
    pub fn new(errors: Vec<Diagnostic>) -> Self {
        Self { errors }
    }
}
