//! The types of annotations.

use pcsp_base::{Fault, Place};

use super::{Parsed, Parser};
use crate::tree::{Type, TypeForm};

const CLASSES: &[&str] = &["Eq", "Ord", "Set", "Inputable", "Yieldable", "Complete"];

impl Parser<'_> {
    pub(super) fn signature(&mut self) -> Parsed<Type> {
        self.nested(|p| {
            let (start, mut parts) = (p.place(), p.separated(".", Self::simple_type)?);
            let left = if parts.len() == 1 { parts.remove(0) } else { p.typed(start, TypeForm::Dot(parts)) };
            if !p.eat("=>") {
                return Ok(left);
            }
            let form = if p.eat("*") { TypeForm::Extends } else { TypeForm::Yields };
            let right = p.signature()?;
            Ok(p.typed(start, form(left.into(), right.into())))
        })
    }

    fn typed(&self, start: Place, form: TypeForm) -> Type {
        Type { form, place: self.since(start) }
    }

    fn simple_type(&mut self) -> Parsed<Type> {
        let start = self.place();
        let brackets = [("(", ")"), ("{", "}"), ("<", ">"), ("(|", "|)")];
        let form = match brackets.into_iter().find(|(opener, _)| self.eat(opener)) {
            Some((opener, closer)) if self.eat(closer) => TypeForm::Bracketed(opener, Vec::new()),
            Some((opener, closer)) => {
                TypeForm::Bracketed(opener, self.until(closer, |p| p.separated(",", Self::signature))?)
            }
            None => {
                let name = self.name()?;
                if self.word(0).is_empty() || self.token(0).starts_line {
                    TypeForm::Name(name.text)
                } else if CLASSES.contains(&name.text.as_str()) {
                    TypeForm::Constraint(name.text, self.name()?.text)
                } else {
                    return Err(Fault::new(name.place, format!("`{}` is not a type constraint", name.text)));
                }
            }
        };
        let form = match form {
            TypeForm::Bracketed("(", arguments) if self.eat("->") => {
                TypeForm::Function(arguments, self.signature()?.into())
            }
            _ if self.symbol(0) == "->" => {
                let mistake = Fault::new(self.last_place(), "the argument types of a function stand in brackets");
                return Err(mistake.hint("write `(a) -> b`"));
            }
            form => form,
        };
        Ok(self.typed(start, form))
    }
}
