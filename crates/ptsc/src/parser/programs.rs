//! Programs. From loosest to tightest: `||[p]`, `|~|`, `[p]`, `;`. All group to the right.

use super::{KEYWORDS, Meaning, Parser};
use crate::prelude::*;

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
                let bare = mistake(self.place(), "parallel composition needs a weight", "write `P ||[1/2] Q`");
                self.expect("[").map_err(|_| bare)?;
            }
            earlier.push((last, if level.is_multiple_of(2) { self.probability()? } else { Weight::ONE }));
            last = self.chain(level + 1)?;
        }
        let node = |left, p, right| match level {
            0 => Node::Parallel(left, p, right),
            1 => Node::Either(left, right),
            2 => Node::Coin(left, p, right),
            _ => Node::Sequence(left, right),
        };
        Ok(earlier.into_iter().rfold(last, |right, (left, p)| self.add(node(left, p, right))))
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
                let expanded = self.script.world.stepping(|stepper| stepper.expand(program, place));
                Fixed::Guarded(expanded.map_err(|error| error.at(place))?)
            }
            None if self.spelling(0) == "skip" || self.spelling(1) == ":=" => Fixed::Assign(self.assignment()?),
            None if !self.at_program() => return Err(self.unexpected("a program")),
            None => {
                let (Meaning::Program(program), _) = self.known()? else {
                    return self.refuse(start, "this is a value, not a program", "an assignment is written `x := e`");
                };
                return Ok(program);
            }
        };
        Ok(self.script.world.programs.borrow_mut().add_fixed(fixed))
    }

    fn assignment(&mut self) -> Result<Assignment> {
        if self.eat("skip") {
            return Ok(None);
        }
        let (meaning, place) = self.known()?;
        let Meaning::Variable(variable) = meaning else {
            return self.refuse(place, "only a variable can be assigned to", "declare it with `var`");
        };
        self.expect(":=")?;
        let is_boolean = self.script.world.variables.borrow()[variable].is_boolean;
        Ok(Some((variable, self.typed(is_boolean)?)))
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
                    let message = "a guarded choice has at most one delay, and it is `#1`";
                    return Err(mistake(branch, message, "for a longer timeout, loop"));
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
        if !choice.actions.is_empty() && choice.delay.is_some() {
            let message = "a guarded choice cannot have both assignments and a delay";
            return self.refuse(start, message, "an assignment never waits, so drop the delay");
        }
        if !choice.actions.is_empty() && !total.is_one() {
            let message = format!("the probabilities of this choice sum to {total}, not 1");
            return self.refuse(start, message, "divide each by their sum");
        }
        Ok(choice)
    }
}
