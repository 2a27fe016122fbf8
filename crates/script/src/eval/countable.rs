//! Choice among countably many processes (§5.5): `|~| n : {0..} @ [p(n)] P(n)`, listed a few branches at a time.

use pcsp_base::number::{half_to, round_down, round_up, to_f64};

use super::set::intervals;
use super::{Eval, limit};
use crate::prelude::*;

/// How many members of the set are listed at a time.
const CHUNK: usize = 32;
/// Once the weights sum to 1, this many more members are checked to have none.
const LOOK_AHEAD: usize = 1024;
/// Weights are rounded down to this many binary digits, and what that drops stays unlisted.
const BITS: usize = 1200;

/// The parts of a weighted replicated choice whose first generator may be infinite.
struct Written<'a> {
    pattern: &'a Pattern,
    source: Id,
    others: &'a [Qualifier],
    weight: Id,
    body: Id,
}

/// A countable choice, and how far it has been listed.
#[derive(Clone)]
struct Listing {
    code: Id,
    frame: Frame,
    /// The members still to come. The last interval has no end.
    members: Vec<(i64, i64)>,
    /// 1 minus the weights so far.
    left: Rat,
}

impl Listing {
    fn next_member(&mut self) -> i64 {
        let (member, last) = self.members[0];
        if member == last && self.members.len() > 1 {
            self.members.remove(0);
        } else {
            self.members[0].0 = member.saturating_add(1);
        }
        member
    }
}

impl<'a> Eval<'a> {
    fn written(&self, code: Id) -> Option<Written<'a>> {
        let Code::Process(Operation::Replicated(Repeat::Internal, over, Some(weight), body)) = &self.program.code[code]
        else {
            return None;
        };
        let (Qualifier::Generator(pattern, source), others) = over.split_first()? else { return None };
        Some(Written { pattern, source: *source, others, weight: *weight, body: *body })
    }

    /// The process of a replicated operator, if it is a weighted choice over an infinite set of integers.
    pub(super) fn countable(&self, code: Id, frame: &mut Frame) -> Result<Option<Process>> {
        let Some(written) = self.written(code) else { return Ok(None) };
        let members = match self.value(written.source, frame)? {
            Value::From(first) => vec![(first, i64::MAX)],
            set @ Value::Symbolic(_) => intervals(&set).unwrap_or_default(),
            _ => return Ok(None),
        };
        if members.first().is_some_and(|first| first.0 == i64::MIN) {
            let error = Error::invalid("a choice over infinitely many integers needs a least one to start from");
            return self.at(written.source, Err(error.hint("choose over `{0..}`, and compute the integer from that")));
        }
        if members.last().is_none_or(|last| last.1 != i64::MAX) {
            return Ok(None);
        }
        self.list_more(Listing { code, frame: frame.clone(), members, left: Rat::ONE }).map(Some)
    }

    /// A choice among the next branches and the rest, given that no earlier branch was taken.
    fn list_more(&self, mut listing: Listing) -> Result<Process> {
        let (terms, mass) = (self.terms, listing.left.clone());
        let mut branches = Vec::new();
        (0..CHUNK).try_for_each(|_| self.list_member(&mut listing, &mut branches))?;
        if listing.left.is_zero() {
            (0..LOOK_AHEAD).try_for_each(|_| self.list_member(&mut listing, &mut branches))?;
        } else {
            let (left, machine) = (listing.left.clone(), self.machine.this.clone());
            listing.left = round_up(&left, BITS);
            let rest = terms.unlisted(move |terms| match machine.upgrade() {
                Some(machine) => machine.with(terms).list_more(listing.clone()),
                None => Err(Error::invalid("the script of this choice is no longer loaded")),
            });
            branches.push((left, rest));
        }
        Ok(terms.mixture(branches.into_iter().map(|(weight, branch)| (terms.weight(weight / &mass), branch)).collect()))
    }

    fn list_member(&self, listing: &mut Listing, branches: &mut Vec<(Rat, Process)>) -> Result<()> {
        let member = listing.next_member();
        let Listing { code, frame, left, .. } = listing;
        let Some(Written { pattern, others, weight, body, .. }) = self.written(*code) else { return Ok(()) };
        if !self.match_all(std::slice::from_ref(pattern), &[Value::Int(member)], frame)? {
            return Ok(());
        }
        let (negligible, listed_before) = (&*left * half_to(BITS), branches.is_empty() && !left.is_one());
        let listed = self.each(others, frame, &mut |frame| {
            let share = self.get(weight, frame, Self::rational)?;
            if share < Rat::ZERO {
                return self.at(weight, Err(Error::invalid(format!("{share} is not a probability"))));
            }
            if share.is_zero() || share < negligible && left.is_one() {
                return Ok(());
            }
            if share < negligible && listed_before {
                return Err(limit("the weights of this choice fade away before they sum to 1".to_owned()));
            }
            let share = round_down(&share, BITS);
            *left -= &share;
            ensure!(*left >= Rat::ZERO, too_heavy(Rat::ONE - &*left, member));
            branches.push((share, self.process(body, frame)?));
            Ok(())
        });
        self.at(*code, listed)
    }
}

fn too_heavy(sum: Rat, member: i64) -> Error {
    let exact = Some(sum.to_string()).filter(|text| text.len() <= 40);
    let sum = exact.unwrap_or_else(|| format!("1 + {:.1e}", to_f64(&(sum - Rat::ONE))));
    Error::invalid(format!("the weights of this choice sum to {sum} by the member {member}, which is more than 1"))
        .hint("divide each weight by the sum of the whole series")
}
