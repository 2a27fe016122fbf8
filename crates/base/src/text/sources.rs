//! The texts of a script: its files, and what the command line adds.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::decode::decode;
use super::diagnostic::Diagnostic;
use super::place::{Fault, Place, Warning};
use crate::budget::Budget;
use crate::function::Calculator;

/// The most bytes in one file.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// The most errors that one load reports.
pub const MAX_REPORTED: usize = 50;

/// What the command line adds to a script.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Top-level names, and the text that replaces their definitions.
    pub constants: Vec<(String, String)>,
    /// Statements that replace the file's own, if there are any.
    pub statements: Vec<String>,
    /// Expressions for the processes or programs that a command is about.
    pub processes: Vec<String>,
    /// The limits on loading, and on evaluation until others are given.
    pub budget: Budget,
    /// A second file, for a language that keeps its properties apart.
    pub properties: Option<PathBuf>,
    /// The constants that `--param` leaves unknown.
    pub unknowns: Vec<String>,
    /// What the arithmetic of the terms goes through.
    pub calculator: Calculator,
    /// The texts that an editor holds, which stand in for the files of these paths.
    pub unsaved: Vec<(PathBuf, String)>,
}

impl Options {
    /// Reads a file that a script names.
    pub fn read(&self, path: &Path) -> Result<Vec<u8>, String> {
        match self.unsaved.iter().find(|(held, _)| identity(held) == identity(path)) {
            Some((_, text)) => Ok(text.clone().into_bytes()),
            None => read(path),
        }
    }
}

/// A path that is equal for all the names of one file.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A statement as it is written.
#[derive(Clone, Debug)]
pub struct Heading {
    pub file: String,
    pub line: usize,
    /// On one line, without comments.
    pub text: String,
    pub place: Place,
    pub name: Option<String>,
}

/// Reads a file, or as much as shows that it is too large.
pub fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

impl Source {
    /// The line that a place starts on, from 1.
    fn line(&self, place: Place) -> usize {
        self.line_starts.partition_point(|&start| start <= place.start as usize)
    }
}

/// Texts by number, as a [`Place`] names them. The public fields number those of the [`Options`].
#[derive(Default)]
pub struct Sources {
    files: Vec<Source>,
    pub constants: Vec<(String, u32)>,
    pub statements: Vec<u32>,
    pub processes: Vec<u32>,
}

impl Sources {
    /// The number of the script's own file.
    pub const MAIN: u32 = 0;

    /// Starts a load, from the bytes of the file `name`.
    pub fn new(name: &str, bytes: &[u8], options: &Options) -> Result<Self, Vec<Diagnostic>> {
        let mut all = Self::default();
        all.add_file(name, bytes).map_err(|message| vec![Diagnostic::new(name, message, None)])?;
        let mut add = |name: &str, text: &String| all.add(name, text.clone());
        let constant = |(name, text): &(String, String)| (name.clone(), add(&format!("--const {name}"), text));
        let constants = options.constants.iter().map(constant).collect();
        let statements = options.statements.iter().map(|text| add("-e", text)).collect();
        let processes = options.processes.iter().map(|text| add("<process>", text)).collect();
        Ok(Self { constants, statements, processes, ..all })
    }

    /// Decodes and keeps a file, and returns its number.
    pub fn add_file(&mut self, name: &str, bytes: &[u8]) -> Result<u32, String> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(format!("{name} is beyond the limit of {} MB for one file", MAX_FILE_BYTES >> 20));
        }
        Ok(self.add(name, decode(bytes)))
    }

    fn add(&mut self, name: &str, text: String) -> u32 {
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.files.push(Source { name: name.to_owned(), text, line_starts });
        self.files.len() as u32 - 1
    }

    /// Changes what errors call a text.
    pub fn rename(&mut self, file: u32, name: &str) {
        self.files[file as usize].name = name.to_owned();
    }

    pub fn name(&self, file: u32) -> &str {
        &self.files[file as usize].name
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|source| source.name.as_str())
    }

    pub fn text(&self, file: u32) -> &str {
        &self.files[file as usize].text
    }

    /// The place of a whole text.
    pub fn whole(&self, file: u32) -> Place {
        Place { file, start: 0, end: self.text(file).len() as u32 }
    }

    pub fn heading(&self, text: String, place: Place) -> Heading {
        let source = &self.files[place.file as usize];
        Heading { file: source.name.clone(), line: source.line(place), text, place, name: None }
    }

    /// An error, with the source line of its place.
    pub fn diagnose(&self, fault: impl Into<Fault>) -> Diagnostic {
        let Fault { message, hint, place, notes } = fault.into();
        let mut diagnostic = Diagnostic::new(self.name(Self::MAIN), message, hint.as_deref());
        let note = |(place, note)| self.diagnose(Fault { place, ..Fault::unplaced(note) });
        diagnostic.notes = notes.into_iter().map(note).collect();
        if let Some(place) = place.filter(|place| place.end > 0)
            && let Some(source) = self.files.get(place.file as usize)
            && let Some(marked) = source.text.get(place.range())
        {
            diagnostic.file = source.name.clone();
            diagnostic.line = source.line(place);
            let start = source.line_starts[diagnostic.line - 1];
            diagnostic.column = source.text[start..place.start as usize].chars().count() + 1;
            diagnostic.source_line = source.text[start..].lines().next().unwrap_or("").to_owned();
            diagnostic.width = marked.chars().take_while(|&c| c != '\n').count().max(1);
        }
        diagnostic
    }

    /// The same, as a warning.
    pub fn warn(&self, (kind, fault): Warning) -> Diagnostic {
        Diagnostic { warning: true, kind: Some(kind), ..self.diagnose(fault) }
    }

    /// Errors in order of appearance, each once: every instance of a module repeats its mistakes.
    pub fn report(&self, faults: Vec<Fault>) -> Vec<Diagnostic> {
        in_order(faults, |fault| fault).map(|fault| self.diagnose(fault)).collect()
    }

    /// The same for warnings.
    pub fn warnings(&self, warnings: Vec<Warning>) -> Vec<Diagnostic> {
        in_order(warnings, |warning| &warning.1).map(|warning| self.warn(warning)).collect()
    }

    /// The start of what is written at a place, on one line.
    pub fn excerpt(&self, place: Place) -> String {
        const MOST: usize = 40;
        let written = self.text(place.file).get(place.range()).unwrap_or_default();
        let shown: String = written.chars().take_while(|&c| c != '\n').take(MOST).collect();
        if shown.len() < written.len() { format!("{} …", shown.trim_end()) } else { shown }
    }
}

fn in_order<T>(mut all: Vec<T>, fault: fn(&T) -> &Fault) -> impl Iterator<Item = T> {
    all.sort_by_key(|item| fault(item).place.map(|place| (place.file, place.start)));
    all.dedup_by_key(|item| (fault(item).place, fault(item).message.clone()));
    all.into_iter().take(MAX_REPORTED)
}
