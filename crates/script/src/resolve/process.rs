//! Process operators. Long chains are resolved by loops, and what has not started yet becomes a continuation.

use pcsp_syntax::tree::{self, Step};

use super::Resolver;
use super::expression::operands;
use super::pattern::components;
use crate::eval::builtins;
use crate::prelude::*;

/// Where a continuation starts: the next free slot, and the number of uses noted.
type Start = (usize, usize);

impl<'a> Resolver<'a> {
    pub(super) fn process(&mut self, expr: &'a Expr) -> Id {
        let id = self.expr(expr);
        self.processes.push((id, self.part));
        self.waiting.filter(|_| self.depth == 0).map_or(id, |waiting| self.tau_priority(id, waiting))
    }

    fn start(&self) -> Start {
        (self.level, self.uses.len())
    }

    fn continuation(&mut self, body: Id, (level, mark): Start) -> Continuation {
        let is_call = match &self.program.code[body] {
            Code::Def(_) => true,
            Code::Call(callee, arguments) => {
                matches!(self.program.code[*callee], Code::Def(def) if builtins::of(def).is_none()
                    && self.program.defs[def].groups.len() == 1)
                    && arguments.iter().all(|&argument| self.is_cheap(argument, 4))
            }
            _ => false,
        };
        if is_call {
            return Continuation::Now(body);
        }
        let def = self.def(None, None, Vec::new());
        self.notes[def].level = level;
        self.program.defs[def].clauses.push((Vec::new(), body));
        self.close(def, mark);
        Continuation::Later(def)
    }

    /// Whether evaluation takes a few steps, once the script's constants are known.
    fn is_cheap(&self, id: Id, depth: usize) -> bool {
        let cheap = |id: &Id| depth > 0 && self.is_cheap(*id, depth - 1);
        match &self.program.code[id] {
            Code::Constant(_) | Code::Slot(_) => true,
            Code::Def(def) => self.notes[*def].level == 0,
            Code::Not(inner) | Code::Minus(inner) => cheap(inner),
            Code::Compare(left, _, right) => cheap(left) && cheap(right),
            Code::If(test, then, otherwise) => [test, then, otherwise].into_iter().all(cheap),
            Code::Logic(_, all) | Code::Tuple(all) => all.iter().all(cheap),
            Code::Arithmetic(first, rest) => cheap(first) && rest.iter().all(|(_, operand)| cheap(operand)),
            _ => false,
        }
    }

    pub(super) fn steps(&mut self, steps: &'a [Step], last: &'a Expr) -> Id {
        let mut resolved = Vec::new();
        for step in steps {
            let (head, fields) = match step {
                Step::Guard(test) => (test, None),
                Step::Event(head, fields) => (head, Some(fields)),
            };
            resolved.push((head.place, self.expr(head), fields.map(|fields| self.fields(fields)), self.start()));
        }
        let mut rest = self.process(last);
        for (place, head, fields, start) in resolved.into_iter().rev() {
            let code = match fields {
                None => Code::If(head, rest, self.stop(place)),
                Some(fields) => {
                    let then = self.continuation(rest, start);
                    self.prefixes.push((self.program.code.len(), self.part));
                    self.timed_prefix(Code::Process(Operation::Prefix(head, fields, then)), place)
                }
            };
            rest = self.emit(place, code);
        }
        rest
    }

    fn fields(&mut self, written: &'a [tree::Field]) -> Vec<Field> {
        self.check_fields(written);
        let mut fields = Vec::new();
        for field in written {
            match *field {
                tree::Field::Output(ref value) => fields.push(Field::Output(self.expr(value))),
                tree::Field::Input { internal, ref pattern, ref from } => {
                    let (from, pattern) = (self.optional(from.as_ref()), self.patterns([pattern]).remove(0));
                    let parts = if from.is_some() { vec![pattern] } else { components(pattern) };
                    fields.extend(parts.into_iter().map(|pattern| Field::Input { internal, pattern, from }));
                }
            }
        }
        fields
    }

    /// `P ; Q ; R` as `P ; (Q ; R)`, whose states stay shallow.
    pub(super) fn sequence(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Id {
        let parts: Vec<_> = operands(first, rest).map(|part| (self.start(), self.process(part), part.place)).collect();
        let (mut start, mut whole, last) = parts[rest.len()];
        for &(earlier, part, place) in parts[..rest.len()].iter().rev() {
            let code = Code::Process(Operation::Sequence(part, self.continuation(whole, start)));
            (start, whole) = (earlier, self.emit(place.to(last), code));
        }
        whole
    }

    pub(super) fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Operation {
        let (mut all, mut weights, mut joins) = (vec![self.process(first)], Vec::new(), Vec::new());
        for (operator, right) in rest {
            let join = match operator {
                Operator::Hide => Join::Hide,
                Operator::Project => Join::Project,
                Operator::Lockstep => Join::Lockstep,
                Operator::Interface(set) => Join::Interface(self.expr(set)),
                Operator::Alphabets(left, right) => Join::Alphabets(self.expr(left), self.expr(right)),
                Operator::Link(pairs) => Join::Link(self.pairs(pairs)),
                Operator::Exception(set) => Join::Exception(self.expr(set)),
                Operator::External => Join::External,
                Operator::Synchronising(set) => Join::Synchronising(self.expr(set)),
                Operator::Interrupt(set) => Join::Interrupt(self.optional(set.as_deref())),
                Operator::Timeout => Join::Timeout,
                _ => {
                    weights.push(match operator {
                        Operator::Choice(weight) | Operator::Weighted(weight) => Some(self.expr(weight)),
                        _ => None,
                    });
                    all.push(self.process(right));
                    continue;
                }
            };
            let right = if matches!(join, Join::Hide | Join::Project) { self.expr(right) } else { self.process(right) };
            joins.push((join, right));
        }
        self.program.sees_branching |= weights.iter().any(Option::is_some);
        match rest[0].0 {
            Operator::Choice(_) => Operation::Choice(all, weights.into_iter().flatten().collect()),
            Operator::Interleave | Operator::Weighted(_) => Operation::Interleave(all, weights),
            Operator::Internal => Operation::Internal(all),
            _ => Operation::Chain(all[0], joins),
        }
    }

    pub(super) fn replicated(
        &mut self,
        operator: &'a Operator,
        over: &'a [tree::Qualifier],
        label: Option<&'a Expr>,
        body: &'a Expr,
    ) -> Code {
        let mut repeat = match operator {
            Operator::Internal => Repeat::Internal,
            Operator::Interleave => Repeat::Interleave,
            Operator::Sequence => Repeat::Sequence,
            Operator::Lockstep => Repeat::Alphabets,
            Operator::Interface(set) => Repeat::Interface(self.expr(set)),
            Operator::Synchronising(set) => Repeat::Synchronising(self.expr(set)),
            Operator::Exception(set) => {
                return self.fail(pcsp_base::Fault::new(set.place, "`[| |>` has no replicated form"));
            }
            _ => Repeat::External,
        };
        // A label is an alphabet or a weight.
        self.program.sees_branching |= label.is_some() && !matches!(repeat, Repeat::Alphabets);
        let over = self.qualifiers(over);
        // Links may use the generators' variables.
        if let Operator::Link(pairs) = operator {
            repeat = Repeat::Link(self.pairs(pairs));
        }
        let operation = Operation::Replicated(repeat, over, self.optional(label), self.process(body));
        self.timed_operation(operation, body.place)
    }
}
