//! Modules and their instances.

use super::body::Job;
use super::declare::{Agenda, Reach};
use super::{Member, Named, Resolver, Scope};
use crate::index::{Mention, Symbol};
use crate::prelude::*;

impl<'a> Resolver<'a> {
    pub(super) fn module(&self, path: &str) -> Option<Member<'a>> {
        self.named_module(path).map(|found| found.member)
    }

    pub(super) fn named_module(&self, path: &str) -> Option<Named<'a>> {
        let mut steps = path.split("::");
        let first = steps.next()?;
        let outermost = self.enclosing().find_map(|scope| scope.modules.get(first).copied())?;
        steps.try_fold(outermost, |outer, step| {
            let Member::Scope(scope) = outer.member else { return None };
            self.scopes[scope].modules.get(step).filter(|found| found.is_exported).copied()
        })
    }

    pub(super) fn add_module(&mut self, name: &'a Name, member: Member<'a>, is_exported: bool, is_instance: bool) {
        let (place, symbol) = (name.place, Symbol::Module(name.place, 0));
        self.index.mentions.push(Mention { place, symbol, declares: true });
        if self.scopes[self.scope]
            .modules
            .insert(&name.text, Named { member, place, is_exported, is_instance })
            .is_some()
        {
            self.fail(Fault::new(name.place, format!("the module `{}` is defined twice", name.text)));
        }
    }

    /// Enters a module's names in a new scope inside `parent`.
    pub(super) fn open(&mut self, name: &Name, module: &'a Module, parent: usize, agenda: &mut Agenda<'a>) -> usize {
        let (outer, inner, budget) = (self.scope, self.scopes.len(), self.budget.clone());
        let path = format!("{}{}::", self.scopes[outer].path, name.text);
        self.scopes.push(Scope { parent: Some(parent), path, ..Scope::default() });
        self.scope = inner;
        let entered = budget.descend(|| {
            if inner > MAX_MODULES {
                let message = format!("the limit of {MAX_MODULES} modules and instances was reached");
                return Err(Fault::new(name.place, message).hint("a module cannot hold an instance of itself"));
            }
            self.enter(&[(&module.private, Reach::Private), (&module.exported, Reach::Exported)], agenda);
            Ok(())
        });
        self.mistakes.extend(entered.err().map(|mistake| (None, mistake)));
        self.scope = outer;
        inner
    }

    /// An instance may be of a module inside another instance, so this goes round until nothing more is found.
    pub(super) fn instantiate(&mut self, agenda: &mut Agenda<'a>) {
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for instance @ (scope, exported, name, of, arguments) in std::mem::take(&mut agenda.instances) {
                self.scope = scope;
                let Some(mut member) = self.module(&of.text) else {
                    agenda.instances.push(instance);
                    continue;
                };
                progress = true;
                let wanted = if let Member::Template(module, ..) = member { module.parameters.len() } else { 0 };
                if wanted != arguments.len() {
                    self.fail(Fault::new(of.place, miscount(Some(&of.text), wanted, arguments.len())));
                } else if let Member::Template(module, parent, timed) = member {
                    (self.scope, self.timed) = (scope, timed);
                    let inner = self.open(name, module, parent, agenda);
                    self.timed = None;
                    for (pattern, value) in module.parameters.iter().zip(arguments) {
                        let whole = self.def(None, Some(value.place), Vec::new());
                        self.scope = inner;
                        agenda.jobs.push((scope, Job::Value(whole, value)));
                        agenda.jobs.push((inner, self.parts(pattern, whole, Reach::Private, 0)));
                    }
                    (self.scope, member) = (scope, Member::Scope(inner));
                }
                self.mention_modules(&of.text, of.place, 0);
                self.add_module(name, member, exported, true);
            }
        }
        for &(_, _, _, of, _) in &agenda.instances {
            self.fail(Fault::new(of.place, format!("there is no module `{}`", of.text)));
        }
    }
}
