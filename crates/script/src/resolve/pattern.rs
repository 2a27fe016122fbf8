//! Expressions read as patterns. Their variables take the next slots, from left to right.

use super::{Binding, Resolver};
use crate::index::Hiding;
use crate::prelude::*;

impl<'a> Resolver<'a> {
    pub(super) fn patterns(&mut self, all: impl IntoIterator<Item = &'a Expr>) -> Vec<Pattern> {
        let first = self.level;
        let resolve = |expr| {
            self.pattern(expr, first, 0).unwrap_or_else(|mistake| {
                self.fail(mistake);
                Pattern::Any
            })
        };
        all.into_iter().map(resolve).collect()
    }

    fn pattern(&mut self, expr: &'a Expr, first: usize, depth: usize) -> Result<Pattern, Fault> {
        let refuse = |message: &str| Fault::new(expr.place, message);
        if depth > MAX_PATTERN_DEPTH {
            return Err(refuse(&format!("the limit of {MAX_PATTERN_DEPTH} levels in a pattern was reached")));
        }
        let mut each = |items: &mut dyn Iterator<Item = &'a Expr>| {
            items.map(|item| self.pattern(item, first, depth + 1)).collect::<Result<Vec<_>, _>>()
        };
        let number = |text| pcsp_base::decimal::parse(text).ok_or_else(|| refuse("this number is too long"));
        Ok(match &expr.kind {
            Kind::Wildcard => Pattern::Any,
            Kind::Number(text) => Pattern::Is(Value::number(number(text)?)),
            Kind::Unary(Unary::Minus, inner) => match &inner.kind {
                Kind::Number(text) => Pattern::Is(Value::number(-number(text)?)),
                _ => return Err(refuse("in a pattern, only a number can have a sign")),
            },
            Kind::Bool(value) => Pattern::Is(Value::Bool(*value)),
            Kind::Char(c) => Pattern::Is(Value::Char(*c)),
            Kind::Text(text) => {
                Pattern::Sequence(text.chars().map(|c| Pattern::Is(Value::Char(c))).collect(), None, Vec::new())
            }
            Kind::Name(name) => match self.find(name) {
                Some(binding @ Binding::Constructor(tag)) => {
                    self.mention(name, expr.place, binding, false);
                    Pattern::Is(Value::Tag(tag))
                }
                None if name == "True" || name == "False" => Pattern::Is(Value::Bool(name == "True")),
                _ if name.contains("::") => return Err(refuse(&format!("`{name}` is not a constructor"))),
                Some(Binding::Slot(slot)) if slot >= first => {
                    let hint = "give the second another name, and compare them in the body";
                    return Err(refuse(&format!("`{name}` is bound twice")).hint(hint));
                }
                hidden => {
                    if let Some(Binding::Def(constant)) = hidden
                        && self.is_replaceable(constant)
                    {
                        self.index.hidings.push(Hiding { place: expr.place, constant, clause: None });
                    }
                    self.binders.resize(self.level, expr.place);
                    self.binders.push(expr.place);
                    self.mention(name, expr.place, Binding::Slot(self.level), true);
                    self.bind(name, Binding::Slot(self.level));
                    self.level += 1;
                    Pattern::Bind(self.level - 1)
                }
            },
            Kind::Tuple(items) => Pattern::Tuple(each(&mut items.iter())?),
            Kind::Collection(Bracket::Sequence, items, rest) if rest.is_empty() => {
                Pattern::Sequence(each(&mut items.iter())?, None, Vec::new())
            }
            Kind::Collection(Bracket::Set, items, rest) if rest.is_empty() && items.len() < 2 => {
                Pattern::Set(each(&mut items.iter())?)
            }
            Kind::Chain(head, rest) if matches!(rest[0].0, Operator::Dot | Operator::Both | Operator::Concatenate) => {
                let parts = each(&mut super::expression::operands(head, rest))?;
                match rest[0].0 {
                    Operator::Dot => Pattern::Dot(parts.into_iter().flat_map(components).collect()),
                    Operator::Both => Pattern::Both(parts),
                    _ => concatenation(parts).ok_or_else(|| refuse("only one part of a pattern may vary in length"))?,
                }
            }
            _ => {
                let hint = "a pattern is made of names, literals, `_`, tuples, `.`, `< >`, `^`, `{}` and `{x}`";
                return Err(refuse("this is not a pattern").hint(hint));
            }
        })
    }
}

/// The parts between the dots.
pub(super) fn components(pattern: Pattern) -> Vec<Pattern> {
    if let Pattern::Dot(parts) = pattern { parts } else { vec![pattern] }
}

fn concatenation(parts: Vec<Pattern>) -> Option<Pattern> {
    let (mut front, mut middle, mut back) = (Vec::new(), None, Vec::new());
    for part in parts {
        let (first, open, last) = match part {
            Pattern::Sequence(first, open, last) => (first, open, last),
            other => (Vec::new(), Some(other.into()), Vec::new()),
        };
        if middle.is_some() { &mut back } else { &mut front }.extend(first);
        if open.is_some() && std::mem::replace(&mut middle, open).is_some() {
            return None;
        }
        back.extend(last);
    }
    Some(Pattern::Sequence(front, middle, back))
}
