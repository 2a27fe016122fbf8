//! Bounded questions on decision processes, against plain recursion over the positions.

use pcsp_base::number::rat;
use pcsp_base::{Budget, Limit, Precision, Rat};
use pcsp_solve::Optimum::{Max, Min};
use pcsp_solve::{Optimum, Solver, graph};
use proptest::prelude::*;

use crate::{Model, ROWS, Row, answer, any_model, build, cases, naive, only, set, sure};

/// The probability of reaching state 0. States 0 and 1 are sinks.
fn bounded(model: &Model, start: &Row, instant: &[bool], steps: u64, optimum: Optimum) -> Rat {
    let (mdp, goal, other) = (build(model), only(0, 2), if optimum == Min { Max } else { Min });
    let instant = |row: u32| instant.get(row as usize) == Some(&true);
    let reached = answer(&mdp, start, |s| s.bounded(2, instant, steps)?.reach(&goal, optimum).map(Some)).unwrap();
    let avoided = answer(&mdp, start, |s| s.bounded(2, instant, steps)?.avoid(&goal, other).map(Some)).unwrap();
    assert_eq!(&reached + avoided, Rat::ONE);
    if reached.is_zero() || reached.is_one() {
        let solver = Solver { mdp: &mdp, start, precision: Precision::Relative(1e-6), budget: &Budget::default() };
        assert!(solver.bounded(2, instant, steps).unwrap().reach(&goal, optimum).unwrap().is_exact());
    }
    reached
}

/// Position by position, the best of all policies. Each is a chain on two copies of the states.
fn slowly(model: &Model, start: &Row, instant: &[bool], steps: u64, optimum: Optimum) -> Rat {
    let size = model.len();
    let mut after: Vec<Rat> = (0..size).map(|state| u8::from(state == 0).into()).collect();
    for _ in 0..steps {
        let value = |(rows, chain): &(Vec<usize>, Vec<Row>)| {
            let moves = |state: usize| state >= 2 && instant[rows[state]];
            naive::values(
                chain,
                moves,
                |state| if moves(state) { Rat::ZERO } else { naive::mean(&chain[state], &after) },
            )
        };
        let all: Vec<Vec<Rat>> = naive::policies(model).iter().map(value).collect();
        let best = |state: usize| {
            let values = all.iter().map(|values| values[state].clone());
            if optimum == Min { values.min() } else { values.max() }.unwrap()
        };
        after = (0..size).map(best).collect();
    }
    naive::mean(start, &after)
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn each_position_takes_the_best_policy(
        (mut model, start) in any_model(),
        mut instant in prop_oneof![set(ROWS, 0.0), set(ROWS, 0.2), set(ROWS, 0.6)],
        steps in 0..10u64,
        stiff in prop::bool::weighted(0.2),
    ) {
        (model[0], model[1]) = (vec![sure(0)], vec![sure(1)]);
        if stiff && model.len() > 3 {
            let rare = Rat::ONE / Rat::from(3).pow(90);
            model[2][0] = vec![(3, Rat::ONE - &rare), (0, rare)];
        }
        let mdp = build(&model);
        let loops = graph::end_components(&mdp, |row| instant[row as usize], &Budget::default()).unwrap();
        for state in (0..model.len()).filter(|&state| loops.of[state] != graph::NONE) {
            mdp.rows(state as u32).for_each(|row| instant[row as usize] = false);
        }
        for optimum in [Min, Max] {
            let expected = slowly(&model, &start, &instant, steps, optimum);
            assert_eq!(bounded(&model, &start, &instant, steps, optimum), expected);
        }
    }
}

/// Units that work, fail and are repaired. A run ends in state 0 when unit 0 fails while another is down.
fn units(count: u32, silent_repair: bool) -> (Model, Vec<bool>) {
    let (mut model, mut instant) = (vec![vec![sure(0)], vec![sure(1)]], vec![false; 2]);
    for down in 0..1u32 << count {
        let row = |unit: u32| match (down >> unit & 1, 2 + (down ^ 1 << unit)) {
            (1, up) => vec![(up, rat(2, 3)), (2 + down, rat(1, 3))],
            (_, failed) => vec![(2 + down, rat(9, 10)), (if unit == 0 && down > 0 { 0 } else { failed }, rat(1, 10))],
        };
        model.push((0..count).map(row).collect());
        instant.extend((0..count).map(|unit| silent_repair && down >> unit & 1 == 1));
    }
    (model, instant)
}

#[test]
fn symmetric_units_keep_their_value_when_lumped() {
    let (model, instant) = units(6, false);
    let mut values: Vec<Rat> = (0..model.len()).map(|state| u8::from(state == 0).into()).collect();
    for _ in 0..70 {
        values = model.iter().map(|rows| rows.iter().map(|row| naive::mean(row, &values)).max().unwrap()).collect();
    }
    assert_eq!(bounded(&model, &sure(2), &instant, 70, Max), values[2]);
    // A repair never helps a failure, so it does not matter whether it takes a step.
    let (model, instant) = units(6, true);
    assert_eq!(bounded(&model, &sure(2), &instant, 70, Max), values[2]);
    assert_eq!(bounded(&model, &sure(2), &instant, 70, Min), Rat::ZERO);
}

#[test]
fn a_depth_beyond_every_run_costs_nothing() {
    // Each state leads to all the earlier ones, so the first sets are large.
    let spread = |state: u32| (0..state).map(|target| (target, rat(1, state.into()))).collect();
    let model: Model =
        (0..30).map(|state| if state < 2 { vec![sure(state)] } else { vec![spread(state); 2] }).collect();
    assert_eq!(bounded(&model, &sure(29), &[], u64::MAX, Max), rat(1, 2));

    let mdp = &build(&units(2, false).0);
    let solver = Solver { mdp, start: &sure(2), precision: Precision::Exact, budget: &Budget::default() };
    assert!(matches!(solver.bounded(2, |_| false, u64::MAX), Err(Limit::Fixed(_))));
}
