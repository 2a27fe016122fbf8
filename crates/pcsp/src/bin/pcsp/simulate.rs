//! `pcsp simulate`

use clap::Args;
use pcsp::engine::plain;
use pcsp::measure::Error;
use pcsp::sat::Formula;
use pcsp::sat::engine::{Trial, sample};
use pcsp::{Diagnostic, Outcome, Script, Settings, Status};
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_question::{Property, Quantity, Question};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::json;
use statrs::distribution::{Beta, ContinuousCDF};

use crate::arguments::Source;
use crate::output;
use crate::supervise::{Ending, on_script};

#[derive(Args, Clone)]
pub struct Simulate {
    #[command(flatten)]
    source: Source,
    /// Estimate this query instead of the file's own
    #[arg(short = 'e', value_name = "STATEMENT")]
    statements: Vec<String>,
    /// The same seed gives the same result
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The runs for each query
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    samples: u64,
    /// How often an interval made this way holds the true value
    #[arg(long, value_name = "C", default_value_t = 0.99, value_parser = confidence)]
    confidence: f64,
    /// Also print this many of each query's runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    traces: usize,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn confidence(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value| (0.5..1.0).contains(value))
        .ok_or_else(|| "give a number from 0.5 to below 1, such as 0.95".to_owned())
}

/// The runs are split in a fixed way, each part with a script and a random stream of its own, so that the threads make no
/// difference.
const PARTS: u64 = 16;

#[derive(Default)]
struct Tally {
    /// The runs that guarantee the goal, and those that refute it. The rest were left open.
    yes: u64,
    no: u64,
    traces: Vec<Vec<String>>,
}

/// A statement, and its tally if it is a bounded query that could be sampled.
type Estimate = (Outcome, Option<Tally>);

pub fn run(command: Simulate) -> u8 {
    let mut settings = command.source.settings();
    settings.statements = command.statements.clone();
    let (own, copied, mut estimates) = (command.clone(), settings.clone(), Vec::new());
    let work = move |script: &Script, send: &dyn Fn(Estimate)| {
        script.processes()?;
        script.statements().into_iter().enumerate().for_each(|(index, open)| send(own.estimate(&copied, index, open)));
        Ok(())
    };
    let mut ending = on_script(&command.source, settings, work, |estimate: Estimate| {
        if !command.json {
            command.print(&estimate);
        }
        estimates.push(estimate);
    });
    if ending.exit_code() == 0
        && estimates.iter().all(|(outcome, tally)| tally.is_none() && outcome.status == Status::Value)
    {
        let hint = "add `depth n` to a `prob` query, or give one with -e";
        ending.errors.push(Diagnostic::new(
            command.source.file.display().to_string(),
            "there is no bounded query to estimate",
            Some(hint),
        ));
    }
    if command.json {
        output::line(&command.to_json(&ending, &estimates).to_string());
    } else {
        ending.print();
    }
    Status::exit_code(estimates.iter().map(|estimate| estimate.0.status).chain([ending.status()]))
}

impl Simulate {
    fn estimate(&self, settings: &Settings, index: usize, mut open: Outcome) -> Estimate {
        let part = |part| {
            let (script, mut tally) = (self.source.load(settings).ok()?, None);
            let outcome = script.run(index, |outcome| {
                (outcome.status, tally) = (Status::Value, self.tally(&script, index, part)?);
                Ok(())
            });
            Some((outcome, tally))
        };
        let parts: Option<Vec<Estimate>> = (0..PARTS).into_par_iter().map(part).collect();
        let mut total = Tally::default();
        open.message = Some("the script could not be loaded again".to_owned());
        for (outcome, tally) in parts.into_iter().flatten() {
            let Some(tally) = tally else { return (outcome, None) };
            (total.yes, total.no, open) = (total.yes + tally.yes, total.no + tally.no, outcome);
            total.traces.extend(tally.traces.into_iter().take(self.traces - total.traces.len()));
        }
        let sampled = open.status == Status::Value;
        (open, sampled.then_some(total))
    }

    fn tally(&self, script: &Script, index: usize, part: u64) -> Result<Option<Tally>, Error> {
        let Question::Query(quantity) = script.processes()?.evaluate(index)? else { return Ok(None) };
        let bounded = |formula: &Formula| formula.is_bounded().then_some(u64::MAX);
        let (process, trial) = match &quantity {
            Quantity::Prefix(process, trace) => (*process, Trial::Prefix(trace)),
            Quantity::Probability(_, Property { process, formula, depth }) => match depth.or(bounded(formula)) {
                Some(depth) => (*process, Trial::Sat(formula, depth)),
                None => return Ok(None),
            },
            _ => return Ok(None),
        };
        let (terms, mut tally, mut random) = (script.terms(), Tally::default(), ChaCha8Rng::seed_from_u64(self.seed));
        random.set_stream(part);
        let runs = (self.samples + part) / PARTS;
        sample(
            &automaton(terms, Environment::Adaptive),
            process,
            trial,
            runs,
            &mut || random.random(),
            |trace, verdict| {
                tally.yes += u64::from(verdict == Some(true));
                tally.no += u64::from(verdict == Some(false));
                if tally.traces.len() < self.traces {
                    tally.traces.push(trace.iter().map(|&event| terms.name(event).to_string()).collect());
                }
            },
        )?;
        Ok(Some(tally))
    }

    /// Clopper and Pearson's interval, from below the guaranteed share to above the share that is not refuted.
    fn interval(&self, tally: &Tally) -> [f64; 2] {
        let below = |hits: u64| {
            let beta = Beta::new(hits as f64, (self.samples - hits + 1) as f64);
            beta.map_or(0.0, |beta| beta.inverse_cdf((1.0 - self.confidence) / 2.0))
        };
        [below(tally.yes), 1.0 - below(tally.no)]
    }

    fn shares(&self, tally: &Tally) -> [f64; 2] {
        [tally.yes, self.samples - tally.no].map(|runs| runs as f64 / self.samples as f64)
    }

    fn print(&self, (outcome, tally): &Estimate) {
        let Some(tally) = tally else {
            return match outcome.status {
                Status::Value => output::line(&format!("{}\n  skipped: not a bounded query", plain(&outcome.text))),
                _ => output::outcome(outcome),
            };
        };
        let ([low, high], [lower, upper]) = (self.shares(tally), self.interval(tally));
        let estimate = if low == high { format!("{low:.6}") } else { format!("{low:.6} to {high:.6}") };
        let (lower, upper, percent) =
            ((lower * 1e6).floor() / 1e6, (upper * 1e6).ceil() / 1e6, (self.confidence * 1e10).round() / 1e8);
        output::line(&format!("{}\n  estimate {estimate}, from {} runs", plain(&outcome.text), self.samples));
        output::line(&format!("  {percent}% confidence interval [{lower:.6}, {upper:.6}], not a guarantee"));
        tally.traces.iter().for_each(|trace| output::line(&plain(&format!("  <{}>", trace.join(", ")))));
    }

    fn to_json(&self, ending: &Ending, estimates: &[Estimate]) -> serde_json::Value {
        let result = |(outcome, tally): &Estimate| {
            let status = if outcome.status == Status::Value { "skipped" } else { outcome.status.name() };
            let mut fields =
                json!({"line": outcome.line, "text": outcome.text, "status": status, "message": outcome.message});
            if let Some(tally) = tally {
                (fields["status"], fields["estimate"], fields["interval"]) =
                    (json!("estimate"), json!(self.shares(tally)), json!(self.interval(tally)));
                (fields["guaranteed"], fields["refuted"], fields["traces"]) =
                    (json!(tally.yes), json!(tally.no), json!(tally.traces));
            }
            fields
        };
        let mut object = ending.to_json();
        (object["seed"], object["samples"], object["confidence"]) =
            (json!(self.seed), json!(self.samples), json!(self.confidence));
        object["results"] = estimates.iter().map(result).collect();
        object
    }
}
