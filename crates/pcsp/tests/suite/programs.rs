//! PTSC: the paper's example, closed forms, bad input, and its laws on random programs.

use itertools::Itertools;
use pcsp::{Budget, Outcome, Script, Settings, Status};
use proptest::array::uniform;
use proptest::prelude::*;
use proptest::sample::Select;

use crate::random::{check, check_with, examples, pick, runner};
use crate::support::{ends, number};

fn run(source: &str, statement: &str) -> Outcome {
    let mut settings = Settings::default();
    (settings.statements, settings.budget) = (vec![statement.to_owned()], Budget::default().with_max_states(20_000));
    Script::from_source("test.ptsc", source, &settings).unwrap_or_else(|error| panic!("{error}\n{source}")).check(0)
}

fn value(source: &str, quantity: &str) -> String {
    let outcome = run(source, &format!("query {quantity}"));
    assert_eq!(outcome.status, Status::Value, "{outcome}");
    outcome.value.unwrap().to_string()
}

#[test]
fn the_race_of_section_6() {
    let race = include_str!("../../../../examples/race.ptsc");
    let finals =
        run(race, "query final(Race)").distribution.into_iter().map(|(state, least, _)| format!("{state}: {least}"));
    assert_eq!(finals.collect_vec(), ["x = 4: 44/125", "x = 6: 36/125", "x = 7: 9/25"]);
}

#[test]
fn time_and_nondeterminism_match_closed_forms() {
    let source = "var done = false\nTry = while not done do (#2; (done := true [1/3] skip))\nPick = #1 |~| Try";
    assert_eq!(value(source, "expect(Try, time)"), "6");
    assert_eq!(value(source, "prob(Try sat terminates by 5)"), "5/9");
    assert_eq!(value(source, "prob(Try sat always not done by 2)"), "2/3");
    assert_eq!(value(source, "prob(Try sat finally time == 4)"), "2/9");
    assert_eq!([value(source, "emin(Pick, time)"), value(source, "emax(Pick, time)")], ["1", "6"]);
    assert_eq!(value(source, "expect(@done, time)"), "inf");
    assert_eq!(run(source, "query prob(Pick sat finally done)").status, Status::Error);
    assert_eq!(run(source, "assert Try sat terminates").status, Status::Holds);
    assert_eq!(run(source, "assert Try sat always time < 3").counterexample.unwrap().trace, ["(done = false)", "#3"]);
    assert_eq!(run(source, "assert Try; @not done sat terminates").status, Status::Fails);
}

#[test]
fn long_delays_are_compared_without_a_round_for_each_unit() {
    assert_eq!(run("", "assert #4000 === #3999; #1").status, Status::Holds);
    assert_eq!(run("", "assert #4000 === #3999; #2").status, Status::Fails);
}

#[test]
fn an_unbounded_variable_gives_sound_bounds() {
    // Gambler's ruin against an endless bank: ruin has probability (1/3) / (2/3).
    let outcome =
        run("var x = 1\nWalk = while x > 0 do (x := x + 1 [2/3] x := x - 1)", "query prob(Walk sat terminates)");
    let (lower, upper) = ends(&outcome);
    assert_eq!(outcome.status, Status::Unknown);
    assert!(number("49/100") < lower && lower <= number("1/2") && number("1/2") <= upper);
}

#[test]
fn faults_come_with_their_run_or_their_place() {
    for (program, words) in [
        ("x := 2; while true do x := x * x", "overflow"),
        ("x := 1; x := 0; x := 1 / x", "division by zero, after the run <(x = 0), (x = 1), (x = 0)>"),
        ("x := 3; x := x / 2", "not a whole number"),
        ("{ [1] choice(x >= 0 & (x := 1), x <= 0 & (x := 2)) }", "2 of the conditions"),
        ("{ [1] choice(x > 0 & (x := 1)) }", "0 of the conditions"),
        ("{ [1/2] (x := 1) [] [1/3] (x := 2) }", "sum to 5/6"),
        ("{ [1] (x := 1) [] #1 }", "both assignments and a delay"),
        ("x := true", "expected a number"),
        ("skip [3/2] skip", "not a probability"),
        ("skip || skip", "needs a weight"),
        ("x := 1e-999999999", "limit"),
        (&"(".repeat(100_000), "limit"),
    ] {
        let report =
            Script::from_source("test.ptsc", format!("var x = 0\nquery final({program})"), &Settings::default())
                .map(|script| script.check(0));
        let found = report.map_or_else(|failure| failure.errors[0].clone(), |outcome| outcome.diagnostic.unwrap());
        assert!(found.message.contains(words) && found.line == 2 && found.hint.is_some(), "{found}");
    }
}

fn condition() -> Select<&'static str> {
    pick(&["x == 0", "x > y", "y == 1", "x < 2", "true"])
}

fn assignment() -> Select<&'static str> {
    pick(&["skip", "x := (x + 1) % 3", "y := 1 - y", "x := y", "y := 0"])
}

fn program(depth: u32) -> BoxedStrategy<String> {
    if depth == 0 {
        return assignment().prop_map(str::to_owned).boxed();
    }
    let forms = [
        "#1; P",
        "P; Q",
        "P [1/3] Q",
        "P |~| Q",
        "P ||[1/4] Q",
        "if B then P else Q",
        "while x == 0 do (P; (x := 1 [1/2] skip))",
        "@(B) P",
    ];
    (pick(&forms), uniform(program(depth - 1)), condition())
        .prop_map(|(form, [p, q], b)| format!("({})", form.replace('P', &p).replace('Q', &q).replace('B', b)))
        .boxed()
}

/// A guarded choice of one of the five types.
fn guarded(kind: usize) -> impl Strategy<Value = String> {
    let parts = (condition(), pick(&["x == 0", "y == 1"]), uniform(assignment()), uniform(program(1)));
    parts.prop_map(move |(b, c, [one, other, third], [p, q, r, s, t])| {
        let actions = &*format!("[1/3] choice({b} & ({one}) {p}, not ({b}) & ({other})) [] [2/3] ({third}) {q}");
        let (events, delay) = (&*format!("@({c}) {r} [] @(x == 2) {s}"), &*format!("#1 {t}"));
        format!(
            "{{ {} }}",
            [&[actions][..], &[events], &[delay], &[actions, events], &[events, delay]][kind].join(" [] ")
        )
    })
}

const STATE: &str = "var x : 0..2 = 0\nvar y : 0..1 = 0\n";

#[test]
fn the_laws_of_section_5() {
    let laws = [
        ("delay-1", "P; #2; #3; Q === P; #5; Q", true),
        ("prob-1", "P [1/3] P === P", true),
        ("prob-2", "P [1/3] Q === Q [2/3] P", true),
        ("prob-3", "P [1/3] (Q [1/2] R) === (P [1/2] Q) [2/3] R", true),
        ("prob-4", "P; (Q [1/3] R) === (P; Q) [1/3] (P; R)", false),
        ("prob-5", "(P [1/3] Q); R === (P; R) [1/3] (Q; R)", true),
        ("par-1", "P ||[1/3] Q === Q ||[2/3] P", true),
        ("par-2", "P ||[1/3] (Q ||[1/2] R) === (P ||[1/2] Q) ||[2/3] R", false),
    ];
    let source = [program(2), program(2), program(1)].prop_map(|[p, q, r]| format!("{STATE}P = {p}\nQ = {q}\nR = {r}"));
    for (name, law, holds) in laws {
        let status = |source: String| run(&source, &format!("assert {law}")).status;
        if holds {
            check(20, &source, |source| assert_eq!(status(source), Status::Holds, "{name}"));
        } else {
            let statuses = examples(&source).take(20).map(status).collect_vec();
            assert!(statuses.contains(&Status::Fails), "{name}");
            assert!(statuses.iter().all(|status| matches!(status, Status::Holds | Status::Fails)), "{name}");
        }
    }
}

/// Laws par-3-1 to par-3-15 are the fifteen pairs of types. The expansion also reads back as it is printed.
#[test]
fn every_expansion_law_holds_once_corrected() {
    for (seed, kinds) in (0..).zip((0..5).combinations_with_replacement(2)) {
        check_with(runner(seed, 4), [guarded(kinds[0]), guarded(kinds[1])], |[left, right]| {
            let source = format!("{STATE}Both = {left} ||[1/4] {right}");
            let expansion = run(&source, "print expand(Both)").message.unwrap();
            let outcome = run(
                &source,
                &format!("assert Both === {}", if expansion.contains('…') { "expand(Both)" } else { &expansion }),
            );
            assert_eq!(outcome.status, Status::Holds, "{source}\n{outcome}");
        });
    }
}
