//! The search for a fault, and the way to it.

use std::rc::Rc;

use pcsp_base::Budget;
use pcsp_measure::{Event, Result, Terms};
use pcsp_model::{Ending, Graph, Label, Model, SINKS, Search, Stride, Watch, explore, shortest};
use pcsp_question::{Refusals, Semantics};
use pcsp_solve::graph::{NONE, end_components};

use crate::normal::{Demand, Normal};
use crate::product::{Fault, Product};

/// A model and what is demanded of it. What one search learns of either serves the next.
pub struct Check<'a> {
    terms: &'a Terms,
    product: Product<'a>,
}

/// A run to a fault, with the fewest events other than ✓.
pub struct Failure {
    pub stem: Vec<Stride>,
    /// The state of the graph that it leads to.
    pub end: u32,
    pub fault: Fault,
    /// For a divergence, τ moves that lead back to that state, unless they lie within a component.
    pub cycle: Vec<Stride>,
    /// Where refusals before an event are seen: the positions at which the run was stable, and what it offered.
    pub rests: Vec<(usize, Vec<Event>)>,
}

impl<'a> Check<'a> {
    pub fn new(terms: &'a Terms, model: Rc<dyn Model + 'a>, demand: Demand<'a>, semantics: Semantics) -> Self {
        let normal = Normal::new(demand, semantics.divergences, terms.budget());
        Self { terms, product: Product::new(model, normal, semantics) }
    }

    /// Explores until a fault is found. With no bound on the states it keeps no moves, unless it must look for loops.
    pub fn explore(&self, states: Option<usize>) -> Result<Graph<'a>> {
        let rejects = &[Ending::Terminated, Ending::Diverged][..1 + usize::from(self.product.semantics.divergences)];
        let search = Search {
            until_rejected: true,
            keeps_loops: true,
            verdict: states.is_none(),
            states: states.unwrap_or(usize::MAX),
            ..Search::default()
        };
        let mut watch = Watch { rejects, ..Watch::all(self.terms) };
        explore(self.terms, Rc::new(self.product.clone()), &mut watch, search, &mut |_, _| false)
    }

    /// The nearest fault in the graph that was last explored.
    pub fn failure(&self, graph: &Graph) -> Result<Option<Failure>> {
        let (Semantics { refusals, divergences }, mdp) = (self.product.semantics, &graph.mdp);
        let is_internal = |row: u32| graph.label(row) == Label::INTERNAL;
        // This must be done even if the time is up, as a loop may have been found by then.
        let loops = match divergences && graph.labels.contains(&Label::INTERNAL) {
            true => Some(end_components(mdp, is_internal, &Budget::default())?).filter(|loops| loops.count > 0),
            false => None,
        };
        if loops.is_none() && !graph.labels.contains(&Event::TICK.into()) {
            return Ok(None);
        }
        let loop_of = |state: u32| loops.as_ref().map_or(NONE, |loops| loops.of[state as usize]);
        let is_faulty = |state: u32| state >= SINKS && graph.label(mdp.rows(state).start) == Event::TICK.into();
        let Some((mut stem, end)) = graph.path_to(|state| is_faulty(state) || loop_of(state) != NONE) else {
            return Ok(None);
        };
        let stride = |row: u32| mdp.entries(row).next().map(|(_, weight)| (end, row, weight));
        let (mut fault, mut cycle) = (Fault::Diverges, Vec::new());
        if is_faulty(end) {
            fault = self.product.fault(&graph.state(end))?.unwrap_or(fault);
            stem.extend(stride(mdp.rows(end).start).filter(|_| fault == Fault::Terminates));
        } else {
            let stays = |row: u32| is_internal(row) && mdp.targets(row).iter().all(|&to| loop_of(to) == loop_of(end));
            if let Some(first) = mdp.rows(end).find(|&row| stays(row)) {
                let sources = mdp.targets(first).iter().copied();
                let back = shortest(mdp, sources, |row| stays(row).then_some(1), |state| state == end);
                cycle.extend(stride(first).into_iter().chain(back.into_iter().flat_map(|back| back.0)));
            }
        }
        let mut rests = Vec::new();
        let visible = stem.iter().filter(|step| refusals != Refusals::Failures && !is_internal(step.1));
        for (position, step) in visible.enumerate() {
            let offered = self.product.offers(&graph.state(step.0))?.at_rest();
            rests.extend(offered.map(|offered| (position, offered.to_vec())));
        }
        Ok(Some(Failure { stem, end, fault, cycle, rests }))
    }
}
