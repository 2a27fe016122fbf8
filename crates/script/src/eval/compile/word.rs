//! Values as machine words. Numbers, Booleans and small sets of integers fit in one. Other values point at their items.

use std::cmp::Ordering;

use pcsp_syntax::tree::Arithmetic;

/// The low three bits say what the rest is. Equal values that have no items are equal words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Word(pub u64);

const INT: u64 = 0;
const BITS: u64 = 1;
const RATIO: u64 = 2;
const ATOM: u64 = 3;
const NODE: u64 = 4;

/// A set of integers from 0 to below this is a bit set, and never a node.
const MAX_BIT: i64 = 61;

/// What a word with no parts stands for, besides a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Bool,
    Char,
    Tag,
    /// A value that only the evaluator understands, by its number in a table.
    Opaque,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Dot,
    Tuple,
    Sequence,
    Set,
    Map,
}

pub(super) const KINDS: [Kind; 5] = [Kind::Dot, Kind::Tuple, Kind::Sequence, Kind::Set, Kind::Map];

/// Where the items of a value are: among the constants, or else in a worker's scratch space.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub kind: Kind,
    pub is_constant: bool,
    pub first: usize,
    pub len: usize,
}

/// The most items of one node.
pub(super) const MAX_ITEMS: usize = (1 << 24) - 1;

impl Word {
    /// No value: the evaluator must be asked.
    pub const FAIL: Self = Self(7);
    pub const FALSE: Self = Self::atom(Sort::Bool, 0);
    pub const TRUE: Self = Self::atom(Sort::Bool, 1);

    #[inline]
    pub fn int(n: i64) -> Self {
        n.checked_mul(8).map_or(Self::FAIL, |shifted| Self(shifted as u64))
    }

    #[inline]
    pub const fn atom(sort: Sort, number: u32) -> Self {
        Self(((number as u64) << 2 | sort as u64) << 3 | ATOM)
    }

    #[inline]
    pub fn bool(value: bool) -> Self {
        Self::atom(Sort::Bool, value.into())
    }

    #[inline]
    pub fn bits(members: u64) -> Self {
        Self(members << 3 | BITS)
    }

    #[inline]
    pub fn node(Node { kind, is_constant, first, len }: Node) -> Self {
        Self((first as u64) << 32 | (len as u64) << 8 | u64::from(is_constant) << 6 | (kind as u64) << 3 | NODE)
    }

    /// A quotient whose denominator is positive.
    pub fn fraction(numerator: i64, denominator: i64) -> Self {
        let divisor = if numerator == 1 { 1 } else { num_integer::gcd(numerator, denominator) };
        match (i32::try_from(numerator / divisor), denominator / divisor) {
            (_, 1) => Self::int(numerator / divisor),
            (Ok(numerator), denominator @ ..0x2000_0000) => {
                Self(u64::from(numerator as u32) << 32 | (denominator as u64) << 3 | RATIO)
            }
            _ => Self::FAIL,
        }
    }

    #[inline]
    pub fn ok(self) -> Option<Self> {
        (self != Self::FAIL).then_some(self)
    }

    #[inline]
    pub fn as_int(self) -> Option<i64> {
        (self.0 & 7 == INT).then_some(self.0 as i64 >> 3)
    }

    #[inline]
    pub fn as_fraction(self) -> Option<(i64, i64)> {
        match self.0 & 7 {
            INT => Some((self.0 as i64 >> 3, 1)),
            RATIO => Some((self.0 as i64 >> 32, i64::from(self.0 as u32 >> 3))),
            _ => None,
        }
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        (self == Self::TRUE || self == Self::FALSE).then_some(self == Self::TRUE)
    }

    #[inline]
    pub fn as_bits(self) -> Option<u64> {
        (self.0 & 7 == BITS).then_some(self.0 >> 3)
    }

    /// The bit that stands for this value in a bit set, if there is one.
    #[inline]
    pub fn as_bit(self) -> Option<u64> {
        self.as_int().filter(|n| (0..MAX_BIT).contains(n)).map(|n| 1 << n)
    }

    #[inline]
    pub fn as_atom(self) -> Option<(Sort, u32)> {
        let sort = [Sort::Bool, Sort::Char, Sort::Tag, Sort::Opaque][(self.0 >> 3 & 3) as usize];
        (self.0 & 7 == ATOM).then_some((sort, (self.0 >> 5) as u32))
    }

    #[inline]
    pub fn is_opaque(self) -> bool {
        self.0 & 31 == Self::atom(Sort::Opaque, 0).0
    }

    #[inline]
    pub fn as_node(self) -> Option<Node> {
        let kind = *KINDS.get((self.0 >> 3 & 7) as usize).filter(|_| self.0 & 7 == NODE)?;
        let (first, len) = ((self.0 >> 32) as usize, (self.0 as u32 >> 8) as usize);
        Some(Node { kind, is_constant: self.0 >> 6 & 1 == 1, first, len })
    }

    #[inline]
    pub fn as_kind(self, kind: Kind) -> Option<Node> {
        let (first, len) = ((self.0 >> 32) as usize, (self.0 as u32 >> 8) as usize);
        (self.0 & 63 == (kind as u64) << 3 | NODE).then_some(Node {
            kind,
            is_constant: self.0 >> 6 & 1 == 1,
            first,
            len,
        })
    }

    pub fn is_set(self) -> bool {
        self.as_bits().is_some() || self.as_kind(Kind::Set).is_some()
    }

    /// Whether it means the same after the scratch space has been cleared.
    #[inline]
    pub fn is_lasting(self) -> bool {
        self.0 & 7 != NODE || self.0 >> 6 & 1 == 1
    }

    /// The order of two numbers.
    #[inline]
    pub fn order(self, other: Self) -> Option<Ordering> {
        if (self.0 | other.0) & 7 == INT {
            return Some((self.0 as i64).cmp(&(other.0 as i64)));
        }
        let ((a, b), (c, d)) = (self.as_fraction()?, other.as_fraction()?);
        Some((i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b))))
    }

    #[inline(always)]
    pub fn arithmetic(self, operator: Arithmetic, other: Self) -> Self {
        let (a, b) = (self.0 as i64, other.0 as i64);
        let shifted = match operator {
            _ if (a | b) & 7 != INT as i64 => return self.on_fractions(operator, other).unwrap_or(Self::FAIL),
            Arithmetic::Add => a.checked_add(b),
            Arithmetic::Subtract => a.checked_sub(b),
            Arithmetic::Multiply => a.checked_mul(b >> 3),
            _ if b <= 0 => None,
            Arithmetic::Divide => return Self::fraction(a >> 3, b >> 3),
            // Division is much faster in 32 bits.
            Arithmetic::Remainder if (a | b) >> 32 == 0 => Some((a as u32 % b as u32).into()),
            Arithmetic::Quotient if (a | b) >> 32 == 0 => Some(i64::from(a as u32 / b as u32) << 3),
            Arithmetic::Remainder => Some(a.rem_euclid(b)),
            Arithmetic::Quotient => Some(a.div_euclid(b) << 3),
        };
        shifted.map_or(Self::FAIL, |shifted| Self(shifted as u64))
    }

    #[inline(never)]
    fn on_fractions(self, operator: Arithmetic, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.as_fraction()?, other.as_fraction()?);
        Some(match operator {
            Arithmetic::Add => Self::fraction(a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?, b * d),
            Arithmetic::Subtract => Self::fraction(a.checked_mul(d)?.checked_sub(c.checked_mul(b)?)?, b * d),
            Arithmetic::Multiply => Self::fraction(a.checked_mul(c)?, b * d),
            Arithmetic::Divide if c > 0 => Self::fraction(a.checked_mul(d)?, b.checked_mul(c)?),
            _ => return None,
        })
    }
}

/// The members of a bit set, in order.
#[inline]
pub(super) fn members(mut bits: u64) -> impl Iterator<Item = Word> {
    std::iter::from_fn(move || {
        let least = (bits != 0).then(|| Word(u64::from(bits.trailing_zeros()) << 3));
        bits &= bits.wrapping_sub(1);
        least
    })
}
