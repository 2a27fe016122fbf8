//! The types of patterns.

use super::Checker;
use super::dots::{Part, Relation};
use super::table::{EQ, Head, Ty};
use crate::prelude::*;

impl Checker<'_> {
    pub(super) fn pattern(&mut self, pattern: &Pattern, ty: Ty, place: Place) {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(slot) => {
                self.slots.resize(self.slots.len().max(slot + 1), ty);
                self.slots[*slot] = ty;
            }
            Pattern::Is(value) => {
                let found = self.constant(value, place);
                self.expect(ty, found, place);
            }
            Pattern::Both(all) => all.iter().for_each(|pattern| self.pattern(pattern, ty, place)),
            Pattern::Tuple(all) => {
                let types = self.shaped(ty, Head::Tuple, all.len(), place);
                all.iter().zip(types).for_each(|(pattern, ty)| self.pattern(pattern, ty, place));
            }
            Pattern::Set(all) => {
                let member = self.shaped(ty, Head::Set, 1, place)[0];
                self.require(member, if all.is_empty() { 0 } else { EQ }, place, place);
                all.iter().for_each(|pattern| self.pattern(pattern, member, place));
            }
            Pattern::Sequence(front, middle, back) => {
                let member = self.shaped(ty, Head::Sequence, 1, place)[0];
                front.iter().chain(back).for_each(|pattern| self.pattern(pattern, member, place));
                middle.iter().for_each(|pattern| self.pattern(pattern, ty, place));
            }
            Pattern::Dot(all) => {
                let parts = all.iter().map(|pattern| self.taking(pattern, place)).collect();
                self.relate(Relation::Join, parts, ty, place);
            }
        }
    }

    /// A pattern as a part of a dotted value.
    pub(super) fn taking(&mut self, pattern: &Pattern, place: Place) -> Part {
        let ty = self.table.fresh(0, place);
        self.pattern(pattern, ty, place);
        Part { ty, place, binds: matches!(pattern, Pattern::Any | Pattern::Bind(_)) }
    }
}
