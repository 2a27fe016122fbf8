//! What tells questions of one kind apart: the scheduler, the metric and the semantic model.

use derive_more::Display;
use pcsp_base::Rat;

/// Which adaptive scheduler a quantity is about. It sees the whole history, and must pick a move if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
#[display(rename_all = "lowercase")]
pub enum Scheduler {
    /// All of them. It is an error if they give different values.
    Any,
    /// The one that makes the quantity least.
    Min,
    /// The one that makes it greatest.
    Max,
}

/// A way to measure how far apart two processes are. Traces are without τ, and may end in ✓.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
#[display("{}", self.name())]
#[non_exhaustive]
pub enum Metric {
    /// d(P, Q) = Σₙ 2⁻ⁿ Σ |P(S(t)) − Q(S(t))|, over the traces t of length n ≥ 1. For measures.
    D,
    /// d′(P, Q) = 2⁻ⁿ for the greatest n such that the two agree on all traces up to length n.
    DPrime,
    /// δ(P, Q) = sup Σₙ 2⁻ⁿ |P(S(z↾n)) − Q(S(z↾n))|, over the words z that may be offered.
    Delta,
    /// δ′, which is d′ on conditional measures.
    DeltaPrime,
}

impl Metric {
    /// The name that scripts use.
    pub fn name(self) -> &'static str {
        match self {
            Self::D => "d",
            Self::DPrime => "d'",
            Self::Delta => "delta",
            Self::DeltaPrime => "delta'",
        }
    }

    /// Whether this is d′ or δ′.
    pub fn is_primed(self) -> bool {
        matches!(self, Self::DPrime | Self::DeltaPrime)
    }

    /// The greatest distance that two processes can have.
    #[doc(hidden)]
    pub fn diameter(self) -> Rat {
        Rat::from(if self == Self::D { 2 } else { 1 })
    }
}

/// The semantic model of an FDR assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
#[non_exhaustive]
pub enum Model {
    /// `[F]`: divergence is not seen.
    #[display("[F]")]
    Failures,
    /// `[FD]`: divergence fails too.
    #[display("[FD]")]
    FailuresDivergences,
}

/// What is seen of a stable state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusals {
    /// `F`: what it refuses, at the end of a trace.
    Failures,
    /// `V`: that, and an event that it then performs.
    Revivals,
    /// `R`: what it refuses, before any event of a trace.
    Testing,
}

/// A semantic model that sees refusals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Semantics {
    pub refusals: Refusals,
    /// Whether divergence is seen, and counts as every behaviour.
    pub divergences: bool,
}

impl From<Model> for Semantics {
    fn from(model: Model) -> Self {
        Self { refusals: Refusals::Failures, divergences: model == Model::FailuresDivergences }
    }
}

/// Whose verdict an assertion gets where the two dialects differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdicts {
    Fdr,
    Pcsp,
}

/// What `:[has trace]` asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Having {
    /// `[T]`: that the trace is possible.
    Possibly,
    /// `[F]` or `[FD]`: that it also cannot be refused.
    Surely(Model),
    /// With no model, FDR asks for `[FD]` and `.pcsp` for `[T]`.
    Plainly(Verdicts),
}
