//! The `pcsp` binary, as a shell or another program sees it.

use std::io::Write;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

const SCRIPT: &str = "channel in, out
loss = 0.1
Medium = in -> (Medium [loss] out -> Medium)
Up(n) = in -> Up(n + 1)
query prob(Medium, <in, in, out>)
assert Medium sat always not out
";

fn start(arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pcsp"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The exit status, standard output and standard error, with the script on standard input.
fn finish(mut child: Child) -> (i32, String, String) {
    // A refused call ends without reading.
    let _ = child.stdin.take().unwrap().write_all(SCRIPT.as_bytes());
    let done = child.wait_with_output().unwrap();
    (done.status.code().unwrap(), String::from_utf8(done.stdout).unwrap(), String::from_utf8(done.stderr).unwrap())
}

fn pcsp(arguments: &[&str]) -> (i32, String, String) {
    finish(start(arguments))
}

fn report(arguments: &[&str]) -> (i32, Value) {
    let (status, output, _) = pcsp(&[arguments, &["--json"]].concat());
    (status, serde_json::from_str(&output).unwrap_or_else(|_| panic!("{arguments:?} printed `{output}`")))
}

#[test]
fn a_statement_that_runs_out_of_time_leaves_the_next_its_own() {
    let (endless, easy) = ("assert Up(0) :[deadlock free]", "query prob(Up(0) || Medium, <in, in>)");
    let (status, found) = report(&["check", "-", "-e", endless, "-e", easy, "--timeout-each", "1"]);
    let results = &found["results"];
    assert_eq!((status, &results[0]["status"], &results[1]["exact"]), (3, &json!("unknown"), &json!("1/10")));
    assert!(results[0]["message"].as_str().unwrap().contains("--timeout-each"), "{found}");
    let (_, found) = report(&["check", "-", "-e", endless, "--timeout-each", "1000", "--timeout", "0.2"]);
    assert!(!found.to_string().contains("--timeout-each") && found.to_string().contains("--timeout"), "{found}");
}

#[test]
fn a_report_has_the_documented_fields() {
    let (status, found) = report(&["check", "-"]);
    assert_eq!((status, &found["format"], &found["errors"]), (1, &json!(1), &json!([])));
    let expected = json!({"line": 5, "text": "query prob(Medium, <in, in, out>)", "status": "value",
        "exact": "9/100", "lower": "9/100", "upper": "9/100", "approx": 0.09});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&found["results"][0][key], value));
    let run = &found["results"][1]["counterexample"];
    assert_eq!((&run["trace"], &run["probability"]), (&json!(["in", "out"]), &json!("9/10")));
    let (status, text, errors) = pcsp(&["check", "-"]);
    assert!(status == 1 && text.contains("9/100") && text.contains("fails") && errors.is_empty(), "{text}{errors}");
}

#[test]
fn an_error_outranks_a_failure_which_outranks_an_open_question() {
    let ranked = [
        ("assert true", 0),
        ("assert Medium sat eventually out depth 2", 3),
        ("assert false", 1),
        ("query prob(Medium [2] STOP, <in>)", 2),
    ];
    for (first, second) in itertools::iproduct!(0..4, 0..4) {
        let (status, found) = report(&["check", "-", "-e", ranked[first].0, "-e", ranked[second].0]);
        assert_eq!((status, found["results"].as_array().unwrap().len()), (ranked[first.max(second)].1, 2));
    }
}

#[test]
fn flags_choose_statements_constants_and_precision() {
    let (status, found) = report(&["check", "-", "--only", "1", "--const", "loss=1/2", "--threads", "1"]);
    assert_eq!((status, &found["results"][0]["exact"], &found["results"][1]), (0, &json!("1/4"), &Value::Null));
    let (_, found) = report(&["check", "-", "-e", "query frequency(Medium, out)", "--approx", "--epsilon", "1e-9"]);
    let number = crate::support::number;
    let [lower, upper] = ["lower", "upper"].map(|end| number(found["results"][0][end].as_str().unwrap()));
    assert!(lower <= number("9/19") && number("9/19") <= upper && upper - lower <= number("1e-9"));
    for limit in [["--max-states", "100"], ["--timeout", "0.2"]] {
        let (status, found) = report(&["check", "-", "-e", "assert Up(0) :[deadlock free]", limit[0], limit[1]]);
        // On a busy machine the time may be over before the script has loaded.
        assert!(status == 3 || limit[0] == "--timeout" && found["errors"][0].is_object(), "{found}");
    }
}

#[test]
fn a_mistaken_call_is_an_error_in_json_too() {
    for flags in [["--only", "3"], ["--only", "0"], ["--const", "x=1"], ["--const", "loss"], ["--epsilon", "2"]] {
        let (status, found) = report(&["check", "-", flags[0], flags[1]]);
        assert!(status == 2 && found["errors"][0]["message"].is_string(), "{flags:?}: {found}");
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("broken.pcsp");
    assert_eq!(report(&["check", path.to_str().unwrap()]).0, 2);
    std::fs::write(&path, "channel a\nP = a -> Q\n").unwrap();
    let (status, found) = report(&["check", path.to_str().unwrap()]);
    assert_eq!((status, &found["errors"][0]["line"], &found["errors"][0]["column"]), (2, &json!(2), &json!(10)));
}

#[test]
fn tree_lists_the_cylinders() {
    let (status, found) = report(&["tree", "-", "Medium", "--depth", "2"]);
    let last = found["cylinders"].as_array().unwrap().iter().find(|c| c["trace"] == json!(["in", "out"])).unwrap();
    assert_eq!((status, &last["exact"]), (0, &json!("9/10")));
    assert!(pcsp(&["tree", "-", "Medium", "--depth", "3"]).1.contains("9/100"));
    assert_eq!(pcsp(&["tree", "-", "in -> STOP |~| STOP"]).0, 2);
}

#[test]
fn fix_gives_its_steps_as_json_csv_and_a_plot() {
    let (status, found) = report(&["fix", "-", "Medium", "--steps", "3"]);
    assert_eq!((status, found["steps"].as_array().map(Vec::len)), (0, Some(3)), "{found}");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("steps.svg");
    let (status, table, _) = pcsp(&["fix", "-", "Medium", "--steps", "3", "--csv", "--plot", path.to_str().unwrap()]);
    assert!(status == 0 && table.starts_with("n,d lower,d upper,") && table.lines().count() == 4, "{table}");
    assert!(std::fs::read_to_string(path).unwrap().contains("<polyline"));
    assert_eq!(pcsp(&["fix", "-", "Medium", "--steps", "2", "--epsilon", "1e-9"]).0, 3);
}

#[test]
fn a_closed_pipe_ends_the_output_quietly() {
    for arguments in [&["check", "-"][..], &["tree", "-", "Medium"], &["fix", "-", "Medium", "--csv"]] {
        let mut child = start(arguments);
        drop(child.stdout.take());
        let (status, _, errors) = finish(child);
        assert!(status != 101 && errors.is_empty(), "{status}: {errors}");
    }
}

const EXPLORE: [&str; 3] =
    ["explore", concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/lossy-medium.pcsp"), "Medium"];

#[test]
fn explore_takes_piped_lines_as_they_are() {
    let mut child = start(&EXPLORE);
    child.stdin.take().unwrap().write_all(b"\xff\ni\t\nin\r\nout").unwrap();
    let done = child.wait_with_output().unwrap();
    let [printed, errors] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(done.status.success() && printed.contains("after <in, out>") && !printed.contains("> "), "{printed}");
    assert!(errors.contains("`\u{FFFD}` is not a possible step") && errors.contains("`i` is not"), "{errors}");
}

#[cfg(unix)]
#[test]
fn explore_edits_completes_and_recalls_on_a_terminal() {
    use std::io::Read;

    let pty = nix::pty::openpty(None, None).unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_pcsp"))
        .args(EXPLORE)
        .env("TERM", "xterm")
        .stdin(pty.slave.try_clone().unwrap())
        .stdout(pty.slave)
        .spawn()
        .unwrap();
    let (mut terminal, mut screen) = (std::fs::File::from(pty.master), Vec::new());
    // Keys that come before the first prompt would go to the terminal's own editor.
    while !screen.ends_with(b"> ") {
        let mut byte = [0];
        terminal.read_exact(&mut byte).unwrap();
        screen.extend(byte);
    }
    // Tab completes a step, the up arrow recalls it, Ctrl-A goes to the line's start, and Tab completes commands.
    terminal.write_all(b"i\t\r\x1b[A\rut\x01o\rhi\t\rqui\t\r").unwrap();
    // On some systems the end of a terminal is an error.
    let _ = terminal.read_to_end(&mut screen);
    let screen = String::from_utf8(screen).unwrap();
    assert!(child.wait().unwrap().success(), "{screen}");
    assert!(screen.contains("after <in, in, out>") && screen.contains("3.  out  9/10"), "{screen}");
}
