//! Ending an approximate query before its states run out, by solving on the likeliest few.
//!
//! While the full exploration goes on, a *probe* explores a small share as many states, likeliest first, and bounds
//! the answer from those. So a finite process pays little, and an infinite one ends once the bounds meet.

use pcsp_base::number::half_to;

use crate::checker::Checker;
use crate::prelude::*;

/// The states of the full exploration at the first probe. An exploration that ends before costs nothing more.
const FIRST_PROBE: usize = 4096;
/// A probe has this many times fewer states than the full exploration.
const SHARE: usize = 32;
/// Each probe has this many times the states of the last.
const GROWTH: usize = 4;
/// A probe that narrows the bounds this many times earns the next at once, if that is no larger than the exploration.
const PROMISING: u8 = 8;

pub(crate) struct Probing<F> {
    ask: F,
    /// `None` if the answer must be exact.
    epsilon: Option<f64>,
    /// The states of the next probe.
    size: usize,
    best: Bounds,
    error: Option<Error>,
}

impl<F: FnMut(Search) -> Result<Enclosure>> Probing<F> {
    /// `ask` encloses a value between 0 and 1, from the states that a search finds.
    pub fn new(checker: &Checker, ask: F) -> Self {
        let epsilon = checker.approximate.then_some(checker.epsilon);
        Self { ask, epsilon, size: FIRST_PROBE / SHARE, best: Bounds::unit(), error: None }
    }

    /// A value that may be 0 has no relative width, so it is enough that it is tiny.
    fn is_narrow(&self) -> bool {
        self.epsilon.is_some_and(|epsilon| self.best.within(epsilon) || self.best.upper < half_to(1000))
    }

    /// Probes if it is time to, and tells whether the full exploration, now at this many states, can stop.
    pub fn is_enough(&mut self, states: usize) -> bool {
        if self.epsilon.is_none() || states < self.size * SHARE {
            return false;
        }
        loop {
            let before = self.best.width();
            match (self.ask)(Search { states: self.size, likeliest: true, ..Search::default() }) {
                Ok(found) => self.narrow(&found),
                // The full exploration meets the same limit, and knows what to do about it.
                Err(Error::Limit(_)) => {}
                Err(error) => self.error = Some(error),
            }
            self.size *= GROWTH;
            if self.error.is_some() || self.is_narrow() {
                return true;
            }
            if self.size > states || self.best.width() * Rat::from(PROMISING) > before {
                return false;
            }
        }
    }

    fn narrow(&mut self, found: &Enclosure) {
        if let Some(Bounds { lower, upper }) = found.bounds() {
            self.best = Bounds { lower: lower.max(self.best.lower.clone()), upper: upper.min(self.best.upper.clone()) };
        }
    }

    /// The answer of the probes if it is narrow enough, and otherwise that of the full exploration.
    pub fn finish(mut self, in_full: impl FnOnce() -> Result<Enclosure>) -> Result<Enclosure> {
        if let Some(error) = self.error {
            return Err(error);
        }
        if self.is_narrow() {
            return Ok(self.best.into());
        }
        let found = in_full()?;
        if self.epsilon.is_none() || found.limit().is_none() || found.bounds().is_none() {
            return Ok(found);
        }
        self.narrow(&found);
        let limit = found.limit().filter(|_| !self.is_narrow()).cloned();
        Ok(Enclosure::from(self.best).limited(limit))
    }
}
