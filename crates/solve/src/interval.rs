//! Floating-point enclosures of numbers that are not negative.

use crate::number::to_f64;
use crate::{Bounds, Optimum, Rat};

/// Added to every result's error. It exceeds all that underflow can lose, and keeps values clear of slow subnormals.
pub const TINY: f64 = 1e-290;

/// The lower end is finite and the upper end is positive, so no product is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(16))]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Default for Interval {
    fn default() -> Self {
        Self { lower: 0.0, upper: TINY }
    }
}

// One instruction each, unlike `f64::min` and `f64::max`, which look for NaN.
#[inline]
pub fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Interval {
    pub const ONE: Self = Self { lower: 1.0, upper: 1.0 };
    /// The start of a sum. Not a value until it is widened.
    pub const EMPTY_SUM: Self = Self { lower: 0.0, upper: 0.0 };

    /// The neighbouring floats, found by exact comparison.
    pub fn around(value: &Rat) -> Self {
        let nearest = to_f64(value).clamp(0.0, f64::MAX);
        let (mut lower, mut upper) = (nearest, nearest.max(TINY));
        while lower > 0.0 && Rat::try_from(lower).is_ok_and(|end| end > *value) {
            lower = lower.next_down();
        }
        while Rat::try_from(upper).is_ok_and(|end| end < *value) {
            upper = upper.next_up();
        }
        Self { lower, upper }
    }

    /// `None` after an overflow.
    pub fn bounds(self) -> Option<Bounds> {
        Some(Bounds { lower: Rat::try_from(self.lower).ok()?, upper: Rat::try_from(self.upper).ok()? })
    }

    /// `self + weight * value`, rounded to nearest. The finished sum must be [`widened`](Self::widened).
    #[inline]
    pub fn plus(self, weight: Self, value: Self) -> Self {
        Self { lower: self.lower + weight.lower * value.lower, upper: self.upper + weight.upper * value.upper }
    }

    /// Makes up for as many roundings to nearest, and for its own.
    #[inline]
    pub fn widened(self, roundings: usize) -> Self {
        // A rounding errs by half of `EPSILON` at most. The other half covers the terms of higher order.
        let error = (roundings + 2) as f64 * f64::EPSILON;
        Self {
            lower: greatest(least(self.lower, f64::MAX) * (1.0 - error) - TINY, 0.0),
            upper: self.upper * (1.0 + error) + TINY,
        }
    }

    /// Roughly `margin` wider at each end.
    pub fn padded(self, margin: f64) -> Self {
        Self { lower: greatest(self.lower - margin, 0.0), upper: self.upper + margin }
    }

    #[inline]
    pub fn best(self, other: Self, optimum: Optimum) -> Self {
        match optimum {
            Optimum::Min => Self { lower: least(self.lower, other.lower), upper: least(self.upper, other.upper) },
            Optimum::Max => Self { lower: greatest(self.lower, other.lower), upper: greatest(self.upper, other.upper) },
        }
    }
}
