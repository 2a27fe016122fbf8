//! A counterexample as a sequence diagram.

use super::svg::{Figure, GLYPH, Svg, width};
use crate::prelude::*;

const ROW: f64 = 30.0;
const TOP: f64 = 64.0;
/// The most moves that are drawn. The middle of a longer run is left out.
const MOVES: usize = 60;
const COMPONENTS: usize = 16;
const NAME: usize = 24;

struct Step<'a> {
    event: &'a str,
    hidden: bool,
    components: &'a [usize],
}

/// The moves, and where the cycle starts. A run that has only a trace is that of one component.
fn steps(run: &Run) -> (Vec<Step<'_>>, usize) {
    if run.moments.is_empty() {
        let events = run.trace.iter().chain(&run.cycle);
        return (events.map(|event| Step { event, hidden: false, components: &[0] }).collect(), run.trace.len());
    }
    let steps = run.moments.iter().map(|moment| Step {
        event: moment.event.as_deref().unwrap_or("τ"),
        hidden: moment.hidden,
        components: &moment.components,
    });
    (steps.collect(), run.stem)
}

pub fn figure(run: &Run) -> Figure {
    let (steps, stem) = steps(run);
    let whole = ["process".to_owned()];
    let unsplit = run.components.is_empty() || run.moments.is_empty() && !steps.is_empty();
    let names = if unsplit { &whole[..] } else { &run.components };
    // Where not all fit, those that take part come first.
    let active = steps.iter().flat_map(|step| step.components).copied().filter(|&component| component < names.len());
    let shown = active
        .chain((0..names.len()).filter(|at| unsplit || run.idle.binary_search(at).is_err()))
        .unique()
        .take(COMPONENTS)
        .sorted()
        .collect_vec();
    let texts = shown.iter().map(|&component| names[component].as_str()).chain(steps.iter().map(|step| step.event));
    let gap = texts.map(|text| width(text, NAME) + 30.0).fold(130.0, f64::max);
    let across = |column: usize| gap * (column as f64 + 0.5);
    let column = |component: &usize| shown.binary_search(component).ok().map(|column| column + 1);
    let skipped = steps.len().saturating_sub(MOVES);
    let row = |step: usize| {
        if skipped == 0 || step < MOVES / 2 { step } else { (step + 1).saturating_sub(skipped).max(MOVES / 2) }
    };
    let down = |row: usize| TOP + ROW * row as f64;
    let (right, mut bottom, mut svg) = (gap * (shown.len() + 1) as f64, down(row(steps.len())), Svg::default());

    if !run.cycle.is_empty() || !run.internal_loop().is_empty() {
        let top = down(row(stem)) - 22.0;
        svg.rectangle("loop", (4.0, top), (right - 8.0, bottom - top + 6.0));
        svg.text(
            (12.0, bottom - 6.0),
            "left warm",
            if run.recurring.len() > 1 { "↻ one round" } else { "↻ for ever" },
            NAME,
        );
        bottom += 14.0;
    }
    for (column, name) in ["environment"].into_iter().chain(shown.iter().map(|&at| names[at].as_str())).enumerate() {
        svg.line("life", (across(column), 30.0), (across(column), bottom));
        let class = if column == 0 { "outside" } else { "box" };
        svg.rectangle(class, (across(column) - gap / 2.0 + 6.0, 2.0), (gap - 12.0, 28.0));
        svg.text((across(column), 16.0), "", name, NAME);
    }
    for (index, step) in steps.iter().enumerate() {
        let y = down(row(index));
        if (MOVES / 2..MOVES / 2 + skipped).contains(&index) {
            if index == MOVES / 2 {
                svg.text((right / 2.0, y), "faint", &format!("… {skipped} more moves …"), 40);
            }
            continue;
        }
        let columns = step.components.iter().filter_map(column).collect_vec();
        let (first, last) = columns.iter().copied().minmax().into_option().unwrap_or((1, 1));
        let (class, first) = if step.hidden { ("hidden", first) } else { ("event", 0) };
        svg.line(class, (across(first), y), (across(last), y));
        if !step.hidden {
            svg.head(class, (across(last), y), (across(0), y));
        }
        columns.iter().for_each(|&column| svg.circle(&format!("head {class}"), (across(column), y), 4.0));
        let x = across(first) + if first == last { 0.0 } else { gap / 2.0 };
        svg.text((x, y - 12.0), if step.hidden { "faint" } else { "" }, step.event, NAME);
    }
    let most = (gap / GLYPH) as usize - 3;
    let waiting = run.waiting.iter().enumerate().filter(|_| !unsplit);
    for (x, events) in waiting.filter_map(|(component, events)| Some((across(column(&component)?), events))) {
        svg.text((x, bottom + 12.0), "bad", if events.is_empty() { "has stopped" } else { "waits for" }, most);
        svg.text((x, bottom + 28.0), "bad", &events.join(", "), most);
    }
    for x in run.culprits.iter().filter(|_| !unsplit).filter_map(column).map(across) {
        svg.text((x, bottom + 12.0), "bad", if run.diverges { "diverges" } else { "not allowed" }, most);
    }
    bottom += if run.waiting.is_empty() && run.culprits.is_empty() { 0.0 } else { 36.0 };
    if let Some(refusal) = run.refusal.as_ref().filter(|refusal| !refusal.refused.is_empty()) {
        let text = format!("refuses {}", refusal.refused.join(", "));
        svg.text((right / 2.0, bottom + 12.0), "bad", &text, (right / GLYPH) as usize - 3);
        bottom += 20.0;
    }
    let absent = (names.len() > shown.len()).then(|| format!("components not drawn: {}", names.len() - shown.len()));
    for note in run.diverges.then(|| "then internal steps for ever".to_owned()).into_iter().chain(absent) {
        svg.text((right / 2.0, bottom + 12.0), "faint", &note, 40);
        bottom += 20.0;
    }
    let note = "Time runs down. Dots mark who takes part, and hidden moves are dashed.";
    Figure { title: "Counterexample", note, svg: svg.finish((0.0, 0.0), (right, bottom + 6.0)) }
}
