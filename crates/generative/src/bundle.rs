//! Bundle transition systems (section 3), one state at a time.

use crate::prelude::*;
use crate::view::{choose, generative};

/// Who moves in a transition of a product, and with which events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mover {
    Left(Event),
    Right(Event),
    Both(Event, Event),
}

/// A transition of a product. A side that does not move is as it was, and chooses afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    pub mover: Mover,
    pub target: (Process, Process),
}

/// Transitions that share one probability. Which of them happens is not determined. An empty bundle is deadlock.
#[derive(Clone, Debug)]
pub struct Bundle {
    pub probability: Rat,
    pub transitions: Vec<Transition>,
}

/// The bundles of one state. Their probabilities sum to 1, or there are none.
#[derive(Clone, Debug)]
pub struct Bundles(pub Vec<Bundle>);

impl Bundles {
    /// P ⊗ Q (definition 3.2): each side chooses, and then either may move, or both. Neither terminates alone.
    pub fn product(terms: &Terms, left: Process, right: Process) -> Result<Self> {
        let (lefts, rights) = (generative(terms, left)?, generative(terms, right)?);
        terms.budget().states(lefts.len() * rights.len())?;
        let bundles = itertools::iproduct!(&lefts, &rights).map(|((p, one), (q, other))| {
            let ordinary = |step: &(Event, Process)| step.0 != Event::TICK;
            let together = one.zip(*other).filter(|(one, other)| ordinary(one) == ordinary(other));
            let all = [
                one.filter(ordinary).map(|(a, then)| (Mover::Left(a), (then, right))),
                other.filter(ordinary).map(|(b, then)| (Mover::Right(b), (left, then))),
                together.map(|((a, one), (b, other))| (Mover::Both(a, b), (one, other))),
            ];
            let transitions = all.into_iter().flatten().map(|(mover, target)| Transition { mover, target }).collect();
            Bundle { probability: p * q, transitions }
        });
        Ok(Self(bundles.collect()))
    }

    /// 𝒟 (definition 3.4): each bundle's probability is split among its transitions, by the relative weights that
    /// `weigh` gives. A bundle whose transitions all get 0 becomes deadlock.
    pub fn determinise(self, weigh: impl Fn(&Bundle, Mover) -> Rat) -> Self {
        let mut singles = Vec::new();
        for bundle in &self.0 {
            let weights: Vec<Rat> =
                bundle.transitions.iter().map(|transition| weigh(bundle, transition.mover)).collect();
            let total = sum(&weights);
            if total.is_zero() {
                singles.push(Bundle { probability: bundle.probability.clone(), transitions: Vec::new() });
            }
            for (&transition, weight) in bundle.transitions.iter().zip(weights).filter(|pair| !pair.1.is_zero()) {
                singles
                    .push(Bundle { probability: &bundle.probability * weight / &total, transitions: vec![transition] });
            }
        }
        Self(singles)
    }

    /// Each transition by itself, with its bundle's probability times the weight that `weigh` gives, and all scaled to
    /// sum to 1. This is no determinisation, since probability moves from one bundle to another.
    pub fn reweigh(self, weigh: impl Fn(&Bundle, Mover) -> Rat) -> Self {
        let mut singles = Vec::new();
        for bundle in &self.0 {
            singles.extend(bundle.transitions.is_empty().then(|| bundle.clone()));
            singles.extend(bundle.transitions.iter().map(|&transition| Bundle {
                probability: &bundle.probability * weigh(bundle, transition.mover),
                transitions: vec![transition],
            }));
        }
        Self(singles).normalise(|bundle| !bundle.probability.is_zero())
    }

    /// The bundles that pass a test, given that one of them is chosen. With a test for not being empty, this is 𝒩
    /// (definition 3.3).
    pub fn normalise(mut self, keep: impl Fn(&Bundle) -> bool) -> Self {
        self.0.retain(keep);
        let total = sum(self.0.iter().map(|bundle| &bundle.probability));
        self.0.iter_mut().for_each(|bundle| bundle.probability /= &total);
        self
    }

    /// The bundles as a process: a probabilistic choice among external choices.
    pub fn process(&self, terms: &Terms, prefix: impl Fn(&Transition) -> Result<Process>) -> Result<Process> {
        let branch = |bundle: &Bundle| {
            let sides = bundle.transitions.iter().map(&prefix).collect::<Result<Vec<_>>>()?;
            Ok((bundle.probability.clone(), terms.external(sides)))
        };
        Ok(choose(terms, self.0.iter().map(branch).collect::<Result<_>>()?))
    }
}
