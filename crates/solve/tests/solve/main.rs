//! The solvers against closed forms and against naive methods that share no code with them.

mod arithmetic;
mod large;
mod naive;
mod polynomial;
mod small;

use pcsp_solve::number::rat;
use pcsp_solve::{Bounds, Budget, Limit, Mdp, Precision, Rat, Solver};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

type Row = Vec<(u32, Rat)>;
/// By state, its rows.
type Model = Vec<Vec<Row>>;

fn build(model: &Model) -> Mdp {
    let mut mdp = Mdp::default();
    for rows in model {
        for row in rows {
            for (target, weight) in row {
                let weight = mdp.intern(weight.clone());
                mdp.push(*target, weight);
            }
            mdp.end_row();
        }
        mdp.end_state();
    }
    mdp
}

fn sure(target: u32) -> Row {
    vec![(target, Rat::ONE)]
}

fn only(member: usize, size: usize) -> Vec<bool> {
    (0..size).map(|state| state == member).collect()
}

fn random_row(random: &mut ChaCha8Rng, states: usize, longest: usize) -> Row {
    let shares: Vec<u64> = (0..random.random_range(1..=longest)).map(|_| random.random_range(1..5)).collect();
    shares
        .iter()
        .map(|&share| (random.random_range(0..states as u32), rat(share as i64, shares.iter().sum())))
        .collect()
}

/// Asks exactly and approximately, checks that the answers agree, and returns the exact one.
fn answer(mdp: &Mdp, start: &[(u32, Rat)], ask: impl Fn(Solver) -> Result<Option<Bounds>, Limit>) -> Option<Rat> {
    let budget = &Budget::default();
    let at = |precision| ask(Solver { mdp, start, precision, budget }).unwrap();
    let exact = at(Precision::Exact);
    for epsilon in [1e-2, 1e-7, 1e-13] {
        let enclosure = at(Precision::Relative(epsilon));
        assert_eq!(enclosure.is_some(), exact.is_some());
        if let Some((enclosure, exact)) = enclosure.zip(exact.as_ref()) {
            assert!(exact.is_exact());
            assert!(enclosure.contains(&exact.lower) && enclosure.within(epsilon), "{enclosure:?} for {exact:?}");
        }
    }
    exact.map(|exact| exact.lower)
}
