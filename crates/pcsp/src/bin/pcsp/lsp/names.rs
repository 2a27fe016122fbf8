//! The requests about names: hover, definition, references, rename, completion and outline.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use pcsp_base::Place;
use pcsp_base::text::is_word;
use pcsp_script::{Analysis, Occurrence, Role};
use serde_json::{Value, json};

use super::positions::{offset, range, span};
use super::workspace::{Project, Workspace};
use super::{Refusal, refusal};

/// A name in one of the scripts.
#[derive(Clone, Copy)]
struct Found<'a> {
    project: &'a Project,
    analysis: &'a Analysis,
    name: &'a Occurrence,
}

impl<'a> Found<'a> {
    fn file(self, place: Place) -> &'a Path {
        &self.project.files[place.file as usize]
    }

    fn key(self, place: Place) -> (&'a Path, u32) {
        (self.file(place), place.start)
    }
}

/// The protocol's `CompletionItemKind` and `SymbolKind`.
fn kinds(role: Role) -> (u8, u8) {
    match role {
        Role::Channel => (23, 24),
        Role::Constructor => (20, 22),
        Role::Datatype => (13, 10),
        Role::Process => (7, 5),
        Role::Function => (3, 12),
        Role::Constant => (21, 14),
        Role::Variable => (6, 13),
        Role::Module => (9, 2),
        Role::Keyword => (14, 20),
    }
}

impl Workspace {
    fn analyses(&self, path: &Path) -> impl Iterator<Item = (&Project, &Analysis, u32)> {
        self.containing(path).filter_map(|(project, file)| Some((project, project.analysis.as_ref()?, file)))
    }

    /// The name at a position, in each script that has its file.
    fn found(&self, path: &Path, position: &Value) -> impl Iterator<Item = Found<'_>> {
        self.analyses(path).filter_map(|(project, analysis, file)| {
            Some(Found { project, analysis, name: analysis.at(file, offset(analysis.sources.text(file), position)?)? })
        })
    }

    /// Every occurrence of the name at a position, in every script that has its declaration.
    fn occurrences(&self, path: &Path, position: &Value) -> Vec<Found<'_>> {
        let mut all = Vec::new();
        for origin in self.found(path, position).filter_map(|found| Some(found.key(found.name.origin?))).unique() {
            for (project, analysis, _) in self.analyses(origin.0) {
                let names = analysis.occurrences.iter().map(|name| Found { project, analysis, name });
                all.extend(names.filter(|it| it.name.origin.is_some_and(|own| it.key(own) == origin)));
            }
        }
        all
    }

    fn location(&self, found: Found, place: Place) -> Value {
        json!({"uri": self.uri(found.file(place)), "range": range(&found.analysis.sources, place)})
    }

    pub fn hover(&self, path: &Path, position: &Value) -> Option<Value> {
        let Found { analysis, name, .. } = self.found(path, position).next()?;
        let signature = [analysis.identify(name).0.to_owned()].into_iter().chain(analysis.type_of(name)).join(" :: ");
        // Plain text, so that nothing in a comment becomes markup.
        let value = [signature].into_iter().chain(analysis.comment(name)).join("\n\n");
        Some(json!({"contents": {"kind": "plaintext", "value": value}, "range": range(&analysis.sources, name.place)}))
    }

    pub fn definition(&self, path: &Path, position: &Value) -> Option<Value> {
        self.found(path, position).find_map(|found| Some(self.location(found, found.name.origin?)))
    }

    pub fn references(&self, path: &Path, position: &Value, with_declarations: bool) -> Value {
        let all = self.occurrences(path, position).into_iter().filter(|it| with_declarations || !it.name.declares);
        all.unique_by(|it| it.key(it.name.place)).map(|it| self.location(it, it.name.place)).collect()
    }

    /// Makes the edits in memory first, and refuses unless every name still means what it did.
    pub fn rename(&self, path: &Path, position: &Value, new: &str) -> Result<Value, Refusal> {
        let all = self.occurrences(path, position);
        let has_errors = |project: &Project| project.diagnostics.iter().any(|found| !found.warning);
        if all.is_empty() {
            return Err(refusal("put the cursor on a name that the script declares"));
        } else if !new.starts_with(char::is_alphabetic) || !new.chars().all(is_word) {
            return Err(refusal("a name is a letter, and then letters, digits, _ and '"));
        } else if all.iter().any(|it| has_errors(it.project)) {
            return Err(refusal("correct the script's errors first: they may hide uses of the name"));
        }
        let (mut texts, mut changes) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        let edits = all.iter().unique_by(|it| it.key(it.name.place)).sorted_by_key(|it| it.key(it.name.place));
        for &found @ Found { analysis, name: &Occurrence { place, .. }, .. } in edits.rev() {
            let text = texts.entry(found.file(place).to_owned());
            text.or_insert_with(|| analysis.sources.text(place.file).to_owned()).replace_range(place.range(), new);
            let edit = json!({"range": range(&analysis.sources, place), "newText": new});
            changes.entry(self.uri(found.file(place))).or_default().push(edit);
        }
        for Found { project, analysis, .. } in all.iter().unique_by(|it| &it.project.files[0]) {
            let after = Project::load(&project.files[0], texts.clone().into_iter().chain(self.unsaved()).collect());
            if has_errors(&after) || after.analysis.is_none_or(|after| after.bindings() != analysis.bindings()) {
                return Err(refusal(format!("`{new}` already has a meaning there; choose another name")));
            }
        }
        Ok(json!({"changes": changes}))
    }

    pub fn completions(&self, path: &Path, position: &Value) -> Option<Value> {
        let (_, analysis, file) = self.analyses(path).next()?;
        let text = analysis.sources.text(file);
        let cursor = offset(text, position)?;
        let line = text[..cursor as usize].rsplit('\n').next()?;
        let mut rest = line.trim_end_matches(is_word);
        while let Some(module) = rest.strip_suffix("::").filter(|module| module.ends_with(is_word)) {
            rest = module.trim_end_matches(is_word);
        }
        let typed = span(position["line"].as_u64()? as usize, rest.encode_utf16().count(), line.encode_utf16().count());
        let item =
            |(name, role)| json!({"label": name, "kind": kinds(role).0, "textEdit": {"range": typed, "newText": name}});
        Some(analysis.completions(file, cursor).into_iter().map(item).collect())
    }

    pub fn outline(&self, path: &Path) -> Value {
        let Some((project, analysis, file)) = self.analyses(path).next() else { return json!([]) };
        let names = analysis.outline().map(|name| (name.place, analysis.identify(name)));
        let statements = project.headings.iter().map(|heading| (heading.place, (&*heading.text, Role::Keyword)));
        let symbol = |(place, (name, role))| {
            let range = range(&analysis.sources, place);
            json!({"name": name, "kind": kinds(role).1, "range": range, "selectionRange": range})
        };
        names.chain(statements).filter(|it| it.0.file == file).sorted_by_key(|it| it.0.start).map(symbol).collect()
    }
}
