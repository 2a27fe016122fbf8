//! What a process may come to, read off its terms without running it.

use crate::prelude::*;
use crate::{Event, Process, Result, Term, Terms};

/// The first terms that a term leads to, going through those that pass `enter`, and whether there are no more.
pub fn reachable(
    terms: &Terms,
    from: Process,
    limit: usize,
    enter: impl Fn(Process) -> bool,
) -> Result<(Vec<Process>, bool)> {
    let (mut found, mut next) = (Interner::from_iter([from]), 0);
    while next < found.len().min(limit) {
        let process = found[next as u32];
        next += 1;
        match terms.term(process) {
            _ if !enter(process) || terms.is_unlisted(process) => {}
            Term::Call(_) => found.extend([terms.unfold(process)?]),
            term => found.extend(term.operands()),
        }
    }
    let complete = next == found.len() && !found.iter().any(|&process| terms.is_unlisted(process));
    Ok((found.iter().copied().collect(), complete))
}

/// The events that a process made of these terms may perform, under any of their renamings, and perhaps others.
pub fn events_among(terms: &Terms, reached: &[Process]) -> Result<BTreeSet<Event>> {
    let (mut events, mut renamings) = (BTreeSet::from([Event::TICK]), Vec::new());
    for &process in reached {
        match terms.term(process) {
            Term::Prefix(event, _) => _ = events.insert(event),
            Term::Menu(moves) => events.extend(moves.iter().map(|step| step.0).filter(|event| event.is_ordinary())),
            Term::Rename(_, renaming) if !renamings.contains(&renaming) => renamings.push(renaming),
            _ => {}
        }
    }
    let (mut pending, budget) = (events.iter().copied().collect_vec(), terms.budget());
    while let Some(event) = pending.pop() {
        budget.states(events.len())?;
        for &renaming in &renamings {
            pending.extend(terms.image(renaming, event)?.iter().filter(|&&new| events.insert(new)));
        }
    }
    Ok(events)
}
