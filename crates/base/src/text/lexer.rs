//! Text to tokens, for any language that gives a [`Lexicon`].

use super::place::{Fault, Place};
use crate::decimal::{self, MAX_DIGITS};

#[derive(Clone, Debug, PartialEq)]
pub enum Lexeme {
    Name(String),
    /// An exact decimal such as `12`, `0.4` or `1e-3`. [`decimal::parse`] gives its value.
    Number,
    Char(char),
    Text(String),
    /// Punctuation or a reserved word, in its ASCII spelling.
    Symbol(&'static str),
    /// Reported when the parser reaches it, so that it spoils one declaration only.
    Bad(Box<Fault>),
    /// It never reaches a parser.
    Comment,
    End,
}

pub struct Token {
    pub lexeme: Lexeme,
    pub place: Place,
    pub starts_line: bool,
}

/// What the tokens of a language look like.
pub struct Lexicon {
    /// Each comes before its prefixes.
    pub symbols: &'static [&'static str],
    /// The words that are symbols, and never names.
    pub reserved: &'static [&'static str],
    /// Characters that come from pasting a paper, and the symbol that any of them stands for.
    pub pasted: &'static [(&'static str, &'static str)],
    /// What starts a comment that runs to the end of its line.
    pub comment: &'static str,
    /// What joins the parts of a qualified name.
    pub qualifier: Option<&'static str>,
    /// The letters that start a number's exponent.
    pub exponents: &'static [char],
    /// Reads what the tables cannot say, or nothing. It is tried first.
    pub special: fn(&mut Lexer) -> Option<Lexeme>,
}

impl Lexicon {
    /// The tokens of a text, the last of which is `End`.
    pub(super) fn tokens(&self, text: &str, file: u32) -> Vec<Token> {
        let mut lexer = Lexer { lexicon: self, text, file, start: 0, at: 0, tokens: Vec::new() };
        loop {
            lexer.take_while(|c| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
            lexer.start = lexer.at;
            let Some(first) = lexer.rest().chars().next() else { break };
            let lexeme = (self.special)(&mut lexer).unwrap_or_else(|| lexer.lexeme(first));
            if lexeme != Lexeme::Comment {
                let gap = lexer.tokens.last().map(|last| &text[last.place.end as usize..lexer.start]);
                let starts_line = gap.is_none_or(|gap| gap.contains('\n'));
                lexer.tokens.push(Token { lexeme, place: lexer.place(), starts_line });
            }
        }
        let end = text.trim_end().len() as u32;
        lexer.tokens.push(Token { lexeme: Lexeme::End, place: Place { file, start: end, end }, starts_line: true });
        lexer.tokens
    }
}

/// A text that is partly read.
pub struct Lexer<'a> {
    lexicon: &'a Lexicon,
    text: &'a str,
    file: u32,
    /// Where the current token starts.
    start: usize,
    at: usize,
    tokens: Vec<Token>,
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

impl<'a> Lexer<'a> {
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn previous(&self) -> Option<&Lexeme> {
        self.tokens.last().map(|token| &token.lexeme)
    }

    pub fn skip(&mut self, bytes: usize) {
        self.at += bytes;
    }

    pub fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let start = self.at;
        self.at = self.text.len() - self.rest().trim_start_matches(test).len();
        &self.text[start..self.at]
    }

    fn place(&self) -> Place {
        Place { file: self.file, start: self.start as u32, end: self.at as u32 }
    }

    /// Gives up on the current token.
    pub fn bad(&self, message: impl Into<String>, hint: impl Into<String>) -> Lexeme {
        Lexeme::Bad(Fault::new(self.place(), message).hint(hint).into())
    }

    fn lexeme(&mut self, first: char) -> Lexeme {
        let (rest, Lexicon { symbols, pasted, comment, .. }) = (self.rest(), self.lexicon);
        match first {
            '0'..='9' => self.number(),
            '"' => self.quoted('"', '"'),
            _ if first.is_alphabetic() || first == '_' => self.word(),
            _ if rest.starts_with(comment) => {
                self.take_while(|c| c != '\n');
                Lexeme::Comment
            }
            _ => {
                // The first byte alone rules out most symbols, and is much cheaper to compare.
                let fits = |symbol: &&&str| symbol.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(**symbol);
                let written = symbols.iter().find(fits);
                self.skip(written.map_or(first.len_utf8(), |symbol| symbol.len()));
                match written.or_else(|| pasted.iter().find(|entry| entry.0.contains(first)).map(|entry| &entry.1)) {
                    Some(symbol) => Lexeme::Symbol(symbol),
                    None => self.bad(
                        format!("the character {first:?} (U+{:04X}) has no meaning here", first as u32),
                        format!("remove it; a comment starts with `{comment}`"),
                    ),
                }
            }
        }
    }

    fn word(&mut self) -> Lexeme {
        loop {
            self.take_while(is_word);
            match self.lexicon.qualifier.and_then(|mark| self.rest().strip_prefix(mark)) {
                Some(after) if after.starts_with(char::is_alphabetic) => self.at = self.text.len() - after.len(),
                _ => break,
            }
        }
        let word = &self.text[self.start..self.at];
        match self.lexicon.reserved.iter().find(|reserved| **reserved == word) {
            Some(reserved) => Lexeme::Symbol(reserved),
            None => Lexeme::Name(word.replace(['′', '’'], "'")),
        }
    }

    /// A number that goes on from here.
    pub fn number(&mut self) -> Lexeme {
        self.take_while(is_digit);
        self.digits(self.rest().strip_prefix('.'));
        let exponent = self.rest().strip_prefix(self.lexicon.exponents);
        self.digits(exponent.map(|signed| signed.strip_prefix(['+', '-']).unwrap_or(signed)));
        self.integer()
    }

    /// Goes on to the end of the digits that a later part of the text starts with, if it starts with any.
    fn digits(&mut self, later: Option<&str>) {
        if let Some(later) = later.filter(|later| later.starts_with(is_digit)) {
            self.at = self.text.len() - later.trim_start_matches(is_digit).len();
        }
    }

    /// A number that ends with the digits here.
    pub fn integer(&mut self) -> Lexeme {
        self.take_while(is_digit);
        let text = &self.text[self.start..self.at];
        if (text.len() > MAX_DIGITS || text.contains(['e', 'E'])) && decimal::parse(text).is_none() {
            return self.bad(format!("this number is beyond the limit of {MAX_DIGITS} digits"), "write a shorter one");
        }
        Lexeme::Number
    }

    /// The text between two marks on one line, the first of which is here.
    pub fn quoted(&mut self, open: char, close: char) -> Lexeme {
        let (mut content, mut escaped) = (String::new(), false);
        self.skip(open.len_utf8());
        for c in self.rest().chars().take_while(|&c| c != '\n') {
            self.skip(c.len_utf8());
            match (std::mem::take(&mut escaped), c) {
                (true, 'n') => content.push('\n'),
                (true, 't') => content.push('\t'),
                (true, 'r') => content.push('\r'),
                (false, '\\') => escaped = true,
                (false, _) if c == close => return Lexeme::Text(content),
                _ => content.push(c),
            }
        }
        self.bad("this quotation is never closed", format!("end it with {close}"))
    }
}

/// Whether a character may stand within a name.
pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'' | '′' | '’' | '\u{300}'..='\u{36f}')
}
