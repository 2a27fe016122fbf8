//! The order of an exploration that takes the likeliest states first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pcsp_base::Rat;
use pcsp_base::number::{BitTest, to_f64};

/// Costs are in these fractions of a bit. Each step costs one more, so a sure path without end cannot starve the rest.
const UNITS: f64 = 64.0;
const UNSEEN: u64 = u64::MAX;

/// Dijkstra's queue, where a path costs minus the logarithm of its probability.
#[derive(Default)]
pub(crate) struct Likeliest {
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// By state, the cost of the cheapest path so far, and whether the state has been taken.
    costs: Vec<(u64, bool)>,
    /// The states in the order that they were taken.
    pub taken: Vec<u32>,
}

/// The cost of a step of this probability.
pub(crate) fn cost(weight: &Rat) -> u64 {
    let bits = match to_f64(weight) {
        0.0 => (weight.denominator().bit_len() - weight.numerator().bit_len()) as f64,
        float => -float.log2(),
    };
    (bits * UNITS) as u64 + 1
}

impl Likeliest {
    /// Notes a step from a state, or from the start.
    pub fn reach(&mut self, from: Option<u32>, to: u32, cost: u64) {
        let cost = from.map_or(0, |from| self.costs[from as usize].0) + cost;
        self.costs.resize(self.costs.len().max(to as usize + 1), (UNSEEN, false));
        if let (known, false) = &mut self.costs[to as usize]
            && cost < *known
        {
            *known = cost;
            self.queue.push(Reverse((cost, to)));
        }
    }

    /// The likeliest state that has not been taken.
    pub fn take(&mut self) -> Option<u32> {
        loop {
            let Reverse((_, state)) = self.queue.pop()?;
            if !std::mem::replace(&mut self.costs[state as usize].1, true) {
                self.taken.push(state);
                return Some(state);
            }
        }
    }
}
