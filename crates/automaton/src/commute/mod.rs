//! Commuting steps: a τ move is taken at once if it leaves every other move possible, now and later, with the same
//! joint outcome in either order.
//!
//! Only questions that need a measure or a conditional measure use the rule. A scheduler is shown every τ move, so it
//! can neither lose nor gain by it.

mod diamond;
mod origin;
mod race;
mod rivals;

use pcsp_measure::engine::merge;
use pcsp_measure::{Event, Result};

use crate::state::{Automaton, Distribution, State, surely};

impl Automaton<'_> {
    /// Settles a target, and takes the commuting steps that follow.
    pub fn commuted(&self, target: State) -> Result<Distribution> {
        let (settled, mut rested) = (self.settle(target)?, Distribution::new());
        for &(state, weight) in &settled {
            let rest = self.hasten(state)?.into_iter();
            rested.extend(rest.map(|(state, share)| (state, self.terms.times(weight, share))));
        }
        merge(self.terms, &mut rested);
        Ok(rested)
    }

    /// Where the commuting steps from a settled state lead.
    fn hasten(&self, root: State) -> Result<Distribution> {
        let known = |state| self.commuting.borrow().rested.get(&state).cloned();
        if !self.moves(root)?.iter().any(|step| step.event == Event::TAU) {
            return Ok(surely(root));
        }
        if let Some(known) = known(root) {
            return Ok(known);
        }
        let step = |&state: &State| {
            self.check_size()?;
            let next = match known(state) {
                Some(rested) => Some(rested).filter(|rested| rested[0].0 != state),
                None => self.commuting_step(state)?.map(|target| self.settle(target)).transpose()?,
            };
            Ok(next.map(|next| next.into_iter().map(|(state, weight)| (state, self.terms.value(weight))).collect()))
        };
        for (state, outcome) in self.walker.walk(root, step)? {
            // Steps that go round for ever would starve the other moves, so they stay a choice.
            let rested = if outcome.looping.is_zero() { self.resting(outcome) } else { surely(state) };
            self.commuting.borrow_mut().rested.insert(state, rested);
        }
        Ok(known(root).unwrap_or_else(|| surely(root)))
    }

    /// The target of a τ move that commutes. Most such moves show it by their shape, which costs no search.
    fn commuting_step(&self, state: State) -> Result<Option<State>> {
        let moves = self.moves(state)?;
        for commutes in [Self::is_unrivalled, Self::closes_diamonds] {
            for (position, step) in moves.iter().enumerate().filter(|(_, step)| step.event == Event::TAU) {
                if commutes(self, state, position)? {
                    return Ok(Some(step.target));
                }
            }
        }
        Ok(None)
    }
}
