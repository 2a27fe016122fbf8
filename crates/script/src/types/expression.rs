//! Expressions other than process operators.

use super::Checker;
use super::dots::{Part, Parts, Relation};
use super::table::{EQ, Head, ORD, SET, Ty, Types, YIELDABLE};
use crate::eval::builtins;
use crate::index::Symbol;
use crate::prelude::*;

impl Checker<'_> {
    pub(super) fn infer(&mut self, id: Id) -> Ty {
        let ty = self.table.fresh(0, self.program.places[id]);
        self.check(id, ty);
        ty
    }

    /// Checks that code has a type without parts, on behalf of `origin`.
    pub(super) fn check_is(&mut self, id: Id, head: Head, origin: Place) {
        let expected = self.table.make(head, [], origin);
        self.check(id, expected);
    }

    /// Runs `inner` with the definitions of the `let`s around some code.
    pub(super) fn within(&mut self, id: Id, inner: impl FnOnce(&mut Self)) {
        let budget = self.budget.clone();
        _ = budget.descend(|| {
            self.index.lets.get(&id).into_iter().flatten().rev().for_each(|items| self.declare(items, true));
            inner(self);
            Ok::<_, Limit>(())
        });
    }

    pub(super) fn check(&mut self, id: Id, expected: Ty) {
        self.within(id, |checker| {
            if let Some(found) = checker.node(id, expected) {
                checker.expect(expected, found, checker.program.places[id]);
            }
        });
    }

    /// The parts of a type that must have this head.
    pub(super) fn shaped(&mut self, ty: Ty, head: Head, count: usize, place: Place) -> Types {
        if self.table.head(ty) == head && self.table.parts(ty).len() == count {
            return self.table.parts(ty);
        }
        let parts: Types = (0..count).map(|_| self.table.fresh(0, place)).collect();
        let shape = self.table.make(head, parts.clone(), place);
        if self.table.head(ty) == Head::Unknown || !self.expect(ty, shape, place) {
            return parts.iter().map(|_| self.table.make(Head::Unknown, [], place)).collect();
        }
        parts
    }

    /// The type of the members of code that `origin` needs to be a set or a sequence.
    pub(super) fn members(&mut self, id: Id, head: Head, origin: Place) -> Ty {
        let (member, found) = (self.table.fresh(0, origin), self.infer(id));
        let expected = self.table.make(head, [member], origin);
        if self.table.head(found) == Head::Unknown || !self.expect(expected, found, self.program.places[id]) {
            return self.table.make(Head::Unknown, [], origin);
        }
        member
    }

    /// The type of code, unless it has been compared with the expected one already.
    fn node(&mut self, id: Id, expected: Ty) -> Option<Ty> {
        let (place, code) = (self.program.places[id], &self.program.code[id]);
        let mut all = |ids: &mut dyn Iterator<Item = &Id>, head| {
            ids.for_each(|&operand| self.check_is(operand, head, place));
            head
        };
        let head = match code {
            Code::Not(inner) => all(&mut [inner].into_iter(), Head::Bool),
            Code::Logic(_, operands) => all(&mut operands.iter(), Head::Bool),
            Code::Minus(inner) => all(&mut [inner].into_iter(), Head::Number),
            Code::Arithmetic(first, rest) => {
                all(&mut [first].into_iter().chain(rest.iter().map(|step| &step.1)), Head::Number)
            }
            Code::Foreign(_) => Head::Unknown,
            Code::Length(inner) => {
                self.members(*inner, Head::Sequence, place);
                Head::Number
            }
            Code::Compare(left, relation, right) => {
                let ty = self.infer(*left);
                self.check(*right, ty);
                let class = if matches!(relation, Comparison::Equal | Comparison::Unequal) { EQ } else { ORD };
                self.require(ty, class, place, place);
                Head::Bool
            }
            Code::Process(operation) => {
                let found = self.table.make(Head::Proc, [], place);
                self.expect(expected, found, place);
                self.operation(operation, place);
                return None;
            }
            Code::Quantity(application) => {
                self.quantity(application, place);
                Head::Number
            }
            Code::Formula(form) => {
                self.form_of(form, place);
                Head::Number
            }
            &Code::If(test, then, otherwise) => {
                self.check_is(test, Head::Bool, place);
                [then, otherwise].into_iter().for_each(|branch| self.check(branch, expected));
                return None;
            }
            Code::Deep(inner) => {
                self.check(*inner, expected);
                return None;
            }
            Code::Dot(parts) => {
                let parts = self.dots(parts);
                self.relate(Relation::Join, parts, expected, place);
                return None;
            }
            code => return Some(self.compound(code, place)),
        };
        Some(self.table.make(head, [], place))
    }

    pub(super) fn dots(&mut self, parts: &[Id]) -> Parts {
        parts.iter().map(|&part| Part::new(self.infer(part), self.program.places[part])).collect()
    }

    fn compound(&mut self, code: &Code, place: Place) -> Ty {
        let (head, parts): (_, Types) = match code {
            Code::Constant(value) => return self.constant(value, place),
            Code::Slot(slot) if *slot < self.slots.len() => {
                self.variables.push((place, self.slots[*slot]));
                return self.slots[*slot];
            }
            // A lambda stands only where it is written.
            &Code::Def(def) if self.program.defs[def].name.is_none() && !self.program.defs[def].groups.is_empty() => {
                let ty = self.outline(Symbol::Def(def));
                self.clauses(def, ty);
                return ty;
            }
            Code::Def(def) => return self.use_def(*def, place),
            Code::Call(callee, arguments) => return self.call(*callee, arguments, place),
            Code::Tuple(items) => (Head::Tuple, items.iter().map(|&item| self.infer(item)).collect()),
            Code::Collection(bracket, items, over) => {
                let head = if *bracket == Bracket::Sequence { Head::Sequence } else { Head::Set };
                self.qualifiers(over, head, place);
                let member = match bracket {
                    Bracket::Productions => self.productions(items, place),
                    _ => self.items(items, head, place),
                };
                (head, [member].into_iter().collect())
            }
            Code::Range(bracket, first, last, over) => {
                let head = if *bracket == Bracket::Sequence { Head::Sequence } else { Head::Set };
                self.qualifiers(over, head, place);
                [first].into_iter().chain(last).for_each(|&end| self.check_is(end, Head::Number, place));
                (head, [self.table.make(Head::Number, [], place)].into_iter().collect())
            }
            Code::Map(entries) => {
                let (key, value) = (self.table.fresh(SET, place), self.table.fresh(0, place));
                for &(left, right) in entries {
                    self.check(left, key);
                    self.check(right, value);
                }
                (Head::Map, [key, value].into_iter().collect())
            }
            Code::Concatenate(parts, _) => {
                let member = self.table.fresh(0, place);
                let sequence = self.table.make(Head::Sequence, [member], place);
                parts.iter().for_each(|&part| self.check(part, sequence));
                return sequence;
            }
            Code::Extract(source, pattern, slot) => {
                let whole = self.infer(*source);
                self.pattern(pattern, whole, place);
                return self.slots.get(*slot).copied().unwrap_or(whole);
            }
            Code::Type(inner) => (Head::Set, [self.member(*inner)].into_iter().collect()),
            _ => (Head::Unknown, Types::new()),
        };
        self.table.make(head, parts, place)
    }

    pub(super) fn constant(&mut self, value: &Value, place: Place) -> Ty {
        let (head, member) = match value {
            Value::Tag(tag) => return self.use_constructor(*tag, place),
            Value::Int(_) | Value::Ratio(_) => (Head::Number, None),
            Value::Bool(_) => (Head::Bool, None),
            Value::Char(_) => (Head::Char, None),
            Value::Process(_) => (Head::Proc, None),
            Value::Sequence(..) => (Head::Sequence, Some(self.table.make(Head::Char, [], place))),
            _ => (Head::Unknown, None),
        };
        self.table.make(head, member, place)
    }

    fn builtin_at(&self, id: Id) -> Option<&'static str> {
        match self.program.code[id] {
            Code::Def(def) => builtins::of(def).map(|builtin| builtin.name),
            Code::Deep(inner) => self.builtin_at(inner),
            _ => None,
        }
    }

    fn call(&mut self, callee: Id, arguments: &[Id], place: Place) -> Ty {
        // The constants of a model need not have one type.
        if let (Some("model"), &[_, constants]) = (self.builtin_at(callee), arguments)
            && let Code::Map(entries) = &self.program.code[constants]
        {
            entries.iter().for_each(|entry| _ = [entry.0, entry.1].map(|side| self.infer(side)));
            return self.table.make(Head::Proc, [], place);
        }
        let function = self.infer(callee);
        let mut parts = self.table.parts(function);
        if self.table.head(function) != Head::Function || parts.len() != arguments.len() + 1 {
            parts = arguments.iter().map(|&argument| self.infer(argument)).collect();
            let result = self.table.fresh(0, place);
            let wanted = self.table.make(Head::Function, parts.into_iter().chain([result]), place);
            let is_known = self.table.head(function) != Head::Unknown;
            let fits = self.expect(wanted, function, self.program.places[callee]);
            return if fits && is_known { result } else { self.table.make(Head::Unknown, [], place) };
        }
        arguments.iter().zip(&parts).for_each(|(&argument, &parameter)| self.check(argument, parameter));
        parts[arguments.len()]
    }

    /// The type of the members that a set or a sequence lists.
    fn items(&mut self, items: &[Id], head: Head, place: Place) -> Ty {
        let (member, types) = (self.table.fresh(if head == Head::Set { SET } else { 0 }, place), self.dots(items));
        // Formulas and traces mix events with channels, `STOP` and `SKIP`.
        if !self.is_plain(place.file) {
            let kind = |(item, &id): (&Part, &Id)| {
                let (fields, whole) = self.split(item.ty);
                match self.table.head(whole) {
                    _ if self.is_ending(id) => Some(None),
                    Head::Event => Some(Some(fields.iter().map(|&field| self.table.head(field)).collect_vec())),
                    Head::Variable(_) => Some(Some(Vec::new())),
                    _ => None,
                }
            };
            match types.iter().zip(items).map(kind).collect::<Option<Vec<_>>>() {
                Some(kinds) if head == Head::Sequence && kinds.last() == Some(&None) => {
                    return self.table.make(Head::Unknown, [], place);
                }
                Some(kinds) if head == Head::Set && !kinds.iter().all_equal() => {
                    let is_known = types.iter().all(|item| self.table.variable(item.ty).is_none());
                    return self.table.make(if is_known { Head::Loose } else { Head::Unknown }, [], place);
                }
                _ => {}
            }
        }
        types.iter().for_each(|item| _ = self.expect(member, item.ty, item.place));
        member
    }

    fn is_ending(&self, id: Id) -> bool {
        matches!(self.builtin_at(id), Some("STOP" | "SKIP" | "TSTOP" | "TSKIP"))
    }

    fn productions(&mut self, starts: &[Id], place: Place) -> Ty {
        let whole = self.table.fresh(YIELDABLE, place);
        for &start in starts {
            let place = self.program.places[start];
            let parts = self.flat(start);
            // The channel says what the events are, even while a field is not known.
            self.extends(parts[0].ty, whole, parts[0].place);
            if parts.len() > 1 {
                let start = self.related(Relation::Join, parts, place);
                self.extends(start, whole, place);
            }
        }
        whole
    }

    /// The parts between the dots.
    pub(super) fn flat(&mut self, id: Id) -> Parts {
        match &self.program.code[id] {
            Code::Dot(parts) if !self.index.lets.contains_key(&id) => self.dots(parts),
            _ => self.dots(&[id]),
        }
    }

    /// Binds the variables of generators that draw from sets, or from sequences.
    pub(super) fn qualifiers(&mut self, all: &[Qualifier], head: Head, origin: Place) {
        for qualifier in all {
            match qualifier {
                Qualifier::Condition(test) => self.check_is(*test, Head::Bool, origin),
                Qualifier::Generator(pattern, source) => {
                    let member = self.members(*source, head, origin);
                    self.pattern(pattern, member, self.program.places[*source]);
                }
            }
        }
    }
}
