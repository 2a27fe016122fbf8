//! Fractions with factored denominators, which add and compare without a gcd.

use dashu_base::DivRem;
use smallvec::SmallVec;

use crate::number::{BitTest, UBig, UnsignedAbs};
use crate::{Interner, Rat};

/// A product of powers, as pairs of a base's number and its exponent, by ascending number.
pub type Powers = SmallVec<[(u32, u64); 4]>;

/// Not negative, and not in lowest terms.
#[derive(Clone, Debug, Default)]
pub struct Fraction {
    pub numerator: UBig,
    pub denominator: Powers,
}

/// Combines the exponents of each base.
pub fn combine(left: &[(u32, u64)], right: &[(u32, u64)], join: impl Fn(u64, u64) -> u64) -> Powers {
    let mut joined = Powers::new();
    let (mut i, mut j) = (0, 0);
    while i < left.len() || j < right.len() {
        let (a, b) = (left.get(i).unwrap_or(&(u32::MAX, 0)), right.get(j).unwrap_or(&(u32::MAX, 0)));
        let base = a.0.min(b.0);
        let exponent = join(if a.0 == base { a.1 } else { 0 }, if b.0 == base { b.1 } else { 0 });
        i += usize::from(a.0 == base);
        j += usize::from(b.0 == base);
        if exponent > 0 {
            joined.push((base, exponent));
        }
    }
    joined
}

pub fn times(left: &[(u32, u64)], right: &[(u32, u64)]) -> Powers {
    combine(left, right, |a, b| a + b)
}

fn over(left: &[(u32, u64)], right: &[(u32, u64)]) -> Powers {
    combine(left, right, u64::saturating_sub)
}

/// Denominators are split by trial division up to here. What remains is a base, prime or not.
const TRIAL_LIMIT: u64 = 256;

/// A product of more bits than this is worth remembering.
const LONG: u64 = 1024;

/// The bases of denominators. Nothing but the length of numerators depends on their being coprime.
#[derive(Default)]
pub struct Bases {
    bases: Interner<UBig>,
    /// The last long product. A deep chain asks for a slightly different one at each step.
    recent: Fraction,
}

impl Bases {
    pub fn factor(&mut self, number: &UBig) -> Powers {
        let (mut rest, mut powers) = (number.clone(), Powers::new());
        for divisor in (2..TRIAL_LIMIT).filter(|divisor| *divisor == 2 || divisor % 2 == 1) {
            if rest.is_one() {
                break;
            }
            if &rest % divisor == 0 {
                let divisor = UBig::from(divisor);
                let exponent = rest.remove(&divisor).unwrap_or(0);
                powers.push((self.bases.intern(divisor), exponent as u64));
            }
        }
        if !rest.is_one() {
            powers.push((self.bases.intern(rest), 1));
        }
        powers.sort_unstable();
        powers
    }

    pub fn fraction(&mut self, value: &Rat) -> Fraction {
        Fraction { numerator: value.numerator().unsigned_abs(), denominator: self.factor(value.denominator()) }
    }

    pub fn reduce(&self, value: &Fraction) -> Rat {
        Rat::from_parts(value.numerator.clone().into(), self.multiply(&value.denominator))
    }

    fn bits(&self, powers: &Powers) -> u64 {
        powers.iter().map(|&(base, exponent)| self.bases[base].bit_len() as u64 * exponent).sum()
    }

    fn multiply(&self, powers: &Powers) -> UBig {
        powers.iter().fold(UBig::ONE, |product, &(base, exponent)| product * self.bases[base].pow(exponent as usize))
    }

    /// The quotient of `multiple` and its divisor `part`.
    pub fn quotient(&mut self, multiple: &[(u32, u64)], part: &[(u32, u64)]) -> UBig {
        let powers = over(multiple, part);
        let bits = self.bits(&powers);
        if bits <= LONG {
            return self.multiply(&powers);
        }
        let (up, down) = (over(&powers, &self.recent.denominator), over(&self.recent.denominator, &powers));
        let product = if 8 * (self.bits(&up) + self.bits(&down)) < bits {
            (&self.recent.numerator * self.multiply(&up)).div_rem(self.multiply(&down)).0
        } else {
            self.multiply(&powers)
        };
        self.recent = Fraction { numerator: product.clone(), denominator: powers };
        product
    }

    /// The numerator of `value` over a multiple of its denominator.
    pub fn numerator_over(&mut self, value: &Fraction, denominator: &[(u32, u64)]) -> UBig {
        &value.numerator * self.quotient(denominator, &value.denominator)
    }
}
