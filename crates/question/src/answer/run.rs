//! Counterexamples and witnesses, and how they are told.

use std::fmt::{self, Display, Formatter};

use crate::prelude::*;

/// One move of a [`Run`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Moment {
    /// The event as the components perform it, or `None` for a step that is internal to one.
    pub event: Option<String>,
    /// Whether the environment does not see it.
    pub hidden: bool,
    /// Who takes part, as positions in [`Run::components`].
    pub components: Vec<usize>,
    /// The moves that the scheduler passed over.
    pub alternatives: Vec<String>,
}

/// What a process refuses at the end of a [`Run`], though it should not.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Refusal {
    /// Events that it refuses all at once. With none, the fault is that it comes to rest at all.
    pub refused: Vec<String>,
    /// The only events that it cannot refuse there.
    pub offered: Vec<String>,
}

/// A counterexample or a witness, in the script's own names.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Run {
    /// The trace. It may end in `SKIP` or `STOP`.
    pub trace: Vec<String>,
    /// Events that repeat for ever after the trace, for a liveness failure.
    pub cycle: Vec<String>,
    /// The probability of the trace. For `===` there are two, one for each side.
    pub probabilities: Vec<Enclosure>,
    /// The names of the network's components.
    pub components: Vec<String>,
    /// The moves of the trace and then of the cycle.
    pub moments: Vec<Moment>,
    /// Where the cycle starts among the moments.
    pub stem: usize,
    /// For a deadlock or a refusal, what each component was waiting for.
    pub waiting: Vec<Vec<String>>,
    /// Whether the run ends in endless internal steps.
    pub diverges: bool,
    /// What it then refuses.
    pub refusal: Option<Refusal>,
    /// Whether the specification does not allow the last event.
    pub forbidden: bool,
    /// The components that perform a forbidden event or that diverge, as positions in [`components`](Self::components).
    pub culprits: Vec<usize>,
    /// In `[R=` and `[V=`, each position of the trace, from 0, before which the process was stable, and what it offered.
    pub rests: Vec<(usize, Vec<String>)>,
    /// What each component has become where the run goes wrong. It is empty for one that is idle or not known.
    pub states: Vec<String>,
    /// The components that neither move nor hold up one that does, as positions in [`components`](Self::components).
    pub idle: Vec<usize>,
    /// For a liveness failure, the events that then all happen infinitely often, with positive probability.
    pub recurring: Vec<String>,
    /// The formula's sets of events that have none of those.
    pub starved: Vec<String>,
}

impl Run {
    /// A trace with its probabilities, and nothing on how it came about.
    #[doc(hidden)]
    pub fn new(trace: Vec<String>, probabilities: Vec<Enclosure>) -> Self {
        Self { trace, probabilities, ..Self::default() }
    }

    /// The moves that repeat in a divergence, where they are known.
    pub fn internal_loop(&self) -> &[Moment] {
        self.moments.get(self.stem..).filter(|_| self.diverges).unwrap_or_default()
    }

    /// The culprits' names, after a word that leads up to them.
    fn blame(&self, word: &str) -> String {
        let names = self.culprits.iter().filter_map(|&at| self.components.get(at).cloned()).collect_vec();
        if names.is_empty() { String::new() } else { format!("{word} {}", list(&names, LISTED)) }
    }

    /// A line for each move that the scheduler chose over others.
    fn choices(&self) -> Vec<String> {
        let (mut position, mut choices) = (0, Vec::new());
        let is_loop_told = self.diverges || !self.recurring.is_empty();
        for moment in self.moments.iter().take(if is_loop_told { self.stem } else { usize::MAX }) {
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
        choices
    }

    /// What a component has become, if that is news.
    fn state(&self, component: usize) -> Option<String> {
        let is_news = |state: &&String| !["", "…", &self.components[component]].contains(&state.as_str());
        self.states.get(component).filter(is_news).map(|state| pcsp_base::text::clipped(state, SKETCH))
    }

    /// A title, and a line for each component that matters: what it has become, and what it waits for.
    fn standings(&self) -> (&str, Vec<String>) {
        let line = |(at, name): (usize, &String)| {
            let (name, state) = (plain(name), self.state(at));
            // A state without a name would only repeat what it waits for, or the trace of a process that is alone.
            let is_sketched = self.waiting.is_empty() && self.components.len() > 1;
            let state = state.filter(|state| is_sketched || !state.contains("->") && state != "STOP");
            let Some(events) = self.waiting.get(at) else { return state.map(|state| format!("{name} is now {state}")) };
            let name = state.map_or(name.clone(), |state| format!("{name}, now {state},"));
            Some(match events.as_slice() {
                [] => format!("{name} has stopped"),
                _ => format!("{name} waits for {}", list(events, 8)),
            })
        };
        let shown = self.components.iter().enumerate().filter(|(at, _)| self.idle.binary_search(at).is_err());
        let title = match () {
            () if self.refusal.is_some() => "at the refusal",
            () if !self.waiting.is_empty() => "then nothing can move",
            () if self.diverges || !self.cycle.is_empty() => "after the trace",
            () => "before the last event",
        };
        (title, shown.filter_map(line).collect())
    }

    /// What a liveness failure does for ever. One loop alone may well have probability 0.
    fn fate(&self) -> String {
        let recurring = match &self.recurring[..] {
            [] => return format!("<{}> can repeat for ever", list(&self.cycle, 200)),
            [only] => format!("only {} happens, for ever", plain(only)),
            all => format!("each of {{{}}} happens infinitely often, and nothing else does", list(all, LISTED)),
        };
        let starved =
            (!self.starved.is_empty()).then(|| format!("\nso it never again does {}", list(&self.starved, 6)));
        format!("with positive probability {recurring}{}", starved.unwrap_or_default())
    }
}

/// The most characters of a state that are shown.
const SKETCH: usize = 60;
/// The most choices, and waiting components, that are listed. The JSON has them all.
const LISTED: usize = 12;

impl Display for Moment {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.event {
            Some(event) if self.hidden => write!(f, "the hidden {event}"),
            Some(event) => f.write_str(event),
            None => f.write_str("an internal step"),
        }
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
            write!(f, "{}{}", if stem { "\nthen " } else { "" }, self.fate())?;
        }
        if let Some(last) = self.trace.last().filter(|_| self.forbidden) {
            write!(
                f,
                "\nthe specification does not allow the last event, {}{}",
                plain(last),
                self.blame(", performed by")
            )?;
        }
        if self.diverges {
            write!(f, "\nthen it takes internal steps for ever{}", self.blame(", in"))?;
        }
        if let Some(Refusal { refused, offered }) = &self.refusal {
            let (refuses, offers) = (list(refused, LISTED), list(offered, LISTED));
            match (&refused[..], &offered[..]) {
                ([], _) => write!(f, "\nthen it is stable, and the specification never is")?,
                (_, []) => write!(f, "\nthen it refuses {{{refuses}}}, and offers nothing")?,
                (_, [only]) if only == "SKIP" => write!(f, "\nthen it can terminate, and so refuse {{{refuses}}}")?,
                _ => write!(f, "\nthen it refuses {{{refuses}}}, and offers only {{{offers}}}")?,
            }
        }
        let rest =
            |(at, offered): &(usize, Vec<String>)| format!("before position {}: {{{}}}", at + 1, list(offered, 8));
        for (title, lines) in [
            ("on the way it is stable, and offers only", self.rests.iter().map(rest).collect()),
            ("it repeats", self.internal_loop().iter().map(|moment| plain(&moment.to_string())).collect()),
            ("the scheduler chooses", self.choices()),
            self.standings(),
        ] {
            if !lines.is_empty() {
                write!(f, "\n{title}:\n  {}", lines.iter().take(LISTED).join("\n  "))?;
            }
            if lines.len() > LISTED {
                write!(f, "\n  and {} more", lines.len() - LISTED)?;
            }
        }
        match self.idle.len() {
            _ if self.waiting.is_empty() => Ok(()),
            0 => Ok(()),
            1 => f.write_str("\n  and 1 component that did nothing"),
            idle => write!(f, "\n  and {idle} components that did nothing"),
        }
    }
}

/// A list, with the middle of a long one left out.
pub(super) fn list(items: &[String], most: usize) -> String {
    match items.len().checked_sub(most) {
        None | Some(0) => plain(&items.join(", ")),
        Some(extra) => {
            format!("{}, … {extra} more …, {}", list(&items[..most / 2], most), list(&items[extra + most / 2..], most))
        }
    }
}
