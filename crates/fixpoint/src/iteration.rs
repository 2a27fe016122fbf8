//! Banach iteration, step by step: X₀ is a start, and Xₙ₊₁ = F(Xₙ).

use pcsp_measure::{BigRational, Enclosure, Error, Process, Result, Terms};
use pcsp_solve::number::{half_to, round_up, to_big, to_f64};
use pcsp_solve::{Bounds, Rat};

use crate::contraction::Contraction;
use crate::difference::survey;
use crate::metric::{Metric, distance, measure};
use crate::readings::{Environment, automaton};

/// The most calls over which the supremum metric is taken. With more, distances are those of the first call.
const MAX_VECTOR: usize = 32;
/// The relative width of the distances.
const EPSILON: f64 = 1e-4;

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

    /// This step's distance over the last one's, as an estimate.
    pub fn rate(&self) -> Option<f64> {
        self.rate
    }
}

/// The iterates of a recursion in one metric, without end.
///
/// ```
/// use pcsp_fixpoint::{Iteration, Metric};
/// use pcsp_measure::{Process, Terms};
///
/// let terms = Terms::new();
/// let ticks = terms.recursive("Ticks", |x| Ok(terms.prefix(terms.event("a"), x)))?;
/// let mut iteration = Iteration::new(&terms, ticks, Process::STOP, Metric::D)?;
/// assert_eq!(iteration.step()?.distance().to_string(), "1/2");
/// assert_eq!(iteration.step()?.distance().to_string(), "1/4");
/// # Ok::<(), pcsp_measure::Error>(())
/// ```
pub struct Iteration<'t> {
    terms: &'t Terms,
    contraction: Contraction,
    start: Process,
    metric: Metric,
    /// The upper ends of the distances so far.
    distances: Vec<Rat>,
}

impl<'t> Iteration<'t> {
    /// Iterates the recursion that `call` belongs to, with every call starting as `start`.
    pub fn new(terms: &'t Terms, call: Process, start: Process, metric: Metric) -> Result<Self> {
        let contraction = Contraction::of(terms, call)?;
        contraction.accept(terms)?;
        Ok(Self { terms, contraction, start, metric, distances: Vec::new() })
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

    /// Takes the next step.
    pub fn step(&mut self) -> Result<Iterate> {
        let (n, whole) = (self.distances.len() + 1, self.covers_all_calls());
        let (mut bounds, mut limit) = (Bounds::exact(Rat::ZERO), None);
        for &call in &self.contraction.calls[..if whole { self.contraction.calls.len() } else { 1 }] {
            let found = self.apart(call, n as u32)?;
            let Bounds { lower, upper } = found.bounds().unwrap_or_else(Bounds::unit);
            bounds = Bounds { lower: bounds.lower.max(lower), upper: bounds.upper.max(upper) };
            limit = limit.or(found.limit().cloned());
        }
        let rate = self.distances.last().filter(|last| !last.is_zero()).map(|last| to_f64(&(&bounds.upper / last)));
        self.distances.push(bounds.upper.clone());
        let diameter = Rat::from(if self.metric == Metric::D { 2 } else { 1 });
        let first = if whole { self.distances[0].clone() } else { diameter };

        let (mut promised, mut a_priori, mut a_posteriori) = (None, None, None);
        let delay = self.contraction.delay.filter(|&delay| self.contraction.is_complete() || delay == 1);
        if let Some(delay) = delay {
            // Constructive: d′ halves at least once in `delay` steps, and d ≤ 2d′, δ ≤ δ′.
            let factor = Rat::from(if self.metric == Metric::D { 2 } else { 1 });
            let first = if self.metric.is_primed() { first.clone() } else { factor };
            promised = Some(&first * half_to((n - 1) / delay));
            a_priori = Some(first * half_to(n / delay));
            // In an ultrametric, the distance to the limit is that of the greatest later step.
            a_posteriori = (whole && self.metric.is_primed()).then(|| &bounds.upper * half_to(1 / delay));
        }
        if let Some(r) = self.contraction.rate().filter(|_| !self.metric.is_primed()) {
            let least = |old: Option<Rat>, new: Rat| old.into_iter().chain([round_up(&new, 96)]).min();
            let (step, onward) = (first * r.pow(n as isize - 1), &r / (Rat::ONE - &r));
            a_priori = least(a_priori, &step * &onward);
            promised = least(promised, step);
            a_posteriori = whole.then(|| round_up(&(&bounds.upper * onward), 96));
        }
        Ok(Iterate { distance: Enclosure::from(bounds).limited(limit), promised, a_priori, a_posteriori, rate })
    }

    fn apart(&self, call: Process, n: u32) -> Result<Enclosure> {
        let pair = [n - 1, n].map(|steps| self.terms.iterate_within(call, self.contraction.root, steps, self.start));
        // The exact numbers of a nonlinear iteration double in length at each step.
        if self.contraction.nonlinear && n > 6 {
            let automaton = automaton(self.terms, Environment::Blind);
            pair.into_iter().for_each(|iterate| automaton.enclose(iterate));
            return measure(&automaton, self.metric, pair, EPSILON);
        }
        distance(self.terms, self.metric, pair[0], pair[1], EPSILON)
    }
}
