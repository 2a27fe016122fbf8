//! `pcsp simulate`

use pcsp::{Script, Status, engine};
use pcsp_report::simulate::{Estimate, Sampling};

use crate::arguments::Simulate;
use crate::output;
use crate::supervise::on_script;

pub fn run(command: Simulate) -> u8 {
    let mut settings = command.source.settings();
    settings.statements = command.statements.clone();
    let runs = pcsp::sat::engine::Sampling { seed: command.seed, runs: command.samples, traced: command.traces as u64 };
    let mut estimates = Vec::new();
    let work = move |script: &Script, send: &dyn Fn(Estimate)| {
        (0..script.statements().len()).for_each(|index| send(engine::estimate(script, index, runs)));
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
