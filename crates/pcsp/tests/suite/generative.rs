//! The generative operators, against the worked examples and the theorems of D'Argenio, Hermanns and Katoen.

use itertools::{Itertools, iproduct};
use pcsp::Status;
use proptest::array::uniform;

use crate::random::{Kind, check, check_with, finite, pair, runner, script};
use crate::support::{Model, number};

const PAPER: &str = "
    channel a, b, c, coa, tau
    channel both : {a, b}.{a, coa, c}
    pair(x, y) = both.x.y
    P = |~| (e, p) : {(a, 1/6), (b, 1/2), (c, 1/3)} @ [p] e -> STOP
    Q = a -> STOP [1/2] b -> STOP
    R = coa -> STOP [1/3] c -> STOP
    R' = a -> STOP [1/3] c -> STOP
";

#[test]
fn the_papers_figures() {
    let model = Model::new(PAPER);
    for (quantity, value) in [
        ("prob(restrict(P, {c}), <a>)", "1/4"),
        ("prob(restrict(P, {c}), <b>)", "3/4"),
        ("prob(pccs(pair, Q, R), <both.a.c>)", "1/3"),
        ("prob(pccs(pair, Q, R), <both.b.coa>)", "1/6"),
        // Figure 3: the bundles in which a and c, or the joint event, can happen.
        ("pmax(bundles(pair, Q, R) sat both.a.c)", "1/3"),
        ("pmax(bundles(pair, Q, R) sat both.a.coa)", "1/6"),
        ("pmin(bundles(pair, Q, R) sat a)", "0"),
        // Figure 4: once R' has gone, a is drawn again until b comes.
        ("prob(apcsp(1/2, {a}, Q, STOP), <b>)", "1"),
        ("prob(apcsp(1, {a}, Q, R'), <c, b>)", "1/3"),
        ("prob(Q || R', <STOP>)", "5/6"),
        // Figure 6, with σ = 1/4 and θ = 1/3.
        ("prob(pacp(1/4, 1/3, pair, Q, R), <c>)", "1/6"),
    ] {
        assert_eq!(model.exact(quantity), number(value), "{quantity}");
    }
    assert!(model.holds("bisimilar(restrict(pacp(1/4, 1/3, pair, Q, R), {a, b, c, coa}), pccs(pair, Q, R))"));
    assert!(model.holds("bisimilar(restrict(pacp(1/4, 1/3, pair, Q, R), {| both |}), apcsp(1/4, {}, Q, R))"));
}

#[test]
fn ptpa_and_pl_normalise_over_all_the_moves() {
    let model = Model::new(PAPER);
    let first = |process: &str| ["a", "b", "c"].map(|event| model.exact(&format!("prob({process}, <{event}>)")));
    assert_eq!(first("ptpa({a}, Q, R')"), ["1/8", "3/8", "1/2"].map(number));
    for sigma in ["1/1000", "1/4", "999/1000"].map(number) {
        let weights = [number("1/6"), &sigma * number("1/2"), (number("1") - &sigma) * number("2/3")];
        let total: pcsp::BigRational = weights.iter().sum();
        assert_eq!(first(&format!("pl({sigma}, {{a}}, Q, R')")), weights.map(|weight| weight / &total));
    }
    for operator in ["ptpa({a}, ", "pl(1/4, {a}, "] {
        // The overview's example 10.
        assert_eq!(first(&format!("{operator}Q, STOP)")), ["0", "1", "0"].map(number));
        assert!(model.holds(&format!("bisimilar({operator}P [1/3] STOP, STOP), restrict(P [1/3] STOP, {{a}}))")));
        assert!(model.holds(&format!("{operator}b -> SKIP, SKIP) === b -> SKIP")));
    }
}

#[test]
fn bundles_are_listed_as_in_figure_3() {
    let model = Model::new(PAPER);
    let listing = |arguments| model.expect(&format!("query bpts({arguments})"), Status::Value).explanation;
    let product = listing("bundles(pair, Q, R)");
    assert_eq!(product[0], "s0 = bundles(pair, Q, R)");
    assert_eq!(
        product[1..5].iter().sorted().collect_vec(),
        [
            "  1/3 {a -> s1, c -> s2, both.a.c -> s3}",
            "  1/3 {b -> s1, c -> s2, both.b.c -> s3}",
            "  1/6 {a -> s1, coa -> s2, both.a.coa -> s3}",
            "  1/6 {b -> s1, coa -> s2, both.b.coa -> s3}",
        ]
    );
    assert_eq!(product[5..7], ["s1 = bundles(pair, STOP, R)", "s2 = bundles(pair, Q, STOP)"]);
    assert_eq!(listing("SKIP [1/4] STOP, 9")[1..], ["  3/4 {}", "  1/4 {SKIP}"]);
    assert_eq!(listing("RUN({a}), 1000000000"), ["s0 = RUN({a})", "  1 {a -> s0}"]);
    model.expect("assert bpts(Q) == 1", Status::Error);
}

#[test]
fn mistakes_are_errors() {
    let model = Model::new(format!("{PAPER}\nLoop = restrict(Loop, {{a}})\nRetry = a -> STOP [1/2] Retry"));
    for process in [
        "Loop",
        "stratified(Retry, {b})",
        "restrict(a -> STOP [] b -> STOP, {a})",
        "apcsp(2, {}, Q, R)",
        "pl(2, {}, Q, R)",
        "reactive(Q |~| R)",
    ] {
        model.expect(&format!("query prob({process}, <a>)"), Status::Error);
    }
}

const OPERATORS: [&str; 6] = [
    "apccs(1/4, 1/3, {(a, b)}, c, ",
    "apcsp(1/4, {a, b}, ",
    "pccs(\\ x, y @ x, ",
    "pacp(1/4, 1/3, \\ x, y @ y, ",
    "ptpa({a}, ",
    "pl(1/4, {a}, ",
];

/// Theorems 4.1 and 4.4, and restriction as a case of APCSP.
#[test]
fn bisimilarity_is_a_congruence() {
    check(25, pair(finite(Kind::Measure, 2), 5), |[p, q]| {
        let model = script(&[("P", &p), ("Q", &q)]);
        for operator in OPERATORS {
            assert!(
                model.holds(&format!("bisimilar({operator}P, Q), {operator}P [1/3] (P ; SKIP), Q [[a <- a]]))")),
                "{operator}\n{}",
                model.source
            );
        }
        assert!(model.holds("restrict(P, {}) === P") && model.holds("stratified(P, {}) === P"));
        assert!(model.holds("bisimilar(apcsp(1/4, {a}, P ; STOP, STOP), restrict(P ; STOP, {a}))"));
    });
}

/// Theorems 4.3 and 4.6, the second with 1 − σ in its last sum.
#[test]
fn the_expansion_laws_hold() {
    for digits in 0..27 {
        check_with(runner(digits, 1), uniform(finite(Kind::Measure, 1)), |[p, q]| {
            let model = script(&[("P", &p), ("Q", &q)]);
            let event = |digit: u32| ["a", "b", "c"][digit as usize % 3];
            let (left, right) = (
                [("1/3", event(digits), "P"), ("2/3", event(digits / 3), "Q")],
                [("1/5", event(digits / 9), "Q"), ("4/5", "b", "P")],
            );
            let sum = |side: &[(&str, &str, &str); 2]| {
                format!("({} -> {} [{}] {} -> {})", side[0].1, side[0].2, side[0].0, side[1].1, side[1].2)
            };
            let (whole_left, whole_right) = (sum(&left), sum(&right));
            for (which, operator) in OPERATORS[..2].iter().enumerate() {
                let mut summands = Vec::new();
                for (&(p, a, after_a), &(q, b, after_b)) in iproduct!(&left, &right) {
                    let shares = match (which, a, b) {
                        (0, "a", "b") | (0, "b", "a") => ["1/12", "1/4", "2/3"],
                        (0, ..) | (_, "c", "c") => ["1/4", "3/4", "0"],
                        (_, "c", _) => ["1", "0", "0"],
                        (_, _, "c") => ["0", "1", "0"],
                        _ => ["0", "0", if a == b { "1" } else { "0" }],
                    };
                    let steps =
                        [(a, after_a, &*whole_right), (b, &*whole_left, after_b), (["c", a][which], after_a, after_b)];
                    let weighted = steps.into_iter().zip(shares).map(|((e, x, y), share)| {
                        (number(p) * number(q) * number(share), format!("{e} -> {operator}{x}, {y})"))
                    });
                    summands.extend(weighted);
                }
                let total: pcsp::BigRational = summands.iter().map(|summand| summand.0.clone()).sum();
                let listed = summands
                    .iter()
                    .enumerate()
                    .map(|(i, (weight, term))| format!("({i}, {weight}, {term})"))
                    .join(", ");
                let expansion = if total == number("0") {
                    "STOP".into()
                } else {
                    format!("(|~| (_, w, X) : {{{listed}}} @ [w / ({total})] X)")
                };
                assert!(
                    model.holds(&format!("bisimilar({operator}{whole_left}, {whole_right}), {expansion})")),
                    "{operator}\n{}",
                    model.source
                );
            }
        });
    }
}
