//! Internal to pcsp: CSPM values and evaluation, down to process terms.
//!
//! Loading reads the files (`source`) and turns their trees into `code` with every name resolved (`resolve`).
//! It infers their `types`, which only ever gives warnings. Statements and processes are then evaluated on demand (`eval`).

mod analysis;
mod code;
mod eval;
mod index;
mod limits;
mod prelude;
mod resolve;
mod source;
mod types;
mod value;
mod vocabulary;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use pcsp_base::text::{Options, Sources};
use pcsp_base::{Diagnostic, Rat, ensure};
use pcsp_measure::{Error, Process, Result, Terms};
use pcsp_question::{Ask, Doubt, Heading, Language, Question, Subject};

pub use analysis::{Analysis, Occurrence, Role};
pub use eval::Classes;
use eval::{Eval, Machine};
use source::Trees;

/// A loaded script.
pub struct Script {
    terms: Rc<Terms>,
    machine: Rc<Machine>,
    sources: Sources,
    headings: Vec<Heading>,
    plans: Vec<Result<code::Plan>>,
    processes: Vec<Result<code::Id>>,
    /// Those that loading found.
    warnings: RefCell<Vec<Diagnostic>>,
}

impl Script {
    /// Loads bytes as if they were the file `name`, in the dialect of its extension.
    pub fn from_bytes(name: &str, bytes: &[u8], options: &Options, classes: Classes) -> Result<Self, Vec<Diagnostic>> {
        let mut sources = Sources::new(name, bytes, options)?;
        let trees = Trees::parse(&mut sources, options);
        ensure!(trees.mistakes.is_empty(), sources.report(trees.mistakes));
        let mut resolved = resolve::resolve(&trees, &sources, &options.budget);
        ensure!(resolved.mistakes.is_empty(), sources.report(resolved.mistakes));
        let warnings = types::warnings(&resolved, &sources).into();
        let terms = Rc::new(Terms::new());
        terms.set_budget(options.budget.clone());
        terms.set_calculator(options.calculator.clone());
        resolved.program.vocabulary = vocabulary::Vocabulary::new(resolved.index);
        let machine = Machine::new(resolved.program, &terms, classes);
        terms.set_definitions(machine.clone());
        let (headings, plans) = resolved.statements.into_iter().unzip();
        Ok(Self { terms, machine, sources, headings, plans, processes: resolved.processes, warnings })
    }

    fn statement(&self, index: usize, ask: Option<Ask>) -> Result<Question> {
        let plan = self.plans[index].as_ref().map_err(Error::clone)?;
        let eval = Eval { ask: ask.map(|ask| ask as Ask), ..self.machine.with(&self.terms) };
        eval.statement(plan).map_err(|error| error.at(self.headings[index].place))
    }

    /// The process at this index of [`Options::processes`].
    pub fn process(&self, index: usize) -> Result<Process> {
        let missing = || Error::invalid("no process was given").hint("name one after the file");
        let code = self.processes.get(index).ok_or_else(missing)?;
        self.machine.with(&self.terms).process(code.clone()?, &mut value::Frame::default())
    }
}

impl Language for Script {
    fn terms(&self) -> &Terms {
        &self.terms
    }

    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn headings(&self) -> &[Heading] {
        &self.headings
    }

    fn question(&self, index: usize) -> Result<Question> {
        self.statement(index, None)
    }

    fn question_asking(&self, index: usize, ask: Ask) -> Result<Question> {
        let has_asked = Cell::new(false);
        let noting = |place, quantity| {
            has_asked.set(true);
            ask(place, quantity)
        };
        let question = self.statement(index, Some(&noting));
        if has_asked.get() {
            self.machine.forget_statements();
        }
        question
    }

    fn number(&self, name: &str) -> Result<Rat> {
        self.machine.with(&self.terms).parameter(name)
    }

    fn subject(&self, index: usize) -> Result<Subject> {
        self.process(index).map(Subject::Process)
    }

    fn set_here(&self, here: &Subject) -> Result<()> {
        here.process().map(|process| self.machine.set_here(process))
    }

    fn take_doubts(&self) -> Vec<Doubt> {
        self.machine.take_doubts()
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        let later =
            self.machine.with(&self.terms).take_warnings().into_iter().map(|warning| self.sources.warn(warning));
        self.warnings.take().into_iter().chain(later).collect()
    }
}
