//! Tokens to tree, by recursive descent. Ambiguous brackets are settled by looking ahead, never by trying twice.

mod declaration;
mod formula;
mod operand;
mod operator;
mod statement;

use pcsp_base::Budget;

use crate::lexer::{Lexeme, Token, tokens};
use crate::tree::{Declaration, Expr, Kind, Name};
use crate::{Dialect, INCLUDE_HINT, MAX_NESTING, Mistake, Span};

type Parsed<T> = Result<T, Mistake>;

/// The declarations of a file, or its mistakes. A mistake within a statement stays in that statement.
pub fn parse(text: &str, file: u32, dialect: Dialect, budget: &Budget) -> Result<Vec<Declaration>, Vec<Mistake>> {
    Parser::new(text, file, dialect, budget).script()
}

/// A text that is one expression.
pub fn parse_expression(text: &str, file: u32, dialect: Dialect, budget: &Budget) -> Result<Expr, Mistake> {
    let mut parser = Parser::new(text, file, dialect, budget);
    let expr = parser.expression()?;
    if *parser.lexeme(0) == Lexeme::End { Ok(expr) } else { Err(parser.unexpected("an operator")) }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    at: usize,
    dialect: Dialect,
    budget: &'a Budget,
    depth: usize,
    /// Whether the innermost bracket is `<`, so that `>` may close it.
    in_sequence: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, file: u32, dialect: Dialect, budget: &'a Budget) -> Self {
        Self { text, tokens: tokens(text, file, dialect), at: 0, dialect, budget, depth: 0, in_sequence: false }
    }

    fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn lexeme(&self, ahead: usize) -> &Lexeme {
        &self.token(ahead).lexeme
    }

    /// Empty for a token that is not a symbol.
    fn symbol(&self, ahead: usize) -> &'static str {
        if let Lexeme::Symbol(symbol) = self.lexeme(ahead) { symbol } else { "" }
    }

    /// Empty for a token that is not a name.
    fn word(&self, ahead: usize) -> &str {
        if let Lexeme::Name(word) = self.lexeme(ahead) { word } else { "" }
    }

    fn span(&self) -> Span {
        self.token(0).span
    }

    fn last_span(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    fn source(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// The tokens from `first` to here, on one line.
    fn written(&self, first: usize) -> String {
        let (mut text, mut end) = (String::new(), self.tokens[first].span.start);
        for token in &self.tokens[first..self.at] {
            if token.span.start > end {
                text.push(' ');
            }
            text.push_str(self.source(token.span).lines().next().unwrap_or(""));
            end = token.span.end;
        }
        text
    }

    fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.symbol(0) == symbol;
        self.at += usize::from(found);
        found
    }

    /// Takes a word that is a keyword here, unless it starts the next definition.
    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word(0) == word && !self.at_next_definition();
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    fn name(&mut self) -> Parsed<Name> {
        let name = Name { text: self.word(0).to_owned(), span: self.span() };
        if name.text.is_empty() {
            return Err(self.unexpected("a name"));
        }
        self.advance();
        Ok(name)
    }

    fn node(&self, start: Span, kind: Kind) -> Expr {
        Expr { kind, span: start.to(self.last_span()) }
    }

    fn unexpected(&self, wanted: &str) -> Mistake {
        let (found, last) = (self.source(self.span()), self.last_span());
        let after_number = self.at > 0 && self.tokens[self.at - 1].lexeme == Lexeme::Number;
        match self.lexeme(0) {
            Lexeme::Bad(mistake) => (**mistake).clone(),
            Lexeme::End => Mistake::new(last, format!("expected {wanted} after this, but the text ends")),
            Lexeme::Symbol(",") if after_number && *self.lexeme(1) == Lexeme::Number => {
                let (whole, fraction) = (self.source(last), self.token(1).span);
                Mistake::new(last.to(fraction), "a decimal is written with a point, not a comma")
                    .hint(format!("write `{whole}.{}`", self.source(fraction)))
            }
            _ if self.at > 0 && self.at_next_declaration() => {
                Mistake::new(last, format!("expected {wanted} after this, but the next declaration starts"))
            }
            lexeme => {
                let mistake = Mistake::new(self.span(), format!("expected {wanted}, found `{found}`"));
                match lexeme {
                    Lexeme::Symbol("=") => mistake.hint("`==` compares, and a definition starts on its own line"),
                    Lexeme::Symbol(".") if *self.lexeme(1) == Lexeme::Number => {
                        mistake.hint(format!("for a decimal, write `0.{}`", self.source(self.token(1).span)))
                    }
                    _ => mistake,
                }
            }
        }
    }

    /// Refuses what plain CSPM lacks.
    fn addition(&self, span: Span, what: &str) -> Parsed<()> {
        match self.dialect {
            Dialect::Probabilistic => Ok(()),
            Dialect::Plain => Err(Mistake::new(span, format!("{what} is not part of plain CSPM")).hint(INCLUDE_HINT)),
        }
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("the limit of {MAX_NESTING} levels of nesting was reached");
            return Err(Mistake::new(self.span(), message).hint("give names to the inner parts"));
        }
        Ok(())
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (depth, budget) = (self.depth, self.budget);
        let result = self.deepen().and_then(|()| budget.descend(|| inner(self)));
        self.depth = depth;
        // A limit comes without a place.
        result.map_err(|mistake| if mistake.span.end == 0 { Mistake { span: self.span(), ..mistake } } else { mistake })
    }

    /// What follows an opening bracket, up to and including `closer`.
    fn until<T>(&mut self, closer: &str, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.in_sequence, closer == ">");
        let result = inner(self);
        self.in_sequence = outer;
        let result = result?;
        self.expect(closer)?;
        Ok(result)
    }

    fn separated<T>(&mut self, by: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(by) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.expect("(")?;
        if self.eat(")") { Ok(Vec::new()) } else { self.until(")", |p| p.separated(",", Self::expression)) }
    }

    /// Whether the rest of this line is the left side of a definition or an annotation.
    fn at_definition(&self) -> bool {
        let mut at = self.at;
        loop {
            let token = &self.tokens[at];
            let is_atom = |token: &Token| matches!(token.lexeme, Lexeme::Name(_) | Lexeme::Number);
            match token.lexeme {
                Lexeme::Symbol("=" | "::") => return at > self.at,
                _ if at > self.at && (token.starts_line || is_atom(token) && is_atom(&self.tokens[at - 1])) => {
                    return false;
                }
                Lexeme::Symbol("(" | "{") => match token.closer {
                    Some(closer) => at = closer as usize + 1,
                    None => return false,
                },
                Lexeme::Name(_) | Lexeme::Number | Lexeme::Symbol("." | "^" | "<" | ">" | "," | "@@" | "_") => at += 1,
                _ => return false,
            }
        }
    }

    fn at_next_definition(&self) -> bool {
        self.token(0).starts_line && self.at_definition()
    }

    fn at_next_declaration(&self) -> bool {
        let keyword = matches!(self.symbol(0), "assert" | "channel" | "datatype" | "nametype" | "subtype" | "include")
            || matches!(self.word(0), "query" | "spec" | "print")
                && !self.token(1).starts_line
                && !matches!(self.word(1), "" | "sat" | "depth" | "by" | "until" | "unless" | "before");
        self.token(0).starts_line && keyword || self.at_next_definition()
    }
}
