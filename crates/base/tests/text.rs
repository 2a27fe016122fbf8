//! Decimals and diagnostics, as a user reads them.

use pcsp_base::Diagnostic;
use pcsp_base::decimal::{Rounding, decimal, short};
use pcsp_base::number::{Rat, rat};

#[test]
fn decimals_round_the_way_they_are_asked_to() {
    let show = |value: Rat, digits, rounding| decimal(&value, digits, rounding).0;
    assert_eq!(show(rat(2, 3), 4, Rounding::Down), "0.6666");
    assert_eq!(show(rat(2, 3), 4, Rounding::Up), "0.6667");
    assert_eq!(show(rat(-2, 3), 2, Rounding::Down), "-0.67");
    assert_eq!(show(rat(99_999, 100), 3, Rounding::Up), "1000");
    assert_eq!(show(rat(25, 2), 10, Rounding::Nearest), "12.5");
    assert_eq!(show(rat(1, 1000), 10, Rounding::Nearest), "0.001");
    assert_eq!(show(rat(1, 10).pow(5000) * rat(3, 2), 5, Rounding::Nearest), "1.5e-5000");
}

#[test]
fn long_fractions_are_shortened() {
    assert_eq!(short(&rat(1, 10).pow(300)), "1/1000000000…0000000000 (301 digits)");
}

fn shown(source_line: &str, column: usize, width: usize) -> String {
    let mut found = Diagnostic::new("a.pcsp", "wrong", Some("mend it"));
    (found.line, found.column, found.width, found.source_line) = (7, column, width, source_line.to_owned());
    found.to_string()
}

#[test]
fn the_marker_stands_under_its_place() {
    let expected = "error: wrong\n --> a.pcsp:7:5\n  |\n7 | 字\u{FFFD} =abc\n  |      ^^^\n  |\n  = hint: mend it";
    assert_eq!(shown("字\x1b\t=abc", 5, 3), expected);
}

#[test]
fn a_long_line_is_cut_and_keeps_its_column() {
    for column in [1, 100, 101, 50_000, 100_001] {
        let text = shown(&"字".repeat(100_000), column, 100_000);
        assert!(text.len() < 1000 && text.contains(&format!("a.pcsp:7:{column}\n")) && text.contains('^'), "{text}");
    }
}
