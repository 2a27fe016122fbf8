//! `Display` for counterexamples. Events show as their numbers, since only a `Terms` has names.

use std::fmt::{Display, Formatter, Result};

use itertools::Itertools;

use crate::counterexample::{Counterexample, Moment};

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
