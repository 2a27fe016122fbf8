//! Input that is too big or has no end is refused, by a message that names the limit.

use std::time::Duration;

use pcsp::{Script, Settings, Status};

use crate::support::{Model, ends, number};

const COIN: &str = "channel a, b\nP = a -> (P [1/2] b -> P)\n";

fn refusal(text: &str, settings: &Settings) -> String {
    Script::from_source("test.pcsp", text, settings).expect_err("it loads").to_string()
}

#[track_caller]
fn is_unknown(model: &Model, statement: &str, words: &str) {
    let outcome = model.expect(statement, Status::Unknown);
    assert!(outcome.to_string().contains(words), "{outcome}");
}

#[test]
fn oversized_text_does_not_load() {
    let nested = |open: &str, close: &str, depth| format!("{}x{}", open.repeat(depth), close.repeat(depth));
    for (text, words) in [
        (format!("y = {}", nested("(", ")", 100_000)), "2000 levels of nesting"),
        (format!("spec S = {}", nested("next ", "", 100_000)), "2000 levels of nesting"),
        (format!("f({}) = 0", nested("<", " >", 200)), "100 levels in a pattern"),
        ("y = 1e-999999999".to_owned(), "10000 digits"),
    ] {
        assert!(refusal(&text, &Settings::default()).contains(words), "{words}");
    }
}

#[test]
fn the_time_limit_covers_loading() {
    let mut settings = Settings::default();
    settings.budget = settings.budget.with_timeout(Duration::ZERO);
    let text: String = (0..1000).map(|i| format!("x{i} = {i} + 1\n")).collect();
    assert!(refusal(&text, &settings).contains("--timeout"));
}

#[test]
fn an_include_cycle_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("one.csp"), "include \"two.csp\"").unwrap();
    std::fs::write(folder.path().join("two.csp"), "include \"./one.csp\"").unwrap();
    let error = Script::load(folder.path().join("one.csp"), &Settings::default()).err().unwrap();
    assert!(error.to_string().contains("includes itself"), "{error}");
}

#[test]
fn evaluation_without_end_is_unknown() {
    let model = Model::new("channel c : {1..1000000000000}\nchannel e : {1..9999}.{1..9999}\nf(n) = f(n + 1)");
    for (statement, words) in [
        ("print f(0)", "200000 nested calls"),
        ("print pow(10, 1000000000000)", "bits in a number"),
        ("print #<1..>", "5000000 members"),
        ("assert c?x -> STOP :[deadlock free]", "1000000 values"),
        ("assert e?x?y -> STOP :[deadlock free]", "1000000 values"),
    ] {
        is_unknown(&model, statement, words);
    }
}

#[test]
fn endless_processes_are_unknown_with_sound_bounds() {
    let text = "channel a, z\nU(n) = U(n + 1)\nW(n) = if n == 0 then z -> STOP else a -> (W(n + 1) [2/3] W(n - 1))";
    let model = Model::new(text).with_max_states(200);
    is_unknown(&model, "assert U(0) :[deadlock free]", "without end");
    let (lower, upper) = ends(&model.expect("query prob(W(1) sat eventually z)", Status::Unknown));
    assert!(number("0.49") < lower && lower <= number("1/2") && number("1/2") <= upper);
}

#[test]
fn a_shortage_of_memory_is_unknown() {
    let mut model = Model::new("channel a\nUp(n) = a -> Up(n + 1)");
    model.settings.statements = vec!["assert Up(0) :[deadlock free]".to_owned()];
    // Loading may notice the shortage first.
    model.settings.budget = model.settings.budget.with_max_memory(1 << 20);
    let said = match Script::from_source("test.pcsp", &model.source, &model.settings) {
        Ok(script) => script.check(0).to_string(),
        Err(error) => error.to_string(),
    };
    assert!(said.contains("--max-memory"), "{said}");
}

#[test]
fn a_huge_depth_is_refused_only_if_it_would_be_walked() {
    let model = Model::new(COIN).with_max_states(1000);
    is_unknown(&model, "query prob(P sat eventually b depth 1000000000000)", "1000000000 steps");
    is_unknown(&model, "query prob(P sat eventually[1000000000000] b)", "1000000000 steps");
    is_unknown(&model, "query prob(P sat next eventually[1000000000000] b)", "--max-states");
    assert_eq!(model.exact("prob(P sat next b depth 1000000000000)"), number("1/2"));
    assert!(model.holds("P sat always (a or b) depth 1000000000000"));
    model.expect("query prob(iterate(P, 1000000000000), <a>)", Status::Error);
}

#[test]
fn a_deep_tree_is_cut_short() {
    let script = Model::new("channel a\nP = a -> P").load(&["P"]);
    let (listed, limit) = pcsp::fixpoint::cylinders(script.terms(), script.process(0).unwrap(), 1 << 30).unwrap();
    assert!(listed.len() > 3000 && limit.unwrap().to_string().contains("events in a tree"));
}

#[test]
fn deeply_nested_operators_need_no_stack() {
    for body in ["Q(n - 1) ; SKIP", "Q(n - 1) [[b <- a]]", "Q(n - 1) [|{a}|] a -> SKIP", "uniform(Q(n - 1))"] {
        let model = Model::new(format!("{COIN}Q(0) = a -> SKIP\nQ(n) = {body}"));
        assert_eq!(model.exact("prob(Q(10000), <a>)"), number("1"), "{body}");
    }
}

#[test]
fn thousands_of_components_may_share_an_event() {
    assert!(Model::new("channel a\nP = a -> a -> P").holds("([|{a}|] i : {1..3000} @ P) :[deadlock free]"));
}
