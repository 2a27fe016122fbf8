//! The benchmark models against published values. Those of crowds and shared-coin are from the Quantitative Verification
//! Benchmark Set (Hartmanns, Klauck, Parker, Quatmann and Ruijters, TACAS 2019; CC BY 4.0), as are the digits for nand and
//! brp. Those of herman are Storm's.

use pcsp::{Script, Settings};

use crate::support::{ends, number};

fn answer(script: &str, constants: &[(&str, u32)], approximate: bool) -> pcsp::Outcome {
    let mut settings = Settings::default();
    settings.constants = constants.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
    settings.approximate = approximate;
    Script::load(format!("{}/../../examples/{script}.pcsp", env!("CARGO_MANIFEST_DIR")), &settings).unwrap().check(0)
}

#[test]
fn exact_answers_are_the_published_ones_and_enclosures_contain_them() {
    for (script, constants, published) in [
        ("crowds", &[("TotalRuns", 3), ("CrowdSize", 5)][..], "16406726260175797/309779851562500000"),
        ("crowds", &[("TotalRuns", 3), ("CrowdSize", 10)], "729411335557151611/19825910500000000000"),
        ("shared-coin", &[("N", 2), ("K", 2)], "49/128"),
        ("shared-coin", &[("N", 2), ("K", 4)], "1793/4096"),
        ("herman", &[("N", 5)], "44/15"),
        ("herman", &[("N", 9)], "190466045752/21348848115"),
        ("haddad-monmege", &[("N", 100)], "7/10"),
    ] {
        assert_eq!(answer(script, constants, false).value.unwrap().to_string(), published, "{script}");
        let (lower, upper) = ends(&answer(script, constants, true));
        assert!(
            lower <= number(published) && number(published) <= upper && &upper - &lower <= upper / number("1000000"),
            "{script}"
        );
    }
}

#[test]
fn long_answers_start_with_the_published_digits() {
    for (script, constants, digits) in [
        ("nand", [("N", 20), ("K", 1)], "45414524895946626320630067208082396158424312665623680723057499"),
        ("brp", [("N", 16), ("MAX", 2)], "15039825163875445106878232135167506817536095337380140939854923"),
    ] {
        assert!(answer(script, &constants, false).value.unwrap().to_string().starts_with(digits), "{script}");
    }
}
