//! Rational costs, the value of every state, and policies.

use pcsp_base::number::rat;
use pcsp_base::{Bounds, Budget, Precision, Rat};
use pcsp_solve::Optimum::{Max, Min};
use pcsp_solve::{Costs, Objective, Optimum, Refusal, Solver};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{Model, ROWS, Row, answer, any_model, build, cases, naive, only, sure};

/// Checks that every state has its `best` value, and that the chain that the policy induces has it too.
pub fn check_policy(model: &Model, objective: Objective, optimum: Optimum, best: &[Option<Rat>]) {
    let (mdp, rows, budget) = (&build(model), model.concat(), &Budget::default());
    for (precision, epsilon) in [(Precision::Exact, 0.0), (Precision::Relative(1e-4), 1e-4)] {
        let solver = Solver { mdp, start: &[], precision, budget };
        let policy = solver.policy(objective, optimum).unwrap();
        assert!((0..).zip(&policy.rows).all(|(state, row)| mdp.rows(state).contains(row)));
        let chain: Vec<Row> = policy.rows.iter().map(|&row| rows[row as usize].clone()).collect();
        let attained: Vec<_> = match objective {
            Objective::Reach(set) => naive::reach(&chain, set).into_iter().map(Some).collect(),
            Objective::Avoid(set) => naive::reach(&chain, set).into_iter().map(|p| Some(Rat::ONE - p)).collect(),
            Objective::Cost(goal, costs) => naive::reward(&chain, goal, |state| costs.of(policy.rows[state])),
        };
        let encloses = |found: &[Option<Bounds>], values: &[Option<Rat>]| {
            (0..model.len()).all(|state| match (&found[state], &values[state]) {
                (Some(bounds), Some(value)) => bounds.contains(value) && bounds.within(epsilon),
                (bounds, value) => bounds.is_none() && value.is_none(),
            })
        };
        assert!(encloses(&solver.values(objective, optimum).unwrap(), best));
        assert!(encloses(&policy.values, best) && encloses(&policy.values, &attained), "{policy:?} for {best:?}");
    }
}

fn exactly(model: &Model, start: &Row, objective: Objective, optimum: Optimum) -> Result<Option<Bounds>, Refusal> {
    Solver { mdp: &build(model), start, precision: Precision::Exact, budget: &Budget::default() }
        .value(objective, optimum)
}

#[test]
fn a_policy_does_not_idle() {
    // Going back and forth between 1 and 2 keeps the value, costs nothing, and comes first.
    let model = vec![vec![sure(0)], vec![sure(1), sure(2)], vec![sure(1), sure(0)]];
    let (mdp, goal, budget) = (&build(&model), &only(0, 3), &Budget::default());
    let solver = Solver { mdp, start: &[], precision: Precision::Exact, budget };
    for (objective, optimum) in [(Objective::Reach(goal), Max), (Objective::Cost(goal, Costs::Count(&only(4, 5))), Min)]
    {
        assert_eq!(solver.policy(objective, optimum).unwrap().rows, [0, 2, 4]);
    }
}

#[test]
fn a_negative_cycle_is_refused_only_where_it_matters() {
    // State 1 can gain for ever. State 2 cannot get there, and 3 can only at the risk of the trap 4.
    let risky = vec![(1, rat(1, 2)), (4, rat(1, 2))];
    let model = vec![vec![sure(0)], vec![sure(1), sure(0)], vec![sure(0)], vec![risky, sure(2)], vec![sure(4)]];
    let costs = Costs::Table { values: &[Rat::ZERO, rat(-3, 2)], of: &[1, 1, 0, 1, 0, 1, 0] };
    let from = |state, optimum| exactly(&model, &sure(state), Objective::Cost(&only(0, 5), costs), optimum);
    assert_eq!(from(1, Min), Err(Refusal::NegativeCycle));
    assert_eq!(from(2, Max), Ok(Some(Bounds::exact(rat(-3, 2)))));
    assert_eq!(from(3, Min), Ok(Some(Bounds::exact(rat(-3, 1)))));
    assert_eq!(from(3, Max), Err(Refusal::NegativeCycle));
    assert_eq!(from(4, Min), Ok(None));
}

proptest! {
    #![proptest_config(cases(1200))]

    #[test]
    fn costs_are_the_best_of_all_policies(
        (model, start) in any_model(),
        values in (-3..3i64).prop_flat_map(|least| vec((least..4, 1..4u64).prop_map(|(a, b)| rat(a, b)), 4)),
        of in vec(0..4u32, ROWS),
        goals in 1..3usize,
    ) {
        let (size, costs) = (model.len(), Costs::Table { values: &values, of: &of });
        let goal: Vec<bool> = (0..size).map(|state| state < goals).collect();
        let (objective, policies) = (Objective::Cost(&goal, costs), naive::policies(&model));
        let cost = |rows: &[usize], state: usize| costs.of(rows[state] as u32);
        let all: Vec<_> = policies.iter().map(|(rows, chain)| naive::reward(chain, &goal, |s| cost(rows, s))).collect();
        let repeats_a_gain = policies.iter().any(|(rows, chain)| {
            let reached = naive::closure(chain, &goal);
            let recurrent = |a: usize| (0..size).all(|b| !reached[a][b] || reached[b][a]);
            (goals..size).any(|state| cost(rows, state) < Rat::ZERO && recurrent(state))
        });
        for optimum in [Min, Max] {
            if (0..size as u32).any(|state| exactly(&model, &sure(state), objective, optimum).is_err()) {
                assert!(repeats_a_gain);
                continue;
            }
            assert!(optimum == Min || !repeats_a_gain);
            let best = |state: usize| {
                let finite = all.iter().filter_map(|values| values[state].clone());
                let always = all.iter().all(|values| values[state].is_some());
                if optimum == Min { finite.min() } else { finite.max().filter(|_| always) }
            };
            let best: Vec<Option<Rat>> = (0..size).map(best).collect();
            check_policy(&model, objective, optimum, &best);
            let mean = start.iter().try_fold(Rat::ZERO, |sum, (at, mass)| Some(sum + mass * best[*at as usize].as_ref()?));
            assert_eq!(answer(&build(&model), &start, |s| Ok(s.value(objective, optimum).unwrap())), mean);
        }
    }
}
