//! Prefixes, with their inputs and outputs.

use super::{Eval, limit};
use crate::prelude::*;

/// A prefix that is being expanded.
struct Expansion {
    /// The event so far.
    atoms: Values,
    then: Continuation,
    branches: usize,
}

impl Eval<'_> {
    pub(super) fn continuation(&self, then: Continuation, frame: &mut Frame) -> Result<Process> {
        match then {
            Continuation::Now(code) => self.process(code, frame),
            Continuation::Later(def) => self.defer(def, self.captured(def, frame)),
        }
    }

    #[inline(never)]
    pub(super) fn prefix(&self, head: Id, fields: &[Field], then: Continuation, frame: &mut Frame) -> Result<Process> {
        let mut expansion = Expansion { atoms: Values::new(), then, branches: 0 };
        self.push_atoms(head, frame, &mut expansion.atoms)?;
        if fields.is_empty() {
            return Ok(self.terms.prefix(self.event_of(&expansion.atoms)?, self.continuation(then, frame)?));
        }
        // Each field may be small and the whole far too large, which is better said at once.
        let is_free =
            |field: &Field| matches!(field, Field::Input { pattern: Pattern::Any | Pattern::Bind(_), from: None, .. });
        if fields.len() > 1 && fields.iter().all(is_free) {
            let all = Value::symbolic(Shape::Product, &*self.missing(&expansion.atoms)?);
            self.check_branches(&expansion.atoms, self.size(&all)?)?;
        }
        let mut offers = Vec::new();
        self.offer(&mut expansion, fields, frame, &mut offers)?;
        Ok(self.terms.external(offers))
    }

    fn offer(&self, at: &mut Expansion, fields: &[Field], frame: &mut Frame, offers: &mut Vec<Process>) -> Result<()> {
        let length = at.atoms.len();
        match fields {
            [] => {
                at.branches += 1;
                self.check_branches(&at.atoms[..1], at.branches as u64)?;
                offers.push(self.terms.prefix(self.event_of(&at.atoms)?, self.continuation(at.then, frame)?));
            }
            [Field::Output(value), rest @ ..] => {
                self.push_atoms(*value, frame, &mut at.atoms)?;
                self.budget.descend(|| self.offer(at, rest, frame, offers))?;
            }
            // In `c?A.x`, the constructor selects the values that start with it.
            [Field::Input { pattern: Pattern::Is(tag @ Value::Tag(_)), from: None, .. }, rest @ ..] => {
                at.atoms.push(tag.clone());
                if self.try_missing(&at.atoms)?.is_some() {
                    self.budget.descend(|| self.offer(at, rest, frame, offers))?;
                }
            }
            [Field::Input { internal, pattern, from }, rest @ ..] => {
                let mut alternatives = Vec::new();
                for value in self.candidates(&at.atoms, pattern, *from, rest, frame)?.iter() {
                    if self.matches(pattern, value, frame)? {
                        let first = offers.len();
                        at.atoms.extend(value.atoms().iter().cloned());
                        self.budget.descend(|| self.offer(at, rest, frame, offers))?;
                        at.atoms.truncate(length);
                        if *internal {
                            alternatives.push(self.terms.external(offers.drain(first..)));
                        }
                    }
                }
                if *internal {
                    offers.push(self.terms.internal(alternatives)?);
                }
            }
        }
        at.atoms.truncate(length);
        Ok(())
    }

    fn check_branches(&self, start: &[Value], count: u64) -> Result<()> {
        if count > MAX_BRANCHES as u64 {
            let start = self.brief(&Value::dotted(start));
            let advice = format!("restrict it, as in `{start}?x:{{0..9}}`");
            return Err(limit(format!("input on {start} is beyond the limit of {MAX_BRANCHES} values; {advice}")));
        }
        Ok(())
    }

    /// The values that an input ranges over: one field, or all that are left if nothing follows.
    #[inline(never)]
    pub(super) fn candidates(
        &self,
        atoms: &[Value],
        pattern: &Pattern,
        from: Option<Id>,
        rest: &[Field],
        frame: &mut Frame,
    ) -> Result<Rc<Items>> {
        let restriction = from.map(|from| self.get(from, frame, |eval, set| eval.size(set).map(|_| set.clone())));
        let restriction = restriction.transpose()?;
        match (&restriction, pattern) {
            (Some(set), _) if self.size(set)? <= MAX_BRANCHES as u64 => return self.list(set),
            (None, Pattern::Is(literal)) => return Ok(Items::new([literal.clone()])),
            _ => {}
        }
        let missing = self.missing(atoms)?;
        let mut set = match &*missing {
            [] => {
                let event = self.brief(&Value::dotted(atoms));
                return Err(Error::invalid(format!("{event} has no field left to input")));
            }
            [only] if rest.is_empty() => only.clone(),
            all if rest.is_empty() => Value::symbolic(Shape::Product, all),
            // What completes a listed value may span several fields.
            [Value::Set(ends), ..] if ends.iter().any(|end| matches!(end, Value::Dot(_))) => {
                let first = |end: &Value| Ok(Value::dotted(&end.atoms()[..self.width(end.atoms())?.unwrap_or(1)]));
                Value::set(ends.iter().map(first).collect::<Result<_>>()?)
            }
            [first, ..] => first.clone(),
        };
        if let Some(restriction) = restriction {
            set = self.combine(Shape::Inter, &set, &restriction)?;
        }
        self.check_branches(atoms, self.size(&set)?)?;
        self.list(&set)
    }
}
