//! Patterns that do not match what they seem to: one that hides a constant, and a clause that is never reached.
//!
//! A clause is reached if some value matches it and none above. That is Maranget's test of usefulness.

use super::Checker;
use super::table::Head;
use crate::index::{Hiding, Symbol};
use crate::prelude::*;

/// The most rows that the test looks at in one script, and the most parts of one clause.
const EFFORT: usize = 5_000_000;
const PARTS: usize = 200;

/// The outermost constructor of a value.
#[derive(Clone, PartialEq)]
enum Form {
    Is(Value),
    Tuple(usize),
    Empty,
    Cons,
    Set(usize),
}

#[derive(Clone)]
enum Case {
    Any,
    /// A pattern that the test does not follow. It is taken to match too little above, and too much below.
    Other,
    Made(Form, Rc<[Case]>),
}

/// The next column is last.
type Row = Vec<Case>;

impl Checker<'_> {
    pub(super) fn check_hidings(&mut self) {
        let (index, used) = (self.index, self.index.mentions.iter().filter(|mention| !mention.declares));
        let used: HashSet<_> = used.take_while(|_| !index.hidings.is_empty()).map(|mention| mention.symbol).collect();
        let hidden: HashSet<_> = index.hidings.iter().map(|hiding| (hiding.constant, hiding.clause)).collect();
        for &Hiding { place, constant, clause } in &index.hidings {
            // A parameter that is used, and that the next clause has too, is meant to be a variable.
            let is_special = clause.is_some_and(|(def, at)| {
                at + 1 < self.program.defs[def].clauses.len() && !hidden.contains(&(constant, Some((def, at + 1))))
            });
            let ty = self.use_def(constant, place);
            let is_value = !matches!(self.table.head(ty), Head::Proc | Head::Function | Head::Set | Head::Map);
            if is_value && (is_special || !used.contains(&Symbol::Variable(place))) {
                let name = self.sources.excerpt(place);
                let message =
                    format!("`{name}` is a new variable here, which hides the constant and matches any value");
                let hint =
                    format!("to match the constant, test `x == {name}`; to match anything, write `_` or another name");
                let defined = (self.program.defs[constant].place, "the constant is defined here");
                self.warnings.push(("pattern", Fault::new(place, message).note(defined.0, defined.1).hint(hint)));
            }
        }
    }

    pub(super) fn check_clauses(&mut self) {
        let mut effort = EFFORT;
        for def in self.program.defs.iter().filter(|def| def.clauses.len() > 1) {
            let mut above = Vec::<Row>::new();
            let head = |body: Id| self.index.heads.get(&body).map(|places| places[0].to(places[places.len() - 1]));
            let heads = def.clauses.iter().map(|clause| head(clause.1)).collect_vec();
            for ((patterns, _), &place) in def.clauses.iter().zip(&heads) {
                let row: Row = patterns.iter().rev().map(|pattern| self.case(pattern)).collect();
                if let Some(place) = place.filter(|_| effort > 0 && !self.is_useful(&above, &row, &mut effort, 0)) {
                    let alone =
                        above.iter().position(|it| !self.is_useful(std::slice::from_ref(it), &row, &mut effort, 0));
                    let name = def.name.as_deref().unwrap_or_default();
                    let warning = Fault::new(place, format!("this clause of `{name}` can never match"));
                    self.warnings.push((
                        "clause",
                        match alone {
                            Some(at) => warning
                                .note(heads[at], "an earlier clause matches all that it does")
                                .hint("clauses are tried in order, so put the special case first"),
                            None => warning.hint("the clauses above it cover every case, so remove it"),
                        },
                    ));
                }
                above.push(row);
            }
        }
    }

    fn arity(&mut self, tag: u32) -> Option<usize> {
        let ty = self.use_constructor(tag, self.index.constructors[tag as usize].0);
        (self.table.head(ty) != Head::Unknown).then(|| self.split(ty).0.len())
    }

    fn case(&mut self, pattern: &Pattern) -> Case {
        let mut each = |all: &[Pattern]| all.iter().map(|pattern| self.case(pattern)).collect::<Rc<[_]>>();
        match pattern {
            Pattern::Any | Pattern::Bind(_) => Case::Any,
            Pattern::Is(Value::Tag(_)) => self.dotted_case(std::slice::from_ref(pattern)),
            Pattern::Is(value) => Case::Made(Form::Is(value.clone()), [].into()),
            Pattern::Tuple(all) => Case::Made(Form::Tuple(all.len()), each(all)),
            Pattern::Set(all) => Case::Made(Form::Set(all.len()), each(all)),
            Pattern::Sequence(front, middle, back) if back.is_empty() && front.len() < PARTS => {
                let front = each(front);
                let rest = middle.as_ref().map_or(Case::Made(Form::Empty, [].into()), |rest| self.case(rest));
                front.iter().rfold(rest, |rest, first| Case::Made(Form::Cons, [first.clone(), rest].into()))
            }
            Pattern::Dot(all) if all.len() < PARTS => self.dotted_case(all),
            _ => Case::Other,
        }
    }

    fn dotted_case(&mut self, all: &[Pattern]) -> Case {
        let (mut rest, is_open) = (all.iter(), matches!(all.last(), Some(Pattern::Any | Pattern::Bind(_))));
        let case = self.field_case(&mut rest, is_open).filter(|_| rest.len() == 0);
        case.unwrap_or(Case::Other)
    }

    /// Reads one field. A last variable also stands for all the fields after its own.
    fn field_case(&mut self, rest: &mut std::slice::Iter<Pattern>, is_open: bool) -> Option<Case> {
        match rest.next() {
            Some(Pattern::Is(value @ Value::Tag(tag))) => {
                let fields = (0..self.arity(*tag)?).map(|_| self.field_case(rest, is_open)).collect::<Option<_>>()?;
                Some(Case::Made(Form::Is(value.clone()), fields))
            }
            Some(pattern) => Some(self.case(pattern)),
            None => is_open.then_some(Case::Any),
        }
    }

    /// Whether these are all the forms of their type.
    fn are_all(&self, forms: &[(Form, usize)]) -> bool {
        let has = |form: Form| forms.iter().any(|known| known.0 == form);
        match forms.first() {
            Some((Form::Tuple(_), _)) => true,
            Some((Form::Empty | Form::Cons, _)) => has(Form::Empty) && has(Form::Cons),
            Some((Form::Is(Value::Bool(_)), _)) => [true, false].into_iter().all(|it| has(Form::Is(Value::Bool(it)))),
            Some(&(Form::Is(Value::Tag(tag)), _)) => {
                let listed = self.index.constructors[tag as usize].1.and_then(|datatype| self.program.listed(datatype));
                listed.is_some_and(|all| {
                    all.len() <= forms.len() && all.into_iter().all(|it| has(Form::Is(Value::Tag(it))))
                })
            }
            _ => false,
        }
    }

    /// Whether some values match a row, and none above it. In doubt they do.
    fn is_useful(&self, above: &[Row], row: &[Case], effort: &mut usize, depth: usize) -> bool {
        *effort = effort.saturating_sub(1 + above.len());
        let Some((first, rest)) = row.split_last().filter(|_| !above.is_empty()) else { return above.is_empty() };
        if *effort == 0 || depth > PARTS {
            return true;
        }
        // The rows that match this form, or a form that none of them names, with its fields in place of their column.
        let narrowed = |row: &[Case], form: Option<&(Form, usize)>| {
            let (first, rest) = row.split_last()?;
            let fields = match first {
                Case::Any => vec![Case::Any; form.map_or(0, |form| form.1)],
                Case::Made(own, fields) if Some(own) == form.map(|form| &form.0) => {
                    fields.iter().rev().cloned().collect()
                }
                _ => return None,
            };
            Some([rest, &fields].concat())
        };
        let form = |case: &Case| if let Case::Made(form, all) = case { Some((form.clone(), all.len())) } else { None };
        let mut forms = Vec::from_iter(form(first));
        let row = [rest, &[if forms.is_empty() { Case::Any } else { first.clone() }]].concat();
        if forms.is_empty() {
            for found in above.iter().filter_map(|row| form(row.last()?)) {
                forms.extend((forms.len() < PARTS && !forms.contains(&found)).then_some(found));
            }
            forms.truncate(if self.are_all(&forms) { PARTS } else { 0 });
        }
        let mut is_useful_at = |form| {
            let above = above.iter().filter_map(|row| narrowed(row, form)).collect_vec();
            narrowed(&row, form).is_none_or(|row| self.is_useful(&above, &row, effort, depth + 1))
        };
        if forms.is_empty() { is_useful_at(None) } else { forms.iter().any(|form| is_useful_at(Some(form))) }
    }
}
