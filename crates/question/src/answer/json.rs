//! Answers as JSON. Fields may be added here, but never removed or changed.

use pcsp_base::decimal::{decimal, digits_for, estimate};

use super::details::{Choice, Histogram};
use super::run::Run;
use super::statement::Answer;
use crate::prelude::*;

/// An entry of `errors` or `warnings`.
pub fn diagnostic(found: &Diagnostic) -> Value {
    let placed =
        |it: &Diagnostic| json!({"file": it.file, "line": it.line, "column": it.column, "message": it.message});
    let mut fields = placed(found);
    fields["hint"] = json!(found.hint);
    if let Some(kind) = found.kind {
        fields["kind"] = json!(kind);
    }
    if !found.notes.is_empty() {
        fields["notes"] = found.notes.iter().map(placed).collect();
    }
    fields
}

/// The fields `exact`, `lower`, `upper` and `approx`. Ends that mean nothing in themselves are decimals, rounded outward.
pub fn enclosure(value: &Enclosure, exact_ends: bool) -> Map<String, Value> {
    let inexact = value.bounds().filter(|bounds| !bounds.is_exact());
    let digits = inexact.map_or(17, |bounds| digits_for(&bounds.lower, &bounds.upper));
    let end = |end: Option<&Rat>, rounding| match end {
        None => "inf".to_owned(),
        Some(end) if exact_ends || value.is_exact() => end.to_string(),
        Some(end) => decimal(end, digits.max(17), rounding).0,
    };
    let lower = end(value.ends().0, Rounding::Down);
    let upper = if value.is_exact() { lower.clone() } else { end(value.ends().1, Rounding::Up) };
    let fields =
        [("exact", json!(value.is_exact().then_some(&lower))), ("lower", json!(lower)), ("upper", json!(upper))];
    fields.into_iter().chain([("approx", json!(estimate(value)))]).map(|(key, field)| (key.to_owned(), field)).collect()
}

/// An entry of `results`.
pub fn answer(result: &Answer) -> Value {
    let mut fields = Map::new();
    let mut set = |key: &str, value: Value| fields.extend((!value.is_null()).then(|| (key.to_owned(), value)));
    set("line", json!(result.line));
    set("text", json!(result.text));
    set("name", json!(result.name));
    set("status", json!(result.status.name()));
    set("file", json!(result.file));
    set("states", json!(result.states));
    set("message", json!(result.message));
    set("error", json!(result.diagnostic.as_ref().map(diagnostic)));
    set("counterexample", json!(result.counterexample.as_ref().map(run)));
    set("witness", json!(result.witness));
    set("explanation", json!((!result.explanation.is_empty()).then_some(&result.explanation)));
    let share = |(state, least, greatest): &(String, _, _)| json!({"state": state, "min": enclosure(least, false), "max": enclosure(greatest, false)});
    let distribution: Vec<_> = result.distribution.iter().map(share).collect();
    set("distribution", json!((!distribution.is_empty()).then_some(distribution)));
    set("function", json!(result.function));
    set("histogram", json!(result.histogram.as_ref().map(|it| Vec::from_iter(it.bars.iter().map(bar)))));
    let tail = |of: fn(&Histogram) -> &Option<Enclosure>| {
        json!(result.histogram.iter().flat_map(of).map(|it| enclosure(it, false)).next())
    };
    set("histogram_rest", tail(|histogram| &histogram.rest));
    set("histogram_infinite", tail(|histogram| &histogram.infinite));
    set("scheduler", json!(result.scheduler.as_ref().map(|all| Vec::from_iter(all.iter().map(choice)))));
    fields.extend(result.value.iter().flat_map(|value| enclosure(value, result.exact_ends)));
    fields.into()
}

fn bar((count, probability): &(u64, Enclosure)) -> Map<String, Value> {
    [("count".to_owned(), json!(count))].into_iter().chain(enclosure(probability, false)).collect()
}

fn choice(Choice { quantity, state, memory, take, others }: &Choice) -> Map<String, Value> {
    let fields = [
        ("quantity", json!(quantity)),
        ("state", json!(state)),
        ("memory", json!(memory)),
        ("take", json!(take)),
        ("others", json!(others)),
    ];
    fields.into_iter().filter(|field| !field.1.is_null()).map(|(key, value)| (key.to_owned(), value)).collect()
}

fn run(found: &Run) -> Value {
    // Where a probability is only enclosed, this is its lower end.
    let number = |value: &Enclosure| enclosure(value, false)["lower"].take();
    let mut fields = json!({"trace": found.trace, "probability": found.probabilities.first().map(number)});
    if found.probabilities.len() > 1 {
        fields["probabilities"] = found.probabilities.iter().map(number).collect();
    }
    if !found.cycle.is_empty() {
        fields["loop"] = json!(found.cycle);
    }
    if !found.recurring.is_empty() {
        fields["recurring"] = json!(found.recurring);
    }
    let states = found.components.iter().zip(&found.states).filter(|(_, state)| !state.is_empty()).collect_vec();
    if !states.is_empty() {
        fields["states"] = states.iter().map(|(name, state)| json!({"component": name, "state": state})).collect();
    }
    if found.diverges {
        fields["diverges"] = json!(true);
    }
    if !found.internal_loop().is_empty() {
        fields["repeats_from"] = json!(found.stem);
    }
    if let Some(refusal) = &found.refusal {
        (fields["refuses"], fields["offers"]) = (json!(refusal.refused), json!(refusal.offered));
    }
    if found.forbidden {
        fields["forbidden"] = json!(found.trace.last());
    }
    if !found.culprits.is_empty() {
        fields["culprits"] = found.culprits.iter().map(|&at| json!(found.components.get(at))).collect();
    }
    if !found.rests.is_empty() {
        fields["stable"] = found.rests.iter().map(|(at, offers)| json!({"before": at, "offers": offers})).collect();
    }
    if !found.waiting.is_empty() {
        let waiting = found.components.iter().zip(&found.waiting);
        fields["waiting"] = waiting.map(|(name, events)| json!({"component": name, "events": events})).collect();
    }
    if !found.moments.is_empty() {
        fields["components"] = json!(found.components);
        fields["steps"] = (found.moments.iter())
            .map(|m| json!({"event": m.event, "hidden": m.hidden, "components": m.components, "alternatives": m.alternatives}))
            .collect();
    }
    fields
}
