//! Dixon's p-adic lifting: one elimination modulo a prime yields digit after digit of the exact solution.

use dashu_base::{DivRem, RemEuclid};
use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::system::{Context, Solution, System};
use crate::linear::{Factors, Failure, Field, Residues};
use crate::number::{BitTest, IBig, Sign, UBig, UnsignedAbs, common_denominator, numerator_over};
use crate::{Budget, Limit};

/// A prime fails only if it divides a pivot or a denominator.
const PRIMES: usize = 64;
/// A fraction is believed, and then checked, if it is this many bits shorter than the digits could tell apart.
const MARGIN: usize = 24;

/// Solves a linear system.
pub fn lift(system: &System, constants: &[UBig], context: Context) -> Result<Solution, Limit> {
    let singular = || Limit::Fixed(format!("a system of equations is singular modulo each of {PRIMES} primes"));
    try_lift(system, constants, usize::MAX, context)?.ok_or_else(singular)
}

/// The same, unless the elimination takes more than about `effort` operations or no prime will do.
pub fn try_lift(
    system: &System,
    constants: &[UBig],
    effort: usize,
    context: Context,
) -> Result<Option<Solution>, Limit> {
    let whole = Whole::new(system, constants, context)?;
    'primes: for field in Residues::all().take(PRIMES) {
        let mut residues: HashMap<u32, u64, FixedState> = HashMap::default();
        for weight in system.weights_used() {
            if !residues.contains_key(&weight) {
                let Some(residue) = field.of(&context.weights[weight]) else { continue 'primes };
                residues.insert(weight, residue);
            }
        }
        let solution = match system.factor(field, |weight| residues[&weight], effort, context.budget)? {
            Ok(factors) => whole.lift(field, &factors)?,
            Err(Failure::Pivot) => None,
            Err(Failure::Effort) => break,
        };
        if solution.is_some() {
            return Ok(solution);
        }
    }
    Ok(None)
}

/// Whether these values solve a linear system.
pub fn satisfies(system: &System, constants: &[UBig], solution: &Solution, context: Context) -> Result<bool, Limit> {
    Whole::new(system, constants, context)?.holds(solution)
}

/// The system with each row multiplied by the common denominator of its weights, its scale.
struct Whole<'a> {
    system: &'a System,
    budget: &'a Budget,
    scales: Vec<UBig>,
    /// By entry.
    weights: Vec<UBig>,
    /// By row, the weighted sum of its constants.
    constants: Vec<IBig>,
}

impl<'a> Whole<'a> {
    fn new(system: &'a System, constants: &[UBig], context: Context<'a>) -> Result<Self, Limit> {
        let budget = context.budget;
        let mut whole = Self { system, budget, scales: Vec::new(), weights: Vec::new(), constants: Vec::new() };
        for row in 0..system.size() as u32 {
            budget.tick()?;
            let scale = common_denominator(system.entries(row).map(|entry| &context.weights[entry.1]));
            let scaled = |weight| numerator_over(&context.weights[weight], &scale);
            whole.weights.extend(system.entries(row).map(|entry| scaled(entry.1)));
            let sum: UBig = system.constants(row).map(|(index, weight)| scaled(weight) * &constants[index]).sum();
            whole.constants.push(sum.into());
            whole.scales.push(scale);
        }
        Ok(whole)
    }

    /// A row of (I − A) x, scaled.
    fn apply(&self, row: usize, values: &[UBig]) -> IBig {
        let weights = &self.weights[self.system.span(row as u32..row as u32 + 1)];
        let terms = self.system.targets(row as u32).iter().zip(weights);
        let sum: UBig = terms.filter_map(|(&target, weight)| Some(weight * values.get(target as usize)?)).sum();
        IBig::from(&self.scales[row] * &values[row]) - sum
    }

    fn lift(&self, field: Residues, factors: &Factors<Residues>) -> Result<Option<Solution>, Limit> {
        let mut known: HashMap<&UBig, Option<u64>, FixedState> = HashMap::default();
        let invert = |scale| *known.entry(scale).or_insert_with(|| field.inverse(&field.of_integer(scale)));
        let Some(inverses) = self.scales.iter().map(invert).collect::<Option<Vec<u64>>>() else { return Ok(None) };
        let prime = IBig::from(field.modulus);
        let mut residuals = self.constants.clone();
        let mut digits: Vec<Vec<u64>> = Vec::new();
        // A combination of all the unknowns shows when there are digits enough, and gives most of the denominator.
        let (mut probe, mut modulus) = (UBig::ZERO, UBig::ONE);
        let mut next_try = 1;
        loop {
            // A plain number times a stored residue is plain, and so is all that `solve` makes of it.
            let reduce = |(residual, inverse): (&IBig, &u64)| {
                field.mul(&u64::try_from(residual.rem_euclid(&prime)).unwrap_or(0), inverse)
            };
            let mut digit: Vec<u64> = residuals.iter().zip(&inverses).map(reduce).collect();
            factors.solve(&mut digit, self.budget)?;
            let values: Vec<UBig> = digit.iter().map(|&digit| digit.into()).collect();
            for (row, residual) in residuals.iter_mut().enumerate() {
                *residual -= self.apply(row, &values);
                *residual /= &prime;
            }
            let mixed = digit.iter().zip(0u64..).map(|(&digit, at)| u128::from(digit) * u128::from(at * at % 251 + 1));
            probe += &modulus * UBig::from(mixed.sum::<u128>());
            modulus *= field.modulus;
            digits.push(digit);
            if digits.len() >= next_try {
                next_try += next_try / 4 + 1;
                if let Some(denominator) = denominator_of(&probe % &modulus, &modulus, self.budget)?
                    && let Some(solution) = self.reconstruct(&digits, field.modulus, &modulus, denominator)?
                    && self.holds(&solution)?
                {
                    return Ok(Some(solution));
                }
            }
        }
    }

    fn reconstruct(
        &self,
        digits: &[Vec<u64>],
        prime: u64,
        modulus: &UBig,
        mut denominator: UBig,
    ) -> Result<Option<Solution>, Limit> {
        let mut numerators: Vec<UBig> = Vec::with_capacity(self.system.size());
        while numerators.len() < self.system.size() {
            self.budget.tick()?;
            let residue = digits.iter().rev().fold(UBig::ZERO, |high, digit| high * prime + digit[numerators.len()]);
            let numerator = residue * &denominator % modulus;
            if numerator.bit_len() + MARGIN <= modulus.bit_len() {
                numerators.push(numerator);
                continue;
            }
            let missing = denominator_of(numerator, modulus, self.budget)?;
            let Some(missing) = missing.filter(|missing| !missing.is_one()) else { return Ok(None) };
            numerators.iter_mut().for_each(|numerator| *numerator *= &missing);
            denominator *= missing;
            if denominator > *modulus {
                return Ok(None);
            }
        }
        Ok(Some(Solution { numerators, denominator }))
    }

    /// The check on which the answer rests.
    fn holds(&self, solution: &Solution) -> Result<bool, Limit> {
        for (row, constant) in self.constants.iter().enumerate() {
            self.budget.tick()?;
            if self.apply(row, &solution.numerators) != constant * &solution.denominator {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The denominator of a short fraction, not negative, that is congruent to `residue`, by Euclid's algorithm.
fn denominator_of(residue: UBig, modulus: &UBig, budget: &Budget) -> Result<Option<UBig>, Limit> {
    let (mut before, mut now) = ((modulus.clone(), IBig::ZERO), (residue, IBig::ONE));
    loop {
        budget.tick()?;
        let length = now.0.bit_len() + now.1.bit_len() + MARGIN;
        if length <= modulus.bit_len() && now.1.sign() == Sign::Positive {
            return Ok(Some(now.1.unsigned_abs()));
        }
        if now.0.is_zero() {
            return Ok(None);
        }
        let (quotient, remainder) = before.0.div_rem(&now.0);
        let next = (remainder, before.1 - quotient * &now.1);
        before = std::mem::replace(&mut now, next);
    }
}
