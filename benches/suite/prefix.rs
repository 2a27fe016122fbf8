//! `prob(P, t)` against the length of the trace and the number of components.

use criterion::Criterion;

use crate::models::scale;

pub fn run(criterion: &mut Criterion) {
    scale(criterion, "trace", &["short answer", "long answer", "long weights"], &[10_000, 100_000]);
    scale(criterion, "ring", &["one round"], &[101, 1001]);
}
