//! What runs here, but would not load in FDR. Only a plain file gets these warnings.

use pcsp_syntax::tree::{self};

use super::{Binding, Member, Resolver};
use crate::eval::builtins;
use crate::prelude::*;

impl Resolver<'_> {
    fn unportable(&mut self, place: Place, what: &str, hint: &str) {
        if self.is_plain[place.file as usize] {
            self.warnings.push(("fdr", Fault::new(place, format!("FDR refuses {what}")).hint(hint)));
        }
    }

    pub(super) fn check_name(&mut self, name: &str, place: Place, binding: Option<Binding>) {
        let is_builtin = matches!(binding, Some(Binding::Def(def)) if builtins::of(def).is_some());
        if is_builtin && self.timed.is_none() && matches!(name, "WAIT" | "timed_priority") {
            self.unportable(place, &format!("`{name}` outside a timed section"), "move it into `Timed(f) { … }`");
        }
        if self.scopes.len() == 1 || binding.is_none() {
            return;
        }
        if let Some(module) = name.rsplit_once("::").and_then(|(path, _)| self.named_module(path))
            && let (Member::Scope(scope), true) = (module.member, module.is_instance)
            && self.enclosing().any(|outer| std::ptr::eq(outer, &self.scopes[scope]))
        {
            self.unportable(place, "a module that depends on an instance of itself", "leave out the instance's name");
        }
        let nearest = self.enclosing().find(|scope| scope.names.contains_key(name) || scope.modules.contains_key(name));
        if nearest.is_some_and(|scope| !scope.names.contains_key(name))
            && self.locals.get(name).is_none_or(Vec::is_empty)
        {
            self.unportable(place, &format!("this `{name}`, which it takes for the module"), "rename the module");
        }
    }

    pub(super) fn check_module_names(&mut self) {
        let clashes = |scope: &super::Scope| {
            let both = scope.modules.iter().filter(|(name, _)| scope.names.contains_key(*name));
            both.map(|(_, module)| module.place).collect_vec()
        };
        for place in self.scopes.iter().flat_map(clashes).collect_vec() {
            self.unportable(place, "a module that has the name of a value", "rename one of them");
        }
    }

    pub(super) fn check_section(&mut self, place: Place) {
        // A section that holds no process must not give the script a clock.
        let (clock, found) = (self.program.tock, self.find_tock(place));
        self.program.tock = clock;
        if let Err(mistake) = found {
            self.unportable(place, &format!("this section: {}", mistake.message), &mistake.hint.unwrap_or_default());
        }
    }

    pub(super) fn check_generators(&mut self, all: &[tree::Qualifier]) {
        let variables = all.iter().filter_map(|qualifier| match qualifier {
            tree::Qualifier::Generator(Expr { kind: Kind::Name(name), place }, _) => Some((name, *place)),
            _ => None,
        });
        for (name, place) in variables.duplicates_by(|variable| variable.0) {
            if !matches!(self.find(name), Some(Binding::Constructor(_))) {
                self.unportable(place, &format!("two generators that bind `{name}`"), "rename one of them");
            }
        }
    }

    pub(super) fn check_fields(&mut self, fields: &[tree::Field]) {
        let is_input = |field: &&tree::Field| matches!(field, tree::Field::Input { internal: false, .. });
        for field in fields.iter().skip_while(|field| !is_input(field)) {
            if let tree::Field::Input { internal: true, pattern, .. } = field {
                self.unportable(pattern.place, "`$` after `?`", "choose the value first, with `|~| x : S @`");
            }
        }
    }
}
