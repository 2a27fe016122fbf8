//! The texts that the editor holds, the scripts that they belong to, and their diagnostics.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use itertools::Itertools;
use pcsp::engine::{batch::FAULT, is_csp};
use pcsp::{Budget, Diagnostic, Script, Settings};
use pcsp_base::text::{Heading, Options, identity};
use pcsp_script::Analysis;
use serde_json::{Value, json};

use super::positions::{marked, path_of, uri_of};

/// How long one script may take to load.
const LOAD_TIME: Duration = Duration::from_secs(20);
/// How many files of a folder are searched for an `include` of an open one, and the most bytes of each.
const NEIGHBOURS: usize = 200;
const NEIGHBOUR_BYTES: u64 = 1 << 20;

/// A file with all that it includes.
#[derive(Default)]
pub struct Project {
    /// By the files' numbers.
    pub files: Vec<PathBuf>,
    /// The same for the same texts.
    pub fingerprint: u64,
    pub headings: Vec<Heading>,
    pub diagnostics: Vec<Diagnostic>,
    /// Only CSP has one.
    pub analysis: Option<Analysis>,
}

impl Project {
    pub fn load(root: &Path, unsaved: Vec<(PathBuf, String)>) -> Self {
        let options = Options { unsaved, budget: Budget::default().with_timeout(LOAD_TIME), ..Options::default() };
        let (name, mut project) = (root.to_string_lossy(), Self { files: vec![root.to_owned()], ..Self::default() });
        let unplaced = |message: &str| vec![Diagnostic::new(&*name, message, None)];
        let mut load = || {
            let bytes = options.read(root).map_err(|message| unplaced(&message))?;
            if is_csp(&name) {
                let analysis = Analysis::new(&name, &bytes, &options)?;
                project.files = analysis.sources.names().map(|name| identity(name.as_ref())).collect();
                let texts = (0..project.files.len() as u32).map(|file| analysis.sources.text(file));
                (project.fingerprint, project.headings) =
                    (fingerprint(texts.collect_vec()), analysis.headings().cloned().collect());
                return Ok(project.analysis.insert(analysis).diagnostics.clone());
            }
            let mut settings = Settings::default();
            settings.budget = options.budget.clone();
            let script = Script::from_source(&name, &bytes, &settings).map_err(|failure| failure.errors)?;
            (project.fingerprint, project.headings) = (fingerprint(bytes), script.language().headings().to_vec());
            Ok(script.take_warnings())
        };
        let (Ok(diagnostics) | Err(diagnostics)) =
            catch_unwind(AssertUnwindSafe(&mut load)).unwrap_or_else(|_| Err(unplaced(FAULT)));
        Self { diagnostics, ..project }
    }

    pub fn number(&self, path: &Path) -> Option<u32> {
        self.files.iter().position(|file| file == path).map(|file| file as u32)
    }
}

fn fingerprint(texts: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default(), texts)
}

struct Document {
    uri: String,
    text: String,
    /// The files beside it that seem to include it.
    includers: Vec<PathBuf>,
}

fn includers(path: &Path) -> Vec<PathBuf> {
    let quoted = format!("{}\"", path.file_name().unwrap_or_default().to_string_lossy());
    let is_script = |file: &PathBuf| {
        file.extension().is_some_and(|ending| ["csp", "cspm", "pcsp"].iter().any(|known| ending == *known))
            && file.metadata().is_ok_and(|it| it.is_file() && it.len() <= NEIGHBOUR_BYTES)
    };
    let includes = |file: &PathBuf| std::fs::read(file).is_ok_and(|it| String::from_utf8_lossy(&it).contains(&quoted));
    let beside = path.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    beside
        .map(|entry| entry.path())
        .filter(is_script)
        .take(NEIGHBOURS)
        .filter(includes)
        .map(|it| identity(&it))
        .collect()
}

#[derive(Default)]
pub struct Workspace {
    documents: BTreeMap<PathBuf, Document>,
    projects: BTreeMap<PathBuf, Project>,
    /// The files whose diagnostics the editor shows.
    published: BTreeSet<String>,
    is_stale: bool,
}

impl Workspace {
    pub fn hold(&mut self, uri: &str, text: &str) {
        let path = path_of(uri);
        let includers = self.documents.remove(&path).map_or_else(|| includers(&path), |held| held.includers);
        self.projects.retain(|_, project| project.number(&path).is_none());
        self.documents.insert(path, Document { uri: uri.to_owned(), text: text.to_owned(), includers });
        self.is_stale = true;
    }

    pub fn release(&mut self, uri: &str) {
        self.documents.remove(&path_of(uri));
        self.reread();
    }

    /// Forgets what was read from the disk.
    pub fn reread(&mut self) {
        self.documents.iter_mut().for_each(|(path, document)| document.includers = includers(path));
        self.projects.clear();
        self.is_stale = true;
    }

    pub fn unsaved(&self) -> Vec<(PathBuf, String)> {
        self.documents.iter().map(|(path, document)| (path.clone(), document.text.clone())).collect()
    }

    pub fn uri(&self, path: &Path) -> String {
        self.documents.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
    }

    /// The projects that no other includes. A fragment is judged with the script that gives its names a meaning.
    fn roots(&self) -> impl Iterator<Item = &Project> {
        let includes = |outer: &Project, inner: &Project| outer.number(&inner.files[0]).is_some();
        let is_inner =
            move |inner| self.projects.values().any(|outer| includes(outer, inner) && !includes(inner, outer));
        self.projects.values().filter(move |project| !is_inner(project))
    }

    /// The scripts that a file belongs to, each with the file's number there.
    pub fn containing(&self, path: &Path) -> impl Iterator<Item = (&Project, u32)> {
        self.roots().filter_map(move |project| Some((project, project.number(path)?)))
    }

    /// Brings the projects up to date, and gives the diagnostics to publish.
    pub fn analyse(&mut self) -> Vec<Value> {
        if !std::mem::take(&mut self.is_stale) {
            return Vec::new();
        }
        let wanted = self.documents.iter().flat_map(|(path, document)| document.includers.iter().chain([path]));
        for root in wanted.cloned().collect_vec() {
            if !self.projects.contains_key(&root) {
                let project = Project::load(&root, self.unsaved());
                self.projects.insert(root, project);
            }
        }
        let open = self.documents.values().map(|document| document.uri.clone());
        let mut all: BTreeMap<_, _> = open.chain(self.published.clone()).map(|uri| (uri, Vec::new())).collect();
        for found in self.roots().flat_map(|project| &project.diagnostics) {
            let (shown, diagnostic) = (all.entry(self.uri_named(&found.file)).or_default(), self.diagnostic(found));
            if !shown.contains(&diagnostic) {
                shown.push(diagnostic);
            }
        }
        self.published = all.iter().filter(|it| !it.1.is_empty()).map(|it| it.0.clone()).collect();
        all.into_iter().map(|(uri, diagnostics)| json!({"uri": uri, "diagnostics": diagnostics})).collect()
    }

    fn uri_named(&self, name: &str) -> String {
        self.uri(&identity(name.as_ref()))
    }

    fn diagnostic(&self, found: &Diagnostic) -> Value {
        let related = found.notes.iter().filter(|note| note.line > 0).map(|note| {
            json!({"location": {"uri": self.uri_named(&note.file), "range": marked(note)}, "message": note.message})
        });
        let mut fields = json!({
            "range": marked(found),
            "severity": if found.warning { 2 } else { 1 },
            "source": "pcsp",
            "message": std::iter::once(&found.message).chain(&found.hint).join("\n"),
            "relatedInformation": related.collect_vec(),
        });
        found.kind.into_iter().for_each(|kind| fields["code"] = kind.into());
        fields
    }
}
