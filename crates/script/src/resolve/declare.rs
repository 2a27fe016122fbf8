//! Declarations. All the names of a scope are entered before any body is resolved, so order does not matter.

use pcsp_syntax::tree::Type;

use super::body::Job;
use super::{Binding, Member, Resolver, Section};
use crate::eval::builtins;
use crate::index::{Item, Symbol};
use crate::prelude::*;
use crate::source::Trees;

#[derive(Default)]
pub(super) struct Agenda<'a> {
    /// Each with its scope.
    pub jobs: Vec<(usize, Job<'a>)>,
    pub instances: Vec<(usize, bool, &'a Name, &'a Name, &'a [Expr])>,
    statements: Vec<(&'a Statement, Option<Section>)>,
    /// These wait for the instances, whose types they may name.
    annotations: Vec<(usize, &'a [Name], &'a Type)>,
    /// The places of the timed sections' functions.
    sections: Vec<(usize, Place)>,
}

/// Whose name is being entered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Let,
    Private,
    Exported,
}

/// A declaration with its reach, and the timed section that it is in.
type Entry<'a> = (&'a Declaration, Reach, Option<Section>);

impl<'a> Resolver<'a> {
    /// Resolves all but the statements, which it returns with their timed sections.
    pub(super) fn declare_all(&mut self, trees: &'a Trees) -> Vec<(&'a Statement, Option<Section>)> {
        let mut agenda = Agenda::default();
        self.enter(&[(&trees.declarations, Reach::Exported)], &mut agenda);
        self.instantiate(&mut agenda);
        for (scope, job) in agenda.jobs {
            self.scope = scope;
            let items = self.items(job);
            self.index.items.extend(items);
        }
        for (scope, names, written) in agenda.annotations {
            self.scope = scope;
            self.annotate(names, written);
        }
        for (scope, place) in agenda.sections {
            self.scope = scope;
            self.check_section(place);
        }
        self.check_module_names();
        self.scope = 0;
        for (name, value) in &trees.constants {
            match self.find(&name.text) {
                Some(Binding::Def(def)) if self.is_replaceable(def) => {
                    self.program.defs[def].clauses.clear();
                    self.notes[def].calls.clear();
                    self.index.items.retain(|item| item.symbols != [Symbol::Def(def)]);
                    let items = self.items(Job::Value(def, value));
                    self.index.items.extend(items);
                }
                Some(_) => {
                    let message = format!("`{}` is not a constant, so --const cannot replace it", name.text);
                    self.fail(Fault::new(name.place, message));
                }
                None => drop(self.fail(self.unknown(&name.text, name.place))),
            }
        }
        agenda.statements
    }

    pub(super) fn is_replaceable(&self, id: DefId) -> bool {
        let def = &self.program.defs[id];
        def.groups.is_empty() && !def.is_spec && builtins::of(id).is_none()
    }

    /// Binds and resolves the declarations of a `let`.
    pub(super) fn declare_local(&mut self, declarations: &'a [Declaration]) -> Vec<Item> {
        let (mut agenda, mark) = (Agenda::default(), self.uses.len());
        self.enter(&[(declarations, Reach::Let)], &mut agenda);
        let items = agenda.jobs.into_iter().flat_map(|(_, job)| self.items(job)).collect();
        agenda.annotations.into_iter().for_each(|(_, names, written)| self.annotate(names, written));
        // A local definition keeps variables alive only where it is used.
        self.uses.truncate(mark);
        items
    }

    fn introduce(&mut self, name: &'a str, place: Place, binding: Binding, reach: Reach, first: usize) {
        let clash = if reach == Reach::Let {
            let is_sibling = |known: &Binding| matches!(*known, Binding::Def(def) if def >= first);
            let clash = self.locals.get(name).and_then(|known| known.last()).is_some_and(is_sibling);
            self.bind(name, binding);
            clash
        } else {
            let earlier = self.scopes[self.scope].names.insert(name, (binding, reach == Reach::Exported));
            earlier.is_some_and(|earlier| earlier.0 != binding)
        };
        if clash {
            self.fail(Fault::new(place, format!("`{name}` is defined twice")).hint("rename or remove one of them"));
        }
    }

    fn named(&mut self, name: &'a Name, groups: Vec<usize>, reach: Reach, first: usize) -> DefId {
        let path = if reach == Reach::Let { "" } else { &self.scopes[self.scope].path };
        let def = self.def(Some(&format!("{path}{}", name.text)), Some(name.place), groups);
        self.mention("", name.place, Binding::Def(def), true);
        self.introduce(&name.text, name.place, Binding::Def(def), reach, first);
        def
    }

    fn constructor(&mut self, name: &'a Name, is_channel: bool, reach: Reach) -> usize {
        let (number, path) = (self.program.constructors.len(), &self.scopes[self.scope].path);
        let full = format!("{path}{}", name.text);
        if full == "STOP" || full == "SKIP" {
            self.fail(Fault::new(name.place, format!("`{full}` is a process, and cannot be declared again")));
        }
        self.program.constructors.push(Constructor { name: full, head: number as u32, fields: None, is_channel });
        self.index.constructors.push((name.place, None));
        self.mention("", name.place, Binding::Constructor(number as u32), true);
        self.introduce(&name.text, name.place, Binding::Constructor(number as u32), reach, 0);
        number
    }

    /// Lists declarations, with those of timed sections among them.
    fn flatten(&mut self, from: &'a [Declaration], reach: Reach, into: &mut Vec<Entry<'a>>, agenda: &mut Agenda<'a>) {
        for declaration in from {
            let Declaration::Timed(function, inner) = declaration else {
                into.push((declaration, reach, self.timed));
                continue;
            };
            let duration = function.as_ref().map(|function| {
                let def = self.def(None, Some(function.place), Vec::new());
                agenda.jobs.push((self.scope, Job::Value(def, function)));
                agenda.sections.push((self.scope, function.place));
                self.index.durations.insert(def);
                def
            });
            let outer = self.timed.replace(Section { duration });
            self.flatten(inner, reach, into, agenda);
            self.timed = outer;
        }
    }

    /// Enters the names of one scope.
    pub(super) fn enter(&mut self, sections: &[(&'a [Declaration], Reach)], agenda: &mut Agenda<'a>) {
        let (mut all, outer_timed, scope, first) = (Vec::new(), self.timed, self.scope, self.notes.len());
        for &(declarations, reach) in sections {
            self.flatten(declarations, reach, &mut all, agenda);
        }
        // Patterns must know the constructors, and annotations everything.
        all.sort_by_key(|item| match item.0 {
            Declaration::Pattern(..) | Declaration::Module(_) => 1,
            Declaration::Broken(_) => 2,
            Declaration::Annotation(..) => 3,
            _ => 0,
        });
        let (mut functions, mut annotated) = (HashMap::<&str, usize>::new(), HashSet::new());
        // The first name of each channel's declaration, and the annotation that each such declaration has.
        let (mut declared_with, mut typed_by) = (HashMap::new(), HashMap::new());
        for (declaration, reach, timed) in all {
            self.timed = timed;
            let next = self.program.constructors.len();
            let mut add = |job| agenda.jobs.push((scope, job));
            match declaration {
                Declaration::Clause(name, groups, body) => {
                    let shape: Vec<_> = groups.iter().map(Vec::len).collect();
                    if let Some(&job) = functions.get(name.text.as_str()).filter(|_| !shape.is_empty())
                        && let Job::Clauses(def, clauses) = &mut agenda.jobs[job].1
                    {
                        self.mention("", name.place, Binding::Def(*def), true);
                        if self.program.defs[*def].groups == shape {
                            clauses.push((groups, body));
                        } else {
                            let message =
                                format!("the clauses of `{}` differ in their number of parameters", name.text);
                            self.fail(Fault::new(name.place, message));
                        }
                        continue;
                    }
                    functions.insert(&name.text, agenda.jobs.len());
                    let def = self.named(name, shape, reach, first);
                    agenda.jobs.push((scope, Job::Clauses(def, vec![(groups, body)])));
                }
                Declaration::Pattern(pattern, value) => {
                    let whole = self.def(None, Some(value.place), Vec::new());
                    add(Job::Value(whole, value));
                    add(self.parts(pattern, whole, reach, first));
                }
                Declaration::Channel(names, fields) => {
                    names.iter().for_each(|name| _ = self.constructor(name, true, reach));
                    declared_with.extend(names.iter().map(|name| (&name.text, &names[0].text)));
                    fields.iter().for_each(|fields| add(Job::Fields(next..next + names.len(), fields)));
                }
                Declaration::Datatype(name, variants) => {
                    for (name, fields) in variants {
                        let number = self.constructor(name, false, reach);
                        fields.iter().for_each(|fields| add(Job::Fields(number..number + 1, fields)));
                    }
                    let def = self.named(name, Vec::new(), reach, first);
                    self.index.constructors[next..].iter_mut().for_each(|constructor| constructor.1 = Some(def));
                    add(Job::Datatype(def, name, next..next + variants.len()));
                }
                Declaration::Subtype(name, of) => {
                    add(Job::Subtype(self.named(name, Vec::new(), reach, first), name, of))
                }
                Declaration::Nametype(name, set) => add(Job::Nametype(self.named(name, Vec::new(), reach, first), set)),
                Declaration::Spec(name, parameters, body) => {
                    let def = self.named(name, vec![parameters.len()], reach, first);
                    self.program.defs[def].is_spec = true;
                    add(Job::Spec(def, parameters, body));
                }
                Declaration::External(names) => {
                    for name in names {
                        let known = self.builtins.get(name.text.as_str()).map(|&def| Binding::Def(def));
                        self.introduce(&name.text, name.place, known.unwrap_or(Binding::Foreign), reach, first);
                    }
                }
                Declaration::Broken(names) => {
                    for name in names {
                        self.scopes[scope].names.entry(&name.text).or_insert((Binding::Foreign, true));
                    }
                }
                Declaration::Annotation(names, written) => {
                    agenda.annotations.push((scope, names, written));
                    for Name { text, place } in names {
                        if self.find(text).is_none() {
                            self.fail(Fault::new(*place, format!("`{text}` has a type, but no definition")));
                        } else if !annotated.insert(text) {
                            self.fail(Fault::new(*place, format!("`{text}` is given a type twice")));
                        } else if let Some(&group) = declared_with.get(text)
                            && let earlier = *typed_by.entry(group).or_insert(&names[0].text)
                            && *earlier != names[0].text
                        {
                            let message = format!("`{earlier}` and `{text}` are declared together, and share one type");
                            self.fail(Fault::new(*place, message).hint(format!("write `{earlier}, {text} :: …`")));
                        }
                    }
                }
                Declaration::Module(module) if module.parameters.is_empty() => {
                    let member = Member::Scope(self.open(&module.name, module, scope, agenda));
                    self.add_module(&module.name, member, reach == Reach::Exported, false);
                }
                Declaration::Module(module) => {
                    self.add_module(
                        &module.name,
                        Member::Template(module, scope, timed),
                        reach == Reach::Exported,
                        false,
                    );
                }
                Declaration::Instance(name, of, arguments) => {
                    agenda.instances.push((scope, reach == Reach::Exported, name, of, arguments));
                }
                Declaration::Statement(statement) if scope == 0 => agenda.statements.push((statement, timed)),
                Declaration::Statement(statement) => {
                    self.fail(Fault::new(statement.place, "a statement cannot be included in a module"));
                }
                Declaration::Include(_) | Declaration::Timed(..) => {}
            }
        }
        self.timed = outer_timed;
    }

    /// Defines each variable of a pattern as a part of `whole`.
    pub(super) fn parts(&mut self, pattern: &'a Expr, whole: DefId, reach: Reach, first: usize) -> Job<'a> {
        let names = self.scoped(|r| {
            let (before, mistakes) = (r.bound.len(), r.mistakes.len());
            let (mentions, hidings) = (r.index.mentions.len(), r.index.hidings.len());
            r.patterns([pattern]);
            r.mistakes.truncate(mistakes);
            r.index.mentions.truncate(mentions);
            r.index.hidings.truncate(hidings);
            r.bound[before..].to_vec()
        });
        let define = |name| {
            let def = self.def(Some(name), Some(pattern.place), Vec::new());
            self.introduce(name, pattern.place, Binding::Def(def), reach, first);
            def
        };
        Job::Parts(pattern, whole, names.into_iter().map(define).collect())
    }
}
