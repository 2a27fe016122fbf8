//! P(A, y) of chapter 7: the probability of a formula when the environment offers a fixed word.

use crate::checker::Checker;
use crate::counterexample::first_choice;
use crate::prelude::*;
use crate::progression::Progression;
use crate::unbounded::FIRST_LOOK;

impl Checker<'_> {
    /// P(A, y): the probability of a formula when the process is offered `stem`, and then `cycle` for ever. With no
    /// cycle, nothing is offered after the stem. A depth is as for [`probability`](Self::probability).
    ///
    /// It is an error if the process is nondeterministic along the word.
    ///
    /// ```
    /// use pcsp_measure::{BigRational, Process, Terms};
    /// use pcsp_sat::{Checker, Formula};
    ///
    /// // P = (a -> P [] b -> P) [1/2] STOP
    /// let terms = Terms::new();
    /// let (a, b, half) = (terms.event("a"), terms.event("b"), BigRational::new(1.into(), 2.into()));
    /// let menu = |x| terms.external([terms.prefix(a, x), terms.prefix(b, x)]);
    /// let p = terms.recursive("P", |x| terms.choice(menu(x), &half, Process::STOP))?;
    ///
    /// let some_b = Formula::event(terms.set([b])).eventually();
    /// assert_eq!(Checker::new(&terms).offered(p, &some_b, &[a], &[a, b], None)?.to_string(), "1/8");
    /// # Ok::<(), pcsp_measure::Error>(())
    /// ```
    pub fn offered(
        &self,
        process: Process,
        formula: &Formula,
        stem: &[Event],
        cycle: &[Event],
        depth: Option<u64>,
    ) -> Result<Enclosure> {
        // By lemma 7.11.1 the process follows the word or stops, as it does in lockstep with the word.
        let following = self.terms.lockstep(process, word(self.terms, stem, cycle)?);
        let automaton = self.automaton();
        // A choice that lies beyond this look is still an error below, if it affects the value.
        let search = Search { depth, states: FIRST_LOOK, ..Search::default() };
        let mut monitor = Progression::new(&automaton, formula)?;
        let model = automaton.model(following, Hiding::Commute)?;
        first_choice(&self.explore_until(model, &mut monitor, search, &mut |mdp, _| !mdp.is_chain())?)?;
        self.probability(following, formula, Scheduler::Any, depth)
    }
}

/// The process that performs a word.
fn word(terms: &Terms, stem: &[Event], cycle: &[Event]) -> Result<Process> {
    if !stem.iter().chain(cycle).rev().skip(usize::from(cycle.is_empty())).all(|event| event.is_ordinary()) {
        return Err(Error::invalid("nothing can be offered after `SKIP` or `STOP`")
            .hint("put it last, in a word that has no repeating part"));
    }
    let before = |events: &[Event], then| events.iter().rfold(then, |rest, &event| terms.prefix(event, rest));
    let rest = match cycle {
        [] => Process::STOP,
        _ => terms.recursive("the offered word", |again| Ok(before(cycle, again)))?,
    };
    Ok(before(stem, rest))
}
