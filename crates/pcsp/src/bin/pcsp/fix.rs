//! `pcsp fix`

use pcsp::engine::{Rounding, approximately, decimal, enclosure, estimate, readable};
use pcsp::fixpoint::{Argument, Contraction, Iterate, Iteration, Metric};
use pcsp::measure::{Error, Process};
use pcsp::{BigRational, Enclosure, Limit, Script};
use pcsp_base::number::{from_big, to_f64};
use serde_json::{Value, json};

use crate::arguments::Fix;
use crate::output;
use crate::plot::{Plot, Series};
use crate::supervise::on_processes;

/// What is known before iterating.
#[derive(Clone)]
struct Analysis {
    argument: Argument,
    lipschitz: Result<Enclosure, String>,
    calls: usize,
    complete: bool,
}

enum Message {
    Analysed(Analysis),
    /// The metrics, and whether distances cover all the calls.
    Measuring(Vec<Metric>, bool),
    Step(Vec<Iterate>),
}

#[derive(Default)]
struct Findings {
    analysis: Option<Analysis>,
    metrics: Vec<Metric>,
    whole: bool,
    steps: Vec<Vec<Iterate>>,
}

pub fn run(command: Fix) -> u8 {
    let mut settings = command.source.settings();
    settings.processes = vec![command.process.clone(), command.start.clone()];
    let (metric, epsilon) = (command.metric.map(Metric::from), command.epsilon);
    let steps = command.steps.unwrap_or(if epsilon.is_some() { 500 } else { 10 });
    let mut found = Findings::default();
    let ending = on_processes(
        &command.source,
        settings,
        move |script, processes, send| iterate(script, [processes[0], processes[1]], metric, steps, epsilon, send),
        |message| match message {
            Message::Analysed(analysis) => found.analysis = Some(analysis),
            Message::Measuring(metrics, whole) => (found.metrics, found.whole) = (metrics, whole),
            Message::Step(step) => found.steps.push(step),
        },
    );
    if command.json {
        output::line(&found.to_json(ending.to_json()).to_string());
    } else {
        output::text(&if command.csv { output::csv(&found.rows(true)) } else { found.describe(&command) });
        ending.print();
    }
    if let Some(path) = command.plot.as_ref().filter(|_| !found.steps.is_empty() && ending.errors.is_empty()) {
        output::save(path, &command.source.file, &found.plot(&command).to_svg());
    }
    ending.exit_code()
}

fn iterate(
    script: &Script,
    [process, start]: [Process; 2],
    metric: Option<Metric>,
    steps: u32,
    epsilon: Option<f64>,
    send: &dyn Fn(Message),
) -> Result<(), Error> {
    let terms = script.terms();
    let contraction = Contraction::of(terms, process)?;
    send(Message::Analysed(Analysis {
        argument: contraction.argument().clone(),
        lipschitz: contraction.lipschitz().map_err(|error| error.to_string()),
        calls: contraction.call_count(),
        complete: contraction.is_complete(),
    }));
    contraction.accept(terms)?;
    let metrics = match metric.map_or_else(|| Iteration::natural_metric(terms, process, start), Ok) {
        // Nondeterminism has no distance, and the analysis has said all that there is to say.
        Err(Error::Invalid(_)) if matches!(contraction.argument(), Argument::Operational(_)) => return Ok(()),
        Ok(Metric::D) if metric.is_none() => vec![Metric::D, Metric::DPrime],
        Ok(_) if metric.is_none() => vec![Metric::Delta, Metric::DeltaPrime],
        other => vec![other?],
    };
    let mut iterations =
        metrics.iter().map(|&metric| Iteration::new(terms, process, start, metric)).collect::<Result<Vec<_>, _>>()?;
    send(Message::Measuring(metrics, iterations[0].covers_all_calls()));
    for _ in 0..steps {
        let step = iterations.iter_mut().map(Iteration::step).collect::<Result<Vec<_>, _>>()?;
        let error = step[0].error().map(|bound| number(&bound));
        // A loose distance does not stop the iteration: the bounds on the error hold all the same.
        let stops = |limit: &&Limit| !matches!(limit, Limit::Unresolved | Limit::Width(_));
        let limit = step[0].distance().limit().filter(stops).cloned();
        send(Message::Step(step));
        match (limit, error, epsilon) {
            (Some(limit), ..) => return Err(limit.into()),
            (_, Some(error), Some(epsilon)) if error <= epsilon => return Ok(()),
            (_, None, Some(_)) => {
                return Err(Limit::Fixed(
                    "the theory gives no error bound in this metric, so --epsilon cannot be met; use --steps".into(),
                )
                .into());
            }
            _ => {}
        }
    }
    epsilon.map_or(Ok(()), |_| {
        Err(Limit::Fixed(format!("the target was not reached in {steps} steps; raise --steps")).into())
    })
}

fn number(value: &BigRational) -> f64 {
    to_f64(&from_big(value))
}

fn upward(bound: Option<BigRational>) -> Option<String> {
    bound.map(|bound| decimal(&from_big(&bound), 17, Rounding::Up).0)
}

/// The argument's name in JSON.
fn name(argument: &Argument) -> &'static str {
    match argument {
        Argument::Constructive => "constructive",
        Argument::WellOrdered(_) => "well-ordered",
        Argument::Lipschitz => "lipschitz",
        Argument::Linear => "linear",
        Argument::Operational(_) => "operational",
        _ => "refused",
    }
}

impl Findings {
    /// The table. For a program, both ends of each distance are given, and more digits.
    fn rows(&self, for_program: bool) -> Vec<Vec<String>> {
        let (digits, blank) = if for_program { (12, "") } else { (4, "-") };
        let bound = |bound: Option<BigRational>| bound.map(|bound| decimal(&from_big(&bound), digits, Rounding::Up).0);
        let mut header = vec!["n".to_owned()];
        for name in self.metrics.iter().map(|metric| metric.name()) {
            header.extend(if for_program {
                vec![format!("{name} lower"), format!("{name} upper")]
            } else {
                vec![name.to_owned()]
            });
            header.push(format!("{name} bound"));
        }
        header.extend(["rate", "a priori", "a posteriori"].map(str::to_owned));
        let row = |(index, step): (usize, &Vec<Iterate>)| {
            let mut row = vec![Some((index + 1).to_string())];
            for iterate in step {
                match iterate.distance().bounds().filter(|_| for_program) {
                    Some(ends) => row.extend(
                        [(ends.lower, Rounding::Down), (ends.upper, Rounding::Up)]
                            .map(|(end, way)| Some(decimal(&end, digits, way).0)),
                    ),
                    None => row.push(Some(approximately(iterate.distance(), digits))),
                }
                row.push(bound(iterate.promised()));
            }
            row.push(step[0].rate().map(|rate| format!("{rate:.4}")));
            row.extend([bound(step[0].a_priori()), bound(step[0].a_posteriori())]);
            row.into_iter().map(|cell| cell.unwrap_or_else(|| blank.to_owned())).collect()
        };
        if self.steps.is_empty() {
            Vec::new()
        } else {
            [header].into_iter().chain(self.steps.iter().enumerate().map(row)).collect()
        }
    }

    fn describe(&self, command: &Fix) -> String {
        let Some(analysis) = &self.analysis else { return String::new() };
        let size = match (analysis.calls, analysis.complete) {
            (1, true) => "one call".to_owned(),
            (calls, true) => format!("{calls} calls"),
            (calls, false) => format!("very many calls; the first {calls} were analysed"),
        };
        let mut lines = vec![format!("{} is a recursion of {size}.", command.process), analysis.argument.to_string()];
        lines.push(match &analysis.lipschitz {
            Ok(bound) => format!("Lipschitz bound: {}", readable(bound, true)),
            Err(reason) => format!("Lipschitz bound: none; {reason}."),
        });
        if let Some(metric) = self.metrics.first().filter(|_| !self.steps.is_empty()) {
            let over = match (analysis.calls, self.whole) {
                (1, true) => "",
                (_, true) => ", the greatest over all the calls",
                _ => ", for this call alone",
            };
            lines.extend([
                String::new(),
                format!("Iterating from {}. Each distance is to the previous iterate{over}.", command.start),
            ]);
            lines.push(format!("The last two columns bound the distance {} to the fixed point.", metric.name()));
        }
        lines
            .iter()
            .map(|line| format!("{}\n", pcsp::engine::plain(line)))
            .chain([output::table(&self.rows(false))])
            .collect()
    }

    fn to_json(&self, mut object: Value) -> Value {
        if let Some(analysis) = &self.analysis {
            let (name, explanation) = (name(&analysis.argument), analysis.argument.to_string());
            (object["argument"], object["explanation"]) = (json!(name), json!(explanation));
            object["lipschitz"] = json!(analysis.lipschitz.as_ref().ok().map(|bound| enclosure(bound, true)));
            if let Argument::Refused(cycle) = &analysis.argument {
                object["cycle"] = json!(cycle);
            }
        }
        let step = |(index, step): (usize, &Vec<Iterate>)| {
            let mut fields = json!({"n": index + 1});
            for (metric, iterate) in self.metrics.iter().zip(step) {
                fields[metric.name()] = json!({
                    "distance": enclosure(iterate.distance(), false),
                    "bound": upward(iterate.promised()),
                    "rate": iterate.rate(),
                    "a_priori": upward(iterate.a_priori()),
                    "a_posteriori": upward(iterate.a_posteriori()),
                });
            }
            fields
        };
        object["steps"] = self.steps.iter().enumerate().map(step).collect();
        object
    }

    fn plot(&self, command: &Fix) -> Plot {
        let mut series = Vec::new();
        for (column, metric) in self.metrics.iter().enumerate() {
            let points = |value: &dyn Fn(&Iterate) -> Option<f64>| {
                self.steps.iter().zip(1..).filter_map(|(step, n)| Some((f64::from(n), value(&step[column])?))).collect()
            };
            let (name, colour) = (metric.name(), column);
            series.push(Series {
                name: name.to_owned(),
                colour,
                dashed: false,
                points: points(&|step| estimate(step.distance())),
            });
            let points = points(&|step| step.promised().as_ref().map(number));
            series.push(Series { name: format!("bound on {name}"), colour, dashed: true, points });
        }
        let title = format!("{}, iterated from {}", command.process, command.start);
        Plot { title, x: "iteration".into(), y: "distance to the previous iterate".into(), logarithmic: true, series }
    }
}
