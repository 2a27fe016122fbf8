//! Internal to pcsp: CSPM values and evaluation, down to process terms.
//!
//! Loading reads the files (`source`) and turns their trees into `code` with every name resolved (`resolve`).
//! Statements and processes are then evaluated on demand (`eval`).

mod builtins;
mod code;
mod eval;
mod limits;
mod quantities;
mod resolve;
mod source;
mod value;

use std::rc::Rc;

use pcsp_base::Diagnostic;
use pcsp_base::text::{Options, Sources};
use pcsp_measure::{Error, Process, Result, Terms};
use pcsp_question::{Heading, Question};

pub use eval::Classes;
use eval::Machine;
use source::Trees;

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
        let mut sources = Sources::new(name, bytes, options)?;
        let resolved = Trees::parse(&mut sources, &options.budget)
            .and_then(|trees| resolve::resolve(&trees, &sources, &options.budget))
            .map_err(|mistakes| sources.report(mistakes))?;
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

    /// The texts that its places point into.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The warnings that have arisen since the last call.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.machine.with(&self.terms).take_warnings().into_iter().map(|warning| self.sources.warn(warning)).collect()
    }
}
