//! Bisimulation, testing and the bisimulation metric: the papers' examples, and properties of random processes.

use std::collections::BTreeSet;

use approx::abs_diff_eq;
use itertools::{Itertools, iproduct};
use num_traits::ToPrimitive;
use pcsp::Status;
use proptest::prelude::*;

use crate::random::{KINDS, Kind, check, event, one_of, pair, probability, recursive, script};
use crate::support::{Model, number};

fn model(definitions: &str) -> Model {
    Model::new(format!("channel a, b, c, tau, ok\nDo(e) = e -> STOP\nCount(n) = a -> Count(n + 1)\n{definitions}\n"))
}

#[test]
fn strong_bisimulation_adds_up_branches_and_sees_when_coins_are_tossed() {
    let model = model("Late = a -> (Do(b) [1/2] Do(c))\nEarly = a -> Do(b) [1/2] a -> Do(c)");
    assert!(model.holds("bisimilar(Do(a) [1/4] (Do(a) [1/3] Do(b)), Do(a) [1/2] Do(b))"));
    assert!(model.holds("bisimilar(Do(a) [] Do(a), Do(a))"));
    assert!(model.holds("bisimilar(Do(a) |~| Do(b), Do(b) |~| Do(a))"));
    assert!(model.holds("not bisimilar(SKIP, STOP)"));
    assert!(model.holds("Late === Early"));
    let explanation = model.expect("assert bisimilar(c -> Late, c -> Early)", Status::Fails).explanation;
    assert!(explanation[0].starts_with("after <c>,"), "{explanation:?}");
    assert!(explanation.last().unwrap().starts_with("after <c, a>, the left can offer {"), "{explanation:?}");
}

#[test]
fn long_chains_are_told_apart() {
    let model = model("Chain(n) = if n == 0 then STOP else a -> Chain(n - 1)");
    let explanation = model.expect("assert bisimilar(Chain(20000), Chain(20001))", Status::Fails).explanation;
    assert!(explanation[0].contains("(19984 more)"), "{explanation:?}");
    assert!(!model.holds("bisimilar(Chain(5000), Chain(5001), {tau})"));
    assert!(!model.holds("bisimilar(Chain(5000) |~| Do(b), Chain(5001) |~| Do(b), {tau})"));
}

#[test]
fn classes_number_processes_by_bisimilarity() {
    let terms = pcsp_measure::Terms::new();
    let once = terms.recursive("X", |x| Ok(terms.prefix(terms.event("a"), x))).unwrap();
    let [same, other] = ["a", "b"].map(|event| terms.prefix(terms.event(event), once));
    assert_eq!(pcsp_bisimulation::classes(&terms, &[once, other, same]).unwrap(), [0, 1, 0]);
}

#[test]
fn the_overviews_weak_bisimulations() {
    let model = model(
        "Ping = tau -> Pong [1/2] Do(a)\nPong = tau -> Ping [1/2] Do(b)\nDiv = tau -> Div
Retry = tau -> Retry [1/2] (Do(a) [1/2] Do(b))\nMenu = Do(b) [] Do(c)
Again = tau -> Again [1/2] (Do(a) [1/2] Menu)",
    );
    let weakly = |left: &str, right: &str| model.holds(&format!("bisimilar({left}, {right}, {{tau}})"));
    // Figure 8.
    assert!(weakly("tau -> Do(a)", "Do(a)"));
    assert!(!weakly("tau -> Do(a) [1/2] Do(b)", "Do(a) [1/2] Do(b)"));
    assert!(!weakly("Ping", "Do(a) [2/3] Do(b)"));
    assert!(model.holds("bisimilar(Ping \\ {tau}, Do(a) [2/3] Do(b))"));
    // Example 2, for measures and with a choice.
    assert!(weakly("Retry", "Do(a) [1/2] Do(b)"));
    assert!(weakly("Again", "Do(a) [1/2] Menu"));
    assert!(!weakly("Again", "Do(a) [1/3] Menu"));
    assert!(weakly("Menu", "tau -> Menu [1/2] Menu"));
    // Milner's second and third laws, and the choice that an internal step takes away.
    assert!(weakly("tau -> Menu [] Menu", "Menu"));
    assert!(weakly("a -> (Do(b) [] tau -> Do(c)) [] a -> Do(c)", "a -> (Do(b) [] tau -> Do(c))"));
    assert!(!weakly("tau -> Do(b) [] Do(c)", "Menu"));
    assert!(weakly("Div", "STOP"));
}

#[test]
fn a_choice_among_like_moves_is_no_measure() {
    for choice in ["Do(a) [] Do(a)", "Do(a) [] a -> (STOP ||| STOP)", "Do(a) |~| Do(a)", "(Do(a) [] Do(b))[[b <- a]]"] {
        let model = model(&format!("A = {choice}"));
        assert!(model.holds("bisimilar(A [1/2] STOP, (tau -> A) [1/2] STOP, {tau})"), "{choice}");
        assert!(model.holds("bisimilar(Do(a) [1/2] STOP, (tau -> A) [1/2] STOP, {tau})"), "{choice}");
        // Testing has no second definition to fall back on, and a choice among like moves cannot affect it.
        assert!(model.holds("passes(A, a -> Do(ok), {}, ok) == 1") && model.holds("below(Do(a), A, {}, 2)"));
    }
    assert!(!model("").holds("bisimilar(Do(a) [1/2] STOP, (tau -> Do(a)) [1/2] STOP, {tau})"));
}

#[test]
fn the_testing_preorder_depends_on_the_tests() {
    let model = model(
        "T = a -> Do(ok) [1/2] Do(tau)\nPlain = {a -> Do(ok) [p] b -> Do(ok) | p <- {0, 1/3, 1}}
Picky = {a -> Do(ok) [1/2] Do(b), Do(a) [1/2] b -> Do(ok)}\nCoin(p) = Do(a) [p] Do(b)",
    );
    let below = |left, right, tests| model.holds(&format!("below({left}, {right}, {tests}, {{tau}}, ok)"));
    // Example 5: only a test with an internal step tells a from τ;a.
    assert!(below("Do(a)", "tau -> Do(a)", "Plain") && below("tau -> Do(a)", "Do(a)", "union(Plain, {T})"));
    let outcome = model.expect("assert below(Do(a), tau -> Do(a), union(Plain, {T}), {tau}, ok)", Status::Fails);
    assert_eq!(outcome.explanation, ["the left passes T with probability 1/2, and the right with 1/4"]);
    // As in example 3, two tests may leave neither process the better.
    assert!(!below("Coin(1/2)", "Coin(3/4)", "Picky") && !below("Coin(3/4)", "Coin(1/2)", "Picky"));
    assert!(below("Do(a)", "STOP", "{}"));
    // A test that cannot be finished leaves the answer open, unless another refutes it.
    let model = model.with_max_states(5000);
    model.expect("assert below(Count(0), STOP, {Count(0)}, {}, ok)", Status::Unknown);
    model.expect("assert below(Count(0), STOP, {Count(0), a -> Do(ok)}, {}, ok)", Status::Fails);
    model.expect("assert below(STOP, STOP, {1}, {}, ok)", Status::Error);
}

#[test]
fn the_overviews_tests() {
    let model = model(
        "Unfair = Do(a) [] tau -> Unfair\nFair = Do(a) [1/10] tau -> Fair\nT = a -> Do(ok) [1/2] Do(tau)
Q = tau -> Do(a) [] tau -> (Do(a) [1/2] Do(b)) [] tau -> Do(b)",
    );
    // Examples 4, 5 and 6.
    assert!(model.holds("may(Unfair, a -> Do(ok), {tau}, ok)"));
    assert!(model.holds("not must(Unfair, a -> Do(ok), {tau}, ok)"));
    assert!(model.holds("must(Fair, a -> Do(ok), {tau}, ok)"));
    assert!(model.holds("passes(Fair, a -> Do(ok), {tau}, ok) == 1"));
    assert_eq!(model.exact("passes(Do(a), T, {tau}, ok)"), number("1/2"));
    assert_eq!(model.exact("passes(tau -> Do(a), T, {tau}, ok)"), number("1/4"));
    let outcome = model.expect("assert must(Q, b -> Do(ok), {tau}, ok)", Status::Fails);
    assert!(outcome.explanation[0].contains("from 0 to 1"), "{outcome}");
    assert!(model.holds("may(Q, b -> Do(ok), {tau}, ok)"));
    assert!(!model.holds("may(Q, c -> Do(ok), {tau}, ok)"));
    // Refused events are drawn again, but stopping is final.
    assert_eq!(model.exact("passes(Do(a) [1/3] Do(b), a -> Do(ok), {}, ok)"), number("1"));
    assert_eq!(model.exact("passes(Do(a) [1/3] STOP, a -> Do(ok), {}, ok)"), number("1/3"));
}

#[test]
fn christoffs_preorder_offers_one_event_at_a_time() {
    let model = model("Risky = a -> (Do(b) [1/2] Do(tau))\nSure = a -> Do(b)");
    assert!(model.holds("below(Risky, Sure, {tau}, 9)"));
    assert!(model.holds("below(Sure, Risky, {tau}, 1)"));
    let outcome = model.expect("assert below(Sure, Risky, {tau}, 2)", Status::Fails);
    assert_eq!(outcome.explanation, ["offered <a, b>, the left performs it with probability 1 and the right with 1/2"]);
    assert!(model.holds("below(Do(a) [9/10] Do(b), Do(a) [1/10] Do(b), {}, 3)"));
}

#[test]
fn a_scripts_own_names_come_first() {
    let model = model("may(x) = x > 1\nbelow(x, y) = x < y\ndistance(x, y) = y - x\npasses(x) = x == 1");
    for assertion in ["may(2)", "not may(0)", "below(1, 2)", "distance(1, 3) == 2", "passes(1) and may(2)"] {
        assert!(model.holds(assertion), "{assertion}");
    }
    assert!(model.holds("not not bisimilar(STOP, STOP)"));
}

#[test]
fn bad_arguments_are_errors() {
    for statement in [
        "query distance(STOP, STOP, 0)",
        "query distance(STOP, STOP, 2)",
        "query passes(Do(a) [] Do(b), a -> Do(ok), {}, ok)",
        "assert may(STOP, Do(ok), {ok}, ok)",
    ] {
        model("").expect(statement, Status::Error);
    }
}

#[test]
fn endless_processes_are_explored_only_as_needed_and_never_guessed() {
    let model = model("Chain(n) = if n == 0 then STOP else a -> Chain(n - 1)").with_max_states(10_000);
    assert_eq!(model.exact("distance(Count(0), a -> a -> STOP, 1/2)"), number("1/4"));
    assert_eq!(model.exact("distance(Count(0), Chain(1500))"), number("1"));
    assert!(model.holds("must(Count(0), a -> Do(ok), {}, ok)"));
    model.expect("assert bisimilar(Count(0), Count(1))", Status::Unknown);
    model.expect("query distance(Count(0), Count(1))", Status::Unknown);
}

#[test]
fn the_metric_is_the_least_solution() {
    // Any value from 1/6 up solves the equation of this pair, since `a` leads back to it.
    let model = model("X(p) = a -> X(p) [] b -> (Do(c) [p] STOP)\nY(p) = a -> (Y(p) [p] STOP)");
    assert_eq!(model.exact("distance(X(1/2), X(1/3))"), number("1/6"));
    assert_eq!(model.exact("distance(Y(1/2), Y(1/3))"), number("1/4"));
    assert_eq!(model.exact("distance(Y(1/2), Y(1/3), 1/2)"), number("1/10"));
}

#[test]
fn bisimilarity_is_distance_zero_and_implies_the_coarser_relations() {
    let mut verdicts = BTreeSet::new();
    check(90, one_of(KINDS, |kind| (Just(kind), pair(recursive(kind, 1), 5))), |(kind, [p, q])| {
        let model = script(&[("P", &p), ("Q", &q)]);
        for (left, right) in [("P", "Q"), ("P || Q", "Q || P"), ("a -> (P [1/2] Q)", "a -> P [1/2] a -> Q")] {
            let outcome = model.run(&format!("assert bisimilar({left}, {right})"));
            let bisimilar = outcome.status == Status::Holds;
            assert!(bisimilar || outcome.explanation.last().unwrap().contains("can offer"), "{outcome}");
            assert_eq!(model.holds(&format!("distance({left}, {right}) == 0")), bisimilar, "{}", model.source);
            let weakly = model.holds(&format!("bisimilar({left}, {right}, {{c}})"));
            assert!(weakly || !bisimilar, "{}", model.source);
            if bisimilar && kind != Kind::Nondeterministic {
                assert!(model.holds(&format!("{left} === {right}")), "{}", model.source);
            }
            if weakly && kind == Kind::Measure {
                assert!(model.holds(&format!("({left}) \\ {{c}} === ({right}) \\ {{c}}")), "{}", model.source);
            }
            verdicts.insert(bisimilar);
        }
        assert!(model.holds("bisimilar(a -> c -> P, a -> P, {c})"), "{}", model.source);
    });
    assert_eq!(verdicts.len(), 2);
}

/// A move's event, and three targets of probability 1/3 each.
type Move = (char, [usize; 3]);

/// Value iteration from 0. Between uniform distributions, some cheapest coupling is a permutation.
fn iterated(states: &[Vec<Move>], discount: f64) -> Vec<Vec<f64>> {
    let mut d = vec![vec![0.0; states.len()]; states.len()];
    let orders = (0..3).permutations(3).collect_vec();
    for _ in 0..600 {
        for (s, t) in iproduct!(0..states.len(), 0..states.len()) {
            let cost =
                |x: &Move, y: &Move, order: &[usize]| (0..3).map(|i| d[x.1[i]][y.1[order[i]]]).sum::<f64>() / 3.0;
            let defend = |x: &Move, answers: &[Move]| {
                let answers = iproduct!(answers.iter().filter(|y| y.0 == x.0), &orders);
                answers.map(|(y, order)| discount * cost(x, y, order)).fold(1.0, f64::min)
            };
            let attack = |s: usize, t: usize| states[s].iter().map(|x| defend(x, &states[t])).fold(0.0, f64::max);
            d[s][t] = attack(s, t).max(attack(t, s));
        }
    }
    d
}

#[test]
fn distance_agrees_with_value_iteration() {
    let mut between = 0;
    let moves = |events: &str| events.chars().map(|event| (Just(event), [0..6usize, 0..6, 0..6])).collect_vec();
    check(40, vec![one_of(["a", "aa", "aa", "aaa", "ab"], moves); 5], |mut states| {
        states.insert(0, Vec::new());
        let step = |(event, [x, y, z]): &Move| format!("{event} -> (S{x} [1/3] (S{y} [1/2] S{z}))");
        let define = |(s, moves): (usize, &Vec<Move>)| {
            format!("S{s} = {}", moves.iter().map(step).chain(["STOP".to_owned()]).join(" [] "))
        };
        let model = model(&states.iter().enumerate().map(define).join("\n"));
        for (text, discount) in [("1", 1.0), ("3/4", 0.75)] {
            let naive = iterated(&states, discount);
            for (s, t) in [(1, 2), (3, 4), (1, 5)] {
                let exact = model.exact(&format!("distance(S{s}, S{t}, {text})")).to_f64().unwrap();
                assert!(
                    abs_diff_eq!(exact, naive[s][t], epsilon = 1e-6),
                    "{s}, {t}, {text}: {}\n{}",
                    naive[s][t],
                    model.source
                );
                between += usize::from(naive[s][t] > 0.0 && naive[s][t] < 0.99);
            }
        }
    });
    assert!(between > 50);
}

/// Two processes of the metric paper, in which every coin follows an event. They differ only in their coins.
fn prefixed(depth: usize) -> BoxedStrategy<[String; 2]> {
    if depth == 0 {
        return one_of(["STOP", "SKIP"], |end| Just([end; 2].map(str::to_owned)));
    }
    let next = [prefixed(depth - 1), prefixed(depth - 1)];
    let toss = (event("ab"), [probability(), probability()], next.clone())
        .prop_map(|(event, p, [x, y])| [0, 1].map(|i| format!("({event} -> ({} [{}] {}))", x[i], p[i], y[i])));
    let external = next.prop_map(|[x, y]| [0, 1].map(|i| format!("({} [] {})", x[i], y[i])));
    if depth > 1 { prop_oneof![3 => toss, 1 => external].boxed() } else { toss.boxed() }
}

#[test]
fn the_metric_papers_bounds() {
    check(30, [prefixed(2), prefixed(2)], |[[s1, t1], [s2, t2]]| {
        let model = model(&format!("S1 = {s1}\nT1 = {t1}\nS2 = {s2}\nT2 = {t2}"));
        let [d1, d2] = [1, 2].map(|i| model.exact(&format!("distance(S{i}, T{i})")));
        let (one, larger) = (number("1"), d1.clone().max(d2.clone()));
        let either = &one - (&one - &d1) * (&one - &d2);
        for (context, bound) in [
            ("a -> (S1 [1/4] S2)", &d1 * number("1/4") + &d2 * number("3/4")),
            ("S1 ; S2", either.clone()),
            ("S1 [] S2", larger.clone()),
            ("S1 || S2", either),
            ("blend(1/4, S1, S2)", larger),
            ("blend(1/4, a -> S1, a -> S2)", &d1 * number("1/4") + &d2 * number("3/4")),
            ("repeat(S1, 3)", &one - (&one - &d1).pow(3)),
            ("forever(S1)", number(if d1 == number("0") { "0" } else { "1" })),
        ] {
            let (left, right) = (context, context.replace("S1", "T1").replace("S2", "T2"));
            assert!(model.exact(&format!("distance({left}, {right})")) <= bound, "{context}\n{}", model.source);
        }
    });
}

#[test]
fn the_bounds_that_fail() {
    let model = model("Half(e) = Do(e) [1/2] STOP");
    for (left, right, distance) in [
        ("blend(1/4, a -> Do(b), Do(c))", "blend(1/4, Do(a), Do(c))", "1"),
        ("Half(a)", "Do(a)", "1/2"),
        ("Half(a) [] Half(b)", "Do(a) [] Do(b)", "3/4"),
        ("SKIP [] SKIP", "SKIP", "0"),
        ("(SKIP [] SKIP) ; Do(a)", "SKIP ; Do(a)", "1"),
    ] {
        assert_eq!(model.exact(&format!("distance({left}, {right})")), number(distance), "{left}");
    }
}
