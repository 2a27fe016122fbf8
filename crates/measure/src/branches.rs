//! Resolving the calls and probabilistic choices at the top of a term.

use pcsp_solve::Rat;
use smallvec::{SmallVec, smallvec};

use crate::walk::Walker;
use crate::{Error, Process, Result, Term, Terms, Weight};

/// A term as a mixture of terms that are neither calls nor choices.
pub struct Branches {
    pub heads: SmallVec<[(Process, Weight); 4]>,
    /// The mass still in calls, when there are infinitely many.
    pub lost: Weight,
}

/// Up to this many calls and choices are taken as a tree. More may hide a loop, which needs a linear system.
const TREE_SIZE: usize = 200;

/// Running operands nested deeper than this are taken for an unguarded recursion over infinitely many calls.
pub const MAX_NESTING: usize = 40_000;

/// Sorts by key and adds the weights of equal keys.
pub fn merge<K: Ord + Copy, A: smallvec::Array<Item = (K, Weight)>>(terms: &Terms, entries: &mut SmallVec<A>) {
    entries.sort_unstable_by_key(|entry| entry.0);
    entries.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        if same {
            earlier.1 = terms.plus(earlier.1, later.1);
        }
        same
    });
}

impl Walker {
    /// The branches of a term. `P = a -> P [p] P` is solved as a linear equation, and `P = P` is refused.
    pub fn branches(&self, terms: &Terms, process: Process) -> Result<Branches> {
        let mut heads = SmallVec::new();
        let mut pending: SmallVec<[(Process, Weight); 8]> = smallvec![(process, Weight::ONE)];
        let mut opened = 0;
        while let Some((next, weight)) = pending.pop() {
            match terms.term(next) {
                Term::Call(_) | Term::Choice(_) if opened == TREE_SIZE => return self.solve_branches(terms, process),
                Term::Call(_) => pending.push((terms.unfold(next)?, weight)),
                Term::Choice(all) => pending.extend(all.iter().map(|&(w, p)| (p, terms.times(weight, w)))),
                _ => {
                    heads.push((next, weight));
                    continue;
                }
            }
            opened += 1;
        }
        merge(terms, &mut heads);
        Ok(Branches { heads, lost: Weight::ZERO })
    }

    fn solve_branches(&self, terms: &Terms, process: Process) -> Result<Branches> {
        let step = |&node: &Process| {
            Ok(match terms.term(node) {
                Term::Call(_) => Some(vec![(terms.unfold(node)?, Rat::ONE)]),
                Term::Choice(all) => Some(all.iter().map(|&(w, p)| (p, terms.value(w))).collect()),
                _ => None,
            })
        };
        let mut outcomes = self.walk(process, step)?;
        if !outcomes[0].1.looping.is_zero() {
            let trapped = outcomes.iter().rev().find(|(_, outcome)| outcome.looping.is_one());
            return Err(Error::Unguarded(trapped.map_or(process, |trapped| trapped.0)));
        }
        let outcome = outcomes.swap_remove(0).1;
        let heads = outcome.exits.into_iter().map(|(head, weight)| (head, terms.weight(weight))).collect();
        Ok(Branches { heads, lost: terms.weight(outcome.lost) })
    }
}
