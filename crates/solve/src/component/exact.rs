//! A component's exact values, by policy iteration from a policy that floats suggest.

use std::cmp::Ordering;

use super::equate::{TOLERANCE, equate};
use super::iterate::Iteration;
use super::lift::{lift, satisfies, try_lift};
use super::lump::{MAX_ROUNDS, lump};
use super::system::{Context, Solution, System};
use crate::interval::{Interval, TINY};
use crate::linear::{Field, Floats, Rationals, Wide};
use crate::number::{BitTest, UBig, common_denominator, numerator_over};
use crate::{Interner, Limit, Optimum, Rat};

/// Up to this size nothing is lumped, and a sparse system is eliminated in rationals.
const SMALL: usize = 128;
/// Above this size, a linear system is searched for unknowns that are equal without being bisimilar.
const LARGE: usize = 1 << 11;
/// The sweeps that are spent on that before a cheap elimination is tried.
const GLANCE: usize = 64;
/// The most sweeps spent on guessing a policy, or which unknowns are equal.
const GUESSING: usize = 1 << 11;
/// The most rounds of policy iteration in floats, and the operations for each entry that a round may take.
const ROUNDS: usize = 256;
const EFFORT: usize = 256;

/// The solution for whole constants.
pub fn solve(system: &System, constants: &[UBig], context: Context) -> Result<Solution, Limit> {
    if system.size() > SMALL {
        let (mut seen, mut leaders, mut alike) = (Interner::default(), Vec::new(), vec![0]);
        for (exit, constant) in constants.iter().enumerate().skip(1) {
            let (id, fresh) = seen.insert(constant);
            leaders.extend(fresh.then_some(exit as u32));
            alike.push(leaders[id as usize]);
        }
        if let Some(quotient) = lump(system, &alike, MAX_ROUNDS, context.budget)? {
            let solution = optimise(&quotient.system, constants, context)?;
            context.budget.reserve(system.size() * (solution.denominator.bit_len() / 8 + 32))?;
            return Ok(Solution { numerators: quotient.spread(&solution.numerators), ..solution });
        }
    }
    optimise(system, constants, context)
}

fn optimise(system: &System, constants: &[UBig], context: Context) -> Result<Solution, Limit> {
    if system.is_chain() {
        return evaluate(system, constants, context);
    }
    let mut policy = guess(system, constants, context)?;
    loop {
        let solution = evaluate(&system.under(&policy), constants, context)?;
        if !improve(system, &mut policy, &solution, constants, context)? {
            return Ok(solution);
        }
    }
}

/// Roughly the constants, all divided by one power of two.
fn floats(constants: &[UBig]) -> Vec<Interval> {
    let excess = constants.iter().map(UBig::bit_len).max().unwrap_or(0).saturating_sub(512);
    let float = |constant: &UBig| (constant >> excess).to_f64().value();
    constants.iter().map(float).map(|lower| Interval { lower, upper: lower + TINY }).collect()
}

/// A policy that exits, by iteration, and by policy iteration in floats if that is too slow.
fn guess(system: &System, constants: &[UBig], context: Context) -> Result<Vec<u32>, Limit> {
    let floats = floats(constants);
    let mut iteration = Iteration::new(system, &floats, 1e-12, context);
    let settled = iteration.settle(GUESSING.min(16 * system.size()))?;
    let mut policy = iteration.policy();
    system.make_exit(&mut policy);
    // Rounding must not pass for an improvement.
    let margin = Wide::new(1.0 + 1e-13);
    for _ in 0..if settled { 0 } else { ROUNDS } {
        let linear = system.under(&policy);
        let Ok(factors) = linear.factor_floats(EFFORT * linear.entry_count(), context)? else { break };
        let mut values = linear.solve_floats(&factors, |at| floats[at].lower, context)?;
        values.extend(floats.iter().map(|constant| Wide::new(constant.lower)));
        let sum = |row| system.float_sum(row, |target| values[target], context);
        let before = policy.clone();
        for (unknown, chosen) in (0..).zip(&mut policy) {
            for row in system.rows(unknown) {
                let (low, high) = if context.optimum == Optimum::Min { (row, *chosen) } else { (*chosen, row) };
                if sum(high).exceeds(Floats.mul(&sum(low), &margin)) {
                    *chosen = row;
                }
            }
        }
        system.make_exit(&mut policy);
        if policy == before {
            break;
        }
    }
    Ok(policy)
}

/// Switches to rows that are strictly better, which keeps a policy exiting. If there are none it is optimal.
fn improve(
    system: &System,
    policy: &mut [u32],
    solution: &Solution,
    constants: &[UBig],
    context: Context,
) -> Result<bool, Limit> {
    let constants: Vec<UBig> = constants.iter().map(|constant| constant * &solution.denominator).collect();
    let value = |target: usize| solution.numerators.get(target).unwrap_or_else(|| &constants[target - system.size()]);
    let better = if context.optimum == Optimum::Min { Ordering::Less } else { Ordering::Greater };
    let mut improved = false;
    for (unknown, chosen) in policy.iter_mut().enumerate() {
        let (mut best, current) = ((value(unknown).clone(), UBig::ONE), *chosen);
        for row in system.rows(unknown as u32).filter(|&row| row != current) {
            context.budget.tick()?;
            let entries = system.entries(row).map(|(target, weight)| (target, &context.weights[weight]));
            let scale = common_denominator(entries.clone().map(|entry| entry.1));
            let sum: UBig =
                entries.map(|(target, weight)| numerator_over(weight, &scale) * value(target as usize)).sum();
            if (&sum * &best.1).cmp(&(&best.0 * &scale)) == better {
                (best, *chosen, improved) = ((sum, scale), row, true);
            }
        }
    }
    Ok(improved)
}

/// Solves a linear system.
fn evaluate(system: &System, constants: &[UBig], context: Context) -> Result<Solution, Limit> {
    let Context { weights, budget, .. } = context;
    let effort = 8 * system.entry_count();
    if system.size() <= SMALL
        && let Ok(factors) = system.factor(Rationals(None), |weight| weights[weight].clone(), effort, budget)?
    {
        let add = |sum, (constant, weight): (usize, u32)| sum + &weights[weight] * &constants[constant];
        let mut values: Vec<Rat> =
            (0..system.size() as u32).map(|row| system.constants(row).fold(Rat::ZERO, add)).collect();
        factors.solve(&mut values, budget)?;
        let denominator = common_denominator(&values);
        let numerators = values.iter().map(|value| numerator_over(value, &denominator)).collect();
        return Ok(Solution { numerators, denominator });
    }
    if system.size() <= LARGE {
        return lift(system, constants, context);
    }
    budget.reserve(32 * system.size())?;
    let mut iteration = Iteration::new(system, &floats(constants), TOLERANCE, context);
    let quick = iteration.settle(GLANCE)?;
    // Where floats are slow, as on a line, elimination may well be cheap.
    if !quick && let Some(solution) = try_lift(system, constants, 2 * effort, context)? {
        return Ok(solution);
    }
    if (quick || iteration.settle(GUESSING)?)
        && let Some(quotient) = equate(system, &iteration, budget)?
    {
        let merged = lift(&quotient.system, constants, context)?;
        budget.reserve(system.size() * (merged.denominator.bit_len() / 8 + 32))?;
        let solution = Solution { numerators: quotient.spread(&merged.numerators), ..merged };
        if satisfies(system, constants, &solution, context)? {
            return Ok(solution);
        }
    }
    lift(system, constants, context)
}
