//! A loaded script.

use std::path::Path;

use pcsp_base::text::Options;
use pcsp_measure::{Error, Place, Process, Terms};

use crate::answer::Answerer;
use crate::program::Programs;
use crate::{Diagnostic, LoadError, Outcome, Report, Settings, Status};

/// A script whose names are resolved, ready to have its statements checked.
pub struct Script {
    front: Front,
    settings: Settings,
    statements: Vec<(Outcome, Place)>,
}

enum Front {
    Processes(pcsp_script::Script),
    Programs(Box<Programs>),
}

impl std::fmt::Debug for Script {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Script").field("statements", &self.statements.len()).finish_non_exhaustive()
    }
}

impl Script {
    /// Loads a file. One that ends in `.csp` or `.cspm` is plain CSPM, and one that ends in `.ptsc` is PTSC.
    pub fn load(path: impl AsRef<Path>, settings: &Settings) -> Result<Self, LoadError> {
        let name = path.as_ref().display().to_string();
        let unread = |message| LoadError::new(vec![Diagnostic::new(&name, message, Some("check the file's name"))]);
        Self::from_source(&name, pcsp_base::text::read(path.as_ref()).map_err(unread)?, settings)
    }

    /// Loads text as if it were the file `name`.
    pub fn from_source(name: &str, source: impl AsRef<[u8]>, settings: &Settings) -> Result<Self, LoadError> {
        let Settings { constants, statements, processes, budget, .. } = settings.clone();
        let options = Options { constants, statements, processes, budget };
        let front = match Path::new(name).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("ptsc")) {
            true => Programs::load(name, source.as_ref(), &options).map(|programs| Front::Programs(programs.into())),
            false => pcsp_script::Script::from_bytes(name, source.as_ref(), &options, pcsp_bisimulation::classes)
                .map(Front::Processes),
        };
        let front = front.map_err(LoadError::new)?;
        let statements = match &front {
            Front::Programs(programs) => programs.statements(),
            Front::Processes(script) => script
                .headings()
                .iter()
                .map(|heading| (Outcome::open(&heading.file, heading.line, &heading.text), heading.place))
                .collect(),
        };
        Ok(Self { front, settings: settings.clone(), statements })
    }

    /// The statements, each as an outcome that is still open.
    pub fn statements(&self) -> Vec<Outcome> {
        self.statements.iter().map(|statement| statement.0.clone()).collect()
    }

    /// Runs one statement, counted from 0.
    ///
    /// # Panics
    /// If there is no such statement.
    pub fn check(&self, index: usize) -> Outcome {
        self.run(index, |outcome| match &self.front {
            Front::Processes(script) => {
                Answerer::new(self.terms(), &self.settings, outcome).statement(script.evaluate(index)?)
            }
            Front::Programs(programs) => programs.answer(index, &self.settings, outcome),
        })
    }

    /// Fills in a statement's outcome by `answer`, or with the error that it gives.
    #[doc(hidden)]
    pub fn run(&self, index: usize, answer: impl FnOnce(&mut Outcome) -> Result<(), Error>) -> Outcome {
        let (mut outcome, place) = self.statements[index].clone();
        if let Err(error) = self.settings.budget.check().map_err(Error::from).and_then(|()| answer(&mut outcome)) {
            outcome.status = status_of(&error);
            outcome.message = Some(error.to_string());
            if outcome.status != Status::Unknown {
                outcome.diagnostic = Some(self.diagnose(&error.at(place)));
            }
        }
        outcome
    }

    /// Runs every statement.
    pub fn check_all(&self) -> Report {
        let mut report = Report::default();
        report.results = (0..self.statements.len()).map(|index| self.check(index)).collect();
        report.warnings = self.take_warnings();
        report
    }

    /// The warnings that have come up since this was last called.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.processes().iter().flat_map(|script| script.take_warnings()).collect()
    }

    /// The table that the script's processes and events are in.
    pub fn terms(&self) -> &Terms {
        match &self.front {
            Front::Processes(script) => script.terms(),
            Front::Programs(programs) => &programs.script.terms,
        }
    }

    /// One of the [`Settings::processes`], by position.
    pub fn process(&self, index: usize) -> Result<Process, Error> {
        self.processes()?.process(index)
    }

    /// An error about this script, with its source line.
    pub fn diagnose(&self, error: &Error) -> Diagnostic {
        match &self.front {
            Front::Processes(script) => script.sources().diagnose(error),
            Front::Programs(programs) => programs.sources.diagnose(error),
        }
    }

    #[doc(hidden)]
    pub fn processes(&self) -> Result<&pcsp_script::Script, Error> {
        let Front::Processes(script) = &self.front else {
            return Err(Error::invalid("this needs CSP processes, and a .ptsc file has programs")
                .hint("use `pcsp check` or `pcsp track`"));
        };
        Ok(script)
    }

    #[doc(hidden)]
    pub fn programs(&self) -> Result<&pcsp_ptsc::Script, Error> {
        let Front::Programs(programs) = &self.front else {
            return Err(Error::invalid("this needs a PTSC program, in a file that ends in .ptsc")
                .hint("for a process, use `pcsp tree`"));
        };
        Ok(&programs.script)
    }
}

fn status_of(error: &Error) -> Status {
    match error {
        Error::Limit(_) => Status::Unknown,
        Error::Unsupported(_) => Status::Unsupported,
        _ => Status::Error,
    }
}
