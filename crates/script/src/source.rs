//! The texts of a script: reading them, following `include`, and pointing into them.

use std::io::Read;
use std::path::{Path, PathBuf};

use pcsp_base::{Budget, Diagnostic};
use pcsp_measure::Place;
use pcsp_question::Heading;
use pcsp_syntax::tree::{Declaration, Expr, Name, Statement};
use pcsp_syntax::{Dialect, MAX_FILE_BYTES, Mistake, Span};

use crate::{MAX_INCLUDES, Options};

/// The most errors that one load reports.
pub(crate) const MAX_REPORTED: usize = 50;

pub(crate) fn place(span: Span) -> Place {
    Place { file: span.file, start: span.start, end: span.end }
}

/// Reads a file, or as much as shows that it is too large.
pub fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

/// A script with its includes in place, and what the command line adds.
pub(crate) struct Trees {
    pub declarations: Vec<Declaration>,
    pub constants: Vec<(Name, Expr)>,
    pub statements: Option<Vec<Statement>>,
    pub processes: Vec<Result<Expr, Mistake>>,
}

struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

#[derive(Default)]
pub struct Sources {
    files: Vec<Source>,
    /// The files whose includes are being followed.
    open: Vec<PathBuf>,
    mistakes: Vec<Mistake>,
}

impl Sources {
    pub(crate) fn parse(&mut self, name: &str, bytes: &[u8], options: &Options) -> Result<Trees, Vec<Diagnostic>> {
        let budget = &options.budget;
        let declarations =
            self.file(name, bytes, budget).map_err(|message| vec![Diagnostic::new(name, message, None)])?;
        let mut constants = Vec::new();
        for (name, text) in &options.constants {
            let file = self.add(&format!("--const {name}"), text.clone());
            let name = Name { text: name.clone(), span: Span { file, start: 0, end: text.len() as u32 } };
            match pcsp_syntax::parse_expression(text, file, Dialect::Probabilistic, budget) {
                Ok(value) => constants.push((name, value)),
                Err(mistake) => self.mistakes.push(mistake),
            }
        }
        if !self.mistakes.is_empty() {
            return Err(self.report(self.mistakes.clone()));
        }
        let statements: Vec<_> = options.statements.iter().flat_map(|text| self.statements(text, budget)).collect();
        let processes = options.processes.iter().map(|text| {
            pcsp_syntax::parse_expression(text, self.add("<process>", text.clone()), Dialect::Probabilistic, budget)
        });
        let statements = (!statements.is_empty()).then_some(statements);
        Ok(Trees { declarations, constants, statements, processes: processes.collect() })
    }

    /// Keeps a text, and returns its number.
    pub fn add(&mut self, name: &str, text: String) -> u32 {
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.files.push(Source { name: name.to_owned(), text, line_starts });
        self.files.len() as u32 - 1
    }

    fn statements(&mut self, text: &str, budget: &Budget) -> Vec<Statement> {
        let span = Span { file: self.add("-e", text.to_owned()), start: 0, end: text.len() as u32 };
        let parsed = pcsp_syntax::parse(text, span.file, Dialect::Probabilistic, budget).unwrap_or_default();
        let statement = |item| if let Declaration::Statement(statement) = item { Some(*statement) } else { None };
        let statements: Option<Vec<_>> = parsed.into_iter().map(statement).collect();
        statements.filter(|all| !all.is_empty()).unwrap_or_else(|| {
            let mistake = Mistake::new(span, "expected a statement").hint("start it with `query`, `assert` or `print`");
            vec![Statement { text: text.replace('\n', " "), span, request: Err(mistake) }]
        })
    }

    fn file(&mut self, name: &str, bytes: &[u8], budget: &Budget) -> Result<Vec<Declaration>, String> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(format!("{name} is beyond the limit of {} MB for one file", MAX_FILE_BYTES >> 20));
        }
        let path = Path::new(name);
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.open.contains(&identity) {
            return Err(format!("{name} includes itself, directly or through other files"));
        }
        let file = self.add(name, pcsp_syntax::decode(bytes));
        let parsed = pcsp_syntax::parse(&self.files[file as usize].text, file, Dialect::of(name), budget);
        let mut declarations = parsed.map_err(|mistakes| self.mistakes.extend(mistakes)).unwrap_or_default();
        self.open.push(identity);
        self.include(&mut declarations, path.parent().unwrap_or(Path::new("")), budget);
        self.open.pop();
        Ok(declarations)
    }

    fn include(&mut self, declarations: &mut Vec<Declaration>, folder: &Path, budget: &Budget) {
        for mut declaration in std::mem::take(declarations) {
            match &mut declaration {
                Declaration::Include(name) => {
                    let path = folder.join(&name.text);
                    let included = budget.descend(|| {
                        let included = match self.files.len() {
                            0..=MAX_INCLUDES => {
                                read(&path).and_then(|b| self.file(&path.to_string_lossy(), &b, budget))
                            }
                            _ => Err(format!("the limit of {MAX_INCLUDES} included files was reached")),
                        };
                        included.map_err(|message| Mistake::new(name.span, message))
                    });
                    declarations.extend(included.map_err(|mistake| self.mistakes.push(mistake)).unwrap_or_default());
                    continue;
                }
                Declaration::Module(module) => {
                    self.include(&mut module.private, folder, budget);
                    self.include(&mut module.exported, folder, budget);
                }
                Declaration::Timed(_, inner) => self.include(inner, folder, budget),
                _ => {}
            }
            declarations.push(declaration);
        }
    }

    pub(crate) fn is_plain(&self, span: Span) -> bool {
        Dialect::of(&self.files[span.file as usize].name) == Dialect::Plain
    }

    pub(crate) fn heading(&self, statement: &Statement) -> Heading {
        let source = &self.files[statement.span.file as usize];
        let line = source.line_starts.partition_point(|&start| start <= statement.span.start as usize);
        Heading { file: source.name.clone(), line, text: statement.text.clone(), place: place(statement.span) }
    }

    /// In order of appearance, each once: every instance of a module repeats its mistakes.
    pub(crate) fn report(&self, mut mistakes: Vec<Mistake>) -> Vec<Diagnostic> {
        mistakes.sort_by_key(|mistake| (mistake.span.file, mistake.span.start));
        mistakes.dedup_by_key(|mistake| (place(mistake.span), mistake.message.clone()));
        let diagnose = |mistake: Mistake| self.diagnose(mistake.message, mistake.hint, Some(place(mistake.span)));
        mistakes.into_iter().take(MAX_REPORTED).map(diagnose).collect()
    }

    pub fn diagnose(&self, message: String, hint: Option<String>, place: Option<Place>) -> Diagnostic {
        let main = self.files.first().map_or("", |source| &source.name);
        let mut diagnostic = Diagnostic::new(main, message, hint.as_deref());
        if let Some(place) = place.filter(|place| place.end > 0)
            && let Some(source) = self.files.get(place.file as usize)
            && let Some(marked) = source.text.get(place.start as usize..place.end as usize)
        {
            diagnostic.line = source.line_starts.partition_point(|&start| start <= place.start as usize);
            let start = source.line_starts[diagnostic.line - 1];
            diagnostic.file = source.name.clone();
            diagnostic.column = source.text[start..place.start as usize].chars().count() + 1;
            diagnostic.source_line = source.text[start..].lines().next().unwrap_or("").to_owned();
            diagnostic.width = marked.chars().take_while(|&c| c != '\n').count().max(1);
        }
        diagnostic
    }
}
