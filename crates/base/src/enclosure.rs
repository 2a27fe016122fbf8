//! The form of every numeric answer.

use std::fmt;

use crate::bounds::Bounds;
use crate::budget::Limit;
use crate::number::{BigRational, Rat, to_big};

/// An interval that contains the true value. An exact answer is an interval of one point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enclosure {
    /// `None` is infinity.
    lower: Option<Rat>,
    upper: Option<Rat>,
    limit: Option<Limit>,
}

impl Enclosure {
    /// The lower end, or `None` if the value is infinite.
    pub fn lower(&self) -> Option<BigRational> {
        self.lower.as_ref().map(to_big)
    }

    /// The upper end, or `None` if it is infinite.
    pub fn upper(&self) -> Option<BigRational> {
        self.upper.as_ref().map(to_big)
    }

    /// The value, if it is finite and known exactly.
    pub fn exact(&self) -> Option<BigRational> {
        self.lower().filter(|_| self.is_exact())
    }

    /// Whether the two ends are equal.
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    /// The limit that kept the interval wider than was asked for, if one did.
    pub fn limit(&self) -> Option<&Limit> {
        self.limit.as_ref()
    }
}

#[doc(hidden)]
impl Enclosure {
    pub fn between(lower: Option<Rat>, upper: Option<Rat>) -> Self {
        Self { lower, upper, limit: None }
    }

    pub fn ends(&self) -> (Option<&Rat>, Option<&Rat>) {
        (self.lower.as_ref(), self.upper.as_ref())
    }

    pub fn bounds(&self) -> Option<Bounds> {
        Some(Bounds { lower: self.lower.clone()?, upper: self.upper.clone()? })
    }

    /// Records why the interval is wide. An exact value needs no excuse.
    pub fn limited(self, limit: Option<Limit>) -> Self {
        Self { limit: limit.filter(|_| !self.is_exact()), ..self }
    }

    /// Blames a recursion that could not be resolved exactly, if the interval is wider than `epsilon` allows.
    pub fn or_unresolved(self, epsilon: f64) -> Self {
        if self.limit.is_some() || self.bounds().is_some_and(|bounds| bounds.within(epsilon)) {
            return self;
        }
        self.limited(Some(Limit::Unresolved))
    }
}

impl From<Bounds> for Enclosure {
    fn from(bounds: Bounds) -> Self {
        Self::between(Some(bounds.lower), Some(bounds.upper))
    }
}

impl fmt::Display for Enclosure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |end: &Option<Rat>| end.as_ref().map_or_else(|| "inf".to_owned(), Rat::to_string);
        if self.is_exact() {
            f.write_str(&end(&self.lower))
        } else {
            write!(f, "[{}, {}]", end(&self.lower), end(&self.upper))
        }
    }
}
