//! Type inference, after Hindley and Milner, with constraints for dotted values. It only warns, and where it cannot
//! tell it says nothing.

mod annotation;
mod builtin;
mod clauses;
mod declare;
mod dots;
mod expression;
mod pattern;
mod process;
mod show;
mod statement;
mod table;

use self::declare::Scheme;
use self::dots::{Constraint, Guess};
use self::table::{Classes, Head, Table, Ty};
use crate::index::{Index, Symbol};
use crate::prelude::*;
use crate::resolve::Resolved;

/// A script with its types.
pub(crate) struct Checker<'a> {
    program: &'a Program,
    index: &'a Index,
    sources: &'a Sources,
    /// Only for its stack: a time limit that has passed is no reason to leave mistakes unreported.
    budget: Budget,
    table: Table,
    /// By definition, and by constructor.
    defs: Vec<Option<Rc<Scheme>>>,
    constructors: Vec<Option<Rc<Scheme>>>,
    slots: Vec<Ty>,
    /// The type of each use of a variable.
    variables: Vec<(Place, Ty)>,
    pending: Vec<Constraint>,
    /// The variables of the annotations around the code that is being checked.
    rigid: Vec<(String, Ty)>,
    signatures: HashMap<DefId, Rc<pcsp_syntax::tree::Type>>,
    warnings: Vec<Warning>,
}

pub(crate) fn infer<'a>(resolved: &'a Resolved, sources: &'a Sources) -> Checker<'a> {
    let Resolved { program, index, .. } = resolved;
    let (budget, table, slots, variables, pending, rigid, signatures, warnings) = Default::default();
    let (defs, constructors) = (vec![None; program.defs.len()], vec![None; program.constructors.len()]);
    let mut checker = Checker {
        program,
        index,
        sources,
        budget,
        table,
        defs,
        constructors,
        slots,
        variables,
        pending,
        rigid,
        signatures,
        warnings,
    };
    checker.declare_datatypes();
    checker.declare(&index.items, false);
    for plan in resolved.statements.iter().filter_map(|statement| statement.1.as_ref().ok()) {
        checker.apart(|checker| checker.plan(plan));
    }
    for &process in resolved.processes.iter().flatten() {
        checker.apart(|checker| checker.process(process));
    }
    checker.check_clauses();
    checker.check_hidings();
    checker
}

/// All the warnings of loading: those of inference, and those that resolution has left.
pub(crate) fn warnings(resolved: &Resolved, sources: &Sources) -> Vec<pcsp_base::Diagnostic> {
    let mut warnings = infer(resolved, sources).warnings;
    warnings.extend(resolved.warnings.iter().cloned());
    sources.warnings(warnings)
}

impl Checker<'_> {
    /// Checks code that nothing refers to.
    fn apart(&mut self, check: impl FnOnce(&mut Self)) {
        let first = self.pending.len();
        self.table.rank += 1;
        check(self);
        self.solve(first, Guess::Shortest);
        self.pending.truncate(first);
        self.table.rank -= 1;
    }

    fn is_plain(&self, file: u32) -> bool {
        Dialect::of(self.sources.name(file)) == Dialect::Plain
    }

    fn warn(&mut self, warning: Fault) {
        self.warnings.push(("type", warning));
    }

    /// Unifies two types or warns, and tells which.
    fn expect(&mut self, expected: Ty, found: Ty, place: Place) -> bool {
        let Err(clash) = self.table.unify(expected, found) else { return true };
        // A message costs far more than the unification, and only so many are shown.
        if self.warnings.len() < 20 * MAX_REPORTED {
            let warning = self.explain(clash, [expected, found], place);
            self.warn(warning);
        }
        false
    }

    /// Asks on behalf of `origin` that what stands at `place` has some classes.
    fn require(&mut self, ty: Ty, classes: Classes, origin: Place, place: Place) {
        let asking = self.table.fresh(classes, origin);
        self.expect(asking, ty, place);
    }

    /// The type of a definition or a constructor, for people.
    pub(crate) fn describe(&mut self, symbol: Symbol) -> Option<String> {
        let (first, nowhere) = (self.pending.len(), Place { file: Sources::MAIN, start: 0, end: 0 });
        self.table.rank += 1;
        let ty = match symbol {
            Symbol::Def(def) => Some(self.use_def(def, nowhere)),
            Symbol::Constructor(tag) => Some(self.use_constructor(tag, nowhere)),
            Symbol::Variable(_) => {
                let mut uses = self.index.mentions.iter().filter(|it| it.symbol == symbol && !it.declares);
                uses.find_map(|it| self.variables.iter().find(|used| used.0 == it.place)).map(|used| used.1)
            }
            Symbol::Module(..) => None,
        };
        self.solve(first, Guess::Complete);
        self.show_dots(first);
        self.table.rank -= 1;
        ty.map(|ty| self.show_whole(ty))
    }

    /// Writes into the types the constraints that are left, as far as `.` and `=>` can say them.
    fn show_dots(&mut self, first: usize) {
        for Constraint { relation, parts, result, place } in self.pending.split_off(first) {
            let types = parts.iter().map(|part| part.ty);
            let is_open = self.table.variable(result).is_some();
            let (unknown, shape) = match relation {
                dots::Relation::Join if is_open => (result, self.table.make(Head::Dot, types, place)),
                dots::Relation::Join => {
                    (parts[0].ty, self.table.make(Head::Partial, types.skip(1).chain([result]), place))
                }
                _ => continue,
            };
            if self.table.variable(unknown).is_some() {
                _ = self.table.unify(unknown, shape);
            }
        }
    }
}
