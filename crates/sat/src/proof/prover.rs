//! What is known while a derivation is being checked, and how the checking ends.

use crate::Checker;
use crate::prelude::*;

/// The most steps in one derivation.
const MAX_STEPS: usize = 100_000;

/// Why checking stopped.
#[derive(derive_more::From)]
pub enum Stop {
    /// A reason, and a trace that shows it.
    Wrong(String, Option<Vec<Event>>),
    #[from(forward)]
    Failed(Error),
}

pub type Checked<T = ()> = Result<T, Stop>;

pub fn wrong<T>(reason: impl Into<String>) -> Checked<T> {
    Err(Stop::Wrong(reason.into(), None))
}

pub struct Hypothesis {
    pub call: Process,
    pub formula: Formula,
    /// The number of prefixes above the step that assumed it.
    pub since: usize,
}

pub struct Prover<'a> {
    pub checker: &'a Checker<'a>,
    pub alphabet: &'a [Event],
    pub hypotheses: Vec<Hypothesis>,
    /// The number of prefixes above the current step.
    pub prefixes: usize,
    pub tree: Vec<String>,
    /// The claims of the steps that are under way.
    pub open: Vec<String>,
}

impl Prover<'_> {
    /// Records that a step is under way.
    pub fn begin(&mut self, claim: String, rule: Rule) -> Checked {
        self.tree.push(format!("{}{claim}   by {}", "  ".repeat(self.open.len().min(40)), rule.name()));
        self.open.push(claim);
        if self.tree.len() > MAX_STEPS {
            let limit =
                format!("the derivation has more than {MAX_STEPS} steps; give large parts a premise of their own");
            return Err(Limit::Fixed(limit).into());
        }
        Ok(self.checker.terms.budget().tick()?)
    }

    /// Notes a side condition that has been checked.
    pub fn note(&mut self, condition: &str) {
        self.tree.push(format!("{}({condition})", "  ".repeat(self.open.len().min(40))));
    }
}
