//! Banach iteration in the metric d, for a number of steps and down to a tolerance, and distances of hidden chains.

use criterion::{BenchmarkId, Criterion, SamplingMode};
use pcsp::fixpoint::{Iterate, Iteration, Metric};
use pcsp::measure::Process;
use pcsp::{BigRational, Settings};

use crate::models::{load, scale};

const EXAMPLES: &str = "../../examples/recursion";

/// A name, a model, its constant `N` if it has one, and the process to iterate.
type Recursion = (&'static str, &'static str, Option<usize>, &'static str);

const RECURSIONS: [Recursion; 6] = [
    ("guarded", EXAMPLES, None, "Guarded"),
    ("linear", EXAMPLES, None, "Linear"),
    ("nonlinear", EXAMPLES, None, "Nonlinear"),
    ("mutual", EXAMPLES, None, "Ping"),
    ("hidden chain of 10", "hidden", Some(10), "Chain(0, 0)"),
    ("hidden chain of 100", "hidden", Some(100), "Chain(0, 0)"),
];

/// Iterates from `STOP` until `done` accepts a step and its number.
fn iterate((_, model, size, process): Recursion, done: impl Fn(usize, &Iterate) -> bool) -> usize {
    let mut settings = Settings::default();
    settings.processes = vec![process.into()];
    settings.constants.extend(size.map(|size| ("N".into(), size.to_string())));
    let script = load(model, &settings);
    let call = script.process(0).expect("the process is defined");
    let iteration = Iteration::new(script.terms(), call, Process::STOP, Metric::D).expect("it is a contraction");
    let mut steps = (1..=500).zip(iteration.map(|step| step.expect("no limit is reached")));
    steps.find(|(n, step)| done(*n, step)).expect("it converges").0
}

pub fn run(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("convergence");
    group.sampling_mode(SamplingMode::Flat);
    for recursion @ (kind, ..) in RECURSIONS {
        for steps in [10, 20] {
            group.bench_function(BenchmarkId::new(format!("{kind} by depth"), steps), |bencher| {
                bencher.iter(|| iterate(recursion, |n, _| n == steps));
            });
        }
        for digits in [3, 6] {
            let tolerance = BigRational::new(1.into(), 10_u64.pow(digits).into());
            let close = |step: &Iterate| step.error().is_some_and(|error| error <= tolerance);
            group.bench_function(BenchmarkId::new(format!("{kind} by tolerance"), format!("1e-{digits}")), |bencher| {
                bencher.iter(|| iterate(recursion, |_, step| close(step)));
            });
        }
    }
    group.finish();
    scale(criterion, "hidden", &["d", "delta"], &[4, 7]);
}
