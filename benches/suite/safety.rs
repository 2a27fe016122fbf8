//! Safety formulas against depth, on a finite-state model.

use criterion::Criterion;

use crate::models::scale;

pub fn run(criterion: &mut Criterion) {
    scale(criterion, "safety", &["verdict", "counter", "probability"], &[1_000, 10_000]);
}
