//! Going on after a mistake, so that it spoils one declaration only.

use pcsp_base::Fault;
use pcsp_base::text::{Lexeme, Token};

use super::Parser;
use crate::lexicon::is_quantity;
use crate::tree::{Name, Statement};

/// Whether a text uses `query` only to start lines that define nothing. It is then a keyword whatever follows it.
pub(super) fn reserves_query(tokens: &[Token]) -> bool {
    let is_query = |token: &Token| matches!(&token.lexeme, Lexeme::Name(word) if word == "query");
    let is_name = |(at, token): (usize, &Token)| {
        let mut line = tokens[at + 1..].iter().take_while(|token| !token.starts_line);
        let defines = |token: &Token| matches!(token.lexeme, Lexeme::Symbol("=" | "::"));
        let is_listed = at > 0 && matches!(tokens[at - 1].lexeme, Lexeme::Symbol("channel" | "," | "|" | "="));
        !token.starts_line || is_listed || line.any(defines)
    };
    !tokens.iter().enumerate().filter(|(_, token)| is_query(token)).any(is_name)
}

impl Parser<'_> {
    fn indent(&self, at: usize) -> usize {
        let before = &self.text[..self.tokens[at].place.start as usize];
        before.chars().rev().take_while(|&c| c == ' ' || c == '\t').count()
    }

    /// Moves to the declaration after the broken one that starts at `first`.
    pub(super) fn recover(&mut self, first: usize) {
        let (failed, outer, mut open) = (self.at, self.indent(first), 0);
        self.at = first;
        while *self.peek(0) != Lexeme::End {
            // Inside these, what is indented further belongs to the broken declaration.
            open += match self.spelling(0) {
                "let" | "module" | "Timed" => 1,
                "within" | "endmodule" => -1,
                _ => 0,
            };
            self.advance();
            // Within a statement these words may be names, but past a mistake that is the less likely reading.
            let is_statement = self.token(0).starts_line && matches!(self.spelling(0), "assert" | "query" | "print");
            let is_next = is_statement || self.at_next_declaration() || self.at_bare_statement();
            let is_module = open > 0 && self.tokens[first].lexeme == Lexeme::Symbol("module");
            let is_inner = open > 0 && (self.at < failed || self.indent(self.at) > outer || is_module);
            let is_in_section = matches!(&self.tokens[first].lexeme, Lexeme::Name(word) if word == "Timed");
            if is_next && (!is_inner || is_statement && !is_in_section) {
                return;
            }
        }
    }

    /// The names that the broken declaration from `first` to here would have declared.
    pub(super) fn declared_since(&self, first: usize) -> Vec<Name> {
        let tokens = &self.tokens[first..self.at];
        let follows = |at: usize| match tokens[0].lexeme {
            Lexeme::Symbol("channel") => matches!(tokens[at - 1].lexeme, Lexeme::Symbol("channel" | ",")),
            Lexeme::Symbol("datatype") => matches!(tokens[at - 1].lexeme, Lexeme::Symbol("datatype" | "=" | "|")),
            Lexeme::Symbol(_) => at == 1,
            _ => at == 1 && self.source(tokens[0].place) == "spec",
        };
        let name = |(at, token): (usize, &Token)| match &token.lexeme {
            Lexeme::Name(text) if at == 0 || follows(at) => Some(Name { text: text.clone(), place: token.place }),
            _ => None,
        };
        tokens.iter().enumerate().filter_map(name).collect()
    }

    /// Whether this line is a statement but for its first word, as `prob(P, t)`, `P sat f` and `P=? [ … ]` are.
    pub(super) fn at_bare_statement(&self) -> bool {
        if !self.token(0).starts_line || self.word(0).is_empty() {
            return false;
        }
        let is_query = matches!(self.word(0), "P" | "Pmin" | "Pmax" | "R" | "Rmin" | "Rmax" | "S");
        if is_query && (self.symbol(1), self.symbol(2)) == ("=", "?")
            || (self.word(0), self.symbol(1)) == ("R", "{") && self.spelling(2).starts_with('"')
        {
            return true;
        }
        let mut line = self.tokens[self.at + 1..].iter().take_while(|token| !token.starts_line);
        let claims = |token: &Token| match &token.lexeme {
            Lexeme::Name(word) => word == "sat",
            Lexeme::Symbol(symbol) => *symbol == "===" || symbol.starts_with('[') && symbol.ends_with('='),
            _ => false,
        };
        let is_bound = self.word(0) == "P" && self.relation_at(1) && self.symbol(3) == "[";
        let is_property = (self.symbol(1), self.symbol(2)) == (":", "[");
        let is_call = is_quantity(self.word(0)) && self.symbol(1) == "(";
        let defines = line.clone().any(|token| token.lexeme == Lexeme::Symbol("=")) || self.at_definition();
        !defines && !self.continues_definition() && (is_call || is_bound || is_property || line.any(claims))
    }

    fn relation_at(&self, ahead: usize) -> bool {
        matches!(self.symbol(ahead), "<" | "<=" | ">=" | ">")
    }

    /// Whether this is a left side whose `=` is on the next line.
    fn continues_definition(&self) -> bool {
        let after = (self.symbol(1) == "(").then(|| self.closer(self.at + 1)).flatten();
        after.is_some_and(|closer| matches!(self.tokens[closer + 1].lexeme, Lexeme::Symbol("=" | "(")))
    }

    pub(super) fn bare_statement(&mut self) -> Statement {
        let (first, start) = (self.at, self.place());
        self.recover(first);
        let mistake = Fault::new(start, "a statement starts with `query` or `assert`");
        Statement { text: self.written(first), place: self.since(start), request: Err(mistake) }
    }
}
