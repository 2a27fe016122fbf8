//! Warnings, hints, and what an error or a counterexample tells.

use pcsp::{Report, Script, Settings, Status};

const DECLARATIONS: &str = "channel a, b, crash
channel c : {0..2}
Q = a -> (crash -> Q [1/2] Q)
Safe(n) = if n > 5 then crash -> b -> STOP else a -> Safe(n)
P = a -> P [1/2] b -> P
";

fn report(text: &str) -> Report {
    let script = Script::from_source("test.pcsp", format!("{DECLARATIONS}{text}"), &Settings::default());
    script.unwrap_or_else(|error| panic!("{text}\n{error}")).check_all()
}

#[test]
fn each_slip_gets_its_warning_and_sound_lines_get_none() {
    for (text, kind) in [
        ("N = 3\nCount(N) = STOP", "pattern"),
        ("Down(n) = a -> Down(n - 1)\nDown(0) = STOP", "clause"),
        ("f(true) = 1\nf(false) = 2\nf(_) = 3", "clause"),
        ("assert Q \\ {crash} sat always not crash", "formula"),
        ("assert normal(Q \\ {crash}) sat always count(crash) == 0", "formula"),
        ("assert (Q \\ {crash}) ||| P sat always not crash", "formula"),
        ("assert P sat always not crash", "formula"),
        ("query prob(Safe(0) sat eventually b)", "formula"),
        ("query expect(Q [| {crash} |] STOP, a, {| c |})", "formula"),
        ("assert Safe(0) sat always (crash => eventually b)", "vacuous"),
        ("assert P sat always ((a and next (a and b)) => next b)", "vacuous"),
        ("assert Q sat crash => next a", "vacuous"),
        ("assert P sat crash or eventually crash", "formula"),
        ("channel wrap : {crash}\nassert wrap?e -> e -> STOP sat eventually crash", ""),
        ("assert Safe(0) sat always not crash", ""),
        ("assert Q sat always (crash => next a)", ""),
        ("assert (Q \\ {crash}) ||| Q sat eventually crash", ""),
        ("assert c.0 -> STOP sat forall i : {0..2} @ always (c.i => next STOP)", ""),
        ("query prob(Q[[crash <- b]] sat always not b)", ""),
        ("assert not RUN(Events) sat always not crash", ""),
    ] {
        let kinds: Vec<_> = report(text).warnings.iter().filter_map(|warning| warning.kind).collect();
        assert_eq!(kinds.join(" "), kind, "{text}");
    }
}

#[test]
fn a_habit_gets_the_line_as_it_should_be() {
    for (written, meant) in [
        ("assert P sat F a", "assert P sat eventually a"),
        ("assert P sat G F a", "assert P sat always eventually a"),
        ("query prob(P sat a U b)", "query prob(P sat a until b)"),
        ("assert P sat always !(a && b)", "assert P sat always not (a and b)"),
        ("P=? [ F b ]", "query prob(P sat eventually b)"),
        ("R{\"a\"}max=? [ F b ]", "query emax(P, a, b)"),
        ("R=? [ F b ]", "query expect(P, Events, b)"),
        ("query S=? [ a ]", "query frequency(P, a)"),
        ("prob(P, <a>)", "query prob(P, <a>)"),
        ("R = 0.5 : P + 0.5 : Q", "R = P [0.5] Q"),
        ("R = P // the same", "R = P -- the same"),
    ] {
        let hint = match Script::from_source("test.pcsp", format!("{DECLARATIONS}{written}"), &Settings::default()) {
            Ok(script) => script.check(0).diagnostic.and_then(|error| error.hint),
            Err(failure) => failure.errors[0].hint.clone(),
        };
        assert!(hint.as_ref().is_some_and(|hint| hint.ends_with(&format!("`{meant}`"))), "{written}: {hint:?}");
        assert!(report(meant).results.iter().all(|result| result.status != Status::Error), "{meant}");
    }
}

#[test]
fn a_broken_statement_leaves_the_next_alone() {
    for broken in
        ["query prob(P, <a", "assert P sat", "assert P sat always (a =>", "query", "assert P [T=", "print 1 +"]
    {
        let results = report(&format!("{broken}\nquery prob(P, <a>)\nR = P\nassert R === P")).results;
        let statuses: Vec<_> = results.iter().map(|result| result.status).collect();
        assert_eq!(statuses, [Status::Error, Status::Value, Status::Holds], "{broken}");
    }
}

#[test]
fn an_error_tells_the_calls_and_the_trace() {
    let script = "share(n) = 6 / n\nnext(n) = share(n - 1)\nDown(n) = c.(n % 3) -> (next(n) > 0) & Down(n - 1)\n";
    for statement in ["assert Down(3) :[deadlock free]", "query prob(Down(3) sat eventually STOP)"] {
        let error = report(&format!("{script}{statement}")).results.remove(0).diagnostic.unwrap();
        let notes: Vec<_> = error.notes.iter().map(|note| note.message.as_str()).collect();
        assert_eq!(notes, ["in share(0)", "in next(1)", "met in the step after the trace <c.0, c.2>"]);
    }
}

#[test]
fn a_counterexample_has_the_users_names_and_no_idle_components() {
    let script = "Buffer(n) = (n < 2) & a -> Buffer(n + 1) [] (n == 2) & crash -> STOP\nIdle(i) = c.i -> Idle(i)\n";
    let system = "Buffer(0) ||| ((Idle(0) ||| Idle(1)) [| {| c |} |] STOP)";
    let answer = report(&format!("{script}assert {system} sat always not crash")).results[0].answer();
    assert!(answer.contains("Buffer(0) is now Buffer(2)") && !answer.contains("Idle"), "{answer}");
    let answer =
        report(&format!("{script}assert ({system}) [| {{crash}} |] STOP :[deadlock free]")).results[0].answer();
    assert!(answer.contains("Buffer(0), now Buffer(2), waits for crash") && !answer.contains("Idle"), "{answer}");
    assert!(answer.ends_with("and 3 components that did nothing"), "{answer}");
}

#[test]
fn a_liveness_failure_tells_what_has_positive_probability() {
    let run = report("assert c.0 -> P [1/3] Q sat always eventually crash").results.remove(0).counterexample.unwrap();
    assert_eq!(
        (&run.trace[0], run.recurring.join(" "), run.starved.join(" ")),
        (&"c.0".into(), "a b".into(), "crash".into())
    );
    assert!(run.to_string().contains("with positive probability each of {a, b} happens infinitely often"), "{run}");
}
