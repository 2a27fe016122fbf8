//! What users of PRISM and LTL write by habit, and how the same line reads here.

use itertools::Itertools;
use pcsp_base::Fault;
use pcsp_base::text::{Cursor, Lexeme};

use crate::lexicon::{Dialect, is_quantity};

/// Longer lines get no advice, and no more lines than this are searched for the start of a declaration.
const MAX_LINE: usize = 400;
const MAX_LINES: usize = 200;

/// Gives a mistake in `text` the line as it should be, if the line shows a habit from another language.
pub fn advise(mistake: &mut Fault, text: &str, dialect: Dialect) {
    let Some(at) = mistake.place.map(|place| place.start as usize).filter(|&at| text.is_char_boundary(at)) else {
        return;
    };
    let (before, rest) = text.split_at(text[..at].rfind('\n').map_or(0, |end| end + 1));
    let written = rest.lines().next().unwrap_or_default();
    if written.len() > MAX_LINE {
        return;
    }
    let mut line = Line::new(written.trim());
    line.comment();
    let opening = std::iter::once(written).chain(before.lines().rev().take(MAX_LINES));
    let declaration = opening.take_while_inclusive(|line| line.starts_with([' ', '\t'])).skip(1).collect_vec();
    let is_in_formula =
        declaration.iter().any(|line| line.split_whitespace().any(|word| matches!(word, "sat" | "spec")));
    if dialect != Dialect::Plain {
        line.property(last_process(before));
        line.reward(last_process(before));
        line.formula(is_in_formula);
        line.weights();
    }
    line.connectives();
    if declaration.is_empty() || mistake.message.starts_with("a statement starts") {
        line.keyword();
    }
    if !line.habits.is_empty() {
        mistake.hint = Some(format!("{}: write `{}`", line.habits.iter().unique().join(", and "), line.text().trim()));
    }
}

/// The name that a property in PRISM's style is most likely about.
fn last_process(text: &str) -> &str {
    let is_process = |(name, body): &(&str, &str)| {
        name.starts_with(char::is_uppercase)
            && name.trim_end().chars().all(|c| c.is_alphanumeric() || c == '_')
            && (body.trim_start().starts_with(char::is_uppercase) || body.contains("->") || body.contains("||"))
    };
    let mut definitions = text.lines().rev().take(MAX_LINES).filter_map(|line| line.trim_start().split_once('='));
    definitions.find(is_process).map_or("P", |(name, _)| name.trim_end())
}

/// A token, and whether a space comes before it.
#[derive(Clone)]
struct Piece {
    text: String,
    is_spaced: bool,
    /// A name, a number or a string.
    is_atom: bool,
}

struct Line {
    pieces: Vec<Piece>,
    /// What follows the last token, or a `//`.
    comment: String,
    /// Why it was changed.
    habits: Vec<&'static str>,
}

impl Line {
    fn new(text: &str) -> Self {
        let tokens = Cursor::new(&Dialect::Probabilistic.lexicon(), text, 0).tokens;
        let (mut pieces, mut end) = (Vec::new(), 0);
        for token in tokens.iter().filter(|token| token.lexeme != Lexeme::End) {
            if text[token.place.start as usize..].starts_with("//") {
                break;
            }
            let is_atom = !matches!(token.lexeme, Lexeme::Symbol(symbol) if !matches!(symbol, "true" | "false"));
            pieces.push(Piece {
                text: text[token.place.range()].to_owned(),
                is_spaced: token.place.start > end,
                is_atom,
            });
            end = token.place.end;
        }
        Self { pieces, comment: text[end as usize..].to_owned(), habits: Vec::new() }
    }

    fn text(&self) -> String {
        self.spell(0..self.pieces.len()) + &self.comment
    }

    fn spell(&self, range: std::ops::Range<usize>) -> String {
        let pieces = self.pieces[range].iter().flat_map(|piece| [if piece.is_spaced { " " } else { "" }, &piece.text]);
        pieces.collect::<String>().trim_start().to_owned()
    }

    /// Empty past the end.
    fn at(&self, at: usize) -> &str {
        self.pieces.get(at).map_or("", |piece| &piece.text)
    }

    fn is(&self, at: usize, texts: &[&str]) -> bool {
        texts.iter().enumerate().all(|(ahead, text)| self.at(at + ahead) == *text)
    }

    /// Whether an operand ends just before this token.
    fn follows_operand(&self, at: usize) -> bool {
        const WORDS: &[&str] = &["sat", "given", "always", "eventually", "next", "until", "unless", "query", "print"];
        let Some(last) = at.checked_sub(1).map(|last| &self.pieces[last]) else { return false };
        last.is_atom && !WORDS.contains(&last.text.as_str()) || matches!(last.text.as_str(), ")" | "}" | "|}")
    }

    fn starts_operand(&self, at: usize) -> bool {
        let is_word =
            |piece: &Piece| piece.is_atom && !matches!(piece.text.as_str(), "until" | "unless" | "depth" | "U");
        self.pieces.get(at).is_some_and(is_word) || matches!(self.at(at), "(" | "{" | "{|" | "!" | "not" | "[]" | "<")
    }

    /// The token that closes the bracket at `open`.
    fn closer(&self, open: usize) -> Option<usize> {
        let mut depth = 0;
        (open..self.pieces.len()).find(|&at| {
            depth += nesting(self.at(at));
            depth == 0
        })
    }

    /// Puts other text in place of some tokens. A space at its end goes before the next token.
    fn replace(&mut self, range: std::ops::Range<usize>, text: &str, habit: &'static str) {
        let mut new = Self::new(text).pieces;
        let is_spaced = self.pieces.get(range.start).is_some_and(|old| old.is_spaced);
        new.iter_mut().take(1).for_each(|first| first.is_spaced |= is_spaced);
        self.pieces.get_mut(range.end).into_iter().for_each(|next| next.is_spaced |= text.ends_with(' '));
        self.pieces.splice(range, new);
        self.habits.push(habit);
    }

    fn comment(&mut self) {
        if self.comment.trim_start().starts_with("//") {
            self.comment = self.comment.replacen("//", "--", 1);
            self.habits.push("a comment starts with `--`");
        }
    }

    /// `P=? [ f ]`, `Pmin=? [ f ]` and `P>=0.9 [ f ]`.
    fn property(&mut self, process: &str) {
        for at in 0..self.pieces.len() {
            let quantity = match self.at(at) {
                "P" => "prob",
                "Pmin" => "pmin",
                "Pmax" => "pmax",
                _ => continue,
            };
            let is_query = self.is(at + 1, &["=", "?"]);
            let is_bound = matches!(self.at(at + 1), "<" | "<=" | ">=" | ">");
            let Some(close) = self.closer(at + 3).filter(|_| (is_query || is_bound) && self.at(at + 3) == "[") else {
                continue;
            };
            // In `Q sat P=? [ f ]` the process is given.
            let (start, process) = match (1..at).find(|&word| self.at(word) == "sat") {
                Some(word) => (1, self.spell(1..word)),
                None => (at, process.to_owned()),
            };
            let bound = if is_query { String::new() } else { format!(" {} {}", self.at(at + 1), self.at(at + 2)) };
            let text = format!("{quantity}({process} sat {}){bound}", self.spell(at + 4..close));
            self.replace(start..close + 1, &text, "a probability names its process");
            if matches!(self.at(0), "query" | "assert") {
                self.pieces[0].text = if is_query { "query" } else { "assert" }.to_owned();
            }
            return;
        }
    }

    /// `R{"a"}min=? [ F b ]` and `S=? [ a ]`, as a whole query.
    fn reward(&mut self, process: &str) {
        let start = usize::from(self.at(0) == "query");
        let Some(sign) = (start + 1..start + 6).find(|&at| self.is(at, &["=", "?", "["])) else { return };
        let Some(close) = self.closer(sign + 2) else { return };
        let counted = if self.at(start + 1) == "{" { self.at(start + 2) } else { "Events" };
        let end = ["min", "max"].into_iter().find(|end| self.at(sign - 1).ends_with(end));
        let text = match (self.at(start), self.at(sign + 3)) {
            ("S", _) => format!("frequency({process}, {})", self.spell(sign + 3..close)),
            ("R" | "Rmin" | "Rmax", "F") => {
                let quantity = end.map_or("expect".to_owned(), |end| format!("e{end}"));
                format!("{quantity}({process}, {counted}, {})", self.spell(sign + 4..close))
            }
            _ => return,
        };
        self.replace(start..close + 1, &text.replace('"', ""), "a mean names its process and the events that count");
    }

    /// LTL's letters and symbols, from `sat` on.
    fn formula(&mut self, is_inside: bool) {
        const WORDS: &str = "formulas are written in words";
        let opener = if self.at(0) == "spec" { "=" } else { "sat" };
        let first = self.pieces.iter().position(|piece| piece.text == opener).map(|at| at + 1);
        let Some(mut at) = first.or(is_inside.then_some(0)) else { return };
        while at < self.pieces.len() {
            // What is in braces, or is given to a function, is no formula.
            let is_argument = self.at(at) == "(" && self.follows_operand(at) && self.at(at - 1) != "given";
            if is_argument || matches!(self.at(at), "{" | "{|" | "[") {
                at = self.closer(at).unwrap_or(at) + 1;
                continue;
            }
            let is_field = at > 0 && self.at(at - 1) == ".";
            let (is_infix, text) = (self.follows_operand(at), self.at(at).to_owned());
            let is_prefix = !is_infix && !is_field && self.starts_operand(at + 1);
            let word = |letter: char| ["eventually", "always", "next"].get("FGX".find(letter)?).copied();
            match text.as_str() {
                "F" | "G" if !is_infix && self.at(at + 1) == "<=" && self.starts_operand(at + 3) => {
                    let word = text.chars().filter_map(word).join("");
                    self.replace(at..at + 3, &format!("{word}[{}] ", self.at(at + 2)), WORDS);
                }
                letters if is_prefix && letters.len() < 4 && letters.chars().all(|letter| word(letter).is_some()) => {
                    self.replace(at..at + 1, &format!("{} ", letters.chars().filter_map(word).join(" ")), WORDS);
                }
                "[]" if !is_infix => self.replace(at..at + 1, "always ", WORDS),
                "<" if !is_infix && self.at(at + 1) == ">" => self.replace(at..at + 2, "eventually ", WORDS),
                "U" if is_infix => self.replace(at..at + 1, " until ", WORDS),
                "W" if is_infix => self.replace(at..at + 1, " unless ", WORDS),
                "!" if !is_infix => self.replace(at..at + 1, "not ", "`!` is `not`"),
                "&" if self.at(at + 1) != "&" && self.at(at.max(1) - 1) != "&" => {
                    self.replace(at..at + 1, " and ", WORDS);
                }
                "|" | "||" if is_infix => self.replace(at..at + 1, " or ", WORDS),
                "->" if is_infix => self.replace(at..at + 1, " => ", "implication is `=>`"),
                label if label.len() > 2 && label.starts_with('"') && label.ends_with('"') => {
                    self.replace(at..at + 1, label.trim_matches('"'), "a formula speaks of events, not labels");
                }
                _ => {}
            }
            at += 1;
        }
    }

    /// `&&` and `!` in any expression.
    fn connectives(&mut self) {
        let mut at = 0;
        while at < self.pieces.len() {
            if self.is(at, &["&", "&"]) {
                self.replace(at..at + 2, " and ", "`&&` is `and`");
            } else if self.at(at) == "!" && at > 0 && !self.follows_operand(at) && self.at(at - 1) != "_" {
                self.replace(at..at + 1, "not ", "`!` is `not`");
            }
            at += 1;
        }
    }

    /// `p : P + q : Q`
    fn weights(&mut self) {
        let is_weight = |at: usize| self.at(at).starts_with(|c: char| c.is_ascii_digit());
        let is_first = |&at: &usize| self.at(at) == ":" && at > 0 && self.at(at + 1) != "[";
        if self.at(0) == "channel" || self.pieces.iter().any(|piece| piece.text == "@") {
            return;
        }
        let colons = (0..self.pieces.len()).filter(is_first).filter(|&at| at < 2 || self.at(at - 2) != "?");
        let Some(first) = colons.min().filter(|&at| is_weight(at - 1) || self.follows_operand(at)) else { return };
        let (mut start, mut depth) = (first, 0);
        while start > 0 {
            depth -= nesting(self.at(start - 1));
            if depth < 0 || depth == 0 && matches!(self.at(start - 1), "=" | "->" | "then" | "else" | "[]" | "&") {
                break;
            }
            start -= 1;
        }
        // Each branch is its weight and its process. A `+` ends one only if another colon follows.
        let (mut branches, mut from, mut colon, mut plus, mut end) = (Vec::new(), start, first, None, first + 1);
        depth = 0;
        while end < self.pieces.len() {
            depth += nesting(self.at(end));
            match self.at(end) {
                _ if depth < 0 => break,
                "+" if depth == 0 => plus = Some(end),
                ":" if depth == 0 && plus.is_some() => {
                    let plus = plus.take().unwrap_or(end);
                    branches.push((self.spell(from..colon), self.spell(colon + 1..plus)));
                    (from, colon) = (plus + 1, end);
                }
                _ => {}
            }
            end += 1;
        }
        if branches.is_empty() {
            return;
        }
        // `[p]` groups to the right, so a later weight is a share of what the earlier ones leave.
        let (mut text, mut spent) = (String::new(), "1".to_owned());
        for (weight, process) in branches {
            let is_simple = weight.chars().all(|c| c.is_alphanumeric() || matches!(c, '.' | '_'));
            let term = if is_simple { weight.clone() } else { format!("({weight})") };
            let share = if text.is_empty() { weight } else { format!("{term} / ({spent})") };
            (text, spent) = (format!("{text}{process} [{share}] "), format!("{spent} - {term}"));
        }
        text += &self.spell(colon + 1..end);
        let is_bound = start > 0 && matches!(self.at(start - 1), "->" | "[]" | "&");
        let text = if is_bound { format!("({text})") } else { text };
        self.replace(start..end, &text, "a probability stands between the two processes");
    }

    /// A forgotten `query` or `assert`.
    fn keyword(&mut self) {
        let (mut depth, mut outermost) = (0, Vec::new());
        for at in 0..self.pieces.len() {
            outermost.extend((depth == 0).then(|| self.at(at)));
            depth += nesting(self.at(at));
        }
        let is_claim = |text: &&str| {
            matches!(*text, "sat" | "===" | "<" | "<=" | "==" | ">=" | ">" | ":")
                || text.len() > 2 && text.ends_with('=')
        };
        let is_call = is_quantity(self.at(0)) && self.at(1) == "(";
        let is_bare = self.pieces.first().is_some_and(|first| first.is_atom) && !outermost.contains(&"=");
        let claims = outermost.iter().any(is_claim);
        if is_bare && !matches!(self.at(0), "query" | "print" | "spec") && (is_call || claims) {
            self.replace(0..0, if claims { "assert " } else { "query " }, "the first word is missing");
        }
    }
}

fn nesting(text: &str) -> i32 {
    match text {
        "(" | "{" | "{|" | "[" | "(|" | "[|" => 1,
        "[[" => 2,
        ")" | "}" | "|}" | "]" | "|)" | "|]" | "|>" => -1,
        _ => 0,
    }
}
