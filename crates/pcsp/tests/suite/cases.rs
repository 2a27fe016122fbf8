//! The scripts under `tests/cases`, whose statements end in `-- expect` and then one of:
//!
//! - a status, such as `holds`;
//! - an exact value, or `[lower, upper]` for exactly those bounds;
//! - `~x`, for an enclosure no wider than 1e-6 of a number that rounds to x.

use std::path::Path;

use pcsp::{Script, Settings};
use serde_json::Value;

use crate::support::number;

fn matches(expected: &str, result: &Value) -> bool {
    if ["holds", "fails", "unknown", "error"].contains(&expected) {
        return result["status"] == expected;
    }
    if result["status"] != "value" || expected == "inf" || result["upper"] == "inf" {
        return result["status"] == "value" && result["exact"] == expected;
    }
    let [lower, upper] = ["lower", "upper"].map(|end| number(result[end].as_str().unwrap()));
    if let Some(value) = expected.strip_prefix('~').map(number) {
        let rounding = number("1e-10");
        return &lower - &rounding <= value && value <= &upper + rounding && upper - lower <= number("1e-6");
    }
    match expected.trim_matches(['[', ']']).split_once(',') {
        Some((least, most)) => lower == number(least.trim()) && upper == number(most.trim()),
        None => result["exact"].as_str().map(number) == Some(number(expected)) && lower == upper,
    }
}

fn check(folder: &str) {
    let mut checked = 0;
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(folder).read_dir().unwrap() {
        let path = entry.unwrap().path();
        let report = Script::load(&path, &Settings::default()).unwrap().check_all();
        let report: Value = serde_json::from_str(&report.to_json()).unwrap();
        for (line, text) in (1..).zip(std::fs::read_to_string(&path).unwrap().lines()) {
            let Some((_, expected)) = text.split_once("-- expect ") else { continue };
            let result = report["results"].as_array().unwrap().iter().find(|result| result["line"] == line);
            assert!(
                result.is_some_and(|r| matches(expected.trim(), r)),
                "{}:{line}: {text}\n{result:?}",
                path.display()
            );
            checked += 1;
        }
    }
    assert!(checked >= 50, "only {checked} expectations in {folder}");
}

#[test]
fn traces() {
    check("traces");
}

#[test]
fn depth() {
    check("depth");
}

#[test]
fn metrics() {
    check("metrics");
}

#[test]
fn unbounded() {
    check("unbounded");
}
