//! Conversions, rounding, and `absorb`.

use pcsp_solve::number::{Abs, from_big, half_to, product, rat, round_down, round_up, sum, to_big};
use pcsp_solve::{Budget, Rat, absorb};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Row, naive, only, random_row, sure};

#[test]
fn numbers_convert_and_round() {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    for count in 0..60 {
        let factors: Vec<Rat> =
            (0..count % 9).map(|_| rat(random.random(), random.random_range(1..u64::MAX))).collect();
        let value = product(&factors);
        assert_eq!(to_big(&value), factors.iter().map(to_big).product());
        assert_eq!(to_big(&sum(&factors)), factors.iter().map(to_big).sum());
        assert_eq!(from_big(&to_big(&value)), value);
        let (down, up) = (round_down(&value, 40), round_up(&value, 40));
        assert!(down <= value && value <= up && up - down <= value.abs() * half_to(38));
    }
}

#[test]
fn absorption_agrees_with_gauss() {
    for seed in 0..300 {
        let (mut random, nodes) = (ChaCha8Rng::seed_from_u64(seed), 1 + seed as u32 % 7);
        let rows: Vec<Row> = (0..nodes).map(|_| random_row(&mut random, nodes as usize + 2, 3)).collect();
        let chain = [&rows[..], &[sure(nodes), sure(nodes + 1)]].concat();
        let found = absorb(rows, true, &Budget::default()).unwrap();
        for exit in [nodes, nodes + 1] {
            for (exits, expected) in found.exits.iter().zip(naive::reach(&chain, &only(exit as usize, chain.len()))) {
                let shares = exits.as_ref().unwrap().iter().filter(|entry| entry.0 == exit);
                assert_eq!(sum(shares.map(|entry| &entry.1)), expected, "{seed}");
            }
        }
    }
}
