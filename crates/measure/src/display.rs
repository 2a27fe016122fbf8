//! `Display` for the public types. A number means something only in its [`Terms`](crate::Terms), which has the names.

use std::fmt::{Display, Formatter, Result};

use crate::prelude::*;
use crate::{EventSet, Process, Synchronisation, Term, Weight};

impl Display for Synchronisation {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Interface(EventSet::ALL) => f.write_str("||"),
            Self::Interface(EventSet::NONE) => f.write_str("|||"),
            Self::Interface(set) => write!(f, "[|{set}|]"),
            Self::Alphabets(sets) => write!(f, "[{}]", sets.iter().join(" || ")),
            Self::Linked(links, _) => write!(f, "[<-{links}->]"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let weighted = |all: &[(Weight, Process)]| all.iter().map(|(w, p)| format!("[{w}] {p}")).join(", ");
        match self {
            Self::Stop => Process::STOP.fmt(f),
            Self::Skip => Process::SKIP.fmt(f),
            Self::Div => Process::DIV.fmt(f),
            Self::Prefix(event, then) => write!(f, "{event} -> {then}"),
            Self::Choice(all) => write!(f, "|~| {}", weighted(all)),
            Self::Interleave(all) => write!(f, "||| {}", weighted(all)),
            Self::External(all) => all.iter().format(" [] ").fmt(f),
            Self::Internal(all) => all.iter().format(" |~| ").fmt(f),
            Self::Parallel(how, all) => all.iter().format(&format!(" {how} ")).fmt(f),
            Self::Sequence(p, q) => write!(f, "{p} ; {q}"),
            Self::Hide(p, set) => write!(f, "{p} \\ {set}"),
            Self::Rename(p, renaming) => write!(f, "{p}[[{renaming}]]"),
            Self::Interrupt(p, EventSet::NONE, q) => write!(f, "{p} /\\ {q}"),
            Self::Interrupt(p, set, q) => write!(f, "{p} /+{set}+\\ {q}"),
            Self::Synchronising(p, set, q) => write!(f, "{p} [+{set}+] {q}"),
            Self::Timeout(p, q) => write!(f, "{p} [> {q}"),
            Self::Exception(p, set, q) => write!(f, "{p} [|{set}|> {q}"),
            Self::General(_, p, q) => write!(f, "general(…, {p}, {q})"),
            Self::Uniform(p) => write!(f, "uniform({p})"),
            Self::Prioritise(p, _) => write!(f, "prioritise({p}, …)"),
            Self::Chase(p) => write!(f, "chase({p})"),
            Self::Deter(p) => write!(f, "deter({p})"),
            Self::Menu(moves) => moves.iter().map(|(event, p)| format!("{event} -> {p}")).format(" [] ").fmt(f),
            Self::Call(number) => write!(f, "call {number}"),
        }
    }
}
