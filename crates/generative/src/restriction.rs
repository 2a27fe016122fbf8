//! Operators that condition one step: restriction, the stratified and reactive views, and `blend`.

use itertools::iproduct;

use crate::Unary;
use crate::prelude::*;
use crate::view::{Outcome, choose, generative, offers};

/// The branches of a process that restriction leaves. Deadlock is one of them, as ν counts it.
fn allowed(terms: &Terms, process: Process, banned: EventSet, again: Unary) -> Result<Vec<(Rat, Process)>> {
    let branch = |(weight, step): Outcome| match step {
        None => Some(Ok((weight, Process::STOP))),
        Some((event, _)) if terms.contains(banned, event) => None,
        Some((event, then)) => Some(again(then).map(|then| (weight, terms.prefix(event, then)))),
    };
    generative(terms, process)?.into_iter().filter_map(branch).collect()
}

/// PCCS's restriction: the probability of the banned events is shared among all that is left.
pub fn restrict(terms: &Terms, process: Process, banned: EventSet, again: Unary) -> Result<Process> {
    Ok(choose(terms, allowed(terms, process, banned, again)?))
}

/// Restriction in the stratified model: a branch with nothing left gives its probability to the others of its own choice.
pub fn stratified(terms: &Terms, process: Process, banned: EventSet, again: Unary) -> Result<Process> {
    Ok(level(terms, process, &|leaf| allowed(terms, leaf, banned, again), &mut Vec::new())?.unwrap_or(Process::STOP))
}

/// The most choices that may lie one within another.
const MAX_LEVELS: usize = 2000;

/// What restriction leaves of a process that is no choice.
type Leaf<'a> = &'a dyn Fn(Process) -> Result<Vec<(Rat, Process)>>;

/// What restriction leaves of one level of choice, if anything. `above` has the choices that it lies within.
fn level(terms: &Terms, process: Process, leaf: Leaf, above: &mut Vec<Process>) -> Result<Option<Process>> {
    if above.contains(&process) || above.len() > MAX_LEVELS {
        let message = format!("the choices of {} nest without end, so they have no levels", terms.describe(process));
        return Err(Error::invalid(message).hint("put an event before the recursive call, or use `restrict`"));
    }
    let parts = match terms.term(process) {
        Term::Call(_) => vec![(Weight::ONE, terms.unfold(process)?)],
        Term::Choice(branches) => branches.to_vec(),
        _ => return leaf(process).map(|left| (!left.is_empty()).then(|| choose(terms, left))),
    };
    above.push(process);
    let mut left = Vec::new();
    for (weight, part) in parts {
        let rest = terms.budget().descend(|| level(terms, part, leaf, above))?;
        left.extend(rest.map(|rest| (terms.value(weight), rest)));
    }
    above.pop();
    Ok((!left.is_empty()).then(|| choose(terms, left)))
}

/// The reactive view: every possible event is offered, and what follows is conditioned on it.
pub fn reactive(terms: &Terms, process: Process, again: Unary) -> Result<Process> {
    let mut by_event = BTreeMap::<Event, Vec<(Rat, Process)>>::new();
    for (weight, moves) in offers(terms, process)? {
        if let Some((event, _)) = moves.iter().duplicates_by(|step| step.0).next() {
            let event = terms.name(*event);
            let message = format!("`reactive` cannot condition on {event}, which has two moves in one state");
            return Err(Error::invalid(message).hint("resolve the choice with `[p]` or `uniform(…)`"));
        }
        for (event, then) in moves {
            by_event.entry(event).or_default().push((weight.clone(), again(then)?));
        }
    }
    Ok(terms.external(by_event.into_iter().map(|(event, branches)| terms.prefix(event, choose(terms, branches)))))
}

/// The metric paper's P +ₚ Q: a coin decides what follows an event that both offer, and any other is its side's.
pub fn blend(terms: &Terms, p: Weight, left: Process, right: Process) -> Result<Process> {
    terms.complement(p)?;
    let mut branches = Vec::new();
    for ((left_weight, lefts), (right_weight, rights)) in iproduct!(&offers(terms, left)?, &offers(terms, right)?) {
        let mut moves = Vec::new();
        for (&(event, one), &(_, other)) in iproduct!(lefts, rights).filter(|(a, b)| a.0 == b.0) {
            moves.push(terms.prefix(event, terms.choice_by(one, p, other)?));
        }
        for (own, others) in [(lefts, rights), (rights, lefts)] {
            let alone = own.iter().filter(|step| others.iter().all(|other| other.0 != step.0));
            moves.extend(alone.map(|&(event, then)| terms.prefix(event, then)));
        }
        branches.push((left_weight * right_weight, terms.external(moves)));
        terms.budget().states(branches.len())?;
    }
    Ok(choose(terms, branches))
}
