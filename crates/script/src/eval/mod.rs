//! The evaluator. Values are computed eagerly; calls of processes become terms that unfold on demand.
//!
//! Functions with many locals are `#[inline(never)]`, so that a deep recursion in a script takes less stack.

mod call;
mod countable;
mod dot;
mod event;
mod expression;
mod family;
mod formula;
mod lipschitz;
mod number;
mod pattern;
mod prefix;
mod process;
mod sequence;
mod set;
mod show;
mod statement;
mod warning;

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use pcsp_base::{Budget, Limit};
use pcsp_measure::{Error, Process, Result, Terms};
use smallvec::SmallVec;

use crate::code::Program;
use crate::value::Value;
pub(crate) use statement::Arguments;

/// A few values, without allocation.
pub(crate) type Values = SmallVec<[Value; 8]>;

/// Numbers processes, equally just when they are bisimilar. `respectful` and `stochastic` need it, and it takes an engine.
pub type Classes = fn(&Terms, &[Process]) -> Result<Vec<u32>>;

/// The variables of one running body.
#[derive(Clone, Default)]
pub(crate) struct Frame(Values);

impl Frame {
    #[inline]
    fn set(&mut self, slot: usize, value: Value) {
        if slot < self.0.len() {
            self.0[slot] = value;
        } else {
            self.0.resize(slot, Value::Int(0));
            self.0.push(value);
        }
    }
}

/// A program, and all that has been computed from it.
pub(crate) struct Machine {
    program: Program,
    /// Weak, since the terms own the machine.
    terms: Weak<Terms>,
    this: Weak<Machine>,
    calls: RefCell<call::Calls>,
    constants: RefCell<call::Constants>,
    fields: RefCell<Vec<dot::Signature>>,
    events: RefCell<event::Events>,
    observers: RefCell<formula::Observers>,
    suspicions: warning::Suspicions,
    /// How many processes are being named, one within another.
    naming: Cell<usize>,
    /// What the built-in `here` stands for.
    pub here: Cell<Option<Process>>,
    pub classes: Classes,
}

impl Machine {
    pub fn new(program: Program, terms: &Rc<Terms>, classes: Classes) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            terms: Rc::downgrade(terms),
            this: this.clone(),
            calls: RefCell::default(),
            constants: call::Constants::new(program.defs.len()).into(),
            fields: vec![dot::Signature::Unknown; program.constructors.len()].into(),
            events: RefCell::default(),
            observers: RefCell::default(),
            suspicions: warning::Suspicions::default(),
            naming: Cell::new(0),
            here: Cell::new(None),
            classes,
            program,
        })
    }

    pub fn with<'a>(&'a self, terms: &'a Terms) -> Eval<'a> {
        Eval { machine: self, program: &self.program, terms, budget: terms.budget() }
    }
}

/// A machine at work, under the current limits.
pub(crate) struct Eval<'a> {
    pub machine: &'a Machine,
    pub program: &'a Program,
    pub terms: &'a Terms,
    pub budget: Budget,
}

pub(crate) fn limit(message: String) -> Error {
    Limit::Fixed(message).into()
}
