//! What all the programs of a file share, and their text, which reads back.

use std::cell::RefCell;

use crate::expression::symbol_of;
use crate::prelude::*;
use crate::step::Stepper;

/// The most parts of one program that are shown.
const MAX_PARTS: usize = 400;

pub(crate) struct Variable {
    pub name: String,
    pub is_boolean: bool,
    pub initial: i64,
    /// The first and last initial value that `===` compares from.
    pub range: (i64, i64),
}

pub(crate) struct World {
    /// Numbers the probabilities, and holds the budget.
    pub terms: Terms,
    pub programs: RefCell<Programs>,
    pub variables: RefCell<Vec<Variable>>,
    /// The state that `here` stands for.
    pub here: RefCell<Vec<u32>>,
}

impl World {
    pub fn stepping<T>(&self, work: impl FnOnce(&mut Stepper) -> T) -> T {
        let programs = &mut *self.programs.borrow_mut();
        work(&mut Stepper { programs, terms: &self.terms, budget: self.terms.budget() })
    }

    pub(crate) fn show_state(&self, values: &[i64]) -> String {
        let value = |is_boolean, value: i64| if is_boolean { (value != 0).to_string() } else { value.to_string() };
        let shown =
            |(variable, &now): (&Variable, _)| format!("{} = {}", variable.name, value(variable.is_boolean, now));
        self.variables.borrow().iter().zip(values).map(shown).join(", ")
    }

    pub(crate) fn show(&self, program: Program) -> String {
        self.write(program, 0, &mut { MAX_PARTS })
    }

    /// The program, in brackets unless its operator binds at least as tightly as `level`.
    fn write(&self, program: Program, level: u8, room: &mut usize) -> String {
        let Some(rest) = room.checked_sub(1) else { return "…".to_owned() };
        *room = rest;
        let node = self.programs.borrow().node(program);
        let (own, left, symbol, right) = match node {
            Node::Empty => return "#0".to_owned(),
            Node::Delay(n) => return format!("#{n}"),
            Node::Fixed(number) => return self.write_fixed(number, room),
            Node::Parallel(left, p, right) => (0, left, format!(" ||[{}] ", self.terms.value(p)), right),
            Node::Either(left, right) => (1, left, " |~| ".to_owned(), right),
            Node::Coin(left, p, right) => (2, left, format!(" [{}] ", self.terms.value(p)), right),
            Node::Sequence(left, right) => (3, left, "; ".to_owned(), right),
        };
        let text = format!("{}{symbol}{}", self.write(left, own + 1, room), self.write(right, own, room));
        if own < level { format!("({text})") } else { text }
    }

    fn write_fixed(&self, number: u32, room: &mut usize) -> String {
        let fixed = self.programs.borrow().fixed(number);
        match &*fixed {
            Fixed::Assign(assignment) => self.assignment(assignment),
            Fixed::If(test, yes, no) => {
                let (yes, no) = (self.write(*yes, 4, room), self.write(*no, 4, room));
                format!("if {} then {yes} else {no}", self.expression(test, false))
            }
            Fixed::While(test, body) => {
                format!("while {} do {}", self.expression(test, false), self.write(*body, 4, room))
            }
            Fixed::Guarded(choice) => format!("{{ {} }}", self.branches(choice, room).join(" [] ")),
        }
    }

    fn branches(&self, choice: &Guarded, room: &mut usize) -> Vec<String> {
        let mut then = |program| {
            if program == Program::EMPTY { String::new() } else { format!(" {}", self.write(program, 0, room)) }
        };
        let mut branches = Vec::new();
        for (weight, alternatives, _) in choice.actions.iter().filter(|action| action.0 != Weight::ZERO) {
            let mut body = |one: &Alternative| format!("({}){}", self.assignment(&one.assignment), then(one.then));
            let test = |one: &Alternative| self.expression(&one.condition, false);
            let text = match &alternatives[..] {
                [only] if *only.condition == Expression::Truth(true) => body(only),
                all => format!("choice({})", all.iter().map(|one| format!("{} & {}", test(one), body(one))).join(", ")),
            };
            branches.push(format!("[{}] {text}", self.terms.value(*weight)));
        }
        branches.extend(
            choice.events.iter().map(|(guard, next)| format!("@{}{}", self.expression(guard, true), then(*next))),
        );
        branches.extend(choice.delay.map(|next| format!("#1{}", then(next))));
        branches
    }

    fn assignment(&self, assignment: &Assignment) -> String {
        assignment.as_ref().map_or("skip".to_owned(), |(variable, value)| {
            format!("{} := {}", self.variables.borrow()[*variable].name, self.expression(value, false))
        })
    }

    fn expression(&self, expression: &Expression, bracketed: bool) -> String {
        let text = match expression {
            Expression::Number(value) if *value >= 0 => return value.to_string(),
            Expression::Number(value) => value.to_string(),
            Expression::Truth(value) => return value.to_string(),
            Expression::Variable(variable) => return self.variables.borrow()[*variable].name.clone(),
            Expression::Time => return "time".to_owned(),
            Expression::Not(inner) => format!("not {}", self.expression(inner, true)),
            Expression::Binary(operator, left, right, _) => {
                let (left, right) = (self.expression(left, true), self.expression(right, true));
                match (operator, symbol_of(*operator)) {
                    (Operator::Quotient, _) => return format!("floor({left} / {right})"),
                    (Operator::Min | Operator::Max, name) => return format!("{name}({left}, {right})"),
                    (_, symbol) => format!("{left} {symbol} {right}"),
                }
            }
        };
        if bracketed { format!("({text})") } else { text }
    }
}
