//! The public types in words.

use std::fmt::{Display, Formatter, Result};

use itertools::Itertools;
use pcsp_base::number::{from_big, to_f64};

use crate::contraction::{Argument, Contraction};
use crate::equivalence::Equivalence;
use crate::iteration::{Iterate, Iteration};

/// The most calls of a well-ordering that are shown.
const SHOWN: usize = 12;

/// One or two sentences about the recursion.
impl Display for Argument {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Constructive => {
                f.write_str("Every recursive call follows an event, so it is a contraction under d' (lemma 4.2.7).")
            }
            Self::WellOrdered(order) => {
                let more = (order.len() > SHOWN).then_some("…");
                let shown = order.iter().take(SHOWN).map(String::as_str).chain(more).join(" < ");
                write!(f, "It is constructive under the well-ordering {shown} (definition 4.3.4).")
            }
            Self::Lipschitz => f.write_str(
                "It is unguarded, but its Lipschitz bound is below 1, so it is a contraction (lemma 4.2.5).",
            ),
            Self::Linear => {
                f.write_str("It is unguarded through probabilistic choice alone: a linear system with one solution.")
            }
            Self::Operational(operator) => {
                write!(f, "It is no contraction, since it recurses through {operator}. It has the operational meaning.")
            }
            Self::Refused(_) => f.write_str("It is not known to have a unique fixed point."),
        }
    }
}

/// The argument, and the Lipschitz bound if there is one.
impl Display for Contraction {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}", self.argument())?;
        self.lipschitz().map_or(Ok(()), |bound| write!(f, " Lipschitz bound: {bound}."))
    }
}

/// Events have names only in their [`Terms`](pcsp_measure::Terms), so a trace is given by its length.
impl Display for Equivalence {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Equal => f.write_str("equal"),
            Self::Differ { trace, probabilities, .. } => {
                let [left, right] = &**probabilities;
                write!(f, "different: a trace of length {} has probabilities {left} and {right}", trace.len())
            }
            Self::Unknown { agree, limit } => write!(f, "equal up to length {agree}, and unknown beyond: {limit}"),
        }
    }
}

/// The distance, with the rate and the error bound where there are any.
impl Display for Iterate {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "distance {}", self.distance())?;
        self.rate().map_or(Ok(()), |rate| write!(f, ", rate {rate:.4}"))?;
        // Raised by more than four digits can round it down, so that it stays a bound.
        let error = self.error().map(|error| to_f64(&from_big(&error)) * 1.0006);
        error.map_or(Ok(()), |error| write!(f, ", within {error:.3e} of the fixed point"))
    }
}

impl Display for Iteration<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Banach iteration in {}, at step {}", self.metric(), self.steps())
    }
}
