//! Values as fractions, reduced only at the end.

use std::rc::Rc;

use smallvec::SmallVec;

use super::{Arithmetic, Memo};
use crate::component::{Context, System, solve};
use crate::fraction::{Bases, Fraction, Powers};
use crate::number::{BitTest, UBig};
use crate::{Bounds, Limit, Optimum, Rat};

/// Shared, so that a sure step copies nothing. `None` is zero.
type Value = Option<Rc<Fraction>>;

pub struct Exact<'a> {
    context: Context<'a>,
    bases: Bases,
    memo: Memo<(Vec<UBig>, Powers), Vec<Value>>,
}

impl<'a> Exact<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self { context, bases: Bases::default(), memo: Memo::new() }
    }

    /// The numerators over a common denominator, and that denominator.
    fn align(&mut self, values: &[Value]) -> (Vec<UBig>, Powers) {
        let widen = |common: Powers, value: &Rc<Fraction>| common.with(&value.denominator);
        let common = values.iter().flatten().fold(Powers::default(), widen);
        let numerator = |value: &Value| {
            value.as_ref().map_or(UBig::ZERO, |v| &v.numerator * self.bases.quotient(&common, &v.denominator))
        };
        (values.iter().map(numerator).collect(), common)
    }
}

fn shared(value: Fraction) -> Value {
    (!value.numerator.is_zero()).then(|| Rc::new(value))
}

impl Arithmetic for Exact<'_> {
    type Value = Value;
    type Weight = Fraction;
    const LARGE: bool = true;

    fn value(&mut self, bounds: &Bounds) -> Value {
        shared(self.bases.fraction(&bounds.lower))
    }

    fn weight(&mut self, weight: &Rat) -> Fraction {
        self.bases.fraction(weight)
    }

    fn sum<'a>(&mut self, terms: impl Iterator<Item = (&'a Fraction, &'a Value)>) -> Value {
        let mut products: SmallVec<[_; 2]> = SmallVec::new();
        let mut common = Powers::default();
        for (weight, value) in terms {
            let Some(value) = value else { continue };
            let denominator = weight.denominator.times(&value.denominator);
            common = common.with(&denominator);
            products.push((weight, value, denominator));
        }
        let mut numerator = UBig::ZERO;
        for (weight, value, denominator) in &products {
            numerator += &value.numerator * (self.bases.quotient(&common, denominator) * &weight.numerator);
        }
        shared(Fraction { numerator, denominator: common })
    }

    fn best(&mut self, a: Value, b: Value) -> Value {
        if a.as_ref().map(Rc::as_ptr) == b.as_ref().map(Rc::as_ptr) {
            return a;
        }
        let pair = [a, b];
        let (numerators, _) = self.align(&pair);
        let [a, b] = pair;
        if (numerators[0] < numerators[1]) == (self.context.optimum == Optimum::Min) { a } else { b }
    }

    fn solve(&mut self, system: &System, constants: &[Value]) -> Result<Vec<Value>, Limit> {
        // With whole constants, every gcd in the solver has one short argument.
        let key = self.align(constants);
        let bytes = 128 + key.0.iter().map(UBig::bit_len).max().unwrap_or(0) / 8;
        self.memo.recall(system, key, bytes, |(numerators, common)| {
            let solution = solve(system, numerators, self.context)?;
            let denominator = common.times(&self.bases.factor(&solution.denominator));
            let value = |numerator| shared(Fraction { numerator, denominator: denominator.clone() });
            Ok(solution.numerators.into_iter().map(value).collect())
        })
    }

    fn bounds(&self, value: &Value) -> Option<Bounds> {
        Some(Bounds::exact(value.as_ref().map_or(Rat::ZERO, |value| self.bases.reduce(value))))
    }
}
