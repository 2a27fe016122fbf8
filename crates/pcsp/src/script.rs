//! A loaded script.

use std::path::Path;

use pcsp_measure::{Error, Process, Terms};
use pcsp_script::{Options, Severity};

use crate::answer::Answerer;
use crate::{Diagnostic, LoadError, Outcome, Report, Settings, Status};

/// A script whose names are resolved, ready to have its statements checked.
pub struct Script {
    pub(crate) inner: pcsp_script::Script,
    settings: Settings,
}

fn convert(diagnostic: pcsp_script::Diagnostic) -> Diagnostic {
    let pcsp_script::Diagnostic { severity, message, hint, file, line, column, source_line, width } = diagnostic;
    Diagnostic { warning: matches!(severity, Severity::Warning), message, hint, file, line, column, source_line, width }
}

impl Script {
    /// Loads a file. One that ends in `.csp` or `.cspm` is plain CSPM.
    pub fn load(path: impl AsRef<Path>, settings: &Settings) -> Result<Self, LoadError> {
        Self::new(settings, |options| pcsp_script::Script::load(path.as_ref(), options))
    }

    /// Loads text as if it were the file `name`.
    pub fn from_source(name: &str, source: impl AsRef<[u8]>, settings: &Settings) -> Result<Self, LoadError> {
        Self::new(settings, |options| pcsp_script::Script::from_bytes(name, source.as_ref(), options))
    }

    fn new(
        settings: &Settings,
        load: impl FnOnce(&Options) -> Result<pcsp_script::Script, Vec<pcsp_script::Diagnostic>>,
    ) -> Result<Self, LoadError> {
        let Settings { constants, statements, processes, budget, .. } = settings.clone();
        let inner = load(&Options { constants, statements, processes, budget })
            .map_err(|errors| LoadError { errors: errors.into_iter().map(convert).collect() })?;
        inner.terms().set_budget(settings.budget.clone());
        Ok(Self { inner, settings: settings.clone() })
    }

    /// The statements, each as an outcome that is still open.
    pub fn statements(&self) -> Vec<Outcome> {
        (0..self.inner.headings().len()).map(|index| self.open(index)).collect()
    }

    fn open(&self, index: usize) -> Outcome {
        let heading = &self.inner.headings()[index];
        Outcome::open(&heading.file, heading.line, &heading.text)
    }

    /// Runs one statement, counted from 0.
    ///
    /// # Panics
    /// If there is no such statement.
    pub fn check(&self, index: usize) -> Outcome {
        let mut outcome = self.open(index);
        let started = self.settings.budget.check().map_err(Error::from);
        let answered = started
            .and_then(|()| self.inner.evaluate(index))
            .and_then(|statement| Answerer::new(self.terms(), &self.settings, &mut outcome).statement(statement));
        if let Err(error) = answered {
            outcome.status = status_of(&error);
            outcome.message = Some(error.to_string());
            if outcome.status != Status::Unknown {
                outcome.diagnostic = Some(self.diagnose(&error.at(self.inner.headings()[index].place)));
            }
        }
        outcome
    }

    /// Runs every statement.
    pub fn check_all(&self) -> Report {
        let results = (0..self.inner.headings().len()).map(|index| self.check(index)).collect();
        Report { errors: Vec::new(), warnings: self.take_warnings(), results }
    }

    /// The warnings that have come up since this was last called.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.inner.take_warnings().into_iter().map(convert).collect()
    }

    /// The table that the script's processes and events are in.
    pub fn terms(&self) -> &Terms {
        self.inner.terms()
    }

    /// One of the [`Settings::processes`], by position.
    pub fn process(&self, index: usize) -> Result<Process, Error> {
        self.inner.process(index)
    }

    /// An error about this script's processes, with its source line.
    pub fn diagnose(&self, error: &Error) -> Diagnostic {
        let (hint, place) = error.fault().map_or((None, None), |fault| (fault.hint.clone(), fault.place));
        convert(self.inner.diagnose(error.to_string(), hint, place))
    }
}

fn status_of(error: &Error) -> Status {
    match error {
        Error::Limit(_) => Status::Unknown,
        Error::Unsupported(_) => Status::Unsupported,
        _ => Status::Error,
    }
}
