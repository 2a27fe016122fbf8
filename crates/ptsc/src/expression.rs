//! Expressions over the variables and the clock. A Boolean is 0 or 1.

use std::rc::Rc;

use pcsp_base::Comparison;
use pcsp_measure::{Error, Place, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Division that must come out whole.
    Divide,
    /// `floor(a / b)`
    Quotient,
    Remainder,
    Min,
    Max,
    And,
    Or,
    Compare(Comparison),
}

/// The binary operators, each with how tightly it binds.
pub(crate) const OPERATORS: &[(&str, u8, Operator)] = &[
    ("or", 0, Operator::Or),
    ("and", 1, Operator::And),
    ("<", 3, Operator::Compare(Comparison::Less)),
    ("<=", 3, Operator::Compare(Comparison::AtMost)),
    ("==", 3, Operator::Compare(Comparison::Equal)),
    ("!=", 3, Operator::Compare(Comparison::Unequal)),
    (">=", 3, Operator::Compare(Comparison::AtLeast)),
    (">", 3, Operator::Compare(Comparison::Greater)),
    ("+", 4, Operator::Add),
    ("-", 4, Operator::Subtract),
    ("*", 5, Operator::Multiply),
    ("/", 5, Operator::Divide),
    ("%", 5, Operator::Remainder),
];

pub(crate) fn symbol_of(operator: Operator) -> &'static str {
    let function = if operator == Operator::Min { "min" } else { "max" };
    OPERATORS.iter().find(|entry| entry.2 == operator).map_or(function, |entry| entry.0)
}

pub(crate) fn mistake(place: Place, message: impl Into<String>, hint: &str) -> Error {
    Error::invalid(message).hint(hint).at(place)
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expression {
    Number(i64),
    Truth(bool),
    Variable(usize),
    Time,
    Not(Rc<Expression>),
    Binary(Operator, Rc<Expression>, Rc<Expression>, Place),
}

impl Expression {
    pub fn holds(&self, values: &[i64], time: i64) -> Result<bool> {
        Ok(self.value(values, time)? != 0)
    }

    pub fn value(&self, values: &[i64], time: i64) -> Result<i64> {
        let (operator, left, right, place) = match self {
            Self::Number(value) => return Ok(*value),
            Self::Truth(value) => return Ok((*value).into()),
            Self::Variable(variable) => return Ok(values[*variable]),
            Self::Time => return Ok(time),
            Self::Not(inner) => return Ok(1 - inner.value(values, time)?),
            Self::Binary(operator, left, right, place) => (*operator, left.value(values, time)?, right, *place),
        };
        if matches!((operator, left), (Operator::And, 0) | (Operator::Or, 1)) {
            return Ok(left);
        }
        let (left, right) = (i128::from(left), i128::from(right.value(values, time)?));
        let floor = || left.div_euclid(right) - i128::from(right < 0 && left.rem_euclid(right) != 0);
        let value = match operator {
            Operator::Divide | Operator::Quotient | Operator::Remainder if right == 0 => {
                return Err(Error::invalid("division by zero").hint("test the divisor first").at(place));
            }
            Operator::Divide if left % right != 0 => {
                return Err(mistake(place, format!("{left}/{right} is not a whole number"), "write `floor(a / b)`"));
            }
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide | Operator::Quotient => floor(),
            Operator::Remainder => left - right * floor(),
            Operator::Min => left.min(right),
            Operator::Max => left.max(right),
            Operator::And | Operator::Or => right,
            Operator::Compare(comparison) => comparison.accepts(left.cmp(&right)).into(),
        };
        let hint = "bound the value with `min` or `%`";
        value.try_into().map_err(|_| mistake(place, format!("overflow: {value} does not fit in 64 bits"), hint))
    }

    /// A time after which the clock makes no difference, if it is only ever compared with numbers.
    pub fn horizon(&self) -> Option<i64> {
        match self {
            Self::Time => None,
            Self::Not(inner) => inner.horizon(),
            Self::Binary(operator, left, right, _) => match (operator, &**left, &**right) {
                (Operator::Compare(_), Self::Time, Self::Number(n))
                | (Operator::Compare(_), Self::Number(n), Self::Time) => Some(n.saturating_add(1).max(0)),
                _ => Some(left.horizon()?.max(right.horizon()?)),
            },
            _ => Some(0),
        }
    }
}
