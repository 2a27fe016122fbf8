//! The tree of executions, as `pcsp track` lists it.

use crate::ending::Ending;
use crate::prelude::*;
use crate::text::table;

/// A configuration in the tree, and the transition that leads to it.
pub struct Line {
    /// The number of transitions from the start.
    pub depth: usize,
    /// `start`, `action`, `time`, `choice` or `event`.
    pub kind: String,
    pub duration: u8,
    /// The transition's probability. A nondeterministic one has none.
    pub probability: Option<Rat>,
    /// The product of the probabilities from the start.
    pub path: Rat,
    pub state: String,
    /// What is left to run, or `None` after termination.
    pub rest: Option<String>,
}

/// How many executions terminate, and how many go on past the depth.
fn counts(lines: &[Line], depth: usize) -> (usize, usize) {
    let ended = lines.iter().filter(|line| line.rest.is_none()).count();
    (ended, lines.iter().filter(|line| line.rest.is_some() && line.depth == depth).count())
}

pub fn text(lines: &[Line], depth: usize) -> String {
    if lines.is_empty() {
        return String::new();
    }
    let row = |line: &Line| {
        let kind = format!("{}{}", "  ".repeat(line.depth.min(60)), line.kind);
        let probability = line.probability.as_ref().map_or("-".to_owned(), short);
        let rest = line.rest.clone().unwrap_or_else(|| format!("terminated, with probability {}", short(&line.path)));
        vec![kind, line.duration.to_string(), probability, line.state.clone(), rest]
    };
    let header = ["step", "duration", "probability", "state", "left to run"].map(str::to_owned).to_vec();
    let (ended, cut) = counts(lines, depth);
    let terminate = if ended == 1 { "execution terminates" } else { "executions terminate" };
    let rest = if cut > 0 { format!(", and {cut} go on past depth {depth}") } else { String::new() };
    format!("{}{ended} {terminate}{rest}\n", table([header].into_iter().chain(lines.iter().map(row))))
}

pub fn json(lines: &[Line], depth: usize, ending: &Ending) -> String {
    let step = |line: &Line| {
        json!({
            "depth": line.depth, "kind": line.kind, "duration": line.duration, "state": line.state, "rest": line.rest,
            "probability": line.probability.as_ref().map(ToString::to_string), "path": line.path.to_string(),
        })
    };
    let (ended, cut) = counts(lines, depth);
    ending.with(json!({"steps": Value::from_iter(lines.iter().map(step)), "executions": ended, "cut": cut}))
}
