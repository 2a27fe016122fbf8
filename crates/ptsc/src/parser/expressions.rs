//! Expressions. Types are checked, and constants folded exactly, as they are read.

use pcsp_base::number::{BitTest, UnsignedAbs};

use super::{Meaning, Parser, Value};
use crate::prelude::*;

/// The most bits in a constant.
const MAX_BITS: usize = 1 << 18;

impl Value {
    fn is_boolean(&self) -> bool {
        matches!(self, Self::Truth(_) | Self::Open(_, true))
    }
}

impl Parser<'_> {
    pub(super) fn condition(&mut self) -> Result<Rc<Expression>> {
        self.typed(true)
    }

    pub(super) fn typed(&mut self, boolean: bool) -> Result<Rc<Expression>> {
        let (start, value) = (self.place(), self.binary(0)?);
        self.lower(value, boolean, start)
    }

    pub(super) fn constant(&mut self) -> Result<Value> {
        let (start, value) = (self.place(), self.binary(0)?);
        match value {
            Value::Open(..) => self.refuse(start, "this must be a constant", "it cannot depend on a variable"),
            value => Ok(value),
        }
    }

    pub(super) fn rational(&mut self) -> Result<Rat> {
        match (self.place(), self.constant()?) {
            (_, Value::Number(number)) => Ok(number),
            (start, _) => Err(self.mistyped(false, start)),
        }
    }

    pub(super) fn integer(&mut self) -> Result<i64> {
        let (start, value) = (self.place(), self.constant()?);
        self.whole_number(value, start)
    }

    /// The length of a delay: a number, a constant or something in brackets.
    pub(super) fn duration(&mut self) -> Result<i64> {
        let (start, value) = (self.place(), self.atom()?);
        let length = self.whole_number(value, start)?;
        if length < 0 { self.refuse(start, "a delay cannot be negative", "write `#0` for none") } else { Ok(length) }
    }

    /// `[p]`, after its first bracket.
    pub(super) fn probability(&mut self) -> Result<Weight> {
        if self.spelling(1) == "%" && self.spelling(2) == "]" {
            return Err(mistake(self.place(), "a probability is not written as a percentage", "write 40% as 0.4"));
        }
        let (start, value) = (self.place(), self.rational()?);
        let weight = self.script.world.terms.weight(value);
        self.script.world.terms.complement(weight).map_err(|error| error.at(self.since(start)))?;
        self.expect("]").map(|()| weight)
    }

    pub(super) fn comparison(&mut self) -> Option<Comparison> {
        OPERATORS.iter().find_map(|entry| {
            if let Operator::Compare(comparison) = entry.2 { self.eat(entry.0).then_some(comparison) } else { None }
        })
    }

    pub(super) fn whole_number(&self, value: Value, start: Place) -> Result<i64> {
        let Value::Number(number) = value else {
            return self.refuse(start, "expected a constant whole number", "it cannot depend on a variable");
        };
        if !number.is_int() {
            return self.refuse(start, "expected a whole number, but this is a fraction", "write `floor(a / b)`");
        }
        let whole = i64::try_from(number.numerator());
        whole.or_else(|_| self.refuse(start, "overflow: this does not fit in 64 bits", "use a smaller number"))
    }

    fn mistyped(&self, boolean: bool, start: Place) -> Error {
        let (message, hint) = match boolean {
            true => ("expected a condition, but this is a number", "compare it, as in `x > 0`"),
            false => ("expected a number, but this is a condition", "use `if` to choose between numbers"),
        };
        Error::invalid(message).hint(hint).at(self.since(start))
    }

    fn lower(&self, value: Value, boolean: bool, start: Place) -> Result<Rc<Expression>> {
        match value {
            _ if value.is_boolean() != boolean => Err(self.mistyped(boolean, start)),
            Value::Open(expression, _) => Ok(expression),
            Value::Truth(truth) => Ok(Expression::Truth(truth).into()),
            number => Ok(Expression::Number(self.whole_number(number, start)?).into()),
        }
    }

    fn binary(&mut self, level: u8) -> Result<Value> {
        self.nested(|p| {
            let start = p.place();
            let mut left = if p.eat("not") {
                match p.binary(2)? {
                    Value::Truth(truth) => Value::Truth(!truth),
                    open => Value::Open(Expression::Not(p.lower(open, true, start)?).into(), true),
                }
            } else if p.eat("-") {
                let negated = p.binary(6)?;
                p.apply(Operator::Subtract, Value::Number(Rat::ZERO), negated, start)?
            } else {
                p.atom()?
            };
            while let Some(&(_, own, operator)) = OPERATORS.iter().find(|entry| entry.1 >= level && p.eat(entry.0)) {
                p.deepen()?;
                let right = p.binary(own + 1)?;
                left = p.apply(operator, left, right, start)?;
            }
            Ok(left)
        })
    }

    fn apply(&self, operator: Operator, left: Value, right: Value, start: Place) -> Result<Value> {
        let place = self.since(start);
        if let (Value::Number(a), Value::Number(b)) = (&left, &right) {
            if [a, b].iter().any(|n| n.numerator().unsigned_abs().bit_len() + n.denominator().bit_len() > MAX_BITS) {
                let message = format!("a constant passes the limit of {MAX_BITS} bits");
                return self.refuse(start, message, "use a shorter one");
            }
            return Ok(Value::Number(match operator {
                Operator::Divide | Operator::Remainder if b.is_zero() => {
                    return Err(Error::invalid("division by zero").hint("check the divisor").at(place));
                }
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                Operator::Divide => a / b,
                Operator::Remainder => a - b * (a / b).floor(),
                Operator::Min => a.min(b).clone(),
                Operator::Max => a.max(b).clone(),
                Operator::Compare(comparison) => return Ok(Value::Truth(comparison.accepts(a.cmp(b)))),
                _ => return Err(self.mistyped(true, start)),
            }));
        }
        let (takes, gives) = match operator {
            Operator::And | Operator::Or => (true, true),
            Operator::Compare(Comparison::Equal | Comparison::Unequal) => (left.is_boolean(), true),
            other => (false, matches!(other, Operator::Compare(_))),
        };
        let closed = matches!((&left, &right), (Value::Truth(_), Value::Truth(_)));
        let expression =
            Expression::Binary(operator, self.lower(left, takes, start)?, self.lower(right, takes, start)?, place);
        Ok(if closed { Value::Truth(expression.holds(&[], 0)?) } else { Value::Open(expression.into(), gives) })
    }

    fn atom(&mut self) -> Result<Value> {
        let (start, token) = (self.place(), self.peek(0).clone());
        if token == Lexeme::Number
            && let Some(number) = pcsp_base::decimal::parse(self.source(start))
        {
            self.at += 1;
            return Ok(Value::Number(number));
        }
        match ["true", "false", "time", "(", "floor", "min", "max"].into_iter().find(|word| self.eat(word)) {
            Some(word @ ("true" | "false")) => Ok(Value::Truth(word == "true")),
            Some("time") if self.clock => Ok(Value::Open(Expression::Time.into(), false)),
            Some("time") => {
                self.refuse(start, "a program cannot read the clock", "count time in a variable of its own")
            }
            Some(word) => {
                if word != "(" {
                    self.expect("(")?;
                }
                let mut value = self.binary(0)?;
                if word.starts_with('m') {
                    let other = self.expect(",").and_then(|()| self.binary(0))?;
                    value =
                        self.apply(if word == "min" { Operator::Min } else { Operator::Max }, value, other, start)?;
                }
                self.expect(")")?;
                Ok(if word == "floor" { floor(value) } else { value })
            }
            None if !matches!(token, Lexeme::Name(_)) => Err(self.unexpected("an expression")),
            None => match self.known()? {
                (Meaning::Constant(value), _) => Ok(value),
                (Meaning::Variable(variable), _) => Ok(Value::Open(
                    Expression::Variable(variable).into(),
                    self.script.world.variables.borrow()[variable].is_boolean,
                )),
                (Meaning::Program(_), _) => {
                    self.refuse(start, "this is a program, not a value", "use a variable or a constant")
                }
            },
        }
    }
}

fn floor(value: Value) -> Value {
    match &value {
        Value::Number(number) => Value::Number(number.floor().into()),
        Value::Open(expression, _) => match &**expression {
            Expression::Binary(Operator::Divide, a, b, place) => {
                Value::Open(Expression::Binary(Operator::Quotient, a.clone(), b.clone(), *place).into(), false)
            }
            _ => value,
        },
        Value::Truth(_) => value,
    }
}
