//! The engines' exact numbers, and their conversions.
//!
//! `BigRational` is the type at the public API. Inside, `dashu` keeps small values off the heap and has a
//! faster gcd.

pub use dashu_base::{Abs, BitTest, Gcd, Sign, Signed, UnsignedAbs};
pub use dashu_int::{IBig, UBig};
use num_bigint::{BigInt, BigUint};
pub use num_rational::BigRational;

/// An exact rational in lowest terms.
pub type Rat = dashu_ratio::RBig;

/// The rational `numerator / denominator`. The denominator must not be zero.
pub fn rat(numerator: i64, denominator: u64) -> Rat {
    Rat::from_parts(numerator.into(), denominator.into())
}

/// 2⁻ⁿ.
pub fn half_to(n: usize) -> Rat {
    Rat::from_parts(IBig::ONE, UBig::ONE << n)
}

/// Converts to the type of the public API.
pub fn to_big(value: &Rat) -> BigRational {
    let magnitude = BigInt::from(BigUint::from_bytes_le(&value.numerator().unsigned_abs().to_le_bytes()));
    let numerator = if value.sign() == Sign::Negative { -magnitude } else { magnitude };
    BigRational::new_raw(numerator, BigUint::from_bytes_le(&value.denominator().to_le_bytes()).into())
}

/// Converts from the type of the public API.
pub fn from_big(value: &BigRational) -> Rat {
    let convert = |n: &BigInt| IBig::from_le_bytes(&n.to_signed_bytes_le());
    Rat::from_parts_signed(convert(value.numer()), convert(value.denom()))
}

/// The nearest `f64`.
pub fn to_f64(value: &Rat) -> f64 {
    value.to_f64().value()
}

/// The greatest number of about `bits` significant bits that does not exceed `value`. Short values stay as they are.
pub fn round_down(value: &Rat, bits: usize) -> Rat {
    if value.denominator().bit_len() <= bits {
        return value.clone();
    }
    let shift = (bits + value.denominator().bit_len()).saturating_sub(value.numerator().unsigned_abs().bit_len());
    let scale = UBig::ONE << shift;
    Rat::from_parts((value * &scale).floor(), scale)
}

/// The least number of about `bits` significant bits that is not below `value`.
pub fn round_up(value: &Rat, bits: usize) -> Rat {
    -round_down(&-value, bits)
}

/// The product of many factors, multiplied in a balanced tree and reduced once.
pub fn product(factors: &[Rat]) -> Rat {
    fn parts(factors: &[Rat]) -> (IBig, UBig) {
        match factors {
            [] => (IBig::ONE, UBig::ONE),
            [one] => one.clone().into_parts(),
            _ => {
                let (left, right) = factors.split_at(factors.len() / 2);
                let (left, right) = (parts(left), parts(right));
                (left.0 * right.0, left.1 * right.1)
            }
        }
    }
    let (numerator, denominator) = parts(factors);
    Rat::from_parts(numerator, denominator)
}

/// The sum of some rationals.
pub fn sum<'a>(terms: impl IntoIterator<Item = &'a Rat>) -> Rat {
    terms.into_iter().fold(Rat::ZERO, |total, term| total + term)
}

/// The least common multiple of the denominators.
pub fn common_denominator<'a>(values: impl IntoIterator<Item = &'a Rat>) -> UBig {
    values.into_iter().map(Rat::denominator).fold(UBig::ONE, |common, next| {
        let shared = (&common).gcd(next);
        if shared == *next { common } else { common * (next / shared) }
    })
}

/// The magnitude of the numerator when `value` is written over a multiple of its denominator.
pub fn numerator_over(value: &Rat, denominator: &UBig) -> UBig {
    value.numerator().unsigned_abs() * (denominator / value.denominator())
}
