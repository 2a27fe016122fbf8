//! Text to tokens.

use pcsp_base::Rat;
use pcsp_base::number::UBig;

use crate::{Dialect, MAX_DIGITS, Mistake, Span};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Lexeme {
    Name(String),
    Number,
    Char(char),
    Text(String),
    /// Punctuation or a reserved word, in its ASCII spelling.
    Symbol(&'static str),
    /// Reported when the parser reaches it, so that it spoils one declaration only.
    Bad(Box<Mistake>),
    End,
}

pub(crate) struct Token {
    pub lexeme: Lexeme,
    pub span: Span,
    pub starts_line: bool,
    /// For an opening bracket, the number of the token that closes it.
    pub closer: Option<u32>,
}

const RESERVED: &[&str] = &[
    "and",
    "assert",
    "channel",
    "datatype",
    "else",
    "endmodule",
    "exports",
    "external",
    "false",
    "if",
    "include",
    "instance",
    "let",
    "module",
    "nametype",
    "not",
    "or",
    "subtype",
    "then",
    "transparent",
    "true",
    "within",
];

/// Each comes before its prefixes.
const SYMBOLS: &[&str] = &[
    "->", ",", ")", "(|", "(", "[FD=", "[VD=", "[RD=", "[T=", "[F=", "[V=", "[R=", "[[", "[]", "[|", "[>", "[+", "[",
    "]", "===", "==", "=>", "=", "..", ".", "|||", "|~|", "||", "|]", "|}", "|)", "|>", "|\\", "|", "{|", "{", "}",
    "<->", "<-", "<=", "<", ">=", ">", "!=", "!", "?", "$", "&", ";", "::", ":", "@@", "@", "+]", "+\\", "+", "-", "*",
    "/\\", "/+", "/", "%", "#", "^", "\\",
];

fn pasted(c: char) -> Option<&'static str> {
    Some(match c {
        '→' | '⟶' => "->",
        '←' => "<-",
        '↔' => "<->",
        '⇒' => "=>",
        '□' | '◻' | '☐' => "[]",
        '⊓' => "|~|",
        '∥' | '‖' => "||",
        '⫴' | '⦀' => "|||",
        '△' => "/\\",
        '▷' => "[>",
        '⟨' | '\u{2329}' | '\u{3008}' => "<",
        '⟩' | '\u{232a}' | '\u{3009}' => ">",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '¬' => "not",
        '∧' => "and",
        '∨' => "or",
        '−' => "-",
        '×' => "*",
        '∖' => "\\",
        '•' => "@",
        _ => return None,
    })
}

/// The value of a number token.
pub fn number(text: &str) -> Option<Rat> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: i64 = exponent.parse().ok()?;
    if whole.len() + fraction.len() > MAX_DIGITS || exponent.unsigned_abs() > MAX_DIGITS as u64 {
        return None;
    }
    let digits: UBig = format!("{whole}{fraction}").parse().ok()?;
    let shift = exponent - fraction.len() as i64;
    let scale = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    Some(if shift < 0 { Rat::from_parts(digits.into(), scale) } else { Rat::from(digits * scale) })
}

/// The tokens of a text, the last of which is `End`.
pub(crate) fn tokens(text: &str, file: u32, dialect: Dialect) -> Vec<Token> {
    let mut lexer = Lexer { text, file, dialect, at: 0 };
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::<usize>::new());
    loop {
        let before = lexer.at;
        let unclosed = lexer.skip_blanks();
        let start = unclosed.unwrap_or(lexer.at);
        let in_field = matches!(tokens.last(), Some(Token { lexeme: Lexeme::Symbol("." | "!" | "?" | "$"), .. }));
        let lexeme = match unclosed {
            Some(_) => Err(Mistake::new(lexer.span(start), "this comment is never closed").hint("end it with `-}`")),
            None => lexer.lexeme(in_field),
        };
        let lexeme = lexeme.unwrap_or_else(|mistake| Lexeme::Bad(mistake.into()));
        let number = tokens.len();
        match lexeme {
            Lexeme::Symbol("(" | "(|" | "{" | "{|" | "[" | "[|" | "[+") => open.push(number),
            Lexeme::Symbol("[[") => open.extend([number, number]),
            Lexeme::Symbol(")" | "|)" | "}" | "|}" | "]" | "|]" | "|>" | "+]") => {
                if let Some(opener) = open.pop() {
                    tokens[opener].closer = Some(number as u32);
                }
            }
            _ => {}
        }
        let end = lexeme == Lexeme::End;
        let starts_line = end || number == 0 || text[before..start].contains('\n');
        tokens.push(Token { lexeme, span: lexer.span(start), starts_line, closer: None });
        if end {
            return tokens;
        }
    }
}

struct Lexer<'a> {
    text: &'a str,
    file: u32,
    dialect: Dialect,
    at: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.at as u32 }
    }

    fn skip_while(&mut self, test: impl Fn(char) -> bool) {
        self.at = self.text.len() - self.rest().trim_start_matches(test).len();
    }

    /// Gives the start of a comment that is never closed.
    fn skip_blanks(&mut self) -> Option<usize> {
        loop {
            self.skip_while(|c| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'));
            if self.rest().starts_with("--") {
                self.skip_while(|c| c != '\n');
            } else if opens_comment(self.rest()) {
                let (start, mut depth) = (self.at, 0);
                loop {
                    let rest = self.rest();
                    let Some(c) = rest.chars().next() else { return Some(start) };
                    let change = if opens_comment(rest) { 1 } else { -i32::from(rest.starts_with("-}")) };
                    self.at += if change == 0 { c.len_utf8() } else { 2 };
                    depth += change;
                    if depth == 0 {
                        break;
                    }
                }
            } else {
                return None;
            }
        }
    }

    fn lexeme(&mut self, in_field: bool) -> Result<Lexeme, Mistake> {
        let (start, rest) = (self.at, self.rest());
        let Some(first) = rest.chars().next() else { return Ok(Lexeme::End) };
        if first.is_ascii_digit() {
            return self.number(in_field);
        }
        if first.is_alphabetic() || first == '_' {
            return Ok(self.word());
        }
        let fits = |symbol: &&&str| {
            let after = if symbol.as_bytes()[0] == rest.as_bytes()[0] { rest.strip_prefix(**symbol) } else { None };
            after.is_some_and(|after| match **symbol {
                "(|" => !after.starts_with(['|', '~']),
                ">=" | "[T=" | "[F=" | "[V=" | "[R=" => !after.starts_with('='),
                _ => true,
            })
        };
        if let Some(symbol) = SYMBOLS.iter().find(fits) {
            self.at += symbol.len();
            return Ok(Lexeme::Symbol(symbol));
        }
        self.at += first.len_utf8();
        match first {
            '"' => self.quoted(start, '"').map(Lexeme::Text),
            '“' => self.quoted(start, '”').map(Lexeme::Text),
            '\'' => match *self.quoted(start, '\'')?.chars().collect::<Vec<_>>() {
                [c] => Ok(Lexeme::Char(c)),
                _ => Err(Mistake::new(self.span(start), "single quotes hold one character")
                    .hint("put a string in double quotes")),
            },
            '⊑' => self.refinement(start),
            '✓' | '✔' => Ok(Lexeme::Name("SKIP".into())),
            _ => pasted(first).map(Lexeme::Symbol).ok_or_else(|| {
                let message = format!("the character {first:?} (U+{:04X}) has no meaning here", first as u32);
                Mistake::new(self.span(start), message)
            }),
        }
    }

    /// What follows `⊑`: its model, which a subscript loses when it is pasted.
    fn refinement(&mut self, start: usize) -> Result<Lexeme, Mistake> {
        self.skip_while(|c| c == '_');
        let model = self.at;
        self.skip_while(char::is_alphanumeric);
        match &self.text[model..self.at] {
            "T" | "ₜ" => Ok(Lexeme::Symbol("[T=")),
            "F" => Ok(Lexeme::Symbol("[F=")),
            "FD" => Ok(Lexeme::Symbol("[FD=")),
            _ => Err(Mistake::new(self.span(start), "this refinement names no model").hint("for traces, write `[T=`")),
        }
    }

    fn word(&mut self) -> Lexeme {
        let start = self.at;
        loop {
            self.skip_while(|c| c.is_alphanumeric() || matches!(c, '_' | '\'' | '′' | '’' | '\u{300}'..='\u{36f}'));
            match self.rest().strip_prefix("::") {
                Some(after) if after.starts_with(char::is_alphabetic) => self.at += 2,
                _ => break,
            }
        }
        match &self.text[start..self.at] {
            "_" => Lexeme::Symbol("_"),
            word => match RESERVED.binary_search(&word) {
                Ok(index) => Lexeme::Symbol(RESERVED[index]),
                Err(_) => Lexeme::Name(word.replace(['′', '’'], "'")),
            },
        }
    }

    fn number(&mut self, in_field: bool) -> Result<Lexeme, Mistake> {
        let start = self.at;
        let digit = |c: char| c.is_ascii_digit();
        self.skip_while(digit);
        if self.dialect == Dialect::Probabilistic && !in_field {
            if let Some(fraction) = self.rest().strip_prefix('.').filter(|after| after.starts_with(digit)) {
                let after = fraction.trim_start_matches(digit);
                if !after.starts_with('.') || after.starts_with("..") {
                    self.at = self.text.len() - after.len();
                }
            }
            if let Some(exponent) = self.rest().strip_prefix(['e', 'E']) {
                let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
                if digits.starts_with(digit) {
                    self.at = self.text.len() - digits.trim_start_matches(digit).len();
                }
            }
        }
        let text = &self.text[start..self.at];
        if (text.len() > 18 || text.contains(['e', 'E'])) && number(text).is_none() {
            let message = format!("this number is beyond the limit of {MAX_DIGITS} digits");
            return Err(Mistake::new(self.span(start), message));
        }
        Ok(Lexeme::Number)
    }

    fn quoted(&mut self, start: usize, quote: char) -> Result<String, Mistake> {
        let (mut content, mut escaped) = (String::new(), false);
        for c in self.rest().chars().take_while(|&c| c != '\n') {
            self.at += c.len_utf8();
            match (std::mem::take(&mut escaped), c) {
                (true, 'n') => content.push('\n'),
                (true, 't') => content.push('\t'),
                (true, 'r') => content.push('\r'),
                (false, '\\') => escaped = true,
                (false, _) if c == quote => return Ok(content),
                _ => content.push(c),
            }
        }
        Err(Mistake::new(self.span(start), "this quotation is never closed").hint(format!("end it with {quote}")))
    }
}

/// `{-1..1}` is a set, though it starts like a comment.
fn opens_comment(text: &str) -> bool {
    let Some(after) = text.strip_prefix("{-") else { return false };
    let end = after.find(['{', '}', '\n']).unwrap_or(after.len());
    !(after.starts_with(char::is_alphanumeric) && after[end..].starts_with('}') && !after[..end].ends_with('-'))
}
