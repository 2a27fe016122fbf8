//! Expected counts and long-run frequencies.

use crate::checker::{Checker, resolve};
use crate::counterexample::first_choice;
use crate::prelude::*;
use crate::probing::Probing;

/// By row, whether it performs an event of the set.
fn rows_in(terms: &Terms, graph: &Graph, set: EventSet) -> Vec<bool> {
    let mut known = Vec::new();
    let mut contains = |event: Event| {
        known.resize(known.len().max(event.index() + 1), None);
        *known[event.index()].get_or_insert_with(|| terms.contains(set, event))
    };
    graph.labels.iter().map(|label| label.event().is_some_and(&mut contains)).collect()
}

impl Checker<'_> {
    /// The expected number of `counted` events up to and including the first event of `goal`. It is infinite unless
    /// the goal is almost sure.
    pub fn expect(
        &self,
        process: impl Into<Subject>,
        counted: EventSet,
        goal: EventSet,
        scheduler: Scheduler,
    ) -> Result<Enclosure> {
        self.expect_until(process.into(), counted, Watch::until(self.terms, goal), scheduler)
    }

    /// The expected number of `counted` events before the process terminates. It is infinite unless that is almost sure.
    pub fn expect_to_terminate(
        &self,
        process: impl Into<Subject>,
        counted: EventSet,
        scheduler: Scheduler,
    ) -> Result<Enclosure> {
        let watch =
            Watch { rejects: &[Ending::Deadlocked, Ending::Diverged], ..Watch::until(self.terms, EventSet::NONE) };
        self.expect_until(process.into(), counted, watch, scheduler)
    }

    fn expect_until(&self, of: Subject, counted: EventSet, mut watch: Watch, by: Scheduler) -> Result<Enclosure> {
        let automaton = self.automaton();
        let mut graph = self.explore(&automaton, of, &mut watch, Search::default())?;
        self.salvage(&mut graph);
        graph.forget_states();
        let (earns, partial) = (rows_in(self.terms, &graph, counted), graph.reaches(UNKNOWN));
        // Stopping the count where the graph ends gives a lower bound.
        let goal = graph.set(&[ACCEPT, UNKNOWN]);
        resolve(by, graph.mdp.is_chain(), ["emin", "emax"], |optimum| {
            let mut limit = graph.limit.clone().or(partial.then_some(Limit::Unresolved));
            let enclosure = match self.solve(&graph, &mut limit, |solver| solver.reward(&goal, &earns, optimum)) {
                Ok(None) => Enclosure::between(None, None),
                Ok(Some(bounds)) => Enclosure::between(Some(bounds.lower), (!partial).then_some(bounds.upper)),
                Err(_) => Enclosure::between(Some(Rat::ZERO), None),
            };
            Ok(enclosure.limited(limit))
        })
    }

    /// The expected long-run share of `counted` events among the positions of a measure's trace, or with `per`, the
    /// expected long-run number of them for each event of that set.
    pub fn frequency(
        &self,
        process: impl Into<Subject>,
        counted: EventSet,
        per: Option<EventSet>,
    ) -> Result<Enclosure> {
        let (automaton, process) = (self.automaton(), &process.into());
        let ask = |hiding| {
            let model = || automaton.model(process, hiding);
            let watch = || Watch::until(self.terms, EventSet::NONE);
            let mut probing = Probing::new(self, |search| {
                let graph = self.explore_until(model()?, &mut watch(), search, &mut |_, _| false)?;
                // Only the full exploration reports a choice.
                if graph.mdp.is_chain() { self.long_run(graph, counted, None) } else { Ok(Bounds::unit().into()) }
            });
            let mut pause = |mdp: &Mdp, states| !mdp.is_chain() || per.is_none() && probing.is_enough(states);
            let graph = self.explore_until(model()?, &mut watch(), Search::default(), &mut pause)?;
            match graph.mdp.is_chain() {
                true if per.is_some() => self.long_run(graph, counted, per).map(Ok),
                true => probing.finish(|| self.long_run(graph, counted, per)).map(Ok),
                false => Ok(Err(graph)),
            }
        };
        if let Ok(value) = ask(Hiding::Keep)? {
            return Ok(value);
        }
        // Hidden steps that looked like a choice may commute.
        let graph = match ask(Hiding::Commute)? {
            Ok(value) => return Ok(value),
            Err(graph) => graph,
        };
        let offers = first_choice(&graph)?.into_iter().take(2).map(|event| self.terms.name(event));
        let message = format!("`frequency` needs a measure, but the process may offer both {}", offers.format(" and "));
        Err(Error::invalid(message).hint("resolve the choice with `uniform(…)` or a scheduler process in parallel"))
    }

    fn long_run(&self, mut graph: Graph, counted: EventSet, per: Option<EventSet>) -> Result<Enclosure> {
        self.salvage(&mut graph);
        graph.forget_states();
        let partial = graph.reaches(UNKNOWN);
        let mut limit = graph.limit.clone();
        let mut counted = rows_in(self.terms, &graph, counted);
        let nothing_known = |limit: Option<Limit>| {
            Enclosure::between(Some(Rat::ZERO), per.is_none().then_some(Rat::ONE))
                .limited(limit.or(Some(Limit::Unresolved)))
        };
        let base = match per {
            Some(_) if partial => return Ok(nothing_known(limit)),
            Some(per) => rows_in(self.terms, &graph, per),
            None => graph.labels.iter().map(|&label| label != Label::INTERNAL).collect(),
        };
        let mut ask = |counted: &[bool]| self.solve(&graph, &mut limit, |solver| solver.long_run(counted, &base));
        let low = ask(&counted);
        counted[UNKNOWN as usize] = true;
        let high = if partial { ask(&counted) } else { low.clone() };
        match (low, high) {
            (Ok(Some(low)), Ok(Some(high))) => {
                let enclosure = Enclosure::between(Some(low.lower), Some(high.upper)).limited(limit);
                Ok(if partial { enclosure.or_unresolved(self.epsilon) } else { enclosure })
            }
            (Ok(None), _) => Err(Error::invalid(
                "the ratio has no long-run value: with positive probability the second set of events stops occurring",
            )
            .hint("ask for `frequency(P, A)` and `frequency(P, B)` separately")),
            _ => Ok(nothing_known(limit)),
        }
    }
}
