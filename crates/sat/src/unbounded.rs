//! Formulas on infinite traces.

use pcsp_automaton::{Automaton, Hiding};
use pcsp_base::{Bounds, Rat};
use pcsp_measure::{Enclosure, Error, Limit, Result};
use pcsp_model::{ACCEPT, Graph, REJECT, Search, Subject, UNKNOWN};
use pcsp_question::{Formula, Scheduler, Shape};
use pcsp_solve::{Objective, Optimum, Solver};

use crate::checker::{Checker, allowance, or_nothing_known, resolve};
use crate::depth::End;
use crate::liveness::Recurrence;
use crate::probing::Probing;
use crate::progression::Progression;
use crate::verdict::Verdict;

/// A first exploration stops at this many states, to see whether an argument for infinite systems applies.
pub(crate) const FIRST_LOOK: usize = 50_000;

/// The states that a formula comes down to reaching, or to avoiding.
pub(crate) struct Target {
    reach: bool,
    pub set: Vec<bool>,
    /// How the end components among them were found.
    pub recurrence: Option<Recurrence>,
}

impl Target {
    pub fn objective(&self) -> Objective<'_> {
        if self.reach { Objective::Reach(&self.set) } else { Objective::Avoid(&self.set) }
    }
}

impl Checker<'_> {
    pub(crate) fn sat_for_ever(&self, automaton: &Automaton, process: &Subject, formula: &Formula) -> Result<Verdict> {
        let mut monitor = Progression::new(automaton, formula)?;
        let mut states = FIRST_LOOK;
        loop {
            let search = Search { until_rejected: true, states, ..Search::default() };
            let mut graph = self.explore(automaton, process, &mut monitor, search)?;
            if let Some(counterexample) = self.refutation(automaton, process, &graph, true)? {
                return Ok(Verdict::Fails(Some(counterexample)));
            }
            self.salvage(&mut graph);
            if !monitor.is_closed() {
                let budget = allowance(self.terms, &graph.limit);
                match Recurrence::find(&graph, &mut monitor, true, &budget) {
                    Ok(found) if found.winning.contains(&true) => {
                        return Ok(Verdict::Fails(self.lasso(automaton, process, formula, &graph, &found)?));
                    }
                    Err(Error::Limit(_)) if graph.limit.is_some() || graph.paused => {}
                    other => drop(other?),
                }
            }
            if graph.is_complete() {
                return Ok(Verdict::Holds);
            }
            if states == FIRST_LOOK
                && let Some(verdict) = self.sat_by_argument(process, formula)?
            {
                return Ok(verdict);
            }
            if graph.paused && monitor.is_closed() {
                let search = Search { states: usize::MAX, verdict: true, ..search };
                let whole = self.explore(automaton, process, &mut monitor, search)?;
                match self.refutation(automaton, process, &whole, true)? {
                    Some(counterexample) => return Ok(Verdict::Fails(Some(counterexample))),
                    None if whole.is_complete() => return Ok(Verdict::Holds),
                    // The bounds come from the first look.
                    None => (graph.paused, graph.limit) = (false, whole.limit),
                }
            }
            if !graph.paused {
                let least = or_nothing_known(None, self.optimal(&graph, &mut monitor, Optimum::Min))?;
                let limit = graph.limit.or(Some(Limit::Unresolved));
                return Ok(Verdict::Unknown(
                    Enclosure::between(least.ends().0.cloned(), Some(Rat::ONE)).limited(limit),
                ));
            }
            states = usize::MAX;
        }
    }

    /// A verdict that needs no finite product: by conjuncts, by shortest paths or by a polynomial system.
    fn sat_by_argument(&self, process: &Subject, formula: &Formula) -> Result<Option<Verdict>> {
        let conjuncts = formula.conjuncts();
        if conjuncts.len() > 1 && conjuncts.iter().any(|f| f.has_count() || f.termination().is_some()) {
            let mut verdict = Verdict::Holds;
            for conjunct in conjuncts {
                match self.sat_for_ever(&self.automaton(), process, &conjunct)? {
                    Verdict::Holds => {}
                    Verdict::Unknown(bounds) => verdict = crate::checker::unsettled(bounds.limit().cloned()),
                    fails => return Ok(Some(fails)),
                }
            }
            return Ok(Some(verdict));
        }
        if let Some(bounds) = self.termination(process, formula)? {
            return Ok(Some(if bounds.lower.is_one() { Verdict::Holds } else { Verdict::Fails(None) }));
        }
        Ok(match self.invariant(process, formula)? {
            Some(true) => Some(Verdict::Holds),
            Some(false) => {
                // The search for a shortest counterexample must now succeed, unless that is too long.
                let automaton = self.automaton();
                let search = Search { until_rejected: true, ..Search::default() };
                let graph = self.explore(&automaton, process, &mut Progression::new(&automaton, formula)?, search)?;
                Some(Verdict::Fails(self.refutation(&automaton, process, &graph, true)?))
            }
            None => None,
        })
    }

    pub(crate) fn probability_for_ever(
        &self,
        process: &Subject,
        formula: &Formula,
        scheduler: Scheduler,
    ) -> Result<Enclosure> {
        // A deadline on one position is a depth, which needs no copy of the states for each position. But a depth
        // also looks past a last ✓, and finds `eventually true` guaranteed by no position at all.
        let (positive, bare) = formula.unsigned();
        if let Shape::Within(n, f) = &*bare.0
            && *n > 0
            && f.is_propositional()
            && !f.may_turn_true_after_termination()
        {
            let (unbounded, end) = match positive {
                true => (f.clone().eventually(), End::Guaranteed),
                false => (!f.clone().eventually(), End::NotRefuted),
            };
            return self.probability_to_depth(process, &unbounded, scheduler, *n, Some(end));
        }
        if let Shape::Deadline(n, cost, f) = &*bare.0
            && f.is_propositional()
        {
            return self.probability_by_deadline(process, (positive, *n, cost, f), scheduler);
        }
        let automaton = self.automaton();
        let evaluate = |mut graph: Graph, monitor: &mut Progression| {
            self.salvage(&mut graph);
            if monitor.is_closed() || monitor.is_open() {
                graph.forget_states();
            }
            let optimal = |optimum| or_nothing_known(graph.limit.clone(), self.optimal(&graph, monitor, optimum));
            resolve(scheduler, graph.mdp.is_chain(), ["pmin", "pmax"], optimal)
        };
        let mut monitor = Progression::new(&automaton, formula)?;
        if formula.termination().is_some() && process.process().is_ok() || formula.invariant().is_some() {
            let search = Search { states: FIRST_LOOK, ..Search::default() };
            let graph = self.explore(&automaton, process, &mut monitor, search)?;
            if !graph.is_complete() {
                if let Some(bounds) = self.termination(process, formula)? {
                    return Ok(bounds.into());
                }
                if !graph.reaches(REJECT) && self.invariant(process, formula)? == Some(true) {
                    return Ok(Bounds::exact(Rat::ONE).into());
                }
            }
            if !graph.paused {
                return evaluate(graph, &mut monitor);
            }
        }
        let mut probing = Probing::new(self, |search| {
            let mut monitor = Progression::new(&automaton, formula)?;
            evaluate(self.explore(&automaton, process, &mut monitor, search)?, &mut monitor)
        });
        let model = automaton.model(process, Hiding::Keep)?;
        let graph =
            self.explore_until(model, &mut monitor, Search::default(), &mut |_, states| probing.is_enough(states))?;
        probing.finish(|| evaluate(graph, &mut monitor))
    }

    /// The least or greatest probability, as that of reaching or avoiding a set of states.
    fn optimal(&self, graph: &Graph, monitor: &mut Progression, optimum: Optimum) -> Result<Enclosure> {
        let Target { reach, set, .. } = self.target(graph, monitor, optimum)?;
        Ok(self.reach_or_avoid(graph, reach, set, optimum))
    }

    pub(crate) fn target(&self, graph: &Graph, monitor: &mut Progression, optimum: Optimum) -> Result<Target> {
        let mut target = Target { reach: monitor.is_open(), set: graph.set(&[]), recurrence: None };
        if !target.reach && !monitor.is_closed() {
            let reach = optimum == Optimum::Max;
            let found = Recurrence::find(graph, monitor, !reach, &allowance(self.terms, &graph.limit))?;
            target = Target { reach, set: found.winning.clone(), recurrence: Some(found) };
        }
        target.set[if target.reach { ACCEPT } else { REJECT } as usize] = true;
        Ok(target)
    }

    /// The least or greatest probability of reaching a set of states, or of never doing so.
    pub(crate) fn reach_or_avoid(&self, graph: &Graph, reach: bool, set: Vec<bool>, optimum: Optimum) -> Enclosure {
        self.either_way(
            graph,
            set,
            |solver, set| if reach { solver.reach(set, optimum) } else { solver.avoid(set, optimum) },
        )
    }

    /// A probability that a set of states gives, whether or not what is unknown belongs to the set.
    pub(crate) fn either_way(
        &self,
        graph: &Graph,
        mut set: Vec<bool>,
        solve: impl Fn(&Solver, &[bool]) -> Result<Bounds, Limit>,
    ) -> Enclosure {
        let mut limit = graph.limit.clone();
        let mut ask = |set: &[bool]| {
            self.solve(graph, &mut limit, |solver| solve(solver, set)).unwrap_or_else(|_| Bounds::unit())
        };
        let mut bounds = ask(&set);
        if graph.reaches(UNKNOWN) {
            set[UNKNOWN as usize] = true;
            let other = ask(&set);
            bounds = Bounds { lower: bounds.lower.min(other.lower), upper: bounds.upper.max(other.upper) };
            return Enclosure::from(bounds).limited(limit).or_unresolved(self.epsilon);
        }
        Enclosure::from(bounds).limited(limit)
    }
}
