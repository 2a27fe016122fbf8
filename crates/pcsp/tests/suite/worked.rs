//! Scripts whose answers are known in closed form.

use pcsp::Status;

use crate::support::{Model, ends, number};

fn model() -> Model {
    Model::new(
        "channel a, b, c
        Medium = a -> (Medium [1/10] b -> Medium)
        Echo = a -> (b -> Echo [1/100] b -> b -> Echo)
        Branch(p) = a -> (SKIP [p] (Branch(p) ; Branch(p)))
        Walk(n) = if n == 0 then c -> STOP else (a -> Walk(n + 1) [2/3] b -> Walk(n - 1))
        Up(n) = a -> Up(n + 1)
        Loop = a -> Loop
        Either = a -> Either [] b -> STOP",
    )
}

#[test]
fn count_invariants_are_decided_though_the_counts_grow() {
    let model = model();
    assert!(model.holds("Medium sat always count(b) <= count(a)"));
    assert!(model.holds("Echo sat always count(b) <= 2 * count(a)"));
    let run = model.expect("assert Medium sat always count(a) <= count(b) + 3", Status::Fails).counterexample.unwrap();
    assert_eq!(run.trace, ["a"; 4]);
    assert_eq!(run.probabilities[0].exact(), Some(number("1/1000")));
    let run = model.expect("assert Echo sat always count(b) <= count(a) + 40", Status::Fails).counterexample.unwrap();
    assert_eq!(run.trace.len(), 3 * 41);
}

#[test]
fn a_branching_process_terminates_surely_down_to_the_critical_case() {
    let model = model().with_max_states(2000);
    for p in ["3/4", "1/2"] {
        assert_eq!(model.exact(&format!("prob(Branch({p}) sat eventually SKIP)")), number("1"));
        assert!(model.holds(&format!("Branch({p}) sat eventually SKIP")));
    }
    // The least root of x = p + (1 − p)x² is p/(1 − p).
    for (p, root) in [("1/3", "1/2"), ("499/1000", "499/501")] {
        let (lower, upper) = model.bounds(&format!("prob(Branch({p}) sat eventually SKIP)"));
        assert!(lower <= number(root) && number(root) <= upper && upper - lower <= number("1e-6"));
        assert!(!model.holds(&format!("Branch({p}) sat eventually SKIP")));
    }
}

#[test]
fn expectations_and_frequencies_have_their_closed_forms() {
    let model = model();
    for (quantity, value) in [
        ("expect(Medium, a, b)", "10/9"),
        ("emin(Either, a, b)", "0"),
        ("frequency(Medium, b)", "9/19"),
        ("frequency(Medium, a, b)", "10/9"),
        ("frequency(Loop [1/4] STOP, a)", "1/4"),
    ] {
        assert_eq!(model.exact(quantity), number(value), "{quantity}");
        let (lower, upper) = model.approximate().bounds(quantity);
        assert!(lower <= number(value) && number(value) <= upper, "{quantity}");
    }
    assert_eq!(model.expect("query emax(Either, a, b)", Status::Value).value.unwrap().to_string(), "inf");
}

#[test]
fn fdr_assertions_count_whatever_has_positive_probability() {
    let model = model();
    for (assertion, holds) in [
        ("Medium :[deadlock free]", true),
        ("SKIP :[deadlock free]", true),
        ("(Loop [999/1000] STOP) :[deadlock free]", false),
        ("(Loop [1] STOP) :[deadlock free]", true),
        ("(Loop \\ {a}) :[deadlock free [F]]", true),
        ("(Loop \\ {a}) :[deadlock free [FD]]", false),
        ("(Loop \\ {a}) :[divergence free]", false),
        ("(Medium \\ {a}) :[divergence free]", true),
        ("(Either \\ {a}) :[divergence free]", false),
        ("Medium [T= Loop", true),
        ("Loop [T= Medium", false),
        ("STOP [T= SKIP", false),
        ("Medium :[has trace]: <a, a, b>", true),
        ("Medium :[has trace]: <a, b, b>", false),
    ] {
        assert_eq!(model.holds(assertion), holds, "{assertion}");
        assert_eq!(model.holds(&format!("not {assertion}")), !holds, "{assertion}");
    }
}

#[test]
fn a_limit_leaves_a_question_unknown_with_sound_bounds() {
    let model = model().with_max_states(200);
    let (lower, upper) = ends(&model.expect("query prob(Walk(1) sat eventually c)", Status::Unknown));
    assert!(number("0.49") < lower && lower <= number("1/2") && number("1/2") <= upper);
    for assertion in ["Up(0) sat always a", "Up(0) sat eventually b", "Up(0) :[deadlock free]", "Up(0) === Loop"] {
        model.expect(&format!("assert {assertion}"), Status::Unknown);
        model.expect(&format!("assert not {assertion}"), Status::Unknown);
    }
    assert!(!model.holds("Walk(1) sat always not c"));
    assert!(model.holds("prob(Walk(1) sat eventually c) > 0.4"));
    model.expect("assert Medium sat eventually b depth 5", Status::Unknown);
}

#[test]
fn a_count_may_run_to_termination() {
    let model = Model::new("channel a\nTry = a -> (SKIP [1/4] Try)");
    assert_eq!(model.exact("expect(Try, a, SKIP)"), number("4"));
    assert_eq!(model.run("query expect(Try [1/2] STOP, a, SKIP)").value.unwrap().to_string(), "inf");
}
