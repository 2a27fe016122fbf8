//! Questions about a model's states and variables, where formulas speak of its events.

use pcsp_solve::graph;

use crate::checker::{Checker, allowance};
use crate::counterexample::chance;
use crate::prelude::*;

/// The most final states that are listed, and the most after a limit.
const MAX_FINALS: [usize; 2] = [2000, 10];

#[doc(hidden)]
impl Checker<'_> {
    fn watch_goal(&self) -> Watch<'_> {
        Watch { rejects: &[Ending::Deadlocked], ..Watch::until(self.terms, EventSet::NONE) }
    }

    /// Whether a goal has probability 1 under every scheduler. That is decided on the graph.
    pub fn achieves(&self, goal: Goal, answer: &mut Answer) -> Result<Status> {
        let (automaton, is_weak) = (self.automaton(), goal.is_weak);
        let search = Search { until_rejected: true, ..Search::default() };
        let mut graph = self.explore(&automaton, goal, &mut self.watch_goal(), search)?;
        let mut bad = graph.path_to(|state| state == REJECT);
        if bad.is_none() {
            self.salvage(&mut graph);
        }
        if bad.is_none() && !is_weak {
            let budget = allowance(self.terms, &graph.limit);
            let hopeful = graph::possibly(&graph.mdp, &graph.set(&[ACCEPT, UNKNOWN]), Optimum::Min, &budget)?;
            bad = graph.path_to(|state| !hopeful[state as usize]);
            answer.message =
                bad.as_ref().map(|_| "after this run it may go on for ever without getting there".to_owned());
        }
        if let Some((path, end)) = bad {
            let events = path.iter().filter_map(|step| graph.label(step.1).event());
            let names = || events.map(|event| self.terms.name(event).to_string()).collect();
            let trace = graph.narrate(&path, end).unwrap_or_else(names);
            answer.counterexample = Some(Run::new(trace, vec![Bounds::exact(chance(&graph, &path)).into()]));
            return Ok(Status::Fails);
        }
        if graph.is_complete() {
            return Ok(Status::Holds);
        }
        let least =
            self.reach_or_avoid(&graph, !is_weak, graph.set(&[if is_weak { REJECT } else { ACCEPT }]), Optimum::Min);
        answer.message = least.limit().map(ToString::to_string);
        answer.value =
            Some(Enclosure::between(least.ends().0.cloned(), Some(Rat::ONE)).limited(least.limit().cloned()));
        Ok(Status::Unknown)
    }

    /// The least probability of terminating. The answer gets that of terminating with each value of the variables.
    pub fn finals(&self, subject: &Subject, answer: &mut Answer) -> Result<Enclosure> {
        let automaton = self.automaton();
        let mut graph = self.explore(&automaton, subject, &mut self.watch_goal(), Search::default())?;
        self.salvage(&mut graph);
        let ends = |&state: &u32| graph.offers(state) == [Event::TICK.into()];
        let mut finals: Vec<_> = (SINKS..graph.mdp.state_count() as u32).filter(ends).collect();
        let most = MAX_FINALS[usize::from(graph.limit.is_some())];
        answer
            .explanation
            .extend((finals.len() > most).then(|| format!("only the {most} nearest final states are listed")));
        finals.truncate(most);
        let values = |&state: &u32| graph.model.values(&graph.state(state));
        finals.sort_by_cached_key(values);
        for alike in finals.chunk_by(|one, other| values(one) == values(other)) {
            let chance = |optimum| self.reach_or_avoid(&graph, true, graph.set(alike), optimum);
            let least = chance(Optimum::Min);
            let greatest = if graph.mdp.is_chain() { least.clone() } else { chance(Optimum::Max) };
            answer.distribution.push((graph.model.show(&values(&alike[0])), least, greatest));
        }
        Ok(self.reach_or_avoid(&graph, true, graph.set(&[ACCEPT]), Optimum::Min))
    }
}
