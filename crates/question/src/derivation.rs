//! Derivations by the proof rules of section 8.1 and by recursion induction, before they are checked.

use derive_more::Display;

use crate::formula::Formula;
use crate::prelude::*;

/// The rule that justifies a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
#[display("{}", self.name())]
#[non_exhaustive]
pub enum Rule {
    /// No rule: the process is explored, alone.
    Direct,
    /// The formula holds of every trace.
    Truth,
    /// The premises are about the same process, and together imply the formula.
    Conjunction,
    /// The same, with one premise.
    Weakening,
    /// `STOP` or `SKIP`.
    Stop,
    /// `a -> P`
    Prefix,
    /// `P [p] Q`, or `P |~| Q`.
    Choice,
    /// `P [] Q`
    External,
    /// `general(T, P, Q)`
    General,
    /// `P || Q`
    Parallel,
    /// `P [B || C] Q`
    Alphabetised,
    /// `P ||| Q` and `P |||[p] Q`: bounds on counts add up. This rule is not the thesis's.
    Interleaving,
    /// `P ; Q`: bounds on counts add up. This rule is not the thesis's.
    Sequence,
    /// Each premise is about a call, and is assumed while it is shown of the call's body.
    Recursion,
    /// A premise of an enclosing [`Recursion`](Self::Recursion), after at least one event.
    Hypothesis,
    /// The rules that the shape of the term calls for, down to hypotheses.
    Structure,
}

impl Rule {
    /// Every rule, with the name that scripts give it.
    pub const NAMES: &[(&str, Self)] = &[
        ("checking", Self::Direct),
        ("truth", Self::Truth),
        ("conjunction", Self::Conjunction),
        ("weakening", Self::Weakening),
        ("stop", Self::Stop),
        ("prefix", Self::Prefix),
        ("choice", Self::Choice),
        ("external", Self::External),
        ("general", Self::General),
        ("parallel", Self::Parallel),
        ("alphabetised", Self::Alphabetised),
        ("interleaving", Self::Interleaving),
        ("sequence", Self::Sequence),
        ("recursion", Self::Recursion),
        ("hypothesis", Self::Hypothesis),
        ("structure", Self::Structure),
    ];

    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }
}

/// What a step says of its process.
#[derive(Clone, Debug, Display)]
pub enum Claim {
    #[display("sat {_0}")]
    Sat(Formula),
    #[display("=== {_0}")]
    Equals(Process),
}

/// A claim, the rule that justifies it, and the derivations of its premises.
#[derive(Clone, derive_more::Debug, Display)]
#[debug("Derivation({process:?}, {claim:?}, {rule:?}, {premises:?})")]
#[display("{process} {claim} by {rule}")]
pub struct Derivation {
    #[doc(hidden)]
    pub process: Process,
    #[doc(hidden)]
    pub claim: Claim,
    #[doc(hidden)]
    pub rule: Rule,
    #[doc(hidden)]
    pub premises: Vec<Derivation>,
    #[doc(hidden)]
    pub families: Vec<Rc<dyn Family>>,
}

/// Infinitely many premises `P(n) === Q(n)` of a recursion induction, one for each integer from some value on.
pub trait Family {
    /// The two sides of one member, counting from 0.
    fn member(&self, terms: &Terms, index: u64) -> Result<[Process; 2]>;

    /// The two sides with n left open. They unfold as every member but the first [`exceptions`](Self::exceptions) does.
    fn generic(&self, terms: &Terms) -> Result<[Process; 2]>;

    /// How many members the generic one does not stand for. It may grow whenever more of that one is unfolded.
    fn exceptions(&self) -> u64;

    /// The right side of the member whose left side is this call, if there is one.
    fn solution(&self, terms: &Terms, call: Process) -> Result<Option<Process>>;

    /// Says which members the generic one stands for.
    fn scope(&self) -> String;
}

impl Derivation {
    /// `P sat R`, checked directly.
    pub fn sat(process: Process, formula: Formula) -> Self {
        Self { process, claim: Claim::Sat(formula), rule: Rule::Direct, premises: Vec::new(), families: Vec::new() }
    }

    /// `P === Q`, checked directly.
    pub fn equals(process: Process, other: Process) -> Self {
        Self { process, claim: Claim::Equals(other), rule: Rule::Direct, premises: Vec::new(), families: Vec::new() }
    }

    /// The same claim, by a rule.
    pub fn by(self, rule: Rule, premises: impl IntoIterator<Item = Self>) -> Self {
        Self { rule, premises: premises.into_iter().collect(), ..self }
    }

    /// The same, with families among the premises.
    #[doc(hidden)]
    pub fn with_families(self, families: Vec<Rc<dyn Family>>) -> Self {
        Self { families, ..self }
    }
}
