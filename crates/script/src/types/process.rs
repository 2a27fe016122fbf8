//! Process operators.

use super::Checker;
use super::dots::{Part, Relation};
use super::table::{COMPLETE, Head};
use crate::prelude::*;

impl Checker<'_> {
    pub(super) fn process(&mut self, id: Id) {
        self.check_is(id, Head::Proc, self.program.places[id]);
    }

    fn alphabet(&mut self, id: Id, origin: Place) {
        let event = self.table.make(Head::Event, [], origin);
        let set = self.table.make(Head::Set, [event], origin);
        self.check(id, set);
    }

    pub(super) fn operation(&mut self, operation: &Operation, place: Place) {
        let (mut operands, mut weights) = (smallvec::SmallVec::<[Id; 4]>::new(), Vec::new());
        let body = |then: &Continuation| match *then {
            Continuation::Now(id) => id,
            Continuation::Later(def) => self.program.defs[def].clauses[0].1,
        };
        match operation {
            Operation::Prefix(head, fields, then) => {
                operands.push(body(then));
                self.prefix(*head, fields, place);
            }
            Operation::Sequence(first, then) => operands.extend([*first, body(then)]),
            Operation::Choice(all, between) => (operands, weights) = (all[..].into(), between.clone()),
            Operation::Interleave(all, between) => {
                (operands, weights) = (all[..].into(), between.iter().flatten().copied().collect());
            }
            Operation::Internal(all) => operands.extend_from_slice(all),
            Operation::Chain(first, rest) => {
                self.check_is(*first, Head::Proc, place);
                rest.iter().for_each(|(join, right)| self.joined(join, *right, place));
            }
            Operation::Rename(process, pairs) => {
                self.pairs(pairs, place);
                operands.push(*process);
            }
            Operation::Replicated(repeat, over, label, body) => {
                if let Repeat::Interface(set) | Repeat::Synchronising(set) = repeat {
                    self.alphabet(*set, place);
                }
                let is_ordered = matches!(repeat, Repeat::Sequence | Repeat::Link(_));
                self.qualifiers(over, if is_ordered { Head::Sequence } else { Head::Set }, place);
                match (repeat, *label) {
                    (Repeat::Link(pairs), _) => self.pairs(pairs, place),
                    (Repeat::Alphabets, Some(set)) => self.alphabet(set, place),
                    (_, weight) => weights.extend(weight),
                }
                operands.push(*body);
            }
        }
        weights.into_iter().for_each(|weight| self.check_is(weight, Head::Number, place));
        operands.into_iter().for_each(|operand| self.check_is(operand, Head::Proc, place));
    }

    fn joined(&mut self, join: &Join, right: Id, place: Place) {
        match *join {
            Join::Hide | Join::Project => return self.alphabet(right, place),
            Join::Interface(set) | Join::Exception(set) | Join::Synchronising(set) | Join::Interrupt(Some(set)) => {
                self.alphabet(set, place);
            }
            Join::Alphabets(left, right) => [left, right].into_iter().for_each(|set| self.alphabet(set, place)),
            Join::Link(ref pairs) => self.pairs(pairs, place),
            Join::Lockstep | Join::External | Join::Interrupt(None) | Join::Timeout => {}
        }
        self.check_is(right, Head::Proc, place);
    }

    /// The two sides of a pair lack the same fields.
    fn pairs(&mut self, pairs: &Pairs, place: Place) {
        self.qualifiers(&pairs.qualifiers, Head::Set, place);
        for &(left, right) in &pairs.pairs {
            let (ty, event) = (self.infer(left), self.table.make(Head::Event, [], place));
            self.check(right, ty);
            self.extends(ty, event, self.program.places[left]);
        }
    }

    fn prefix(&mut self, head: Id, fields: &[Field], mut place: Place) {
        let mut parts = self.flat(head);
        for field in fields {
            match field {
                Field::Output(value) => {
                    parts.extend(self.flat(*value));
                    place = place.to(self.program.places[*value]);
                }
                Field::Input { pattern, from: None, .. } => parts.push(self.taking(pattern, place)),
                Field::Input { pattern, from: Some(set), .. } => {
                    let written = self.program.places[*set];
                    let member = self.members(*set, Head::Set, written);
                    self.require(member, COMPLETE, place, written);
                    self.pattern(pattern, member, written);
                    parts.push(Part::new(member, written));
                }
            }
        }
        let event = self.table.make(Head::Event, [], place);
        self.relate(Relation::Join, parts, event, place);
    }
}
