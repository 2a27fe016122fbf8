//! `pcsp check` over ranges of constants.

mod grid;
mod views;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::Sender;

use clap::Args;
use pcsp::{Diagnostic, Outcome, Report, Settings, Status};
use pcsp_base::Rat;

use self::grid::Axis;
use crate::arguments::{Check, Source};
use crate::check::select;
use crate::output;
use crate::supervise::{STACK, supervise};

#[derive(Args)]
pub struct Flags {
    /// Print a row of CSV for each statement at each point of a sweep, such as --const p=0:1/10:1
    #[arg(long, conflicts_with_all = ["json", "html"])]
    csv: bool,
    /// Draw the queries of a sweep against its first constant
    #[arg(long, value_name = "FILE.svg", conflicts_with = "html")]
    plot: Option<PathBuf>,
}

struct Point {
    /// One for each axis.
    values: Vec<Rat>,
    report: Report,
    /// How many of the results are in. The rest are still open.
    answered: usize,
}

struct Sweep {
    axes: Vec<Axis>,
    points: Vec<Point>,
}

enum Message {
    Refused(Vec<Diagnostic>),
    Planned(Vec<Outcome>),
    Answered(Box<Outcome>, Vec<Diagnostic>),
}

pub fn is_wanted(command: &Check) -> bool {
    command.sweep.csv || command.sweep.plot.is_some() || grid::has_range(&command.source.constants)
}

fn axes(command: &Check) -> Result<Vec<Axis>, Box<Diagnostic>> {
    let axes = grid::axes(&command.source.constants)?;
    let refuse = |message, hint| Err(Diagnostic::new("--const", message, Some(hint)).into());
    if command.html.is_some() {
        return refuse("--html reports on one run, and this is a sweep", "use --plot, or give each constant one value");
    }
    if axes.is_empty() && command.sweep.plot.is_some() {
        return refuse("--plot needs a range to draw against", "add one, such as --const p=0:1/10:1");
    }
    Ok(axes)
}

pub fn run(command: &Check, settings: Settings) -> u8 {
    let axes = match axes(command) {
        Ok(axes) => axes,
        Err(error) => {
            let mut report = Report::default();
            report.errors.push(*error);
            if command.json {
                output::line(&report.to_json())
            } else {
                output::diagnostics(&report.errors)
            }
            return report.exit_code();
        }
    };
    let sweep = Sweep::run(command, settings, axes);
    if command.json {
        output::line(&sweep.to_json().to_string());
    } else {
        output::text(&if command.sweep.csv { sweep.to_csv() } else { sweep.to_table() });
        sweep.notes().iter().for_each(|note| output::note(note));
    }
    if let Some(path) = &command.sweep.plot {
        match sweep.plot(&command.source.file.display().to_string()) {
            Some(plot) => output::save(path, &command.source.file, &plot.to_svg()),
            None => {
                output::note(&format!("warning: {} is not written: no statement has a finite value", path.display()))
            }
        }
    }
    let reports = || sweep.points.iter().map(|point| &point.report);
    let errors = reports().flat_map(|report| &report.errors).map(|_| Status::Error);
    Status::exit_code(errors.chain(reports().flat_map(|report| &report.results).map(|result| result.status)))
}

impl Sweep {
    fn run(command: &Check, settings: Settings, axes: Vec<Axis>) -> Self {
        let point = |values| Point { values, report: Report::default(), answered: 0 };
        let mut points: Vec<_> = grid::points(&axes).into_iter().map(point).collect();
        let job = |point: &Point| {
            let mut settings = settings.clone();
            axes.iter()
                .zip(&point.values)
                .for_each(|(axis, value)| settings.constants[axis.position].1 = value.to_string());
            settings
        };
        let (jobs, source, only) = (points.iter().map(job).collect::<Vec<_>>(), command.source.clone(), command.only);
        let (mut planned, mut loaded) = (None, vec![false; points.len()]);
        let abandoned = supervise(
            &settings.budget,
            move |sender| share(&source, &jobs, only, sender),
            |(index, message): (usize, Message)| {
                let Point { report, answered, .. } = &mut points[index];
                loaded[index] = true;
                match message {
                    Message::Refused(errors) => report.errors = errors,
                    Message::Planned(statements) => {
                        planned.get_or_insert_with(|| statements.clone());
                        report.results = statements;
                    }
                    Message::Answered(outcome, warnings) => {
                        report.results[*answered] = *outcome;
                        report.warnings.extend(warnings);
                        *answered += 1;
                    }
                }
            },
        );
        let reason = abandoned.or_else(|| settings.budget.check().err().map(|limit| limit.to_string()));
        let reason = reason.unwrap_or_else(|| "a limit was reached before this point was run".to_owned());
        for (point, loaded) in points.iter_mut().zip(loaded) {
            match &planned {
                _ if loaded => {}
                Some(planned) => point.report.results.clone_from(planned),
                None => {
                    point.report.errors.push(Diagnostic::new(command.source.file.display().to_string(), &reason, None))
                }
            }
            point.report.results[point.answered..].iter_mut().for_each(|open| open.message = Some(reason.clone()));
        }
        Self { axes, points }
    }
}

/// Runs the points on all threads. They are not rayon's, whose stacks are small and which the engines need.
fn share(source: &Source, jobs: &[Settings], only: Option<u32>, sender: &Sender<(usize, Message)>) {
    let next = AtomicUsize::new(0);
    let work = || loop {
        let index = next.fetch_add(1, Relaxed);
        let Some(settings) = jobs.get(index) else { return };
        let send = |message| _ = sender.send((index, message));
        if catch_unwind(AssertUnwindSafe(|| check(source, settings, only, &send))).is_err() {
            let message = "pcsp met a fault of its own; please report it, with the script";
            send(Message::Refused(vec![Diagnostic::new(source.file.display().to_string(), message, None)]));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..rayon::current_num_threads().min(jobs.len()) {
            // If a thread cannot start, the others take its points.
            let _ = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work);
        }
        work();
    });
}

fn check(source: &Source, settings: &Settings, only: Option<u32>, send: &dyn Fn(Message)) {
    let spent = || matches!(settings.budget.check(), Err(pcsp::Limit::Time | pcsp::Limit::Interrupted));
    if spent() {
        return;
    }
    match source.load(settings).and_then(|script| select(source, &script, only).map(|chosen| (script, chosen))) {
        // A limit that cuts loading short is no error in the script.
        Err(_) if spent() => {}
        Err(errors) => send(Message::Refused(errors)),
        Ok((script, chosen)) => {
            send(Message::Planned(script.statements()[chosen.clone()].to_vec()));
            chosen.for_each(|index| send(Message::Answered(script.check(index).into(), script.take_warnings())));
        }
    }
}
