//! Whether some safety formulas imply another, on traces that may stop anywhere.
//!
//! Bounds on counts are compared by linear programming, so they hold at every depth. Everything else is compared by
//! searching the product of the formulas' monitors.

use pcsp_base::number::common_denominator;
use pcsp_solve::simplex;

use super::prover::{Checked, Prover, Stop, wrong};
use crate::prelude::*;
use crate::progression::Progression;
use crate::{Comparison, Verdict};

/// A formula that holds of a trace's part in an alphabet.
#[derive(Clone)]
pub(super) struct Premise {
    pub formula: Formula,
    pub alphabet: EventSet,
}

impl Premise {
    pub fn whole(formula: Formula) -> Self {
        Self { formula, alphabet: EventSet::ALL }
    }

    fn conjuncts(&self) -> impl Iterator<Item = Self> {
        let alphabet = self.alphabet;
        self.formula.conjuncts().into_iter().map(move |formula| Self { formula, alphabet })
    }
}

/// A monitor that also rejects a prefix at which the trace could not stop.
struct Stoppable<'a>(Progression<'a>);

impl Stoppable<'_> {
    fn judge(&mut self, state: u32) -> Result<u32> {
        Ok(if state >= SINKS && self.0.end(state, Ending::Deadlocked)? == REJECT { REJECT } else { state })
    }
}

impl Monitor for Stoppable<'_> {
    fn start(&mut self) -> Result<u32> {
        let state = self.0.start()?;
        self.judge(state)
    }

    fn step(&mut self, state: u32, event: Event) -> Result<u32> {
        let next = if state < SINKS { state } else { self.0.step(state, event)? };
        self.judge(next)
    }

    fn end(&mut self, _: u32, _: Ending) -> Result<u32> {
        Ok(ACCEPT)
    }
}

/// Σ coefficient · (occurrences of each event of the alphabet) ≤ bound.
type Inequality = (Vec<Rat>, Rat);

/// The states that a search with only some of the premises may take, and one with them all.
const GLANCE: usize = 2000;
const SEARCH: usize = 300_000;

impl Prover<'_> {
    /// A premise with no rule: the process is explored.
    pub(super) fn directly(&self, process: Process, formula: &Formula) -> Checked {
        // A component is small, so longest paths settle a bound on counts sooner than a look at the product does.
        if self.checker.invariant(&process.into(), formula)? == Some(true) {
            return self.allows(&[], formula);
        }
        match self.checker.sat(process, formula, None)? {
            Verdict::Holds => self.allows(&[], formula)?,
            Verdict::Fails(found) => {
                return Err(Stop::Wrong("it does not hold".into(), found.map(|found| found.trace)));
            }
            Verdict::Unknown(bounds) => return Err(bounds.limit().cloned().unwrap_or(Limit::Unresolved).into()),
        }
        // Stopping changes no count, so a bound on counts needs no second search.
        let rest = Formula::all(formula.conjuncts().into_iter().filter(|conjunct| conjunct.invariant().is_none()));
        let (automaton, search) = (self.checker.automaton(), Search { until_rejected: true, ..Search::default() });
        let graph =
            self.checker.explore(&automaton, process, &mut Stoppable(Progression::new(&automaton, &rest)?), search)?;
        match self.checker.refutation(&automaton, &process.into(), &graph, false)? {
            Some(found) => Err(not_closed(found.trace)),
            None if graph.reaches(UNKNOWN) => Err(graph.limit.unwrap_or(Limit::Unresolved).into()),
            None => Ok(()),
        }
    }

    /// Checks that a formula holds of a trace that stops after these events.
    pub(super) fn allows(&self, trace: &[Event], formula: &Formula) -> Checked {
        let automaton = self.checker.automaton();
        let mut monitor = Stoppable(Progression::new(&automaton, formula)?);
        let start = monitor.start()?;
        let reason = "the formula does not allow this trace to happen and stop";
        match trace.iter().try_fold(start, |state, &event| monitor.step(state, event))? {
            REJECT if trace.is_empty() => Err(not_closed(Vec::new())),
            REJECT => Err(Stop::Wrong(reason.into(), Some(trace.to_vec()))),
            _ => Ok(()),
        }
    }

    /// Checks that the premises together imply the goal, one conjunct at a time.
    pub(super) fn entail(&self, premises: &[Premise], goal: &Formula) -> Checked {
        let known = premises.iter().flat_map(Premise::conjuncts).collect_vec();
        for goal in goal.conjuncts() {
            if known.iter().any(|premise| premise.alphabet == EventSet::ALL && premise.formula.is_same(&goal)) {
                continue;
            }
            if let Some(wanted) = self.inequalities(&goal, EventSet::ALL) {
                let greatest: Vec<_> = wanted.iter().map(|(sum, _)| self.greatest(&known, sum)).try_collect()?;
                let keeps = |(most, (_, bound)): (&Option<Rat>, &Inequality)| most.as_ref().is_some_and(|m| m <= bound);
                if greatest.iter().zip(&wanted).all(keeps) {
                    continue;
                }
            }
            // A premise that is not needed may have an unbounded counter, or multiply the states.
            let uncounted = known.iter().filter(|premise| !premise.formula.has_count()).cloned().collect_vec();
            let mut some = [&[][..]].into_iter().chain(known.chunks(1)).chain([&uncounted[..]]);
            if !some.any(|some| matches!(self.search(some, &goal, GLANCE), Ok(None)))
                && let Some(trace) = self.search(&known, &goal, SEARCH)?
            {
                let reason = format!("the premises allow a trace that violates {}", goal.show(self.checker.terms));
                return Err(Stop::Wrong(reason, Some(trace)));
            }
        }
        Ok(())
    }

    pub(super) fn implies(&self, premise: &Formula, goal: &Formula) -> Checked {
        self.entail(&[Premise::whole(premise.clone())], goal)
    }

    /// For a trace that interleaves one trace for each premise: bounds on counts add, and bans on events carry over.
    pub(super) fn add_up(&self, premises: &[Formula], goal: &Formula) -> Checked {
        for goal in goal.conjuncts() {
            let shown = || goal.show(self.checker.terms);
            let Some(wanted) = self.inequalities(&goal, EventSet::ALL) else {
                if !goal.is_ban() && self.entail(&[], &goal).is_err() {
                    return wrong(format!("this rule shows only bounds on counts and bans on events, not {}", shown()));
                }
                premises.iter().try_for_each(|premise| self.implies(premise, &goal))?;
                continue;
            };
            for (sum, bound) in wanted {
                let mut total = Some(Rat::ZERO);
                for premise in premises {
                    let known = Premise::whole(premise.clone()).conjuncts().collect_vec();
                    total = total.zip(self.greatest(&known, &sum)?).map(|(total, most)| total + most);
                }
                if total.is_none_or(|total| total > bound) {
                    return wrong(format!("the premises' bounds do not add up to {}", shown()));
                }
            }
        }
        Ok(())
    }

    /// A bound on the counts of the events in `alphabet`, as inequalities in whole numbers. `None` for any other formula.
    fn inequalities(&self, formula: &Formula, alphabet: EventSet) -> Option<Vec<Inequality>> {
        let linear = formula.invariant()?;
        let (terms, scale) = (self.checker.terms, Rat::from(common_denominator(linear.summands.iter().map(|s| &s.0))));
        let side = |&(sign, strict): &(i8, bool)| {
            let scale = &scale * Rat::from(sign);
            let gain =
                |&event| if terms.contains(alphabet, event) { linear.gain(terms, event) * &scale } else { Rat::ZERO };
            let bound = &linear.bound * &scale;
            (self.alphabet.iter().map(gain).collect(), Rat::from(if strict { bound.ceil() - 1 } else { bound.floor() }))
        };
        (linear.comparison != Comparison::Unequal).then(|| linear.comparison.sides().iter().map(side).collect())
    }

    /// The most that a whole sum of counts can be, as far as the premises' bounds on counts tell.
    fn greatest(&self, premises: &[Premise], sum: &[Rat]) -> Result<Option<Rat>> {
        let bounds = premises.iter().filter_map(|premise| self.inequalities(&premise.formula, premise.alphabet));
        // A premise that the empty trace violates is never shown, so leaving it out loses nothing.
        let rows = bounds.flatten().filter(|row| row.1 >= Rat::ZERO).collect_vec();
        Ok(simplex::maximum(sum, rows, &self.checker.terms.budget())?.map(|most| most.floor().into()))
    }

    /// A shortest trace that the premises allow and the goal does not.
    fn search(&self, premises: &[Premise], goal: &Formula, most: usize) -> Result<Option<Vec<Event>>> {
        let (terms, automaton, budget) = (self.checker.terms, self.checker.automaton(), self.checker.terms.budget());
        let all = premises.iter().cloned().chain([Premise::whole(goal.clone())]).collect_vec();
        let mut monitors: Vec<_> =
            all.iter().map(|one| Progression::new(&automaton, &one.formula).map(Stoppable)).try_collect()?;
        let (mut states, mut traces, mut reached_by) = (Interner::default(), Traces::default(), vec![None]);
        let start: Vec<u32> = monitors.iter_mut().map(Monitor::start).try_collect()?;
        if let Some(position) = start.iter().position(|&state| state == REJECT) {
            return Ok((position == premises.len()).then(Vec::new));
        }
        states.intern(start);
        let mut steps = hashbrown::HashMap::new();
        for current in 0.. {
            let Some(&trace) = reached_by.get(current as usize) else { break };
            if states.len() > most.min(budget.max_states()) {
                return Err(Limit::Fixed("the implication between the formulas could not be settled".into()).into());
            }
            'events: for &event in self.alphabet.iter().chain(&[Event::TICK]) {
                budget.tick()?;
                let mut next = states[current].clone();
                for (position, (one, monitor)) in all.iter().zip(&mut monitors).enumerate() {
                    if event == Event::TICK || terms.contains(one.alphabet, event) {
                        let key = (position, next[position], event);
                        next[position] = steps.get(&key).copied().map_or_else(|| monitor.step(key.1, event), Ok)?;
                        steps.insert(key, next[position]);
                    }
                    match next[position] {
                        REJECT if position == premises.len() => {
                            return Ok(Some([traces.spell(trace), vec![event]].concat()));
                        }
                        REJECT => continue 'events,
                        _ => {}
                    }
                }
                if event != Event::TICK && next[premises.len()] != ACCEPT && states.insert(next).1 {
                    reached_by.push(traces.extend(trace, event));
                }
            }
        }
        Ok(None)
    }
}

fn not_closed(trace: Vec<Event>) -> Stop {
    let reason = "the formula is not closed under stopping: it is false if the environment refuses to go on";
    Stop::Wrong(reason.into(), Some(trace))
}
