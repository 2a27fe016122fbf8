//! Enclosing a component's values: by iteration where it is quick, and by elimination where that is quicker.

use super::iterate::Iteration;
use super::lump::lump;
use super::{Context, System, exact};
use crate::interval::{Interval, TINY};
use crate::linear::{Factors, Failure, Field, Floats, Wide};
use crate::number::{UBig, common_denominator, numerator_over};
use crate::{Limit, Rat};

/// Up to this size a cheap elimination is tried first, and lumping never.
const SMALL: usize = 1 << 10;
/// The sweeps that show how fast iteration is.
const TRIAL: usize = 24;
/// What lumping costs, in sweeps.
const LUMPING: f64 = 150.0;
/// What a step of elimination costs, in entries swept.
const STEP: usize = 32;
/// The sweeps after which exact arithmetic is considered.
const PATIENCE: usize = 1 << 12;

/// Enclosures of the unknowns. They aim to be wider than the constants by a few times `tolerance` at most.
pub fn enclose(
    system: &System,
    constants: &[Interval],
    tolerance: f64,
    context: Context,
) -> Result<Vec<Interval>, Limit> {
    if constants.iter().any(|constant| constant.upper.is_infinite()) {
        return Ok(vec![Interval { lower: 0.0, upper: f64::INFINITY }; system.size()]);
    }
    if system.size() <= SMALL {
        return race(Iteration::new(system, constants, tolerance, context), system, constants, context);
    }
    context.budget.reserve(16 * system.size())?;
    let mut iteration = Iteration::new(system, constants, tolerance, context);
    let mut limit = TRIAL;
    while iteration.sweeps == 0 || iteration.remaining < LUMPING {
        if let Some(values) = iteration.run(limit)? {
            return Ok(values);
        }
        limit = 2 * iteration.sweeps;
    }
    let (alike, hulls) = cluster(constants, 4.0 * tolerance);
    let Some(quotient) = lump(system, &alike, context.budget)? else {
        return race(iteration, system, constants, context);
    };
    let iteration = Iteration::new(&quotient.system, &hulls, tolerance, context);
    Ok(quotient.spread(&race(iteration, &quotient.system, &hulls, context)?))
}

/// Lets one constant stand for all that are nearly the same, and widens it to enclose them.
///
/// Equal values that were computed apart differ in their last digits, which would hide a symmetry.
fn cluster(constants: &[Interval], distance: f64) -> (Vec<u32>, Vec<Interval>) {
    let mut exits: Vec<usize> = (1..constants.len()).collect();
    exits.sort_unstable_by(|&a, &b| constants[a].lower.total_cmp(&constants[b].lower));
    let (mut alike, mut hulls) = (vec![0; constants.len()], constants.to_vec());
    let mut leader = 0;
    for exit in exits {
        if leader == 0 || constants[exit].lower > constants[leader].lower * (1.0 + distance) {
            leader = exit;
        }
        alike[exit] = leader as u32;
        hulls[leader].upper = hulls[leader].upper.max(constants[exit].upper);
    }
    (alike, hulls)
}

/// Gives elimination and iteration ever longer turns, until one is done.
fn race(
    mut iteration: Iteration,
    system: &System,
    constants: &[Interval],
    context: Context,
) -> Result<Vec<Interval>, Limit> {
    let (linear, entries) = (system.is_linear(), system.entry_count());
    // Only a weight that did not underflow is known to a relative precision.
    let precise = system.entries.iter().all(|entry| context.intervals[entry.1 as usize].lower > TINY);
    let mut sweeps: usize = 8 * STEP;
    loop {
        let effort = entries.saturating_mul(sweeps / STEP);
        if linear && precise {
            if (system.size() <= SMALL || iteration.remaining > sweeps as f64)
                && let Ok(factors) = factor(system, effort, context)?
            {
                return substitute(system, &factors, constants, context);
            }
        } else if iteration.sweeps >= PATIENCE && iteration.remaining > sweeps as f64 {
            // Floats show cheaply whether an elimination would be sparse.
            let trial = factor(&system.under(&iteration.policy()), effort / STEP, context)?;
            if trial.err() != Some(Failure::Effort) {
                return exactly(system, constants, context);
            }
        }
        if let Some(values) = iteration.run(sweeps)? {
            return Ok(values);
        }
        sweeps = sweeps.saturating_mul(4);
        // An estimate that keeps promising an early end must not put off elimination for ever.
        if sweeps > PATIENCE * PATIENCE {
            iteration.remaining = f64::INFINITY;
        }
    }
}

fn factor(system: &System, effort: usize, context: Context) -> Result<Result<Factors<Floats>, Failure>, Limit> {
    system.factor(Floats, |weight| Wide::new(context.intervals[weight as usize].lower), effort, context.budget)
}

/// Solves for the lower ends of the constants and for the upper ends, and allows for all rounding.
fn substitute(
    system: &System,
    factors: &Factors<Floats>,
    constants: &[Interval],
    context: Context,
) -> Result<Vec<Interval>, Limit> {
    let solve = |end: fn(&Interval) -> f64| {
        let mut values = vec![Wide::default(); system.size()];
        for (row, value) in values.iter_mut().enumerate() {
            for (constant, weight) in system.constants(row) {
                let weight = Wide::new(context.intervals[weight as usize].lower);
                Floats.add(value, &Floats.mul(&weight, &Wide::new(end(&constants[constant]))));
            }
        }
        factors.solve(&mut values, context.budget).map(|()| values)
    };
    let (lower, upper) = (solve(|constant| constant.lower)?, solve(|constant| constant.upper)?);
    // Before the elimination, a row's weights were rounded down, multiplied and summed.
    let roundings = factors.roundings() + 2 * (system.entry_count() + 3 * system.size());
    let widen =
        |(lower, upper): (Wide, Wide)| Interval { lower: lower.to_f64(), upper: upper.to_f64() }.widened(roundings);
    Ok(lower.into_iter().zip(upper).map(widen).collect())
}

/// Solves exactly for each end of the constants.
fn exactly(system: &System, constants: &[Interval], context: Context) -> Result<Vec<Interval>, Limit> {
    let solve = |end: fn(&Interval) -> f64| {
        let ends: Vec<Rat> =
            constants.iter().map(|constant| Rat::try_from(end(constant)).unwrap_or_default()).collect();
        let common = common_denominator(&ends);
        let integers: Vec<_> = ends.iter().map(|end| numerator_over(end, &common)).collect();
        let solution = exact::solve(system, &integers, context)?;
        let denominator = solution.denominator * common;
        let enclose = |numerator: UBig| {
            context.budget.tick()?;
            Ok(Interval::around(&Rat::from_parts(numerator.into(), denominator.clone())))
        };
        solution.numerators.into_iter().map(enclose).collect::<Result<Vec<_>, Limit>>()
    };
    let (lower, upper) = (solve(|constant| constant.lower)?, solve(|constant| constant.upper)?);
    Ok(lower.iter().zip(upper).map(|(low, high)| Interval { lower: low.lower, ..high }).collect())
}
