//! Polynomial equations between probabilities.
//!
//! They are monotone, so iterating from 0 and from 1 at once, rounding outward, encloses every solution at each step.

use itertools::Itertools;
use pcsp_base::number::{half_to, round_down, round_up};
use pcsp_base::{Bounds, Budget, Rat};
use pcsp_measure::Result;

/// The right side of the equation for one unknown. Unknowns are numbered as their equations are.
pub enum Equation {
    Given(Bounds),
    Sum(Vec<(Rat, u32)>),
    /// A sum in which only one summand may be positive.
    Alternatives(Vec<u32>),
    Product(Vec<u32>),
}

/// After this many sweeps the bounds are left as wide as they are.
const MAX_SWEEPS: usize = 200_000;

/// Bounds on every unknown of a system that has one solution, narrowed until the first is known to `bits` digits.
pub fn enclose(equations: &[Equation], bits: usize, budget: &Budget) -> Result<Vec<Bounds>> {
    let positive = positive(equations, budget)?;
    let start = |&positive| if positive { Bounds::unit() } else { Bounds::exact(Rat::ZERO) };
    let mut values = positive.iter().map(start).collect_vec();
    // Values below this count as 0 from below, so that their exponents stay short too.
    let tiny = half_to(64 * bits);
    for _ in 0..MAX_SWEEPS {
        let mut changed = false;
        for (number, equation) in equations.iter().enumerate().rev().filter(|(number, _)| positive[*number]) {
            budget.tick()?;
            let side = |end: fn(&Bounds) -> &Rat| {
                let of = |one: u32| end(&values[one as usize]);
                match equation {
                    Equation::Given(bounds) => end(bounds).clone(),
                    Equation::Sum(all) => all.iter().fold(Rat::ZERO, |sum, (weight, one)| sum + weight * of(*one)),
                    Equation::Alternatives(all) => all.iter().fold(Rat::ZERO, |sum, &one| sum + of(one)),
                    Equation::Product(all) => all.iter().fold(Rat::ONE, |product, &one| product * of(one)),
                }
            };
            let lower = Some(round_down(&side(|b| &b.lower), bits + 40)).filter(|lower| *lower >= tiny);
            let upper = round_up(&side(|b| &b.upper), bits + 40).clamp(tiny.clone(), Rat::ONE);
            let next = Bounds { lower: lower.unwrap_or_default().min(Rat::ONE), upper };
            changed |= values[number] != next;
            values[number] = next;
        }
        if !changed || values[0].width() <= &values[0].lower * half_to(bits + 16) {
            break;
        }
    }
    Ok(values)
}

/// Which unknowns may be positive. The one solution is the least, so it is 0 wherever iteration from STOP stays 0.
fn positive(equations: &[Equation], budget: &Budget) -> Result<Vec<bool>> {
    let mut positive = vec![false; equations.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        budget.check()?;
        for (number, equation) in equations.iter().enumerate().rev() {
            let now = match equation {
                Equation::Given(bounds) => !bounds.upper.is_zero(),
                Equation::Sum(all) => all.iter().any(|one| positive[one.1 as usize]),
                Equation::Alternatives(all) => all.iter().any(|&one| positive[one as usize]),
                Equation::Product(all) => all.iter().all(|&one| positive[one as usize]),
            };
            changed |= std::mem::replace(&mut positive[number], now) != now;
        }
    }
    Ok(positive)
}
