//! A recursion's analysis and iteration, as `pcsp fix` shows them.

use pcsp_base::decimal::decimal;
use pcsp_question::json::enclosure;

use crate::ending::Ending;
use crate::plot::{Logarithmic, Plot, Series, Style};
use crate::prelude::*;
use crate::text::{csv, table};

/// What is known before iterating.
pub struct Analysis {
    /// Why the recursion is well defined, as a word for JSON.
    pub argument: &'static str,
    pub explanation: String,
    /// The calls that make a recursion refused.
    pub cycle: Option<Vec<String>>,
    pub lipschitz: Result<Enclosure, String>,
    pub calls: usize,
    /// Whether all the calls were analysed.
    pub complete: bool,
}

/// The step from Xₙ₋₁ to Xₙ in one metric.
pub struct Iterate {
    pub metric: Metric,
    /// Whether the distance covers all the calls.
    pub whole: bool,
    pub distance: Enclosure,
    /// The theory's bound on the distance.
    pub promised: Option<Rat>,
    /// Bounds on the distance from Xₙ to the fixed point.
    pub a_priori: Option<Rat>,
    pub a_posteriori: Option<Rat>,
    pub rate: Option<f64>,
}

pub enum Finding {
    Analysis(Box<Analysis>),
    /// An iterate for each metric.
    Step(Vec<Iterate>),
}

pub struct Findings {
    process: String,
    start: String,
    analysis: Option<Analysis>,
    steps: Vec<Vec<Iterate>>,
}

fn upward(bound: &Option<Rat>, digits: usize) -> Option<String> {
    bound.as_ref().map(|bound| decimal(bound, digits, Rounding::Up).0)
}

impl Findings {
    pub fn new(process: String, start: String) -> Self {
        Self { process, start, analysis: None, steps: Vec::new() }
    }

    pub fn add(&mut self, finding: Finding) {
        match finding {
            Finding::Analysis(analysis) => self.analysis = Some(*analysis),
            Finding::Step(step) => self.steps.push(step),
        }
    }

    /// The table. For a program, both ends of each distance are given, and more digits.
    fn rows(&self, for_program: bool) -> Vec<Vec<String>> {
        let Some(first) = self.steps.first() else { return Vec::new() };
        let (digits, blank, columns) =
            if for_program { (12, "", &[" lower", " upper", " bound"][..]) } else { (4, "-", &["", " bound"][..]) };
        let mut header = vec!["n".to_owned()];
        for iterate in first {
            header.extend(columns.iter().map(|column| format!("{}{column}", iterate.metric.name())));
        }
        header.extend(["rate", "a priori", "a posteriori"].map(str::to_owned));
        let row = |(step, n): (&Vec<Iterate>, usize)| {
            let mut row = vec![Some(n.to_string())];
            for iterate in step {
                match iterate.distance.bounds().filter(|_| for_program) {
                    Some(ends) => row.extend(
                        [(ends.lower, Rounding::Down), (ends.upper, Rounding::Up)]
                            .map(|(end, way)| Some(decimal(&end, digits, way).0)),
                    ),
                    None => row.push(Some(approximately(&iterate.distance, digits))),
                }
                row.push(upward(&iterate.promised, digits));
            }
            row.push(step[0].rate.map(|rate| format!("{rate:.4}")));
            row.extend([upward(&step[0].a_priori, digits), upward(&step[0].a_posteriori, digits)]);
            row.into_iter().map(|cell| cell.unwrap_or_else(|| blank.to_owned())).collect()
        };
        [header].into_iter().chain(self.steps.iter().zip(1..).map(row)).collect()
    }

    pub fn csv(&self) -> String {
        csv(&self.rows(true))
    }

    pub fn text(&self) -> String {
        let Some(analysis) = &self.analysis else { return String::new() };
        let size = match (analysis.calls, analysis.complete) {
            (1, true) => "one call".to_owned(),
            (calls, true) => format!("{calls} calls"),
            (calls, false) => format!("very many calls; the first {calls} were analysed"),
        };
        let mut lines = vec![format!("{} is a recursion of {size}.", self.process), analysis.explanation.clone()];
        lines.push(match &analysis.lipschitz {
            Ok(bound) => format!("Lipschitz bound: {}", readable(bound, true)),
            Err(reason) => format!("Lipschitz bound: none; {reason}."),
        });
        if let Some(first) = self.steps.iter().flatten().next() {
            let over = match (analysis.calls, first.whole) {
                (1, true) => "",
                (_, true) => ", the greatest over all the calls",
                _ => ", for this call alone",
            };
            lines.push(String::new());
            lines.push(format!("Iterating from {}. Each distance is to the previous iterate{over}.", self.start));
            lines.push(format!("The last two columns bound the distance {} to the fixed point.", first.metric.name()));
        }
        lines.iter().map(|line| plain(line) + "\n").chain([table(self.rows(false))]).collect()
    }

    pub fn json(&self, ending: &Ending) -> String {
        let mut object = json!({});
        if let Some(Analysis { argument, explanation, lipschitz, cycle, .. }) = &self.analysis {
            let lipschitz = lipschitz.as_ref().ok().map(|bound| enclosure(bound, true));
            object = json!({"argument": argument, "explanation": explanation, "lipschitz": lipschitz});
            cycle.iter().for_each(|cycle| object["cycle"] = json!(cycle));
        }
        let step = |(step, n): (&Vec<Iterate>, usize)| {
            let mut fields = json!({"n": n});
            for iterate in step {
                fields[iterate.metric.name()] = json!({
                    "distance": enclosure(&iterate.distance, false),
                    "bound": upward(&iterate.promised, 17),
                    "rate": iterate.rate,
                    "a_priori": upward(&iterate.a_priori, 17),
                    "a_posteriori": upward(&iterate.a_posteriori, 17),
                });
            }
            fields
        };
        object["steps"] = Value::from_iter(self.steps.iter().zip(1..).map(step));
        ending.with(object)
    }

    /// Distance against iteration as SVG, if a step was taken.
    pub fn plot(&self) -> Option<String> {
        let mut series = Vec::new();
        for (column, first) in self.steps.first()?.iter().enumerate() {
            let mut draw = |name, style, value: fn(&Iterate) -> Option<f64>| {
                let points = self.steps.iter().zip(1..).filter_map(|(step, n)| Some((n.into(), value(&step[column])?)));
                series.push(Series { name, colour: column, style, points: points.collect() });
            };
            draw(first.metric.name().to_owned(), Style::Line, |iterate| estimate(&iterate.distance));
            draw(format!("bound on {}", first.metric.name()), Style::Dashed, |iterate| {
                iterate.promised.as_ref().map(to_f64)
            });
        }
        let title = format!("{}, iterated from {}", self.process, self.start);
        let y = "distance to the previous iterate";
        Some(Plot { title: &title, x: "iteration", y, logarithmic: Logarithmic { x: false, y: true }, series }.to_svg())
    }
}
