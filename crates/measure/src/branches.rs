//! Resolving the calls and probabilistic choices at the top of a term.

use crate::prelude::*;
use crate::walk::Walker;
use crate::{Error, Process, Result, Term, Terms, Weight};

/// A term as a mixture of terms that are neither calls nor choices.
pub struct Branches {
    /// The terms, with their weights.
    pub heads: SmallVec<[(Process, Weight); 4]>,
    /// The mass still in calls, when there are infinitely many.
    pub lost: Weight,
}

/// Up to this many calls and choices are taken as a tree. More may hide a loop, which needs a linear system.
const TREE_SIZE: usize = 200;

/// A countable choice is asked for more branches at most this often. The mass that is then left widens the bounds.
const MAX_LISTINGS: usize = 4096;
/// An unguarded recursion leads back to branches that were listed before. That is followed at most this often.
const MAX_RETURNS: usize = 200;
/// Past this many branches, it is enough that the unlisted mass is below 2 to the minus [`COARSE_BITS`].
const MANY_LISTED: usize = 4096;
const COARSE_BITS: usize = 26;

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
        let branches = self.listed_branches(terms, process)?;
        if branches.heads.iter().any(|head| terms.is_unlisted(head.0)) {
            self.list(terms, branches)
        } else {
            Ok(branches)
        }
    }

    /// Lists the branches of countable choices, heaviest remainder first, until little mass is left.
    fn list(&self, terms: &Terms, first: Branches) -> Result<Branches> {
        let (mut listed, mut unlisted) = (BTreeMap::<Process, Rat>::new(), BTreeMap::<Process, Rat>::new());
        let (mut next, mut scale, mut opened) = (first, Rat::ONE, HashSet::new());
        for listings in 1.. {
            for (head, weight) in next.heads {
                let into = if terms.is_unlisted(head) { &mut unlisted } else { &mut listed };
                *into.entry(head).or_default() += &scale * terms.value(weight);
            }
            let enough = half_to(if listed.len() > MANY_LISTED { COARSE_BITS } else { self.bits });
            let heaviest = unlisted.iter().max_by_key(|entry| entry.1).map(|(rest, mass)| (*rest, mass.clone()));
            let patient = listings < MAX_LISTINGS.min(opened.len() + MAX_RETURNS);
            let Some((rest, mass)) = heaviest.filter(|_| patient && sum(unlisted.values()) > enough) else {
                break;
            };
            next = match self.listed_branches(terms, rest) {
                // A weight that has grown too long to compute leaves its mass unlisted.
                Err(Error::Limit(limit)) if matches!(*limit, Limit::Fixed(_)) => break,
                other => other?,
            };
            unlisted.remove(&rest);
            opened.insert(rest);
            scale = round_down(&mass, 32 * self.bits);
        }
        // An answer that is only enclosed gains nothing from a different denominator in each branch.
        if !unlisted.is_empty() {
            let unit = half_to(2 * self.bits);
            listed.values_mut().for_each(|mass| *mass = Rat::from((&*mass / &unit).floor()) * &unit);
            listed.retain(|_, mass| !mass.is_zero());
        }
        let lost = terms.weight(Rat::ONE - sum(listed.values()));
        Ok(Branches { heads: listed.into_iter().map(|(head, mass)| (head, terms.weight(mass))).collect(), lost })
    }

    /// The branches, with what a countable choice has not listed as one of them.
    fn listed_branches(&self, terms: &Terms, process: Process) -> Result<Branches> {
        let mut heads = SmallVec::new();
        let mut pending: SmallVec<[(Process, Weight); 8]> = smallvec![(process, Weight::ONE)];
        let mut opened = 0;
        while let Some((next, weight)) = pending.pop() {
            match terms.term(next) {
                Term::Call(_) | Term::Choice(_) if opened == TREE_SIZE => return self.solve_branches(terms, process),
                Term::Call(_) if opened == 0 || !terms.is_unlisted(next) => pending.push((terms.unfold(next)?, weight)),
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
                Term::Call(_) if node == process || !terms.is_unlisted(node) => {
                    Some(vec![(terms.unfold(node)?, Rat::ONE)])
                }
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
