//! Banach iteration (section 4.2), one step at a time.
//!
//! The recursion μX • F(X) is the limit of X₀, X₁ = F(X₀), X₂ = F(X₁), … from any start X₀. Step n puts two things side
//! by side: the distance from Xₙ₋₁ to Xₙ, which [`Gauge`] measures, and what [`Theory`] promises of it because F is a
//! contraction.

mod gauge;
mod theory;

use std::fmt;

use pcsp_base::number::{from_big, to_big};

use self::gauge::{EPSILON, Gauge};
use self::theory::Theory;
use crate::contraction::Contraction;
use crate::prelude::*;
use crate::readings::{Environment, automaton, capped};
use crate::survey::survey;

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

/// The distance, with the rate and the error bound where there are any.
impl fmt::Display for Iterate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "distance {}", self.distance)?;
        self.rate.map_or(Ok(()), |rate| write!(f, ", rate {rate:.4}"))?;
        // Raised by more than four digits can round it down, so that it stays a bound.
        let error = self.error().map(|error| to_f64(&from_big(&error)) * 1.0006);
        error.map_or(Ok(()), |error| write!(f, ", within {error:.3e} of the fixed point"))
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
#[derive(Debug, derive_more::Display)]
#[display("Banach iteration in {}, at step {}", self.metric(), self.steps())]
pub struct Iteration<'t> {
    gauge: Gauge<'t>,
    theory: Theory,
    /// The distance of each step so far.
    distances: Vec<Bounds>,
    failed: bool,
}

impl<'t> Iteration<'t> {
    /// Iterates the recursion that `call` belongs to, with every call starting as `start`.
    pub fn new(terms: &'t Terms, call: Process, start: Process, metric: Metric) -> Result<Self> {
        let contraction = Contraction::of(terms, call)?;
        contraction.accept(terms)?;
        let theory = Theory::new(&contraction, metric);
        Ok(Self { gauge: Gauge::new(terms, contraction, start, metric), theory, distances: Vec::new(), failed: false })
    }

    /// d if the first iterates are measures, and δ otherwise.
    pub fn natural_metric(terms: &Terms, call: Process, start: Process) -> Result<Metric> {
        let iterates = [terms.iterate(call, 3, start)?, start];
        let check = |measures_only| {
            capped(terms, 10_000, || survey(&automaton(terms, Environment::Blind), iterates, measures_only, None))
        };
        match check(true) {
            Ok(_) => Ok(Metric::D),
            // δ allows external choice. If the fault was another, it is found again.
            Err(Error::Invalid(_)) => check(false).map(|_| Metric::Delta),
            Err(error) => Err(error),
        }
    }

    /// Whether distances are the supremum over all the calls of the recursion, and not those of the first alone.
    pub fn covers_all_calls(&self) -> bool {
        self.gauge.covers_all_calls()
    }

    /// The metric that distances are measured in.
    pub fn metric(&self) -> Metric {
        self.gauge.metric
    }

    /// How many steps have been taken.
    pub fn steps(&self) -> usize {
        self.distances.len()
    }

    /// Takes the next step.
    pub fn step(&mut self) -> Result<Iterate> {
        let n = self.steps() + 1;
        let measured = self.gauge.distance(n)?;
        let mut distance = measured.bounds().unwrap_or_else(Bounds::unit);

        // The theory speaks of the supremum over all the calls, so the distance at one call tells it nothing. It then
        // knows only that X₀ and X₁ are no further apart than any two processes.
        let is_supremum = self.covers_all_calls();
        let first_step = self.distances.first().unwrap_or(&distance);
        let first = if is_supremum { first_step.upper.clone() } else { self.metric().diameter() };

        // A promise is a bound too, and may be tighter than the one that was measured.
        let promised = self.theory.step(n, &first);
        if let Some(promised) = promised.as_ref().filter(|promised| distance.contains(promised)) {
            distance.upper = promised.clone();
        }
        self.gauge.adapt(&measured, &distance);

        let iterate = Iterate {
            distance: Enclosure::from(distance.clone()).limited(measured.limit().cloned()),
            promised,
            a_priori: self.theory.a_priori(n, &first),
            a_posteriori: self.theory.a_posteriori(&distance.upper).filter(|_| is_supremum),
            rate: self.distances.last().and_then(|last| rate(last, &distance)),
        };
        self.distances.push(distance);
        Ok(iterate)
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
