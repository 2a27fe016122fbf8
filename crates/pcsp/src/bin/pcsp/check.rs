//! `pcsp check`

use std::sync::mpsc::Sender;

use pcsp::{Diagnostic, Outcome, Report, Script, Settings};

use crate::arguments::{Check, Source};
use crate::supervise::supervise;
use crate::{html, output, sweep};

enum Message {
    Refused(Vec<Diagnostic>),
    Planned(Vec<Outcome>),
    Warned(Vec<Diagnostic>),
    Answered(Box<Outcome>),
}

pub fn run(command: Check) -> u8 {
    let mut settings = command.source.settings();
    (settings.statements, settings.approximate, settings.epsilon) =
        (command.statements.clone(), command.approx, command.epsilon);
    if sweep::is_wanted(&command) {
        return sweep::run(&command, settings);
    }
    let pictured = settings.clone();
    let (source, only, budget) = (command.source.clone(), command.only, settings.budget.clone());
    let (mut report, mut planned) = (Report::default(), None);
    let record = |report: &mut Report, outcome: Outcome| {
        if !command.json {
            output::outcome(&outcome);
        }
        report.results.push(outcome);
    };
    let abandoned = supervise(
        &budget,
        move |sender| work(&source, &settings, only, sender),
        |message| match message {
            Message::Refused(errors) => report.errors = errors,
            Message::Planned(statements) => planned = Some(statements),
            Message::Warned(warnings) => {
                if !command.json {
                    output::diagnostics(&warnings);
                }
                report.warnings.extend(warnings);
            }
            Message::Answered(outcome) => record(&mut report, *outcome),
        },
    );
    match (abandoned, &planned) {
        (Some(reason), Some(planned)) => {
            for mut outcome in planned[report.results.len()..].iter().cloned() {
                outcome.message = Some(reason.clone());
                record(&mut report, outcome);
            }
        }
        (Some(reason), None) => {
            report.errors.push(Diagnostic::new(command.source.file.display().to_string(), reason, None))
        }
        (None, _) => {}
    }
    if command.json {
        output::line(&report.to_json());
    } else if planned.is_some_and(|planned| planned.is_empty()) {
        output::note("the script loads, and has no `query` or `assert`; add one, or give one with -e");
    } else {
        output::diagnostics(&report.errors);
    }
    if let Some(path) = &command.html {
        output::save(path, &command.source.file, &html::page(&command, pictured, &report));
    }
    report.exit_code()
}

fn work(source: &Source, settings: &Settings, only: Option<u32>, sender: &Sender<Message>) {
    let send = |message| _ = sender.send(message);
    let (script, chosen) =
        match source.load(settings).and_then(|script| select(source, &script, only).map(|chosen| (script, chosen))) {
            Ok(loaded) => loaded,
            Err(errors) => return send(Message::Refused(errors)),
        };
    send(Message::Planned(script.statements()[chosen.clone()].to_vec()));
    send(Message::Warned(script.take_warnings()));
    for index in chosen {
        let outcome = script.check(index);
        send(Message::Warned(script.take_warnings()));
        send(Message::Answered(outcome.into()));
    }
    // The process is about to end, and freeing millions of terms one by one would only delay that.
    std::mem::forget(script);
}

/// The statements that `--only` leaves.
pub fn select(source: &Source, script: &Script, only: Option<u32>) -> Result<std::ops::Range<usize>, Vec<Diagnostic>> {
    let count = script.statements().len();
    match only.map(|only| only as usize) {
        None => Ok(0..count),
        Some(only) if only <= count => Ok(only - 1..only),
        Some(only) => {
            let message = format!("--only {only} asks for a statement that is not there: the script has {count}");
            Err(vec![Diagnostic::new(
                source.file.display().to_string(),
                message,
                Some("statements are counted from 1"),
            )])
        }
    }
}
