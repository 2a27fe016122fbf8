//! Loading the scripts in `models/`, and timing their statements.

use std::path::Path;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use pcsp::{Script, Settings, Status};

pub fn load(model: &str, settings: &Settings) -> Script {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("models/{model}.pcsp"));
    Script::load(path, settings).unwrap_or_else(|error| panic!("{error}"))
}

/// Times a model's statements, named in order by `cases`, with its constant `N` set to each size.
pub fn scale(criterion: &mut Criterion, model: &str, cases: &[&str], sizes: &[usize]) {
    let mut group = criterion.benchmark_group(model);
    group.sampling_mode(SamplingMode::Flat);
    for (index, &case) in cases.iter().enumerate() {
        for size in sizes {
            let mut settings = Settings::default();
            settings.constants = vec![("N".into(), size.to_string())];
            group.bench_function(BenchmarkId::new(case, size), |bencher| {
                bencher.iter(|| {
                    let outcome = load(model, &settings).check(index);
                    assert!(matches!(outcome.status, Status::Value | Status::Holds), "{outcome}");
                    outcome
                });
            });
        }
    }
    group.finish();
}
