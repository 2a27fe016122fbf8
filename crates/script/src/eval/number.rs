//! Exact arithmetic, in machine integers where they suffice.

use super::{Eval, limit};
use crate::prelude::*;

fn bits(number: &Rat) -> usize {
    number.numerator().unsigned_abs().bit_len().max(number.denominator().bit_len())
}

fn within_limit(bits: usize) -> Result<()> {
    ensure!(bits <= MAX_NUMBER_BITS, limit(format!("the limit of {MAX_NUMBER_BITS} bits in a number was reached")));
    Ok(())
}

impl Eval<'_> {
    pub(crate) fn rational(&self, value: &Value) -> Result<Rat> {
        match value {
            Value::Int(n) => Ok(Rat::from(*n)),
            Value::Ratio(ratio) => Ok((**ratio).clone()),
            _ => Err(self.mismatch("a number", value)),
        }
    }

    pub(crate) fn integer(&self, value: &Value) -> Result<i64> {
        match value {
            Value::Int(n) => Ok(*n),
            Value::Ratio(ratio) if ratio.is_int() => Err(self.mismatch("an integer of at most 64 bits", value)),
            _ => Err(self.fraction(value)),
        }
    }

    fn fraction(&self, value: &Value) -> Error {
        let error = self.mismatch("an integer", value);
        if matches!(value, Value::Ratio(_)) { error.hint("`/` is exact; `floor(n/2)` divides integers") } else { error }
    }

    pub(crate) fn natural(&self, value: &Value) -> Result<u64> {
        u64::try_from(self.integer(value)?).map_err(|_| self.mismatch("0 or more", value))
    }

    #[inline]
    pub(super) fn arithmetic(&self, site: Id, left: &Value, operator: Arithmetic, right: &Value) -> Result<Value> {
        if let (&Value::Int(a), &Value::Int(b)) = (left, right) {
            let small = match operator {
                Arithmetic::Add => a.checked_add(b),
                Arithmetic::Subtract => a.checked_sub(b),
                Arithmetic::Multiply => a.checked_mul(b),
                _ if b <= 0 => None,
                Arithmetic::Divide => (a % b == 0).then(|| a / b),
                Arithmetic::Remainder => Some(a.rem_euclid(b)),
                Arithmetic::Quotient => {
                    if 0 < a && a < b {
                        self.note_truncation(site);
                    }
                    Some(a.div_euclid(b))
                }
            };
            if let Some(small) = small {
                return Ok(Value::Int(small));
            }
        }
        self.exact(left, operator, right)
    }

    #[inline(never)]
    fn exact(&self, left: &Value, operator: Arithmetic, right: &Value) -> Result<Value> {
        let (a, b) = (self.rational(left)?, self.rational(right)?);
        let result = match operator {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a * b,
            _ if b.is_zero() => return Err(Error::invalid("division by zero")),
            Arithmetic::Divide => a / b,
            _ if !a.is_int() => return Err(self.fraction(left)),
            _ if !b.is_int() => return Err(self.fraction(right)),
            Arithmetic::Quotient => (a / b).floor().into(),
            Arithmetic::Remainder => &a - Rat::from((&a / &b).floor()) * b,
        };
        // An operation on long numbers takes long enough to be worth a look at the clock.
        if bits(&result) > 4096 {
            self.budget.check()?;
        }
        within_limit(bits(&result)).map(|()| Value::number(result))
    }

    pub(crate) fn power(&self, base: &Value, exponent: &Value) -> Result<Value> {
        let (number, exponent) = (self.rational(base)?, self.integer(exponent)?);
        let mut times = exponent.unsigned_abs() as usize;
        if bits(&number) == 1 && times > 2 {
            times = 2 - times % 2;
        }
        within_limit((bits(&number) - 1).saturating_mul(times))?;
        let power = Value::number(number.pow(times as isize));
        if exponent < 0 { self.exact(&Value::Int(1), Arithmetic::Divide, &power) } else { Ok(power) }
    }
}
