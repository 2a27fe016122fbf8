//! Polynomial systems with known least fixed points.

use pcsp_solve::number::{half_to, rat, to_f64};
use pcsp_solve::polynomial::{Monomial, is_one, least_fixed_point};
use pcsp_solve::{Bounds, Budget, Rat};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::random_row;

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
            assert_eq!(is_one(&system, &Budget::default()), Ok(vec![expected.is_one(); system.len()]));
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

#[test]
fn random_systems_agree_with_plain_iteration() {
    for seed in 0..150 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut equation = |_| {
            let row = random_row(random, 1, 3).into_iter();
            let mut variables = || (0..random.random_range(0..3)).map(|_| random.random_range(0..4)).collect();
            row.map(|(_, coefficient)| Monomial { coefficient, variables: variables() }).collect()
        };
        let system: Vec<Vec<Monomial>> = (0..4).map(&mut equation).collect();
        let mut point = vec![0.0; 4];
        for _ in 0..3000 {
            let at = |m: &Monomial| m.variables.iter().fold(to_f64(&m.coefficient), |p, &v| p * point[v as usize]);
            point = system.iter().map(|equation| equation.iter().map(at).sum::<f64>()).collect();
        }
        let bounds = solve(&system, 0, 1e-9);
        assert!(point[0] <= to_f64(&bounds.upper) + 1e-9 && to_f64(&bounds.lower) < point[0] + 0.05, "{seed}");
    }
}
