//! Seeded random processes and formulas over the events `a`, `b` and `c`. `Display` gives their script text.

use std::fmt;

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::Model;

/// An event is a letter, and a set or a trace is a string of them.
pub const EVENTS: &str = "abc";
pub const TICK: char = '!';
pub const TAU: char = '.';

/// The widest kind that a generated process may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Measure,
    Conditional,
    Nondeterministic,
}

#[derive(Clone, Debug)]
pub enum Operator {
    Stop,
    Skip,
    Call(String),
    Prefix(char),
    Choice(&'static str),
    External,
    /// The first operand has the traces that start with this event.
    General(char),
    Sequence,
    Lockstep,
    Alphabetised(String, String),
    /// The operands keep to these alphabets, and synchronise on what they share.
    Interface(String, String),
    Weighted(&'static str),
    /// Three operands, with weights 1/6, 2/6 and 3/6.
    Replicated,
    Hide(String),
    Rename(Vec<(char, char)>),
    /// The text of a binary operator that has only the operational reading.
    Operational(String),
}

#[derive(Clone, Debug)]
pub struct Term(pub Operator, pub Vec<Term>);

pub fn set(events: &str) -> String {
    format!("{{{}}}", events.chars().join(", "))
}

/// The name that scripts and reports give an event.
pub fn name(event: char) -> String {
    match event {
        TICK => "SKIP".to_owned(),
        TAU => "STOP".to_owned(),
        _ => event.to_string(),
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let x = &self.1;
        let infix = match &self.0 {
            Operator::Stop => return write!(f, "STOP"),
            Operator::Skip => return write!(f, "SKIP"),
            Operator::Call(name) => return write!(f, "{name}"),
            Operator::Prefix(event) => return write!(f, "({event} -> {})", x[0]),
            Operator::General(event) => return write!(f, "general({{<{event}>}}, {}, {})", x[0], x[1]),
            Operator::Hide(events) => return write!(f, "({} \\ {})", x[0], set(events)),
            Operator::Rename(pairs) => {
                return write!(f, "({}[[{}]])", x[0], pairs.iter().map(|(a, b)| format!("{a} <- {b}")).join(", "));
            }
            Operator::Replicated => {
                let pick = format!("if i == 1 then {} else if i == 2 then {} else {}", x[0], x[1], x[2]);
                return write!(f, "(||| i : {{1..3}} @ [i/6] ({pick}))");
            }
            Operator::Choice(p) => format!("[{p}]"),
            Operator::External => "[]".to_owned(),
            Operator::Sequence => ";".to_owned(),
            Operator::Lockstep => "||".to_owned(),
            Operator::Alphabetised(left, right) => format!("[{} || {}]", set(left), set(right)),
            Operator::Interface(left, right) => format!("[| {} |]", set(&left.replace(|e| !right.contains(e), ""))),
            Operator::Weighted(p) => format!("|||[{p}]"),
            Operator::Operational(text) => text.clone(),
        };
        write!(f, "({} {infix} {})", x[0], x[1])
    }
}

#[derive(Clone, Debug)]
pub enum Formula {
    Event(char),
    /// `not`, `next`, `always` or `eventually`.
    Unary(&'static str, Box<Formula>),
    /// `always[n]` or `eventually[n]`.
    Within(&'static str, usize, Box<Formula>),
    /// `and`, `or`, `=>`, `until` or `unless`.
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Event(event) => write!(f, "{}", name(*event)),
            Self::Unary(word, inner) => write!(f, "({word} {inner})"),
            Self::Within(word, n, inner) => write!(f, "({word}[{n}] {inner})"),
            Self::Binary(word, left, right) => write!(f, "({left} {word} {right})"),
        }
    }
}

pub struct Random {
    rng: ChaCha8Rng,
    /// The recursive definitions that the terms so far call.
    definitions: Vec<String>,
}

impl Random {
    /// Set `PCSP_ROUND` to a number to run every test on other seeds.
    pub fn new(seed: u64) -> Self {
        let seed = seed + (std::env::var("PCSP_ROUND").map_or(0, |round| round.parse::<u64>().unwrap()) << 32);
        Self { rng: ChaCha8Rng::seed_from_u64(seed), definitions: Vec::new() }
    }

    /// A script that gives names to processes, with the channels and definitions that they need.
    pub fn model(&self, named: &[(&str, &dyn fmt::Display)]) -> Model {
        let named = named.iter().map(|(name, term)| format!("{name} = {term}"));
        Model::new(format!("channel a, b, c\n{}\n", self.definitions.iter().cloned().chain(named).join("\n")))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound)
    }

    pub fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    /// A probability strictly between 0 and 1.
    pub fn probability(&mut self) -> &'static str {
        self.pick(&["1/2", "1/3", "2/3", "1/4", "3/5", "9/10"])
    }

    pub fn event(&mut self, events: &str) -> char {
        self.pick(events.as_bytes()).into()
    }

    /// A subset that is not empty.
    pub fn subset(&mut self, events: &str) -> String {
        let sure = self.event(events);
        events.chars().filter(|&event| event == sure || self.below(3) == 0).collect()
    }

    /// A process with finitely many traces.
    pub fn finite(&mut self, kind: Kind, depth: usize) -> Term {
        self.term(kind, depth, EVENTS, false)
    }

    /// A process with finitely many states, whose leaves are mostly recursive.
    pub fn recursive(&mut self, kind: Kind, depth: usize) -> Term {
        self.term(kind, depth, EVENTS, true)
    }

    fn term(&mut self, kind: Kind, depth: usize, events: &str, recursive: bool) -> Term {
        if depth == 0 {
            return if recursive && self.below(4) > 0 {
                self.define(kind, events)
            } else {
                self.body(kind, 2, events, &[])
            };
        }
        let (measure, all) = (kind == Kind::Measure, events.to_owned());
        let sub = |random: &mut Self, kind, events: &str| {
            let depth = random.below(depth).max(random.below(depth));
            random.term(kind, depth, events, recursive)
        };
        let pair = |random: &mut Self, kind| vec![sub(random, kind, events), sub(random, kind, events)];
        // Where the thesis asks for a measure.
        let strict = if kind == Kind::Conditional { Kind::Measure } else { kind };
        match self.below([10, 13, 19][kind as usize]) {
            0 => Term(Operator::Prefix(self.event(events)), vec![sub(self, kind, events)]),
            1 => Term(Operator::Choice(self.probability()), pair(self, kind)),
            2 => Term(Operator::Sequence, vec![sub(self, strict, events), sub(self, kind, events)]),
            3 => Term(Operator::Lockstep, pair(self, kind)),
            which @ (4 | 5) => {
                let (left, right) = (if measure { all } else { self.subset(events) }, self.subset(events));
                // Only an alphabetised operand may try to leave its alphabet.
                let own = if which == 4 && self.below(3) == 0 { events } else { &right };
                let operands = vec![sub(self, kind, &left), sub(self, kind, own)];
                Term(if which == 4 { Operator::Alphabetised } else { Operator::Interface }(left, right), operands)
            }
            6 => Term(Operator::Weighted(self.probability()), pair(self, Kind::Measure)),
            7 => Term(Operator::Replicated, (0..3).map(|_| self.term(Kind::Measure, 0, events, recursive)).collect()),
            8 | 13 => Term(Operator::Hide(self.subset(events)), vec![sub(self, strict, events)]),
            9 => {
                let (from, to) = (self.event(events), self.event(events));
                let swap = self.below(2) == 0 && from != to;
                let pairs = [(from, to), (to, from)][..1 + usize::from(swap)].to_vec();
                Term(Operator::Rename(pairs), vec![sub(self, if swap { kind } else { strict }, events)])
            }
            10..=12 if events.len() == 1 => sub(self, kind, events),
            which @ 10..=12 => {
                let first = self.event(events);
                let general = which == 12;
                let side = |random: &mut Self, firsts: &str| {
                    let next = sub(random, if general { Kind::Conditional } else { kind }, events);
                    let step = Term(Operator::Prefix(random.event(firsts)), vec![next]);
                    if random.below(2) == 0 { step } else { Term(Operator::Choice("2/3"), vec![step, stop()]) }
                };
                let (own, others) = (first.to_string(), events.replace(first, ""));
                let operands = vec![side(self, &own), side(self, if general { events } else { &others })];
                Term(if general { Operator::General(first) } else { Operator::External }, operands)
            }
            _ => {
                let shared = set(&self.subset(events));
                let (interface, exception) = (format!("[| {shared} |]"), format!("[| {shared} |>"));
                let text = self.pick(&["|~|", "[]", "|||", "[>", "/\\", &interface, &exception]);
                Term(Operator::Operational(text.to_owned()), pair(self, kind))
            }
        }
    }

    /// A call of a new group of guarded definitions.
    fn define(&mut self, kind: Kind, events: &str) -> Term {
        let names = (0..=self.below(2)).map(|i| format!("X{}", self.definitions.len() + i)).collect_vec();
        for name in &names {
            let body = self.body(kind, 2, events, &names);
            self.definitions.push(format!("{name} = {body}"));
        }
        Term(Operator::Call(names[0].clone()), Vec::new())
    }

    /// A sequential process that starts with an event, and may go on as one of `calls`.
    pub fn body(&mut self, kind: Kind, depth: usize, events: &str, calls: &[String]) -> Term {
        let step = |random: &mut Self, firsts: &str| {
            let next = match random.below(8) {
                0..=2 if depth > 1 => random.body(kind, depth - 1, events, calls),
                0..=6 if !calls.is_empty() => Term(Operator::Call(calls[random.below(calls.len())].clone()), vec![]),
                _ if random.below(3) == 0 => stop(),
                _ => Term(Operator::Skip, Vec::new()),
            };
            Term(Operator::Prefix(random.event(firsts)), vec![next])
        };
        match self.below([3, 5, 7][kind as usize]) {
            0 => step(self, events),
            3 | 4 if events.len() > 1 => {
                let first = self.event(events).to_string();
                Term(Operator::External, vec![step(self, &first), step(self, &events.replace(&first, ""))])
            }
            5 | 6 => {
                let text = self.pick(&["|~|", "[]", "[>"]).to_owned();
                Term(Operator::Operational(text), vec![step(self, events), step(self, events)])
            }
            _ => Term(Operator::Choice(self.probability()), vec![step(self, events), step(self, events)]),
        }
    }

    pub fn formula(&mut self, depth: usize) -> Formula {
        if depth == 0 {
            return Formula::Event(self.event("aaabbbcc!."));
        }
        let (inner, other) = (Box::new(self.formula(depth - 1)), self.below(depth));
        match self.below(8) {
            0..=3 => Formula::Unary(self.pick(&["not", "next", "always", "eventually", "always", "eventually"]), inner),
            4 => Formula::Within(self.pick(&["always", "eventually"]), 1 + self.below(3), inner),
            _ => {
                let (word, other) = (self.pick(&["and", "or", "=>", "until", "unless"]), self.formula(other).into());
                if self.below(2) == 0 {
                    Formula::Binary(word, inner, other)
                } else {
                    Formula::Binary(word, other, inner)
                }
            }
        }
    }
}

fn stop() -> Term {
    Term(Operator::Stop, Vec::new())
}
