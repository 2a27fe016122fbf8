//! Short descriptions of terms and sets, for messages.

use crate::prelude::*;
use crate::{EventSet, Process, Synchronisation, Term, Terms};

/// How many levels of a term, and how many members of a list, are shown.
const LEVELS: usize = 4;
const MEMBERS: usize = 5;

fn some(all: impl ExactSizeIterator<Item = String>, between: &str) -> String {
    let more = all.len() > MEMBERS;
    all.take(MEMBERS).chain(more.then(|| "…".to_owned())).join(between)
}

/// Descriptions.
impl Terms {
    /// A process much as a script writes it, with deep and long parts left out.
    pub fn describe(&self, process: Process) -> String {
        self.sketch(process, 0)
    }

    /// A set much as a script writes it. A set of one event is that event.
    pub fn show_set(&self, set: EventSet) -> String {
        match self.members(set).as_deref() {
            Some([only]) => self.name(*only).to_string(),
            Some(all) => format!("{{{}}}", some(all.iter().map(|&event| self.name(event).to_string()), ", ")),
            None if set == EventSet::ALL => "Events".to_owned(),
            None => "{…}".to_owned(),
        }
    }

    fn sketch(&self, process: Process, level: usize) -> String {
        let term = self.term(process);
        let part = |operand| self.sketch(operand, level + 1);
        let joined = |symbol: &str| some(term.operands().into_iter().map(part), &format!(" {symbol} "));
        let text = match &term {
            Term::Stop => return "STOP".to_owned(),
            Term::Skip => return "SKIP".to_owned(),
            Term::Div => return "DIV".to_owned(),
            Term::Call(_) => {
                let deeper = |body| usize::from(matches!(self.term(body), Term::Call(_)));
                let body = || self.unfold(process).ok().map(|body| self.sketch(body, level + deeper(body)));
                let name = self.call_name(process).or_else(|| (level <= LEVELS).then(body)?);
                return name.unwrap_or_else(|| "…".to_owned());
            }
            _ if level > LEVELS => return "…".to_owned(),
            Term::Prefix(event, then) => return format!("{} -> {}", self.name(*event), part(*then)),
            Term::General(..) => return format!("general(…, {})", joined(",").replace(" , ", ", ")),
            Term::Uniform(inner) => return format!("uniform({})", part(*inner)),
            Term::Prioritise(inner, _) => return format!("prioritise({}, …)", part(*inner)),
            Term::Chase(inner) => return format!("chase({})", part(*inner)),
            Term::Deter(inner) => return format!("deter({})", part(*inner)),
            Term::Choice(all) if all.len() == 2 => joined(&format!("[{}]", self.value(all[0].0))),
            Term::Choice(_) => joined("[…]"),
            Term::External(_) | Term::Synchronising(..) => joined("[]"),
            Term::Internal(_) => joined("|~|"),
            Term::Sequence(..) => joined(";"),
            Term::Interleave(_) => joined("|||[…]"),
            Term::Parallel(how, _) => joined(match **how {
                Synchronisation::Interface(EventSet::ALL) => "||",
                Synchronisation::Interface(EventSet::NONE) => "|||",
                Synchronisation::Alphabets(_) => "[… || …]",
                _ => "[|…|]",
            }),
            Term::Hide(inner, _) => format!("{} \\ {{…}}", part(*inner)),
            Term::Rename(inner, _) => format!("{}[[…]]", part(*inner)),
            Term::Interrupt(..) => joined("/\\"),
            Term::Timeout(..) | Term::Menu(_) => joined("[>"),
            Term::Exception(..) => joined("[|…|>"),
        };
        if level == 0 { text } else { format!("({text})") }
    }
}
