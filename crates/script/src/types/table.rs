//! Types, and their unification.
//!
//! Each type remembers the place that gave rise to it, so that a clash can point at both sides.

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use smallvec::SmallVec;

use crate::prelude::*;

/// One unification or copy looks at this many parts of types, and this deep. Past that a type counts as unknown.
const STEPS: u32 = 4_000;
const DEPTH: u32 = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty(u32);

pub(super) type Types = SmallVec<[Ty; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    Variable(Key),
    /// Fits anything. It stands where there has been a mistake, or where inference gave up.
    Unknown,
    /// A variable of an annotation, while the definition is checked against it: its name's number, and its classes.
    Rigid(u32, Classes),
    Number,
    Bool,
    Char,
    Proc,
    Event,
    /// A member of a set such as `{a, c, SKIP}`, which only formulas and quantities take.
    Loose,
    Data(DefId),
    Set,
    Sequence,
    Map,
    Tuple,
    /// The parameters, then the result.
    Function,
    /// Two or more values, none of them a variable or dotted, of which only the last may be partial.
    Dot,
    /// The fields that are missing, then the event or datatype that they complete. None is a variable or dotted.
    Partial,
}

/// What a type must allow, as a set of bits.
pub(super) type Classes = u8;
pub(super) const EQ: Classes = 1;
pub(super) const ORD: Classes = 2;
/// To be a member of a set.
pub(super) const SET: Classes = 4;
/// To lack no field.
pub(super) const COMPLETE: Classes = 8;
/// To be an event or of a datatype.
pub(super) const YIELDABLE: Classes = 16;
/// An event, a channel, `STOP`, `SKIP` or a set of those.
pub(super) const EVENTS: Classes = 32;
/// Those, or a Boolean.
pub(super) const ATOM: Classes = 64;
/// Those, or a function from events to numbers.
pub(super) const COST: Classes = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key(u32);

impl UnifyKey for Key {
    type Value = Variable;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "type variable"
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub bound: Option<Ty>,
    /// How many definitions lie around the outermost place that knows it. Only deeper ones may be generalised.
    pub rank: u32,
    pub classes: Classes,
    /// The place that asked for the classes.
    pub origin: Place,
}

impl UnifyValue for Variable {
    type Error = NoError;

    fn unify_values(a: &Self, b: &Self) -> Result<Self, NoError> {
        let origin = if a.classes == 0 { b.origin } else { a.origin };
        Ok(Self { bound: a.bound.or(b.bound), rank: a.rank.min(b.rank), classes: a.classes | b.classes, origin })
    }
}

struct Node {
    head: Head,
    parts: Types,
    origin: Place,
}

/// Why two types do not unify.
pub(super) enum Clash {
    /// The innermost parts that differ: of the expected type, and of the one that was found.
    Unlike(Ty, Ty),
    /// A type, the class that it lacks, and the place that asks for it.
    Lacks(Ty, Classes, Place),
    /// A variable would have to be this type, of which it is a part.
    Cyclic(Ty, Ty),
}

#[derive(Default)]
pub(crate) struct Table {
    nodes: Vec<Node>,
    variables: InPlaceUnificationTable<Key>,
    /// That of the variables that are made now.
    pub(super) rank: u32,
    /// The names of the rigid variables.
    pub(super) rigid: Vec<String>,
    steps: u32,
    depth: u32,
}

impl Table {
    pub(super) fn make(&mut self, head: Head, parts: impl IntoIterator<Item = Ty>, origin: Place) -> Ty {
        self.nodes.push(Node { head, parts: parts.into_iter().collect(), origin });
        Ty(self.nodes.len() as u32 - 1)
    }

    pub(super) fn fresh(&mut self, classes: Classes, origin: Place) -> Ty {
        let key = self.variables.new_key(Variable { bound: None, rank: self.rank, classes, origin });
        self.make(Head::Variable(key), [], origin)
    }

    /// What a type is known to be.
    pub(super) fn find(&mut self, ty: Ty) -> Ty {
        let Head::Variable(key) = self.nodes[ty.0 as usize].head else { return ty };
        self.variables.probe_value(key).bound.unwrap_or(ty)
    }

    /// Equal variables have equal heads.
    pub(crate) fn head(&mut self, ty: Ty) -> Head {
        let ty = self.find(ty);
        match self.nodes[ty.0 as usize].head {
            Head::Variable(key) => Head::Variable(self.variables.find(key)),
            head => head,
        }
    }

    pub(super) fn parts(&mut self, ty: Ty) -> Types {
        let ty = self.find(ty);
        self.nodes[ty.0 as usize].parts.clone()
    }

    pub(super) fn origin(&mut self, ty: Ty) -> Place {
        let ty = self.find(ty);
        self.nodes[ty.0 as usize].origin
    }

    /// What is known of a type that is still a variable.
    pub(super) fn variable(&mut self, ty: Ty) -> Option<Variable> {
        if let Head::Variable(key) = self.head(ty) { Some(self.variables.probe_value(key)) } else { None }
    }

    /// Runs one level of a walk over a type, unless the walk has gone too far.
    fn step<T>(&mut self, level: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.steps = if self.depth == 0 { 0 } else { self.steps + 1 };
        (self.steps < STEPS && self.depth < DEPTH).then(|| {
            self.depth += 1;
            let result = level(self);
            self.depth -= 1;
            result
        })
    }

    /// Visits the variables of a type, and tells whether those were all.
    pub(super) fn each_variable(&mut self, ty: Ty, visit: &mut impl FnMut(&mut Self, Key, Ty)) -> bool {
        let walk = |table: &mut Self| match table.head(ty) {
            Head::Variable(key) => {
                visit(table, key, ty);
                true
            }
            _ => table.parts(ty).into_iter().all(|part| table.each_variable(part, visit)),
        };
        self.step(walk).unwrap_or(false)
    }

    pub(super) fn rank_of(&mut self, key: Key) -> u32 {
        self.variables.probe_value(key).rank
    }

    pub(super) fn lower(&mut self, key: Key, rank: u32) {
        let variable = self.variables.probe_value(key);
        self.variables.union_value(key, Variable { rank, ..variable });
    }

    pub(super) fn unify(&mut self, expected: Ty, found: Ty) -> Result<(), Clash> {
        let (expected, found) = (self.find(expected), self.find(found));
        let unify = |table: &mut Self| match (table.head(expected), table.head(found)) {
            _ if expected == found => Ok(()),
            (Head::Variable(a), Head::Variable(b)) => {
                table.variables.union(a, b);
                Ok(())
            }
            (Head::Variable(key), _) => table.bind(key, expected, found),
            (_, Head::Variable(key)) => table.bind(key, found, expected),
            (Head::Unknown, _) | (_, Head::Unknown) => Ok(()),
            (a, b) => {
                let (ours, theirs) = (table.parts(expected), table.parts(found));
                ensure!(a == b && ours.len() == theirs.len(), Clash::Unlike(expected, found));
                ours.into_iter().zip(theirs).try_for_each(|(a, b)| table.unify(a, b))
            }
        };
        self.step(unify).unwrap_or(Ok(()))
    }

    fn bind(&mut self, key: Key, variable: Ty, mut ty: Ty) -> Result<(), Clash> {
        let (known, mut occurs) = (self.variables.probe_value(key), false);
        let is_whole = self.each_variable(ty, &mut |table, inner, _| {
            occurs |= inner == key;
            table.lower(inner, known.rank);
        });
        ensure!(!occurs, Clash::Cyclic(variable, ty));
        if !is_whole {
            ty = self.make(Head::Unknown, [], known.origin);
        }
        self.variables.union_value(key, Variable { bound: Some(ty), ..known });
        self.require(ty, known.classes, known.origin)
    }

    pub(super) fn require(&mut self, ty: Ty, classes: Classes, origin: Place) -> Result<(), Clash> {
        let mut each = (0..Classes::BITS).map(|bit| classes & 1 << bit).filter(|&class| class != 0);
        each.try_for_each(|class| self.step(|table| table.require_one(ty, class, origin)).unwrap_or(Ok(())))
    }

    fn require_one(&mut self, ty: Ty, class: Classes, origin: Place) -> Result<(), Clash> {
        let (head, parts) = (self.head(ty), self.parts(ty));
        let mut all = |parts: &[Ty], class| parts.iter().try_for_each(|&part| self.require(part, class, origin));
        let last = &parts[parts.len().saturating_sub(1)..];
        match (class, head) {
            (_, Head::Variable(key)) => {
                self.variables.union_value(key, Variable { bound: None, rank: u32::MAX, classes: class, origin });
                return Ok(());
            }
            (_, Head::Unknown) | (COMPLETE | YIELDABLE | EVENTS | ATOM | COST, Head::Rigid(..)) => return Ok(()),
            // Each of `Ord`, `Eq` and `Set` implies the next.
            (_, Head::Rigid(_, has)) if has & (class | ORD) != 0 || class == SET && has & EQ != 0 => return Ok(()),
            (_, Head::Rigid(..)) | (EQ, Head::Proc) | (EQ | SET, Head::Function) | (COMPLETE, Head::Partial) => {}
            (EQ | SET, _) | (ORD, Head::Tuple) => return all(&parts, class),
            (ORD, Head::Number | Head::Char | Head::Bool | Head::Set | Head::Sequence | Head::Map) => {
                return all(&parts, EQ);
            }
            (COMPLETE, Head::Dot) | (EVENTS | ATOM | COST, Head::Partial) => return all(last, class),
            (COMPLETE, _) | (YIELDABLE, Head::Event | Head::Data(_)) | (ATOM, Head::Bool) => return Ok(()),
            (EVENTS | ATOM | COST, Head::Event | Head::Loose | Head::Proc) => return Ok(()),
            (EVENTS | ATOM | COST, Head::Set) => return all(&parts, EVENTS),
            (COST, Head::Function) => {
                let wanted = [Head::Event, Head::Number].map(|head| self.make(head, [], origin));
                let wanted = self.make(Head::Function, wanted, origin);
                return self.unify(wanted, ty);
            }
            _ => {}
        }
        Err(Clash::Lacks(ty, class, origin))
    }

    /// A type with fresh variables for those deeper than `rank`.
    pub(super) fn copy(&mut self, ty: Ty, rank: u32, fresh: &mut Vec<(Key, Ty)>) -> Ty {
        let ty = self.find(ty);
        let copy = |table: &mut Self| match (table.head(ty), table.variable(ty)) {
            (Head::Variable(key), Some(variable)) if variable.rank > rank => {
                fresh.iter().find(|entry| entry.0 == key).map(|entry| entry.1).unwrap_or_else(|| {
                    fresh.push((key, table.fresh(variable.classes, variable.origin)));
                    fresh[fresh.len() - 1].1
                })
            }
            (head, _) => {
                let parts: Types = table.parts(ty).into_iter().map(|part| table.find(part)).collect();
                let copies: Types = parts.iter().map(|&part| table.copy(part, rank, fresh)).collect();
                let origin = table.origin(ty);
                if copies == parts { ty } else { table.make(head, copies, origin) }
            }
        };
        self.step(copy).unwrap_or_else(|| {
            let origin = self.origin(ty);
            self.make(Head::Unknown, [], origin)
        })
    }
}
