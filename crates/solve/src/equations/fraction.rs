//! Fractions with factored denominators, which add and compare without a gcd.

use itertools::EitherOrBoth::{Both, Left, Right};
use itertools::Itertools;

use crate::number::{BitTest, UBig, UnsignedAbs};
use crate::{Interner, Rat};

/// Denominators are split into these. What remains is one more base, prime or not.
const PRIMES: [u64; 16] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53];

/// A product of more bits than this is worth remembering.
const LONG: u64 = 1024;

/// A product of powers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Powers {
    /// The exponents of [`PRIMES`].
    primes: [u64; PRIMES.len()],
    /// The numbers of the other bases, ascending, with their exponents.
    others: Vec<(u32, u64)>,
}

impl Powers {
    /// Joins the two exponents of each base.
    #[inline]
    fn combine(&self, other: &Self, join: impl Fn(u64, u64) -> u64) -> Self {
        let bases = self.others.iter().merge_join_by(&other.others, |a, b| a.0.cmp(&b.0)).map(|pair| match pair {
            Left(a) => (a.0, join(a.1, 0)),
            Right(b) => (b.0, join(0, b.1)),
            Both(a, b) => (a.0, join(a.1, b.1)),
        });
        let others = bases.filter(|power| power.1 > 0).collect();
        Self { primes: std::array::from_fn(|index| join(self.primes[index], other.primes[index])), others }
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

    #[inline]
    fn over(&self, other: &Self) -> Self {
        self.combine(other, u64::saturating_sub)
    }

    /// The product, if it is of primes only and fits a machine integer.
    #[inline]
    fn short(&self) -> Option<u128> {
        let mut powers = PRIMES.iter().zip(self.primes).filter(|power| power.1 > 0);
        powers.try_fold(self.others.is_empty().then_some(1u128)?, |product, (prime, exponent)| {
            product.checked_mul(prime.checked_pow(exponent.try_into().ok()?)?.into())
        })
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
    others: Interner<UBig>,
    /// The last long product. A deep chain asks for a slightly different one at each step.
    recent: Option<(Powers, UBig)>,
}

impl Bases {
    /// `number` must not be zero.
    pub fn factor(&mut self, number: &UBig) -> Powers {
        let mut rest = number.clone();
        let primes = PRIMES.map(|prime| if &rest % prime == 0 { rest.remove(&prime.into()).unwrap_or(0) } else { 0 });
        let others = if rest.is_one() { Vec::new() } else { vec![(self.others.intern(rest), 1)] };
        Powers { primes: primes.map(|exponent| exponent as u64), others }
    }

    pub fn fraction(&mut self, value: &Rat) -> Fraction {
        Fraction { numerator: value.numerator().unsigned_abs(), denominator: self.factor(value.denominator()) }
    }

    pub fn reduce(&self, value: &Fraction) -> Rat {
        Rat::from_parts(value.numerator.clone().into(), self.multiply(&value.denominator))
    }

    fn factors(&self, powers: &Powers) -> impl Iterator<Item = (UBig, u64)> {
        let primes = PRIMES.into_iter().map(UBig::from).zip(powers.primes).filter(|power| power.1 > 0);
        primes.chain(powers.others.iter().map(|&(base, exponent)| (self.others[base].clone(), exponent)))
    }

    fn bits(&self, powers: &Powers) -> u64 {
        self.factors(powers).map(|(base, exponent)| base.bit_len() as u64 * exponent).sum()
    }

    fn multiply(&self, powers: &Powers) -> UBig {
        self.factors(powers).map(|(base, exponent)| base.pow(exponent as usize)).product()
    }

    /// The quotient of `multiple` and its divisor `part`.
    #[inline]
    pub fn quotient(&mut self, multiple: &Powers, part: &Powers) -> UBig {
        let powers = multiple.over(part);
        powers.short().map_or_else(|| self.long(powers), UBig::from)
    }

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
