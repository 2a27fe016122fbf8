//! The least fixed point of a probabilistic polynomial system x = f(x).
//!
//! Each equation is a sum of monomials whose coefficients are positive and sum to 1 at most.

use crate::graph::Order;
use crate::linear::factor;
use crate::number::{Abs, half_to, round_down, sum};
use crate::{Bounds, Budget, Interner, Limit, Mdp, Optimum, Precision, Rat, Solver};

/// A coefficient times a product of variables, which may repeat.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Monomial {
    pub coefficient: Rat,
    pub variables: Vec<u32>,
}

type Polynomials = [Vec<Monomial>];

/// The least fixed point at `variable`. It is exact if it is 0 or 1, or if the other variables occur linearly.
///
/// Otherwise it lies strictly between 0 and 1, with a width of at most `epsilon` times its lower end.
pub fn least_fixed_point(
    system: &[Vec<Monomial>],
    variable: u32,
    epsilon: f64,
    budget: &Budget,
) -> Result<Bounds, Limit> {
    let system = without_zeros(system, budget)?;
    let ones = ones(&system, budget)?;
    if ones[variable as usize] || system[variable as usize].is_empty() {
        return Ok(Bounds::exact(u8::from(ones[variable as usize]).into()));
    }
    let system = restrict(&system, variable, |variable| !ones[variable as usize]);
    if system.iter().flatten().all(|monomial| monomial.variables.len() <= 1) {
        return solve_linear(&system, budget);
    }
    let Some(epsilon) = Rat::try_from(epsilon.min(1.0)).ok().filter(|epsilon| *epsilon > Rat::ZERO) else {
        return Err(Limit::Fixed("a nonlinear system can only be solved to a positive precision".into()));
    };
    let mut bits = 96;
    loop {
        if let Some(bounds) = newton(&system, bits, &epsilon, budget)? {
            return Ok(bounds);
        }
        bits *= 2;
    }
}

/// Drops the monomials that are 0 at the least fixed point.
fn without_zeros(system: &Polynomials, budget: &Budget) -> Result<Vec<Vec<Monomial>>, Limit> {
    let mut uses = vec![Vec::new(); system.len()];
    // By monomial, its equation and how many of its variables may still be 0.
    let (mut waiting, mut found) = (Vec::new(), Vec::new());
    for (owner, equation) in system.iter().enumerate() {
        for monomial in equation {
            monomial.variables.iter().for_each(|&variable| uses[variable as usize].push(waiting.len()));
            waiting.push((owner, monomial.variables.len()));
            found.extend(monomial.variables.is_empty().then_some(owner));
        }
    }
    let mut positive = vec![false; system.len()];
    while let Some(variable) = found.pop() {
        budget.tick()?;
        positive[variable] = true;
        for monomial in std::mem::take(&mut uses[variable]) {
            let (owner, left) = &mut waiting[monomial];
            *left -= 1;
            found.extend((*left == 0).then_some(*owner));
        }
    }
    let kept = |monomial: &&Monomial| monomial.variables.iter().all(|&variable| positive[variable as usize]);
    Ok(system.iter().map(|equation| equation.iter().filter(kept).cloned().collect()).collect())
}

/// The equations that `root` depends on, with `root` as variable 0 and the variables that are not `kept` set to 1.
fn restrict(system: &Polynomials, root: u32, kept: impl Fn(u32) -> bool) -> Vec<Vec<Monomial>> {
    let mut numbers = Interner::default();
    numbers.intern(root);
    let mut restricted = Vec::new();
    while restricted.len() < numbers.len() {
        let equation = &system[numbers[restricted.len() as u32] as usize];
        let renamed = |monomial: &Monomial| Monomial {
            coefficient: monomial.coefficient.clone(),
            variables: monomial.variables.iter().filter(|&&v| kept(v)).map(|&v| numbers.intern(v)).collect(),
        };
        restricted.push(equation.iter().map(renamed).collect());
    }
    restricted
}

/// A component is 1 if it loses no mass, depends only on ones, and is not supercritical (Etessami and Yannakakis).
fn ones(system: &Polynomials, budget: &Budget) -> Result<Vec<bool>, Limit> {
    let variables = |equation: &Vec<Monomial>| equation.iter().flat_map(|m| m.variables.iter().copied()).collect();
    let edges: Vec<Vec<u32>> = system.iter().map(variables).collect();
    let mut ones = vec![false; system.len()];
    for component in Order::new(&vec![true; system.len()], |variable| &edges[variable as usize], budget)?.components() {
        let inside = |variable: u32| component.binary_search_by(|member| variable.cmp(member)).is_ok();
        let whole = |&member: &u32| {
            sum(system[member as usize].iter().map(|monomial| &monomial.coefficient)).is_one()
                && edges[member as usize].iter().all(|&variable| ones[variable as usize] || inside(variable))
        };
        if component.iter().all(whole) && dies_out(&restrict(system, component[0], inside), budget)? {
            component.iter().for_each(|&member| ones[member as usize] = true);
        }
    }
    Ok(ones)
}

/// Whether the irreducible matrix f′(1) has spectral radius at most 1.
///
/// It has if the matrix without variable 0 has radius below 1, which positive pivots show, and an individual of
/// kind 0 expects at most one next descendant of that kind.
fn dies_out(system: &Polynomials, budget: &Budget) -> Result<bool, Limit> {
    let mut rows = jacobian(system, &vec![Rat::ONE; system.len()]);
    let first_column =
        |row: &mut Vec<(u32, Rat)>| row.extract_if(.., |entry| entry.0 == 0).fold(Rat::ZERO, |s, e| s + e.1);
    let mut descendants: Vec<Rat> = rows.iter_mut().map(first_column).collect();
    let Some(factors) = factor(&rows, None, budget)? else { return Ok(false) };
    factors.solve(&mut descendants, budget)?;
    Ok(descendants[0] <= Rat::ONE)
}

/// A linear system is a chain that ends in 1 or 0.
fn solve_linear(system: &Polynomials, budget: &Budget) -> Result<Bounds, Limit> {
    let (one, zero) = (system.len() as u32, system.len() as u32 + 1);
    let mut mdp = Mdp::default();
    for equation in system {
        let lost = Rat::ONE - sum(equation.iter().map(|monomial| &monomial.coefficient));
        let steps = equation.iter().map(|m| (m.variables.first().copied().unwrap_or(one), m.coefficient.clone()));
        let steps = steps.chain((lost > Rat::ZERO).then_some((zero, lost)));
        let row: Vec<_> = steps.map(|(target, weight)| (target, mdp.intern(weight))).collect();
        mdp.push_row(row);
        mdp.end_state();
    }
    mdp.push_sure_state(one);
    mdp.push_sure_state(zero);
    let goal: Vec<bool> = (0..=zero).map(|state| state == one).collect();
    Solver { mdp: &mdp, start: &[(0, Rat::ONE)], precision: Precision::Exact, budget }.reach(&goal, Optimum::Max)
}

impl Monomial {
    /// The value at `point`, leaving out the variable at position `skip`.
    fn at(&self, point: &[Rat], skip: Option<usize>) -> Rat {
        let factors = self.variables.iter().enumerate().filter(|(position, _)| Some(*position) != skip);
        factors.fold(self.coefficient.clone(), |product, (_, &variable)| product * &point[variable as usize])
    }
}

/// f(x) − x.
fn excess(system: &Polynomials, point: &[Rat]) -> Vec<Rat> {
    let add = |sum, monomial: &Monomial| sum + monomial.at(point, None);
    system.iter().zip(point).map(|(equation, own)| equation.iter().fold(-own, add)).collect()
}

/// The rows of f′(x). A column may occur twice.
fn jacobian(system: &Polynomials, point: &[Rat]) -> Vec<Vec<(u32, Rat)>> {
    let row = |equation: &Vec<Monomial>| {
        let partials = equation.iter().flat_map(|monomial| {
            let positions = monomial.variables.iter().enumerate();
            positions.map(|(position, &variable)| (variable, monomial.at(point, Some(position))))
        });
        partials.collect()
    };
    system.iter().map(row).collect()
}

/// Newton's method from 0 with numbers of `bits` bits, until variable 0 is enclosed. `None` if more bits are needed.
fn newton(system: &Polynomials, bits: usize, epsilon: &Rat, budget: &Budget) -> Result<Option<Bounds>, Limit> {
    let mut point = vec![Rat::ZERO; system.len()];
    for _ in 0..bits + system.len() {
        budget.check()?;
        let Some(factors) = factor(&jacobian(system, &point), Some(bits), budget)? else { break };
        let mut step = excess(system, &point);
        if point.iter().all(|value| *value > Rat::ZERO) {
            // Along this direction f(x) − x falls in each equation, in proportion to its variable.
            let mut direction = point.clone();
            factors.solve(&mut direction, budget)?;
            let error = step.iter().zip(&point).map(|(excess, value)| excess.clone().abs() / value).max();
            let reach = round_down(&(error.unwrap_or_default() * Rat::from(4) + half_to(bits - 16)), 16);
            let offsets: Vec<Rat> = direction.iter().map(|along| round_down(&(along * &reach), bits)).collect();
            let bounds = Bounds { lower: &point[0] - &offsets[0], upper: &point[0] + &offsets[0] };
            if bounds.width() <= &bounds.lower * epsilon && encloses(system, &point, &offsets) {
                return Ok(Some(bounds));
            }
        }
        factors.solve(&mut step, budget)?;
        for (value, step) in point.iter_mut().zip(step) {
            *value = round_down(&(step + &*value), bits).clamp(Rat::ZERO, Rat::ONE);
        }
    }
    Ok(None)
}

/// Checks exactly that the least fixed point is within `offsets` of `point`, and that this is inside (0, 1).
///
/// f maps the box into itself, so it holds a fixed point. f contracts below the upper corner in the norm weighted by
/// `offsets`, so there is no smaller one.
fn encloses(system: &Polynomials, point: &[Rat], offsets: &[Rat]) -> bool {
    let (lower, upper): (Vec<Rat>, Vec<Rat>) = point.iter().zip(offsets).map(|(x, by)| (x - by, x + by)).unzip();
    let contracts = |(row, offset): (&Vec<(u32, Rat)>, &Rat)| {
        row.iter().fold(Rat::ZERO, |sum, (column, slope)| sum + slope * &offsets[*column as usize]) < *offset
    };
    lower.iter().zip(&upper).all(|(lower, upper)| Rat::ZERO < *lower && lower < upper && *upper < Rat::ONE)
        && excess(system, &lower).iter().all(|excess| *excess >= Rat::ZERO)
        && excess(system, &upper).iter().all(|excess| *excess <= Rat::ZERO)
        && jacobian(system, &upper).iter().zip(offsets).all(contracts)
}
