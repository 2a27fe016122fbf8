//! No accepted derivation is contradicted by direct checking.

use pcsp::Status;

use crate::random::{Kind, Random};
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

/// Checks a derivation, and the claim itself if the derivation is accepted.
fn accepted(model: &Model, process: &str, formula: &str, rule: &str) -> bool {
    let derived = model.run(&format!("assert {process} sat {formula} by {rule}")).status == Status::Holds;
    if derived {
        assert_ne!(
            model.run(&format!("assert {process} sat {formula} depth 7")).status,
            Status::Fails,
            "{process} sat {formula} by {rule}"
        );
    }
    derived
}

#[test]
fn each_operator_rule_is_sound() {
    let rules = [
        ("P [1/3] Q", "choice"),
        ("P [] Q", "external"),
        ("general({<a>}, P, Q)", "general"),
        ("P || Q", "parallel"),
        ("P [{a, b, c} || {a, b}] Q", "alphabetised"),
        ("P ||| Q", "interleaving"),
        ("P ; Q", "sequence"),
    ];
    let mut counts = [0; 7];
    for seed in 0..24 {
        let mut random = Random::new(seed);
        let (p, q) = (random.finite(Kind::Measure, 2), random.finite(Kind::Measure, 2));
        let model = random.model(&[("P", &p), ("Q", &q)]).with_max_states(200);
        // True premises make the step itself the only thing that can be wrong.
        let known = |name: &str| {
            let true_ones = FORMULAS.iter().filter(|formula| accepted(&model, name, formula, "checking"));
            true_ones.fold("true".to_owned(), |all, formula| format!("{all} and ({formula})"))
        };
        let premises = format!("{{ P sat {}, Q sat {} }}", known("P"), known("Q"));
        for (count, (process, rule)) in counts.iter_mut().zip(rules) {
            let goals = FORMULAS.iter().skip(seed as usize % 2).step_by(2);
            *count += goals.filter(|goal| accepted(&model, process, goal, &format!("{rule} {premises}"))).count();
        }
    }
    assert!(counts.iter().all(|&count| count >= 3), "too few accepted derivations: {counts:?}");
}

#[test]
fn recursion_is_sound() {
    let bodies = ["X", "STOP", "b -> X", "c -> X", "(X || X)", "(X ||| b -> STOP)", "(b -> SKIP ; X)", "(X [] c -> X)"];
    let (mut safe, mut equal) = (0, 0);
    for (left, right) in itertools::iproduct!(bodies, bodies) {
        let model = Model::new(format!("channel a, b, c\nX = a -> ({left} [1/3] {right})\nAs = a -> As\n"))
            .with_max_states(300);
        safe += FORMULAS
            .iter()
            .filter(|f| accepted(&model, "X", f, &format!("recursion {{ X sat {f} by structure }}")))
            .count();
        if model.run("assert X === As by recursion").status == Status::Holds {
            assert_eq!(model.exact("prob(X, <a, a, a, a, a, a>)"), number("1"));
            equal += 1;
        }
    }
    assert!(safe > 50, "only {safe} derivations were accepted");
    assert_eq!(equal, 4, "only X and X || X keep performing a");
}
