//! The algebraic laws of the thesis, on random processes. `docs/laws.md` explains the names that they use.

use itertools::Itertools;
use proptest::array::uniform;
use proptest::prelude::*;

use crate::random::{
    EVENTS, Kind, body, check_with, event, examples, finite, probability, recursive, runner, script, set,
};
use crate::support::Model;

/// How many random instances of each law are checked.
const INSTANCES: u32 = 12;

struct Law {
    name: &'static str,
    /// What the sets `B` to `E` must satisfy.
    condition: &'static str,
    claim: &'static str,
}

const fn law(name: &'static str, claim: &'static str) -> Law {
    given(name, "true", claim)
}

const fn given(name: &'static str, condition: &'static str, claim: &'static str) -> Law {
    Law { name, condition, claim }
}

/// Chapters 3, 4 and 6. A law that is false as printed is here in the form that holds.
const OF_MEASURES: &[Law] = &[
    law("3.3.1 L1", "P [p] P === P"),
    law("3.3.1 L2", "P [p] Q === Q [1 - p] P"),
    law("3.3.1 L3", "P [1] Q === P"),
    law("3.3.1 L4", "(P [p / (1 - q)] Q) [1 - q] R === (R [q / (1 - p)] Q) [1 - p] P"),
    law("3.3.1 L5", "a -> (P [p] Q) === (a -> P) [p] (a -> Q)"),
    law("3.4.2 L1", r"(P ; STOP) \ Events === STOP"),
    law("3.4.2 L2", r"P \ {} === P"),
    law("3.4.2 L3", r"STOP \ B === STOP"),
    law("3.4.2 L4", r"(P \ B) \ C === P \ union(B, C)"),
    law("3.4.2 L5", r"(a -> P) \ B === (if member(a, B) then P \ B else a -> (P \ B))"),
    law("3.4.2 L6", r"(P [p] Q) \ B === (P \ B) [p] (Q \ B)"),
    law("3.5.2 L1", "P || Q === Q || P"),
    law("3.5.2 L2", "P || (Q || R) === (P || Q) || R"),
    law("3.5.2 L3", "P || STOP === STOP"),
    law("3.5.2 L4", "(P [p] Q) || R === (P || R) [p] (Q || R)"),
    law("3.5.2 L5", "(a -> P) || (a -> Q) === a -> (P || Q)"),
    law("3.5.2 L6", "(a -> P) || (b -> Q) === STOP"),
    law("3.6.2 L1", "SKIP ; P === P"),
    law("3.6.2 L1", "P ; SKIP === P"),
    law("3.6.2 L2", "STOP ; P === STOP"),
    law("3.6.2 L3", "(P ; Q) ; R === P ; (Q ; R)"),
    law("3.6.2 L4", "(P [p] Q) ; R === (P ; R) [p] (Q ; R)"),
    law("3.6.2 L5", "P ; (Q [p] R) === (P ; Q) [p] (P ; R)"),
    law("3.6.2 L6", "(a -> P) ; Q === a -> (P ; Q)"),
    law("3.6.2 L7", r"(P ; Q) \ B === (P \ B) ; (Q \ B)"),
    law("3.6.3", "P sat always (SKIP => next always STOP)"),
    law("3.7.2 L1", "P |||[p] Q === Q |||[1 - p] P"),
    law("3.7.2 L2", "(P [p] Q) |||[q] R === (P |||[q] R) [p] (Q |||[q] R)"),
    law("3.7.2 L3", "(U |||[p / (1 - q)] V) |||[1 - q] W === (W |||[q / (1 - p)] V) |||[1 - p] U"),
    law("3.7.2 L4", "SKIP |||[p] P === P"),
    law("3.7.2 L4", "SKIP |||[1] P === P"),
    law("3.7.2 L5", "(a -> P) |||[p] (b -> Q) === (a -> (P |||[p] b -> Q)) [p] (b -> (a -> P |||[p] Q))"),
    law("3.8.2 L1", "rename(f, STOP) === STOP"),
    law("3.8.2 L2", r"rename(f, rename(g, P)) === rename(\ e @ f(g(e)), P)"),
    law("3.8.2 L3", "rename(f, a -> P) === f(a) -> rename(f, P)"),
    law("3.8.2 L4", "rename(f, P [p] Q) === rename(f, P) [p] rename(f, Q)"),
    law("3.8.2 L5", "rename(g, P || Q) === rename(g, P) || rename(g, Q)"),
    law("3.8.2 L6", "rename(f, P ; Q) === rename(f, P) ; rename(f, Q)"),
    law("3.8.2 L7", "rename(f, P |||[p] Q) === rename(f, P) |||[p] rename(f, Q)"),
    law("4.2.9 L1", "X === F(X)"),
    law("4.2.9 L2", "X === Y"),
    law("4.2.9 L3", "Z === X"),
    law("6.2 unit", "STOP |||[p] P === P ; STOP"),
    law("6.2.1 L1", "P [B || C] Q === Q [C || B] P"),
    given("6.2.1 L2", "B <= C", "P [B || C] STOP === STOP"),
    given(
        "6.2.1 L3",
        "B <= C and C <= D",
        "(P [B || C] Q) [union(B, C) || D] R === P [B || union(C, D)] (Q [C || D] R)",
    ),
    law("6.2.1 L4", "(P [p] Q) [B || C] R === (P [B || C] R) [p] (Q [B || C] R)"),
    law("6.2.1 L5", "P [B || C] (Q [p] R) === (P [B || C] Q) [p] (P [B || C] R)"),
    given("6.2.1 L6", "member(a, inter(B, C))", "(a -> P) [B || C] (a -> Q) === a -> (P [B || C] Q)"),
    given(
        "6.2.1 L7",
        "member(a, inter(B, C)) and member(b, diff(B, C))",
        "(b -> P) [B || C] (a -> Q) === b -> (P [B || C] a -> Q)",
    ),
    given("6.2.1 L8", "{a, b} <= inter(B, C)", "(b -> P) [B || C] (a -> Q) === STOP"),
];

/// Chapter 7.
const OF_CONDITIONAL_MEASURES: &[Law] = &[
    law("7.4.1 L1", "P [p] P === P"),
    law("7.4.1 L2", "P [p] Q === Q [1 - p] P"),
    law("7.4.1 L3", "P [1] Q === P"),
    law("7.4.1 L4", "(P [p / (1 - q)] Q) [1 - q] R === (R [q / (1 - p)] Q) [1 - p] P"),
    law("7.4.1 L5", r"menu(B, \ e @ Ps(e) [p] Qs(e)) === menu(B, Ps) [p] menu(B, Qs)"),
    law("7.4.1 L6", "a -> (P [p] Q) === (a -> P) [p] (a -> Q)"),
    law("7.5.1 L1", "general(first(B), P, P) === P"),
    law("7.5.1 L2", "general(first(B), P, Q) === general(first(diff(Events, B)), Q, P)"),
    law("7.5.1 L3", "general({<>}, P, Q) === P"),
    law(
        "7.5.1 L4",
        r"general(first(C), general(first(B), P, Q), R) ===
         general(first(inter(B, C)), P, general(first(C), Q, R))",
    ),
    law("7.5.1 L5", "general(first(B), P, Q [p] R) === general(first(B), P, Q) [p] general(first(B), P, R)"),
    law("7.5.1 L6", "general(first(B), P, Q) [p] R === general(first(B), P [p] R, Q [p] R)"),
    law("7.5.1 L7", "general(first(Events), P, STOP) === P"),
    law(
        "7.5.1 L8",
        r"general(union(first(diff(B, C)), second(inter(B, C), D)), menu(B, Ps), menu(C, Qs)) ===
         menu(union(B, C), \ e @ if not member(e, C) then Ps(e) else if not member(e, B) then Qs(e)
           else general(first(D), Ps(e), Qs(e)))",
    ),
    law("7.5.1 L9", "general(second({a}, B), a -> P, a -> Q) === a -> general(first(B), P, Q)"),
    law("7.5 guards", "general({<a>}, a -> P, b -> Q) === a -> P [] b -> Q"),
    law("7.6.1 L1", "P || Q === Q || P"),
    law("7.6.1 L2", "P || (Q || R) === (P || Q) || R"),
    law("7.6.1 L3", "P || STOP === STOP"),
    law("7.6.1 L4", "(P [p] Q) || R === (P || R) [p] (Q || R)"),
    law("7.6.1 L5", "P || (Q [p] R) === (P || Q) [p] (P || R)"),
    law("7.6.1 L6", "(a -> P) || (a -> Q) === a -> (P || Q)"),
    law("7.6.1 L7", "(a -> P) || (b -> Q) === STOP"),
    law("7.6.1 L8", r"menu(B, Ps) || menu(C, Qs) === menu(inter(B, C), \ e @ Ps(e) || Qs(e))"),
    law("7.7.2", "P || Q === P [Events || Events] Q"),
    law("7.7.3 L1", "P [B || C] Q === Q [C || B] P"),
    law("7.7.3 L2", "(P [B || C] Q) [union(B, C) || D] R === P [B || union(C, D)] (Q [C || D] R)"),
    given("7.7.3 L3", "B <= C", "P [B || C] STOP === STOP"),
    law("7.7.3 L4", "(P [p] Q) [B || C] R === (P [B || C] R) [p] (Q [B || C] R)"),
    law("7.7.3 L5", "P [B || C] (Q [p] R) === (P [B || C] Q) [p] (P [B || C] R)"),
    given("7.7.3 L6", "member(a, inter(B, C))", "(a -> P) [B || C] (a -> Q) === a -> (P [B || C] Q)"),
    given(
        "7.7.3 L7",
        "member(a, inter(B, C)) and member(b, diff(B, C))",
        "(b -> P) [B || C] (a -> Q) === b -> (P [B || C] a -> Q)",
    ),
    given("7.7.3 L8", "{a, b} <= inter(B, C)", "(b -> P) [B || C] (a -> Q) === STOP"),
    given(
        "7.7.3 L9",
        "member(b, diff(B, C)) and member(c, diff(C, B))",
        "(b -> P) [B || C] (c -> Q) === general({<b>}, b -> (P [B || C] c -> Q), c -> (b -> P [B || C] Q))",
    ),
    given(
        "7.7.3 L10",
        "D <= B and E <= C",
        r"menu(D, Ps) [B || C] menu(E, Qs) ===
         menu(Union({inter(D, E), diff(D, C), diff(E, B)}),
           \ e @ after(e, D, Ps) [B || C] after(e, E, Qs))",
    ),
    law("7.8.1 L1", "rename(g, STOP) === STOP"),
    law("7.8.1 L2", r"rename(g, rename(h, P)) === rename(\ e @ g(h(e)), P)"),
    law("7.8.1 L3", "rename(g, menu(B, Ps)) === ([] e : B @ g(e) -> rename(g, Ps(e)))"),
    law("7.8.1 L4", "rename(g, P [p] Q) === rename(g, P) [p] rename(g, Q)"),
    law("7.8.1 L5", "rename(g, P [B || C] Q) === rename(g, P) [image(g, B) || image(g, C)] rename(g, Q)"),
    law("7.10.7 L6", "X === F(X)"),
    law("7.10.7 L7", "X === Y"),
    law("7.10.7 L8", "Z === X"),
];

/// As printed, or without a side condition.
const FALSE: &[Law] = &[
    law("3.4.2 L1", r"P \ Events === STOP"),
    law("3.5.2 idempotence", "P || P === P"),
    law("3.7.2 L3", "(P |||[p / (1 - q)] Q) |||[1 - q] R === (R |||[q / (1 - p)] Q) |||[1 - p] P"),
    law("3.8.2 L5", "rename(f, P || Q) === rename(f, P) || rename(f, Q)"),
    law("6.2 unit", "STOP |||[p] P === P"),
    law("6.2.1 L1", "P [B || C] Q === Q [B || C] P"),
    law("7.7.3 L1", "P [B || C] Q === Q [B || C] P"),
];

const HELPERS: &str = "
rename(m, T) = T[[e <- m(e) | e <- Events]]
image(m, S) = {m(e) | e <- S}
menu(S, Next) = [] e : S @ e -> Next(e)
after(e, S, Next) = if member(e, S) then Next(e) else menu(S, Next)
first(S) = {<e> | e <- S}
second(S, T) = {<e, e2> | e <- S, e2 <- T}
Ps(e) = if e == a then P else if e == b then Q else R
Qs(e) = if e == a then Q else if e == b then R else P
";

/// Definitions of the sets `B` to `E` that meet a condition.
fn sets(condition: &'static str) -> impl Strategy<Value = String> {
    let subset = [prop::bool::weighted(2.0 / 3.0); 3]
        .prop_map(|kept| set(&EVENTS.chars().zip(kept).filter_map(|(e, kept)| kept.then_some(e)).collect::<String>()));
    uniform(subset)
        .prop_map(|[b, c, d, e]| format!("B = {b}\nC = {c}\nD = {d}\nE = {e}"))
        .prop_filter(condition, move |sets| {
            condition == "true" || Model::new(format!("channel a, b, c\n{sets}")).holds(condition)
        })
}

/// A script that gives a meaning to every name in a law.
fn instance(law: &Law, kind: Kind) -> impl Strategy<Value = String> {
    // Chapter 7 has no termination, and `RUN` refuses it.
    let run = if kind == Kind::Measure { "" } else { " || RUN(Events)" };
    let terms = prop_oneof![uniform(finite(kind, 1)), uniform(recursive(kind, 0)), uniform(recursive(kind, 1))]
        .prop_map(move |[p, q, r]| format!("P = {p}{run}\nQ = {q}{run}\nR = {r}{run}"));
    let loops = ["U", "V", "W"].map(|name| {
        (uniform(event(EVENTS)), probability())
            .prop_map(move |([x, y, z], p)| format!("{name} = {x} -> {name} [{p}] {y} -> {z} -> {name}"))
    });
    // Associativity needs p + q <= 1.
    let weights = uniform(probability()).prop_map(|[p, q]| format!("p = {p}\nq = (1 - p) * {q}"));
    let one_to_one = Just(EVENTS.chars().collect_vec()).prop_shuffle().boxed();
    let functions =
        [("f", vec![event(EVENTS); 3].boxed()), ("g", one_to_one.clone()), ("h", one_to_one)].map(|(name, images)| {
            images.prop_map(move |images| {
                EVENTS.chars().zip(images).map(|(e, image)| format!("{name}({e}) = {image}")).join("\n")
            })
        });
    let recursions = body(kind, 3, EVENTS, &["@"]).prop_map(|body| {
        let [t, x, y, z] = ["T", "X", "Y", "Z"].map(|name| body.to_string().replace('@', name));
        format!("F(T) = {t}\nX = {x}\nY = {y}\nZ = {z} [p] Z")
    });
    (sets(law.condition), terms, loops, weights, functions, recursions).prop_map(
        |(sets, terms, loops, weights, functions, recursions)| {
            [script(&[]).source + HELPERS, sets, terms, loops.join("\n"), weights, functions.join("\n"), recursions]
                .join("\n")
        },
    )
}

fn check(laws: &[Law], kind: Kind) {
    for (seed, law) in (0..).zip(laws) {
        check_with(runner(seed, INSTANCES), instance(law, kind), |source| {
            assert!(Model::new(&source).holds(law.claim), "law {} fails:\n{source}\nassert {}", law.name, law.claim);
        });
    }
}

#[test]
fn the_laws_of_measures_hold() {
    check(OF_MEASURES, Kind::Measure);
}

#[test]
fn the_laws_of_conditional_measures_hold() {
    check(OF_CONDITIONAL_MEASURES, Kind::Conditional);
}

/// This also shows that the instances are varied enough to catch a wrong law.
#[test]
fn random_instances_refute_the_false_laws() {
    for law in FALSE {
        let kind = if law.name.starts_with('7') { Kind::Conditional } else { Kind::Measure };
        let mut instances = examples(instance(law, kind)).take(20 * INSTANCES as usize);
        assert!(instances.any(|source| !Model::new(source).holds(law.claim)), "{} stands", law.name);
    }
}

#[test]
fn the_manual_lists_every_law() {
    let page = include_str!("../../../../docs/laws.md");
    for law in OF_MEASURES.iter().chain(OF_CONDITIONAL_MEASURES).chain(FALSE) {
        assert!(page.contains(&format!("\n| {} |", law.name)), "{} is not listed", law.name);
    }
}

/// `proofs/check` shows that these are theorems.
#[test]
fn the_manual_gives_each_law_the_status_that_coq_does() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../proofs/coq");
    let sources = folder.read_dir().unwrap().map(|file| file.unwrap().path());
    let sources = sources.filter(|path| path.extension().is_some_and(|ending| ending == "v"));
    let text = sources.map(|path| std::fs::read_to_string(path).unwrap()).join("\n");
    let names =
        text.lines().filter_map(|line| line.strip_prefix("Theorem law_").or(line.strip_prefix("Definition law_")));
    let mut proved = names.filter_map(|rest| rest.split(' ').next()).collect_vec();

    let (mut claimed, mut has_status) = (Vec::new(), false);
    for line in include_str!("../../../../docs/laws.md").lines().filter(|line| !line.starts_with("|-")) {
        let is_row = has_status && line.starts_with('|');
        has_status = is_row || line.ends_with("| Status |");
        let Some((law, status)) = line.split_once(" | ").zip(line.rsplit_once(" | ")).filter(|_| is_row) else {
            continue;
        };
        let name = law.0[2..].replace(['.', ' '], "_");
        match status.1.split([' ', ',', '.', ':']).next().unwrap() {
            "proved" => claimed.push(name),
            "**refuted**" => {
                claimed.extend([format!("{name}_refuted"), format!("{name}_corrected")]);
                claimed.extend(status.1.contains("proved as printed").then_some(name));
            }
            other => assert_eq!(other, "instances", "{line}"),
        }
    }
    proved.sort_unstable();
    claimed.sort_unstable();
    assert_eq!(claimed, proved);
}
