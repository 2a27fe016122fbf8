//! Compressions shrink a process, and change no answer.

use crate::support::{Model, number};

#[test]
fn a_long_pipe_is_a_counter() {
    let model = Model::new(
        r"channel link : {0..40}
          Stage(i) = link.(i-1) -> link.i -> Stage(i)
          Pipe(n) = if n == 1 then Stage(1) else wbisim((Pipe(n-1) [| {link.(n-1)} |] Stage(n)) \ {link.(n-1)})
          Holds(k, room) = k < room & link.0 -> Holds(k+1, room) [] k > 0 & link.40 -> Holds(k-1, room)",
    );
    let model = model.with_max_states(20_000);
    assert!(model.holds("Holds(0, 40) [T= Pipe(40)"));
    assert!(!model.holds("Holds(0, 39) [T= Pipe(40)"));
    assert!(model.holds("Pipe(40) :[deadlock free]"));
}

#[test]
fn coins_are_lumped() {
    let model = Model::new(
        "channel flip, win
         Walk(n, noise) = if n == 6 then win -> STOP else flip -> (Walk(n+1, 2*noise) [1/3] Walk(n+1, 2*noise+1) [1/2] STOP)",
    );
    let [plain, small] =
        ["Walk(0, 0)", "sbisim(Walk(0, 0))"].map(|it| model.run(&format!("query prob({it} sat eventually win)")));
    assert_eq!(crate::support::ends(&small).0, number("64/729"));
    assert!(small.states < plain.states, "{small}\n{plain}");
}

#[test]
fn an_operand_that_cannot_be_explored_is_left() {
    let model = Model::new(
        "channel up, show : {0..99}
         Endless(n) = up.0 -> Endless(n+1)
         Mistaken(n) = show.n -> Mistaken(n+1)
         Nested(n) = sbisim(up.0 -> Nested(n+1))",
    );
    for process in ["normal(Endless(0))", "normal(Mistaken(0))", "Nested(0)"] {
        assert!(model.holds(&format!("RUN(Events) [T= {process} [| Events |] up.0 -> STOP")));
    }
}

#[test]
fn random_systems_keep_their_verdicts() {
    for seed in 0..30 {
        let mut word: u64 = seed;
        let mut random = |range: std::ops::Range<usize>| {
            word = word.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            range.start + (word >> 33) as usize % range.len()
        };
        let mut source = "channel a, b, h\n".to_owned();
        for state in 0..18 {
            let moves = (0..random(1..4)).map(|_| {
                let event = ["a", "b", "h", "h"][random(0..4)];
                // Hidden steps mostly lead onwards, so that only some systems diverge.
                let first = if event == "h" && seed % 3 > 0 { state % 6 + 1 } else { 0 };
                let next = random(first..7);
                if next == 6 { "a -> STOP".to_owned() } else { format!("{event} -> S({})", state / 6 * 6 + next) }
            });
            source += &format!("S({state}) = {}\n", moves.collect::<Vec<_>>().join(" [] "));
        }
        let model = Model::new(source + r"P = (S(0) ||| S(6) ||| S(12)) \ {h}");
        for question in [
            "P [T= @",
            "(@) [T= P",
            "@ :[divergence free]",
            "@ :[deadlock free [F]]",
            "@ [| {a, b} |] RUN({a}) :[deadlock free [F]]",
            "prioritise(P, <{a}, {b}>) [T= prioritise(@, <{a}, {b}>)",
            "prioritise(@, <{a}, {b}>) [T= prioritise(P, <{a}, {b}>)",
            "@ sat eventually b",
        ] {
            let [plain, small] = ["P", "diamond(P)"].map(|it| model.holds(&question.replace('@', it)));
            assert_eq!(plain, small, "{question}\n{}", model.source);
        }
    }
}
