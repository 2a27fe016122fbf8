//! Linear programs.

use pcsp_base::{Budget, Rat};
use pcsp_solve::simplex::maximum;

fn solve(objective: &[i64], rows: &[(&[i64], i64)]) -> Option<Rat> {
    let numbers = |all: &[i64]| all.iter().map(|&n| Rat::from(n)).collect::<Vec<_>>();
    let rows = rows.iter().map(|(row, bound)| (numbers(row), Rat::from(*bound))).collect();
    maximum(&numbers(objective), rows, &Budget::default()).unwrap()
}

#[test]
fn finds_the_vertex_or_says_there_is_none() {
    // The optimum is at (2, 6).
    assert_eq!(solve(&[3, 5], &[(&[1, 0], 4), (&[0, 2], 12), (&[3, 2], 18)]), Some(36.into()));
    assert_eq!(solve(&[-1, 0, 1], &[(&[-1, 1, 0], 2), (&[0, -1, 1], 3)]), Some(5.into()));
    assert_eq!(solve(&[1, -1], &[(&[-1, 1], 0)]), None);
}
