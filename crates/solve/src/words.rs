//! Long integers as slices of words, for sums that allocate nothing.

use dashu_int::{DoubleWord, Word};

/// Adds `value` times `factor` to `sum`, which must have room for the result.
#[inline(always)]
pub fn add_product(sum: &mut [Word], value: &[Word], factor: &[Word]) {
    for (shift, &factor) in factor.iter().enumerate() {
        let sum = &mut sum[shift..];
        let (low, high) = sum.split_at_mut(value.len().min(sum.len()));
        let mut carry = 0;
        for (word, &digit) in low.iter_mut().zip(value) {
            let total =
                DoubleWord::from(digit) * DoubleWord::from(factor) + DoubleWord::from(*word) + DoubleWord::from(carry);
            (*word, carry) = (total as Word, (total >> Word::BITS) as Word);
        }
        for word in high {
            if carry == 0 {
                break;
            }
            let (total, overflow) = word.overflowing_add(carry);
            (*word, carry) = (total, Word::from(overflow));
        }
    }
}
