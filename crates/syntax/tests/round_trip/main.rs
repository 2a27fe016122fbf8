//! A printed tree parses back to itself, and a file reads the same however it was saved.

mod print;

use pcsp_base::text::decode;
use pcsp_base::{Budget, Fault};
use pcsp_syntax::tree::Declaration;
use pcsp_syntax::{Dialect, parse};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::Union;
use proptest::test_runner::RngSeed;

/// Templates, separated by `~~`, in which `E` is any expression and `F` any formula.
const EXPRESSIONS: &str = "E + E * E~~E / E % E - E~~-E~~#E ^ E~~not E or E and E~~E <= E~~E > E~~E.E.E~~(E, E)~~{E, E}~~<E, E>~~\
    {E..E}~~<E..>~~{E | x <- E, E}~~< E | x <- E >~~{| E |}~~(| E => E |)~~f(E)(E, E)~~\\ x, _ @ E~~\
    let x = E within E~~if E then E else if E then E else E~~E -> E & E~~c?x:E!E$y -> E~~E [] E [] E~~E |~| E~~\
    E [E] E~~E |||[E] E ||| E~~E || E~~E [E || E] E~~E [| E |] E~~E [| E |> E~~E [E <-> E] E~~E \\ E~~E |\\ E~~E ; E~~\
    E /\\ E [> E~~E [+ E +] E~~E /+ E +\\ E~~E [[E <- E | x <- E]]~~[] x : E @ E~~|~| x : E @ [E] E~~|| x : E @ [E] E~~\
    [| E |] x : E @ E~~; x : E @ E";
const FORMULAS: &str = "not F~~next F~~always[E] F~~eventually F~~F until F unless F~~F before F~~F and F or F~~F => F~~\
    forall x : E @ F~~count(E) + 1 < 2 * count(E)~~holds(E)";
const DECLARATIONS: &str = "f(x)(y) = E~~(x, y) = E~~channel a, b : E~~datatype T = A | B.E~~subtype S = A~~nametype N = E~~\
    spec S(x) = F~~query prob(E sat F depth E)~~assert not E sat F~~assert d'(E, E) < E~~assert E === E~~print E~~\
    assert E [T= E :[tau priority]: E~~assert E :[has trace [T]]: E~~module M(x)\ny = E\nexports\nz = E\nendmodule~~\
    instance I = M(E)~~Timed(E) {\nP = E\n}~~f :: Eq a => (a, <a>) -> {a}~~g :: (a =>* b, (| k => v |)) -> a.b => c~~transparent normal~~include \"a.csp\"";

/// One of the templates, with its holes filled from these strategies.
fn filled(templates: &'static str, [expression, formula]: &[BoxedStrategy<String>; 2]) -> BoxedStrategy<String> {
    let fill = |template: &str| {
        let part = |(at, c): (usize, char)| match c {
            'E' | 'F' if !template[at + 1..].starts_with(char::is_alphabetic) => {
                if c == 'E' { expression } else { formula }.clone()
            }
            _ => Just(c.to_string()).boxed(),
        };
        template.char_indices().map(part).collect::<Vec<_>>().prop_map(|parts| parts.concat())
    };
    Union::new(templates.split("~~").map(fill)).boxed()
}

/// Expressions and formulas of up to this depth.
fn holes(depth: u32) -> [BoxedStrategy<String>; 2] {
    let atom = select(&["x", "M::y'", "(7)", "(0.25)", "true", "'\\''", "\"a\\n\"", "<>"][..]).prop_map(str::to_owned);
    if depth == 0 {
        return [atom.boxed(), select(&["a", "c.1", "{a}", "true"][..]).prop_map(str::to_owned).boxed()];
    }
    let below = holes(depth - 1);
    let [expression, formula] =
        [EXPRESSIONS, FORMULAS].map(|all| filled(all, &below).prop_map(|text| format!("({text})")));
    [prop_oneof![2 => atom, 3 => expression].boxed(), formula.boxed()]
}

fn tree(text: &str) -> Result<Vec<Declaration>, Vec<Fault>> {
    let file = parse(text, 0, Dialect::Probabilistic, &Budget::default());
    if file.mistakes.is_empty() { Ok(file.declarations) } else { Err(file.mistakes) }
}

/// A tree without what depends on layout: its places, and the text of its statements.
fn shape(tree: impl std::fmt::Debug) -> String {
    let without = |text: String, from: &str, to: &str| {
        let mut parts = text.split(from);
        let first = parts.next().unwrap().to_owned();
        parts.fold(first, |kept, part| kept + part.split_once(to).unwrap().1)
    };
    without(without(format!("{tree:?}"), "Place {", "}"), "Statement { text:", "request:")
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn printed_trees_parse_back(declarations in vec![filled(DECLARATIONS, &holes(3)); 2]) {
        let text = declarations.join("\n").replace("<<>", "< <>");
        let first = tree(&text).expect(&text);
        assert!(!format!("{first:?}").contains("Err("), "{text}\n{first:?}");
        let printed = print::script(&first);
        assert_eq!(shape(tree(&printed).expect(&printed)), shape(first), "{printed}");
    }
}

#[test]
fn precedence_and_layout() {
    for (bare, bracketed) in [
        ("P = a -> P [] b & Q [1/2] R |~| S ||| T \\ A", "P = (((((a -> P) [] (b & Q)) [1/2] R) |~| S) ||| T) \\ A"),
        ("P = c.x+1 -> Q ; R", "P = ((c.(x + 1)) -> Q) ; R"),
        ("x = <a | a <- s, a > 1>==<>", "x = (<a | a <- s, (a > 1)>) == (<>)"),
        ("x = f\n(y, z) = g\n  (1)", "x = (f)\n(y, z) = g(1)"),
        (
            "assert P\n sat not a until b and next\n depth 3\ndepth = 1",
            "assert P sat ((not a) until b) and (next) depth 3\ndepth = 1",
        ),
    ] {
        assert_eq!(shape(tree(bare).unwrap()), shape(tree(bracketed).unwrap()), "{bare}");
    }
}

#[test]
fn every_way_of_saving_gives_one_tree() {
    let (clean, pasted) = ("café' = a -> STOP\nt = <a>\n", "café′\u{a0}=\ta → STOP\r\nt = ⟨a⟩");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for bytes in [
        format!("\u{feff}{pasted}").into_bytes(),
        utf16(pasted, u16::to_le_bytes),
        utf16(pasted, u16::to_be_bytes),
        utf16(&format!("\u{feff}{pasted}"), u16::to_be_bytes),
        b"caf\xe9' =\xa0a -> STOP -- \x93so\x94\rt = <a>".to_vec(),
        [pasted.as_bytes(), b" -- caf\xe9"].concat(),
    ] {
        assert_eq!(shape(tree(&decode(&bytes))), shape(tree(clean)));
    }
}

#[test]
fn a_pasted_refinement_needs_its_model() {
    for (pasted, clean) in [("⊑T", "[T="), ("⊑_F", "[F="), ("⊑FD", "[FD=")] {
        let request = |symbol: &str| match &tree(&format!("assert P {symbol} Q")).unwrap()[..] {
            [Declaration::Statement(statement)] => statement.request.clone(),
            _ => unreachable!(),
        };
        assert_eq!(shape(request(pasted).unwrap()), shape(request(clean).unwrap()));
        assert!(request("⊑").unwrap_err().message.contains("no model"));
    }
}

#[test]
fn deep_nesting_is_refused() {
    for opener in ["(", "<", "{", "not ", "f(", "let x = ", "P [", "P \\ A ||| "] {
        let mistakes = tree(&format!("P = {}x", opener.repeat(100_000))).unwrap_err();
        assert!(mistakes[0].message.contains("levels of nesting"), "{opener}");
    }
}

#[test]
fn tokens_end_where_they_are_meant_to() {
    for (tight, spaced) in [
        ("P = (|~| x : S @ Q) [] (||| x : S @ Q)", "P = ( |~| x : S @ Q) [] ( ||| x : S @ Q)"),
        ("x = <a>==s", "x = <a> == s"),
        ("P = Q [T==1] R", "P = Q [T == 1] R"),
        ("x = (c.1.2, 1.2.3, {1..2})", "x = (c.(1).(2), (1).(2).(3), {(1) .. (2)})"),
        ("x = {-1..1} {- a {- nested -} comment -} -- and one more", "x = { -1..1}"),
    ] {
        assert_eq!(shape(tree(tight).unwrap()), shape(tree(spaced).unwrap()), "{tight}");
    }
}
