//! Parsing the texts of a script, and following `include`.

use std::path::{Path, PathBuf};

use pcsp_base::text::{Options, identity};
use pcsp_syntax::{parse, parse_expression};

use crate::prelude::*;

/// A script with its includes in place, and what the command line adds.
pub(crate) struct Trees {
    pub declarations: Vec<Declaration>,
    pub constants: Vec<(Name, Expr)>,
    pub statements: Vec<Statement>,
    pub processes: Vec<Result<Expr, Fault>>,
    /// What keeps the script from loading.
    pub mistakes: Vec<Fault>,
}

/// Adds the line as it should be, where a mistake comes of a habit from another language.
pub(crate) fn advise(mistake: &mut Fault, sources: &Sources) {
    if let Some(Place { file, .. }) = mistake.place {
        pcsp_syntax::advise(mistake, sources.text(file), Dialect::of(sources.name(file)));
    }
}

impl Trees {
    pub fn parse(sources: &mut Sources, options: &Options) -> Self {
        let budget = &options.budget;
        let mut reader = Reader { sources, options, open: Vec::new(), includes: 0, mistakes: Vec::new() };
        let (declarations, mut mistakes) = (reader.file(Sources::MAIN), reader.mistakes);
        let expression = |file, dialect| parse_expression(sources.text(file), file, dialect, budget);
        let mut constants = Vec::new();
        for (name, file) in sources.constants.clone() {
            match expression(file, Dialect::Probabilistic) {
                Ok(value) => constants.push((Name { text: name, place: sources.whole(file) }, value)),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        mistakes.iter_mut().for_each(|mistake| advise(mistake, sources));
        let dialect = Dialect::of(sources.name(Sources::MAIN)).of_questions();
        let statements =
            sources.statements.iter().flat_map(|&file| statements(sources, file, dialect, budget)).collect();
        let processes = sources.processes.iter().map(|&file| expression(file, dialect)).collect();
        Self { declarations, constants, statements, processes, mistakes }
    }
}

fn statements(sources: &Sources, file: u32, dialect: Dialect, budget: &Budget) -> Vec<Statement> {
    let (text, place) = (sources.text(file), sources.whole(file));
    let parsed = parse(text, file, dialect, budget).declarations;
    let statement = |item| if let Declaration::Statement(statement) = item { Some(*statement) } else { None };
    let statements: Option<Vec<_>> = parsed.into_iter().map(statement).collect();
    statements.filter(|all| !all.is_empty()).unwrap_or_else(|| {
        let mistake = Fault::new(place, "expected a statement").hint("start it with `query`, `assert` or `print`");
        vec![Statement { text: text.replace('\n', " "), place, request: Err(mistake) }]
    })
}

struct Reader<'a> {
    sources: &'a mut Sources,
    options: &'a Options,
    /// The files whose includes are being followed.
    open: Vec<PathBuf>,
    includes: usize,
    mistakes: Vec<Fault>,
}

impl Reader<'_> {
    fn file(&mut self, file: u32) -> Vec<Declaration> {
        let name = self.sources.name(file);
        let (path, parsed) =
            (PathBuf::from(name), parse(self.sources.text(file), file, Dialect::of(name), &self.options.budget));
        let mut declarations = parsed.declarations;
        self.mistakes.extend(parsed.mistakes);
        self.open.push(identity(&path));
        self.include(&mut declarations, path.parent().unwrap_or(Path::new("")));
        self.open.pop();
        declarations
    }

    fn included(&mut self, path: &Path) -> Result<Vec<Declaration>, String> {
        ensure!(self.includes != MAX_INCLUDES, format!("the limit of {MAX_INCLUDES} included files was reached"));
        if self.open.contains(&identity(path)) {
            return Err(format!("{} includes itself, directly or through other files", path.display()));
        }
        let file = self.sources.add_file(&path.to_string_lossy(), &self.options.read(path)?)?;
        self.includes += 1;
        Ok(self.file(file))
    }

    fn include(&mut self, declarations: &mut Vec<Declaration>, folder: &Path) {
        for mut declaration in std::mem::take(declarations) {
            match &mut declaration {
                Declaration::Include(name) => {
                    let (path, budget) = (folder.join(&name.text), &self.options.budget);
                    let included =
                        budget.descend(|| self.included(&path).map_err(|message| Fault::new(name.place, message)));
                    declarations.extend(included.map_err(|mistake| self.mistakes.push(mistake)).unwrap_or_default());
                    continue;
                }
                Declaration::Module(module) => {
                    self.include(&mut module.private, folder);
                    self.include(&mut module.exported, folder);
                }
                Declaration::Timed(_, inner) => self.include(inner, folder),
                _ => {}
            }
            declarations.push(declaration);
        }
    }
}
