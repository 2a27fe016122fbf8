//! Internal to pcsp: CSPM values and evaluation, down to process terms.
//!
//! Loading reads the files (`source`) and turns their trees into `code` with every name resolved (`resolve`).
//! Statements and processes are then evaluated on demand (`eval`).

mod builtins;
mod code;
mod eval;
mod quantities;
mod resolve;
mod source;
mod value;

use std::rc::Rc;

use pcsp_base::{Budget, Diagnostic};
use pcsp_measure::{Error, Place, Process, Result, Terms};
use pcsp_question::{Heading, Question};

pub use eval::Classes;
use eval::Machine;
pub use source::{Sources, read};

/// The most members of a set or a sequence that is listed in full.
pub const MAX_MEMBERS: usize = 5_000_000;
/// The most values that one input may offer, and the most operands of a replicated operator.
pub const MAX_BRANCHES: usize = 1_000_000;
/// How deep values may nest. The fields of dotted values do not count.
pub const MAX_VALUE_DEPTH: usize = 500;
/// The most bits in a computed number.
pub const MAX_NUMBER_BITS: usize = 1 << 20;
/// How deep a pattern may nest.
pub const MAX_PATTERN_DEPTH: usize = 100;
/// The most `include`s that one script may follow.
pub const MAX_INCLUDES: usize = 1_000;
/// The most modules and instances in one script.
pub const MAX_MODULES: usize = 10_000;

/// What the command line adds to a script.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Top-level names, and the text that replaces their definitions.
    pub constants: Vec<(String, String)>,
    /// Statements that replace the file's own, if there are any.
    pub statements: Vec<String>,
    /// Process expressions, for [`Script::process`].
    pub processes: Vec<String>,
    /// The limits on loading, and on evaluation until the terms are given others.
    pub budget: Budget,
}

/// A loaded script.
pub struct Script {
    terms: Rc<Terms>,
    machine: Rc<Machine>,
    sources: Sources,
    headings: Vec<Heading>,
    plans: Vec<Result<code::Plan>>,
    processes: Vec<Result<code::Id>>,
}

impl Script {
    /// Loads bytes as if they were the file `name`, in the dialect of its extension.
    pub fn from_bytes(name: &str, bytes: &[u8], options: &Options, classes: Classes) -> Result<Self, Vec<Diagnostic>> {
        let mut sources = Sources::default();
        let trees = sources.parse(name, bytes, options)?;
        let resolved = resolve::resolve(&trees, &sources, &options.budget).map_err(|all| sources.report(all))?;
        let terms = Rc::new(Terms::new());
        terms.set_budget(options.budget.clone());
        let machine = Machine::new(resolved.program, &terms, classes);
        terms.set_definitions(machine.clone());
        let (headings, plans) = resolved.statements.into_iter().unzip();
        Ok(Self { terms, machine, sources, headings, plans, processes: resolved.processes })
    }

    /// The table that the script's processes and events belong to.
    pub fn terms(&self) -> &Rc<Terms> {
        &self.terms
    }

    /// The `query`, `assert` and `print` statements, in order.
    pub fn headings(&self) -> &[Heading] {
        &self.headings
    }

    /// What the statement at this index of [`headings`](Self::headings) asks.
    pub fn evaluate(&self, index: usize) -> Result<Question> {
        let plan = self.plans.get(index).ok_or_else(|| Error::invalid("there is no such statement"))?;
        let statement = self.machine.with(&self.terms).statement(plan.as_ref().map_err(Error::clone)?);
        statement.map_err(|error| error.at(self.headings[index].place))
    }

    /// The process at this index of [`Options::processes`].
    pub fn process(&self, index: usize) -> Result<Process> {
        let code = self.processes.get(index).ok_or_else(|| Error::invalid("there is no such process"))?;
        self.machine.with(&self.terms).process(code.clone()?, &mut eval::Frame::default())
    }

    /// Sets what `here` stands for, before any statement is evaluated.
    pub fn set_here(&self, process: Process) {
        self.machine.here.set(Some(process));
    }

    /// An error, with the source line of its place.
    pub fn diagnose(&self, message: String, hint: Option<String>, place: Option<Place>) -> Diagnostic {
        self.sources.diagnose(message, hint, place)
    }

    /// The warnings that have arisen since the last call.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        let warnings = self.machine.with(&self.terms).take_warnings().into_iter();
        let diagnose = |warning: eval::Warning| self.diagnose(warning.message, Some(warning.hint), Some(warning.place));
        let mut warnings: Vec<_> = warnings.map(diagnose).collect();
        warnings.iter_mut().for_each(|diagnostic| diagnostic.warning = true);
        warnings
    }
}
