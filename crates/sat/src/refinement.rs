//! FDR's assertions on refusals, as verdicts with counterexamples.

use pcsp_automaton::Kept;
use pcsp_question::{Model, Semantics};
use pcsp_refinement::{Check, Demand, Failure, Fault};

use crate::checker::{Checker, unsettled};
use crate::prelude::*;
use crate::unbounded::FIRST_LOOK;
use crate::verdict::{Counterexample, Noted, Verdict};

/// A fault with the graph that it is in, or else the verdict.
type Found<'a> = Result<(Graph<'a>, Failure), Verdict>;

impl<'t> Checker<'t> {
    /// `S [F= P`, and the same in the other models that see refusals.
    #[doc(hidden)]
    pub fn refinement(
        &self,
        kept: &mut Kept<'t>,
        specification: &Subject,
        process: &Subject,
        semantics: Semantics,
    ) -> Result<Verdict> {
        let automaton = self.diverging(kept);
        let demand = Demand::Refines(automaton.model(specification, Hiding::Keep)?);
        self.told(automaton, process, self.find(automaton, process, demand, semantics)?)
    }

    /// `P :[deterministic]`. The counterexample is always the run that refuses.
    #[doc(hidden)]
    pub fn determinism(&self, kept: &mut Kept<'t>, process: &Subject, model: Model) -> Result<Noted> {
        let automaton = self.diverging(kept);
        let demand = Demand::Deterministic(automaton.model(process, Hiding::Keep)?);
        let verdict = match self.find(automaton, process, demand, model.into())? {
            Ok((graph, Failure { stem, fault: Fault::Refusable(event), .. })) => {
                let trace = stem.iter().filter_map(|step| graph.label(step.1).event()).chain([event]).collect();
                drop(graph);
                match self.find(automaton, process, Demand::Accepts(trace), model.into())? {
                    Err(_) => Verdict::Fails(None),
                    found => self.told(automaton, process, found)?,
                }
            }
            found => self.told(automaton, process, found)?,
        };
        let refused = if let Verdict::Fails(Some(run)) = &verdict { run.refusal.as_ref() } else { None };
        let note = refused.and_then(|refusal| refusal.0.first());
        let note = note.map(|&event| format!("after the same trace it can also perform {}", self.terms.name(event)));
        Ok((verdict, note))
    }

    /// That no event of a trace can be refused when its turn comes.
    pub(crate) fn accepts(
        &self,
        automaton: &Automaton,
        process: &Subject,
        trace: &[Event],
        model: Model,
    ) -> Result<Verdict> {
        self.told(automaton, process, self.find(automaton, process, accepting(trace), model.into())?)
    }

    /// Whether a first look shows that one can.
    pub(crate) fn soon_refuses(&self, automaton: &Automaton, process: &Subject, trace: &[Event], model: Model) -> bool {
        let look = || {
            let check = Check::new(self.terms, automaton.model(process, Hiding::Keep)?, accepting(trace), model.into());
            check.failure(&check.explore(Some(FIRST_LOOK))?)
        };
        matches!(look(), Ok(Some(_)))
    }

    /// The first few states are tried on their own, since a process that diverges near its start may be infinite.
    fn find<'a>(
        &'a self,
        automaton: &'a Automaton<'a>,
        process: &Subject,
        demand: Demand<'a>,
        semantics: Semantics,
    ) -> Result<Found<'a>> {
        let check = Check::new(self.terms, automaton.model(process, Hiding::Keep)?, demand, semantics);
        let mut states = Some(FIRST_LOOK);
        loop {
            let graph = check.explore(states.take())?;
            self.states.set(self.states.get().max(graph.size()));
            match check.failure(&graph)? {
                Some(failure) => return Ok(Ok((graph, failure))),
                None if graph.is_complete() => return Ok(Err(Verdict::Holds)),
                None if !graph.paused => return Ok(Err(unsettled(graph.limit))),
                None => {}
            }
        }
    }

    fn told(&self, automaton: &Automaton, process: &Subject, found: Found) -> Result<Verdict> {
        let (graph, Failure { stem, end, fault, cycle, rests }) = match found {
            Ok(found) => found,
            Err(verdict) => return Ok(verdict),
        };
        let mut run = Counterexample { rests, ..*self.describe(automaton, process, &graph, &stem, &cycle)? };
        let (network, state) = (graph.model.composite(), graph.state(end));
        match fault {
            Fault::Refuses { refused, offered } => {
                run.refusal = Some((refused, offered));
                run.waiting = network.map_or(Ok(Vec::new()), |network| network.waiting(&state))?;
            }
            Fault::Diverges => {
                let looping = run.moments[run.stem..].iter().flat_map(|moment| moment.components.iter().copied());
                let alone = network.map(|network| network.diverging(&state)).unwrap_or_default();
                run.culprits = looping.chain(alone).sorted().dedup().collect();
                run.diverges = true;
            }
            _ => {
                run.culprits = run.moments.last().map(|last| last.components.clone()).unwrap_or_default();
                run.forbidden = true;
            }
        }
        let at = if run.forbidden { stem.last().map(|step| step.0) } else { Some(end) };
        run.stand_at(automaton, &graph, at);
        Ok(Verdict::Fails(Some(Box::new(run))))
    }
}

/// The τ that pads a trace is no event to accept.
fn accepting<'a>(trace: &[Event]) -> Demand<'a> {
    Demand::Accepts(trace.iter().copied().take_while(|&event| event != Event::TAU).collect())
}
