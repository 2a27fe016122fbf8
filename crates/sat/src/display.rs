//! `Display` for formulas and counterexamples. Events and sets show as their numbers, since only a `Terms` has names.

use std::fmt::{Debug, Display, Formatter, Result};

use itertools::Itertools;
use pcsp_measure::Event;

use crate::counterexample::{Counterexample, Moment};
use crate::fdr::Model;
use crate::formula::{Formula, Shape};

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match &*self.0 {
            Shape::Constant(value) => write!(f, "{value}"),
            Shape::In(set) => write!(f, "{set}"),
            Shape::Is(event) => f.write_str(if *event == Event::TICK { "SKIP" } else { "STOP" }),
            Shape::Count(linear) => {
                let summands = linear.summands.iter().map(|(factor, set)| format!("{factor} * count({set})"));
                write!(f, "{} {} {}", summands.format(" + "), linear.comparison, linear.bound)
            }
            Shape::Holds(_) => f.write_str("holds(…)"),
            Shape::Traces(process) => write!(f, "traces({process})"),
            Shape::Not(inner) => write!(f, "not {inner}"),
            Shape::All(all) if all.is_empty() => f.write_str("true"),
            Shape::Any(all) if all.is_empty() => f.write_str("false"),
            Shape::All(all) => write!(f, "({})", all.iter().format(" and ")),
            Shape::Any(all) => write!(f, "({})", all.iter().format(" or ")),
            Shape::Next(inner) => write!(f, "next {inner}"),
            Shape::Within(n, inner) => write!(f, "eventually[{n}] {inner}"),
            Shape::Until(waiting, goal) if matches!(*waiting.0, Shape::Constant(true)) => {
                write!(f, "eventually {goal}")
            }
            Shape::Until(waiting, goal) => write!(f, "({waiting} until {goal})"),
        }
    }
}

impl Debug for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "Formula({self})")
    }
}

impl Display for Counterexample {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "<{}> with probability {}", self.trace.iter().format(", "), self.probability)?;
        if self.cycle.is_empty() { Ok(()) } else { write!(f, ", then <{}> for ever", self.cycle.iter().format(", ")) }
    }
}

impl Display for Moment {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{} by components {:?}", self.label, self.components)
    }
}

impl Display for Model {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Failures => "[F]",
            Self::FailuresDivergences => "[FD]",
        })
    }
}
