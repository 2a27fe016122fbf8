//! HTML pages, sweeps and exports, through the binary.

use std::fs;
use std::process::Command;

use pcsp::BigRational;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::number;

const LINK: &str = "channel send, data, ack, deliver
loss = 0.1
N = 1
Sender = send -> data -> ack -> Sender
Receiver = data -> (Receiver [loss] deliver -> ack -> Receiver)
Link = (Sender [| {data, ack} |] Receiver) \\ {data, ack}
Up(n) = send -> Up(n + 1)
Half = (deliver -> STOP [1/2] STOP) [3/4] (Half || Half)
query prob(Link sat eventually STOP depth 8)
assert Link :[deadlock free]
";

/// A folder with one script.
struct Desk(TempDir, &'static str);

impl Desk {
    fn new(name: &'static str, source: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join(name), source).unwrap();
        Self(folder, name)
    }

    fn link() -> Self {
        Self::new("link.pcsp", LINK)
    }

    /// The exit status, standard output and standard error.
    fn run(&self, command: &str, arguments: &[&str]) -> (i32, String, String) {
        let mut pcsp = Command::new(env!("CARGO_BIN_EXE_pcsp"));
        let done = pcsp.current_dir(&self.0).args([command, self.1]).args(arguments).output().unwrap();
        (done.status.code().unwrap(), String::from_utf8(done.stdout).unwrap(), String::from_utf8(done.stderr).unwrap())
    }

    fn json(&self, arguments: &[&str]) -> (i32, Value) {
        let (status, output, _) = self.run("check", &[arguments, &["--json"]].concat());
        (status, serde_json::from_str(&output).unwrap())
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn a_page_has_every_picture_and_changes_no_result() {
    let desk = Desk::link();
    assert_eq!(desk.run("check", &["--html", "out.html"]), desk.run("check", &[]));
    let page = desk.read("out.html");
    for title in ["Counterexample", "Cylinder tree", "Enclosure by depth", "Automaton"] {
        assert_eq!(page.matches(&format!("<b>{title}</b>")).count(), 1, "{title}");
    }
    for text in ["Sender", "Receiver", "waits for", "81/100"] {
        assert!(page.contains(&format!(">{text}</text>")), "{text}");
    }
    assert!(["<script", "href", "src=", "url(", "NaN"].iter().all(|word| !page.replace("href=\"#", "").contains(word)));
}

#[test]
fn a_page_draws_a_refusal_and_a_divergence() {
    let desk =
        Desk::new("faults.csp", "channel a, b\nassert a -> b -> STOP [F= a -> STOP\nassert a -> STOP [FD= a -> DIV");
    assert_eq!(desk.run("check", &["--html", "out.html"]).0, 1);
    let page = desk.read("out.html");
    assert!(page.contains(">refuses b<") && page.contains(">then internal steps for ever<"), "{page}");
}

#[test]
fn a_page_leaves_out_what_is_too_large() {
    let desk = Desk::link();
    let statement = "assert Up(0) sat always count(send) < 100";
    assert_eq!(desk.run("check", &["-e", statement, "--html", "out.html"]).0, 1);
    let page = desk.read("out.html");
    assert!(page.contains("… 40 more moves …") && !page.contains("<b>Automaton"));
}

#[test]
fn a_page_shows_programs_and_scripts_that_do_not_load() {
    let race = Desk::new("race.ptsc", include_str!("../../../../examples/race.ptsc"));
    assert_eq!(race.run("check", &["--html", "out.html"]).0, 0);
    assert!(race.read("out.html").contains("<section class=\"value\""));
    let broken = Desk::new("broken.pcsp", "P = <img> ->");
    assert_eq!(broken.run("check", &["--html", "out.html"]).0, 2);
    assert!(broken.read("out.html").contains("P = &lt;img&gt; -&gt;"));
}

const MARKUP: &str = r#"text = "</text></pre><script>\"&amp;\\"
channel say : {text}
Say(x) = say.x -> Say(x) [1/2] STOP
print text
assert Say(text) ||| Say(text) sat always not say
"#;

#[test]
fn names_and_strings_stay_text() {
    let desk = Desk::new("a&b'.pcsp", MARKUP);
    assert_eq!(desk.run("check", &["--html", "out.html"]).0, 1);
    let page = desk.read("out.html");
    assert!(page.contains("&lt;script&gt;") && page.contains("&amp;amp;") && page.contains("<h1>a&amp;b'.pcsp"));
    assert!(!page.contains("<script") && !page.contains("</text></pre>"));
    assert_eq!(page.matches("<text ").count(), page.matches("</text>").count());
    let dot = desk.run("export", &["Say(text)", "--to", "dot"]).1;
    let unescaped = dot.replace("\\\\", "").replace("\\\"", "");
    assert!(dot.contains("&amp;amp;") && unescaped.lines().all(|line| [0, 2].contains(&line.matches('"').count())));
    let prism = desk.run("export", &["Say(text)", "--to", "prism"]).1;
    assert!(prism.contains("script") && prism.lines().all(|line| line.starts_with("//") || !line.contains("<script")));
}

#[test]
fn a_sweep_is_exact_and_the_same_on_any_number_of_threads() {
    let desk = Desk::link();
    let sweep = |threads| {
        let query = "query prob(Link sat eventually[2 * N] STOP)";
        desk.json(&["--const", "loss=0:0.1:1", "--const", "N=3:-1:1", "-e", query, "--threads", threads])
    };
    let (status, report) = sweep("4");
    assert_eq!((status, &report), (0, &sweep("1").1));
    let results = report["results"].as_array().unwrap();
    assert_eq!((results.len(), &results[4]["constants"]), (33, &json!({"loss": "1/10", "N": "2"})));
    for result in results {
        let (loss, rounds) =
            (result["constants"]["loss"].as_str().unwrap(), result["constants"]["N"].as_str().unwrap());
        let expected = number("1") - (number("1") - number(loss)).pow(rounds.parse().unwrap());
        assert_eq!(number(result["exact"].as_str().unwrap()), expected);
    }
}

#[test]
fn a_failing_point_loses_no_other() {
    let desk = Desk::link();
    let (status, table, notes) = desk.run("check", &["--const", "loss=0:1:2", "--only", "2"]);
    assert_eq!(
        (status, table.as_str()),
        (2, "#1  assert Link :[deadlock free]\n\nloss  #1\n0     holds\n1     fails\n2     error\n")
    );
    assert!(notes.starts_with("at loss=2: error"), "{notes}");
    let (status, csv, _) = desk.run("check", &["--const", "loss=0:1", "--csv", "--plot", "out.svg"]);
    assert_eq!((status, csv.lines().count()), (1, 5));
    assert!(csv.starts_with("loss,line,text,status,exact,") && desk.read("out.svg").contains("upper, prob(Link"));
    let endless = ["--const", "N=1:2", "-e", "assert Up(N) :[deadlock free]", "--max-states", "50"];
    assert_eq!(desk.json(&endless).0, 3);
}

#[test]
fn a_bad_range_is_refused_and_a_colon_is_no_range() {
    let desk = Desk::link();
    for (range, why) in
        [("N=0:0:1", "zero"), ("N=1:1:0", "away"), ("N=0:-1:1", "away"), ("N=0:1e-30:1", "10000 points")]
    {
        let (status, report) = desk.json(&["--const", range]);
        assert!(status == 2 && report["errors"][0]["message"].as_str().unwrap().contains(why), "{report}");
    }
    assert_eq!(desk.run("check", &["--plot", "out.svg"]).0, 2);
    let (status, report) =
        desk.json(&["--const", "Sender=[] e : {send} @ [] f : {ack} @ e -> f -> STOP", "--only", "1"]);
    assert_eq!(
        (status, &report["results"][0]["exact"], &report["results"][0]["constants"]),
        (0, &json!("1"), &Value::Null)
    );
}

#[test]
fn an_exported_chain_gives_the_same_probability() {
    let desk = Desk::link();
    let (status, drn, _) = desk.run("export", &["Link", "--to", "drn"]);
    assert!(status == 0 && drn.contains("@type: DTMC"));
    let states: Vec<_> = drn.split("\nstate ").skip(1).collect();
    assert!(drn.contains(&format!("@nr_states\n{0}\n@nr_choices\n{0}\n", states.len())));
    // The mass that reaches STOP within the first two rounds, each of which has four moves.
    let mut mass = vec![(0, number("1"))];
    for _ in 0..9 {
        let step = |(state, held): &(usize, BigRational)| {
            let entries = states[*state].lines().filter_map(|line| line.trim().split_once(" : "));
            entries.map(|(target, p)| (target.parse().unwrap(), held * number(p))).collect::<Vec<_>>()
        };
        mass = mass.iter().flat_map(step).collect();
    }
    let stopped = mass.iter().filter(|(state, _)| states[*state].lines().next().unwrap().ends_with("STOP"));
    assert_eq!(stopped.map(|entry| &entry.1).sum::<BigRational>(), number("19/100"));
    assert_eq!(mass.iter().map(|entry| &entry.1).sum::<BigRational>(), number("1"));
}

#[test]
fn an_export_is_checked_with_the_same_answers() {
    let source = "channel maxmax, Pminmin, win
        P = maxmax -> (P [1/2] (win -> STOP [1/3] STOP)) |~| Pminmin -> (win -> STOP [1/4] STOP)";
    let desk = Desk::new("p.pcsp", source);
    let properties = r#"Pmax=? [F "win"]; Pmin=? [F "win"]; R{"maxmax_"}max=? [F "STOP"]; Pmax=? [F "Pminmin_"]"#;
    for (format, name) in [("prism", "p.prism"), ("jani", "p.jani")] {
        let (_, report) = Desk::new(name, &desk.run("export", &["P", "--to", format]).1).json(&["-e", properties]);
        let answers = Value::from_iter(report["results"].as_array().unwrap().iter().map(|it| it["exact"].clone()));
        assert_eq!(answers, json!(["1/3", "1/4", "2", "1"]), "{report}");
    }
}

#[test]
fn exported_names_are_distinct_and_not_reserved() {
    let desk = Desk::new("names.pcsp", "channel init, c_1\nchannel c : {1}\nP = init -> P [] c_1 -> P [] c.1 -> SKIP");
    let prism = desk.run("export", &["P", "--to", "prism"]).1;
    let mut labels: Vec<_> =
        prism.lines().filter_map(|line| line.strip_prefix("label \"")?.split('"').next()).collect();
    labels.sort_unstable();
    assert_eq!(labels, ["SKIP", "STOP", "c", "c_1", "c_1_", "init_", "tau"]);
    assert!(prism.contains("\nmdp\n") && prism.contains("// init_ is init"));
}

#[test]
fn a_failed_export_keeps_the_last_good_file() {
    let desk = Desk::link();
    let export = |process| desk.run("export", &[process, "--to", "dot", "-o", "out.dot", "--max-states", "100"]).0;
    assert_eq!(export("Link"), 0);
    assert_eq!([export("Up(0)"), export("Half"), export("Missing")], [3, 3, 2]);
    assert_eq!(desk.read("out.dot"), desk.run("export", &["Link", "--to", "dot"]).1);
    assert_eq!(desk.run("export", &["Link", "--to", "dot", "-o", "link.pcsp"]).0, 2);
    assert_eq!(desk.read("link.pcsp"), LINK);
}

#[test]
fn a_histogram_a_function_and_a_scheduler_reach_every_form() {
    let desk = Desk::new(
        "tries.pcsp",
        "channel try, ok\np = 1/2\nP = try -> (ok -> STOP [p] P)\nQ(name) = try -> Q(name) [] ok -> STOP",
    );
    let histogram = ["-e", "query histogram(P [3/4] STOP, try, ok)", "--epsilon", "0.1"];
    let result = &desk.json(&histogram).1["results"][0];
    let bars = result["histogram"].as_array().unwrap().iter().map(|bar| json!([bar["count"], bar["exact"]]));
    assert_eq!(bars.collect::<Value>(), json!([[1, "3/8"], [2, "3/16"], [3, "3/32"]]));
    assert_eq!([&result["histogram_rest"]["exact"], &result["histogram_infinite"]["exact"]], ["3/32", "1/4"]);
    let csv = desk.run("check", &[&histogram[..], &["--csv"]].concat()).1;
    assert_eq!(
        Vec::from_iter(csv.lines().map(|line| line.rsplit(',').next().unwrap())),
        ["count", "1", "2", "3", "more", "inf"]
    );

    let function = ["-e", "query expect(P, try, ok)", "--param", "p"];
    assert_eq!(desk.json(&function).1["results"][0]["function"], "1 / p");
    let scheduler = ["-e", "query emin(Q(\"<b>\"), try, ok)", "--scheduler"];
    assert_eq!(
        desk.json(&scheduler).1["results"][0]["scheduler"],
        json!([{"state": "Q(\"<b>\")", "take": "ok", "others": ["try"]}])
    );
    for (arguments, shown) in [
        (&histogram[..], "<b>Histogram</b>"),
        (&function, "<b>Function</b>"),
        (&scheduler, "in `Q(&quot;&lt;b&gt;&quot;)` take"),
    ] {
        desk.run("check", &[arguments, &["--html", "page.html"]].concat());
        assert!(desk.read("page.html").contains(shown), "{shown}");
    }
}

#[test]
fn a_sweep_takes_lists_and_shows_values_as_they_were_typed() {
    let desk = Desk::new("s.pcsp", "n = 1\np = 0\nS = {}\nquery prob(STOP, <>) * n * p + card(S)\n");
    let rows = |constants: &str| {
        let (_, table, errors) = desk.run("check", &["--const", constants]);
        assert_eq!(errors, "");
        table.lines().skip(3).map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect::<Vec<_>>()
    };
    assert_eq!(rows("n=1,2,4,p=0.05"), ["1 1/20", "2 1/10", "4 1/5"]);
    assert_eq!(rows("p=0:0.05:0.1,1/3"), ["0 0", "0.05 1/20", "0.1 1/10", "1/3 1/3"]);
    assert_eq!(rows("S={1,2},{<1,2>}"), ["{1,2} 2", "{<1,2>} 1"]);
    assert_eq!(desk.json(&["--const", "n=4,p=0.2,S={1,2}"]).1["results"][0]["exact"], "14/5");
    assert_eq!(desk.json(&["--const", "p=0.05:1:1"]).1["results"][0]["constants"]["p"], "1/20");
    assert_eq!(desk.run("check", &["--const", "n=1,,2"]).0, 2);
}

#[test]
fn a_sweep_has_a_page_and_logarithmic_axes_and_its_plot_is_only_svg() {
    let desk = Desk::new("s.pcsp", "n = 1\nquery prob(STOP, <>) / n\nprint \"<b>\"\n");
    let sweep = ["--const", "n=1,10,1000", "--log-x", "--log-y", "--html", "s.html", "--plot"];
    assert_eq!(desk.run("check", &[&sweep[..], &["s.svg"]].concat()).0, 0);
    let (page, plot) = (desk.read("s.html"), desk.read("s.svg"));
    assert!(page.contains("<code>1/1000</code>") && page.contains("<svg") && !page.contains("<b>"), "{page}");
    assert!(["\n0.001\n", "\n0.01\n", "\n10\n", "\n100\n"].iter().all(|label| plot.contains(label)), "{plot}");
    let (status, _, errors) = desk.run("check", &[&sweep[..], &["s.PNG"]].concat());
    assert!(status == 2 && errors.contains("s.svg") && !desk.0.path().join("s.PNG").exists(), "{errors}");
}

#[test]
fn a_page_opens_with_a_table_of_the_results() {
    let desk = Desk::link();
    desk.run("check", &["--html", "out.html"]);
    let page = desk.read("out.html");
    let opening = page.split("<section").next().unwrap();
    assert_eq!(opening.matches("href=\"#result-").count(), 2, "{opening}");
    assert!(opening.contains("deadlock free") && page.contains("id=\"result-1\""));
}
