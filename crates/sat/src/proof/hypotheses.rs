//! What the recursion rules assume: that the recursion has a meaning, and the claim itself once an event has passed.

use pcsp_fixpoint::Contraction;
use pcsp_measure::{Process, Term};
use pcsp_question::Formula;

use super::entailment::Premise;
use super::prover::{Checked, Hypothesis, Prover, wrong};
use super::shape::alike;

impl Prover<'_> {
    /// The body of a call whose recursion has a meaning.
    pub(super) fn body(&self, call: Process) -> Checked<Process> {
        let terms = self.checker.terms;
        let Ok(recursive) = terms.recursive_call(call) else {
            return wrong(format!("{} is not a call of a recursive definition", terms.describe(call)));
        };
        Contraction::of(terms, recursive)?.accept(terms)?;
        Ok(terms.unfold(recursive)?)
    }

    fn hypotheses_for(&self, process: Process) -> Checked<Vec<&Hypothesis>> {
        let mut found: Vec<_> = self.hypotheses.iter().filter(|hypothesis| hypothesis.call == process).collect();
        if found.is_empty() && matches!(self.checker.terms.term(process), Term::Call(_)) {
            for hypothesis in &self.hypotheses {
                found.extend(alike(self.checker.terms, hypothesis.call, process)?.then_some(hypothesis));
            }
        }
        Ok(found)
    }

    /// What the enclosing recursions assume of a process.
    pub(super) fn assumed(&self, process: Process) -> Checked<Option<Formula>> {
        Ok(self.hypotheses_for(process)?.into_iter().map(|hypothesis| hypothesis.formula.clone()).reduce(Formula::and))
    }

    pub(super) fn hypothesis(&mut self, process: Process, goal: &Formula) -> Checked {
        let found = self.hypotheses_for(process)?;
        let usable = found.iter().filter(|hypothesis| hypothesis.since < self.prefixes);
        let known: Vec<_> = usable.map(|hypothesis| Premise::whole(hypothesis.formula.clone())).collect();
        match (found.len(), known.len()) {
            (0, _) => wrong("no enclosing `recursion` has a premise about this process"),
            (_, 0) => wrong("the body is not constructive: this call is reached before any event"),
            _ => self.entail(&known, goal),
        }
    }
}
