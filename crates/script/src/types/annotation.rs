//! Written types: as the promise that a definition's users rely on, and as the demand that the definition must meet.

use pcsp_syntax::tree::{Type, TypeForm};
use smallvec::smallvec;

use super::Checker;
use super::declare::Scheme;
use super::dots::{Guess, Part, Parts, Relation};
use super::table::{COMPLETE, Classes, EQ, EVENTS, Head, ORD, SET, Ty, YIELDABLE};
use crate::index::Annotation;
use crate::prelude::*;

/// How a written type is being read.
pub(super) struct Reading<'r> {
    /// Without these it is the type of a built-in.
    pub names: Option<&'r HashMap<String, DefId>>,
    /// The place that stands for all of a built-in's type.
    pub origin: Option<Place>,
    /// Whether its variables stand for any type at all, and not for one that is to be found.
    pub is_rigid: bool,
    pub classes: Vec<(&'r str, Classes, Place)>,
    pub variables: Vec<(String, Ty)>,
}

impl Checker<'_> {
    pub(super) fn annotated(&mut self, annotation: &Annotation) -> Rc<Scheme> {
        let (first, warnings) = (self.pending.len(), self.warnings.len());
        self.table.rank += 1;
        let ty = self.read(&annotation.written, Some(&annotation.names), None, false).0;
        self.table.rank -= 1;
        // Its mistakes are reported when the definition is checked against it.
        self.warnings.truncate(warnings);
        self.generalise(&[ty], first).remove(0)
    }

    pub(super) fn against(&mut self, annotation: &Annotation, check: impl FnOnce(&mut Self, Ty)) {
        let (first, outer) = (self.pending.len(), self.rigid.len());
        self.table.rank += 1;
        let (ty, variables) = self.read(&annotation.written, Some(&annotation.names), None, true);
        self.rigid.extend(variables);
        check(self, ty);
        self.solve(first, Guess::Shortest);
        self.rigid.truncate(outer);
        self.table.rank -= 1;
        self.generalise(&[], first);
    }

    /// A written type, and its new variables.
    pub(super) fn read(
        &mut self,
        mut written: &Type,
        names: Option<&HashMap<String, DefId>>,
        origin: Option<Place>,
        is_rigid: bool,
    ) -> (Ty, Vec<(String, Ty)>) {
        let mut reading = Reading { names, origin, is_rigid, classes: Vec::new(), variables: Vec::new() };
        while let TypeForm::Yields(left, right) = &written.form
            && let Some(classes) = constraints(left)
        {
            reading.classes.extend(classes);
            written = right;
        }
        let ty = self.written(written, &mut reading);
        for &(name, _, place) in &reading.classes {
            if reading.variables.iter().all(|variable| variable.0 != name) {
                let warning = Fault::new(place, format!("`{name}` is not a variable that this type introduces"));
                self.warn(warning.hint("a constraint goes on the outermost annotation that has the variable"));
            }
        }
        (ty, reading.variables)
    }

    fn written(&mut self, written: &Type, reading: &mut Reading) -> Ty {
        let (budget, place) = (self.budget.clone(), reading.origin.unwrap_or(written.place));
        let read = budget.descend(|| Ok::<_, Limit>(self.form(&written.form, reading, place)));
        read.ok().flatten().unwrap_or_else(|| self.table.make(Head::Unknown, [], place))
    }

    fn form(&mut self, form: &TypeForm, reading: &mut Reading, place: Place) -> Option<Ty> {
        let (head, parts) = match form {
            TypeForm::Name(name) => return self.named(name, reading, place),
            TypeForm::Bracketed(bracket, all) => match (*bracket, &all[..]) {
                ("(", [only]) => return Some(self.written(only, reading)),
                ("(", [_, ..]) => (Head::Tuple, all.iter().collect()),
                ("{", [member]) => (Head::Set, vec![member]),
                ("<", [member]) => (Head::Sequence, vec![member]),
                ("(|", [Type { form: TypeForm::Yields(key, value), .. }]) => (Head::Map, vec![&**key, value]),
                _ => return self.malformed(place, "write `{a}`, `<a>`, `(a, b)` or `(| k => v |)`"),
            },
            TypeForm::Constraint(..) => return self.malformed(place, "constraints come first, as in `Eq a => …`"),
            TypeForm::Function(parameters, result) => (Head::Function, parameters.iter().chain([&**result]).collect()),
            TypeForm::Dot(all) => (Head::Dot, all.iter().collect()),
            TypeForm::Yields(field, whole) => {
                let [field, whole] = [field, whole].map(|side| Part::new(self.written(side, reading), place));
                if [field, whole].iter().all(|side| self.table.variable(side.ty).is_none()) {
                    let (rest, last) = self.split(whole.ty);
                    let parts =
                        [field].into_iter().chain(rest.into_iter().chain([last]).map(|ty| Part::new(ty, place)));
                    return Some(self.related(Relation::Constructs, parts.collect(), place));
                }
                let start = self.table.fresh(0, place);
                self.relate(Relation::Join, smallvec![Part::new(start, place), field], whole.ty, place);
                return Some(start);
            }
            TypeForm::Extends(fields, whole) => {
                let is_variable = |name: &str| name.starts_with(char::is_lowercase) && !name.contains("::");
                if !matches!(&fields.form, TypeForm::Name(name) if is_variable(name)) {
                    return self.malformed(fields.place, "a variable stands before `=>*`, as in `a =>* Event`");
                }
                let (_, whole, start) =
                    (self.written(fields, reading), self.written(whole, reading), self.table.fresh(0, place));
                let whole = self.split(whole).1;
                self.extends(start, whole, place);
                return Some(start);
            }
        };
        let parts: Parts = parts.into_iter().map(|part| Part::new(self.written(part, reading), place)).collect();
        Some(self.combined(head, parts, place))
    }

    fn malformed(&mut self, place: Place, hint: &str) -> Option<Ty> {
        self.warn(Fault::new(place, format!("`{}` is not a type here", self.sources.excerpt(place))).hint(hint));
        None
    }

    fn named(&mut self, name: &str, reading: &mut Reading, place: Place) -> Option<Ty> {
        let head = match (name, reading.names.map(|names| names.get(name))) {
            // What another set's members are may not be known yet, so only a datatype or a subtype says anything.
            (_, Some(Some(&def))) => {
                self.index.constructors[*self.program.listed(def)?.first()? as usize].1.map(Head::Data)?
            }
            ("Int" | "Number", _) => Head::Number,
            ("Bool", _) => Head::Bool,
            ("Char", _) => Head::Char,
            ("Proc", _) => Head::Proc,
            ("Event", _) => Head::Event,
            ("Events", None) => return Some(self.table.fresh(EVENTS, place)),
            _ if name.starts_with(char::is_lowercase) && !name.contains("::") => {
                return Some(self.variable(name, reading, place));
            }
            _ => {
                return self
                    .malformed(place, "the names of types are Int, Number, Bool, Char, Proc, Event and datatypes");
            }
        };
        Some(self.table.make(head, [], place))
    }

    fn variable(&mut self, name: &str, reading: &mut Reading, place: Place) -> Ty {
        let outer = self.rigid.iter().filter(|_| reading.names.is_some());
        if let Some(known) = outer.chain(&reading.variables).find(|known| known.0 == name) {
            return known.1;
        }
        let classes = reading.classes.iter().filter(|it| it.0 == name).fold(0, |all, it| all | it.1);
        let ty = if reading.is_rigid {
            self.table.rigid.push(name.to_owned());
            self.table.make(Head::Rigid(self.table.rigid.len() as u32 - 1, classes), [], place)
        } else {
            self.table.fresh(classes, place)
        };
        reading.variables.push((name.to_owned(), ty));
        ty
    }
}

/// What `Eq a` or `(Eq a, Ord b)` asks of each variable.
fn constraints(written: &Type) -> Option<Vec<(&str, Classes, Place)>> {
    let all = if let TypeForm::Bracketed("(", all) = &written.form { all } else { std::slice::from_ref(written) };
    let class = |name: &str| match name {
        "Eq" => EQ,
        "Ord" => ORD,
        "Set" => SET,
        "Yieldable" => YIELDABLE,
        _ => COMPLETE,
    };
    let constraint = |it| match it {
        &Type { form: TypeForm::Constraint(ref name, ref variable), place } => Some((&**variable, class(name), place)),
        _ => None,
    };
    all.iter().map(constraint).collect()
}
