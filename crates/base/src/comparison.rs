//! The six ways to compare two values.

use std::cmp::Ordering;

/// One of `<`, `<=`, `==`, `!=`, `>=` and `>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, derive_more::Display)]
pub enum Comparison {
    /// `<`
    #[display("<")]
    Less,
    /// `<=`
    #[display("<=")]
    AtMost,
    /// `==`
    #[display("==")]
    Equal,
    /// `!=`
    #[display("!=")]
    Unequal,
    /// `>=`
    #[display(">=")]
    AtLeast,
    /// `>`
    #[display(">")]
    Greater,
}

impl Comparison {
    /// Whether it holds of two values in this order.
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::AtLeast => order.is_ge(),
            Self::Greater => order.is_gt(),
        }
    }

    /// The comparison as upper bounds: for each, the sign that both sides take and whether it is strict. `!=` has none.
    #[doc(hidden)]
    pub fn sides(self) -> &'static [(i8, bool)] {
        match self {
            Self::Less => &[(1, true)],
            Self::AtMost => &[(1, false)],
            Self::Equal => &[(1, false), (-1, false)],
            Self::AtLeast => &[(-1, false)],
            Self::Greater => &[(-1, true)],
            Self::Unequal => &[],
        }
    }

    /// The comparison that holds just when this one does not.
    pub fn opposite(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
        }
    }
}
