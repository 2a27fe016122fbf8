//! The types of dotted values.
//!
//! A dotted value is read like Polish notation, so the type of `x.y` depends on how many fields each side has. Until
//! enough of that is known, the relation between the parts and the whole waits as a constraint. One that still waits
//! when its definition is done becomes a part of the definition's type, and is tried again at each use.

use smallvec::{SmallVec, smallvec};

use super::Checker;
use super::table::{COMPLETE, Head, Ty, Types, YIELDABLE};
use crate::prelude::*;

/// How often the waiting constraints are gone through. Any that is left then checks nothing.
const ROUNDS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    /// The result is the parts, joined by dots.
    Join,
    /// The result is the event or datatype that the one part is a start of.
    Extends,
    /// The result is a member of what the one part, read as a type such as `A.(B, C)`, stands for.
    Member,
    /// The result is a constructor whose fields are all the parts but the last, and which gives the last.
    Constructs,
}

#[derive(Clone, Copy)]
pub(super) struct Part {
    pub ty: Ty,
    pub place: Place,
    /// Whether it is a variable of a pattern or an input. That takes one field, or all that are left if it is last.
    pub binds: bool,
}

impl Part {
    pub fn new(ty: Ty, place: Place) -> Self {
        Self { ty, place, binds: false }
    }
}

pub(super) type Parts = SmallVec<[Part; 4]>;

#[derive(Clone)]
pub(super) struct Constraint {
    pub relation: Relation,
    pub parts: Parts,
    pub result: Ty,
    pub place: Place,
}

impl Constraint {
    pub fn types(&self) -> impl Iterator<Item = Ty> {
        self.parts.iter().map(|part| part.ty).chain([self.result])
    }
}

/// How far to guess at a part of unknown length.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guess {
    Never,
    /// As FDR does: each takes one field, and the last takes what the whole still lacks.
    Shortest,
    /// Also take the whole to be complete. This only makes a type readable.
    Complete,
}

impl Checker<'_> {
    pub(super) fn relate(&mut self, relation: Relation, parts: Parts, result: Ty, place: Place) {
        let constraint = Constraint { relation, parts, result, place };
        if !self.attempt(&constraint, Guess::Never) {
            self.pending.push(constraint);
        }
    }

    /// The result of a relation.
    pub(super) fn related(&mut self, relation: Relation, parts: Parts, place: Place) -> Ty {
        let result = self.table.fresh(if relation == Relation::Extends { YIELDABLE } else { 0 }, place);
        self.relate(relation, parts, result, place);
        result
    }

    pub(super) fn extends(&mut self, start: Ty, whole: Ty, place: Place) {
        self.relate(Relation::Extends, smallvec![Part::new(start, place)], whole, place);
    }

    /// Solves what it can of the constraints from number `first` on.
    pub(super) fn solve(&mut self, first: usize, most: Guess) {
        let mut guess = Guess::Never;
        for _ in 0..ROUNDS {
            let (waiting, mut progress) = (self.pending.split_off(first), false);
            for constraint in waiting {
                let is_solved = self.attempt(&constraint, guess);
                self.pending.extend((!is_solved).then_some(constraint));
                progress |= is_solved;
            }
            guess = match guess {
                _ if self.pending.len() == first => return,
                _ if progress => Guess::Never,
                _ if guess == most => return,
                Guess::Never => Guess::Shortest,
                _ => Guess::Complete,
            };
        }
    }

    /// Draws what follows from a constraint, and tells whether that is all.
    fn attempt(&mut self, constraint: &Constraint, guess: Guess) -> bool {
        let Constraint { relation, ref parts, result, place } = *constraint;
        if parts.iter().any(|part| matches!(self.table.head(part.ty), Head::Unknown)) {
            return self.give_up(constraint);
        }
        let (first, head) = (parts[0].ty, self.table.head(parts[0].ty));
        let found = match (relation, head) {
            (Relation::Join, _) => return self.join(constraint, guess),
            (Relation::Constructs, _) => {
                let atoms = self.atoms(parts);
                if atoms.iter().any(|atom| self.is_variable(atom.ty)) {
                    return false;
                }
                self.table.make(Head::Partial, atoms.iter().map(|atom| atom.ty), place)
            }
            (Relation::Member, Head::Variable(_)) if guess > Guess::Never && self.is_own(first) => {
                let set = self.table.make(Head::Set, [result], place);
                self.expect(set, first, place);
                return true;
            }
            (_, Head::Variable(_)) => return false,
            (Relation::Extends, Head::Loose) => self.table.make(Head::Event, [], place),
            (Relation::Extends, _) => self.split(first).1,
            (Relation::Member, Head::Dot | Head::Tuple) => {
                let sets = self.table.parts(first);
                let member = |set| Part::new(self.related(relation, smallvec![Part::new(set, place)], place), place);
                let members: Parts = sets.into_iter().map(member).collect();
                self.combined(head, members, place)
            }
            (Relation::Member, _) => {
                let set = self.table.make(Head::Set, [result], place);
                return self.expect(set, first, place) || self.give_up(constraint);
            }
        };
        self.expect(result, found, place);
        true
    }

    /// A tuple or a dotted value.
    pub(super) fn combined(&mut self, head: Head, parts: Parts, place: Place) -> Ty {
        match head {
            Head::Dot => self.related(Relation::Join, parts, place),
            _ => self.table.make(head, parts.iter().map(|part| part.ty), place),
        }
    }

    /// Leaves unknown whatever a constraint would have settled, so that one mistake gives one warning.
    pub(super) fn give_up(&mut self, constraint: &Constraint) -> bool {
        let unknown = self.table.make(Head::Unknown, [], constraint.place);
        constraint.types().for_each(|ty| _ = self.table.unify(ty, unknown));
        true
    }

    fn is_variable(&mut self, ty: Ty) -> bool {
        matches!(self.table.head(ty), Head::Variable(_))
    }

    /// Whether nothing outside the definition that is being finished could still say what a variable is.
    fn is_own(&mut self, ty: Ty) -> bool {
        self.table.variable(ty).is_some_and(|variable| variable.rank >= self.table.rank)
    }

    /// The fields that a value lacks, and the type that it has once it is complete.
    pub(super) fn split(&mut self, ty: Ty) -> (Types, Ty) {
        let mut fields = if self.table.head(ty) == Head::Partial { self.table.parts(ty) } else { Types::new() };
        let whole = fields.pop().unwrap_or(ty);
        (fields, whole)
    }

    /// Some parts, with those that are dotted themselves taken apart.
    fn atoms(&mut self, parts: &[Part]) -> Parts {
        let mut atoms = Parts::new();
        for &part in parts {
            match self.table.head(part.ty) {
                Head::Dot => atoms.extend(self.table.parts(part.ty).into_iter().map(|ty| Part { ty, ..part })),
                _ => atoms.push(part),
            }
        }
        atoms
    }

    fn dotted(&mut self, values: Types, place: Place) -> Ty {
        if let [only] = *values { only } else { self.table.make(Head::Dot, values, place) }
    }

    fn join(&mut self, constraint: &Constraint, guess: Guess) -> bool {
        let (atoms, result, place) = (self.atoms(&constraint.parts), constraint.result, constraint.place);
        let is_vague = |head| matches!(head, Head::Unknown | Head::Loose);
        if atoms.iter().map(|atom| atom.ty).chain([result]).any(|ty| is_vague(self.table.head(ty))) {
            return self.give_up(constraint);
        }
        let has_unknowns = atoms.iter().any(|atom| self.is_variable(atom.ty));
        if self.table.variable(result).is_some_and(|it| it.classes & YIELDABLE != 0) && !self.is_variable(atoms[0].ty) {
            let whole = self.split(atoms[0].ty).1;
            self.expect(result, whole, place);
        }
        // The fields that must still come, the next on top. Where the whole is known, it says what they are.
        let (mut holes, mut values, mut spare) = (Types::new(), Types::new(), None);
        if has_unknowns && !self.is_variable(result) {
            for value in self.atoms(&[Part::new(result, place)]).into_iter().rev() {
                let (fields, whole) = self.split(value.ty);
                spare = spare.or(Some(fields.len()));
                holes.push(whole);
            }
        }
        let mut wholes = holes.len();
        for (at, atom) in atoms.iter().enumerate() {
            wholes = wholes.min(holes.len());
            if !self.is_variable(atom.ty) {
                let (fields, whole) = self.split(atom.ty);
                let starts_value = holes.len() == wholes;
                match holes.pop() {
                    Some(hole) if !self.expect(hole, whole, atom.place) => return self.give_up(constraint),
                    _ => values.extend(starts_value.then_some(whole)),
                }
                wholes = wholes.min(holes.len());
                holes.extend(fields.into_iter().rev());
                continue;
            }
            if holes.is_empty() && spare.is_some() {
                let found = self.table.make(Head::Dot, values.into_iter().chain([atom.ty]), place);
                self.expect(result, found, place);
                return self.give_up(constraint);
            }
            let Some(count) = self.fields_taken(&atoms[at..], &holes, (wholes, spare), guess) else { return false };
            let (kept, taken) = (holes.len() - count, holes.iter().rev().take(count).copied().collect::<Types>());
            values.extend(holes[kept.min(wholes)..wholes].iter().rev().copied());
            holes.truncate(kept);
            let taken = self.dotted(taken, atom.place);
            self.expect(taken, atom.ty, atom.place);
        }
        let missing = &holes[wholes.min(holes.len())..];
        if let (Some(last), false) = (values.last_mut(), missing.is_empty()) {
            *last = self.table.make(Head::Partial, missing.iter().rev().copied().chain([*last]), place);
        }
        let found = self.dotted(values, place);
        self.expect(result, found, place);
        true
    }

    /// How many of the holes the first of these atoms fills, whose type is not known. The lowest `wholes` of them are
    /// no fields, but the values that the whole consists of. `spare` is how many the whole lacks, if it is known.
    fn fields_taken(
        &mut self,
        atoms: &[Part],
        holes: &[Ty],
        (wholes, spare): (usize, Option<usize>),
        guess: Guess,
    ) -> Option<usize> {
        let (atom, rest, next) = (atoms[0], &atoms[1..], *holes.last()?);
        // A constructor that lacks fields could fill such a hole, and open others.
        let is_open = matches!(self.table.head(next), Head::Event | Head::Data(_) | Head::Rigid(..));
        let may_guess = guess > Guess::Never && self.is_own(atom.ty);
        let spare = spare.or((guess == Guess::Complete).then_some(0));
        if rest.is_empty() {
            return match spare {
                Some(0) => Some(holes.len()),
                Some(spare) if !is_open || atom.binds => Some(holes.len().saturating_sub(spare).max(1)),
                None if holes.len() == 1 && may_guess && atom.binds => Some(1),
                _ => None,
            };
        }
        if atom.binds {
            return Some(1);
        }
        if !may_guess || is_open && holes.len() == wholes {
            return None;
        }
        let is_last_unknown = rest.iter().all(|later| !self.is_variable(later.ty));
        let opened: usize = rest.iter().map(|later| self.split(later.ty).0.len()).sum();
        let left = (holes.len() + opened).saturating_sub(rest.len() + spare.unwrap_or(0));
        match left {
            0 if is_open => None,
            2.. if is_last_unknown => spare.map(|_| left.min(holes.len())),
            _ => Some(1),
        }
    }

    /// The type of a member of what code stands for as a type.
    pub(super) fn member(&mut self, id: Id) -> Ty {
        let place = self.program.places[id];
        let (head, parts) = match &self.program.code[id] {
            Code::Dot(parts) if !self.index.lets.contains_key(&id) => (Head::Dot, parts),
            Code::Tuple(parts) if !self.index.lets.contains_key(&id) => (Head::Tuple, parts),
            _ => {
                let (set, member) = (self.infer(id), self.table.fresh(0, place));
                self.relate(Relation::Member, smallvec![Part::new(set, place)], member, place);
                return member;
            }
        };
        let parts = parts.iter().map(|&part| self.field(part)).collect();
        self.combined(head, parts, place)
    }

    /// The same for a field, whose values must be complete.
    pub(super) fn field(&mut self, id: Id) -> Part {
        let (member, place) = (self.member(id), self.program.places[id]);
        self.require(member, COMPLETE, place, place);
        Part::new(member, place)
    }
}
