//! Every accepted derivation is confirmed by direct checking, but for a few that are too large for it.

use pcsp::Status;
use proptest::array::uniform;
use proptest::prelude::*;

use crate::random::{KINDS, Kind, Operator, Term, body, check, finite, one_of, pick, probability, script, term};
use crate::support::{Model, number};

const FORMULAS: &[&str] = &[
    "always not a",
    "always not c",
    "always (a or b or STOP or SKIP)",
    "always count(a) <= count(b) + 1",
    "always count(a) <= 2",
    "always count(b) + count(c) <= 2 * count(a) + 1",
    "always (a => next not b)",
    "not b unless a",
    "always not STOP",
    "a or STOP",
];

/// How many derivations were accepted, and the claims among them that direct checking could not settle.
#[derive(Default)]
struct Tally {
    accepted: usize,
    unconfirmed: Vec<String>,
}

impl Tally {
    /// Checks a derivation, and if it is accepted, the claim itself to a depth.
    fn accepts(&mut self, model: &Model, claim: &str, rule: &str, depth: usize) -> bool {
        if model.run(&format!("assert {claim} by {rule}")).status != Status::Holds {
            return false;
        }
        self.accepted += 1;
        let direct = model.with_max_states(20_000).run(&format!("assert {claim} depth {depth}"));
        let case = format!("\n{}assert {claim} by {rule}\n{direct}", model.source);
        match direct.status {
            Status::Holds => {}
            Status::Unknown => self.unconfirmed.push(case),
            // An error says that the claim has no meaning, as `===` has none for a nondeterministic process.
            _ => panic!("a false claim was derived:{case}"),
        }
        true
    }

    #[track_caller]
    fn finish(self, least: usize) {
        assert!(self.accepted >= least, "only {} derivations were accepted", self.accepted);
        assert!(self.unconfirmed.len() <= 3, "too many claims are unconfirmed:{}", self.unconfirmed.concat());
    }
}

#[test]
fn each_operator_rule_is_sound() {
    let rules = [
        ("P [1/3] Q", "choice"),
        ("P |~| Q", "choice"),
        ("P [] Q", "external"),
        ("general({<a>}, P, Q)", "general"),
        ("general({<a, b>}, P, Q)", "general"),
        ("P || Q", "parallel"),
        ("P [{a, b, c} || {a, b}] Q", "alphabetised"),
        ("P ||| Q", "interleaving"),
        ("P |||[1/3] Q", "interleaving"),
        ("P ; Q", "sequence"),
    ];
    let (mut counts, mut tally) = (rules.map(|_| 0), Tally::default());
    let operands = |kind| {
        let any = uniform(finite(kind, 2));
        prop_oneof![
            3 => any.clone(),
            // Premises seldom add up to a goal unless both operands avoid the same event.
            1 => one_of(["ab", "bc"], |events| uniform(term(kind, 2, events, false))),
            // A general choice that is made at the second event needs operands that agree on the first.
            1 => any.prop_map(|terms| terms.map(|term| Term(Operator::Prefix('a'), vec![term]))),
        ]
    };
    check(60, (one_of(KINDS, operands), 0..2usize), |([p, q], half)| {
        let model = script(&[("P", &p), ("Q", &q)]).with_max_states(200);
        // True premises make the step itself the only thing that can be wrong.
        let mut known = |name: &str| {
            let true_ones =
                FORMULAS.iter().filter(|f| tally.accepts(&model, &format!("{name} sat {f}"), "checking", 7));
            true_ones.fold("true".to_owned(), |all, formula| format!("{all} and ({formula})"))
        };
        let premises = format!("{{ P sat {}, Q sat {} }}", known("P"), known("Q"));
        for (count, (process, rule)) in counts.iter_mut().zip(rules) {
            let (rule, goals) = (format!("{rule} {premises}"), FORMULAS.iter().skip(half).step_by(2));
            *count += goals.filter(|goal| tally.accepts(&model, &format!("{process} sat {goal}"), &rule, 7)).count();
        }
    });
    assert!(counts.iter().all(|&count| count >= 3), "too few accepted derivations: {counts:?}");
    tally.finish(100);
}

#[test]
fn recursion_is_sound() {
    let bodies = [
        "X",
        "STOP",
        "b -> X",
        "c -> X",
        "(X || X)",
        "(X ||| b -> STOP)",
        "(X |||[1/4] b -> STOP)",
        "(b -> SKIP ; X)",
        "(X ; c -> SKIP)",
        "(X [] c -> X)",
        "X [[b <- a]]",
    ];
    let (mut safe, mut equal) = (Tally::default(), Tally::default());
    for (position, left) in bodies.iter().enumerate() {
        for right in &bodies[position..] {
            let model = Model::new(format!("channel a, b, c\nX = a -> ({left} [1/3] {right})\nAs = a -> As\n"))
                .with_max_states(300);
            for f in FORMULAS {
                safe.accepts(&model, &format!("X sat {f}"), &format!("recursion {{ X sat {f} by structure }}"), 4);
            }
            if equal.accepts(&model, "X === As", "recursion", 4) {
                assert_eq!(model.exact("prob(X, <a, a, a, a, a, a>)"), number("1"));
            }
        }
    }
    safe.finish(50);
    assert_eq!(equal.accepted, 10, "four of the bodies keep performing a, and make ten pairs");
    equal.finish(10);
}

/// Operators with a hole, for which `===` is a congruence on every kind of process, on some, or on measures only.
const CONTEXTS: &[&str] = &[
    "#",
    "# [[b <- a]]",
    "# [[a <- b, b <- a]]",
    "# [[a <- a, a <- b]]",
    "# ; a -> STOP",
    "b -> SKIP ; #",
    "# |||[1/3] b -> STOP",
    "# || (a -> STOP [] b -> STOP)",
    "# [{a, b, c} || {}] SKIP",
    "# ||| SKIP",
    "general({<a>}, #, b -> STOP)",
    "# \\ {a}",
    "uniform(#)",
];

/// Two first steps offered together, and the same by the sides of a coin, are `===` and of different kinds. Q is built
/// to solve P's equation, so only the side conditions can refuse the derivation.
#[test]
fn equals_are_exchanged_only_where_equality_is_a_congruence() {
    let (mut tally, mut refused) = (Tally::default(), 0);
    for (context, first) in itertools::iproduct!(CONTEXTS, ["a -> STOP", "SKIP"]) {
        let together = |name| format!("({first} [] b -> STOP [] c -> ({})) [1/3] STOP", context.replace('#', name));
        let tossed = |name| format!("{first} [1/3] b -> STOP [1/2] c -> ({})", context.replace('#', name));
        for (p, q) in [(together("P"), tossed("Q")), (tossed("P"), together("Q")), (tossed("P"), tossed("Q"))] {
            let model = Model::new(format!("channel a, b, c\nP = {p}\nQ = {q}\n")).with_max_states(200);
            refused += usize::from(!tally.accepts(&model, "P === Q", "recursion", 4));
        }
    }
    assert!(refused >= 20, "only {refused} derivations were refused");
    tally.finish(20);
}

/// `Cut` ends each recursive call after one event, so an iterate of F is often a finite solution of X = F(X).
#[test]
fn equality_by_recursion_is_sound_for_random_bodies() {
    let mut tally = Tally::default();
    let side = one_of([Kind::Measure, Kind::Conditional, Kind::Conditional], |kind| body(kind, 2, "ab", &[]));
    check(
        150,
        (pick(CONTEXTS), side, pick(&["[]", "[1/3]"]), pick(&["", " [1/2] STOP"])),
        |(context, side, join, halved)| {
            let body = |call| format!("({side} {join} c -> ({}))", context.replace('#', &format!("({call} || Cut)")));
            let limit = "a -> STOP [] b -> STOP [] c -> STOP";
            let (x, once) = (body("X") + halved, body("STOP") + halved);
            let model = script(&[("Cut", &limit), ("X", &x), ("Once", &once), ("Twice", &(body("Once") + halved))]);
            for solution in ["Once", "Twice"] {
                tally.accepts(&model.with_max_states(500), &format!("X === {solution}"), "recursion", 5);
            }
        },
    );
    tally.finish(40);
}

#[test]
fn a_merging_renaming_does_not_pass_for_a_congruence() {
    let model = Model::new(
        "channel a, b, c
        P = (a -> STOP [] b -> STOP [] c -> (P [[b <- a]])) [1/3] STOP
        Q = a -> STOP [1/3] b -> STOP [1/2] c -> R
        R = a -> STOP [2/3] c -> R",
    );
    assert_eq!(model.exact("pmax(P sat c and next a)"), number("1/9"));
    assert_eq!(model.exact("prob(Q, <c, a>)"), number("2/9"));
    let refusal = model.expect("assert P === Q by recursion", Status::Fails).message.unwrap();
    assert!(refusal.contains("only measures"), "{refusal}");
}

/// Two walks that differ at most at one level, which may be far from the start. The rule must find just those that do.
#[test]
fn a_family_is_accepted_just_if_every_member_holds() {
    let mut verdicts = [0; 2];
    let test = pick(&["n == #", "not (n != #)", "n + 1 > # and 2 * n <= 2 * #", "# - n == 0"]);
    check(
        40,
        (probability(), prop::option::of(probability()), 0..60u32, 1..=2usize, test),
        |(p, odd, level, rise, test)| {
            let odd = odd.unwrap_or(p);
            let (test, climb) = (test.replace('#', &level.to_string()), vec!["Pos"; rise + 1].join(" ; "));
            let model = Model::new(format!(
            "channel a, b, c
            Walk(n) = (if n == 0 then c -> Walk(0) else b -> Walk(n - 1)) [if {test} then {odd} else {p}] a -> Walk(n + {rise})
            Pos = b -> SKIP [{p}] a -> {climb}
            Stack(0) = c -> Stack(0) [{p}] a -> Stack({rise})
            Stack(n) = Pos ; Stack(n - 1)
            Even(n) = (if n == 0 then c -> Even(0) else b -> Even(n - 1)) [{p}] a -> Even(n + {rise})\n"
        ));
            let derived = model.holds("Walk(0) === Stack(0) by recursion { forall n : {0..} @ Walk(n) === Stack(n) }");
            assert_eq!(derived, odd == p, "{}", model.source);
            // A stack has too many states to follow as far as the level, so a walk without the odd level stands between.
            assert!(model.holds("Even(0) === Stack(0) depth 6"), "{}", model.source);
            assert_eq!(derived, model.holds("Walk(0) === Even(0) depth 64"), "{}", model.source);
            verdicts[usize::from(derived)] += 1;
        },
    );
    assert!(verdicts.iter().all(|&count| count >= 5), "{verdicts:?}");
}

/// Each of these families is false at some member, which the generic one must not be taken to stand for.
#[test]
fn a_parameter_is_never_used_unnoticed() {
    for (body, status) in [
        ("if n % 1000 == 999 then STOP else a -> P(n + 1)", Status::Unsupported),
        ("if n * n == 998001 then STOP else a -> P(n + 1)", Status::Unsupported),
        ("if member(n, {999}) then STOP else a -> P(n + 1)", Status::Unsupported),
        ("if (n, 1) == (999, 1) then STOP else a -> P(n + 1)", Status::Unsupported),
        ("a -> Test(n * n) [1/2] a -> P(n + 1)", Status::Unsupported),
        ("let f(k) = k * n within a -> Test(f(n)) [1/2] a -> P(n + 1)", Status::Unsupported),
        ("a -> P(n + 1) [min(1, 999 / (n + 1))] STOP", Status::Unsupported),
        ("let m = n - 900 within a -> Test(m) [1/2] a -> P(n + 1)", Status::Fails),
        ("a -> Test(n / 3) [1/2] a -> P(n + 1)", Status::Fails),
        ("a -> Test(200 - n) [1/2] a -> P(n + 1)", Status::Fails),
        ("n < 50000 & a -> P(n + 1)", Status::Fails),
        ("n != 50000 & a -> P(n + 1)", Status::Unknown),
        ("n >= 0 & a -> P(n - 1)", Status::Fails),
    ] {
        let model = Model::new(format!("channel a\nAs = a -> As\nTest(100) = STOP\nTest(_) = As\nP(n) = {body}\n"));
        model.expect("assert P(0) === As by recursion { forall n : {0..} @ P(n) === As }", status);
    }
}

#[test]
fn a_family_shows_nothing_outside_itself() {
    let model = Model::new("channel a\nAs = a -> As\nP(n) = n >= 0 & a -> P(n + 1)\n");
    let claim = |n: &str, over: &str| format!("assert P({n}) === As by recursion {{ forall n : {over} }}");
    model.expect(&claim("3", "{0..} @ P(n) === As"), Status::Holds);
    model.expect(&claim("-1", "{0..} @ P(n) === As"), Status::Fails);
    model.expect(&claim("-1", "{ -1..} @ P(n) === As"), Status::Fails);
    model.expect(&claim("1/2", "{0..} @ P(n) === As"), Status::Fails);
    model.expect(&claim("0", "{0..} @ As === P(n)"), Status::Error);
    model.expect(&claim("0", "Int @ P(n) === As"), Status::Unsupported);
    model.expect(&claim("0", "{0..} @ P(n) sat always a"), Status::Unsupported);
}

#[test]
fn no_derivation_rests_on_the_first_branches_of_a_countable_choice() {
    let model = Model::new(
        "channel a, b
        As = a -> As
        Rare = |~| n : {0..} @ [1 / pow(2, n + 1)] (if n == 5000 then b -> STOP else a -> Rare)",
    );
    model.expect("assert Rare sat always not b by recursion { Rare sat always not b by structure }", Status::Unknown);
    assert_ne!(model.with_max_states(2000).run("assert Rare === As by recursion").status, Status::Holds);
}
