//! P(S(t)) of a large sequential process, on its compiled code.

use pcsp_automaton::Hiding;
use pcsp_base::Precision;
use pcsp_fixpoint::engine::{Environment, automaton, capped, prefix_probability};
use pcsp_measure::{Enclosure, Error, Event, Limit, Process, Result};
use pcsp_model::{ACCEPT, Label, Search};
use pcsp_solve::{Optimum, Solver};

use crate::checker::Checker;
use crate::follow::Follow;

/// Up to this many terms or trees, compiling would not pay.
const SMALL: usize = 3000;

impl Checker<'_> {
    /// As [`prefix_probability`], which it falls back on.
    #[doc(hidden)]
    pub fn prefix(&self, process: Process, trace: &[Event]) -> Result<(Enclosure, usize)> {
        let by_terms = || prefix_probability(self.terms, process, trace, self.epsilon);
        match capped(self.terms, SMALL, by_terms) {
            Err(Error::Limit(limit)) if matches!(*limit, Limit::States(_)) => {}
            Ok((found, _)) if !found.bounds().is_some_and(|bounds| bounds.is_exact()) => return by_terms(),
            answer => return answer,
        }
        self.compiled_prefix(process, trace).map_or_else(by_terms, Ok)
    }

    /// `None` if the code does not cover the process, or anything needs explaining.
    fn compiled_prefix(&self, process: Process, trace: &[Event]) -> Option<(Enclosure, usize)> {
        trace
            .split_last()
            .filter(|(last, rest)| **last != Event::TAU && rest.iter().all(|event| event.is_ordinary()))?;
        let automaton = capped(self.terms, SMALL, || automaton(self.terms, Environment::Blind));
        let model = automaton.compiled(process, Hiding::Commute)?;
        let mut graph = self.explore_until(model, &mut Follow(trace), Search::default(), &mut |_, _| false).ok()?;
        graph.forget_states();
        let is_deterministic =
            |state| graph.mdp.rows(state).len() == 1 || graph.mdp.rows(state).len() == graph.offers(state).len();
        let states = 0..graph.mdp.state_count() as u32;
        (graph.is_complete() && !graph.labels.contains(&Label::INTERNAL) && states.into_iter().all(is_deterministic))
            .then_some(())?;
        // The best that a scheduler can do for the trace is to offer it.
        let solver =
            Solver { mdp: &graph.mdp, start: graph.start(), precision: Precision::Exact, budget: &self.terms.budget() };
        Some((solver.reach(&graph.set(&[ACCEPT]), Optimum::Max).ok()?.into(), graph.size()))
    }
}
