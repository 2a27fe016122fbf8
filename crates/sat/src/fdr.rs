//! FDR's assertions on traces and how they end. Each counts whatever has positive probability under some scheduler.

use pcsp_automaton::Automaton;
use pcsp_measure::{Event, Process, Result};
use pcsp_model::{ACCEPT, Ending, Graph, Monitor, Search, Subject, Watch};
use pcsp_question::{Formula, Having, Model, Verdicts};

use crate::checker::{Checker, unsettled};
use crate::follow::Follow;
use crate::unbounded::FIRST_LOOK;
use crate::verdict::{Noted, Verdict};

/// A watch that remembers whether it met ✓.
struct Terminating<'t> {
    watch: Watch<'t>,
    terminates: bool,
}

impl Monitor for Terminating<'_> {
    fn start(&mut self) -> Result<u32> {
        self.watch.start()
    }

    fn step(&mut self, state: u32, event: Event) -> Result<u32> {
        self.terminates |= event == Event::TICK;
        self.watch.step(state, event)
    }

    fn end(&mut self, state: u32, ending: Ending) -> Result<u32> {
        self.watch.end(state, ending)
    }

    fn minds_divergence(&self) -> bool {
        self.watch.minds_divergence
    }
}

impl Checker<'_> {
    /// `S [T= P`: every trace of P is a trace of S.
    pub fn trace_refinement(&self, specification: Process, implementation: impl Into<Subject>) -> Result<Verdict> {
        self.sat(implementation, &Formula::traces(specification), None)
    }

    /// `P :[deadlock free]`, where termination is no deadlock.
    pub fn deadlock_free(&self, process: impl Into<Subject>, model: Model) -> Result<Verdict> {
        Ok(self.deadlock(&process.into(), model, Verdicts::Pcsp)?.0)
    }

    /// `P :[divergence free]`: no scheduler gives endless internal steps a positive probability.
    pub fn divergence_free(&self, process: impl Into<Subject>) -> Result<Verdict> {
        Ok(self.divergence(&process.into())?.0)
    }

    /// `P :[has trace [T]]: t`: some scheduler gives the trace a positive probability.
    pub fn has_trace(&self, process: impl Into<Subject>, trace: &[Event]) -> Result<Verdict> {
        let witness = |graph: &Graph| Ok(graph.reaches(ACCEPT).then_some(Verdict::Holds));
        let (automaton, search) = (self.automaton(), Search::default());
        self.look_for(&automaton, &process.into(), &mut Follow(trace), search, witness, Verdict::Fails(None))
    }

    #[doc(hidden)]
    pub fn deadlock(&self, process: &Subject, model: Model, verdicts: Verdicts) -> Result<Noted> {
        let mut rejects = vec![Ending::Deadlocked];
        rejects.extend((model == Model::FailuresDivergences).then_some(Ending::Diverged));
        rejects.extend((verdicts == Verdicts::Fdr).then_some(Ending::Terminated));
        let (verdict, terminates) = self.never_ends(process, &rejects)?;
        let note = match &verdict {
            Verdict::Holds if terminates => Some("it can terminate, which is a deadlock in a .csp file, as in FDR"),
            Verdict::Fails(Some(run)) if run.trace.last() == Some(&Event::TICK) => {
                Some("termination is a deadlock here, as in FDR, and is none in a .pcsp file")
            }
            _ => None,
        };
        Ok((verdict, note.map(str::to_owned)))
    }

    #[doc(hidden)]
    pub fn divergence(&self, process: &Subject) -> Result<Noted> {
        Ok((self.never_ends(process, &[Ending::Diverged])?.0, None))
    }

    #[doc(hidden)]
    pub fn having(&self, process: &Subject, trace: &[Event], having: Having) -> Result<Noted> {
        let (possible, plain) = (self.has_trace(process, trace)?, Model::FailuresDivergences);
        let (verdict, note) = match having {
            _ if !possible.holds() => (possible, None),
            Having::Possibly => (possible, None),
            Having::Surely(model) => (self.accepts(process, trace, model)?, None),
            Having::Plainly(Verdicts::Fdr) => {
                let verdict = self.accepts(process, trace, plain)?;
                let note = "the trace is possible, which is all that `:[has trace [T]]`, or a .pcsp file, asks";
                let note = verdict.fails().then_some(note);
                (verdict, note)
            }
            Having::Plainly(Verdicts::Pcsp) => {
                let note =
                    "it can also refuse the trace or diverge on the way, so in a .csp file this fails, as in FDR";
                (possible, self.soon_refuses(process, trace, plain).then_some(note))
            }
        };
        Ok((verdict, note.map(str::to_owned)))
    }

    /// That no trace ends in one of these ways, and whether one was seen to terminate.
    fn never_ends(&self, process: &Subject, rejects: &[Ending]) -> Result<(Verdict, bool)> {
        let automaton = || self.automaton().keeping_divergence();
        let watch = Watch { rejects, minds_divergence: rejects.contains(&Ending::Diverged), ..Watch::all(self.terms) };
        let (mut monitor, second) = (Terminating { watch, terminates: false }, automaton());
        let witness =
            |graph: &Graph| Ok(self.refutation(&second, process, graph, false)?.map(Some).map(Verdict::Fails));
        let search = Search { until_rejected: true, ..Search::default() };
        let verdict = self.look_for(&automaton(), process, &mut monitor, search, witness, Verdict::Holds)?;
        Ok((verdict, monitor.terminates))
    }

    /// The verdict of a witness, or `otherwise` if all the states show none.
    ///
    /// The first few states are tried on their own, since a process with a witness near its start may be infinite.
    fn look_for(
        &self,
        automaton: &Automaton,
        process: &Subject,
        monitor: &mut dyn Monitor,
        search: Search,
        witness: impl Fn(&Graph) -> Result<Option<Verdict>>,
        otherwise: Verdict,
    ) -> Result<Verdict> {
        let mut search = Search { states: FIRST_LOOK, ..search };
        loop {
            let graph = self.explore(automaton, process, monitor, search)?;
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
