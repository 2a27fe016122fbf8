//! Many traces stored as one tree.

use crate::prelude::*;

/// Traces that share their beginnings.
#[derive(Debug)]
pub struct Traces<E = Event>(Vec<(Option<usize>, E)>);

impl<E> Default for Traces<E> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<E: Copy> Traces<E> {
    /// The trace with one more event. `None` is the empty trace.
    pub fn extend(&mut self, trace: Option<usize>, event: E) -> Option<usize> {
        self.0.push((trace, event));
        Some(self.0.len() - 1)
    }

    /// The events of a trace.
    pub fn spell(&self, trace: Option<usize>) -> Vec<E> {
        let mut events: Vec<_> = std::iter::successors(trace, |&at| self.0[at].0).map(|at| self.0[at].1).collect();
        events.reverse();
        events
    }
}
