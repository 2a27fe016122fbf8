//! Banach iteration, step by step: X₀ is a start, and Xₙ₊₁ = F(Xₙ).
//!
//! A step measures the distance from Xₙ₋₁ to Xₙ, and sets beside it what the [`Theory`] promises. In a mutual
//! recursion X has one process for each call, and the distance is the greatest over the calls.

use std::fmt;

use pcsp_base::number::{to_big, to_f64};
use pcsp_base::{Bounds, Rat};
use pcsp_measure::{BigRational, Enclosure, Error, Limit, Process, Result, Terms};
use pcsp_question::Metric;

use crate::contraction::Contraction;
use crate::difference::survey;
use crate::metric::{Effort, Question};
use crate::readings::{Environment, automaton};
use crate::theory::Theory;

/// The most calls over which the supremum metric is taken. With more, distances are those of the first call.
const MAX_VECTOR: usize = 32;
/// The relative width of the distances.
const EPSILON: f64 = 1e-4;
/// The exact numbers of a nonlinear iteration double in length at each step, so later iterates are enclosed.
const EXACT_NONLINEAR_STEPS: usize = 6;

/// One step of an [`Iteration`] in one metric.
#[derive(Clone, Debug)]
pub struct Iterate {
    distance: Enclosure,
    promised: Option<Rat>,
    a_priori: Option<Rat>,
    a_posteriori: Option<Rat>,
    rate: Option<f64>,
}

impl Iterate {
    /// The distance from Xₙ₋₁ to Xₙ.
    pub fn distance(&self) -> &Enclosure {
        &self.distance
    }

    /// The bound that the theory puts on that distance, if F is a contraction in this metric.
    pub fn promised(&self) -> Option<BigRational> {
        self.promised.as_ref().map(to_big)
    }

    /// A bound on the distance from Xₙ to the fixed point, known from the first step: rⁿ/(1 − r) · d(X₀, X₁).
    pub fn a_priori(&self) -> Option<BigRational> {
        self.a_priori.as_ref().map(to_big)
    }

    /// A bound on the distance from Xₙ to the fixed point, known from this step: r/(1 − r) · d(Xₙ₋₁, Xₙ).
    pub fn a_posteriori(&self) -> Option<BigRational> {
        self.a_posteriori.as_ref().map(to_big)
    }

    /// The lesser of the two bounds on the distance from Xₙ to the fixed point.
    pub fn error(&self) -> Option<BigRational> {
        self.a_priori.iter().chain(&self.a_posteriori).min().map(to_big)
    }

    /// This step's distance over the last one's, if both are known to four digits.
    pub fn rate(&self) -> Option<f64> {
        self.rate
    }
}

/// The iterates of a recursion in one metric. As an [`Iterator`] it ends only after an error.
///
/// ```
/// use pcsp_fixpoint::{Iteration, Metric};
/// use pcsp_measure::{Process, Terms};
///
/// let terms = Terms::new();
/// let ticks = terms.recursive("Ticks", |x| Ok(terms.prefix(terms.event("a"), x)))?;
/// let iteration = Iteration::new(&terms, ticks, Process::STOP, Metric::D)?;
/// let steps = iteration.take(2).collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(steps[0].distance().to_string(), "1/2");
/// assert_eq!(steps[1].distance().to_string(), "1/4");
/// assert_eq!(steps[1].rate(), Some(0.5));
/// # Ok::<(), pcsp_measure::Error>(())
/// ```
pub struct Iteration<'t> {
    terms: &'t Terms,
    contraction: Contraction,
    theory: Theory,
    start: Process,
    metric: Metric,
    /// The distance of each step so far.
    distances: Vec<Bounds>,
    /// Steps only get harder, so what failed in one is not tried at length again.
    effort: Effort,
    failed: bool,
}

impl<'t> Iteration<'t> {
    /// Iterates the recursion that `call` belongs to, with every call starting as `start`.
    pub fn new(terms: &'t Terms, call: Process, start: Process, metric: Metric) -> Result<Self> {
        let contraction = Contraction::of(terms, call)?;
        contraction.accept(terms)?;
        let theory = Theory::new(&contraction, metric);
        Ok(Self {
            terms,
            contraction,
            theory,
            start,
            metric,
            distances: Vec::new(),
            effort: Effort::Hurried,
            failed: false,
        })
    }

    /// d if the first iterates are measures, and δ otherwise.
    pub fn natural_metric(terms: &Terms, call: Process, start: Process) -> Result<Metric> {
        let pair = [terms.iterate(call, 3, start)?, start];
        let is_kind = |measure| {
            crate::readings::capped(terms, 10_000, || {
                survey(&automaton(terms, Environment::Blind), pair, measure, None)
            })
        };
        match is_kind(true) {
            Err(Error::Invalid(_)) => is_kind(false).map(|_| Metric::Delta),
            other => other.map(|_| Metric::D),
        }
    }

    /// Whether distances are the supremum over all the calls of the recursion, and not those of the first alone.
    pub fn covers_all_calls(&self) -> bool {
        self.contraction.is_complete() && self.contraction.calls.len() <= MAX_VECTOR
    }

    /// The metric that distances are measured in.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// How many steps have been taken.
    pub fn steps(&self) -> usize {
        self.distances.len()
    }

    /// Takes the next step.
    pub fn step(&mut self) -> Result<Iterate> {
        let n = self.steps() + 1;
        let measured = self.greatest_distance(n)?;
        let mut bounds = measured.bounds().unwrap_or_else(Bounds::unit);

        // The theory speaks of the greatest distance over all the calls. That of one call tells it nothing.
        let whole = self.covers_all_calls();
        let first =
            if whole { self.distances.first().unwrap_or(&bounds).upper.clone() } else { self.metric.diameter() };
        let promised = self.theory.step(n, &first);
        if let Some(promised) = promised.as_ref().filter(|promised| bounds.contains(promised)) {
            bounds.upper = promised.clone();
        }

        let iterate = Iterate {
            distance: Enclosure::from(bounds.clone()).limited(measured.limit().cloned()),
            promised,
            a_priori: self.theory.a_priori(n, &first),
            a_posteriori: self.theory.a_posteriori(&bounds.upper).filter(|_| whole),
            rate: self.distances.last().and_then(|last| rate(last, &bounds)),
        };
        self.effort = self.effort.max(match measured.limit() {
            Some(Limit::Width(_)) if !bounds.within(0.1) => Effort::Token,
            _ if measured.is_exact() => Effort::Hurried,
            _ => Effort::Rounded,
        });
        self.distances.push(bounds);
        Ok(iterate)
    }

    /// The distance from Xₙ₋₁ to Xₙ, over the calls that are covered.
    fn greatest_distance(&self, n: usize) -> Result<Enclosure> {
        let calls = &self.contraction.calls;
        let (mut greatest, mut limits) = (Bounds::exact(Rat::ZERO), Vec::new());
        for &call in if self.covers_all_calls() { calls } else { &calls[..1] } {
            let found = self.distance_of(call, n, &greatest.lower)?;
            let Bounds { lower, upper } = found.bounds().unwrap_or_else(Bounds::unit);
            limits.extend(found.limit().map(|limit| (upper.clone(), limit.clone())));
            greatest = Bounds { lower: greatest.lower.max(lower), upper: greatest.upper.max(upper) };
        }
        // A call that is known not to be the farthest needs no excuse for being loose.
        let limit = limits.into_iter().filter(|limit| limit.0 > greatest.lower).max_by(|a, b| a.0.cmp(&b.0));
        Ok(Enclosure::from(greatest).limited(limit.map(|limit| limit.1)))
    }

    /// The distance from Xₙ₋₁ to Xₙ at one call, or loose bounds on it that are below `floor`.
    fn distance_of(&self, call: Process, n: usize, floor: &Rat) -> Result<Enclosure> {
        let iterate = |steps: usize| self.terms.iterate_within(call, self.contraction.root, steps as u32, self.start);
        let pair = [iterate(n - 1), iterate(n)];
        let (metric, effort) = (self.metric, self.effort);
        let question = Question { metric, pair, epsilon: EPSILON, ordered: self.rises(), effort, floor };
        if self.contraction.nonlinear && n > EXACT_NONLINEAR_STEPS {
            let automaton = automaton(self.terms, Environment::Blind);
            pair.into_iter().for_each(|iterate| automaton.enclose(iterate));
            return question.answer_in(&automaton);
        }
        question.answer(self.terms)
    }

    /// Whether no trace loses probability from one iterate to the next. None has less than in STOP, and the operators
    /// that have a Lipschitz bound only add and multiply probabilities, so they keep that order.
    fn rises(&self) -> bool {
        self.start == Process::STOP && self.contraction.is_complete() && self.contraction.lipschitz().is_ok()
    }
}

/// The ratio of two distances, unless one is too loose for it to mean anything.
fn rate(before: &Bounds, after: &Bounds) -> Option<f64> {
    let known = before.within(EPSILON) && after.within(EPSILON) && !before.upper.is_zero();
    known.then(|| to_f64(&(&after.upper / &before.upper)))
}

impl Iterator for Iteration<'_> {
    type Item = Result<Iterate>;

    fn next(&mut self) -> Option<Self::Item> {
        let step = (!self.failed).then(|| self.step())?;
        self.failed = step.is_err();
        Some(step)
    }
}

impl fmt::Debug for Iteration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iteration")
            .field("contraction", &self.contraction)
            .field("start", &self.start)
            .field("metric", &self.metric)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
