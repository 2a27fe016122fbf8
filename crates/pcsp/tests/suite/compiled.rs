//! Compiled components against the evaluator: both must give bisimilar systems, or the same error.

use pcsp::fixpoint::engine::{Environment, automaton};
use pcsp::measure::Result;
use pcsp_automaton::Hiding;
use pcsp_model::{Label, Search, System, Watch, explore, gather, refine};
use proptest::prelude::*;

use crate::random::check;
use crate::support::{Model, number};

/// Whether the process has a system, in which case the two are checked to be bisimilar.
fn agree(source: &str, process: &str) -> bool {
    let script = Model::new(source).with_max_states(20_000).load(&[process]);
    let (terms, processes) = (script.terms(), [script.process(0).unwrap()]);
    let automaton = automaton(terms, Environment::Adaptive);
    let search = Search { keeps_loops: true, ..Search::default() };
    let graphs = [automaton.compiled(processes[0], Hiding::Settle).unwrap(), automaton.side_by_side(&processes)]
        .map(|model| explore(terms, model, &mut Watch::all(terms), search, &mut |_, _| false));
    let [Ok(compiled), Ok(evaluated)] = graphs else {
        let errors = graphs.map(|graph: Result<_>| graph.is_err());
        assert_eq!(errors, [true, true], "{source}\n{process}");
        return false;
    };
    let mut both = System::default();
    for graph in [&compiled, &evaluated] {
        assert!(graph.is_complete(), "{source}\n{process}");
        let offset = both.mdp.state_count() as u32;
        for state in 0..graph.mdp.state_count() as u32 {
            for row in graph.mdp.rows(state) {
                let label = if graph.label(row) == Label::DIVERGE { Label::STOP } else { graph.label(row) };
                both.push_row(label, graph.image(row, |target| target + offset));
            }
            both.mdp.end_state();
        }
        both.starts.push(graph.start().iter().map(|(state, p)| (state + offset, p.clone())).collect());
    }
    // Bisimilarity does not count equal moves, but the semantics does.
    let rows: Vec<_> = (0..both.mdp.state_count() as u32).map(|state| both.mdp.rows(state).len() as u32).collect();
    let classes = refine(&both, &rows, &terms.budget()).unwrap();
    let start = |side: usize| gather(both.starts[side].iter().map(|(state, p)| (classes[*state as usize], p.clone())));
    assert_eq!(start(0), start(1), "{source}\n{process}");
    true
}

const DATA: &str = "
    datatype D = Nil | One.{0..3} | Two.Bool.E
    datatype E = Left | Right.{0..1}
    channel a, b
    channel int : Int
    channel bool : Bool
    channel set_ : Set(Int)
    channel seq_ : Seq(Int)
    channel pair : (Int, Bool)
    channel data : D
    channel many : Seq((Int, Bool))
    channel io : {0..2}.D
    Far = {-3, 2, 60, 61, 1000}
    Long = <100..140>
    sum(<>) = 0
    sum(<x>^xs) = x + sum(xs)
    last(_^<x>) = x
    last(<>) = -1
    only({x}) = x
    only(_) = 7
    size(Nil) = 0
    size(One.n) = n
    size(Two.t.Right.k) = if t then k else 2
    size(whole @@ Two._.e) = if e == Left and whole != Nil then 5 else 6
    first((x, _)) = x
    add(x)(y) = x + y
    twice(f, x) = f(f(x))
    lazy(x, y) = if x > 0 then y else 0
";

/// For each type, its variables and constants, and then its forms, in which `$` and a letter stand for an operand.
const TYPES: [(char, &[&str], &[&str]); 6] = [
    (
        'i',
        &["n", "n", "0", "1", "3", "-2", "60", "61", "1152921504606846975", "2147483648"],
        &[
            "$i + $i",
            "$i - $i",
            "($i % 100) * $i",
            "$i % 3",
            "floor($i / 2)",
            "ceil($i / 3 + 1/2)",
            "abs($i)",
            "-$i",
            "min($i, $i)",
            "max($i, $i)",
            "pow($i % 5, 2)",
            "card($s)",
            "#$q",
            "sum($q)",
            "last($q)",
            "only($s)",
            "size($d)",
            "first($p)",
            "if $b then $i else $i",
            "add($i)($i)",
            "twice(\\x @ x + n, $i)",
            "let k = $i within k + k",
            "let (k, _) = $p within k",
            "lazy($i, 1 % (n - n + 1))",
            "lazy(0, head(<>))",
            "head($q ^ <4>)",
            "floor(($i % 9) * 0.3)",
            "mapLookup(mapUpdate((| 1 => 2, 5 => $i |), $i, 9), 5)",
            "card({($i, x) | x <- $s})",
            "card({$d, $d, Nil})",
            "card({$s, $s, {}})",
            "size(head(seq({$d, $d})))",
            "sum(head(seq({$q, $q})))",
            "card(head(seq({$s, $s})))",
        ],
    ),
    (
        'b',
        &["true", "false", "n == 1", "n >= 2", "d == Nil"],
        &[
            "$i < $i",
            "$i == $i",
            "$i / 3 >= $i / 2",
            "$b and $b",
            "$b or $b",
            "not $b",
            "$s == $s",
            "$s <= $s",
            "$s > $s",
            "$q == $q",
            "$q <= $q",
            "$p != $p",
            "$p < $p",
            "$d == $d",
            "member($i, $s)",
            "empty($s)",
            "null($q)",
            "elem($i, $q)",
            "member($d, D)",
            "member($i, {0..})",
            "mapMember(mapDelete((| 1 => 2, 3 => 4 |), $i), 3)",
        ],
    ),
    (
        's',
        &["s", "s", "{}", "{0..2}", "Far"],
        &[
            "{$i}",
            "{$i, $i}",
            "union($s, $s)",
            "inter($s, $s)",
            "diff($s, $s)",
            "{$i % 70..$i % 70}",
            "{x + $i | x <- $s, x != $i}",
            "set($q)",
            "Union({$s, $s})",
            "{x | (x, true) <- {$p, $p}}",
            "{k | One.k <- {$d, $d}}",
        ],
    ),
    (
        'q',
        &["q", "q", "<>", "<2, 1>", "Long"],
        &[
            "<$i>",
            "$q ^ $q",
            "tail(<$i> ^ $q)",
            "<x * y | x <- $q, y <- <1, 2>, x > $i>",
            "seq($s)",
            "concat(<$q, $q>)",
            "<$i % 4..$i % 4>",
        ],
    ),
    ('p', &["(n, true)", "(0, false)"], &["($i, $b)"]),
    ('d', &["d", "Nil", "Two.true.Left"], &["One.($i % 4)", "Two.$b.Right.($i % 2)", "if $b then $d else $d"]),
];

fn expand(form: &str, choices: &mut impl Iterator<Item = usize>, depth: usize) -> String {
    let mut parts = form.split('$');
    let mut text = parts.next().unwrap().to_owned();
    for part in parts {
        let (_, leaves, forms) = TYPES.iter().find(|kind| part.starts_with(kind.0)).unwrap();
        // Shrinking leads to 0, which is a variable.
        let choice = choices.next().unwrap_or(0);
        let forms = if depth == 0 || choice.is_multiple_of(4) { leaves } else { forms };
        text +=
            &format!("({}){}", expand(forms[choice / 4 % forms.len()], choices, depth.saturating_sub(1)), &part[1..]);
    }
    text
}

#[test]
fn random_expressions_have_the_evaluators_values() {
    let accepted = std::cell::Cell::new(0);
    check(400, prop::collection::vec(0..4096usize, 200), |choices| {
        let body = expand(
            "int!$i -> bool!$b -> set_!$s -> seq_!$q -> pair!$p -> data!$d -> (t > 0 & P(t - 1, $i, $s, $q, $d))",
            &mut choices.into_iter(),
            3,
        );
        let source = format!("{DATA}\nP(t, n, s, q, d) = {body}");
        accepted.set(
            accepted.get()
                + usize::from(agree(&source, "P(2, 1, {1, 5}, <3, 0>, One.2) [1/2] P(1, -7, Far, Long, Nil)")),
        );
    });
    assert!(accepted.get() > 380, "only {} had no error", accepted.get());
}

#[test]
fn every_form_of_process_has_the_evaluators_moves() {
    let forms = [
        "a -> P((n + 1) % 4) [n / 3] b -> (P(0) [0] STOP [1] a -> SKIP)",
        "n < 3 & a -> P(n + 1) [] n > 0 & b -> (P(n - 1) [0.3] P(n - 1) [1/2] P(0)) [] n == 2 & SKIP",
        "a -> |~| i : {0..n}, j : {0, 1} @ [1 / (2 * n + 2)] P((i + j) % 3)",
        "a -> |~| i : {0..n} @ int.i -> P((i + 1) % 3)",
        "a -> P((n + 1) % 3) |~| b -> P(0) |~| STOP",
        "io?k?x -> data!x -> P(k)",
        "io!n?One.k -> P(k % 3) [] io?k:{0, n}?Two?t?e -> (t & data.Two.t.e -> P(k))",
        "io?1?x:{Nil, One.n} -> P(size(x) % 3) [] [] k : {0..n} @ Q(k)",
        "io$k!Nil -> P(k)",
        "a -> P((n + 1) % 3) [] (b -> P(n) [1/3] STOP)",
        "a -> P(0) [] (b -> P(1) |~| STOP)",
        "(a -> SKIP ||| b -> SKIP) ; (P((n + 1) % 3) [1/2] Q(n))",
        "a -> P((n + 1) % 3) [1/3] P(n)",
        "if n < 2 then P(n + 1) [1/2] Q(n) else a -> P(0)",
        "a -> (P(n) [1/2] (b -> RUN({b}) /\\ a -> Q(n))) [1/2] DIV",
        "let R(k) = k < n & a -> R(k + 1) [] b -> S\n S = int.n -> P((n + 1) % 3) within R(0)",
        "a -> T(b -> P((n + 1) % 3), \\x @ x + 1)",
        "a -> (P((n + 1) % 3) [pow(0.37, 30 + n)] STOP)",
        "(U(n) ; (b -> SKIP [1/3] SKIP)) ; U(2) ; P((n + 1) % 3)",
        "a -> (V(n) ; V(1) ; SKIP) ; (int.n -> P((n + 1) % 3) [1/2] V(0) ; STOP)",
        "a -> SKIP ; P((n + 1) % 3) [] b -> U(n) ; SKIP",
        "V(n) ; a -> P(1) [] b -> (U(1) |~| SKIP) ; P(2)",
        "W(11) ; a -> P(n)",
        "a -> ((b -> SKIP ||| U(n)) ; V(n)) ; P((n + 1) % 3)",
        "a -> M(<(k, k > n) | k <- <0..40>>)",
    ];
    let others = "Q(k) = int.k -> P(k) [] k > 1 & b -> STOP\nT(X, f) = int.f(0) -> X\nM(xs) = many!xs -> (#xs > 30 & M(tail(xs)))
        U(k) = if k == 0 then SKIP else a -> (U(k - 1) [1/2] SKIP)
        V(k) = k < 2 & SKIP [] k > 0 & b -> V(k - 1)
        W(k) = if k == 0 then SKIP else a -> (W(k - 1) ; int.k -> SKIP)";
    for form in forms {
        assert!(agree(&format!("{DATA}\n{others}\nP(n) = {form}"), "P(0)"), "{form}");
    }
    let mistakes = [
        "a -> (P(n + 1) [(n + 1) / 3] STOP)",
        "io.n.Nil -> P(n + 1)",
        "a -> |~| i : {0..n} @ [1 / (1 + n * n)] P(n + 1)",
        "a -> |~| i : {n..2} @ P(n + 1)",
        "data.One.n -> P(n + 1)",
        "int.(6 % (3 - n)) -> P(n + 1)",
        "if n < 3 then a -> P(n + 1) else P(n)",
        "(if n < 3 then true else n) & a -> P(n + 1)",
    ];
    for form in mistakes {
        assert!(!agree(&format!("{DATA}\nP(n) = {form}"), "P(0)"), "{form}");
    }
}

#[test]
fn a_large_process_is_compiled_unasked_and_keeps_its_answers() {
    let model = Model::new(
        "channel east, north, win, lose
         N = 150
         Walk(x, y) = if x == N then win -> STOP else if y == N then lose -> STOP
                      else east -> Walk(x + 1, y) [1/2] north -> Walk(x, y + 1)
         Count(n) = if n == 70000 then win -> STOP else east -> Count(n + 1) [] north -> Count(floor(n / 2))",
    );
    assert_eq!(model.exact("prob(Walk(0, 0) sat eventually win)"), number("1/2"));
    // Of the 2⁹⁰ ways to take 90 steps on a line and a ring at once, C(90, 45) come back.
    let blind = Model::new(
        "channel step, home
         W(t, x, y) = if t == 90 then x == 0 & home -> STOP
                      else step -> |~| i : {-1, 1}, j : {0, 1} @ [1/4] W(t + 1, x + i, (y + j) % 5)",
    );
    let central = (1..=45).fold(number("1"), |product, k| product * number(&format!("{}/{}", 45 + k, 4 * k)));
    assert_eq!(blind.exact("prob(W(0, 0, 0), <step | _ <- <1..90>> ^ <home>)"), central);
    assert!(model.holds("Count(0) sat always not lose"));
    let failure = model.run("assert Count(0) :[deadlock free]").counterexample.unwrap();
    assert_eq!((failure.trace.len(), failure.components), (70001, vec!["Count(0)".to_owned()]));
}
