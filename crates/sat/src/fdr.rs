//! FDR's assertions, counting whatever has positive probability.

use pcsp_automaton::{ACCEPT, Ending, Monitor, Search, UNKNOWN};
use pcsp_measure::{Event, EventSet, Process, Result};
use pcsp_question::{Formula, Model};

use crate::checker::{Checker, Verdict, unsettled};
use crate::watch::{Follow, Watch};

impl Checker<'_> {
    /// `S [T= P`: every trace of P is a trace of S.
    pub fn trace_refinement(&self, specification: Process, implementation: Process) -> Result<Verdict> {
        self.sat(implementation, &Formula::traces(specification), None)
    }

    /// `P :[deadlock free]`
    pub fn deadlock_free(&self, process: Process, model: Model) -> Result<Verdict> {
        let minds_divergence = model == Model::FailuresDivergences;
        let rejects = &[Ending::Deadlocked, Ending::Diverged][..1 + usize::from(minds_divergence)];
        self.never(process, &mut Watch { terms: self.terms, goal: EventSet::NONE, rejects, minds_divergence })
    }

    /// `P :[divergence free]`: no scheduler gives endless internal steps a positive probability.
    pub fn divergence_free(&self, process: Process) -> Result<Verdict> {
        let rejects = &[Ending::Diverged];
        self.never(process, &mut Watch { terms: self.terms, goal: EventSet::NONE, rejects, minds_divergence: true })
    }

    /// `P :[has trace]: t`: some scheduler gives the trace a positive probability.
    pub fn has_trace(&self, process: Process, trace: &[Event]) -> Result<Verdict> {
        let automaton = self.automaton();
        for states in [crate::unbounded::FIRST_LOOK, usize::MAX] {
            let graph =
                self.explore(&automaton, process, &mut Follow(trace), Search { states, ..Search::default() })?;
            match (graph.reaches(ACCEPT), graph.reaches(UNKNOWN)) {
                (true, _) => return Ok(Verdict::Holds),
                (false, false) if graph.is_complete() => return Ok(Verdict::Fails(None)),
                _ if graph.paused => {}
                _ => return Ok(unsettled(graph.limit)),
            }
        }
        Ok(unsettled(None))
    }

    fn never(&self, process: Process, monitor: &mut dyn Monitor) -> Result<Verdict> {
        let automaton = self.automaton();
        // Loops of τ moves are found only when exploration ends, which an infinite process would put off.
        for states in [crate::unbounded::FIRST_LOOK, usize::MAX] {
            let search = Search { until_rejected: true, states, ..Search::default() };
            let mut graph = self.explore(&automaton, process, monitor, search)?;
            match self.refutation(&automaton, process, &mut graph, false)? {
                Some(counterexample) => return Ok(Verdict::Fails(Some(counterexample))),
                None if graph.is_complete() => return Ok(Verdict::Holds),
                None if graph.paused => {}
                None => return Ok(unsettled(graph.limit)),
            }
        }
        Ok(unsettled(None))
    }
}
