//! Text to tokens.

use pcsp_base::Rat;
use pcsp_measure::{Error, Place, Result};
use pcsp_syntax::MAX_DIGITS;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    Word(String),
    Number(Rat),
    Symbol(&'static str),
    End,
}

/// Longer symbols come first.
const SYMBOLS: &[&str] = &[
    "===", "|~|", ":=", "==", "!=", "<=", ">=", "||", "[]", "..", "(", ")", "[", "]", "{", "}", ",", ";", ":", "=",
    "<", ">", "+", "-", "*", "/", "%", "@", "#", "&",
];

/// Symbols pasted from the paper.
const PASTED: &[(char, &str)] = &[
    ('⊓', "|~|"),
    ('∥', "||"),
    ('‖', "||"),
    ('□', "[]"),
    ('≈', "==="),
    ('≤', "<="),
    ('≥', ">="),
    ('≠', "!="),
    ('−', "-"),
    ('×', "*"),
];

pub(crate) fn lex(text: &str, file: u32) -> Result<Vec<(Token, Place)>> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    let place = |start: usize, length: usize| Place { file, start: start as u32, end: (start + length) as u32 };
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let run = |test: fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        let (token, length) = if first.is_whitespace() {
            (None, first.len_utf8())
        } else if rest.starts_with("--") {
            (None, run(|c| c != '\n'))
        } else if first.is_alphabetic() || first == '_' {
            let length = run(|c| c.is_alphanumeric() || "_'′".contains(c));
            (Some(Token::Word(rest[..length].replace('′', "'"))), length)
        } else if first.is_ascii_digit() {
            let (value, length) = number(rest).map_err(|error| error.at(place(at, 1)))?;
            (Some(Token::Number(value)), length)
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Some(Token::Symbol(symbol)), symbol.len())
        } else if let Some((_, symbol)) = PASTED.iter().find(|pasted| pasted.0 == first) {
            (Some(Token::Symbol(symbol)), first.len_utf8())
        } else {
            return Err(Error::invalid(format!("{first:?} has no meaning in a program"))
                .hint("a comment starts with `--`")
                .at(place(at, first.len_utf8())));
        };
        tokens.extend(token.map(|token| (token, place(at, length))));
        at += length;
    }
    tokens.push((Token::End, place(text.trim_end().len(), 0)));
    Ok(tokens)
}

/// An exact decimal such as `12`, `0.4` or `1e-3`, and its length.
fn number(text: &str) -> Result<(Rat, usize)> {
    let digits = |from: usize| text.get(from..).map_or(0, |rest| rest.bytes().take_while(u8::is_ascii_digit).count());
    let whole = digits(0);
    let fraction = if text[whole..].starts_with('.') { digits(whole + 1) } else { 0 };
    let end = whole + fraction + usize::from(fraction > 0);
    let mark = ["e-", "e+", "e"].into_iter().find(|mark| text[end..].starts_with(mark) && digits(end + mark.len()) > 0);
    let length = mark.map_or(end, |mark| end + mark.len() + digits(end + mark.len()));
    let too_long =
        || Error::invalid(format!("this number passes the limit of {MAX_DIGITS} digits")).hint("write a shorter one");
    Ok((pcsp_syntax::number(&text[..length]).ok_or_else(too_long)?, length))
}
