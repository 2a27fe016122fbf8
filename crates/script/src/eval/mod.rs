//! The evaluator. Values are computed eagerly; calls of processes become terms that unfold on demand.
//!
//! Functions with many locals are `#[inline(never)]`, so that a deep recursion in a script takes less stack.

pub mod builtins;
mod call;
mod compile;
mod cost;
mod countable;
mod dot;
mod doubt;
mod enclosed;
mod event;
mod expression;
mod family;
mod formula;
mod lipschitz;
mod memory;
mod number;
mod pattern;
mod prefix;
mod process;
pub mod quantities;
mod results;
mod sequence;
mod set;
mod show;
mod statement;
mod tuple;
mod warning;

use crate::prelude::*;

/// Numbers processes, equally just when they are bisimilar. `respectful` and `stochastic` need it, and it takes an engine.
pub type Classes = fn(&Terms, &[Process]) -> Result<Vec<u32>>;

/// A program, and all that has been computed from it.
pub(crate) struct Machine {
    program: Program,
    /// Weak, since the terms own the machine.
    terms: Weak<Terms>,
    this: Weak<Machine>,
    calls: RefCell<memory::Calls>,
    constants: RefCell<memory::Constants>,
    results: results::Results,
    fields: RefCell<Vec<memory::Signature>>,
    events: RefCell<memory::Events>,
    observers: RefCell<memory::Observers>,
    suspicions: memory::Suspicions,
    /// How many processes are being named, one within another.
    naming: Cell<usize>,
    /// What the built-in `here` stands for.
    here: Cell<Option<Process>>,
    pub classes: Classes,
}

impl Machine {
    pub fn new(program: Program, terms: &Rc<Terms>, classes: Classes) -> Rc<Self> {
        if let Some(tock) = program.tock {
            terms.set_clock(terms.event(&program.constructors[tock as usize].name));
        }
        Rc::new_cyclic(|this| Self {
            terms: Rc::downgrade(terms),
            this: this.clone(),
            calls: RefCell::default(),
            constants: memory::Constants::new(program.defs.len()).into(),
            results: results::Results::new(program.defs.len()),
            fields: vec![memory::Signature::Unknown; program.constructors.len()].into(),
            events: RefCell::default(),
            observers: RefCell::default(),
            suspicions: memory::Suspicions::default(),
            naming: Cell::new(0),
            here: Cell::new(None),
            classes,
            program,
        })
    }

    pub fn set_here(&self, process: Process) {
        self.here.set(Some(process));
        self.results.forget();
    }

    /// Forgets what statements have computed, which may rest on enclosures that are now to be narrower.
    pub fn forget_statements(&self) {
        let mut constants = self.constants.borrow_mut();
        constants.global[self.program.statement_defs..].fill(None);
        constants.local.clear();
        constants.lazy.clear();
        self.results.forget();
    }

    pub fn with<'a>(&'a self, terms: &'a Terms) -> Eval<'a> {
        Eval { machine: self, program: &self.program, terms, budget: terms.budget(), ask: None }
    }
}

/// A machine at work, under the current limits.
pub(crate) struct Eval<'a> {
    pub machine: &'a Machine,
    pub program: &'a Program,
    pub terms: &'a Terms,
    pub budget: Budget,
    /// What answers quantities, while a statement is evaluated.
    pub ask: Option<Ask<'a>>,
}

pub(crate) fn limit(message: String) -> Error {
    Limit::Fixed(message).into()
}
