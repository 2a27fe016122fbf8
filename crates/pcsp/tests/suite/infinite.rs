//! Infinitely many branches or states, against closed forms.

use pcsp::{BigRational, Status};

use crate::support::{Model, number};

#[track_caller]
fn encloses(model: &Model, quantity: &str, value: &str) {
    let ((lower, upper), value) = (model.bounds(quantity), number(value));
    assert!(lower <= value && value <= upper && &upper - lower <= upper * number("1e-6"), "{quantity}");
}

#[test]
fn a_countable_choice_is_enclosed_and_its_weights_are_checked() {
    let model = Model::new(
        "channel a, b
        channel c : Int
        Times(n) = if n == 0 then STOP else a -> Times(n - 1)
        Even = |~| n : {0..}, n % 2 == 0 @ [3/4 * pow(1/2, n)] Times(n)
        Again = |~| n : {0..}, m : {0, 1} @ [pow(1/2, n + 2)] (if m == 0 then Again else c.n -> Again)
        Forty = |~| n : {0..} @ [if n < 40 then 1/40 else 0] Times(n)
        Short = |~| n : {0..} @ [pow(1/2, n + 2)] Times(n)",
    );
    encloses(&model, "prob(Even, <a, a, a>)", "1/16");
    encloses(&model, "prob(Again, <c.1, c.0>)", "1/8");
    encloses(&model, "prob(Even ; b -> STOP sat next next STOP)", "15/16");
    assert_eq!(model.exact("prob(Forty, <a, a>)"), number("19/20"));
    let short = model.expect("query prob(Short, <a>)", Status::Unknown).value.unwrap();
    assert!(short.lower() <= Some(number("1/4")) && short.upper() >= Some(number("3/4")));
    for weight in ["1/2", "1/1000 + pow(1/2, n + 1)", "-1"] {
        model.expect(&format!("query prob(|~| n : {{0..}} @ [{weight}] Times(n), <a>)"), Status::Error);
    }
}

#[test]
fn approximation_follows_the_likeliest_mass_and_stops() {
    let model = Model::new(
        "channel left, right, win, lose, tock
        Tree(n) = left -> Tree(2 * n) [9/10] (right -> Tree(2 * n + 1) [1/1000] (win -> Idle [1/3] lose -> STOP))
        Queue(n) = if n == 0 then win -> STOP else left -> Queue(n + 1) [2/5] right -> Queue(n - 1)
        Idle = tock -> Idle",
    )
    .with_max_states(300_000);
    // Breadth first, 300,000 states reach depth 18 and leave 15% of the mass.
    encloses(&model.approximate(), "prob(Tree(1) sat eventually win)", "1/3");
    encloses(&model.approximate(), "prob(Tree(1) sat always eventually tock)", "1/3");
    let queue = model.approximate().expect("query prob(Queue(1) sat eventually win)", Status::Value);
    assert!(queue.states < Some(10_000), "{queue}");
    encloses(&model.approximate(), "frequency(Tree(1), tock)", "1/3");
}

#[test]
fn a_limit_is_named_with_bounds_and_another_way_to_ask() {
    let model = Model::new("channel a, b\nUp(n) = a -> Up(n + 1) [999/1000] b -> STOP").with_max_states(500);
    let outcome = model.expect("query prob(Up(0) sat eventually b)", Status::Unknown);
    let message = outcome.message.unwrap();
    assert!(message.contains("500 states") && message.contains("--approx") && message.contains("depth"), "{message}");
    assert!(outcome.value.unwrap().lower() > Some(BigRational::default()));
    for statement in ["assert Up(0) sat always (b => next STOP)", "assert Up(0) === Up(1)"] {
        assert!(model.expect(statement, Status::Unknown).message.unwrap().contains("`depth n`"), "{statement}");
    }
}

#[test]
fn each_call_of_a_recursion_needs_its_own_argument() {
    let model = Model::new(
        "channel a
        N(p) = a -> STOP [p] (N(p) || N(p))
        L(p) = a -> STOP [p] L(p)
        M(p) = if p == 0 then M(p) else a -> STOP [p] (M(p) || M(p))",
    );
    for (good, bad) in [("N(3/4)", "N(0)"), ("N(3/4)", "N(1/4)"), ("L(1/2)", "L(0)"), ("M(3/4)", "M(0)")] {
        for pair in [format!("{good} || {bad}"), format!("{bad} || {good}"), format!("{good} [1/2] a -> {bad}")] {
            model.expect(&format!("query prob({pair}, <a, a>)"), Status::Error);
            model.expect(&format!("query prob({pair} sat next a)"), Status::Error);
        }
    }
}
