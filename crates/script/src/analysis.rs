//! What an editor asks of a script, which may be half written: its mistakes, and what each name stands for.

use pcsp_base::Diagnostic;
use pcsp_base::text::{Options, is_word};

use crate::eval::builtins;
use crate::index::{Mention, Symbol};
use crate::prelude::*;
use crate::resolve::{Resolved, resolve};
use crate::source::Trees;
use crate::types;

/// What kind of thing a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Channel,
    Constructor,
    Datatype,
    Process,
    Function,
    Constant,
    Variable,
    Module,
    Keyword,
}

/// A name where it is written, without any qualifier.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub place: Place,
    /// Where it is first declared. A built-in has no such place.
    pub origin: Option<Place>,
    pub declares: bool,
    symbol: Symbol,
}

/// A script that is read as far as it can be, and not run.
pub struct Analysis {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// In the order of their places.
    pub occurrences: Vec<Occurrence>,
    resolved: Resolved,
}

/// Of the words at a place, the one that has so many after it.
fn word(sources: &Sources, place: Place, after: usize) -> Option<Place> {
    let text = sources.text(place.file).get(place.range())?;
    let found = text.rsplit(|c| !is_word(c)).filter(|word| !word.is_empty()).nth(after)?;
    let start = place.start + (found.as_ptr() as usize - text.as_ptr() as usize) as u32;
    Some(Place { start, end: start + found.len() as u32, ..place })
}

impl Analysis {
    /// Reads bytes as if they were the file `name`.
    pub fn new(name: &str, bytes: &[u8], options: &Options) -> Result<Self, Vec<Diagnostic>> {
        let mut sources = Sources::new(name, bytes, options)?;
        let mut trees = Trees::parse(&mut sources, options);
        let resolved = resolve(&trees, &sources, &options.budget);
        let broken = resolved.statements.iter().filter_map(|(heading, plan)| match plan {
            Err(Error::Invalid(fault)) => Some((**fault).clone().at(heading.place)),
            _ => None,
        });
        trees.mistakes.extend(broken.chain(resolved.mistakes.iter().cloned()));
        let diagnostics = [sources.report(trees.mistakes), types::warnings(&resolved, &sources)].concat();
        // A definition's own place may be a whole pattern, such as `(P, S)`.
        let declarations = resolved.index.mentions.iter().rev().filter(|it| it.declares);
        let declared: HashMap<_, _> = declarations.map(|it| (it.symbol, it.place)).collect();
        let occurrence = |&Mention { place, symbol, declares }: &Mention| {
            let (origin, after) = match symbol {
                Symbol::Def(_) | Symbol::Constructor(_) => (declared.get(&symbol).copied(), 0),
                Symbol::Variable(binder) => (Some(binder), 0),
                Symbol::Module(origin, after) => (Some(origin), after),
            };
            let origin = origin.and_then(|origin| word(&sources, origin, 0));
            Some(Occurrence { place: word(&sources, place, after)?, origin, declares, symbol })
        };
        let mut occurrences = resolved.index.mentions.iter().filter_map(occurrence).collect_vec();
        occurrences.sort_by_key(|it| (it.place.file, it.place.start, !it.declares));
        // Each instance of a module mentions its names again.
        occurrences.dedup_by_key(|it| it.place);
        Ok(Self { sources, diagnostics, occurrences, resolved })
    }

    pub fn headings(&self) -> impl Iterator<Item = &Heading> {
        self.resolved.statements.iter().map(|statement| &statement.0)
    }

    pub fn text(&self, place: Place) -> &str {
        &self.sources.text(place.file)[place.range()]
    }

    /// The name that a cursor is in, or just after.
    pub fn at(&self, file: u32, offset: u32) -> Option<&Occurrence> {
        let next = self.occurrences.partition_point(|it| (it.place.file, it.place.start) <= (file, offset));
        self.occurrences[..next].last().filter(|it| it.place.file == file && offset <= it.place.end)
    }

    /// The name with its modules, and its role.
    pub fn identify(&self, occurrence: &Occurrence) -> (&str, Role) {
        let (Resolved { program, index, .. }, written) = (&self.resolved, self.text(occurrence.place));
        match occurrence.symbol {
            Symbol::Def(id) => {
                let def = &program.defs[id];
                let is_own = |tag: u32| index.constructors[tag as usize].1 == Some(id);
                let role = match def {
                    Def { is_process: true, .. } => Role::Process,
                    _ if !def.groups.is_empty() => Role::Function,
                    _ if program.listed(id).into_iter().flatten().any(is_own) => Role::Datatype,
                    _ => Role::Constant,
                };
                (def.name.as_deref().unwrap_or(written), role)
            }
            Symbol::Constructor(tag) => {
                let Constructor { name, is_channel, .. } = &program.constructors[tag as usize];
                (name, if *is_channel { Role::Channel } else { Role::Constructor })
            }
            Symbol::Variable(_) => (written, Role::Variable),
            Symbol::Module(..) => (written, Role::Module),
        }
    }

    pub fn type_of(&self, occurrence: &Occurrence) -> Option<String> {
        types::infer(&self.resolved, &self.sources).describe(occurrence.symbol)
    }

    /// The comment just above a declaration, or else at the end of its line.
    pub fn comment(&self, occurrence: &Occurrence) -> Option<String> {
        let origin = occurrence.origin.filter(|_| !matches!(occurrence.symbol, Symbol::Variable(_)))?;
        let text = self.sources.text(origin.file);
        let (above, own) = text.split_at(text[..origin.start as usize].rfind('\n').map_or(0, |end| end + 1));
        let is_annotation =
            |line: &&str| line.strip_prefix(self.text(origin)).is_some_and(|rest| rest.trim().starts_with("::"));
        let lines = above.lines().rev().map(str::trim).skip_while(is_annotation);
        let mut comment = lines.clone().map_while(|line| line.strip_prefix("--")).collect_vec();
        if lines.clone().next().is_some_and(|line| line.ends_with("-}") && !line.starts_with("--")) {
            let block = lines.take_while_inclusive(|line| !line.contains("{-"));
            comment.extend(block.map(|line| line.rsplit("{-").next().unwrap_or(line).trim_end_matches("-}")));
        }
        if comment.is_empty() {
            comment.extend(own.lines().next()?.split_once(" --").map(|parts| parts.1));
        }
        let comment = comment.iter().rev().map(|line| line.trim_matches('-').trim()).join("\n");
        Some(comment.trim().to_owned()).filter(|comment| !comment.is_empty())
    }

    /// The first declaration of each name that is outside any `let`.
    pub fn outline(&self) -> impl Iterator<Item = &Occurrence> {
        let outer: HashSet<_> =
            self.resolved.index.items.iter().flat_map(|item| item.symbols.iter().copied()).collect();
        self.occurrences.iter().filter(move |it| {
            it.origin == Some(it.place)
                && (outer.contains(&it.symbol) || matches!(it.symbol, Symbol::Constructor(_) | Symbol::Module(..)))
        })
    }

    /// What may be written at a place: the locals declared before it in its definition, and everything outer.
    pub fn completions(&self, file: u32, offset: u32) -> Vec<(&str, Role)> {
        let (outline, dialect) = (self.outline().collect_vec(), Dialect::of(self.sources.name(file)));
        let outer: HashSet<_> = outline.iter().map(|it| it.origin).collect();
        let before = self.occurrences.iter().rev().filter(|it| it.place.file == file && it.place.end < offset);
        let locals = before.filter(|it| it.declares).take_while(|it| !outer.contains(&it.origin));
        let builtins = builtins::all().filter(|it| it.name.starts_with(char::is_alphabetic));
        let builtins = builtins.filter(|it| !it.is_addition || dialect != Dialect::Plain);
        (locals.chain(outline).map(|it| self.identify(it)))
            .chain(builtins.map(|it| (it.name, if it.groups.is_empty() { Role::Constant } else { Role::Function })))
            .chain(pcsp_syntax::words(dialect).into_iter().map(|word| (word, Role::Keyword)))
            .unique_by(|it| it.0)
            .collect()
    }

    /// For each occurrence, the position of the one that declares it. Renaming must not change this.
    pub fn bindings(&self) -> Vec<Option<usize>> {
        let position = |origin: Place| {
            self.occurrences
                .binary_search_by_key(&(origin.file, origin.start), |it| (it.place.file, it.place.start))
                .ok()
        };
        self.occurrences.iter().map(|it| position(it.origin?)).collect()
    }
}
