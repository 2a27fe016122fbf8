//! The words and tokens of CSPM, in its two dialects.

use pcsp_base::text::{Lexeme, Lexer, Lexicon};

/// What to do about a probabilistic addition in a plain file.
pub const INCLUDE_HINT: &str =
    "write this in a .pcsp file, and `include` this file from it; renaming it could change what `/` and `0.1` mean";

/// The language of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// CSPM as FDR reads it.
    Plain,
    /// CSPM with exact rationals, probabilistic operators and queries.
    Probabilistic,
    /// The same, in a question about a plain file: a leading minus binds as it does in that file.
    OverPlain,
}

impl Dialect {
    /// The dialect that a file's name implies.
    pub fn of(name: &str) -> Self {
        let name = name.to_ascii_lowercase();
        if name.ends_with(".csp") || name.ends_with(".cspm") { Self::Plain } else { Self::Probabilistic }
    }

    /// The dialect of the statements and processes that a command line adds to a file of this one.
    pub fn of_questions(self) -> Self {
        if self == Self::Plain { Self::OverPlain } else { self }
    }

    pub(crate) fn lexicon(self) -> Lexicon {
        Lexicon {
            symbols: SYMBOLS,
            reserved: RESERVED,
            pasted: PASTED,
            comment: "--",
            qualifier: Some("::"),
            exponents: &['e', 'E'],
            special: match self {
                Self::Plain => |lexer| special(lexer, Self::Plain),
                Self::Probabilistic | Self::OverPlain => |lexer| special(lexer, Self::Probabilistic),
            },
        }
    }
}

/// The names that start a quantity, directly after `query` or `assert`.
pub(crate) const QUANTITIES: &[&str] =
    &["prob", "pmin", "pmax", "risk", "expect", "emin", "emax", "frequency", "d", "d'", "delta", "delta'", "lipschitz"];

/// The other quantities, which an `assert` parses as ordinary calls, so that a script's own function comes first.
pub(crate) const YIELDING: &[&str] =
    &["fmin", "fmax", "quantile", "histogram", "passes", "distance", "offered", "bpts"];

/// Whether a statement may call this name as a quantity.
pub fn is_quantity(name: &str) -> bool {
    QUANTITIES.contains(&name) || YIELDING.contains(&name)
}

/// The words that have a meaning of their own somewhere in a file of this dialect.
pub fn words(dialect: Dialect) -> Vec<&'static str> {
    let additions = [QUANTITIES, YIELDING, CONTEXTUAL].concat().into_iter().filter(|_| dialect != Dialect::Plain);
    RESERVED[1..].iter().copied().chain(["print", "Timed"]).chain(additions).collect()
}

const CONTEXTUAL: &[&str] = &[
    "always",
    "before",
    "by",
    "count",
    "depth",
    "eventually",
    "exists",
    "forall",
    "given",
    "holds",
    "next",
    "query",
    "sat",
    "spec",
    "traces",
    "unless",
    "until",
];

const RESERVED: &[&str] = &[
    "_",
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

const SYMBOLS: &[&str] = &[
    "->", ",", ")", "(|", "(", "[FD=", "[VD=", "[RD=", "[T=", "[F=", "[V=", "[R=", "[[", "[]", "[|", "[>", "[+", "[",
    "]", "===", "==", "=>", "=", "..", ".", "|||", "|~|", "||", "|]", "|}", "|)", "|>", "|\\", "|", "{|", "{", "}",
    "<->", "<-", "<=", "<", ">=", ">", "!=", "!", "?", "$", "&", ";", "::", ":", "@@", "@", "+]", "+\\", "+", "-", "*",
    "/\\", "/+", "/", "%", "#", "^", "\\",
];

const PASTED: &[(&str, &str)] = &[
    ("→⟶", "->"),
    ("←", "<-"),
    ("↔", "<->"),
    ("⇒", "=>"),
    ("□◻☐", "[]"),
    ("⊓", "|~|"),
    ("∥‖", "||"),
    ("⫴⦀", "|||"),
    ("△", "/\\"),
    ("▷", "[>"),
    ("⟨\u{2329}\u{3008}", "<"),
    ("⟩\u{232a}\u{3009}", ">"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("¬", "not"),
    ("∧", "and"),
    ("∨", "or"),
    ("−", "-"),
    ("×", "*"),
    ("∖", "\\"),
    ("•", "@"),
];

/// Where the longest symbol is not the one that is meant, as in `(|~| x : S @ P)` and `<a>==s`: its first character is.
const MISLEADING: &[&str] = &["(||", "(|~", ">==", "[T==", "[F==", "[V==", "[R=="];

fn special(lexer: &mut Lexer, dialect: Dialect) -> Option<Lexeme> {
    let rest = lexer.rest();
    Some(match rest.chars().next()? {
        '0'..='9' if dialect == Dialect::Plain || is_field(lexer) => lexer.integer(),
        '{' if opens_comment(rest) => comment(lexer),
        '(' | '>' | '[' => {
            let misleading = MISLEADING.iter().find(|text| rest.starts_with(**text))?;
            lexer.skip(1);
            Lexeme::Symbol(&misleading[..1])
        }
        '"' if dialect == Dialect::Plain && lexer.previous() == Some(&Lexeme::Symbol("include")) => path(lexer)?,
        '“' => lexer.quoted('“', '”'),
        '\'' => match lexer.quoted('\'', '\'') {
            Lexeme::Text(text) => match text.parse() {
                Ok(c) => Lexeme::Char(c),
                Err(_) => lexer.bad("single quotes hold one character", "put a string in double quotes"),
            },
            bad => bad,
        },
        '⊑' => refinement(lexer),
        tick @ ('✓' | '✔') => {
            lexer.skip(tick.len_utf8());
            Lexeme::Name("SKIP".into())
        }
        _ => return None,
    })
}

/// Whether the digits here are one field of a dotted value, as in `c.1.2` and `1.2.3`, and so start no decimal.
fn is_field(lexer: &Lexer) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let fraction = lexer.rest().trim_start_matches(is_digit).strip_prefix('.');
    let after = fraction.map_or("", |fraction| fraction.trim_start_matches(is_digit));
    matches!(lexer.previous(), Some(Lexeme::Symbol("." | "!" | "?" | "$")))
        || after.starts_with('.') && !after.starts_with("..")
}

/// The name of an included file, in which a backslash separates folders and escapes nothing.
fn path(lexer: &mut Lexer) -> Option<Lexeme> {
    let (name, _) = lexer.rest().lines().next()?[1..].split_once('"')?;
    lexer.skip(name.len() + 2);
    Some(Lexeme::Text(name.replace('\\', "/")))
}

/// `⊑` and its model, which a subscript loses when it is pasted.
fn refinement(lexer: &mut Lexer) -> Lexeme {
    lexer.skip('⊑'.len_utf8());
    lexer.take_while(|c| c == '_');
    match lexer.take_while(char::is_alphanumeric) {
        "T" | "ₜ" => Lexeme::Symbol("[T="),
        "F" => Lexeme::Symbol("[F="),
        "FD" => Lexeme::Symbol("[FD="),
        _ => lexer.bad("this refinement names no model", "for traces, write `[T=`"),
    }
}

/// `{- … -}`, which may hold others.
fn comment(lexer: &mut Lexer) -> Lexeme {
    let mut depth = 0;
    while let Some(c) = lexer.rest().chars().next() {
        let change = if opens_comment(lexer.rest()) { 1 } else { -i32::from(lexer.rest().starts_with("-}")) };
        lexer.skip(if change == 0 { c.len_utf8() } else { 2 });
        depth += change;
        if depth == 0 {
            return Lexeme::Comment;
        }
    }
    lexer.bad("this comment is never closed", "end it with `-}`")
}

/// `{-1..1}` is a set, though it starts like a comment.
fn opens_comment(text: &str) -> bool {
    let Some(after) = text.strip_prefix("{-") else { return false };
    let end = after.find(['{', '}', '\n']).unwrap_or(after.len());
    !(after.starts_with(char::is_alphanumeric) && after[end..].starts_with('}') && !after[..end].ends_with('-'))
}
