//! A network of components behaves as the tree of states does. Under a prefix, a network is one component.

use pcsp::Status;
use proptest::array::uniform;
use proptest::option;

use crate::random::{Kind, check, formula, one_of, pick, recursive, script};
use crate::support::Model;

#[test]
fn a_network_answers_as_the_same_process_does_in_one_component() {
    let mut open = 0;
    let kinds = [Kind::Conditional, Kind::Nondeterministic, Kind::Nondeterministic];
    let parts = one_of(kinds, |kind| (uniform(recursive(kind, 1)), option::weighted(1.0 / 3.0, recursive(kind, 0))));
    let words = [
        pick(&["|||", "[| {a} |]", "[| {a, b} |]", "[{a, b} || {b, c}]", "||", "[a <-> b]"]),
        pick(&["", "", "\\ {a}", "\\ {b, c}", "[[a <- b]]", "[[a <- b, a <- c]]"]),
        pick(&[":[deadlock free]", ":[deadlock free [F]]", ":[divergence free]"]),
    ];
    check(200, (parts, words, formula(2)), |(([left, right], third), [parallel, around, claim], f)| {
        let third = third.map(|third| format!("[| {{c}} |] {third}")).unwrap_or_default();
        let model = script(&[("P", &format!("(({left} {parallel} {right}){around}) {third}"))]);
        let context = format!("{f} of\n{}", model.source);
        let [least, greatest] = ["pmin", "pmax"].map(|bound| {
            let flat = model.exact(&format!("{bound}(P sat {f})"));
            assert_eq!(flat, model.exact(&format!("{bound}((a -> P) sat next {f})")), "{bound} {context}");
            flat
        });
        open += usize::from(least < greatest);
        assert_eq!(model.holds(&format!("P sat {f}")), least == crate::support::number("1"), "{context}");
        assert_eq!(model.holds(&format!("P {claim}")), model.holds(&format!("(a -> P) {claim}")), "{claim} {context}");
    });
    assert!(open >= 20, "the scheduler mattered only {open} times");
}

#[test]
fn the_number_of_threads_does_not_change_a_report() {
    let model = Model::new(
        "channel up, down : {0..7}
        Cell(i) = up.i -> (down.i -> Cell(i) [1/3] down.i -> down.i -> Cell(i))
        Cells = ||| i : {0..7} @ Cell(i)
        query pmax(Cells sat (not down.0) until (down.1 and next down.1))
        assert Cells sat always not (down.7 and next down.7)
        assert Cells :[deadlock free]",
    );
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| model.load(&[]).check_all())
    });
    assert_eq!(one.to_json(), two.to_json());
    assert_eq!(one.results.iter().map(|r| r.status).collect::<Vec<_>>(), [Status::Value, Status::Fails, Status::Holds]);
    assert!(one.results[2].states > Some(6000));
}

/// These have too many states for a first look, so they are searched with no rows.
#[test]
fn a_large_verdict_still_has_a_shortest_counterexample() {
    let model = crate::support::Model::new(
        "channel up, down : {0..2}
         channel top, spin
         Spin = spin -> Spin
         C(i, n, End) = n < 44 & up.i -> C(i, n + 1, End) [] n > 0 & i > 0 & down.i -> C(i, n - 1, End) [] n == 44 & top -> End
         All(End) = ([| {top} |] i : {0..2} @ C(i, 0, End)) \\ {up.0, spin}",
    );
    for assertion in ["All(STOP) :[deadlock free [F]]", "All(STOP) sat always not top", "All(Spin) :[divergence free]"]
    {
        let trace = model.run(&format!("assert {assertion}")).counterexample.unwrap().trace;
        assert_eq!((trace.len(), trace[88].as_str()), (2 * 44 + 1, "top"), "{assertion}");
    }
    assert!(model.holds("All(Spin) :[deadlock free [F]]") && model.holds("All(STOP) :[divergence free]"));
}
