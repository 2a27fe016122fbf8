//! A weight that the solver has never seen: a rational function of one parameter.

use pcsp_base::number::rat;
use pcsp_base::{Budget, Precision, Rat};
use pcsp_solve::{Costs, Field, Mdp, Objective, Solver};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{Row, cases, naive, only, sure};

/// Coefficients, the constant first.
type Polynomial = Vec<Rat>;

fn times(a: &Polynomial, b: &Polynomial) -> Polynomial {
    let mut product = vec![Rat::ZERO; a.len() + b.len() - 1];
    for (i, x) in a.iter().enumerate() {
        b.iter().enumerate().for_each(|(j, y)| product[i + j] += x * y);
    }
    product
}

/// A numerator and a denominator, never reduced.
#[derive(Clone, Debug, PartialEq)]
struct Function(Polynomial, Polynomial);

impl Function {
    fn polynomial(coefficients: &[i64]) -> Self {
        Self(coefficients.iter().map(|&n| n.into()).collect(), vec![Rat::ONE])
    }

    fn at(&self, p: &Rat) -> Rat {
        let at = |polynomial: &Polynomial| polynomial.iter().rev().fold(Rat::ZERO, |sum, next| sum * p + next);
        at(&self.0) / at(&self.1)
    }
}

impl From<Rat> for Function {
    fn from(constant: Rat) -> Self {
        Self(vec![constant], vec![Rat::ONE])
    }
}

impl Default for Function {
    fn default() -> Self {
        Rat::ZERO.into()
    }
}

#[derive(Clone)]
struct Functions;

impl Field for Functions {
    type Item = Function;

    fn add(&self, sum: &mut Function, term: &Function) {
        let (mut left, right) = (times(&sum.0, &term.1), times(&term.0, &sum.1));
        left.resize(left.len().max(right.len()), Rat::ZERO);
        left.iter_mut().zip(right).for_each(|(left, right)| *left += right);
        *sum = Function(left, times(&sum.1, &term.1));
    }

    fn mul(&self, a: &Function, b: &Function) -> Function {
        Function(times(&a.0, &b.0), times(&a.1, &b.1))
    }

    fn inverse(&self, pivot: &Function) -> Option<Function> {
        pivot.0.iter().any(|n| !n.is_zero()).then(|| Function(pivot.1.clone(), pivot.0.clone()))
    }
}

/// From state 2 of a chain with two sinks, whose other states each toss a coin of bias p between two targets.
fn solve(tosses: &[(u32, u32)], objective: Objective) -> Option<Function> {
    let mut mdp = Mdp::default();
    (0..2).for_each(|sink| mdp.push_sure_state(sink));
    for &(heads, tails) in tosses {
        mdp.push(heads, 1);
        mdp.push(tails, 2);
        mdp.end_row();
        mdp.end_state();
    }
    let weights = [&[1][..], &[0, 1], &[1, -1]].map(Function::polynomial);
    let solver = Solver { mdp: &mdp, start: &sure(2), precision: Precision::Exact, budget: &Budget::default() };
    solver.value_in(objective, Functions, &weights).unwrap()
}

#[test]
fn von_neumanns_coin_is_fair_whatever_the_bias() {
    let tosses = [(3, 4), (2, 0), (1, 2)];
    let heads = solve(&tosses, Objective::Reach(&only(0, 5))).unwrap();
    assert_eq!(times(&heads.0, &vec![rat(2, 1)]), heads.1);
    // It takes 1 / (p (1 − p)) tosses.
    let time = solve(&tosses, Objective::Cost(&[true, true, false, false, false], Costs::Count(&[true; 5]))).unwrap();
    let mut gap = Function(times(&time.0, &Function::polynomial(&[0, 1, -1]).0), time.1);
    Functions.add(&mut gap, &rat(-1, 1).into());
    assert!(gap.0.iter().all(Rat::is_zero));
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn a_function_has_the_value_of_each_instance(tosses in vec((0..6u32, 0..6u32), 4), of in vec(0..3u32, 6)) {
        let p = rat(2, 7);
        let toss = |&(heads, tails): &(u32, u32)| vec![(heads, p.clone()), (tails, Rat::ONE - &p)];
        let chain: Vec<Row> = [sure(0), sure(1)].into_iter().chain(tosses.iter().map(toss)).collect();
        let reached = solve(&tosses, Objective::Reach(&only(0, 6))).unwrap();
        assert_eq!(reached.at(&p), naive::reach(&chain, &only(0, 6))[2]);
        let costs = Costs::Table { values: &[rat(-1, 2), Rat::ZERO, rat(5, 3)], of: &of };
        let ends: Vec<bool> = (0..6).map(|state| state < 2).collect();
        if let Some(expected) = &naive::reward(&chain, &ends, |state| costs.of(state as u32))[2] {
            assert_eq!(solve(&tosses, Objective::Cost(&ends, costs)).unwrap().at(&p), *expected);
        }
    }
}
