//! Derivations by the proof rules of section 8.1 and by recursion induction.
//!
//! In a derivation, `P sat R` has the thesis's meaning: R is a safety formula, and holds of every trace of P even if
//! the environment stops P at any point. That implies [`Checker::sat`]. Each rule gives a conclusion from its premises,
//! and the step is accepted if that conclusion implies the stated one.

mod algebra;
mod entailment;
mod equality;
mod induction;
mod kind;
mod rules;
mod shape;

use std::fmt;
use std::rc::Rc;

use pcsp_measure::{Error, Event, Limit, Process, Result, Terms};

use crate::{Checker, Formula};

/// The rule that justifies a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }
}

#[derive(Clone, Debug)]
enum Claim {
    Sat(Formula),
    Equals(Process),
}

/// A claim, the rule that justifies it, and the derivations of its premises.
///
/// ```
/// use pcsp_measure::Terms;
/// use pcsp_sat::{Checker, Derivation, Formula, Rule};
///
/// // Triple = a -> (Triple || Triple || Triple) has infinitely many states, and never performs b.
/// let terms = Terms::new();
/// let (a, b) = (terms.event("a"), terms.event("b"));
/// let triple = terms.recursive("Triple", |x| Ok(terms.prefix(a, terms.lockstep(x, terms.lockstep(x, x)))))?;
/// let claim = Derivation::sat(triple, (!Formula::event(terms.set([b]))).always());
/// let derivation = claim.clone().by(Rule::Recursion, [claim.by(Rule::Structure, [])]);
/// assert!(Checker::new(&terms).derive(&derivation, &[a, b])?.is_accepted());
/// # Ok::<(), pcsp_measure::Error>(())
/// ```
#[derive(Clone)]
pub struct Derivation {
    process: Process,
    claim: Claim,
    rule: Rule,
    premises: Vec<Derivation>,
    families: Vec<Rc<dyn Family>>,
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

impl fmt::Debug for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Derivation")
            .field(&self.process)
            .field(&self.claim)
            .field(&self.rule)
            .field(&self.premises)
            .finish()
    }
}

impl fmt::Display for Derivation {
    /// The conclusion and its rule.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.claim {
            Claim::Sat(formula) => write!(f, "{} sat {formula} by {}", self.process, self.rule),
            Claim::Equals(other) => write!(f, "{} === {other} by {}", self.process, self.rule),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at `{}`: {}", self.step, self.reason)
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.tree.join("\n"))?;
        self.objection.iter().try_for_each(|objection| write!(f, "\n{objection}"))
    }
}

/// Why a derivation was not accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Objection {
    /// The claim of the first step that was not accepted.
    pub step: String,
    /// What is wrong with it.
    pub reason: String,
    /// A trace that shows it, where there is one.
    pub trace: Option<Vec<Event>>,
    /// The limit that was reached, if the step is only not settled.
    pub limit: Option<Limit>,
}

/// A checked derivation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The steps that were checked, one to a line, with premises indented under their conclusion.
    pub tree: Vec<String>,
    /// Why it was not accepted.
    pub objection: Option<Objection>,
}

impl Proof {
    /// Whether every step was accepted.
    pub fn is_accepted(&self) -> bool {
        self.objection.is_none()
    }
}

/// Why checking stopped.
enum Stop {
    /// A reason, and a trace that shows it.
    Wrong(String, Option<Vec<Event>>),
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

type Checked<T = ()> = Result<T, Stop>;

fn wrong<T>(reason: impl Into<String>) -> Checked<T> {
    Err(Stop::Wrong(reason.into(), None))
}

struct Hypothesis {
    call: Process,
    formula: Formula,
    /// The number of prefixes above the step that assumed it.
    since: usize,
}

struct Prover<'a> {
    checker: &'a Checker<'a>,
    alphabet: &'a [Event],
    hypotheses: Vec<Hypothesis>,
    /// The number of prefixes above the current step.
    prefixes: usize,
    tree: Vec<String>,
    /// The claims of the steps that are under way.
    open: Vec<String>,
}

impl Checker<'_> {
    /// Checks a derivation. `alphabet` must hold every event that its processes may perform.
    pub fn derive(&self, derivation: &Derivation, alphabet: &[Event]) -> Result<Proof> {
        let (hypotheses, tree, open) = Default::default();
        let mut prover = Prover { checker: self, alphabet, hypotheses, prefixes: 0, tree, open };
        // The rules leave parts of a process unexplored, and would not notice if one had no meaning.
        let checked = prover.step(derivation, derivation.process);
        let checked = checked.and_then(|()| prover.glance(&[derivation.process], kind::Need::Meaning));
        let (reason, trace, limit) = match checked {
            Ok(()) => return Ok(Proof { tree: prover.tree, objection: None }),
            Err(Stop::Wrong(reason, trace)) => (reason, trace, None),
            Err(Stop::Failed(Error::Limit(limit))) => (limit.to_string(), None, Some(*limit)),
            Err(Stop::Failed(error)) => return Err(error),
        };
        let step = prover.open.pop().unwrap_or_default();
        Ok(Proof { tree: prover.tree, objection: Some(Objection { step, reason, trace, limit }) })
    }
}
