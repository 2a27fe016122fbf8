//! A run of `pcsp check` as one page, with no scripts and nothing to fetch.

pub mod automaton;
mod charts;
pub mod closing;
mod sequence;
mod svg;
pub mod tree;

pub use self::svg::Figure;
use self::svg::escape;
use crate::plot::Logarithmic;
use crate::prelude::*;
use crate::sweep::{Sweep, cell};

/// Each figure comes with the position of its result.
pub fn page(file: &str, constants: &[(String, String)], report: &Report, figures: Vec<(usize, Figure)>) -> String {
    let mut figures = figures.into_iter().into_group_map();
    let counts =
        report.results.iter().map(|result| result.status.name()).chain(report.errors.iter().map(|_| "error")).counts();
    let tally = ["error", "fails", "unknown", "unsupported", "holds", "value"].into_iter().filter_map(|status| {
        counts.get(status).map(|count| format!("<span class=\"badge {status}\">{status}: {count}</span>"))
    });
    let summary = tally.chain(given(constants)).join(" ");
    let diagnostics = report.errors.iter().chain(&report.warnings);
    let diagnostics =
        diagnostics.map(|found| notice(if found.warning { "unknown" } else { "error" }, &found.to_string()));
    let sections =
        report.results.iter().zip(0..).map(|(result, at)| section(at, result, figures.remove(&at).unwrap_or_default()));
    frame(file, &summary, &overview(&report.results).into_iter().chain(diagnostics).chain(sections).join(""))
}

/// The table of a sweep, its plot, and its errors and warnings.
pub fn sweep_page(file: &str, constants: &[(String, String)], sweep: &Sweep, logarithmic: Logarithmic) -> String {
    let row = |cells: &[String], tag: &str| {
        let cell = |text: &String| match text.as_str() {
            "holds" | "fails" | "error" | "unknown" | "unsupported" => format!("<{tag}>{}</{tag}>", badge(text)),
            _ => format!("<{tag}><code>{}</code></{tag}>", escape(text)),
        };
        format!("<tr>{}</tr>\n", cells.iter().map(cell).join(""))
    };
    let tables = sweep.tables().map(|[legend, rows]| {
        let body = |rows: &[Vec<String>]| rows.iter().map(|cells| row(cells, "td")).join("");
        let (legend, heading, rows) = (body(&legend), row(&rows[0], "th"), body(&rows[1..]));
        format!("<nav><table class=\"legend\">\n{legend}</table><table>\n{heading}{rows}</table></nav>\n")
    });
    let plot =
        sweep.plot("", logarithmic).map(|svg| format!("<section class=\"value\"><figure>{svg}</figure></section>\n"));
    let notes = sweep.notes().into_iter().map(|note| notice("unknown", &note));
    frame(file, &given(constants).join(" · "), &tables.into_iter().chain(plot).chain(notes).join(""))
}

fn given(constants: &[(String, String)]) -> impl Iterator<Item = String> {
    constants.iter().map(|(name, value)| format!("<code>{} = {}</code>", escape(name), escape(value)))
}

fn notice(class: &str, text: &str) -> String {
    format!("<section class=\"{class}\"><pre>{}</pre></section>\n", escape(text))
}

fn badge(status: &str) -> String {
    format!("<span class=\"badge {status}\">{status}</span>")
}

/// A row for each result, which leads to its section.
fn overview(results: &[Answer]) -> Option<String> {
    let row = |(at, result): (usize, &Answer)| {
        let value = match result.status {
            Status::Value if result.histogram.is_some() => "a table".to_owned(),
            Status::Value => clipped(&cell(result), 60),
            _ => String::new(),
        };
        format!(
            "<tr><td>{}</td><td><a href=\"#result-{at}\"><code>{}</code></a></td><td>{} <code>{}</code></td></tr>\n",
            result.line,
            escape(&clipped(&result.text, 120)),
            badge(result.status.name()),
            escape(&value),
        )
    };
    let (heading, rows) =
        ("<tr><th>Line</th><th>Statement</th><th>Result</th></tr>", results.iter().enumerate().map(row));
    (!results.is_empty()).then(|| format!("<nav><table>\n{heading}\n{}</table></nav>\n", { rows }.join("")))
}

fn frame(file: &str, summary: &str, body: &str) -> String {
    let file = escape(file);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{file}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <header><h1>{file}</h1><p>{summary}</p></header>\n{body}\
         <footer>pcsp {}. A picture that would be too large or take too long is left out.</footer>\n</body>\n</html>\n",
        include_str!("page.css"),
        env!("CARGO_PKG_VERSION"),
    )
}

fn section(at: usize, result: &Answer, figures: Vec<Figure>) -> String {
    let run = result.counterexample.iter().map(sequence::figure).chain(charts::figures(result));
    let figure = |Figure { title, note, svg }| {
        format!("<figure><figcaption><b>{title}</b> {note}</figcaption>\n{svg}</figure>\n")
    };
    let (status, figures, answer) = (result.status.name(), run.chain(figures).map(figure).join(""), result.answer());
    // The badge already says a bare verdict.
    let answer = answer.lines().skip_while(|line| *line == status).join("\n");
    let states = result.states.map(|states| format!(" · {states} state{}", if states == 1 { "" } else { "s" }));
    let mut parts = vec![format!(
        "<h2>{}<code>{}</code><small>{}:{}{}</small></h2>",
        badge(status),
        escape(&result.text),
        escape(result.file.rsplit(['/', '\\']).next().unwrap_or_default()),
        result.line,
        states.unwrap_or_default(),
    )];
    parts.extend((!answer.is_empty()).then(|| format!("<pre>{}</pre>", escape(&answer))));
    parts.extend((!figures.is_empty()).then(|| format!("<div class=\"figures\">\n{figures}</div>")));
    format!("<section class=\"{status}\" id=\"result-{at}\">\n{}\n</section>\n", parts.join("\n"))
}
