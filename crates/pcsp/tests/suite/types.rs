//! Type inference: what it finds, and what it lets pass.

use pcsp::{Diagnostic, Script, Settings};

const DECLARATIONS: &str = "datatype Colour = Red | Green
datatype Packet = Data.{0..3}.Bool | Ack
channel a
channel paint : Colour
channel link : {0..1}.Packet
";

fn findings(text: &str) -> Vec<Diagnostic> {
    let script = Script::from_source("test.pcsp", format!("{DECLARATIONS}{text}"), &Settings::default());
    script.unwrap_or_else(|error| panic!("{text}\n{error}")).take_warnings()
}

#[test]
fn ill_typed_lines_are_found() {
    for text in [
        "x = 1 == true",
        "x = <1, Red>",
        "x = head({1})",
        "f(x) = x(x)",
        "f(0) = 1\nf(n) = true",
        "P = paint!7 -> STOP",
        "P = link.0.Data.true?b -> STOP",
        "P = link?i.Data.n.b -> (b + 1 > n) & STOP",
        "P = STOP \\ {1}",
        "f :: (Int) -> Bool\nf(n) = n + 1",
        "f :: (a) -> a\nf(n) = n + 1",
        "module M\nexports\n  f(x) = x + 1\nendmodule\ny = M::f(Red)",
        "P = STOP [Red] STOP",
        "query prob(a -> STOP, {a})",
        "assert a -> STOP sat eventually[true] a",
    ] {
        assert_eq!(findings(text).first().map(|found| found.kind), Some(Some("type")), "{text}");
    }
}

#[test]
fn well_typed_lines_pass() {
    for text in [
        "id(x) = x\ny = (id(1), id(Red))",
        "y = let twice(f, x) = f(f(x)) within (twice(\\ n @ n + 1, 0), twice(tail, <Red>))",
        "Copy(from, to) = from?x -> to!x -> Copy(from, to)\nP = Copy(paint, paint) ||| Copy(link.0, link.1)",
        "P = link.0.Data?n?b -> (b and n > 0) & STOP",
        "P = link?rest -> link!rest -> P",
        "S = {| link.0, paint |}\nT = {link.i.Ack | i <- {0, 1}}",
        "size(Data.n._) = n\nsize(Ack) = 0",
        "f :: Eq a => (a, {a}) -> Bool\nf(x, s) = x == x",
        "p = 1/3 + 1\nP = a -> P [1 - p / 2] STOP",
    ] {
        assert_eq!(findings(text), [], "{text}");
    }
}

#[test]
fn a_finding_names_both_types_and_their_places() {
    let found = &findings("limit = 3\nP = paint!limit -> STOP")[0];
    assert!(found.message.contains("Colour") && found.message.contains("Number"), "{found}");
    let mut lines: Vec<_> = found.notes.iter().map(|note| note.line).collect();
    lines.sort_unstable();
    assert_eq!((found.line, lines), (7, vec![1, 6]), "{found}");
}

#[test]
fn a_strict_run_refuses_what_another_warns_of() {
    let mut settings = Settings::default();
    assert_eq!(Script::from_source("test.pcsp", "print 1 == true", &settings).unwrap().check_all().exit_code(), 0);
    settings.strict = true;
    assert_eq!(
        Script::from_source("test.pcsp", "print 1 == true", &settings).unwrap_err().errors[0].kind,
        Some("type")
    );
    let hidden = "channel a\nassert (a -> STOP) \\ {a} sat always not a";
    assert_eq!(Script::from_source("test.pcsp", hidden, &settings).unwrap().check_all().exit_code(), 2);
}
