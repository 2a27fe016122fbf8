//! From trees to code: names become slots and numbers, and evident mistakes are reported before anything runs.

mod analyse;
mod body;
mod check;
mod declare;
mod expression;
mod module;
mod pattern;
mod portability;
mod process;
mod statement;
mod timed;

use std::path::{Path, PathBuf};

use crate::eval::builtins;
use crate::index::{Index, Mention, Symbol};
use crate::prelude::*;
use crate::source::Trees;

pub(crate) struct Resolved {
    pub program: Program,
    pub statements: Vec<(Heading, Result<Plan>)>,
    pub processes: Vec<Result<Id>>,
    pub index: Index,
    /// What keeps the script from loading. The program then has stand-ins, and must not be run.
    pub mistakes: Vec<Fault>,
    pub warnings: Vec<Warning>,
}

pub(crate) fn resolve(trees: &Trees, sources: &Sources, budget: &Budget) -> Resolved {
    let mut resolver = Resolver::new(sources, budget);
    let own = resolver.declare_all(trees);
    let constant = |(name, (binding, _)): (&&str, &(Binding, bool))| match *binding {
        Binding::Def(def) if resolver.is_replaceable(def) => Some(((*name).to_owned(), def)),
        _ => None,
    };
    resolver.program.constants = resolver.scopes[0].names.iter().filter_map(constant).collect();
    resolver.program.statement_defs = resolver.program.defs.len();
    let given: Vec<_> = trees.statements.iter().map(|given| (given, None)).collect();
    let statements = if given.is_empty() { own } else { given };
    let mut plans = Vec::new();
    for &(statement, timed) in &statements {
        plans.push(resolver.apart(|r| {
            if timed.is_some() {
                r.find_tock(statement.place)?;
            }
            r.statement(statement.request.as_ref().map_err(Fault::clone)?, timed)
        }));
    }
    let mut processes = Vec::new();
    for process in &trees.processes {
        processes.push(resolver.apart(|r| Ok(r.process(process.as_ref().map_err(Fault::clone)?))));
    }
    resolver.analyse();
    resolver.check();

    let mut fatal = Vec::new();
    for (part, mistake) in resolver.mistakes.into_iter().rev() {
        match part {
            None => fatal.push(mistake),
            Some(part) if part < plans.len() => plans[part] = Err(mistake),
            Some(part) => processes[part - plans.len()] = Err(mistake),
        }
    }
    let advise = |mistake: &mut Fault| crate::source::advise(mistake, sources);
    fatal.iter_mut().chain(plans.iter_mut().filter_map(|plan| plan.as_mut().err())).for_each(advise);
    let headings = statements.iter().map(|(statement, _)| sources.heading(statement.text.clone(), statement.place));
    Resolved {
        program: resolver.program,
        index: resolver.index,
        mistakes: fatal,
        warnings: resolver.warnings,
        statements: headings.zip(plans.into_iter().map(|plan| plan.map_err(Error::from))).collect(),
        processes: processes.into_iter().map(|process| process.map_err(Error::from)).collect(),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Binding {
    Slot(usize),
    Def(DefId),
    Constructor(u32),
    /// Declared `external` and unknown, or declared by what did not parse.
    Foreign,
}

/// What a body needs from the frame around it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Slot(usize),
    /// All that this local definition needs.
    Def(DefId),
}

/// A timed section.
#[derive(Clone, Copy)]
struct Section {
    /// The function that says how long each event takes.
    duration: Option<DefId>,
}

/// What is noted about a definition for the analyses.
#[derive(Default)]
struct Notes {
    /// The slots below this belong to the frame around it.
    level: usize,
    uses: Vec<Use>,
    calls: Vec<u32>,
    timed: Option<Section>,
}

/// What the name of a module stands for.
#[derive(Clone, Copy)]
enum Member<'a> {
    Scope(usize),
    /// A module with parameters, and the scope and section around it. Each instance resolves it afresh.
    Template(&'a Module, usize, Option<Section>),
}

/// The file, or a module.
#[derive(Default)]
struct Scope<'a> {
    parent: Option<usize>,
    /// Such as `M::N::`.
    path: String,
    /// Each with whether it is exported.
    names: HashMap<&'a str, (Binding, bool)>,
    modules: HashMap<&'a str, Named<'a>>,
}

#[derive(Clone, Copy)]
struct Named<'a> {
    member: Member<'a>,
    place: Place,
    is_exported: bool,
    is_instance: bool,
}

#[derive(Default)]
struct Resolver<'a> {
    /// By file, whether it is plain CSPM.
    is_plain: Vec<bool>,
    /// By file, its folder. A text from the command line has that of the script.
    folders: Vec<PathBuf>,
    /// The texts given with `-e`, which get the verdicts of the main file.
    given: Vec<u32>,
    budget: Budget,
    program: Program,
    notes: Vec<Notes>,
    index: Index,
    warnings: Vec<Warning>,
    /// By slot, the place of the pattern that binds it.
    binders: Vec<Place>,
    builtins: HashMap<&'static str, DefId>,
    scopes: Vec<Scope<'a>>,
    scope: usize,
    locals: HashMap<&'a str, Vec<Binding>>,
    /// The local names in scope, outermost first.
    bound: Vec<&'a str>,
    /// The next free slot.
    level: usize,
    uses: Vec<Use>,
    /// The named definition being resolved.
    owner: DefId,
    timed: Option<Section>,
    /// The set of the `:[tau priority]` of the statement being resolved.
    waiting: Option<Id>,
    depth: usize,
    /// The statement or command-line process being resolved. Its mistakes do not stop the load.
    part: Option<usize>,
    parts: usize,
    mistakes: Vec<(Option<usize>, Fault)>,
    /// Code that stands where a process must, with its part.
    processes: Vec<(Id, Option<usize>)>,
    /// Prefixes, with their parts.
    prefixes: Vec<(Id, Option<usize>)>,
}

impl<'a> Resolver<'a> {
    fn new(sources: &Sources, budget: &Budget) -> Self {
        let is_plain = sources.names().map(|name| Dialect::of(name) == Dialect::Plain).collect();
        let mut resolver = Self { is_plain, budget: budget.clone(), scopes: vec![Scope::default()], ..Self::default() };
        resolver.given.clone_from(&sources.statements);
        let is_given = |file: &u32| sources.statements.contains(file) || sources.processes.contains(file);
        let files = (0..resolver.is_plain.len() as u32).map(|file| if is_given(&file) { Sources::MAIN } else { file });
        resolver.folders =
            files.map(|file| Path::new(sources.name(file)).parent().unwrap_or(Path::new("")).to_owned()).collect();
        for builtin in builtins::all() {
            let def = resolver.def(Some(builtin.name), None, builtin.groups.to_vec());
            resolver.program.defs[def].is_process = builtin.is_process();
            resolver.builtins.insert(builtin.name, def);
        }
        resolver
    }

    /// Resolves something whose mistakes are its own.
    fn apart<T>(&mut self, resolve: impl FnOnce(&mut Self) -> T) -> T {
        (self.part, self.scope, self.timed, self.waiting) = (Some(self.parts), 0, None, None);
        self.parts += 1;
        self.owner = self.def(None, None, Vec::new());
        self.scoped(resolve)
    }

    fn def(&mut self, name: Option<&str>, place: Option<Place>, groups: Vec<usize>) -> DefId {
        let name = name.map(str::to_owned);
        let is_plain = place.is_some_and(|place| self.is_plain[place.file as usize]);
        self.program.defs.push(Def { name, place, groups, is_plain, is_timed: self.timed.is_some(), ..Def::default() });
        self.notes.push(Notes { level: self.level, timed: self.timed, ..Notes::default() });
        self.notes.len() - 1
    }

    fn emit(&mut self, place: Place, code: Code) -> Id {
        self.program.code.push(code);
        self.program.places.push(place);
        self.program.code.len() - 1
    }

    /// Notes a mistake, and gives code to stand in for what was meant.
    fn fail(&mut self, mistake: Fault) -> Code {
        self.mistakes.push((self.part, mistake));
        Code::Foreign(String::new())
    }

    /// Resolves one level of a tree.
    fn nested(&mut self, place: Place, resolve: impl FnOnce(&mut Self) -> Id) -> Id {
        self.depth += 1;
        let budget = self.budget.clone();
        let id = budget.descend(|| Ok(resolve(self))).unwrap_or_else(|limit: Fault| {
            let code = self.fail(limit);
            self.emit(place, code)
        });
        self.depth -= 1;
        if self.depth % 16 == 15 { self.emit(place, Code::Deep(id)) } else { id }
    }

    fn bind(&mut self, name: &'a str, binding: Binding) {
        self.locals.entry(name).or_default().push(binding);
        self.bound.push(name);
    }

    /// Forgets afterwards the local names that `inner` binds.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let (bound, level) = (self.bound.len(), self.level);
        let result = inner(self);
        for name in self.bound.split_off(bound) {
            self.locals.get_mut(name).and_then(Vec::pop);
        }
        self.level = level;
        result
    }

    /// Gives a definition the uses noted since `mark`, and keeps those that reach outside it.
    fn close(&mut self, def: DefId, mark: usize) {
        let mut uses = self.uses.split_off(mark);
        uses.retain(|&used| !matches!(used, Use::Slot(slot) if slot >= self.notes[def].level));
        uses.sort_unstable();
        uses.dedup();
        self.uses.extend(&uses);
        self.notes[def].uses = uses;
    }

    fn enclosing(&self) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(&self.scopes[self.scope]), |scope| Some(&self.scopes[scope.parent?]))
    }

    /// What the script itself binds a name to.
    fn find(&self, name: &str) -> Option<Binding> {
        if let Some((path, last)) = name.rsplit_once("::") {
            let Member::Scope(scope) = self.module(path)? else { return None };
            let inside = self.enclosing().any(|outer| std::ptr::eq(outer, &self.scopes[scope]));
            return self.scopes[scope].names.get(last).filter(|found| found.1 || inside).map(|found| found.0);
        }
        let local = self.locals.get(name).and_then(|bindings| bindings.last().copied());
        local.or_else(|| self.enclosing().find_map(|scope| Some(scope.names.get(name)?.0)))
    }

    /// Notes where a name is written.
    fn mention(&mut self, name: &str, place: Place, binding: Binding, declares: bool) {
        let symbol = match binding {
            Binding::Slot(slot) => Symbol::Variable(self.binders[slot]),
            Binding::Def(def) => Symbol::Def(def),
            Binding::Constructor(tag) => Symbol::Constructor(tag),
            Binding::Foreign => return,
        };
        self.index.mentions.push(Mention { place, symbol, declares });
        if let Some((path, _)) = name.rsplit_once("::") {
            self.mention_modules(path, place, 1);
        }
    }

    /// The same for the modules of a path, after which the name has so many parts.
    fn mention_modules(&mut self, path: &str, place: Place, after: usize) {
        let paths = std::iter::successors(Some(path), |path| Some(path.rsplit_once("::")?.0));
        for (path, after) in paths.zip(after..) {
            let symbol = self.named_module(path).map(|module| Symbol::Module(module.place, after));
            self.index.mentions.extend(symbol.map(|symbol| Mention { place, symbol, declares: false }));
        }
    }

    /// Refers to a definition that has no name.
    fn imply(&mut self, def: DefId, place: Place) -> Code {
        self.mention("", Place { end: place.start, ..place }, Binding::Def(def), false);
        Code::Def(self.refer(def))
    }

    fn name(&mut self, name: &str, place: Place) -> Code {
        let binding = self.find(name).or_else(|| self.builtin_named(name).map(Binding::Def));
        binding.into_iter().for_each(|binding| self.mention(name, place, binding, false));
        self.check_name(name, place, binding);
        let is_plain = || self.is_plain[place.file as usize];
        match binding {
            Some(Binding::Slot(slot)) => {
                self.uses.push(Use::Slot(slot));
                Code::Slot(slot)
            }
            Some(Binding::Constructor(tag)) => Code::Constant(Value::Tag(tag)),
            Some(Binding::Foreign) => Code::Foreign(name.to_owned()),
            Some(Binding::Def(def)) => match &self.program.defs[def] {
                Def { is_spec: true, .. } => self
                    .fail(Fault::new(place, format!("`{name}` is a formula, not a value")).hint("use it after `sat`")),
                _ if builtins::of(def).is_some_and(|builtin| builtin.is_addition) && is_plain() => {
                    self.fail(Fault::new(place, format!("`{name}` is not part of plain CSPM")).hint(INCLUDE_HINT))
                }
                _ => Code::Def(self.refer(def)),
            },
            None => self.fail(self.unknown(name, place)),
        }
    }

    fn refer(&mut self, def: DefId) -> DefId {
        self.program.sees_structure |= builtins::of(def).is_some_and(|it| it.is_addition && it.is_process());
        self.program.sees_branching |= builtins::of(def).is_some_and(|it| it.sees_branching);
        if self.notes[def].level > 0 {
            self.uses.push(Use::Def(def));
        }
        self.notes[self.owner].calls.push(def as u32);
        def
    }

    fn unknown(&self, name: &str, place: Place) -> Fault {
        let mistake = Fault::new(place, format!("`{name}` is not defined"));
        // Looking for a suggestion costs a pass over all names.
        if self.mistakes.len() > MAX_REPORTED {
            return mistake;
        }
        let (prefix, last) = name.split_at(name.rfind("::").map_or(0, |at| at + 2));
        let known: Vec<&str> = match prefix.strip_suffix("::").map(|path| (path, self.module(path))) {
            Some((path, Some(Member::Scope(scope)))) if self.scopes[scope].names.contains_key(last) => {
                return mistake.hint(format!("it is private to `{path}`; move it below `exports`"));
            }
            Some((_, Some(Member::Scope(scope)))) => self.scopes[scope].names.keys().copied().collect(),
            Some((path, Some(_))) => return mistake.hint(format!("`{path}` has parameters; use an `instance` of it")),
            Some((path, None)) => return mistake.hint(format!("there is no module `{path}`")),
            None => {
                let outer = self.enclosing().flat_map(|scope| scope.names.keys()).chain(self.builtins.keys());
                self.bound.iter().chain(outer).copied().collect()
            }
        };
        let (lower, allowed) = (last.to_lowercase(), (last.chars().count() + 1) / 3);
        let similar = known.into_iter().filter(|known| known.len().abs_diff(last.len()) <= allowed && last.len() < 100);
        match similar.map(|known| (strsim::osa_distance(&lower, &known.to_lowercase()), known)).min() {
            Some((distance, known)) if distance <= allowed => mistake.hint(format!("did you mean `{prefix}{known}`?")),
            _ => mistake.hint(format!("define it, or if it is an event, declare it with `channel {last}`")),
        }
    }
}
