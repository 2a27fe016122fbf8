//! What a state offers, and so what it can refuse.

use std::ops::Range;

use pcsp_measure::{Event, Weight};
use pcsp_model::Moves;
use smallvec::{SmallVec, smallvec};

/// A set of events, in order.
pub(crate) type Events = SmallVec<[Event; 8]>;

pub(crate) fn is_subset(small: &[Event], large: &[Event]) -> bool {
    small.len() <= large.len() && small.iter().all(|event| large.binary_search(event).is_ok())
}

/// The labels of a state's moves, and whether a part of it diverges.
#[derive(Default)]
pub(crate) struct Offers {
    pub labels: SmallVec<[Event; 32]>,
    pub diverges: bool,
}

impl Offers {
    /// The events that the state cannot refuse, unless it is unstable and so shows no refusal. Termination needs no
    /// partner, so a state that offers ✓ can refuse all else, stable or not.
    pub fn acceptance(&self) -> Option<Events> {
        if self.labels.contains(&Event::TICK) {
            return Some(smallvec![Event::TICK]);
        }
        if self.diverges || self.labels.contains(&Event::TAU) {
            return None;
        }
        let mut events = Events::from_slice(&self.labels);
        events.sort_unstable();
        events.dedup();
        Some(events)
    }

    /// The same for a state that waits, and so can be seen to refuse before it performs an event.
    pub fn at_rest(&self) -> Option<Events> {
        self.acceptance().filter(|events| events[..] != [Event::TICK])
    }
}

impl Moves for Offers {
    fn offer_as(&mut self, label: Event, _: Event) -> bool {
        self.labels.push(label);
        false
    }

    fn toss(&mut self, _: Range<usize>, _: &[Weight], _: &[u32]) {}

    fn diverge(&mut self) -> bool {
        self.diverges = true;
        false
    }

    fn forget(&mut self) {
        self.labels.clear();
    }
}
