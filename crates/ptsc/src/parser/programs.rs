//! Programs. From loosest to tightest: `||[p]`, `|~|`, `[p]`, `;`. All group to the right.

use pcsp_base::Rat;
use pcsp_base::text::Lexeme;
use pcsp_measure::{Error, Result, Weight};

use super::{KEYWORDS, Meaning, Parser};
use crate::expression::Expression;
use crate::program::{Alternative, Assignment, Fixed, Guarded, Node, Program};

const LEVELS: [&str; 4] = ["||", "|~|", "[", ";"];

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Result<Program> {
        self.chain(0)
    }

    fn add(&mut self, node: Node) -> Program {
        self.script.world.programs.borrow_mut().add(node)
    }

    fn chain(&mut self, level: usize) -> Result<Program> {
        let Some(symbol) = LEVELS.get(level) else { return self.nested(Self::unit) };
        let (mut earlier, mut last) = (Vec::new(), self.chain(level + 1)?);
        while self.eat(symbol) {
            if level == 0 {
                self.expect("[").map_err(|_| {
                    Error::invalid("parallel composition needs a weight").hint("write `P ||[1/2] Q`").at(self.place())
                })?;
            }
            earlier.push((last, if level.is_multiple_of(2) { self.probability()? } else { Weight::ONE }));
            last = self.chain(level + 1)?;
        }
        Ok(earlier.into_iter().rfold(last, |right, (left, p)| {
            self.add(
                [
                    Node::Parallel(left, p, right),
                    Node::Either(left, right),
                    Node::Coin(left, p, right),
                    Node::Sequence(left, right),
                ][level]
                    .clone(),
            )
        }))
    }

    fn at_program(&self) -> bool {
        let named = matches!(self.peek(0), Lexeme::Name(word) if !KEYWORDS.contains(&word.as_str()));
        !self.at_declaration()
            && (named || matches!(self.spelling(0), "skip" | "if" | "while" | "@" | "#" | "(" | "{" | "expand"))
    }

    /// What follows a guard, which may be nothing.
    fn rest(&mut self, level: usize) -> Result<Program> {
        if self.at_program() { self.chain(level) } else { Ok(Program::EMPTY) }
    }

    fn unit(&mut self) -> Result<Program> {
        let (start, tight) = (self.place(), LEVELS.len());
        let fixed = match ["(", "#", "{", "@", "if", "while", "expand"].into_iter().find(|word| self.eat(word)) {
            Some("(") => return self.program().and_then(|program| self.expect(")").map(|()| program)),
            Some("#") => return self.duration().map(|length| self.add(Node::Delay(length))),
            Some("{") => Fixed::Guarded(self.guarded()?),
            Some("@") => {
                Fixed::Guarded(Guarded { events: vec![(self.condition()?, self.rest(tight)?)], ..Guarded::default() })
            }
            Some("if") => {
                let (test, yes) = (self.condition()?, self.expect("then").and_then(|()| self.chain(tight))?);
                Fixed::If(test, yes, if self.eat("else") { self.chain(tight)? } else { Program::EMPTY })
            }
            Some("while") => Fixed::While(self.condition()?, self.expect("do").and_then(|()| self.chain(tight))?),
            Some(_) => {
                let (program, place) = (self.chain(tight)?, self.since(start));
                Fixed::Guarded(
                    self.script
                        .world
                        .stepping(|stepper| stepper.expand(program, place))
                        .map_err(|error| error.at(place))?,
                )
            }
            None if self.spelling(0) == "skip" || self.spelling(1) == ":=" => Fixed::Assign(self.assignment()?),
            None if !self.at_program() => return Err(self.unexpected("a program")),
            None => {
                return match self.known()? {
                    (Meaning::Program(program), _) => Ok(program),
                    (_, place) => Err(Error::invalid("this is a value, not a program")
                        .hint("an assignment is written `x := e`")
                        .at(place)),
                };
            }
        };
        Ok(self.script.world.programs.borrow_mut().add_fixed(fixed))
    }

    fn assignment(&mut self) -> Result<Assignment> {
        if self.eat("skip") {
            return Ok(None);
        }
        match self.known()? {
            (Meaning::Variable(variable), _) => {
                self.expect(":=")?;
                let is_boolean = self.script.world.variables.borrow()[variable].is_boolean;
                Ok(Some((variable, self.typed(is_boolean)?)))
            }
            (_, place) => {
                Err(Error::invalid("only a variable can be assigned to").hint("declare it with `var`").at(place))
            }
        }
    }

    /// `(x := e) P`, under a condition.
    fn alternative(&mut self, condition: std::rc::Rc<Expression>) -> Result<Alternative> {
        self.expect("(")?;
        let assignment = self.assignment()?;
        self.expect(")")?;
        Ok(Alternative { condition, assignment, then: self.rest(0)? })
    }

    fn guarded(&mut self) -> Result<Guarded> {
        let (start, mut choice) = (self.last_place(), Guarded::default());
        loop {
            let branch = self.place();
            if self.eat("@") {
                choice.events.push((self.condition()?, self.rest(0)?));
            } else if self.eat("#") {
                if self.duration()? != 1 || choice.delay.replace(self.rest(0)?).is_some() {
                    return Err(Error::invalid("a guarded choice has at most one delay, and it is `#1`")
                        .hint("for a longer timeout, loop")
                        .at(branch));
                }
            } else {
                self.expect("[").map_err(|_| self.unexpected("`[p]`, `@` or `#1`"))?;
                let (weight, mut alternatives) = (self.probability()?, Vec::new());
                if self.eat("choice") {
                    self.expect("(")?;
                    while alternatives.is_empty() || self.eat(",") {
                        let condition = self.condition()?;
                        alternatives.push(self.expect("&").and_then(|()| self.alternative(condition))?);
                    }
                    self.expect(")")?;
                } else {
                    alternatives.push(self.alternative(Expression::Truth(true).into())?);
                }
                choice.actions.push((weight, alternatives, self.since(branch)));
            }
            if !self.eat("[]") {
                break;
            }
        }
        self.expect("}")?;
        let total =
            choice.actions.iter().fold(Rat::ZERO, |total, action| total + self.script.world.terms.value(action.0));
        let error = match choice.delay {
            _ if choice.actions.is_empty() => return Ok(choice),
            Some(_) => Error::invalid("a guarded choice cannot have both assignments and a delay")
                .hint("an assignment never waits, so drop the delay"),
            None if !total.is_one() => {
                Error::invalid(format!("the probabilities of this choice sum to {total}, not 1"))
                    .hint("divide each by their sum")
            }
            None => return Ok(choice),
        };
        Err(error.at(self.since(start)))
    }
}
