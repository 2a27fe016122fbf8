//! Exploring and solving a PTSC program, against its number of configurations.

use criterion::{BenchmarkId, Criterion};
use pcsp::{Script, Settings, Status};

/// Two counters race to N. There are about 4N² configurations.
const RACE: &str = "
    const N = 1
    var x = 0
    var y = 0
    Race = while x < N do x := x + 1 ||[1/3] while y < N do y := y + 1
    query prob(Race sat eventually y == N and x < N / 2)
";

pub fn run(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("ptsc");
    for (configurations, n) in [(100_000, 158), (1_000_000, 500)] {
        let mut settings = Settings::default();
        (settings.constants, settings.approximate) = (vec![("N".to_owned(), n.to_string())], true);
        group.bench_function(BenchmarkId::new("race", configurations), |bencher| {
            bencher.iter(|| {
                assert_eq!(Script::from_source("race.ptsc", RACE, &settings).unwrap().check(0).status, Status::Value)
            });
        });
    }
    group.finish();
}
