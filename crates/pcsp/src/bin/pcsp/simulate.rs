//! `pcsp simulate`

use pcsp::measure::Error;
use pcsp::sat::Formula;
use pcsp::sat::engine::{Trial, sample};
use pcsp::{Answer, Script, Settings, Status};
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_question::{Property, Quantity, Question};
use pcsp_report::simulate::{Estimate, Sampling, Tally};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::arguments::Simulate;
use crate::output;
use crate::supervise::on_script;

/// The runs are split in a fixed way, each part with a script and a random stream of its own, so that the threads make no
/// difference.
const PARTS: u64 = 16;

pub fn run(command: Simulate) -> u8 {
    let mut settings = command.source.settings();
    settings.statements = command.statements.clone();
    let (own, copied, mut estimates) = (command.clone(), settings.clone(), Vec::new());
    let work = move |script: &Script, send: &dyn Fn(Estimate)| {
        script.processes()?;
        script.statements().into_iter().enumerate().for_each(|(index, open)| send(own.estimate(&copied, index, open)));
        Ok(())
    };
    let sampling = Sampling { seed: command.seed, samples: command.samples, confidence: command.confidence };
    let mut ending = on_script(&command.source, settings, work, |estimate: Estimate| {
        if !command.json {
            sampling.text(&estimate).map_or_else(|| output::answer(&estimate.0), |text| output::text(&text));
        }
        estimates.push(estimate);
    });
    if ending.exit_code() == 0
        && estimates.iter().all(|(outcome, tally)| tally.is_none() && outcome.status == Status::Value)
    {
        let hint = "add `depth n` to a `prob` query, or give one with -e";
        ending.errors.push(command.source.error("there is no bounded query to estimate", Some(hint)));
    }
    if command.json {
        output::line(&sampling.json(&estimates, &ending));
    } else {
        output::findings("", &ending);
    }
    Status::exit_code(estimates.iter().map(|estimate| estimate.0.status).chain([ending.status()]))
}

impl Simulate {
    fn estimate(&self, settings: &Settings, index: usize, mut open: Answer) -> Estimate {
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
}
