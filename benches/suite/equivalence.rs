//! `===` against the number of states.

use criterion::Criterion;

use crate::models::scale;

pub fn run(criterion: &mut Criterion) {
    scale(criterion, "equivalence", &["renumbered", "early coin"], &[1_000, 10_000]);
}
