//! `pcsp check`, once or over ranges of constants.

use std::mem::ManuallyDrop;

use pcsp::engine::batch::{self, Loaded, News, Post, Record};
use pcsp::engine::pictures;
use pcsp::{Answer, Budget, Diagnostic, Report, Settings};
use pcsp_report::grid::{self, Axis, Mark};
use pcsp_report::html::{self, Figure};
use pcsp_report::plot::Logarithmic;
use pcsp_report::sweep::{NO_STATEMENTS, Point, Sweep};

use crate::arguments::Check;
use crate::output;
use crate::supervise::supervise;

pub fn run(command: Check) -> u8 {
    let mut settings = command.source.settings();
    (settings.statements, settings.approximate, settings.epsilon) =
        (command.statements.clone(), command.approx, command.epsilon);
    (settings.timeout_each, settings.parameters, settings.scheduler) =
        (command.timeout_each, command.parameters.clone(), command.scheduler);
    settings.properties.clone_from(&command.properties);
    let (message, hint) = match grid::axes(&settings.constants) {
        Err(error) => return output::refusal(*error, command.json),
        Ok(axes) if axes.is_empty() && command.plot.is_some() => {
            ("--plot needs a range or a list to draw against", "add one, such as --const p=0:1/10:1")
        }
        Ok(axes) if axes.is_empty() && !command.csv => return command.once(settings),
        Ok(axes) => return command.sweep(&settings, axes),
    };
    output::refusal(Diagnostic::new("--const", message, Some(hint)), command.json)
}

impl Check {
    /// The script, and the statements that `--only` leaves.
    fn load(&self, settings: &Settings) -> Loaded {
        let script = self.source.load(settings)?;
        let count = script.statements().len();
        match self.only.map(|only| only as usize) {
            None => Ok((script, 0..count)),
            Some(only) if only <= count => Ok((script, only - 1..only)),
            Some(only) => {
                let message = format!("--only {only} asks for a statement that is not there: the script has {count}");
                Err(vec![self.source.error(&message, Some("statements are counted from 1"))])
            }
        }
    }

    /// Supervises `work`, which sends news of this many jobs, and gives a report for each.
    fn reports(
        &self,
        budget: &Budget,
        count: usize,
        work: impl FnOnce(&Self, Post<(usize, News)>) + Send + 'static,
        mut watch: impl FnMut(&News),
    ) -> Vec<Report> {
        let (command, mut records) = (self.clone(), vec![Record::default(); count]);
        let receive = |(index, news): (usize, News)| {
            watch(&news);
            records[index].add(news);
        };
        let abandoned = supervise(budget, move |send| work(&command, send), receive);
        let reason = abandoned.or_else(|| budget.check().err().map(|limit| limit.to_string()));
        let reason = reason.as_deref().unwrap_or("a limit was reached before this point was run");
        batch::reports(&self.source.name(), records, reason)
    }

    fn once(&self, settings: Settings) -> u8 {
        let mut printed = 0;
        let print = |news: &News| match news {
            News::Warned(warnings) if !self.json => output::diagnostics(warnings),
            News::Answered(answer) if !self.json => {
                output::answer(answer);
                printed += 1;
            }
            _ => {}
        };
        let own = settings.clone();
        // The process is about to end, and freeing millions of terms one by one would only delay that.
        let work = move |command: &Self, send: Post<_>| {
            batch::answer(&ManuallyDrop::new(command.load(&own)), |news| send((0, news)))
        };
        let report = self.reports(&settings.budget, 1, work, print).remove(0);
        if self.json {
            output::line(&report.to_json());
        } else if report.errors.is_empty() && report.results.is_empty() {
            output::note(NO_STATEMENTS);
        } else {
            report.results[printed..].iter().for_each(output::answer);
            output::diagnostics(&report.errors);
        }
        if let Some(path) = &self.html {
            let figures = self.figures(settings, report.results.clone());
            let page = html::page(&self.source.name(), &self.source.constants(), &report, figures);
            output::save(path, &self.source.file, &page);
        }
        report.exit_code()
    }

    fn figures(&self, mut settings: Settings, results: Vec<Answer>) -> Vec<(usize, Figure)> {
        let (command, run, mut figures) = (self.clone(), settings.budget.clone(), Vec::new());
        if !results.is_empty() && run.check().is_ok() {
            settings.budget = pictures::budget(&run, self.source.timeout);
            let budget = settings.budget.clone();
            let draw = move |send: Post<_>| {
                let Ok((script, chosen)) = command.load(&settings) else { return };
                pictures::draw(&script, chosen.start, &results, [&run, &settings.budget], send);
            };
            // Pictures that are cut short are only left out.
            let _ = supervise(&budget, draw, |figure| figures.push(figure));
        }
        figures
    }

    fn sweep(&self, settings: &Settings, axes: Vec<Axis>) -> u8 {
        let job = |values: &Vec<Mark>| {
            let mut settings = settings.clone();
            axes.iter().zip(values).for_each(|(axis, value)| settings.constants[axis.position].1 = value.exact.clone());
            settings
        };
        let points = grid::points(&axes);
        let jobs = Vec::from_iter(points.iter().map(job));
        let work = move |command: &Self, send: Post<_>| {
            batch::share(&command.source.name(), &jobs, |job| command.load(job), send)
        };
        let reports = self.reports(&settings.budget, points.len(), work, |_| {});
        let points = points.into_iter().zip(reports).map(|(values, report)| Point { values, report }).collect();
        let sweep = Sweep { axes, points };
        if self.json {
            output::line(&sweep.json());
        } else {
            output::text(&if self.csv { sweep.csv() } else { sweep.text() });
            sweep.notes().iter().for_each(|note| output::note(note));
        }
        let logarithmic = Logarithmic { x: self.log_x, y: self.log_y };
        if let Some(path) = &self.html {
            let page = html::sweep_page(&self.source.name(), &settings.constants, &sweep, logarithmic);
            output::save(path, &self.source.file, &page);
        }
        if let Some(path) = &self.plot {
            let unwritten =
                format!("warning: {} is not written: no statement has a finite value at a number", path.display());
            match sweep.plot(&self.source.name(), logarithmic) {
                Some(plot) => output::save(path, &self.source.file, &plot),
                None => output::note(&unwritten),
            }
        }
        sweep.exit_code()
    }
}
