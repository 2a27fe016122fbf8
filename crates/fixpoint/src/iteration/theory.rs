//! What the theory promises of Banach iteration, from the two arguments that make F a contraction.

use crate::contraction::Contraction;
use crate::prelude::*;

/// The bounds on an iteration in one metric. Each is the least that either argument gives, or `None` if neither does.
#[derive(Clone, Debug)]
pub(crate) struct Theory {
    metric: Metric,
    /// F is constructive: d′ and δ′ halve at least once in this many steps (lemma 4.2.7, definition 4.3.4).
    delay: Option<usize>,
    /// F has a Lipschitz bound: each step multiplies d and δ by at most this r < 1 (lemmas 4.2.5, 7.10.3).
    ratio: Option<Rat>,
}

/// The better of the two arguments' bounds. The powers of r are rounded up, to keep them short.
fn least(constructive: Option<Rat>, lipschitz: Option<Rat>) -> Option<Rat> {
    constructive.into_iter().chain(lipschitz.map(|bound| round_up(&bound, 96))).min()
}

impl Theory {
    pub fn new(contraction: &Contraction, metric: Metric) -> Self {
        // The calls that were not analysed might make a longer chain of unguarded ones.
        let delay = contraction.delay.filter(|&delay| contraction.is_complete() || delay == 1);
        Self { metric, delay, ratio: contraction.rate().filter(|_| !metric.is_primed()) }
    }

    /// The distance from Xₙ₋₁ to Xₙ, if that from X₀ to X₁ is at most `first`.
    pub fn step(&self, n: usize, first: &Rat) -> Option<Rat> {
        least(self.halved(n - 1, first), self.ratio.as_ref().map(|r| first * r.pow(n as isize - 1)))
    }

    /// The distance from Xₙ to the fixed point, if that from X₀ to X₁ is at most `first`.
    pub fn a_priori(&self, n: usize, first: &Rat) -> Option<Rat> {
        least(self.halved(n, first), self.ratio.as_ref().map(|r| first * r.pow(n as isize) / (Rat::ONE - r)))
    }

    /// The distance from an iterate to the fixed point, if the step that led to it was at most `last`.
    pub fn a_posteriori(&self, last: &Rat) -> Option<Rat> {
        let constructive = self.halved(1, last).filter(|_| self.metric.is_primed());
        least(constructive, self.ratio.as_ref().map(|r| last * r / (Rat::ONE - r)))
    }

    /// What constructiveness leaves of a distance after some steps. d′ and δ′ are ultrametrics, so this also bounds
    /// the distance to the limit. It bounds the others only through d ≤ 2d′ and δ ≤ δ′.
    fn halved(&self, steps: usize, distance: &Rat) -> Option<Rat> {
        let from = if self.metric.is_primed() { distance.clone() } else { self.metric.diameter() };
        self.delay.map(|delay| from * half_to(steps / delay))
    }
}
