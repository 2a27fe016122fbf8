//! Polynomial systems with known least fixed points.

use approx::{abs_diff_eq, assert_abs_diff_eq};
use pcsp_base::number::{half_to, rat, to_f64};
use pcsp_base::{Bounds, Budget, Rat};
use pcsp_solve::polynomial::{Monomial, least_fixed_point};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{cases, row};

fn term(coefficient: Rat, variables: &[u32]) -> Monomial {
    Monomial { coefficient, variables: variables.to_vec() }
}

/// x = p y² + 1 − p.
fn branching(p: &Rat, y: u32) -> Vec<Monomial> {
    vec![term(p.clone(), &[y, y]), term(Rat::ONE - p, &[])]
}

fn solve(system: &[Vec<Monomial>], variable: u32, epsilon: f64) -> Bounds {
    let bounds = least_fixed_point(system, variable, epsilon, &Budget::default()).unwrap();
    assert!(bounds.is_exact() || bounds.within(epsilon) && bounds.lower > Rat::ZERO && bounds.upper < Rat::ONE);
    bounds
}

#[test]
fn branching_on_both_sides_of_critical() {
    for p in [rat(1, 3), rat(1, 2), rat(1, 2) + half_to(200), rat(2, 3), Rat::ONE - half_to(2000)] {
        let expected = ((Rat::ONE - &p) / &p).min(Rat::ONE);
        for system in [vec![branching(&p, 0)], vec![branching(&p, 1), branching(&p, 2), branching(&p, 0)]] {
            assert_eq!(solve(&system, 0, 1e-6).lower.is_one(), expected.is_one());
            assert!(solve(&system, 0, 1e-6).contains(&expected) && solve(&system, 0, 1e-60).contains(&expected));
        }
    }
}

#[test]
fn zeros_ones_and_linear_systems_are_exact() {
    let linear = vec![term(rat(1, 3), &[0, 2]), term(rat(1, 3), &[1, 2, 2]), term(rat(1, 4), &[0])];
    let system = [branching(&rat(1, 2), 0), vec![term(Rat::ONE, &[1, 0])], linear];
    for (variable, expected) in [(0, Rat::ONE), (1, Rat::ZERO), (2, rat(3, 8))] {
        assert_eq!(solve(&system, variable, 1e-6), Bounds::exact(expected));
    }
}

/// An equation in four variables, of degree 2 at most.
fn equation() -> impl Strategy<Value = Vec<Monomial>> {
    (row(1, 3), vec(vec(0..4u32, 0..3), 3)).prop_map(|(row, variables)| {
        row.into_iter()
            .zip(variables)
            .map(|((_, coefficient), variables)| Monomial { coefficient, variables })
            .collect()
    })
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn random_systems_agree_with_plain_iteration(system in vec(equation(), 4)) {
        let mut point = vec![0.0; 4];
        for _ in 0..3000 {
            let at = |m: &Monomial| m.variables.iter().fold(to_f64(&m.coefficient), |p, &v| p * point[v as usize]);
            point = system.iter().map(|equation| equation.iter().map(at).sum::<f64>()).collect();
        }
        let bounds = solve(&system, 0, 1e-9);
        // Iteration comes from below, and slowly in a critical system.
        let upper = to_f64(&bounds.upper);
        assert!(point[0] <= upper || abs_diff_eq!(point[0], upper, epsilon = 1e-9));
        assert_abs_diff_eq!(point[0], to_f64(&bounds.lower), epsilon = 0.05);
    }
}
