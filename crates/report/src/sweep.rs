//! A sweep as a table, CSV, JSON or a plot.

use pcsp_question::json::{answer, diagnostic, enclosure};

use crate::grid::{Axis, Mark};
use crate::plot::{Logarithmic, Plot, Series, Style};
use crate::prelude::*;
use crate::text::{csv, table};

/// The note for a run that has nothing to answer.
pub const NO_STATEMENTS: &str =
    "the script loads, and has no `query`, `assert` or property; add one, or give one with -e";

pub struct Point {
    /// One for each axis.
    pub values: Vec<Mark>,
    pub report: Report,
}

pub struct Sweep {
    pub axes: Vec<Axis>,
    pub points: Vec<Point>,
}

/// A longer fraction is shown as a decimal. CSV and JSON have it whole.
const FRACTION: usize = 24;

pub(crate) fn cell(result: &Answer) -> String {
    match (result.status, &result.value) {
        (Status::Value, Some(value)) => match value.is_exact().then(|| value.to_string()) {
            Some(exact) if exact.len() <= FRACTION => exact,
            _ => match approximately(value, 8) {
                interval if interval.starts_with('[') => interval,
                near => format!("≈{near}"),
            },
        },
        (Status::Value, None) if result.histogram.is_some() => "see --csv".to_owned(),
        (Status::Value, None) => result.answer().lines().join("; "),
        (status, _) => status.name().to_owned(),
    }
}

/// The fields of a result's rows in CSV: one row, or one for each count of a histogram.
fn records(result: &Answer) -> Vec<Value> {
    let Some(histogram) = &result.histogram else { return vec![answer(result)] };
    let record = |(count, probability): (String, &Enclosure)| {
        let mut fields = Value::from(enclosure(probability, false));
        (fields["line"], fields["text"]) = (json!(result.line), json!(result.text));
        (fields["status"], fields["count"]) = (json!(result.status.name()), json!(count));
        fields
    };
    histogram.rows().map(record).collect()
}

impl Point {
    fn cells(&self) -> impl Iterator<Item = String> {
        self.values.iter().map(|mark| plain(&mark.text))
    }

    fn fields(&self) -> impl Iterator<Item = String> {
        self.values.iter().map(|mark| plain(&mark.exact))
    }
}

impl Sweep {
    fn names(&self) -> impl Iterator<Item = String> {
        self.axes.iter().map(|axis| axis.name.clone())
    }

    /// The statements, which are the same at every point that loads.
    fn statements(&self) -> &[Answer] {
        self.points.iter().map(|point| point.report.results.as_slice()).find(|all| !all.is_empty()).unwrap_or_default()
    }

    pub fn exit_code(&self) -> u8 {
        let reports = || self.points.iter().map(|point| &point.report);
        let errors = reports().flat_map(|report| &report.errors).map(|_| Status::Error);
        Status::exit_code(errors.chain(reports().flat_map(|report| &report.results).map(|result| result.status)))
    }

    /// A row for each statement with its mark, then the table: a heading, and a row for each point.
    pub(crate) fn tables(&self) -> Option<[Vec<Vec<String>>; 2]> {
        let statements = Some(self.statements()).filter(|all| !all.is_empty())?;
        let marks = (1..=statements.len()).map(|number| format!("#{number}")).collect_vec();
        let legend = marks.iter().zip(statements).map(|(mark, found)| vec![mark.clone(), found.text.clone()]);
        let row = |point: &Point| {
            let result = |index| point.report.results.get(index).map_or("error".to_owned(), cell);
            point.cells().chain((0..statements.len()).map(result)).collect()
        };
        let rows = [self.names().chain(marks.clone()).collect()].into_iter().chain(self.points.iter().map(row));
        Some([legend.collect(), rows.collect()])
    }

    pub fn text(&self) -> String {
        self.tables().into_iter().flatten().map(table).join("\n")
    }

    pub fn csv(&self) -> String {
        let mut columns = vec!["line", "text", "status", "exact", "lower", "upper", "approx", "message"];
        let results = || self.points.iter().flat_map(|point| &point.report.results);
        columns.extend(results().any(|result| result.function.is_some()).then_some("function"));
        columns.extend(results().any(|result| result.histogram.is_some()).then_some("count"));
        let mut rows = vec![self.names().chain(columns.iter().map(ToString::to_string)).collect_vec()];
        for point in &self.points {
            let errors = point.report.errors.iter().map(|error| json!({"status": "error", "message": error.message}));
            for fields in errors.chain(point.report.results.iter().flat_map(records)) {
                let text = |column| match &fields[column] {
                    Value::Null => String::new(),
                    Value::String(text) => plain(text),
                    other => other.to_string(),
                };
                rows.push(point.fields().chain(columns.iter().copied().map(text)).collect());
            }
        }
        csv(&rows)
    }

    pub fn json(&self) -> String {
        let gather = |entries: &dyn Fn(&Point) -> Vec<Value>| {
            let mut all = Vec::new();
            for point in &self.points {
                let constants: Map<_, _> = self.names().zip(point.fields().map(Value::from)).collect();
                all.extend(entries(point).into_iter().update(|entry| entry["constants"] = constants.clone().into()));
            }
            all
        };
        json!({
            "format": 1,
            "errors": gather(&|point| point.report.errors.iter().map(diagnostic).collect()),
            "warnings": gather(&|point| point.report.warnings.iter().map(diagnostic).collect()),
            "results": gather(&|point| point.report.results.iter().map(answer).collect()),
        })
        .to_string()
    }

    /// The errors, warnings and limits, each once, with the first point that has it.
    pub fn notes(&self) -> Vec<String> {
        let (mut notes, mut counts) = (Vec::new(), HashMap::<String, usize>::new());
        for point in &self.points {
            let report = &point.report;
            let open = |result: &&Answer| !matches!(result.status, Status::Value | Status::Holds | Status::Fails);
            let diagnostics = report.errors.iter().chain(&report.warnings).map(ToString::to_string);
            for note in diagnostics.chain(report.results.iter().filter(open).map(Answer::answer)).unique() {
                let count = counts.entry(note.clone()).or_default();
                notes.extend((*count == 0).then_some((point, note)));
                *count += 1;
            }
        }
        let placed = |(point, note): (&Point, String)| {
            let place =
                plain(&self.names().zip(point.cells()).map(|(name, value)| format!("{name}={value}")).join(", "));
            match counts[&note] {
                count if count == self.points.len() => note,
                1 => format!("at {place}: {note}"),
                count => format!("at {count} points, first {place}: {note}"),
            }
        };
        let mut notes = notes.into_iter().map(placed).collect_vec();
        if notes.is_empty() && self.statements().is_empty() {
            notes.push(NO_STATEMENTS.to_owned());
        }
        notes
    }

    /// A line for each quantity and each value of the second constant. The enclosure of a `depth` query gets two.
    pub fn plot(&self, title: &str, logarithmic: Logarithmic) -> Option<String> {
        let (across, family) = (self.axes.first()?, self.axes.get(1));
        let (lines, mut series) = (family.map_or(1, |axis| axis.values.len()), Vec::new());
        let valued = |index: &usize| self.points.iter().any(|point| value(point, *index).is_some());
        let drawn = (0..self.statements().len()).filter(valued).collect_vec();
        let text = |index: usize| self.statements()[index].text.trim_start_matches("query ").to_owned();
        for (colour, (&index, line)) in drawn.iter().cartesian_product(0..lines).enumerate() {
            let member = family.map(|axis| format!("{}={}", axis.name, axis.values[line].text));
            let name = member.into_iter().chain((drawn.len() > 1 || family.is_none()).then(|| text(index))).join(": ");
            let ends = |point: &Point| Some((to_f64(point.values[0].number.as_ref()?), value(point, index)?));
            let found = self.points.iter().skip(line).step_by(lines).filter_map(ends);
            let found = found.sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
            let end = |side: usize| found.iter().map(|(x, ends)| (*x, ends[side])).collect_vec();
            if end(0) == end(1) {
                series.push(Series { name, colour, style: Style::Line, points: end(0) });
            } else {
                series.push(Series { name: format!("lower, {name}"), colour, style: Style::Line, points: end(0) });
                series.push(Series { name: format!("upper, {name}"), colour, style: Style::Dashed, points: end(1) });
            }
        }
        let y = if drawn.len() > 1 { "value".to_owned() } else { text(*drawn.first()?) };
        let is_drawn = series.iter().any(|series| !series.points.is_empty());
        is_drawn.then(|| Plot { title, x: &across.name, y: &y, logarithmic, series }.to_svg())
    }
}

/// The heights to draw for a statement. Bounds that a limit left open are not drawn.
fn value(point: &Point, index: usize) -> Option<[f64; 2]> {
    let result = point.report.results.get(index).filter(|result| result.status != Status::Unknown)?;
    let value = result.value.as_ref()?;
    let bounds = value.bounds()?;
    Some(if result.exact_ends { [to_f64(&bounds.lower), to_f64(&bounds.upper)] } else { [estimate(value)?; 2] })
}
