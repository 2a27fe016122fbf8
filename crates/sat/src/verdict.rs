//! The answer to an assertion. Events show as their numbers, since only a `Terms` has names.

use std::fmt;

use derive_more::Display;

use crate::prelude::*;

/// The answer to an assertion.
#[derive(Clone, Debug, Display)]
#[non_exhaustive]
pub enum Verdict {
    /// It holds.
    #[display("holds")]
    Holds,
    /// It fails. There is a counterexample unless no single trace shows it.
    #[display("fails{}", _0.iter().map(|found| format!(" by {found}")).join(""))]
    Fails(Option<Box<Counterexample>>),
    /// It is not settled. The enclosure is of the least probability, and names the limit if one was reached.
    #[display("unknown, with a probability in {_0}")]
    Unknown(Enclosure),
}

/// A verdict, and a line that explains it.
pub(crate) type Noted = (Verdict, Option<String>);

impl Verdict {
    /// Whether it is [`Holds`](Self::Holds).
    pub fn holds(&self) -> bool {
        matches!(self, Self::Holds)
    }

    /// Whether it is [`Fails`](Self::Fails).
    pub fn fails(&self) -> bool {
        matches!(self, Self::Fails(_))
    }
}

/// One move of a counterexample.
#[derive(Clone, Debug, Display)]
#[display("{label} by components {components:?}")]
#[non_exhaustive]
pub struct Moment {
    /// What the environment sees: τ for an internal step.
    pub label: Event,
    /// What the components perform, before hiding and renaming around the whole network.
    pub event: Event,
    /// The components that take part, as positions in [`Counterexample::components`].
    pub components: Vec<usize>,
    /// The moves that the scheduler passed over, if it had a choice.
    pub alternatives: Vec<Event>,
}

/// A behaviour of positive probability that violates an assertion.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// A shortest refuting prefix, or the stem that leads to [`cycle`](Self::cycle). It ends in τ if stopping matters.
    pub trace: Vec<Event>,
    /// For a liveness failure, events that can repeat for ever after the trace. Otherwise empty.
    pub cycle: Vec<Event>,
    /// The probability of the trace, under the scheduler that makes it greatest.
    pub probability: Enclosure,
    /// The moves of the trace and then of the cycle, internal ones included.
    pub moments: Vec<Moment>,
    /// Where the cycle starts among the moments.
    pub stem: usize,
    /// The names of the network's components.
    pub components: Vec<String>,
    /// For a deadlock or a refusal, the events that each component was waiting for. Otherwise empty.
    pub waiting: Vec<Vec<Event>>,
    /// Whether the run ends in endless internal steps.
    pub diverges: bool,
    /// Events that it then refuses, though it should not, and the only ones that it offers.
    pub refusal: Option<(Vec<Event>, Vec<Event>)>,
    /// Whether the specification of a refinement that sees refusals does not allow the last event.
    pub forbidden: bool,
    /// The components that perform such an event, or that diverge, where that is known.
    pub culprits: Vec<usize>,
    /// Where refusals before an event are seen: the positions at which the process was stable, and what it offered.
    pub rests: Vec<(usize, Vec<Event>)>,
    /// What each component has become where the run goes wrong, or nothing where that is not known.
    pub states: Vec<String>,
    /// The components that neither move nor hold up one that does.
    pub idle: Vec<usize>,
    /// For a liveness failure, the events that then all happen infinitely often, with positive probability.
    pub recurring: Vec<Event>,
    /// The formula's sets of events that have none of those.
    pub starved: Vec<pcsp_measure::EventSet>,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}> with probability {}", self.trace.iter().format(", "), self.probability)?;
        if self.cycle.is_empty() { Ok(()) } else { write!(f, ", then <{}> for ever", self.cycle.iter().format(", ")) }
    }
}
