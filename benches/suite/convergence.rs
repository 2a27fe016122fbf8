//! Banach iteration in the metric d, for a number of steps and down to a tolerance.

use criterion::{BenchmarkId, Criterion, SamplingMode};
use pcsp::fixpoint::{Iterate, Iteration, Metric};
use pcsp::measure::Process;
use pcsp::{BigRational, Settings};

use crate::models::load;

const RECURSIONS: [(&str, &str); 4] =
    [("guarded", "Guarded"), ("linear", "Linear"), ("nonlinear", "Nonlinear"), ("mutual", "Ping")];

/// Iterates from `STOP` until `done` accepts a step and its number.
fn iterate(process: &str, done: impl Fn(usize, &Iterate) -> bool) -> usize {
    let mut settings = Settings::default();
    settings.processes = vec![process.into()];
    let script = load("../../examples/recursion", &settings);
    let call = script.process(0).expect("the process is defined");
    let mut iteration = Iteration::new(script.terms(), call, Process::STOP, Metric::D).expect("it is a contraction");
    (1..=500).find(|&n| done(n, &iteration.step().expect("no limit is reached"))).expect("it converges")
}

pub fn run(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("convergence");
    group.sampling_mode(SamplingMode::Flat);
    for (kind, process) in RECURSIONS {
        for steps in [10, 20] {
            group.bench_function(BenchmarkId::new(format!("{kind} by depth"), steps), |bencher| {
                bencher.iter(|| iterate(process, |n, _| n == steps));
            });
        }
        for digits in [3, 6] {
            let tolerance = BigRational::new(1.into(), 10_u64.pow(digits).into());
            let close = |step: &Iterate| step.a_priori().into_iter().chain(step.a_posteriori()).any(|e| e <= tolerance);
            group.bench_function(BenchmarkId::new(format!("{kind} by tolerance"), format!("1e-{digits}")), |bencher| {
                bencher.iter(|| iterate(process, |_, step| close(step)));
            });
        }
    }
    group.finish();
}
