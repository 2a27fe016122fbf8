//! Infix operators, by precedence climbing.

use pcsp_base::Fault;
use pcsp_base::text::Lexeme;

use super::{Parsed, Parser};
use crate::lexicon::Dialect;
use crate::tree::{Arithmetic, Comparison, Expr, Field, Kind, Operator, Pairs, Step};

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Hide,
    Interleave,
    Parallel,
    Internal,
    Choice,
    External,
    Interrupt,
    Timeout,
    Sequence,
    Prefix,
    Both,
    Dot,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Concatenate,
    Operand,
}

/// What a `[` opens.
#[derive(PartialEq, Eq)]
pub(super) enum Square {
    Link,
    Alphabets,
    Single,
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.at_level(Level::Hide)
    }

    pub(super) fn at_level(&mut self, loosest: Level) -> Parsed<Expr> {
        self.nested(|p| {
            let first = p.operand()?;
            p.operators(first, loosest)
        })
    }

    pub(super) fn operators(&mut self, mut left: Expr, loosest: Level) -> Parsed<Expr> {
        while let Some((level, right)) = self.level().filter(|&(level, _)| level >= loosest) {
            self.deepen()?;
            let start = left.place;
            let kind = if level == Level::Prefix {
                self.steps(left)?
            } else {
                let mut rest = Vec::new();
                while self.level().is_some_and(|next| next.0 == level) {
                    if level == Level::Compare && !rest.is_empty() {
                        let mistake = Fault::new(self.place(), "comparisons do not chain");
                        return Err(mistake.hint("join them with `and`, or add brackets"));
                    }
                    rest.push((self.operator()?, self.at_level(right)?));
                }
                Kind::Chain(left.into(), rest)
            };
            left = self.node(start, kind);
        }
        Ok(left)
    }

    /// The level of the operator here, and of its right operand.
    fn level(&self) -> Option<(Level, Level)> {
        Some(match self.symbol(0) {
            "\\" | "|\\" => (Level::Hide, Level::Dot),
            "|||" => (Level::Interleave, Level::Parallel),
            "[" if self.square() == Square::Single => (Level::Choice, Level::External),
            "[" | "[|" | "||" => (Level::Parallel, Level::Internal),
            "|~|" => (Level::Internal, Level::Choice),
            "[]" | "[+" => (Level::External, Level::Interrupt),
            "/\\" | "/+" => (Level::Interrupt, Level::Timeout),
            "[>" => (Level::Timeout, Level::Sequence),
            ";" => (Level::Sequence, Level::Prefix),
            "->" | "&" | "?" | "!" | "$" => (Level::Prefix, Level::Both),
            "@@" => (Level::Both, Level::Dot),
            "." => (Level::Dot, Level::Or),
            "or" => (Level::Or, Level::And),
            "and" => (Level::And, Level::Compare),
            "+" | "-" => (Level::Sum, Level::Product),
            "*" | "/" | "%" => (Level::Product, Level::Concatenate),
            "^" => (Level::Concatenate, Level::Operand),
            _ => self.relation().map(|_| (Level::Compare, Level::Sum))?,
        })
    }

    pub(super) fn relation(&self) -> Option<Comparison> {
        Some(match self.symbol(0) {
            "<" if self.at_next_definition() => return None,
            ">" if self.in_sequence && !self.compares_in_sequence() => return None,
            "<" => Comparison::Less,
            "<=" => Comparison::AtMost,
            "==" => Comparison::Equal,
            "!=" => Comparison::Unequal,
            ">=" => Comparison::AtLeast,
            ">" => Comparison::Greater,
            _ => return None,
        })
    }

    /// Within `<…>`, a `>` compares only if what follows could not follow a sequence.
    fn compares_in_sequence(&self) -> bool {
        let operand = matches!(
            self.peek(1),
            Lexeme::Name(_) | Lexeme::Number | Lexeme::Char(_) | Lexeme::Symbol("(" | "#" | "-" | "{")
        );
        operand && !self.token(1).starts_line
    }

    pub(super) fn square(&self) -> Square {
        let (mut at, mut kind) = (self.at + 1, Square::Single);
        while at < self.closer(self.at).unwrap_or(0) {
            match self.tokens[at].lexeme {
                Lexeme::Symbol("<->") => return Square::Link,
                Lexeme::Symbol("||") => kind = Square::Alphabets,
                _ => {}
            }
            at = self.closer(at).unwrap_or(at) + 1;
        }
        kind
    }

    /// `[p]`, if it is here.
    pub(super) fn weight(&mut self) -> Parsed<Option<Box<Expr>>> {
        if self.symbol(0) != "[" || self.square() != Square::Single {
            return Ok(None);
        }
        self.addition(self.place(), "a probability in `[ ]`")?;
        self.advance();
        self.enclosed("]").map(Some)
    }

    pub(super) fn enclosed(&mut self, closer: &str) -> Parsed<Box<Expr>> {
        self.until(closer, Self::expression).map(Box::new)
    }

    pub(super) fn operator(&mut self) -> Parsed<Operator> {
        if let Some(weight) = self.weight()? {
            return Ok(Operator::Choice(weight));
        }
        let (symbol, place, relation) = (self.symbol(0), self.place(), self.relation());
        let (links, before) = (symbol == "[" && self.square() == Square::Link, self.last_place());
        let throws = self.closer(self.at).is_some_and(|at| self.tokens[at].lexeme == Lexeme::Symbol("|>"));
        self.advance();
        Ok(match symbol {
            "\\" => Operator::Hide,
            "|\\" => Operator::Project,
            "|||" => self.weight()?.map_or(Operator::Interleave, Operator::Weighted),
            "||" => self.addition(place, "`||` without alphabets").map(|()| Operator::Lockstep)?,
            "[" if links => Operator::Link(self.until("]", |p| p.pairs("<->"))?.into()),
            "[" => Operator::Alphabets(self.until("||", |p| p.at_level(Level::Internal))?.into(), self.enclosed("]")?),
            "[|" if throws => Operator::Exception(self.enclosed("|>")?),
            "[|" => Operator::Interface(self.enclosed("|]")?),
            "|~|" => Operator::Internal,
            "[]" => Operator::External,
            "[+" => Operator::Synchronising(self.enclosed("+]")?),
            "/\\" => Operator::Interrupt(None),
            "/+" => Operator::Interrupt(Some(self.enclosed("+\\")?)),
            "[>" => Operator::Timeout,
            ";" => Operator::Sequence,
            "@@" => Operator::Both,
            "." => Operator::Dot,
            "or" => Operator::Or,
            "and" => Operator::And,
            "+" => Operator::Arithmetic(Arithmetic::Add),
            "-" => Operator::Arithmetic(Arithmetic::Subtract),
            "*" => Operator::Arithmetic(Arithmetic::Multiply),
            "/" if self.dialect == Dialect::Plain => Operator::Arithmetic(Arithmetic::Quotient),
            "/" => Operator::Arithmetic(Arithmetic::Divide),
            "%" if matches!(self.peek(0), Lexeme::End | Lexeme::Symbol("]" | ")" | ","))
                || self.at_next_declaration() =>
            {
                let mistake = Fault::new(before.to(place), "`%` is the remainder, not a percentage");
                return Err(mistake.hint(format!("write `{}/100`", self.source(before))));
            }
            "%" => Operator::Arithmetic(Arithmetic::Remainder),
            "^" => Operator::Concatenate,
            _ => Operator::Compare(relation.ok_or_else(|| Fault::new(place, "expected an operator"))?),
        })
    }

    pub(super) fn pairs(&mut self, arrow: &str) -> Parsed<Pairs> {
        let pairs = self.separated(",", |p| Ok((p.until(arrow, Self::expression)?, p.expression()?)))?;
        Ok(Pairs { pairs, qualifiers: self.comprehension()? })
    }

    fn steps(&mut self, mut head: Expr) -> Parsed<Kind> {
        let mut steps = Vec::new();
        while self.level().is_some_and(|(level, _)| level == Level::Prefix) {
            steps.push(if self.eat("&") { Step::Guard(head) } else { Step::Event(head, self.fields()?) });
            head = self.at_level(Level::Both)?;
        }
        Ok(Kind::Steps(steps, head.into()))
    }

    fn fields(&mut self) -> Parsed<Vec<Field>> {
        let mut fields = Vec::new();
        loop {
            let internal = self.eat("$");
            if internal || self.eat("?") {
                let pattern = self.at_level(Level::Both)?;
                let from = if self.eat(":") { Some(self.at_level(Level::Or)?) } else { None };
                fields.push(Field::Input { internal, pattern, from });
            } else if self.eat("!") || self.eat(".") {
                fields.push(Field::Output(self.at_level(Level::Dot)?));
            } else {
                return self.expect("->").map(|()| fields);
            }
        }
    }
}
