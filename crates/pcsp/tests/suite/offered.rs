//! P(A, y), against the definitions of chapter 7 and lemma 7.11.1.

use itertools::Itertools;
use pcsp::Status;
use proptest::collection::vec;

use crate::random::{EVENTS, Kind, check, event, recursive, script};
use crate::support::{Model, number};

const SCRIPT: &str = "
    channel a, b, c, h
    Menu = a -> (Menu [1/2] STOP) [] b -> Menu
    Count(n) = a -> Count(n + 1) [] b -> (Count(n) [1/3] STOP)
    Fork = a -> b -> (c -> STOP [] c -> a -> STOP) [] b -> STOP
";

#[test]
fn closed_forms() {
    let model = Model::new(SCRIPT);
    for (arguments, value) in [
        // Sections 7.1 to 7.5.
        ("STOP sat always STOP, <>, <a>", "1"),
        ("a -> STOP sat a, <b>", "0"),
        ("a -> STOP [] b -> STOP sat b, <b>", "1"),
        ("a -> STOP [1/3] b -> STOP sat STOP, <b>", "1/3"),
        ("general({<a>}, a -> STOP [1/4] STOP, b -> STOP) sat a, <a>", "1/4"),
        // Chapter 8: offered nothing, every process stops.
        ("Menu sat always STOP, <>", "1"),
        ("Menu sat always not STOP, <a, a>, <b>", "1/4"),
        ("Menu sat always eventually b, <>, <a, b>", "0"),
        ("Menu sat eventually count(b) == 3, <>, <a, b>", "1/8"),
        ("Count(0) sat eventually count(a) == 4, <a>, <b, a>", "1/27"),
        ("a -> SKIP sat eventually SKIP, <a, SKIP>", "1"),
        ("a -> SKIP sat eventually SKIP, <a, STOP>", "0"),
        ("(h -> Menu [1/2] STOP) \\ {h} sat b, <b>", "1/2"),
    ] {
        assert_eq!(model.exact(&format!("offered({arguments})")), number(value), "{arguments}");
    }
    assert_eq!(model.bounds("offered(Menu sat always not STOP depth 3, <>, <a>)"), (number("0"), number("1/4")));
    assert!(model.holds("not offered(Menu sat next b, <a, b>) > 1/2"));
}

#[test]
fn a_process_follows_the_word_until_it_stops() {
    let mut between = 0;
    let word = [vec(event(EVENTS), 0..=1), vec(event(EVENTS), 1..=2)];
    check(60, (recursive(Kind::Conditional, 1), word), |(process, [stem, cycle])| {
        let model = script(&[("P", &process)]);
        let word = format!("<{}>, <{}>", stem.iter().join(", "), cycle.iter().join(", "));
        let prefix =
            |n| model.exact(&format!("prob(P, <{}>)", stem.iter().chain(cycle.iter().cycle()).take(n).join(", ")));
        for n in 0..4 {
            let exactly = format!("(eventually count(Events) == {n}) and always count(Events) <= {n}");
            let formula = if n == 0 { "STOP" } else { &exactly };
            let value = model.exact(&format!("offered(P sat {formula} and eventually[5] STOP, {word})"));
            assert_eq!(value, prefix(n) - prefix(n + 1), "{n} of {word}\n{}", model.source);
            between += usize::from(!value.is_integer());
        }
    });
    assert!(between > 20, "{between}");
}

#[test]
fn nondeterminism_is_an_error_only_where_it_is_met() {
    let model = Model::new(SCRIPT);
    let outcome = model.expect("query offered(Fork sat eventually c, <a>, <b, c>)", Status::Error);
    assert!(outcome.to_string().contains("after <a, b> it has two ways to perform c"), "{outcome}");
    model.expect("query offered(Menu |~| STOP sat a, <a>)", Status::Error);
    assert_eq!(model.exact("offered(Fork sat eventually c, <b>, <c>)"), number("0"));
}

#[test]
fn mistakes_are_errors_and_the_name_is_not_reserved() {
    for arguments in ["Menu sat a, <SKIP, a>", "Menu sat a, <>, <STOP>", "Menu sat a, {a}", "Menu sat a, <1>"] {
        Model::new(SCRIPT).expect(&format!("query offered({arguments})"), Status::Error);
    }
    let own = Model::new(format!("{SCRIPT}offered(x) = x + 1\nbpts(X) = X"));
    assert!(own.holds("offered(1) == 2") && own.holds("bpts(STOP) sat STOP"));
    assert!(own.holds("offered(Menu sat a, <a>) == offered(0)"));
}
