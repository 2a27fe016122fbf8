//! Monitors that need no formula.

use pcsp_automaton::{ACCEPT, Ending, Monitor, REJECT, SINKS};
use pcsp_measure::{Event, EventSet, Result, Terms};

/// A monitor with one state. It accepts at the first event of a set, and judges a trace that ends by how it ends.
pub struct Watch<'t> {
    /// The table that the set is in.
    pub terms: &'t Terms,
    /// The events that it accepts at.
    pub goal: EventSet,
    /// The endings that it rejects. It accepts the others.
    pub rejects: &'t [Ending],
    /// See [`Monitor::minds_divergence`].
    pub minds_divergence: bool,
}

impl<'t> Watch<'t> {
    /// Accepts at the first event of `goal`, and rejects a trace that ends before.
    pub fn until(terms: &'t Terms, goal: EventSet) -> Self {
        Self {
            terms,
            goal,
            rejects: &[Ending::Terminated, Ending::Deadlocked, Ending::Diverged],
            minds_divergence: false,
        }
    }
}

impl Monitor for Watch<'_> {
    fn start(&mut self) -> Result<u32> {
        Ok(SINKS)
    }

    fn step(&mut self, state: u32, event: Event) -> Result<u32> {
        Ok(if self.terms.contains(self.goal, event) { ACCEPT } else { state })
    }

    fn end(&mut self, _: u32, ending: Ending) -> Result<u32> {
        Ok(if self.rejects.contains(&ending) { REJECT } else { ACCEPT })
    }

    fn minds_divergence(&self) -> bool {
        self.minds_divergence
    }
}

/// Accepts the traces that start with a prefix, which may end in ✓ or τ.
pub(crate) struct Follow<'t>(pub &'t [Event]);

impl Follow<'_> {
    fn at(&self, position: usize) -> u32 {
        if position == self.0.len() { ACCEPT } else { SINKS + position as u32 }
    }
}

impl Monitor for Follow<'_> {
    fn start(&mut self) -> Result<u32> {
        Ok(self.at(0))
    }

    fn step(&mut self, state: u32, event: Event) -> Result<u32> {
        let position = (state - SINKS) as usize;
        Ok(if self.0[position] == event { self.at(position + 1) } else { REJECT })
    }

    fn end(&mut self, state: u32, _: Ending) -> Result<u32> {
        Ok(if self.0[(state - SINKS) as usize..].iter().all(|&event| event == Event::TAU) { ACCEPT } else { REJECT })
    }
}
