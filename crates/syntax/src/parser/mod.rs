//! Tokens to tree, by recursive descent. Ambiguous brackets are settled by looking ahead, never by trying twice.

mod declaration;
mod formula;
mod operand;
mod operator;
mod recovery;
mod signature;
mod statement;

use derive_more::{Deref, DerefMut};
use pcsp_base::text::{Cursor, Lexeme, Token};
use pcsp_base::{Budget, Fault, Place, ensure};

use crate::lexicon::{Dialect, INCLUDE_HINT};
use crate::tree::{Expr, File, Kind, Name, Type};

type Parsed<T> = Result<T, Fault>;

/// All that can be read of a file. A mistake within a statement stays in that statement.
pub fn parse(text: &str, file: u32, dialect: Dialect, budget: &Budget) -> File {
    Parser::new(text, file, dialect, budget).script()
}

/// A text that is one expression.
pub fn parse_expression(text: &str, file: u32, dialect: Dialect, budget: &Budget) -> Result<Expr, Fault> {
    let mut parser = Parser::new(text, file, dialect, budget);
    let expr = parser.expression()?;
    if *parser.peek(0) == Lexeme::End { Ok(expr) } else { Err(parser.unexpected("an operator")) }
}

/// A text that is one type.
pub fn parse_type(text: &str) -> Result<Type, Fault> {
    Parser::new(text, 0, Dialect::Plain, &Budget::default()).signature()
}

#[derive(Deref, DerefMut)]
struct Parser<'a> {
    #[deref]
    #[deref_mut]
    cursor: Cursor<'a>,
    /// For each opening bracket, the number of the token that closes it.
    closers: Vec<Option<u32>>,
    dialect: Dialect,
    budget: &'a Budget,
    /// Whether the innermost bracket is `<`, so that `>` may close it.
    in_sequence: bool,
    /// The token that is a quantity whatever the script defines, if it is followed by `(`.
    leading: Option<usize>,
    /// Whether `query` is never a name in this text.
    reserves_query: bool,
}

fn closers(tokens: &[Token]) -> Vec<Option<u32>> {
    let (mut closers, mut open) = (vec![None; tokens.len()], Vec::new());
    for (number, token) in tokens.iter().enumerate() {
        match token.lexeme {
            Lexeme::Symbol("(" | "(|" | "{" | "{|" | "[" | "[|" | "[+") => open.push(number),
            Lexeme::Symbol("[[") => open.extend([number, number]),
            Lexeme::Symbol(")" | "|)" | "}" | "|}" | "]" | "|]" | "|>" | "+]") => {
                open.pop().into_iter().for_each(|opener| closers[opener] = Some(number as u32));
            }
            _ => {}
        }
    }
    closers
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, file: u32, dialect: Dialect, budget: &'a Budget) -> Self {
        let cursor = Cursor::new(&dialect.lexicon(), text, file);
        let (closers, reserves_query) = (closers(&cursor.tokens), recovery::reserves_query(&cursor.tokens));
        Self { closers, cursor, dialect, budget, in_sequence: false, leading: None, reserves_query }
    }

    fn closer(&self, opener: usize) -> Option<usize> {
        self.closers[opener].map(|closer| closer as usize)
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
        let name = Name { text: self.word(0).to_owned(), place: self.place() };
        ensure!(!name.text.is_empty(), self.unexpected("a name"));
        self.advance();
        Ok(name)
    }

    fn node(&self, start: Place, kind: Kind) -> Expr {
        Expr { kind, place: self.since(start) }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let (found, last) = (self.source(self.place()), self.last_place());
        let after_number = self.at > 0 && self.tokens[self.at - 1].lexeme == Lexeme::Number;
        match self.peek(0) {
            Lexeme::Bad(mistake) => (**mistake).clone(),
            Lexeme::End => Fault::new(last, format!("expected {wanted} after this, but the text ends")),
            Lexeme::Symbol(",") if after_number && *self.peek(1) == Lexeme::Number => {
                let (whole, fraction) = (self.source(last), self.token(1).place);
                Fault::new(last.to(fraction), "a decimal is written with a point, not a comma")
                    .hint(format!("write `{whole}.{}`", self.source(fraction)))
            }
            _ if self.at > 0 && self.at_next_declaration() => {
                Fault::new(last, format!("expected {wanted} after this, but the next declaration starts"))
            }
            lexeme => {
                let mistake = Fault::new(self.place(), format!("expected {wanted}, found `{found}`"));
                match lexeme {
                    Lexeme::Symbol("=") => mistake.hint("`==` compares, and a definition starts on its own line"),
                    Lexeme::Symbol(".") if *self.peek(1) == Lexeme::Number => {
                        mistake.hint(format!("for a decimal, write `0.{}`", self.source(self.token(1).place)))
                    }
                    _ => mistake,
                }
            }
        }
    }

    /// Refuses what plain CSPM lacks.
    fn addition(&self, place: Place, what: &str) -> Parsed<()> {
        match self.dialect {
            Dialect::Probabilistic | Dialect::OverPlain => Ok(()),
            Dialect::Plain => Err(Fault::new(place, format!("{what} is not part of plain CSPM")).hint(INCLUDE_HINT)),
        }
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (depth, budget) = (self.depth, self.budget);
        let result = self.deepen().and_then(|()| budget.descend(|| inner(self)));
        self.depth = depth;
        // A limit comes without a place.
        result.map_err(|mistake| mistake.at(self.place()))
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
                Lexeme::Symbol("(" | "{") => match self.closer(at) {
                    Some(closer) => at = closer + 1,
                    None => return false,
                },
                Lexeme::Name(_) | Lexeme::Number | Lexeme::Symbol("." | "^" | "<" | ">" | "," | "@@" | "_") => at += 1,
                _ => return false,
            }
        }
    }

    /// Whether a space and an expression follow. The call `query(x)` of an included function has no space.
    fn leads_expression(&self) -> bool {
        self.token(1).place.start > self.place().end && matches!(self.symbol(1), "(" | "-" | "let" | "if")
    }

    fn at_next_definition(&self) -> bool {
        self.token(0).starts_line && self.at_definition()
    }

    fn at_next_declaration(&self) -> bool {
        let keyword = matches!(self.symbol(0), "assert" | "channel" | "datatype" | "nametype" | "subtype" | "include")
            || self.word(0) == "query"
                && self.reserves_query
                && self.dialect != Dialect::Plain
                && self.leads_expression()
            || matches!(self.word(0), "query" | "spec" | "print")
                && !self.token(1).starts_line
                && (*self.peek(1) == Lexeme::Number
                    || !matches!(self.word(1), "" | "sat" | "depth" | "by" | "until" | "unless" | "before"));
        self.token(0).starts_line && keyword || self.at_next_definition()
    }
}
