//! Derivations by the proof rules of section 8.1 and by recursion induction.
//!
//! In a derivation, `P sat R` has the thesis's meaning: R is a safety formula, and holds of every trace of P even if
//! the environment stops P at any point. That implies [`Checker::sat`]. Each rule gives a conclusion from its premises,
//! and the step is accepted if that conclusion implies the stated one.

mod algebra;
mod entailment;
mod equality;
mod kind;
mod prover;
mod rules;
mod shape;

use derive_more::Display;

use self::kind::Need;
use self::prover::{Prover, Stop};
use crate::Checker;
use crate::prelude::*;

/// Why a derivation was not accepted.
#[derive(Clone, Debug, Display)]
#[display("at `{step}`: {reason}")]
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
#[derive(Clone, Debug, Display)]
#[display("{}{}", tree.join("\n"), objection.iter().map(|objection| format!("\n{objection}")).collect::<String>())]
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

impl Checker<'_> {
    /// Checks a derivation. `alphabet` must hold every event that its processes may perform.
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
    pub fn derive(&self, derivation: &Derivation, alphabet: &[Event]) -> Result<Proof> {
        let (hypotheses, tree, open) = Default::default();
        let mut prover = Prover { checker: self, alphabet, hypotheses, prefixes: 0, tree, open };
        // The rules leave parts of a process unexplored, and would not notice if one had no meaning.
        let checked = prover.step(derivation, derivation.process);
        let checked = checked.and_then(|()| prover.glance(&[derivation.process], Need::Meaning));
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
