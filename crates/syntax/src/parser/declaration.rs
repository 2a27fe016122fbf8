//! Declarations.

use pcsp_base::text::Lexeme;
use pcsp_base::{Fault, Place};

use super::operator::Level;
use super::{Parsed, Parser};
use crate::tree::{Declaration, Expr, File, Kind, Module, Name, Variant};

/// Later mistakes are mostly echoes of earlier ones.
const MAX_MISTAKES: usize = 20;

/// Where a declaration stands, which limits what it may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Within {
    File,
    Timed,
    Module,
    Let,
}

impl Parser<'_> {
    pub(super) fn script(&mut self) -> File {
        let (mut declarations, mut mistakes) = (Vec::new(), Vec::new());
        while *self.peek(0) != Lexeme::End {
            let first = self.at;
            match self.declaration(Within::File).and_then(|found| self.end_of_line().map(|()| found)) {
                Ok(declaration) => declarations.push(declaration),
                Err(mistake) => {
                    mistakes.extend((mistakes.len() < MAX_MISTAKES).then_some(mistake));
                    if self.budget.check().is_err() {
                        break;
                    }
                    self.recover(first);
                    declarations.push(Declaration::Broken(self.declared_since(first)));
                }
            }
        }
        File { declarations, mistakes }
    }

    pub(super) fn end_of_line(&self) -> Parsed<()> {
        let ends = self.token(0).starts_line || matches!(self.symbol(0), "}" | "exports" | "endmodule");
        if ends { Ok(()) } else { Err(self.unexpected("an operator or the end of the line")) }
    }

    pub(super) fn declarations(&mut self, within: Within) -> Parsed<Vec<Declaration>> {
        let mut declarations = Vec::new();
        while !matches!(self.peek(0), Lexeme::End | Lexeme::Symbol("within" | "}" | "exports" | "endmodule")) {
            declarations.push(self.nested(|p| p.declaration(within))?);
        }
        Ok(declarations)
    }

    fn declaration(&mut self, within: Within) -> Parsed<Declaration> {
        let (place, word) = (self.place(), self.source(self.place()));
        let contextual = matches!(word, "query" | "spec" | "print" | "Timed") && !self.at_definition();
        let keyword = if contextual { word } else { self.symbol(0) };
        let allowed = match keyword {
            "print" => within == Within::File,
            "assert" | "query" => matches!(within, Within::File | Within::Timed),
            "channel" | "datatype" | "subtype" | "nametype" | "module" | "instance" | "include" | "spec" => {
                within != Within::Let
            }
            "external" | "transparent" | "Timed" => true,
            _ if matches!(within, Within::File | Within::Timed) && self.at_bare_statement() => {
                return Ok(Declaration::Statement(self.bare_statement().into()));
            }
            _ => return self.definition(),
        };
        if !allowed {
            let hint = if within == Within::Let { "move it out, or add the missing `within`" } else { "move it out" };
            return Err(Fault::new(place, format!("`{keyword}` belongs at the top level of a script")).hint(hint));
        }
        if matches!(keyword, "query" | "spec") {
            self.addition(place, &format!("`{keyword}`"))?;
        }
        if matches!(keyword, "assert" | "query" | "print") {
            return Ok(Declaration::Statement(self.statement(keyword)?.into()));
        }
        self.advance();
        Ok(match keyword {
            "channel" => {
                let names = self.separated(",", Self::name)?;
                Declaration::Channel(names, if self.eat(":") { Some(self.expression()?) } else { None })
            }
            "datatype" => Declaration::Datatype(self.until("=", Self::name)?, self.separated("|", Self::variant)?),
            "subtype" => Declaration::Subtype(self.until("=", Self::name)?, self.separated("|", Self::variant)?),
            "nametype" => Declaration::Nametype(self.until("=", Self::name)?, self.expression()?),
            "spec" => Declaration::Spec(self.name()?, self.until("=", Self::parameters)?, self.formula()?),
            "instance" => Declaration::Instance(self.until("=", Self::name)?, self.name()?, self.parameters()?),
            "include" => {
                let Lexeme::Text(text) = self.peek(0).clone() else {
                    return Err(self.unexpected("a file's name in double quotes"));
                };
                self.advance();
                Declaration::Include(Name { text, place: self.last_place() })
            }
            "module" => {
                let (name, parameters) = (self.name()?, self.parameters()?);
                let private = self.declarations(Within::Module)?;
                let exported = if self.eat("exports") { self.declarations(Within::Module)? } else { Vec::new() };
                self.expect("endmodule")?;
                Declaration::Module(Module { name, parameters, private, exported })
            }
            "Timed" => {
                let delay = if self.eat("(") { Some(*self.enclosed(")")?) } else { None };
                let within = if within == Within::File { Within::Timed } else { within };
                self.expect("{")?;
                Declaration::Timed(delay, self.until("}", |p| p.declarations(within))?)
            }
            _ => Declaration::External(self.separated(",", Self::name)?),
        })
    }

    fn parameters(&mut self) -> Parsed<Vec<Expr>> {
        if self.token(0).starts_line || !self.eat("(") {
            return Ok(Vec::new());
        }
        self.until(")", |p| p.separated(",", Self::expression))
    }

    fn variant(&mut self) -> Parsed<Variant> {
        Ok((self.name()?, if self.eat(".") { Some(self.expression()?) } else { None }))
    }

    fn definition(&mut self) -> Parsed<Declaration> {
        let (first, place) = (self.at, self.place());
        // The lexer reads `f::Int` as one qualified name.
        if let Some((name, rest)) = self.word(0).split_once("::").filter(|_| !self.at_definition()) {
            let length = self.source(place).find("::").unwrap_or(0) as u32;
            let name = Name { text: name.to_owned(), place: Place { end: place.start + length, ..place } };
            self.tokens[first].lexeme = Lexeme::Name(rest.to_owned());
            return Ok(Declaration::Annotation(vec![name], self.signature()?));
        }
        if matches!(self.symbol(1), "::" | ",") && !self.word(0).is_empty() {
            let names = self.until("::", |p| p.separated(",", Self::name))?;
            return Ok(Declaration::Annotation(names, self.signature()?));
        }
        // A name here does start a declaration, so `operand` must not take it for the end of an unfinished one.
        let starts_line = std::mem::replace(&mut self.tokens[first].starts_line, false);
        let left = self.at_level(Level::Both);
        self.tokens[first].starts_line = starts_line;
        let mut left = left?;
        if !self.eat("=") {
            let hint = "a line starts a definition, or has a keyword such as `channel`, `assert` or `query`";
            return Err(self.unexpected("`=`").hint(hint));
        }
        let (body, mut groups) = (self.expression()?, Vec::new());
        loop {
            match left.kind {
                Kind::Call(callee, parameters) => {
                    groups.insert(0, parameters);
                    left = *callee;
                }
                Kind::Name(text) => return Ok(Declaration::Clause(Name { text, place: left.place }, groups, body)),
                _ if groups.is_empty() => return Ok(Declaration::Pattern(left, body)),
                _ => return Err(Fault::new(left.place, "expected the name of a function")),
            }
        }
    }
}
