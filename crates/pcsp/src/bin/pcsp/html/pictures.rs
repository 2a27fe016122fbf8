//! The pictures that need more than a statement's result. They get a script and a small budget of their own.

use std::collections::HashSet;
use std::time::Duration;

use itertools::Itertools;
use pcsp::measure::{Process, Terms};
use pcsp::sat::{Checker, Scheduler};
use pcsp::{Outcome, Settings, Status};
use pcsp_base::number::to_f64;
use pcsp_question::{Assertion, Property, Quantity, Question};

use super::{Figure, automaton, tree};
use crate::arguments::Check;
use crate::plot::{Plot, Series};
use crate::supervise::supervise;

const TIME: Duration = Duration::from_secs(10);
const TIME_EACH: Duration = Duration::from_secs(2);
const STATES: usize = 20_000;
/// The most depths that an enclosure is computed at, and the last one for a query that has no depth.
const DEPTHS: u64 = 24;

/// The pictures of each result. A process is drawn at the first statement about it.
pub fn gather(command: &Check, mut settings: Settings, results: &[Outcome]) -> Vec<Vec<Figure>> {
    let mut figures: Vec<_> = results.iter().map(|_| Vec::new()).collect();
    let whole = settings.budget.clone();
    if results.is_empty() || whole.check().is_err() {
        return figures;
    }
    let time = command.source.timeout.map_or(TIME, |timeout| timeout.min(TIME));
    settings.budget = whole.clone().with_max_states(STATES).with_timeout(time);
    let (source, results, budget) = (command.source.clone(), results.to_vec(), settings.budget.clone());
    let first = command.only.map_or(0, |only| only as usize - 1);
    let work = move |sender: &std::sync::mpsc::Sender<(usize, Figure)>| {
        let Ok(script) = source.load(&settings) else { return };
        let (Ok(front), terms, mut drawn) = (script.processes(), script.terms(), HashSet::new()) else { return };
        let allow = |states| {
            terms.set_budget(settings.budget.clone().with_max_states(states).with_timeout(TIME_EACH));
            whole.check().and(settings.budget.check()).ok()
        };
        for (at, (result, heading)) in results.iter().zip(front.headings().iter().skip(first)).enumerate() {
            // The file may have changed since it was checked.
            if result.text != heading.text || result.status == Status::Error || allow(STATES).is_none() {
                continue;
            }
            let Ok(statement) = front.evaluate(first + at) else { continue };
            let send = |figure: Option<Figure>| figure.into_iter().for_each(|figure| _ = sender.send((at, figure)));
            let (process, property) = subject(statement);
            send(property.and_then(|(scheduler, property)| closing(terms, scheduler, &property)));
            if let Some(process) = process.filter(|process| drawn.insert(*process)) {
                send(allow(STATES).and_then(|()| tree::figure(terms, process)));
                // Components have states of their own, so the limit leaves room for those.
                send(
                    allow(16 * automaton::STATES)
                        .and_then(|()| pcsp::engine::machine(terms, process).ok())
                        .and_then(automaton::figure),
                );
            }
        }
    };
    // Pictures that are cut short are only left out.
    let _ = supervise(&budget, work, |(at, figure)| figures[at].push(figure));
    figures
}

/// The process that a statement is about, and the probability that it asks for.
fn subject(statement: Question) -> (Option<Process>, Option<(Scheduler, Property)>) {
    let process = match statement {
        Question::Query(quantity) | Question::Assert { assertion: Assertion::Compare(quantity, ..), .. } => {
            match quantity {
                Quantity::Probability(scheduler, property) => {
                    return (Some(property.process), Some((scheduler, property)));
                }
                Quantity::Risk(Property { process, .. })
                | Quantity::Prefix(process, _)
                | Quantity::Expect(_, process, ..)
                | Quantity::Frequency(process, ..)
                | Quantity::Distance(_, process, _)
                | Quantity::Lipschitz(process) => process,
                _ => return (None, None),
            }
        }
        Question::Assert { assertion, .. } => match assertion {
            Assertion::Sat(property) => {
                return (Some(property.process), property.depth.map(|_| (Scheduler::Min, property)));
            }
            Assertion::Equal(process, ..)
            | Assertion::TraceRefinement { implementation: process, .. }
            | Assertion::DeadlockFree(process, _)
            | Assertion::DivergenceFree(process)
            | Assertion::HasTrace(process, _) => process,
            _ => return (None, None),
        },
        Question::Print(_) => return (None, None),
    };
    (Some(process), None)
}

/// The enclosure of a probability at growing depths, if it moves.
fn closing(terms: &Terms, scheduler: Scheduler, property: &Property) -> Option<Figure> {
    let (checker, last) = (Checker::new(terms), property.depth.unwrap_or(DEPTHS));
    let at = |depth: u64| {
        let value = checker.probability(property.process, &property.formula, scheduler, Some(depth)).ok()?;
        let bounds = value.bounds().filter(|_| value.limit().is_none())?;
        Some((depth as f64, [to_f64(&bounds.lower), to_f64(&bounds.upper)]))
    };
    let depths = (0..=DEPTHS).map(|step| step.saturating_mul(last.div_ceil(DEPTHS)).min(last)).dedup();
    let mut found = depths.map_while(at).collect_vec();
    // Once it has closed, one more point shows that it stays so.
    found.truncate(found.iter().position(|point| point.1[0] == point.1[1]).map_or(usize::MAX, |closed| closed + 2));
    if found.iter().map(|point| point.1).all_equal() {
        return None;
    }
    let series = [1, 0].map(|side| {
        let points = found.iter().map(|(depth, ends)| (*depth, ends[side])).collect();
        Series { name: String::new(), colour: side, dashed: false, points }
    });
    let y = match scheduler {
        Scheduler::Any => "probability",
        Scheduler::Min => "least probability",
        Scheduler::Max => "greatest probability",
    };
    let plot = Plot { title: String::new(), x: "depth".into(), y: y.into(), logarithmic: false, series: series.into() };
    let note = "The probability lies between what is guaranteed (below) and what is not yet refuted (above).";
    Some(Figure { title: "Enclosure by depth", note, svg: plot.to_svg() })
}
