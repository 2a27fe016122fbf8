//! Equalities that follow from the laws of choice and `;` (lemmas 3.3.1 and 3.6.2) and from unfolding calls.
//!
//! No state is explored, so the processes may be infinite. Two terms are compared operator by operator, and a pair that
//! comes round again is equal, since the recursions have unique fixed points.

use std::iter::zip;

use pcsp_base::number::sum;

use super::shape::{PATIENCE, starts_with_event};
use crate::prelude::*;

/// The laws that may be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Laws {
    /// Those whose two sides have the same moves, so that no operator tells them apart.
    Moves,
    /// Those, and that a prefix distributes over probabilistic choice.
    Traces,
}

/// `first ; rest`, where `first` is no `;`, and no call other than the rest of a countable choice.
#[derive(Clone, Copy)]
struct Split {
    first: Process,
    rest: Option<Process>,
}

impl Split {
    fn of(terms: &Terms, process: Process) -> Result<Option<Self>> {
        let mut split = Self { first: process, rest: None };
        for _ in 0..PATIENCE {
            split = match (terms.term(split.first), split.rest) {
                (Term::Call(_), rest) if !terms.is_unlisted(split.first) => {
                    Self { first: terms.unfold(split.first)?, rest }
                }
                (Term::Sequence(first, second), _) => Self { first, rest: Some(split.then_rest(terms, second)) },
                (Term::Skip, Some(first)) => Self { first, rest: None },
                (Term::Stop | Term::Div, Some(_)) => Self { rest: None, ..split },
                _ => return Ok(Some(split)),
            };
        }
        Ok(None)
    }

    fn then_rest(&self, terms: &Terms, process: Process) -> Process {
        self.rest.map_or(process, |rest| terms.sequence(process, rest))
    }
}

fn first_event(terms: &Terms, process: Process) -> Result<Option<Event>> {
    let first = Split::of(terms, process)?.map(|split| terms.term(split.first));
    Ok(if let Some(Term::Prefix(event, _)) = first { Some(event) } else { None })
}

/// A process as a probabilistic choice among other operators, with `;` moved inside them, in a standard order.
fn branches(terms: &Terms, process: Process, laws: Laws) -> Result<Option<Vec<(Term, Rat)>>> {
    let (mut pending, mut found) = (vec![(process, Rat::ONE)], Vec::<(Term, Rat)>::new());
    let mut steps = 0..PATIENCE;
    while let Some((process, weight)) = pending.pop() {
        let Some(split) = steps.next().and(Split::of(terms, process)?) else { return Ok(None) };
        let then_rest = |process| split.then_rest(terms, process);
        let term = match (terms.term(split.first), split.rest) {
            (Term::Choice(all), _) => {
                pending.extend(all.iter().map(|&(share, branch)| (then_rest(branch), terms.value(share) * &weight)));
                continue;
            }
            (Term::Prefix(event, then), _) => Term::Prefix(event, then_rest(then)),
            (Term::External(all), rest) if rest.is_none() || starts_with_event(terms, split.first)? => {
                let keyed = all.iter().map(|&side| first_event(terms, side).map(|event| (event, then_rest(side))));
                let keyed: Vec<_> = keyed.try_collect()?;
                Term::External(keyed.into_iter().sorted_by_key(|side| side.0).map(|side| side.1).collect())
            }
            (_, Some(rest)) => Term::Sequence(split.first, rest),
            (term, None) => term,
        };
        match found.iter_mut().find(|branch| branch.0 == term) {
            Some(branch) => branch.1 += weight,
            None => found.push((term, weight)),
        }
    }
    if laws == Laws::Traces {
        found = tossing_late(terms, found);
    }
    let event = |term: &Term| if let Term::Prefix(event, _) = term { Some(*event) } else { None };
    found.sort_by_cached_key(|(term, weight)| (event(term), *term == Term::Stop, *term == Term::Skip, weight.clone()));
    Ok(Some(found))
}

/// Joins the branches that start with the same event.
fn tossing_late(terms: &Terms, branches: Vec<(Term, Rat)>) -> Vec<(Term, Rat)> {
    let (mut joined, mut prefixes) = (Vec::new(), Vec::new());
    for (term, weight) in branches {
        match term {
            Term::Prefix(event, then) => prefixes.push((event, (weight, then))),
            _ => joined.push((term, weight)),
        }
    }
    for (event, all) in prefixes.into_iter().into_group_map().into_iter().sorted_by_key(|group| group.0) {
        let total = sum(all.iter().map(|branch| &branch.0));
        let then = terms.mixture(all.iter().map(|(weight, then)| (terms.weight(weight / &total), *then)).collect());
        joined.push((Term::Prefix(event, then), total));
    }
    joined
}

/// Whether the laws show two processes equal. `false` may only mean that it is not evident.
pub(super) fn follows(terms: &Terms, left: Process, right: Process, laws: Laws) -> Result<bool> {
    let (mut pairs, budget) = (Interner::from_iter([(left, right)]), terms.budget());
    for next in 0..PATIENCE {
        if next == pairs.len() {
            return Ok(true);
        }
        budget.tick()?;
        let (left, right) = pairs[next as u32];
        if left == right {
            continue;
        }
        let Some((one, other)) = Split::of(terms, left)?.zip(Split::of(terms, right)?) else { break };
        // Cancelling a common start is what keeps the stack of a recursion through `;` from growing.
        if one.first == other.first && one.rest.is_some() == other.rest.is_some() {
            pairs.extend(one.rest.zip(other.rest));
            continue;
        }
        let Some((ones, others)) = branches(terms, left, laws)?.zip(branches(terms, right, laws)?) else { break };
        let outline = |(term, weight): &(Term, Rat)| (term.map(|_| Process::STOP), weight.clone());
        if !ones.iter().map(outline).eq(others.iter().map(outline)) {
            break;
        }
        pairs.extend(ones.iter().zip(&others).flat_map(|(one, other)| zip(one.0.operands(), other.0.operands())));
    }
    Ok(false)
}
