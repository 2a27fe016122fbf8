//! P(A, y) of chapter 7: the probability of a formula when the environment offers a fixed word.

use pcsp_automaton::{Graph, Hiding, Label, SINKS, Search};
use pcsp_measure::{Enclosure, Error, Event, Process, Result, Terms};

use crate::Formula;
use crate::checker::{Checker, Scheduler};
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
        let search = Search { depth, hiding: Hiding::Settle, states: FIRST_LOOK, ..Search::default() };
        let mut monitor = Progression::new(&automaton, formula)?;
        deterministic(self.terms, &self.explore(&automaton, following, &mut monitor, search)?)?;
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

/// Fails at the first state that has a choice of moves.
fn deterministic(terms: &Terms, graph: &Graph) -> Result<()> {
    let mut states = SINKS..graph.mdp.state_count() as u32;
    let Some(open) = states.find(|&state| graph.mdp.rows(state).len() > 1) else { return Ok(()) };
    let labels = |state| graph.mdp.rows(state).map(|row| graph.labels[row as usize]);
    // States are numbered as they are found, so each but the first few follows one with a lower number.
    let (mut trace, mut reached) = (Vec::new(), open);
    let mut source = vec![None; graph.mdp.state_count()];
    for state in (SINKS..open).rev() {
        graph.mdp.successors(state).iter().for_each(|&next| source[next as usize] = Some(state));
    }
    graph.start.iter().for_each(|start| source[start.0 as usize] = None);
    while let Some(earlier) = source[reached as usize].filter(|&earlier| earlier < reached) {
        trace.extend(labels(earlier).filter_map(Label::event));
        reached = earlier;
    }
    trace.reverse();
    let why = match labels(open).map(Label::event).collect::<Option<Vec<_>>>() {
        Some(events) => format!("it has two ways to perform {}", terms.name(events[0])),
        None => "it may take an internal step or do something else".to_owned(),
    };
    Err(Error::invalid(format!("the process is nondeterministic: after {} {why}", terms.show(&trace)))
        .hint("resolve the choice with `[p]` or `uniform(…)`, or ask for `pmin` and `pmax` with the word in parallel"))
}
