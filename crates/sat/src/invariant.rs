//! `always` a linear comparison of counts, on a finite process. The counter is unbounded, but its extremes are the
//! lengths of longest paths.

use crate::Comparison;
use crate::checker::Checker;
use crate::prelude::*;

impl Checker<'_> {
    /// Whether the invariant holds, if the formula is one and the process is finite.
    pub(crate) fn invariant(&self, process: &Subject, formula: &Formula) -> Result<Option<bool>> {
        let Some(linear) = formula.invariant().filter(|linear| linear.comparison != Comparison::Unequal) else {
            return Ok(None);
        };
        let automaton = self.automaton();
        let graph =
            self.explore(&automaton, process, &mut Watch::until(self.terms, EventSet::NONE), Search::default())?;
        if !graph.is_complete() {
            return Ok(None);
        }
        for &(sign, strict) in linear.comparison.sides() {
            if !self.stays_below(&graph, &linear, &Rat::from(sign), strict)? {
                return Ok(Some(false));
            }
        }
        Ok(Some(true))
    }

    /// Bellman and Ford's search for the greatest value of the signed count on arrival in each state.
    fn stays_below(&self, graph: &Graph, linear: &Linear, sign: &Rat, strict: bool) -> Result<bool> {
        let (budget, bound) = (self.terms.budget(), sign * &linear.bound);
        // Each state's greatest value, and the number of steps of the path that gives it.
        let mut greatest: Vec<Option<(Rat, usize)>> = vec![None; graph.mdp.state_count()];
        let mut queue: VecDeque<u32> = graph.start().iter().map(|entry| entry.0).collect();
        let mut queued = graph.set(queue.make_contiguous());
        queue.iter().for_each(|&state| greatest[state as usize] = Some((Rat::ZERO, 0)));
        while let Some(state) = queue.pop_front() {
            queued[state as usize] = false;
            let (value, steps) = greatest[state as usize].clone().unwrap_or_default();
            for row in graph.mdp.rows(state) {
                budget.tick()?;
                let label = graph.labels[row as usize];
                let next = &value + label.event().map_or(Rat::ZERO, |event| sign * linear.gain(self.terms, event));
                // A best path longer than the graph has gone round a cycle that gains.
                if label != Label::INTERNAL && (next > bound || strict && next == bound) || steps > greatest.len() {
                    return Ok(false);
                }
                for &target in graph.mdp.targets(row).iter().filter(|&&target| target >= SINKS) {
                    if greatest[target as usize].as_ref().is_none_or(|(best, _)| *best < next) {
                        greatest[target as usize] = Some((next.clone(), steps + 1));
                        queue.extend((!std::mem::replace(&mut queued[target as usize], true)).then_some(target));
                    }
                }
            }
        }
        Ok(true)
    }
}
