//! The bodies of declarations, once all the names around them are entered.

use pcsp_syntax::tree::{Type, TypeForm};

use super::{Binding, Resolver};
use crate::eval::builtins;
use crate::index::{Annotation, Item, Mention, Symbol};
use crate::prelude::*;

/// A body that waits until all names are entered.
pub(super) enum Job<'a> {
    Clauses(DefId, Vec<(&'a [Vec<Expr>], &'a Expr)>),
    Value(DefId, &'a Expr),
    /// A pattern, the definition of the whole value, and those of its variables.
    Parts(&'a Expr, DefId, Vec<DefId>),
    Fields(std::ops::Range<usize>, &'a Expr),
    Datatype(DefId, &'a Name, std::ops::Range<usize>),
    Subtype(DefId, &'a Name, &'a [Variant]),
    Nametype(DefId, &'a Expr),
    Spec(DefId, &'a [Expr], &'a Expr),
}

impl<'a> Resolver<'a> {
    pub(super) fn annotate(&mut self, annotated: &[Name], written: &Type) {
        let (mut names, mut pending) = (HashMap::new(), vec![written]);
        while let Some(part) = pending.pop() {
            match &part.form {
                TypeForm::Name(name) => {
                    // A small letter that is no datatype's is a variable, whatever else has that name.
                    let is_small = |name: &str| name.rsplit("::").take(1).any(|it| it.starts_with(char::is_lowercase));
                    let is_datatype = |def| self.index.constructors.iter().any(|it| it.1 == Some(def));
                    if let Some(binding @ Binding::Def(def)) = self.find(name)
                        && (!is_small(name) || is_datatype(def))
                    {
                        self.mention(name, part.place, binding, false);
                        names.insert(name.clone(), def);
                    }
                }
                TypeForm::Constraint(..) => {}
                TypeForm::Bracketed(_, all) | TypeForm::Dot(all) => pending.extend(all),
                TypeForm::Function(all, last) => pending.extend(all.iter().chain([&**last])),
                TypeForm::Yields(left, right) | TypeForm::Extends(left, right) => pending.extend([&**left, right]),
            }
        }
        for Name { text, place } in annotated {
            let symbol = match self.find(text) {
                Some(Binding::Def(def)) if builtins::of(def).is_none() => Symbol::Def(def),
                Some(Binding::Constructor(tag)) => Symbol::Constructor(tag),
                _ => continue,
            };
            self.index.mentions.push(Mention { place: *place, symbol, declares: false });
            self.index.annotations.insert(symbol, Annotation { written: written.clone(), names: names.clone() });
        }
    }

    /// Resolves the clauses of a named definition.
    fn body(&mut self, def: DefId, resolve: impl FnOnce(&mut Self)) {
        let (outer, mark) = ((self.owner, self.timed), self.uses.len());
        (self.owner, self.timed) = (def, self.notes[def].timed);
        if let (Some(_), None, Some(place)) = (self.timed, outer.1, self.program.defs[def].place) {
            self.program.defs[def].clockless = self.find_tock(place).err();
        }
        self.scoped(resolve);
        self.close(def, mark);
        (self.owner, self.timed) = outer;
    }

    fn constant(&mut self, def: DefId, place: Place, resolve: impl FnOnce(&mut Self) -> Code) {
        self.body(def, |r| {
            let code = resolve(r);
            let body = r.emit(place, code);
            r.program.defs[def].clauses.push((Vec::new(), body));
        });
    }

    /// Adds a clause to a definition.
    pub(super) fn clause(&mut self, def: DefId, parameters: impl IntoIterator<Item = &'a Expr>, body: &'a Expr) {
        let (is_spec, number) = (self.program.defs[def].is_spec, self.program.defs[def].clauses.len());
        let mut places = Vec::new();
        let clause = self.scoped(|r| {
            let hidings = r.index.hidings.len();
            let patterns = r.patterns(parameters.into_iter().inspect(|parameter| places.push(parameter.place)));
            r.index.hidings[hidings..].iter_mut().for_each(|hiding| hiding.clause = Some((def, number)));
            (patterns, if is_spec { r.formula(body) } else { r.expr(body) })
        });
        self.index.heads.extend((!places.is_empty()).then(|| (clause.1, places.into())));
        self.program.defs[def].clauses.push(clause);
    }

    /// Runs a job, and tells what it has defined.
    pub(super) fn items(&mut self, job: Job<'a>) -> Vec<Item> {
        let groups: Vec<Vec<Symbol>> = match &job {
            Job::Parts(_, _, defs) => defs.iter().map(|&def| vec![Symbol::Def(def)]).collect(),
            Job::Fields(tags, _) => vec![tags.clone().map(|tag| Symbol::Constructor(tag as u32)).collect()],
            Job::Clauses(def, _)
            | Job::Value(def, _)
            | Job::Datatype(def, ..)
            | Job::Subtype(def, ..)
            | Job::Nametype(def, _)
            | Job::Spec(def, ..) => vec![vec![Symbol::Def(*def)]],
        };
        let first = self.index.mentions.len();
        self.run(job);
        groups.into_iter().map(|symbols| Item { symbols, mentions: first..self.index.mentions.len() }).collect()
    }

    fn run(&mut self, job: Job<'a>) {
        let data = |tags: std::ops::Range<usize>| {
            Code::Constant(Value::symbolic(Shape::Data, tags.map(|tag| Value::Tag(tag as u32)).collect::<Vec<_>>()))
        };
        match job {
            Job::Clauses(def, clauses) => self.body(def, |r| {
                clauses.into_iter().for_each(|(groups, body)| r.clause(def, groups.iter().flatten(), body));
            }),
            Job::Value(def, value) => self.body(def, |r| r.clause(def, [], value)),
            Job::Spec(def, parameters, body) => self.body(def, |r| r.clause(def, parameters, body)),
            Job::Parts(written, whole, defs) => {
                let (mentions, hidings) = (self.index.mentions.len(), self.index.hidings.len());
                let (level, pattern) = (self.level, self.scoped(|r| r.patterns([written]).remove(0)));
                // Its variables are the definitions themselves.
                let variables = self.index.mentions[mentions..].iter_mut().filter(|mention| mention.declares);
                variables.zip(&defs).for_each(|(mention, &def)| mention.symbol = Symbol::Def(def));
                self.index.hidings.truncate(hidings);
                for (index, def) in defs.into_iter().enumerate() {
                    self.constant(def, written.place, |r| {
                        let source = r.imply(whole, written.place);
                        Code::Extract(r.emit(written.place, source), pattern.clone(), level + index)
                    });
                }
            }
            Job::Fields(constructors, fields) => {
                self.owner = self.def(None, None, Vec::new());
                let fields = self.expr(fields);
                self.program.constructors[constructors].iter_mut().for_each(|each| each.fields = Some(fields));
            }
            Job::Datatype(def, name, constructors) => self.constant(def, name.place, |_| data(constructors)),
            Job::Nametype(def, set) => self.constant(def, set.place, |r| Code::Type(r.expr(set))),
            Job::Subtype(def, name, variants) => self.constant(def, name.place, |r| {
                let first = r.program.constructors.len();
                for (name, fields) in variants {
                    let Some(Binding::Constructor(head)) = r.find(&name.text) else {
                        return r.fail(Fault::new(name.place, format!("`{}` is not a constructor", name.text)));
                    };
                    r.mention(&name.text, name.place, Binding::Constructor(head), false);
                    r.index.constructors.push((name.place, r.index.constructors[head as usize].1));
                    let (name, fields) = (name.text.clone(), fields.as_ref().map(|fields| r.expr(fields)));
                    r.program.constructors.push(Constructor { name, head, fields, is_channel: false });
                }
                data(first..r.program.constructors.len())
            }),
        }
    }
}
