//! Fractions with factored denominators, which add and compare without a gcd.

use std::rc::Rc;

use itertools::EitherOrBoth::{Both, Left, Right};
use itertools::Itertools;
use smallvec::SmallVec;

use crate::number::{BitTest, UBig, UnsignedAbs};
use crate::{Interner, Rat};

/// Denominators are split into these. What remains is one more base, prime or not.
const PRIMES: [u64; 16] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53];

/// A product of more bits than this is worth remembering.
const LONG: u64 = 1024;

/// So many bases, the first that are met, have their exponents in place.
const FIRST: usize = 16;

/// A product of powers of numbered bases.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Powers {
    first: [u64; FIRST],
    /// The numbers of the other bases, ascending, with their exponents. `None` if there are none.
    others: Option<Rc<[(u32, u64)]>>,
}

impl Powers {
    fn of(base: u32, exponent: u64) -> Self {
        let mut powers = Self::default();
        match powers.first.get_mut(base as usize) {
            Some(place) => *place = exponent,
            None => powers.others = Some([(base, exponent)].into()),
        }
        powers
    }

    fn others(&self) -> &[(u32, u64)] {
        self.others.as_deref().unwrap_or_default()
    }

    /// The bases that occur, with their exponents.
    #[inline]
    fn factors(&self) -> impl Iterator<Item = (u32, u64)> {
        (0..).zip(self.first).filter(|power| power.1 > 0).chain(self.others().iter().copied())
    }

    /// Joins the two exponents of each base.
    #[inline(always)]
    fn combine(&self, other: &Self, join: impl Fn(u64, u64) -> u64) -> Self {
        let first = std::array::from_fn(|index| join(self.first[index], other.first[index]));
        let plain = self.others.is_none() && other.others.is_none();
        Self { first, others: if plain { None } else { self.combine_others(other, join) } }
    }

    #[inline(never)]
    fn combine_others(&self, other: &Self, join: impl Fn(u64, u64) -> u64) -> Option<Rc<[(u32, u64)]>> {
        let bases = self.others().iter().merge_join_by(other.others(), |a, b| a.0.cmp(&b.0)).map(|pair| match pair {
            Left(a) => (a.0, join(a.1, 0)),
            Right(b) => (b.0, join(0, b.1)),
            Both(a, b) => (a.0, join(a.1, b.1)),
        });
        let others: SmallVec<[_; 16]> = bases.filter(|power| power.1 > 0).collect();
        let same = [self, other].into_iter().find(|known| *known.others() == *others);
        same.map_or_else(|| (!others.is_empty()).then(|| others[..].into()), |known| known.others.clone())
    }

    #[inline]
    pub fn times(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a + b)
    }

    /// A common multiple.
    #[inline]
    pub fn with(&self, other: &Self) -> Self {
        self.combine(other, u64::max)
    }

    /// Becomes a multiple of `a` times `b`.
    #[inline]
    pub fn admit(&mut self, a: &Self, b: &Self) {
        if a.others.is_some() || b.others.is_some() {
            *self = self.with(&a.times(b));
            return;
        }
        (0..FIRST).for_each(|base| self.first[base] = self.first[base].max(a.first[base] + b.first[base]));
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        self.combine(other, u64::saturating_sub)
    }
}

/// Not negative, and not in lowest terms.
#[derive(Clone, Debug, Default)]
pub struct Fraction {
    pub numerator: UBig,
    pub denominator: Powers,
}

/// The bases of denominators. Nothing but the length of numerators depends on their being coprime.
#[derive(Default)]
pub struct Bases {
    bases: Interner<UBig>,
    /// The last long product. A deep chain asks for a slightly different one at each step.
    recent: Option<(Powers, UBig)>,
}

impl Bases {
    /// `number` must not be zero.
    pub fn factor(&mut self, number: &UBig) -> Powers {
        let mut rest = number.clone();
        let mut powers = Powers::default();
        for prime in PRIMES {
            if &rest % prime == 0 {
                let exponent = rest.remove(&prime.into()).unwrap_or(0) as u64;
                powers = powers.times(&Powers::of(self.bases.intern(prime.into()), exponent));
            }
        }
        if rest.is_one() { powers } else { powers.times(&Powers::of(self.bases.intern(rest), 1)) }
    }

    pub fn fraction(&mut self, value: &Rat) -> Fraction {
        Fraction { numerator: value.numerator().unsigned_abs(), denominator: self.factor(value.denominator()) }
    }

    pub fn reduce(&self, value: &Fraction) -> Rat {
        Rat::from_parts(value.numerator.clone().into(), self.multiply(&value.denominator))
    }

    fn bits(&self, powers: &Powers) -> u64 {
        powers.factors().map(|(base, exponent)| self.bases[base].bit_len() as u64 * exponent).sum()
    }

    fn multiply(&self, powers: &Powers) -> UBig {
        powers.factors().map(|(base, exponent)| self.bases[base].pow(exponent as usize)).product()
    }

    /// The product, if it fits a machine integer.
    #[inline]
    fn short(&self, mut factors: impl Iterator<Item = (u32, u64)>) -> Option<u128> {
        factors.try_fold(1u128, |product, (base, exponent)| {
            let base = u64::try_from(&self.bases[base]).ok()?;
            product.checked_mul(base.checked_pow(exponent.try_into().ok()?)?.into())
        })
    }

    /// The quotient of `multiple` and its divisor `part`.
    #[inline]
    pub fn quotient(&mut self, multiple: &Powers, part: &Powers) -> UBig {
        let powers = multiple.over(part);
        self.short(powers.factors()).map_or_else(|| self.long(powers), UBig::from)
    }

    /// The quotient of `multiple` and its divisor `a` times `b`.
    #[inline]
    pub fn cofactor(&mut self, multiple: &Powers, a: &Powers, b: &Powers) -> UBig {
        let rest = |base: usize| (base as u32, multiple.first[base] - a.first[base] - b.first[base]);
        let factors = (0..FIRST.min(self.bases.len())).map(rest).filter(|power| power.1 > 0);
        let short = if multiple.others.is_none() { self.short(factors) } else { None };
        short.map_or_else(|| self.quotient(multiple, &a.times(b)), UBig::from)
    }

    #[inline(never)]
    fn long(&mut self, powers: Powers) -> UBig {
        let bits = self.bits(&powers);
        if bits <= LONG {
            return self.multiply(&powers);
        }
        let adjusted = self.recent.as_ref().and_then(|(recent, product)| {
            let (up, down) = (powers.over(recent), recent.over(&powers));
            let near = 8 * (self.bits(&up) + self.bits(&down)) < bits;
            near.then(|| product * self.multiply(&up) / self.multiply(&down))
        });
        let product = adjusted.unwrap_or_else(|| self.multiply(&powers));
        self.recent = Some((powers, product.clone()));
        product
    }
}
