//! Many traces stored as one tree.

use pcsp_measure::Event;

/// Traces that share their beginnings.
#[derive(Debug, Default)]
pub struct Traces(Vec<(Option<usize>, Event)>);

impl Traces {
    /// The trace with one more event. `None` is the empty trace.
    pub fn extend(&mut self, trace: Option<usize>, event: Event) -> Option<usize> {
        self.0.push((trace, event));
        Some(self.0.len() - 1)
    }

    /// The events of a trace.
    pub fn spell(&self, trace: Option<usize>) -> Vec<Event> {
        let mut events: Vec<_> = std::iter::successors(trace, |&at| self.0[at].0).map(|at| self.0[at].1).collect();
        events.reverse();
        events
    }
}
