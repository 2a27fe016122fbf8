//! FDR's assertions. Each counts whatever has positive probability under some scheduler.

use pcsp_measure::{Event, Process, Result};
use pcsp_model::{ACCEPT, Ending, Graph, Monitor, Search, Subject, Watch};
use pcsp_question::{Formula, Model};

use crate::checker::{Checker, unsettled};
use crate::follow::Follow;
use crate::unbounded::FIRST_LOOK;
use crate::verdict::Verdict;

impl Checker<'_> {
    /// `S [T= P`: every trace of P is a trace of S.
    pub fn trace_refinement(&self, specification: Process, implementation: impl Into<Subject>) -> Result<Verdict> {
        self.sat(implementation, &Formula::traces(specification), None)
    }

    /// `P :[deadlock free]`
    pub fn deadlock_free(&self, process: impl Into<Subject>, model: Model) -> Result<Verdict> {
        match model {
            Model::FailuresDivergences => self.never_ends(&process.into(), &[Ending::Deadlocked, Ending::Diverged]),
            _ => self.never_ends(&process.into(), &[Ending::Deadlocked]),
        }
    }

    /// `P :[divergence free]`: no scheduler gives endless internal steps a positive probability.
    pub fn divergence_free(&self, process: impl Into<Subject>) -> Result<Verdict> {
        self.never_ends(&process.into(), &[Ending::Diverged])
    }

    /// `P :[has trace]: t`: some scheduler gives the trace a positive probability.
    pub fn has_trace(&self, process: impl Into<Subject>, trace: &[Event]) -> Result<Verdict> {
        let witness = |graph: &Graph| Ok(graph.reaches(ACCEPT).then_some(Verdict::Holds));
        self.look_for(&process.into(), &mut Follow(trace), Search::default(), witness, Verdict::Fails(None))
    }

    /// That no trace ends in one of these ways.
    fn never_ends(&self, process: &Subject, rejects: &[Ending]) -> Result<Verdict> {
        let (automaton, minds_divergence) = (self.automaton(), rejects.contains(&Ending::Diverged));
        let mut watch = Watch { rejects, minds_divergence, ..Watch::all(self.terms) };
        let witness =
            |graph: &Graph| Ok(self.refutation(&automaton, process, graph, false)?.map(Some).map(Verdict::Fails));
        self.look_for(
            process,
            &mut watch,
            Search { until_rejected: true, ..Search::default() },
            witness,
            Verdict::Holds,
        )
    }

    /// The verdict of a witness, or `otherwise` if all the states show none.
    ///
    /// The first few states are tried on their own, since a process with a witness near its start may be infinite.
    fn look_for(
        &self,
        process: &Subject,
        monitor: &mut dyn Monitor,
        search: Search,
        witness: impl Fn(&Graph) -> Result<Option<Verdict>>,
        otherwise: Verdict,
    ) -> Result<Verdict> {
        let (automaton, mut search) = (self.automaton(), Search { states: FIRST_LOOK, ..search });
        loop {
            let graph = self.explore(&automaton, process, monitor, search)?;
            match witness(&graph)? {
                Some(verdict) => return Ok(verdict),
                None if graph.is_complete() => return Ok(otherwise),
                None if graph.paused => {
                    search = Search { states: usize::MAX, verdict: search.until_rejected, ..search }
                }
                None => return Ok(unsettled(graph.limit)),
            }
        }
    }
}
