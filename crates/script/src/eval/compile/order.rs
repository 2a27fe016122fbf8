//! Comparing values as words, just as the evaluator compares them.

use std::cmp::Ordering;

use itertools::Either;

use super::vm::{MAX_DEPTH, Vm};
use super::word::{Kind, Node, Sort, Word, members};

impl Vm<'_> {
    /// Sorts the stack from `from` on, and drops its repeats.
    pub fn sort(&mut self, from: usize) -> Option<()> {
        let mut stack = std::mem::take(&mut self.scratch.stack);
        self.doubt.set(stack[from..].iter().any(|item| item.is_opaque()));
        stack[from..].sort_by(|&a, &b| self.rank(a, b, 0));
        let mut kept = from;
        for at in from..stack.len() {
            if kept == from || self.rank(stack[kept - 1], stack[at], 0).is_ne() {
                (stack[kept], kept) = (stack[at], kept + 1);
            }
        }
        stack.truncate(kept);
        self.scratch.stack = stack;
        (!self.doubt.take()).then_some(())
    }

    /// The order that sets are sorted by, as for the evaluator's values.
    #[inline]
    pub fn compare(&self, left: Word, right: Word) -> Option<Ordering> {
        left.order(right).or_else(|| Some(self.rank(left.ok()?, right.ok()?, 0)).filter(|_| !self.doubt.take()))
    }

    #[inline]
    pub fn equal(&self, left: Word, right: Word) -> Option<bool> {
        match (left.as_node(), right.as_node()) {
            (Some(a), Some(b)) if a.kind == b.kind && a.len == b.len => self.compare(left, right).map(Ordering::is_eq),
            (Some(a), Some(b)) if a.kind == b.kind => Some(false),
            _ => (!left.ok()?.is_opaque() && !right.ok()?.is_opaque()).then_some(left == right),
        }
    }

    #[inline(always)]
    fn rank(&self, left: Word, right: Word, depth: usize) -> Ordering {
        left.order(right).unwrap_or_else(|| self.rank_items(left, right, depth))
    }

    fn rank_items(&self, left: Word, right: Word, depth: usize) -> Ordering {
        match (left.as_node(), right.as_node()) {
            (Some(a), Some(b)) if a.kind == b.kind && depth <= MAX_DEPTH => {
                let mut orders = self.items(a).iter().zip(self.items(b)).map(|(&a, &b)| self.rank(a, b, depth + 1));
                orders.find(|order| order.is_ne()).unwrap_or(a.len.cmp(&b.len))
            }
            _ if left == right && !left.is_opaque() => Ordering::Equal,
            _ => self.rank_kinds(left, right, depth),
        }
    }

    #[inline(never)]
    fn rank_kinds(&self, left: Word, right: Word, depth: usize) -> Ordering {
        let class = |word: Word| match (word.as_atom(), word.as_node()) {
            (Some((Sort::Bool, number)), _) => (1, number),
            (Some((Sort::Char, number)), _) => (2, number),
            (Some((Sort::Tag, number)), _) => (3, number),
            (Some((Sort::Opaque, number)), _) => (9, number),
            (_, Some(node)) => (3 + node.kind as u32, 0),
            _ => (if word.is_set() { 3 + Kind::Set as u32 } else { 0 }, 0),
        };
        let dotted = left.as_kind(Kind::Dot).or(right.as_kind(Kind::Dot)).is_some();
        let parts = |word: Word| match (word.as_node(), word.as_bits()) {
            (Some(node), _) if !dotted || node.kind == Kind::Dot => Either::Left(self.items(node).iter().copied()),
            (_, Some(bits)) if !dotted => Either::Right(members(bits).chain(None)),
            _ => Either::Right(members(0).chain(dotted.then_some(word))),
        };
        let order = if dotted { Ordering::Equal } else { class(left).cmp(&class(right)) };
        if left.is_opaque() || right.is_opaque() || depth > MAX_DEPTH {
            self.doubt.set(true);
            return order;
        }
        order.then_with(|| {
            let (mut lefts, mut rights) = (parts(left), parts(right));
            loop {
                match (lefts.next(), rights.next()) {
                    (Some(a), Some(b)) => match self.rank(a, b, depth + 1) {
                        Ordering::Equal => {}
                        order => return order,
                    },
                    (a, b) => return a.is_some().cmp(&b.is_some()),
                }
            }
        })
    }

    /// Where a value is, or would be, among the sorted items of a node, which `key` maps first.
    pub fn search(&self, node: Node, wanted: Word, key: impl Fn(Word) -> Word) -> Option<Result<usize, usize>> {
        let wanted = wanted.ok().filter(|wanted| !wanted.is_opaque())?;
        Some(self.items(node).binary_search_by(|&item| self.rank(key(item), wanted, 0))).filter(|_| !self.doubt.take())
    }

    pub fn contains(&self, set: Word, member: Word) -> Option<bool> {
        match set.as_bits() {
            Some(_) if member.ok()?.is_opaque() => None,
            Some(bits) => Some(member.as_bit().is_some_and(|bit| bits & bit != 0)),
            None => Some(self.search(set.as_kind(Kind::Set)?, member, |item| item)?.is_ok()),
        }
    }
}
