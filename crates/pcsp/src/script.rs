//! A loaded script.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use pcsp_automaton::{Compressions, Kept};
use pcsp_base::text::{Heading, Options, read};
use pcsp_base::{Diagnostic, ensure};
use pcsp_measure::{Budget, Error, Process, Terms};
use pcsp_question::{Answer, Language, LoadError, Question, Report, Status};

use crate::answer::{Answerer, keeping};
use crate::languages::loader;
use crate::parameters::Parameters;
use crate::scheduler::{add_scheduler, behind};
use crate::settings::Settings;

/// A script whose names are resolved, ready to have its statements checked.
#[derive(derive_more::Debug)]
#[debug("Script {{ statements: {}, .. }}", language.headings().len())]
pub struct Script {
    language: Box<dyn Language>,
    settings: Settings,
    compressions: Rc<Compressions>,
    parameters: Option<Parameters>,
    /// Those that an engine has confirmed.
    warnings: RefCell<Vec<Diagnostic>>,
}

impl Script {
    /// Loads a file. One that ends in `.csp` or `.cspm` is plain CSPM, one that ends in `.ptsc` is PTSC, and one that
    /// ends in `.prism`, `.pm`, `.nm` or `.jani` is a model whose statements are its properties.
    pub fn load(path: impl AsRef<Path>, settings: &Settings) -> Result<Self, LoadError> {
        let name = path.as_ref().display().to_string();
        let unread = |message| LoadError::new(vec![Diagnostic::new(&name, message, Some("check the file's name"))]);
        Self::from_source(&name, read(path.as_ref()).map_err(unread)?, settings)
    }

    /// Loads text as if it were the file `name`.
    pub fn from_source(name: &str, source: impl AsRef<[u8]>, settings: &Settings) -> Result<Self, LoadError> {
        let Settings { constants, statements, processes, budget, properties, parameters: unknowns, unsaved, .. } =
            settings.clone();
        if let Some(second) = properties.as_ref().filter(|_| !pcsp_guarded::is_model(name.as_ref())) {
            let (message, hint) =
                ("only a PRISM or JANI model has a file of properties", "a script holds its own statements");
            return Err(LoadError::new(vec![Diagnostic::new(second.display().to_string(), message, Some(hint))]));
        }
        let options =
            Options { constants, statements, processes, budget, properties, unknowns, unsaved, ..Options::default() };
        let load = |options: &Options| loader(name)(name, source.as_ref(), options);
        let mut script = Self::from_language(load(&options).map_err(LoadError::new)?, settings);
        let errors = script.take_errors();
        ensure!(errors.is_empty(), LoadError::new(errors));
        if !settings.parameters.is_empty() {
            let parameters = Parameters::new(script.language(), &settings.parameters, options, &load);
            script.parameters = Some(parameters.map_err(LoadError::new)?);
        }
        Ok(script)
    }

    #[doc(hidden)]
    pub fn from_language(language: Box<dyn Language>, settings: &Settings) -> Self {
        Self {
            language,
            settings: settings.clone(),
            compressions: Rc::default(),
            parameters: None,
            warnings: RefCell::default(),
        }
    }

    #[doc(hidden)]
    pub fn language(&self) -> &dyn Language {
        &*self.language
    }

    /// The statements, each as an answer that is still open.
    pub fn statements(&self) -> Vec<Answer> {
        self.language.headings().iter().map(open).collect()
    }

    /// Runs one statement, counted from 0.
    ///
    /// # Panics
    /// If there is no such statement.
    pub fn check(&self, index: usize) -> Answer {
        self.check_among(index, &mut Kept::default())
    }

    /// The same for one of several statements, which share what they build.
    pub(crate) fn check_among<'s>(&'s self, index: usize, kept: &mut Kept<'s>) -> Answer {
        self.run(index, |answer| {
            let parameters = self.parameters.as_ref();
            let function = parameters.map(|it| it.find(index, self.terms().budget())).transpose()?.flatten();
            let query = |quantity, settings: &Settings, part: &mut Answer| {
                self.answer(Question::Query(quantity), settings, &mut Kept::default(), part)
            };
            let question = crate::parts::question(self.language(), index, &self.settings, &query, answer)?;
            self.answer(question, &self.settings, kept, answer)?;
            let confirmed = crate::doubts::confirmed(self.terms(), self.language.take_doubts(), answer);
            self.warnings.borrow_mut().extend(self.language.sources().warnings(confirmed));
            parameters.zip(function).map_or(Ok(()), |(parameters, function)| parameters.complete(function, answer))
        })
    }

    fn answer<'s>(
        &'s self,
        question: Question,
        settings: &Settings,
        kept: &mut Kept<'s>,
        answer: &mut Answer,
    ) -> Result<(), Error> {
        let (terms, keeping) = (self.terms(), keeping(&question));
        let asked = settings.scheduler.then(|| question.clone());
        kept.keeping = keeping;
        let work = || Answerer::new(terms, kept, settings, answer).statement(question);
        match keeping {
            Some(keeping) => self.compressions.during(terms, keeping, work)?,
            None => work()?,
        }
        // Compressed states have no names, so this comes after the compressions are gone.
        let quantity = asked.and_then(|question| behind(question, answer));
        quantity.map_or(Ok(()), |quantity| add_scheduler(terms, &quantity, settings, answer))
    }

    /// Fills in a statement's outcome by `answer`, or with the error that it gives.
    #[doc(hidden)]
    pub fn run(&self, index: usize, answer: impl FnOnce(&mut Answer) -> Result<(), Error>) -> Answer {
        let heading = &self.language.headings()[index];
        let mut outcome = open(heading);
        let whole = self.terms().budget();
        self.terms().set_budget(self.settings.timeout_each.into_iter().fold(whole.clone(), Budget::for_statement));
        let answered = self.settings.budget.check().map_err(Error::from).and_then(|()| answer(&mut outcome));
        self.terms().set_budget(whole);
        if let Err(error) = answered {
            outcome.status = match error {
                Error::Limit(_) => Status::Unknown,
                Error::Unsupported(_) => Status::Unsupported,
                _ => Status::Error,
            };
            outcome.message = Some(error.to_string());
            if outcome.status != Status::Unknown {
                outcome.diagnostic = Some(self.diagnose(&error.at(heading.place)));
            }
        }
        let mut errors = if outcome.status == Status::Error { Vec::new() } else { self.take_errors() }.into_iter();
        if let Some(mut error) = errors.next() {
            error.notes.extend(errors);
            outcome = open(heading);
            (outcome.status, outcome.message) = (Status::Error, Some(error.message.clone()));
            outcome.diagnostic = Some(error);
        }
        outcome
    }

    /// The warnings that have come up, if this is a strict run.
    #[doc(hidden)]
    pub fn take_errors(&self) -> Vec<Diagnostic> {
        let warnings = if self.settings.strict { self.take_warnings() } else { Vec::new() };
        warnings.into_iter().map(Diagnostic::into_error).collect()
    }

    /// Runs every statement.
    pub fn check_all(&self) -> Report {
        let (mut report, mut kept) = (Report::default(), Kept::default());
        report.results = (0..self.language.headings().len()).map(|index| self.check_among(index, &mut kept)).collect();
        report.warnings = self.take_warnings();
        report
    }

    /// The warnings that have come up since this was last called.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        [self.language.take_warnings(), self.warnings.take()].concat()
    }

    /// The table that the script's processes and events are in.
    pub fn terms(&self) -> &Terms {
        self.language.terms()
    }

    /// One of the [`Settings::processes`], by position.
    pub fn process(&self, index: usize) -> Result<Process, Error> {
        self.language.subject(index)?.process()
    }

    /// An error about this script, with its source line.
    pub fn diagnose(&self, error: &Error) -> Diagnostic {
        self.language.sources().diagnose(error)
    }
}

fn open(heading: &Heading) -> Answer {
    let mut answer = Answer::open(&heading.file, heading.line, &heading.text);
    answer.name.clone_from(&heading.name);
    answer
}
