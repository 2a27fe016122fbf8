//! Guessing a box around a large component's values, by elimination in plain floats and policy iteration.
//!
//! The upper end solves the equations with a small share of each value added at every step, and the lower end with it
//! taken away. That leaves every row the slack that rounding needs, even where rows tie.

use super::iterate::Iteration;
use super::system::{Context, System};
use crate::interval::{Interval, TINY, greatest};
use crate::linear::frontal::{Eliminated, Tree};
use crate::{Limit, Optimum};

/// The shares that are tried, in roundings for each entry of the longest row.
const SLACKS: [f64; 2] = [16.0, 1024.0];
/// The most eliminations that one search for a policy may take.
const ROUNDS: usize = 256;
/// A box may be wider than the tolerance by this much, which covers what is added for underflow.
const FLOOR: f64 = 1e20 * TINY;

/// Enclosures of the unknowns, if `iteration` confirms the guess and it is narrow enough.
pub fn enclose(
    iteration: &mut Iteration,
    system: &System,
    tree: &Tree,
    constants: &[Interval],
    context: Context,
) -> Result<Option<Vec<Interval>>, Limit> {
    let mut policy = iteration.policy();
    system.make_exit(&mut policy);
    let mut search = Search { system, tree, context, policy, eliminated: None };
    let [lower, upper]: [Vec<f64>; 2] =
        [constants.iter().map(|constant| constant.lower).collect(), constants.iter().map(|c| c.upper).collect()];
    let rounding = (iteration.longest_row + 4) as f64 * f64::EPSILON;
    let Some(middle) = search.optimal(&upper, |_| 0.0, SLACKS[1] * rounding)? else { return Ok(None) };
    for slack in SLACKS.map(|units| units * rounding) {
        let share = |unknown: usize| slack * middle[unknown] + 4.0 * TINY;
        let Some(high) = search.optimal(&upper, share, slack / 4.0)? else { break };
        let near = |(high, middle): (&f64, &f64)| high - middle <= 2.0 * iteration.tolerance * middle + FLOOR;
        if !high.iter().zip(&middle).all(near) {
            break;
        }
        let Some(low) = search.optimal(&lower, |unknown| -share(unknown), slack / 4.0)? else { break };
        let ends = |(low, high)| Interval { lower: greatest(low, 0.0), upper: greatest(high, TINY) };
        let guess: Vec<Interval> = low.into_iter().zip(high).map(ends).collect();
        if guess.iter().all(|value| value.lower <= value.upper) && iteration.confirms(&guess)? {
            return Ok(Some(guess));
        }
    }
    Ok(None)
}

struct Search<'a> {
    system: &'a System,
    tree: &'a Tree,
    context: Context<'a>,
    policy: Vec<u32>,
    /// For the policy as it stands.
    eliminated: Option<Eliminated<'a>>,
}

impl Search<'_> {
    /// The finite values with a `bonus` for each step, once no row is better by a share of `margin`.
    fn optimal(
        &mut self,
        constants: &[f64],
        bonus: impl Fn(usize) -> f64,
        margin: f64,
    ) -> Result<Option<Vec<f64>>, Limit> {
        let Self { system, context, .. } = *self;
        let (size, float) = (system.size(), |weight: u32| context.intervals[weight as usize].lower);
        for _ in 0..ROUNDS {
            if self.eliminated.is_none() {
                let entries = (0..).zip(&self.policy).flat_map(|(unknown, &row)| {
                    let moves = system.entries(row).filter(move |entry| entry.0 as usize != size);
                    moves.map(move |(target, weight)| (unknown, target, float(weight)))
                });
                self.eliminated = self.tree.eliminate(entries, context.budget)?;
            }
            let Some(eliminated) = &self.eliminated else { break };
            let known = |row| system.constants(row).map(|(at, weight)| float(weight) * constants[at]).sum::<f64>();
            let mut values: Vec<f64> = (0..size).map(|unknown| known(self.policy[unknown]) + bonus(unknown)).collect();
            eliminated.solve(&mut values);
            if !values.iter().all(|value| value.is_finite()) {
                break;
            }
            values.extend(constants);
            if system.is_chain() || !self.improve(&mut values, &bonus, margin)? {
                values.truncate(size);
                return Ok(Some(values));
            }
            self.eliminated = None;
        }
        Ok(None)
    }

    /// Switches to better rows. If there are any, their gains are passed on for some sweeps, which cost far less than
    /// the eliminations that they save.
    fn improve(&mut self, values: &mut [f64], bonus: impl Fn(usize) -> f64, margin: f64) -> Result<bool, Limit> {
        const SWEEPS: usize = 8;
        let Self { system, context, .. } = *self;
        let sign = if context.optimum == Optimum::Min { -1.0 } else { 1.0 };
        let sum = |row, values: &[f64]| -> f64 {
            system.entries(row).map(|(to, weight)| context.intervals[weight as usize].lower * values[to as usize]).sum()
        };
        let mut improved = false;
        for sweep in 0..SWEEPS {
            context.budget.check()?;
            for step in 0..system.size() {
                let unknown = if sweep % 2 == 0 { step } else { system.size() - 1 - step };
                let (current, chosen) = (self.policy[unknown], &mut self.policy[unknown]);
                let mut best = sum(current, values);
                for row in system.rows(unknown as u32).filter(|&row| row != current) {
                    let value = sum(row, values);
                    if sign * (value - best) > margin * best.abs() + TINY / 4.0 {
                        (best, *chosen, improved) = (value, row, true);
                    }
                }
                if improved {
                    values[unknown] = best + bonus(unknown);
                }
            }
            if !improved {
                break;
            }
        }
        Ok(improved)
    }
}
