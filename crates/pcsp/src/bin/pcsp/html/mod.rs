//! A run of `pcsp check` as one page, with no scripts and nothing to fetch.

mod automaton;
mod pictures;
mod sequence;
mod svg;
mod tree;

use itertools::Itertools;
use pcsp::{Outcome, Report, Settings};

use self::svg::escape;
use crate::arguments::Check;

struct Figure {
    title: &'static str,
    note: &'static str,
    svg: String,
}

pub fn page(command: &Check, settings: Settings, report: &Report) -> String {
    let (file, figures) =
        (escape(&command.source.file.display().to_string()), pictures::gather(command, settings, &report.results));
    let counts =
        report.results.iter().map(|result| result.status.name()).chain(report.errors.iter().map(|_| "error")).counts();
    let tally = ["error", "fails", "unknown", "unsupported", "holds", "value"].into_iter().filter_map(|status| {
        counts.get(status).map(|count| format!("<span class=\"badge {status}\">{status}: {count}</span>"))
    });
    let constants = command
        .source
        .constants
        .iter()
        .map(|(name, value)| format!("<code>{} = {}</code>", escape(name), escape(value)));
    let summary = tally.chain(constants).join(" ");
    let diagnostics = report.errors.iter().chain(&report.warnings).map(|found| {
        let class = if found.warning { "unknown" } else { "error" };
        format!("<section class=\"{class}\"><pre>{}</pre></section>\n", escape(&found.to_string()))
    });
    let sections = report.results.iter().zip(figures).map(|(result, figures)| section(result, figures));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{file}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <header><h1>{file}</h1><p>{summary}</p></header>\n{}\
         <footer>pcsp {}. A picture that would be too large or take too long is left out.</footer>\n</body>\n</html>\n",
        include_str!("page.css"),
        diagnostics.chain(sections).join(""),
        env!("CARGO_PKG_VERSION"),
    )
}

fn section(result: &Outcome, figures: Vec<Figure>) -> String {
    let note = "Time runs down. Dots mark who takes part, and hidden moves are dashed.";
    let run =
        result.counterexample.iter().map(|run| Figure { title: "Counterexample", note, svg: sequence::draw(run) });
    let figure = |Figure { title, note, svg }| {
        format!("<figure><figcaption><b>{title}</b> {note}</figcaption>\n{svg}</figure>\n")
    };
    let (status, figures, answer) = (result.status.name(), run.chain(figures).map(figure).join(""), result.answer());
    // The badge already says a bare verdict.
    let answer = answer.lines().skip_while(|line| *line == status).join("\n");
    let states = result.states.map(|states| format!(" · {states} state{}", if states == 1 { "" } else { "s" }));
    let mut parts = vec![format!(
        "<h2><span class=\"badge {status}\">{status}</span><code>{}</code><small>{}:{}{}</small></h2>",
        escape(&result.text),
        escape(result.file.rsplit(['/', '\\']).next().unwrap_or_default()),
        result.line,
        states.unwrap_or_default(),
    )];
    parts.extend((!answer.is_empty()).then(|| format!("<pre>{}</pre>", escape(&answer))));
    parts.extend((!figures.is_empty()).then(|| format!("<div class=\"figures\">\n{figures}</div>")));
    format!("<section class=\"{status}\">\n{}\n</section>\n", parts.join("\n"))
}
