//! Whatever is said under a limit on states, or to a depth, agrees with the full answer.

use itertools::Itertools;
use pcsp::{Outcome, Status};
use proptest::array::uniform;

use crate::random::{Kind, body, check, event, formula, one_of, pick, recursive, script};
use crate::support::number;

/// Whether an outcome leaves room for the full one.
fn allows(partial: &Outcome, full: &Outcome) -> bool {
    // No end is infinity.
    let key = |end: Option<_>| (end.is_none(), end);
    let overlap = partial.value.as_ref().zip(full.value.as_ref()).is_none_or(|(partial, full)| {
        key(partial.lower()) <= key(full.upper()) && key(full.lower()) <= key(partial.upper())
    });
    overlap && (partial.status == Status::Unknown || partial.status == full.status)
}

#[test]
fn a_limit_on_states_never_changes_an_answer() {
    let mut cut = 0;
    let terms = [recursive(Kind::Nondeterministic, 1), recursive(Kind::Measure, 1), recursive(Kind::Measure, 0)];
    let words = [pick(&["min", "max"]), pick(&["deadlock", "divergence"])];
    check(150, (terms, formula(2), words, vec![3..33usize; 13]), |([p, q, r], f, [bound, fault], limits)| {
        let model = script(&[("P", &p), ("Q", &q), ("R", &r)]);
        let statements = [
            format!("assert P sat {f}"),
            format!("assert P sat {f} depth 4"),
            format!("query p{bound}(P sat {f})"),
            format!("query p{bound}(P sat {f} depth 4)"),
            format!("query e{bound}(P, a, b)"),
            format!("assert P :[{fault} free]"),
            "assert P :[has trace]: <a, b, a>".to_owned(),
            "assert P [T= Q".to_owned(),
            "query frequency(Q, a)".to_owned(),
            "query risk(Q sat always not (a and next b) depth 6)".to_owned(),
            "query prob(Q, <a, b, a>)".to_owned(),
            "query d'(Q, R)".to_owned(),
            "assert Q === Q [1/2] (Q ; SKIP)".to_owned(),
        ];
        for (statement, states) in statements.into_iter().zip_eq(limits) {
            let full = model.run(&statement);
            let partial = model.with_max_states(states).run(&statement);
            assert!(full.status != Status::Error, "{}{full}", model.source);
            assert!(allows(&partial, &full), "with {states} states:\n{}{partial}\n{full}", model.source);
            cut += usize::from(partial.status != full.status);
        }
    });
    assert!(cut >= 200, "{cut}");
}

#[test]
fn count_invariants_agree_with_a_deep_search() {
    let mut held = 0;
    let term = one_of([Kind::Measure, Kind::Nondeterministic], |kind| recursive(kind, 0));
    check(150, (term, pick(&["<= 2 +", "< 1 +", ">= -2 +", "> -1 +", "==", "<= 2 *"])), |(term, comparison)| {
        let model = script(&[("P", &term)]).with_max_states(300);
        let f = format!("always count(a) {comparison} count({{b, c}})");
        let deep = script(&[("P", &term)]).holds(&format!("P sat {f} depth 40"));
        assert_eq!(model.holds(&format!("P sat {f}")), deep, "{f} of\n{}", model.source);
        held += usize::from(deep);
    });
    assert!((20..130).contains(&held), "{held}");
}

#[test]
fn recursion_through_any_operator_is_the_limit_of_its_iterates() {
    let mut compared = 0;
    let operator = pick(&[";", "||", "|||[1/3]", "[1/3]", "[{a, b, c} || {a}]"]);
    let around = [pick(&["", "", "[[a <- b]]", "[[a <- b, b <- a]]"]), pick(&["", "", "[3/4] R"])];
    let cases = (uniform(body(Kind::Measure, 1, "abc", &["R"])), operator, around, vec![event("aab"); 3]);
    check(200, cases, |([x, y], operator, [renaming, again], trace)| {
        let model = script(&[("R", &format!("(({x} {operator} {y}){renaming}) {again}"))]);
        let prefix = format!("<{}, {}, {}>", trace[0], trace[1], trace[2]);
        let exact = model.exact(&format!("prob(R, {prefix})"));
        let by_states = format!("prob(R sat {} and next ({} and next {}) depth 3)", trace[0], trace[1], trace[2]);
        assert_eq!(model.exact(&by_states), exact, "{prefix} of {}", model.source);
        if again.is_empty() && format!("{x}{y}").contains('R') {
            assert_eq!(model.exact(&format!("prob(iterate(R, 4), {prefix})")), exact, "{prefix} of {}", model.source);
        }
        compared += usize::from(exact > number("0"));
    });
    assert!(compared >= 20, "{compared}");
}
