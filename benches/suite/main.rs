//! `cargo bench -p pcsp-benches`. Every run loads its script afresh, so none profits from the caches of the last.

mod bisimulation;
mod convergence;
mod equivalence;
mod loading;
mod models;
mod prefix;
mod programs;
mod safety;

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};

fn brief() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .nresamples(2_000)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
}

criterion_group! {
    name = suite;
    config = brief();
    targets = prefix::run, programs::run, safety::run, convergence::run, equivalence::run, loading::run, bisimulation::run
}
criterion_main!(suite);
