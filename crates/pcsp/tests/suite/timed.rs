//! Priorities, `chase` and timed sections.

use pcsp::Status;

use crate::support::{Model, number};

#[track_caller]
fn same_traces(model: &Model, pairs: &[(&str, &str)]) {
    for (left, right) in pairs {
        assert!(model.holds(&format!("({left}) [T= ({right})")), "{right} has more traces than {left}");
        assert!(model.holds(&format!("({right}) [T= ({left})")), "{left} has more traces than {right}");
    }
}

#[test]
fn lower_events_wait() {
    let model = Model::new(
        "channel a, b, c, h
         Any(A) = [] e : A @ e -> STOP
         Again = prioritise(a -> Again [] b -> STOP, <{a}, {b}>)",
    );
    let pairs = [
        ("prioritise(Any({a, b, c}), <{a}, {b}>)", "Any({a, c})"),
        ("prioritise(Any({a, c}), <{}, {a}, {b}, {c}>)", "a -> STOP"),
        (r"prioritise(Any({a, b, h}) \ {h}, <{a}, {b}>)", "a -> STOP"),
        ("prioritise(SKIP [] b -> STOP, <{}, {b}>)", "SKIP"),
        ("prioritise(DIV ||| Any({a, b}), <{}, {b}>)", "a -> STOP"),
        ("prioritisepo(Any({a, c, h}), {a, b, c, h}, {(a, b), (b, c)}, {a})", "Any({a, h})"),
        ("Again", "RUN({a})"),
    ];
    same_traces(&model, &pairs);
    assert_eq!(model.exact("prob(prioritise(Any({a, b}) [1/3] b -> STOP, <{a}, {b}>), <b>)"), number("2/3"));
    assert!(model.holds(r"STOP [T= Any({a, h}) \ {h} :[tau priority]: {a}"));
    assert!(!model.holds(r"STOP [T= Any({a, h}) \ {h} :[tau priority]: {b}"));
}

#[test]
fn a_network_under_a_priority_does_what_its_tree_does() {
    let model = Model::new(
        r"channel tock, h, a, b
          Left = tock -> (Left [1/2] Send)
          Send = h -> Left [] tock -> Send
          Right(n) = tock -> Right(min(n+1, 3)) [] h -> (if n < 3 then a -> Right(0) else b -> Right(0))
          Network = prioritise((Left [| {tock, h} |] Right(0)) \ {h}, <{}, {tock}>) \ {tock}",
    );
    // A sequence around the priority keeps it a tree.
    same_traces(&model, &[("Network", "SKIP ; Network")]);
    for process in ["Network", "(SKIP ; Network)"] {
        assert_eq!(model.exact(&format!("prob({process} sat b)")), number("1/4"));
    }
}

#[test]
fn a_mistaken_order_is_an_error() {
    let model = Model::new("channel a, b");
    for process in [
        "prioritise(STOP, <>)",
        "prioritise(STOP, <{a}, {a, b}>)",
        "prioritisepo(STOP, {a, b}, {(a, b), (b, a)}, {})",
        "prioritisepo(STOP, {a, b}, {(a, b)}, {b})",
        "prioritisepo(STOP, {a}, {(a, b)}, {})",
        "WAIT(1)",
    ] {
        model.expect(&format!("assert {process} :[divergence free]"), Status::Error);
    }
}

#[test]
fn chasing_leaves_no_alternative_to_an_internal_step() {
    let model = Model::new("channel a, b, h\nSpin = h -> Spin [] a -> STOP");
    let pairs = [
        (r"chase((a -> STOP [] h -> b -> STOP) \ {h})", "b -> STOP"),
        ("deter(a -> b -> STOP [] a -> a -> STOP)", "a -> b -> STOP"),
    ];
    same_traces(&model, &pairs);
    assert!(!model.holds(r"chase(Spin \ {h}) :[divergence free]"));
    assert_eq!(model.exact("prob(chase(a -> STOP [> (b -> STOP [1/4] STOP)), <b>)"), number("1/4"));
}

#[test]
fn timed_operators_agree_on_time() {
    let model = Model::new(
        "channel tock, a, b
         channel c : {0, 1}
         takes(e) = if e == (c.1) then 2 else 0
         Clock = tock -> Clock
         Offer(e, P) = tock -> Offer(e, P) [] e -> P
         Input = tock -> Input [] c.0 -> Clock [] c.1 -> tock -> tock -> Offer(a, Clock)
         Timed(takes) {
           Reads = c?x -> x == 1 & a -> STOP
           Joined = timed_priority((SKIP ||| WAIT(2)) ; a -> STOP)
           Empty = timed_priority((||| x : {} @ STOP) ; ([] x : {} @ SKIP))
           Broken = timed_priority((a -> STOP) /\\ (WAIT(1) ; b -> STOP))
           Weighted = STOP |||[1/2] STOP
         }
         Local(n) = let Timed(\\ _ @ n) { P = a -> b -> STOP } within P",
    );
    let pairs = [
        ("Reads", "Input"),
        ("Joined", "tock -> tock -> Offer(a, Clock)"),
        ("Empty", "Clock"),
        ("Local(1)", "Offer(a, tock -> Offer(b, Clock))"),
    ];
    same_traces(&model, &pairs);
    assert!(model.holds("Broken :[has trace]: <tock, tock, a, b>"));
    assert!(!model.holds("Broken :[has trace]: <a, b>"));
    model.expect("assert Weighted :[deadlock free]", Status::Unsupported);
}

#[test]
fn a_section_without_a_clock_spoils_only_what_uses_it() {
    let model = Model::new("channel a\nLoop = a -> Loop\nTimed { P = a -> P\n N = 2 }");
    assert!(model.holds("N == 2 & Loop :[deadlock free]"));
    model.expect("assert P :[deadlock free]", Status::Error);
}

#[test]
fn a_time_out_does_not_hide_a_divergence() {
    assert!(!Model::new("").holds("(DIV [> STOP) :[divergence free]"));
}
