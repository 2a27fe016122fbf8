//! Strong bisimulation and the bisimulation metric against the number of states.

use criterion::Criterion;

use crate::models::scale;

pub fn run(criterion: &mut Criterion) {
    scale(criterion, "bisimulation", &["chain", "walk", "network"], &[100_000, 1_000_000]);
    scale(criterion, "distance", &["places shown"], &[100]);
    scale(criterion, "distance", &["places shown", "all pairs", "all pairs with choices"], &[20, 40]);
}
