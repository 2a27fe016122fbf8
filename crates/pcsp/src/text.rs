//! Reports as text.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use pcsp_script::plain;

use crate::decimal::readable;
use crate::{Moment, Outcome, Report, Run, Status};

/// A list, with the middle of a long one left out.
fn list(items: &[String], most: usize) -> String {
    match items.len().checked_sub(most) {
        None | Some(0) => plain(&items.join(", ")),
        Some(extra) => {
            format!("{}, … {extra} more …, {}", list(&items[..most / 2], most), list(&items[extra + most / 2..], most))
        }
    }
}

/// The most choices, and waiting components, that are listed. The JSON has them all.
const LISTED: usize = 12;

impl Display for Status {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Display for Moment {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.event {
            Some(event) if self.hidden => write!(f, "the hidden {event}"),
            Some(event) => f.write_str(event),
            None => f.write_str("an internal step"),
        }
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.errors.iter().chain(&self.warnings).try_for_each(|diagnostic| writeln!(f, "{diagnostic}"))?;
        self.results.iter().try_for_each(|result| writeln!(f, "{result}"))
    }
}

impl Display for Run {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let probabilities = self.probabilities.iter().map(|value| readable(value, false)).collect_vec();
        let stem = self.cycle.is_empty() || !self.trace.is_empty();
        if stem {
            write!(f, "trace <{}>", list(&self.trace, 200))?;
        }
        match &probabilities[..] {
            _ if !stem => {}
            [one] => write!(f, " has probability {one}")?,
            [left, right] => write!(f, " has probability {left} on the left, and {right} on the right")?,
            _ => {}
        }
        if !self.cycle.is_empty() {
            write!(f, "{}<{}> can repeat for ever", if stem { "\nthen " } else { "" }, list(&self.cycle, 200))?;
        }
        if self.diverges {
            write!(f, "\nthen it takes internal steps for ever")?;
        }
        let (mut position, mut choices) = (0, Vec::new());
        for moment in &self.moments {
            let chosen = match (&moment.event, moment.components.first()) {
                (None, Some(&component)) => format!("{moment} of {}", self.components[component]),
                _ => moment.to_string(),
            };
            if !moment.alternatives.is_empty() {
                let others = list(&moment.alternatives.iter().unique().cloned().collect_vec(), 6);
                choices.push(format!("at position {}: {}, not {others}", position + 1, plain(&chosen)));
            }
            position += usize::from(!moment.hidden);
        }
        let waits = |(name, events): (&String, &Vec<String>)| match events.as_slice() {
            [] => format!("{} has stopped", plain(name)),
            _ => format!("{} waits for {}", plain(name), list(events, 8)),
        };
        let waiting = self.components.iter().zip(&self.waiting).map(waits).collect_vec();
        for (title, lines) in [("the scheduler chooses", choices), ("then nothing can move", waiting)] {
            if !lines.is_empty() {
                write!(f, "\n{title}:\n  {}", lines.iter().take(LISTED).join("\n  "))?;
            }
            if lines.len() > LISTED {
                write!(f, "\n  and {} more", lines.len() - LISTED)?;
            }
        }
        Ok(())
    }
}

impl Outcome {
    /// The answer without the statement, on one or more lines.
    pub fn answer(&self) -> String {
        if let Some(diagnostic) = &self.diagnostic {
            return diagnostic.to_string().replacen("error", self.status.name(), 1);
        }
        let value = self.value.as_ref().map(|value| readable(value, self.exact_ends));
        let message = self.message.as_deref().map(plain);
        let mut lines = match (self.status, value) {
            (Status::Value, value) => Vec::from_iter(value.or(message)),
            (Status::Unknown, value) => {
                let first = format!("unknown: {}", message.unwrap_or_else(|| "not answered".to_owned()));
                [first].into_iter().chain(value.map(|value| format!("bounds: {value}"))).collect()
            }
            (status, value) => vec![[status.name().to_owned()].into_iter().chain(value.or(message)).join(": ")],
        };
        lines.extend(self.counterexample.iter().map(Run::to_string));
        lines.extend(self.witness.iter().map(|trace| format!("by the trace <{}>", list(trace, 200))));
        lines.extend(self.distribution.iter().map(|(state, least, greatest)| {
            let ends = [least, greatest].into_iter().dedup().map(|value| readable(value, false)).join(" to ");
            format!("{}: {ends}", plain(state))
        }));
        lines.extend(self.explanation.iter().map(|line| plain(line)));
        lines.join("\n")
    }
}

impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let text: String = plain(&self.text).chars().take(400).collect();
        write!(
            f,
            "{text}{}\n  {}",
            if text.len() < self.text.len() { " …" } else { "" },
            self.answer().replace('\n', "\n  ")
        )
    }
}
