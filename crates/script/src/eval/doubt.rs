//! Statements that may ask the wrong question: about a hidden event, or one that never happens.

use pcsp_question::Doubt;

use super::{Eval, Machine};
use crate::prelude::*;

/// How many terms are searched for hiding.
const SEARCHED_TERMS: usize = 2000;

/// Events that a statement speaks of.
#[derive(Clone, Copy)]
pub(super) struct Topic {
    pub site: Id,
    pub events: EventSet,
    /// False where the statement may be there to show that they never happen.
    pub is_wanted: bool,
}

/// The left side of an implication.
pub(super) struct Premise {
    pub site: Id,
    pub formula: Formula,
    /// False if it is asked only of the first position.
    pub is_later: bool,
}

impl Machine {
    pub fn take_doubts(&self) -> Vec<Doubt> {
        self.suspicions.doubts.take()
    }
}

impl Eval<'_> {
    /// Warns of what the text alone shows, and leaves the rest for an engine. `written` is the code of the process.
    pub(super) fn doubt(&self, written: Id, process: Process, topics: Vec<Topic>, premises: Vec<Premise>) {
        let (suspicions, places) = (&self.machine.suspicions, &self.program.places);
        let (around, within) = self.hidings(process);
        let mut doubts = Vec::new();
        let mut doubt = |claim, is_success, warning| {
            doubts.push(Doubt { subject: process.into(), claim, is_success, warning });
        };
        let (mut is_explained, mut seen) = (false, HashSet::new());
        // A quantifier makes several topics of one site, and only all of them together are a mistake.
        for (site, topics) in topics.into_iter().into_group_map_by(|it| it.site).into_iter().sorted_by_key(|it| it.0) {
            let sets = topics.iter().map(|topic| topic.events).unique().collect_vec();
            let events = match sets.iter().map(|&set| self.terms.members(set)).collect::<Option<Vec<_>>>() {
                Some(members) if members.iter().all(|members| members.is_empty()) => continue,
                Some(members) if sets.len() > 1 => self.terms.set(members.concat()),
                None if sets.len() > 1 => continue,
                _ => sets[0],
            };
            if !seen.insert(events) {
                continue;
            }
            let members = self.terms.members(events);
            let lie_in = |hidden: &[EventSet]| {
                let is_hidden = |event: &Event| hidden.iter().any(|&set| self.terms.contains(set, *event));
                hidden.contains(&events) || members.as_ref().is_some_and(|members| members.iter().all(is_hidden))
            };
            let shown = self.terms.show_set(events);
            let warning = |message: String, hint| ("formula", Fault::new(places[site], message).hint(hint));
            let hidden = || {
                let message = format!("the process hides {shown}, so a statement never sees it");
                warning(message, "ask about the process before the hiding, or hide less")
            };
            let never = || {
                let message = format!("the process can never do {shown}");
                warning(message, "check the event, and that this is the process you mean")
            };
            let is_unsaid = || members.as_ref().is_some_and(|members| self.is_unsaid(written, members));
            let absent = (!Formula::event(events)).always();
            if let Some(warning) = lie_in(&around).then(hidden).or_else(|| is_unsaid().then(never)) {
                is_explained = true;
                suspicions.pending.borrow_mut().extend(suspicions.noted.borrow_mut().insert(site).then_some(warning));
            } else if lie_in(&within) {
                doubt(absent, None, hidden());
            } else if topics.iter().all(|topic| topic.is_wanted) {
                doubt(absent, Some(false), never());
            }
        }
        let premises = premises.into_iter().into_group_map_by(|it| (it.site, it.is_later));
        for ((site, is_later), all) in premises.into_iter().sorted_by_key(|it| it.0) {
            let never = !Formula::any(all.into_iter().map(|premise| premise.formula));
            let (claim, what, hint) = match is_later {
                true => (never.always(), "happens", "check the left side, and that the process can get that far"),
                false => (never, "holds at the start", "to ask it of every position, write `always (… => …)`"),
            };
            let message = format!("this never {what}, so the implication holds whatever follows it");
            doubt(claim, Some(true), ("vacuous", Fault::new(places[site], message).hint(hint)));
        }
        if !is_explained {
            suspicions.doubts.borrow_mut().append(&mut doubts);
        }
    }

    /// The sets that are hidden around a whole process, and those hidden in its components.
    fn hidings(&self, process: Process) -> (Vec<EventSet>, Vec<EventSet>) {
        let (mut found, mut around, mut within) = (Interner::from_iter([(process, true)]), Vec::new(), Vec::new());
        for index in 0..SEARCHED_TERMS {
            let Some(&(process, is_whole)) = found.get(index) else { break };
            match self.terms.term(process) {
                Term::Call(_) => found.extend(self.terms.unfold(process).map(|body| (body, is_whole))),
                Term::Hide(inner, set) => {
                    if is_whole { &mut around } else { &mut within }.push(set);
                    found.extend([(inner, is_whole)]);
                }
                term @ (Term::Parallel(..) | Term::Interleave(_) | Term::Rename(..) | Term::Prioritise(..)) => {
                    found.extend(term.operands().into_iter().map(|operand| (operand, false)));
                }
                _ => {}
            }
        }
        (around, within)
    }

    /// Whether the channels of these events are named nowhere in the text that a process rests on.
    fn is_unsaid(&self, written: Id, events: &[Event]) -> bool {
        let channel = |&event: &Event| match self.value_of(event)?.atoms()[0] {
            Value::Tag(tag) if Some(tag) != self.program.tock => Some(tag),
            _ => None,
        };
        let channels = events.iter().map(channel).collect::<Option<HashSet<_>>>();
        channels.is_some_and(|channels| !self.program.vocabulary.may_name(self.program, written, &channels))
    }
}
