//! A parser's position among the tokens of a text.

use super::lexer::{Lexeme, Lexicon, Token};
use super::place::{Fault, Place};

/// How deep expressions and modules may nest. A flat chain of operators is one level.
pub const MAX_NESTING: usize = 2_000;

/// It never moves past the last token, which is `End`.
pub struct Cursor<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub at: usize,
    /// The levels of nesting around this position.
    pub depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(lexicon: &Lexicon, text: &'a str, file: u32) -> Self {
        Self { text, tokens: lexicon.tokens(text, file), at: 0, depth: 0 }
    }

    pub fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self, ahead: usize) -> &Lexeme {
        &self.token(ahead).lexeme
    }

    /// Empty for a token that is not a symbol.
    pub fn symbol(&self, ahead: usize) -> &'static str {
        if let Lexeme::Symbol(symbol) = self.peek(ahead) { symbol } else { "" }
    }

    /// Empty for a token that is not a name.
    pub fn word(&self, ahead: usize) -> &str {
        if let Lexeme::Name(word) = self.peek(ahead) { word } else { "" }
    }

    /// Empty for a token that is neither.
    pub fn spelling(&self, ahead: usize) -> &str {
        if let Lexeme::Name(word) = self.peek(ahead) { word } else { self.symbol(ahead) }
    }

    pub fn place(&self) -> Place {
        self.token(0).place
    }

    /// The place of the last token read.
    pub fn last_place(&self) -> Place {
        self.tokens[self.at.saturating_sub(1)].place
    }

    /// From a place to the last token read.
    pub fn since(&self, start: Place) -> Place {
        start.to(self.last_place())
    }

    pub fn source(&self, place: Place) -> &'a str {
        &self.text[place.range()]
    }

    /// The tokens from number `first` to here, on one line.
    pub fn written(&self, first: usize) -> String {
        let (mut text, mut end) = (String::new(), self.tokens[first].place.start);
        for token in &self.tokens[first..self.at] {
            if token.place.start > end {
                text.push(' ');
            }
            text.push_str(self.source(token.place).lines().next().unwrap_or(""));
            end = token.place.end;
        }
        text
    }

    pub fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    /// Takes this symbol or word, if it is here.
    pub fn eat(&mut self, spelling: &str) -> bool {
        let found = self.spelling(0) == spelling;
        self.at += usize::from(found);
        found
    }

    /// Counts one more level of nesting.
    pub fn deepen(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("the limit of {MAX_NESTING} levels of nesting was reached");
            return Err(Fault::new(self.place(), message).hint("give names to the inner parts"));
        }
        Ok(())
    }
}
