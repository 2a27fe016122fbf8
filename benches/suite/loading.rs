//! Loading a script against its number of lines.

use criterion::{BenchmarkId, Criterion, SamplingMode};
use pcsp::{Script, Settings};

/// Groups of four lines, whose processes form one recursion.
fn script(lines: usize) -> String {
    let groups = lines / 4;
    let group = |i: usize| {
        let next = (i + 1) % groups;
        format!(
            "channel c{i} : {{0..3}}\nf{i}(x) = (x + {i}) % 4\n\
             P{i} = c{i}?x -> Q{i}(f{i}(x))\nQ{i}(x) = c{i}!x -> P{next} [1/3] P{i}\n"
        )
    };
    (0..groups).map(group).collect()
}

pub fn run(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("loading");
    group.sampling_mode(SamplingMode::Flat);
    for lines in [10_000, 100_000] {
        let text = script(lines);
        group.bench_function(BenchmarkId::new("lines", lines), |bencher| {
            bencher.iter(|| Script::from_source("long.pcsp", &text, &Settings::default()).unwrap());
        });
    }
    group.finish();
}
