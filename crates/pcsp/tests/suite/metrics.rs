//! The metrics, equivalence and Banach iteration.

use itertools::Itertools;
use pcsp::fixpoint::{Iteration, Metric, distance};
use pcsp::measure::Process;
use pcsp::{BigRational, Status};
use proptest::array::uniform;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::naive::{self, Table, at};
use crate::random::{DETERMINISTIC, Kind, Operator, Term, body, check, finite, one_of, pick, recursive, script};
use crate::support::{Model, number};

fn halved(times: usize) -> BigRational {
    number("1/2").pow(times as i32)
}

/// The traces that the tables disagree on, and by how much.
fn gaps(p: &Table, q: &Table) -> Table {
    let gap = |t: &String| (t.clone(), (at(p, t) - at(q, t)).max(at(q, t) - at(p, t)));
    p.keys().chain(q.keys()).map(gap).filter(|gap| gap.1 > number("0")).collect()
}

/// The term with one part that may stop instead. The difference then lies deep, or does not show at all.
fn weakened(mut term: Term, path: &[Index]) -> Term {
    if term.1.is_empty() || path.is_empty() {
        return Term(Operator::Choice("1/2"), vec![term, Term(Operator::Stop, Vec::new())]);
    }
    let operand = path[0].get_mut(&mut term.1);
    *operand = weakened(operand.clone(), &path[1..]);
    term
}

#[test]
fn distances_and_equivalence_are_those_of_the_definitions() {
    let (mut equal, mut unequal) = (0, 0);
    let terms = |kind| (Just(kind), finite(kind, 2), prop::option::weighted(1.0 / 3.0, finite(kind, 1)));
    check(300, (one_of(DETERMINISTIC, terms), vec(any::<Index>(), 0..8)), |((kind, p, other), path)| {
        let q = other.unwrap_or_else(|| weakened(p.clone(), &path));
        if naive::length(&p) > 7 {
            return;
        }
        let (model, gaps) = (script(&[("P", &p), ("Q", &q)]), gaps(&naive::table(&p), &naive::table(&q)));
        let check = |quantity, value| assert_eq!(model.exact(quantity), value, "{quantity} of\n{}", model.source);
        let first = gaps.keys().map(String::len).min();
        let along = |t: &String| (1..=t.len()).map(|n| at(&gaps, &t[..n]) * halved(n)).sum::<BigRational>();
        check("delta(P, Q)", gaps.keys().map(along).max().unwrap_or_default());
        check("delta'(P, Q)", first.map(|n| halved(n - 1)).unwrap_or_default());
        if kind == Kind::Measure {
            check("d(P, Q)", gaps.iter().map(|(t, gap)| gap * halved(t.len())).sum());
            check("d'(P, Q)", first.map(|n| halved(n - 1)).unwrap_or_default());
        }
        let found = model.expect("assert P === Q", if gaps.is_empty() { Status::Holds } else { Status::Fails });
        assert_eq!(found.counterexample.map(|run| run.trace.len()), first, "{}", model.source);
        assert_eq!(model.holds("P === Q depth 1"), first != Some(1), "{}", model.source);
        *(if gaps.is_empty() { &mut equal } else { &mut unequal }) += 1;
    });
    assert!(equal >= 30 && unequal >= 100, "{equal} and {unequal}");
}

#[test]
fn the_metrics_obey_their_axioms() {
    // A common start keeps the ultrametrics away from 1.
    let term = |kind| {
        (pick(&["", "a -> ", "a -> b -> "]), recursive(kind, 0)).prop_map(|(start, term)| format!("{start}{term}"))
    };
    check(40, one_of(DETERMINISTIC, |kind| (Just(kind), uniform(term(kind)))), |(kind, [p, q, r])| {
        let mut model = script(&[("P", &p), ("Q", &q), ("R", &r)]);
        model.settings.epsilon = 1e-2;
        let context = &model.source;
        for metric in &["delta", "delta'", "d", "d'"][..if kind == Kind::Measure { 4 } else { 2 }] {
            let [pq, qp, qr, pr] = ["P, Q", "Q, P", "Q, R", "P, R"].map(|x| model.bounds(&format!("{metric}({x})")));
            assert_eq!(model.exact(&format!("{metric}(P, P [1/3] P)")), number("0"), "{context}");
            assert_eq!(pq.0 > number("0"), !model.holds("P === Q"), "{metric} {context}");
            assert!(pq.0 <= qp.1 && qp.0 <= pq.1, "{metric} {context}");
            let around = if metric.ends_with('\'') { pq.1.max(qr.1) } else { pq.1 + qr.1 };
            assert!(pr.0 <= around, "{metric} {context}");
            if *metric == "d" {
                assert!(pq.0 <= model.exact("d'(P, Q)") * number("2"), "{context}");
            }
        }
    });
}

#[test]
fn no_contraction_ratio_exceeds_the_lipschitz_bound() {
    let mut compared = 0;
    // A body with a hole X, which is sometimes unguarded.
    let other = pick(&["X", "a -> X", "(a -> SKIP) ; X", "X[[a <- b, b <- a]]", "b -> (X || X)", "X || X"]);
    let context = (body(Kind::Measure, 2, "abc", &["X"]), pick(&["3/4", "4/5", "9/10"]), other)
        .prop_map(|(guarded, p, other)| format!("{guarded} [{p}] ({other})"));
    check(120, (context, finite(Kind::Measure, 0), finite(Kind::Measure, 1)), |(body, p, q)| {
        let model = script(&[("F(X)", &body), ("R", &body.replace('X', "R")), ("P", &p), ("Q", &q)]);
        let Some(bound) = model.run("query lipschitz(R)").value.and_then(|bound| bound.upper()) else { return };
        assert!(model.exact("d(F(P), F(Q))") <= bound * model.exact("d(P, Q)"), "{}", model.source);
        compared += 1;
    });
    assert!(compared >= 60, "{compared}");
}

#[test]
fn iteration_from_two_starts_reaches_the_same_point() {
    check(40, body(Kind::Measure, 2, "abc", &["R"]), |guarded| {
        let model = script(&[("R", &format!("{guarded} [3/4] R")), ("Ticks", &"c -> Ticks")]);
        let script = model.load(&["R", "STOP", "Ticks"]);
        let (terms, [call, starts @ ..]) = (script.terms(), [0, 1, 2].map(|i| script.process(i).unwrap()));
        for start in starts {
            let metric = Metric::D;
            let last = Iteration::new(terms, call, start, metric).unwrap().nth(4).unwrap().unwrap();
            let iterate = terms.iterate(call, 5, start).unwrap();
            let error = distance(terms, metric, iterate, call, 1e-2).unwrap().lower().unwrap();
            let promised = last.a_priori().unwrap().min(last.a_posteriori().unwrap());
            assert!(error <= promised && promised < number("1/4"), "{error} and {promised} for\n{}", model.source);
        }
    });
}

#[test]
fn banach_enclosures_contain_the_root_of_their_quadratic() {
    for (p, q) in ["3/5", "3/4", "9/10"].into_iter().cartesian_product(["1/7", "1/2", "99/100"]) {
        let model = Model::new(format!("channel a, b\nR = (a -> b -> STOP [{q}] STOP) [{p}] (R || R)"));
        // x = pq + (1 − p)x², whose right side is above x below the root.
        let excess = |x: &BigRational| number(p) * number(q) + (number("1") - number(p)) * x * x - x;
        for quantity in ["prob(R, <a>)", "prob(R, <a, b>)", "prob(R sat eventually b)"] {
            let (lower, upper) = model.bounds(quantity);
            assert!(excess(&lower) >= number("0") && excess(&upper) <= number("0"), "{quantity} for {p}, {q}");
            assert!(upper - lower <= number("1e-6"));
        }
    }
}

/// Three hidden states, the first of them tilted by t. `C` is a conditional measure.
const HIDDEN: &str = "
    channel a, b, c, left, right
    H(t, 0) = a -> (H(t, 0) [2/9] H(t, 2)) [1/3 + t] b -> (H(t, 1) [4/5] H(t, 2))
    H(t, 1) = a -> (H(t, 1) [3/4] H(t, 2)) [4/7] c -> (H(t, 0) [2/3] H(t, 1))
    H(t, 2) = b -> (H(t, 0) [5/9] H(t, 1)) [2/5] a -> (H(t, 2) [1/6] H(t, 0))
    C(t, 0) = (a -> C(t, 1) [] b -> (C(t, 0) [1/3] C(t, 1))) [3/4 + t] (b -> C(t, 1) [] a -> C(t, 0))
    C(t, 1) = (a -> C(t, 0) [] b -> C(t, 1)) [4/5] a -> (C(t, 1) [2/7] C(t, 0))
";

#[test]
fn hidden_chains_get_the_default_width_however_close_they_are() {
    let model = Model::new(HIDDEN);
    for (metric, chain) in [("d", "H"), ("delta", "H"), ("delta", "C")] {
        for tilt in ["1/5", "1e-3", "1e-15"] {
            let (lower, upper) = model.bounds(&format!("{metric}({chain}(0, 0), {chain}({tilt}, 0))"));
            assert!(&upper - &lower <= &lower * number("1e-6"), "{metric} {chain} {tilt}");
            // A common event halves a distance, and a common branch takes its share of it.
            let [p, q] = ["0", tilt].map(|t| format!("left -> {chain}({t}, 0) [1/3] right -> STOP"));
            let (less, more) = model.bounds(&format!("{metric}({p}, {q})"));
            assert!(less * number("6") <= upper && lower <= more * number("6"), "{metric} {chain} {tilt}");
        }
    }
}

#[test]
fn a_hidden_chain_that_may_stop_is_at_its_closed_form_from_one_that_never_does() {
    // Each trace of length n loses the share 1 − pⁿ, so d = Σ 2⁻ⁿ(1 − pⁿ) = 1 − p/(2 − p).
    let model = Model::new(format!("{HIDDEN}\nFuse(p) = ([] e : {{a, b, c}} @ e -> Fuse(p)) [p] STOP"));
    for (p, value) in [("1/2", "2/3"), ("999/1000", "2/1001")] {
        let (lower, upper) = model.bounds(&format!("d(H(0, 0), H(0, 0) || Fuse({p}))"));
        assert!(lower <= number(value) && number(value) <= upper, "{p}: {lower}, {upper}");
    }
}

#[test]
fn iterates_of_a_hidden_chain_from_stop_are_exactly_apart() {
    let script = Model::new(HIDDEN).load(&["H(0, 0)"]);
    let (terms, call) = (script.terms(), script.process(0).unwrap());
    // Step n adds the traces of length n, whose probabilities sum to 1.
    for (n, step) in (1..=25).zip(Iteration::new(terms, call, Process::STOP, Metric::D).unwrap()) {
        let step = step.unwrap();
        assert_eq!((step.distance().exact(), step.rate()), (Some(halved(n)), (n > 1).then_some(0.5)));
    }
}

#[test]
fn steps_that_are_known_to_rise_are_as_far_apart_as_any_others() {
    let guarded = one_of(DETERMINISTIC, |kind| (Just(kind), body(kind, 2, "abc", &["R"])));
    check(40, (guarded, pick(&["R", "a -> R", "b -> (R || R)", "STOP [1/2] R"])), |((kind, guarded), other)| {
        let model = script(&[("R", &format!("{guarded} [3/4] ({other})"))]);
        let script = model.load(&["R"]);
        let (terms, call) = (script.terms(), script.process(0).unwrap());
        for metric in
            if kind == Kind::Measure { [Metric::D, Metric::DPrime] } else { [Metric::Delta, Metric::DeltaPrime] }
        {
            for (n, step) in (1..=3).zip(Iteration::new(terms, call, Process::STOP, metric).unwrap()) {
                let apart = model.exact(&format!("{metric}(iterate(R, {}), iterate(R, {n}))", n - 1));
                assert_eq!(step.unwrap().distance().exact(), Some(apart), "{metric}, step {n} of\n{}", model.source);
            }
        }
    });
}

#[test]
fn a_loose_step_stays_within_the_theory_and_has_no_rate() {
    let script = Model::new(HIDDEN).with_max_states(20).load(&["H(0, 0)", "H(1/5, 1)"]);
    let [call, start] = [0, 1].map(|index| script.process(index).unwrap());
    let mut loose = 0;
    for step in Iteration::new(script.terms(), call, start, Metric::D).unwrap().take(15).map(Result::unwrap) {
        assert!(step.distance().upper() <= step.promised(), "{step}");
        if step.distance().limit().is_some() {
            assert_eq!(step.rate(), None, "{step}");
            loose += 1;
        }
    }
    assert!(loose > 0);
}
