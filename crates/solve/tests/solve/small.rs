//! Every question on small random models.

use pcsp_solve::Optimum::{Max, Min};
use pcsp_solve::graph::{self, NONE};
use pcsp_solve::{Budget, Rat};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Model, Row, answer, build, naive, only, random_row, sure};

/// States 0 and 1 are often sinks.
fn model(seed: u64, choices: usize) -> (ChaCha8Rng, Model, Row) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let size = random.random_range(2..if choices == 1 { 12 } else { 8 });
    let mut rows = |state| match state < 2 && random.random_bool(0.7) {
        true => vec![sure(state)],
        false => (0..random.random_range(1..=choices)).map(|_| random_row(&mut random, size, 3)).collect(),
    };
    let model = (0..size as u32).map(&mut rows).collect();
    let start = random_row(&mut random, size, 2);
    (random, model, start)
}

fn set(random: &mut ChaCha8Rng, size: usize, share: f64) -> Vec<bool> {
    (0..size).map(|_| random.random_bool(share)).collect()
}

#[test]
fn probabilities_are_the_best_of_all_policies() {
    for seed in 0..900 {
        let (_, model, start) = model(seed, 1 + seed as usize % 3);
        let (mdp, goal) = (build(&model), only(0, model.len()));
        let all: Vec<Vec<Rat>> = naive::policies(&model).iter().map(|policy| naive::reach(&policy.1, &goal)).collect();
        for (optimum, opposite) in [(Min, Max), (Max, Min)] {
            let best = |state: usize| {
                let values = all.iter().map(|values| values[state].clone());
                if optimum == Min { values.min() } else { values.max() }.unwrap()
            };
            let best: Vec<Rat> = (0..model.len()).map(best).collect();
            let expected = naive::mean(&start, &best);
            assert_eq!(answer(&mdp, &start, |s| s.avoid(&goal, opposite).map(Some)), Some(Rat::ONE - &expected));
            assert_eq!(answer(&mdp, &start, |s| s.reach(&goal, optimum).map(Some)), Some(expected), "{seed}");
            let budget = &Budget::default();
            let (possibly, surely): (Vec<_>, Vec<_>) = best.iter().map(|p| (!p.is_zero(), p.is_one())).unzip();
            assert_eq!(graph::possibly(&mdp, &goal, optimum, budget), Ok(possibly));
            assert_eq!(graph::surely(&mdp, &goal, optimum, budget), Ok(surely));
        }
    }
}

#[test]
fn rewards_are_the_best_of_all_policies() {
    for seed in 0..900 {
        let (mut random, model, start) = model(seed, 1 + seed as usize % 3);
        let mdp = build(&model);
        let goal: Vec<bool> = (0..model.len()).map(|state| state == 0 || state == 1 && seed % 2 == 0).collect();
        let earns = set(&mut random, mdp.row_count(), 0.5);
        let value = |(rows, chain): &(Vec<usize>, Vec<Row>)| {
            let values = naive::reward(chain, &goal, &rows.iter().map(|&row| earns[row]).collect::<Vec<_>>());
            start.iter().try_fold(Rat::ZERO, |sum, (state, mass)| Some(sum + mass * values[*state as usize].as_ref()?))
        };
        let all: Vec<Option<Rat>> = naive::policies(&model).iter().map(value).collect();
        let most = all.iter().flatten().max().filter(|_| !all.contains(&None));
        assert_eq!(answer(&mdp, &start, |s| s.reward(&goal, &earns, Max)).as_ref(), most, "{seed}");
        assert_eq!(answer(&mdp, &start, |s| s.reward(&goal, &earns, Min)).as_ref(), all.iter().flatten().min());
    }
}

#[test]
fn long_run_ratios_follow_the_stationary_distributions() {
    for seed in 0..900 {
        let (mut random, model, start) = model(seed, 1);
        let (counted, per) = (set(&mut random, model.len(), 0.5), set(&mut random, model.len(), 0.8));
        let expected = naive::long_run(&model.concat(), &start, &counted, &per);
        assert_eq!(answer(&build(&model), &start, |s| s.long_run(&counted, &per)), expected, "{seed}");
    }
}

#[test]
fn bounded_reachability_follows_the_powers_of_the_matrix() {
    for seed in 0..200 {
        let (mut random, mut model, start) = model(seed, 1);
        (model[0], model[1]) = (vec![sure(0)], vec![sure(1)]);
        if seed % 4 == 0 && model.len() > 3 {
            let rare = Rat::ONE / Rat::from(3).pow(90);
            model[2] = vec![vec![(3, Rat::ONE - &rare), (0, rare)]];
        }
        let (goals, steps) = ([only(0, model.len()), only(1, model.len())], random.random_range(0..30));
        for (index, goal) in goals.iter().enumerate() {
            let mut values: Vec<Rat> = goal.iter().map(|&member| u8::from(member).into()).collect();
            for _ in 0..steps {
                values = model.iter().map(|rows| naive::mean(&rows[0], &values)).collect();
            }
            let found = answer(&build(&model), &start, |s| {
                Ok(Some(s.reach_within(&[&goals[0], &goals[1]], steps)?.swap_remove(index)))
            });
            assert_eq!(found, Some(naive::mean(&start, &values)), "{seed}");
        }
    }
}

#[test]
fn components_match_their_definitions() {
    for seed in 0..400 {
        let (mut random, model, _) = model(seed, 2);
        let (mdp, size, budget) = (build(&model), model.len(), &Budget::default());
        let allowed = set(&mut random, mdp.row_count(), 0.8);
        let closure = |keep: &dyn Fn(usize, u32, &Row) -> bool| {
            let kept = |state: usize| {
                let rows = mdp.rows(state as u32).zip(&model[state]).filter(|(id, row)| keep(state, *id, row));
                rows.flat_map(|(_, row)| row.clone()).collect()
            };
            let edges: Vec<Row> = (0..size).map(kept).collect();
            (naive::closure(&edges, &vec![false; size]), edges)
        };
        let mut together = vec![vec![false; size]; size];
        for subset in 1..1u32 << size {
            let members: Vec<usize> = (0..size).filter(|state| subset >> state & 1 == 1).collect();
            let (reached, edges) =
                closure(&|_, id, row| allowed[id as usize] && row.iter().all(|e| subset >> e.0 & 1 == 1));
            if members.iter().all(|&a| !edges[a].is_empty() && members.iter().all(|&b| reached[a][b])) {
                members.iter().for_each(|&a| members.iter().for_each(|&b| together[a][b] = true));
            }
        }
        let ends = graph::end_components(&mdp, |row| allowed[row as usize], budget).unwrap();
        let (strong, reached) = (graph::strongly_connected(&mdp, budget).unwrap(), closure(&|_, _, _| true).0);
        for (a, b) in (0..size).flat_map(|a| (0..size).map(move |b| (a, b))) {
            assert_eq!(ends.of[a] != NONE && ends.of[a] == ends.of[b], together[a][b], "{seed}");
            assert_eq!(strong.of[a] == strong.of[b], reached[a][b] && reached[b][a]);
            assert!(!reached[a][b] || strong.of[a] >= strong.of[b]);
        }
    }
}
