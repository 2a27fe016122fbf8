//! `simulate`, `explore` and `completions`, through the binary.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

/// The exit status and everything printed, from the repository's root.
fn pcsp(arguments: &[&str], input: &str) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pcsp"));
    command.args(arguments).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

const SCRIPT: &str = "
    channel a, b, h
    channel c : {1..200}
    Coin = a -> Coin [1/3] b -> Coin
    Stuck = h -> Stuck
    Many = ||| i : {1..200} @ (c.i -> STOP [1/100] STOP)
    query prob(Coin, <a, b>)
    query prob(Coin sat eventually[3] a)
    query prob((a -> STOP [1/4] STOP) [] b -> STOP, <a>)
    query prob(uniform(a -> STOP [] b -> STOP) sat b depth 1)
    query prob(uniform(Many) sat STOP depth 1)
    query prob(((a -> STOP [1/2] Stuck) ||| STOP) \\ {h} sat STOP depth 1)
    query prob(Coin sat always not STOP depth 2)
    query frequency(Coin, a)
";

#[test]
fn estimates_enclose_closed_forms_whatever_the_threads() {
    let run =
        |threads| pcsp(&["simulate", "-", "--json", "--samples", "2000", "--seed", "7", "--threads", threads], SCRIPT);
    let (code, printed) = run("1");
    assert_eq!((code, &printed), (Some(0), &run("3").1));
    let results = serde_json::from_str::<Value>(&printed).unwrap()["results"].take();
    for (result, exact) in
        results.as_array().unwrap().iter().zip([2.0 / 9.0, 19.0 / 27.0, 0.25, 0.5, 0.99f64.powi(200), 0.5])
    {
        let [lower, upper] = [0, 1].map(|end| result["interval"][end].as_f64().unwrap());
        assert!(lower < exact && exact < upper && upper - lower < 0.07, "{result}");
    }
    assert_eq!(results[6]["estimate"], serde_json::json!([0.0, 1.0]));
    assert_eq!(results[7]["status"], "skipped");
}

/// Each process fails with probability 1/100, in a run that needs the settled process.
const RARE: &str = "
    channel ok, fail, h
    Rare(X) = ok -> STOP [0.99] X
    Fork = fail -> STOP |~| fail -> fail -> STOP
    query prob(uniform(Rare(Fork)), <fail>)
    query prob(uniform(Rare(Fork) ||| STOP), <fail>)
    query prob(uniform((Rare(h -> fail -> STOP [] fail -> STOP) ||| STOP) \\ {h}), <fail>)
    query prob((Rare(RUN({h})) ||| STOP) \\ {h}, <STOP>)
";

#[test]
fn intervals_cover_rare_events() {
    const SEEDS: u32 = 20;
    let (mut misses, mut means) = ([0; 4], [[0.0; 2]; 4]);
    for seed in 0..SEEDS {
        let printed = pcsp(&["simulate", "-", "--json", "--samples", "1600", "--seed", &seed.to_string()], RARE).1;
        let results = serde_json::from_str::<Value>(&printed).unwrap()["results"].take();
        for (query, (misses, mean)) in misses.iter_mut().zip(&mut means).enumerate() {
            let ends = |field| [0, 1].map(|end| results[query][field][end].as_f64().expect(&printed));
            let [lower, upper] = ends("interval");
            assert!(upper < 0.04, "{printed}");
            *misses += u32::from(lower > 0.01 || upper < 0.01);
            mean.iter_mut().zip(ends("estimate")).for_each(|(mean, end)| *mean += end / f64::from(SEEDS));
        }
    }
    assert!(misses.iter().all(|&misses| misses <= 2), "{misses:?}");
    // Four standard deviations of the mean.
    assert!(means.iter().all(|[low, high]| *low < 0.0123 && *high > 0.0077), "{means:?}");
    assert_eq!(means[0][0], means[0][1]);
}

#[test]
fn no_success_gives_the_closed_form_of_the_interval() {
    let printed = pcsp(&["simulate", "-", "--json", "--samples", "100", "-e", "query prob(Coin, <h>)"], SCRIPT).1;
    let upper = serde_json::from_str::<Value>(&printed).unwrap()["results"][0]["interval"][1].as_f64().unwrap();
    approx::assert_abs_diff_eq!(upper, 1.0 - 0.005f64.powf(0.01), epsilon = 1e-9);
}

#[test]
fn an_open_choice_points_to_uniform() {
    let (code, printed) = pcsp(&["simulate", "-", "-e", "query prob(a -> STOP [] b -> STOP sat a depth 1)"], SCRIPT);
    assert!(code == Some(2) && printed.contains("uniform"), "{printed}");
}

#[test]
fn exploring_steps_goes_back_and_asks() {
    let commands = "in\nquery prob(here, <out>)\nout\nback\nin\nhistory\nnonsense\n";
    let (code, printed) = pcsp(&["explore", "examples/lossy-medium.pcsp", "Medium"], commands);
    assert_eq!(code, Some(0));
    for expected in [
        "after <in, out>, with probability 9/10",
        "query prob(here, <out>)\n  9/10",
        "2.  in  1/10",
        "not a possible step",
    ] {
        assert!(printed.contains(expected), "no `{expected}` in\n{printed}");
    }
}

#[test]
fn a_program_is_sampled_explored_and_exported_like_a_process() {
    let race = "examples/race.ptsc";
    let report: Value = serde_json::from_str(&pcsp(&["simulate", race, "--json"], "").1).unwrap();
    for (result, exact) in report["results"].as_array().unwrap().iter().zip([44.0 / 125.0, 36.0 / 125.0, 9.0 / 25.0]) {
        let [lower, upper] = [0, 1].map(|end| result["interval"][end].as_f64().unwrap());
        assert!(lower < exact && exact < upper && upper - lower < 0.03, "{result}");
    }
    // Once the left has moved, x ends as 6 just if the right takes both its steps next.
    let printed = pcsp(&["explore", race], "1\nquery prob(here sat finally x == 6)\n").1;
    assert!(printed.contains("x = 1") && printed.contains("x == 6)\n  9/25"), "{printed}");
    let (code, exported) = pcsp(&["export", race, "--to", "drn"], "");
    assert!(code == Some(0) && exported.contains("DTMC") && exported.contains(" : 2/5"), "{exported}");
}

#[test]
fn no_result_depends_on_the_number_of_threads() {
    let (rumour, walk) = ("benches/scripts/rumour.pcsp", "query prob(Spread({0}) sat eventually[60] all)");
    let commands: [&[&str]; 3] = [
        &["check", rumour, "--const", "N=16", "--approx"],
        &["check", "benches/scripts/philosophers.csp", "--const", "N=10"],
        &["simulate", rumour, "-e", walk, "--samples", "500", "--traces", "2"],
    ];
    for command in commands {
        let [one, three] = ["1", "3"].map(|threads| pcsp(&[command, &["--json", "--threads", threads]].concat(), ""));
        assert_eq!((one.0, &one), (Some(0), &three));
    }
}

#[test]
fn every_command_has_an_example_and_completions() {
    let completions = pcsp(&["completions", "bash"], "").1;
    for command in ["check", "tree", "fix", "track", "simulate", "explore", "export", "completions"] {
        assert!(pcsp(&[command, "--help"], "").1.contains(&format!("Example:\n  pcsp {command}")), "{command}");
        assert!(completions.contains(command));
    }
}
