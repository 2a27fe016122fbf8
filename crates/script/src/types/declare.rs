//! Definitions and constructors, each group of mutually recursive ones after those that it uses.

use smallvec::smallvec;

use super::Checker;
use super::dots::{Constraint, Guess, Part, Parts, Relation};
use super::table::{Head, Key, Ty};
use crate::eval::builtins;
use crate::index::{Item, Symbol};
use crate::prelude::*;

/// The most constraints in one type. Each use copies them, so without a limit they could double at every definition.
const MAX_CONSTRAINTS: usize = 32;

/// A type that has a fresh variable at each use for every one deeper than `rank`.
pub(super) struct Scheme {
    pub ty: Ty,
    pub rank: u32,
    pub constraints: Vec<Constraint>,
}

impl Scheme {
    fn single(ty: Ty) -> Option<Rc<Self>> {
        Some(Rc::new(Self { ty, rank: u32::MAX, constraints: Vec::new() }))
    }
}

impl Checker<'_> {
    fn scheme(&mut self, symbol: Symbol) -> &mut Option<Rc<Scheme>> {
        match symbol {
            Symbol::Def(def) => &mut self.defs[def],
            Symbol::Constructor(tag) => &mut self.constructors[tag as usize],
            _ => unreachable!("only definitions and constructors are items"),
        }
    }

    fn place(&self, symbol: Symbol) -> Place {
        match symbol {
            Symbol::Def(def) => self.program.defs[def].place.unwrap_or(self.sources.whole(Sources::MAIN)),
            Symbol::Constructor(tag) => self.index.constructors[tag as usize].0,
            Symbol::Variable(place) | Symbol::Module(place, _) => place,
        }
    }

    pub(super) fn instance(&mut self, scheme: Option<Rc<Scheme>>, place: Place) -> Ty {
        let Some(scheme) = scheme else { return self.table.make(Head::Unknown, [], place) };
        if scheme.rank == u32::MAX {
            return scheme.ty;
        }
        let fresh = &mut Vec::new();
        for Constraint { relation, parts, result, .. } in &scheme.constraints {
            let copy = |part: &Part| Part { ty: self.table.copy(part.ty, scheme.rank, fresh), place, ..*part };
            let (parts, result) = (parts.iter().map(copy).collect(), self.table.copy(*result, scheme.rank, fresh));
            self.pending.push(Constraint { relation: *relation, parts, result, place });
        }
        self.table.copy(scheme.ty, scheme.rank, fresh)
    }

    pub(super) fn use_def(&mut self, def: DefId, place: Place) -> Ty {
        match builtins::of(def) {
            Some(builtin) => self.builtin(def, builtin.name, place),
            None => self.instance(self.defs[def].clone(), place),
        }
    }

    pub(super) fn use_constructor(&mut self, tag: u32, place: Place) -> Ty {
        match self.program.constructors[tag as usize].fields {
            None => self.yielded(tag, place),
            Some(_) => self.instance(self.constructors[tag as usize].clone(), place),
        }
    }

    /// The type of a constructor with all its fields.
    fn yielded(&mut self, tag: u32, place: Place) -> Ty {
        self.table.make(self.index.constructors[tag as usize].1.map_or(Head::Event, Head::Data), [], place)
    }

    /// The types of these need no inference, so that their fields may mention them.
    pub(super) fn declare_datatypes(&mut self) {
        for def in 0..self.defs.len() {
            if let Some(&[first, ..]) = self.program.listed(def).as_deref() {
                let place = self.place(Symbol::Def(def));
                let member = self.yielded(first, place);
                self.defs[def] = Scheme::single(self.table.make(Head::Set, [member], place));
            }
        }
    }

    /// Infers the types of the items of one scope.
    pub(super) fn declare(&mut self, items: &[Item], is_local: bool) {
        let mut numbers = HashMap::with_capacity(items.len());
        for (number, item) in (0..).zip(items) {
            for &symbol in &item.symbols {
                let is_annotated = self.index.annotations.contains_key(&symbol) && matches!(symbol, Symbol::Def(_));
                if is_annotated && self.scheme(symbol).is_none() {
                    *self.scheme(symbol) = Some(self.annotated(&self.index.annotations[&symbol]));
                }
                // What uses a type that is known already need not wait for it.
                numbers.extend(self.scheme(symbol).is_none().then_some((symbol, number)));
            }
        }
        let uses = |item: &Item| {
            let mentions = self.index.mentions[item.mentions.clone()].iter().filter(|mention| !mention.declares);
            mentions.filter_map(|mention| numbers.get(&mention.symbol).copied()).collect_vec()
        };
        let uses = items.iter().map(uses).collect_vec();
        let Ok(order) = Order::new(&vec![true; items.len()], |item| &uses[item as usize], &self.budget) else { return };
        let mut known = Vec::new();
        for group in order.components() {
            let symbols = group.iter().rev().flat_map(|&item| &items[item as usize].symbols).copied().collect_vec();
            match *symbols {
                [Symbol::Def(def)] if self.defs[def].is_some() => known.push(def),
                _ => self.group(&symbols, is_local),
            }
        }
        known.into_iter().for_each(|def| self.check_known(def));
        for (&symbol, annotation) in self.index.annotations.iter().filter(|_| !is_local) {
            if let Symbol::Constructor(tag) = symbol {
                let found = self.use_constructor(tag, self.place(symbol));
                self.against(annotation, |checker, expected| {
                    _ = checker.expect(expected, found, checker.place(symbol))
                });
            }
        }
    }

    /// Checks a definition whose type is known without it.
    fn check_known(&mut self, def: DefId) {
        let (symbol, listed) = (Symbol::Def(def), self.program.listed(def));
        if let Some(annotation) = self.index.annotations.get(&symbol) {
            self.against(annotation, |checker, expected| match listed {
                Some(_) => {
                    let found = checker.use_def(def, checker.place(symbol));
                    checker.expect(expected, found, checker.place(symbol));
                }
                None => checker.clauses(def, expected),
            });
        }
        for tag in listed.into_iter().flatten() {
            let ty = self.use_def(def, self.place(symbol));
            self.apart(|checker| checker.restriction(tag, ty));
        }
    }

    /// Checks that a subtype restricts a constructor to a part of its fields' types.
    fn restriction(&mut self, tag: u32, subtype: Ty) {
        let (Constructor { head, fields, .. }, place) =
            (&self.program.constructors[tag as usize], self.index.constructors[tag as usize].0);
        if *head == tag {
            return;
        }
        let (mut start, whole) = (self.use_constructor(*head, place), self.table.parts(subtype)[0]);
        if let Some(fields) = *fields {
            let parts = smallvec![Part::new(start, place), self.field(fields)];
            start = self.related(Relation::Join, parts, place.to(self.program.places[fields]));
        }
        self.extends(start, whole, place);
    }

    fn group(&mut self, symbols: &[Symbol], is_local: bool) {
        // As in FDR, a local constant has one type.
        let is_constant =
            |symbol: &Symbol| matches!(*symbol, Symbol::Def(def) if self.program.defs[def].groups.is_empty());
        let is_general = !is_local || !symbols.iter().any(is_constant);
        let (first, mut done) = (self.pending.len(), HashMap::new());
        self.table.rank += u32::from(is_general);
        let types = symbols.iter().map(|&symbol| self.outline(symbol)).collect_vec();
        symbols.iter().zip(&types).for_each(|(&symbol, &ty)| *self.scheme(symbol) = Scheme::single(ty));
        // Constructors come first, since the rest of the group can hardly be read without them.
        for (&symbol, &ty) in symbols.iter().zip(&types).sorted_by_key(|entry| matches!(entry.0, Symbol::Def(_))) {
            match symbol {
                Symbol::Def(def) => self.clauses(def, ty),
                Symbol::Constructor(tag) => self.constructor(tag, ty, &mut done),
                _ => {}
            }
        }
        if !is_general {
            return;
        }
        self.solve(first, Guess::Shortest);
        self.table.rank -= 1;
        self.settle_constructors(first);
        for (&symbol, scheme) in symbols.iter().zip(self.generalise(&types, first)) {
            *self.scheme(symbol) = Some(scheme);
        }
    }

    /// What the left side of a definition shows of its type.
    pub(super) fn outline(&mut self, symbol: Symbol) -> Ty {
        let place = self.place(symbol);
        let mut ty = self.table.fresh(0, place);
        let Symbol::Def(def) = symbol else { return ty };
        for &count in self.program.defs[def].groups.iter().rev() {
            let parameters = (0..count).map(|_| self.table.fresh(0, place)).collect_vec();
            ty = self.table.make(Head::Function, parameters.into_iter().chain([ty]), place);
        }
        if self.index.durations.contains(&def) {
            let parts = [Head::Event, Head::Number].map(|head| self.table.make(head, [], place));
            ty = self.table.make(Head::Function, parts, place);
        }
        ty
    }

    pub(super) fn clauses(&mut self, def: DefId, ty: Ty) {
        let (Def { groups, clauses, is_spec, .. }, place) = (&self.program.defs[def], self.place(Symbol::Def(def)));
        let (mut parameters, mut result) = (Vec::new(), ty);
        for &count in groups {
            let parts = self.shaped(result, Head::Function, count + 1, place);
            parameters.extend(&parts[..count]);
            result = parts[count];
        }
        for (patterns, body) in clauses {
            let places = self.index.heads.get(body).into_iter().flatten();
            for ((pattern, &parameter), &place) in patterns.iter().zip(&parameters).zip(places) {
                self.pattern(pattern, parameter, place);
            }
            if *is_spec { self.formula(*body) } else { self.check(*body, result) }
        }
    }

    /// `done` has the fields that channels which are declared together share.
    fn constructor(&mut self, tag: u32, ty: Ty, done: &mut HashMap<Id, Parts>) {
        let Some(fields) = self.program.constructors[tag as usize].fields else { return };
        let place = self.index.constructors[tag as usize].0;
        let mut parts = done.entry(fields).or_insert_with(|| smallvec![self.field(fields)]).clone();
        parts.push(Part::new(self.yielded(tag, place), place));
        self.relate(Relation::Constructs, parts, ty, place);
    }

    /// A constructor cannot be polymorphic, since its fields would then have no number.
    fn settle_constructors(&mut self, first: usize) {
        let is_open = |constraint: &mut Constraint| constraint.relation == Relation::Constructs;
        let open = self.pending.extract_if(first.., is_open).collect_vec();
        // Otherwise it may be the inference that falls short.
        let is_sure = self.pending[first..].iter().all(|it| open.iter().any(|open| open.parts[0].place == it.place));
        for constraint in open {
            if is_sure {
                let warning = Fault::new(constraint.parts[0].place, "this does not say what type the fields have");
                self.warn(warning.hint("an empty set has members of any type; write one such as `{1..0}`"));
            }
            self.give_up(&constraint);
        }
    }

    /// Gives each type the constraints from number `first` on that bear on it. Those that wait for a variable of an
    /// outer definition go on waiting, and keep their variables from being generalised.
    pub(super) fn generalise(&mut self, types: &[Ty], first: usize) -> Vec<Rc<Scheme>> {
        let (rank, constraints) = (self.table.rank, self.pending.split_off(first));
        let keys = constraints.iter().map(|constraint| self.keys(constraint.types())).collect_vec();
        let mut users = HashMap::<Key, Vec<usize>>::new();
        keys.iter()
            .enumerate()
            .for_each(|(at, keys)| keys.iter().for_each(|&key| users.entry(key).or_default().push(at)));
        let connected = |start: Vec<Key>, most: usize| {
            let (mut reached, mut found, mut next) = (Interner::from_iter(start), Interner::default(), 0);
            while let Some(key) = reached.get(next).copied().filter(|_| found.len() <= most) {
                for &at in users.get(&key).into_iter().flatten().take(most.saturating_add(1)) {
                    found.intern(at);
                    reached.extend(keys[at].iter().copied());
                }
                next += 1;
            }
            found.iter().copied().sorted().collect_vec()
        };
        let outer = keys.iter().flatten().copied().filter(|&key| self.table.rank_of(key) <= rank).collect();
        for at in connected(outer, usize::MAX) {
            keys[at].iter().for_each(|&key| self.table.lower(key, rank));
            self.pending.push(constraints[at].clone());
        }
        let scheme = |&ty: &Ty| {
            let mut own = self.keys([ty]);
            own.retain(|&key| self.table.rank_of(key) > rank);
            let rank = if own.is_empty() { u32::MAX } else { rank };
            let mut constraints =
                connected(own, MAX_CONSTRAINTS).into_iter().map(|at| constraints[at].clone()).collect_vec();
            if constraints.len() > MAX_CONSTRAINTS {
                constraints.drain(..).for_each(|constraint| _ = self.give_up(&constraint));
            }
            Rc::new(Scheme { ty, rank, constraints })
        };
        types.iter().map(scheme).collect()
    }

    fn keys(&mut self, types: impl IntoIterator<Item = Ty>) -> Vec<Key> {
        let mut keys = Vec::new();
        types.into_iter().for_each(|ty| _ = self.table.each_variable(ty, &mut |_, key, _| keys.push(key)));
        keys
    }
}
