//! Expressions other than process operators.

use pcsp_syntax::tree::{self};

use super::Resolver;
use crate::prelude::*;

/// A way to resolve a part: as a value, as a formula, or as one side of a comparison of counts.
type Read<'a> = fn(&mut Resolver<'a>, &'a Expr) -> Id;
/// A condition and its result.
type Arm = (Expr, Expr);

pub(super) fn operands<'a>(first: &'a Expr, rest: &'a [(Operator, Expr)]) -> impl Iterator<Item = &'a Expr> {
    std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand))
}

impl<'a> Resolver<'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr) -> Id {
        self.nested(expr.place, |r| r.scoped(|r| r.node(expr)))
    }

    pub(super) fn exprs(&mut self, all: impl IntoIterator<Item = &'a Expr>) -> Vec<Id> {
        all.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn optional(&mut self, expr: Option<&'a Expr>) -> Option<Id> {
        expr.map(|expr| self.expr(expr))
    }

    fn node(&mut self, expr: &'a Expr) -> Id {
        let place = expr.place;
        let code = match &expr.kind {
            Kind::Name(name) => self.name(name, place),
            Kind::Number(text) => match text.parse().ok().map(Value::Int) {
                Some(small) => Code::Constant(small),
                None => Code::Constant(Value::number(pcsp_base::decimal::parse(text).unwrap_or_default())),
            },
            Kind::Bool(value) => Code::Constant(Value::Bool(*value)),
            Kind::Char(c) => Code::Constant(Value::Char(*c)),
            Kind::Text(text) => Code::Constant(Value::text(text)),
            Kind::Wildcard => self.fail(Fault::new(place, "`_` belongs in a pattern")),
            Kind::Tuple(items) => Code::Tuple(self.exprs(items)),
            Kind::Collection(bracket, items, over) => {
                let over = self.qualifiers(over);
                Code::Collection(*bracket, self.exprs(items), over)
            }
            Kind::Range(bracket, first, last, over) => {
                let over = self.qualifiers(over);
                Code::Range(*bracket, self.expr(first), self.optional(last.as_deref()), over)
            }
            Kind::Map(entries) => Code::Map(self.paired(entries)),
            Kind::Call(callee, arguments) => match &callee.kind {
                Kind::Name(name) if self.means_quantity(name, place) => self.quantity(name, place, arguments, None),
                _ => self.call(callee, arguments, place),
            },
            Kind::Quantity(it) => self.quantity(&it.name.text, it.name.place, &it.arguments, it.sat.as_ref()),
            Kind::Lambda(parameters, body) => {
                let (def, mark) = (self.def(None, Some(place), vec![parameters.len()]), self.uses.len());
                self.clause(def, parameters, body);
                self.close(def, mark);
                Code::Def(def)
            }
            Kind::Let(declarations, body) => {
                let (items, body) = (self.declare_local(declarations), self.expr(body));
                self.index.lets.entry(body).or_default().push(items);
                return body;
            }
            Kind::If(arms, otherwise) => return self.conditional(arms, otherwise, place, Self::expr),
            Kind::Unary(Unary::Not, inner) => Code::Not(self.expr(inner)),
            Kind::Unary(Unary::Minus, inner) => Code::Minus(self.expr(inner)),
            Kind::Unary(Unary::Length, inner) => Code::Length(self.expr(inner)),
            Kind::Chain(first, rest) => match rest[0].0 {
                Operator::Dot => Code::Dot(self.exprs(operands(first, rest))),
                Operator::Or => Code::Logic(true, self.exprs(operands(first, rest))),
                Operator::And => Code::Logic(false, self.exprs(operands(first, rest))),
                Operator::Concatenate => Code::Concatenate(self.exprs(operands(first, rest)), self.owner),
                Operator::Compare(relation) => Code::Compare(self.expr(first), relation, self.expr(&rest[0].1)),
                Operator::Arithmetic(_) => self.arithmetic(first, rest, Self::expr),
                Operator::Both => self.fail(Fault::new(place, "`@@` belongs in a pattern")),
                Operator::Implies | Operator::Until | Operator::Unless | Operator::Before => self.misplaced(place),
                Operator::Sequence => return self.sequence(first, rest),
                _ => {
                    let operation = self.chain(first, rest);
                    self.timed_operation(operation, place)
                }
            },
            Kind::Steps(steps, last) => return self.steps(steps, last),
            Kind::Rename(process, pairs) => Code::Process(Operation::Rename(self.process(process), self.pairs(pairs))),
            Kind::Replicated(operator, over, label, body) => self.replicated(operator, over, label.as_deref(), body),
            Kind::Temporal(..) | Kind::Quantified(..) => self.misplaced(place),
        };
        self.emit(place, code)
    }

    fn misplaced(&mut self, place: Place) -> Code {
        self.fail(Fault::new(place, "expected a value, found a formula"))
    }

    pub(super) fn conditional(&mut self, arms: &'a [Arm], otherwise: &'a Expr, place: Place, branch: Read<'a>) -> Id {
        let arms: Vec<_> = arms.iter().map(|(test, then)| (self.expr(test), branch(self, then))).collect();
        let last = branch(self, otherwise);
        arms.into_iter().rfold(last, |rest, (test, then)| self.emit(place, Code::If(test, then, rest)))
    }

    pub(super) fn arithmetic(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)], operand: Read<'a>) -> Code {
        let first = operand(self, first);
        let step = |(operator, right): &'a (Operator, Expr)| match operator {
            Operator::Arithmetic(operator) => Some((*operator, operand(self, right))),
            _ => None,
        };
        let rest: Vec<_> = rest.iter().filter_map(step).collect();
        // Fractions such as 1/2 are met in every state.
        if let [(Arithmetic::Divide, second)] = *rest
            && let Code::Constant(Value::Int(numerator)) = self.program.code[first]
            && let Code::Constant(Value::Int(denominator @ 1..)) = self.program.code[second]
        {
            return Code::Constant(Value::number(Rat::from(numerator) / Rat::from(denominator)));
        }
        Code::Arithmetic(first, rest)
    }

    fn call(&mut self, callee: &'a Expr, arguments: &'a [Expr], place: Place) -> Code {
        let (function, mut arguments) = (self.expr(callee), self.exprs(arguments));
        if matches!(self.program.code[function], Code::Def(def) if Some(&def) == self.builtins.get("model")) {
            self.complete_model(&mut arguments, place);
        }
        match (&self.program.code[function], &callee.kind) {
            (&Code::Def(def), Kind::Name(name)) => match self.program.defs[def].groups.first() {
                Some(&wanted) if wanted != arguments.len() => {
                    let mut mistake = Fault::new(place, miscount(Some(name), wanted, arguments.len()));
                    if let [.., zero, digits] = *arguments
                        && arguments.len() == wanted + 1
                        && self.program.places[zero].end + 1 == self.program.places[digits].start
                        && let (Code::Constant(Value::Int(0)), Code::Constant(Value::Int(_))) =
                            (&self.program.code[zero], &self.program.code[digits])
                    {
                        mistake = mistake.hint("a decimal is written with a point, as in `0.5`");
                    }
                    return self.fail(mistake);
                }
                _ => {}
            },
            (Code::Constant(Value::Tag(_)), Kind::Name(name)) => {
                let mistake = Fault::new(place, format!("`{name}` is not a function"));
                return self.fail(mistake.hint(format!("its fields follow dots, as in `{name}.1`")));
            }
            _ => {}
        }
        Code::Call(function, arguments)
    }

    /// A model's constants may be left out, and its file is looked for beside the script.
    fn complete_model(&mut self, arguments: &mut Vec<Id>, place: Place) {
        if arguments.len() == 1 {
            arguments.push(self.emit(place, Code::Map(Vec::new())));
        }
        let Some(Code::Constant(Value::Sequence(_, letters))) = arguments.first().map(|&path| &self.program.code[path])
        else {
            return;
        };
        let name: String =
            letters.iter().filter_map(|it| if let Value::Char(c) = it { Some(*c) } else { None }).collect();
        self.program.code[arguments[0]] =
            Code::Constant(Value::text(&self.folders[place.file as usize].join(name).to_string_lossy()));
    }

    /// Leaves the generators' variables bound.
    pub(super) fn qualifiers(&mut self, all: &'a [tree::Qualifier]) -> Vec<Qualifier> {
        self.check_generators(all);
        let resolve = |qualifier: &'a tree::Qualifier| match qualifier {
            tree::Qualifier::Condition(test) => Qualifier::Condition(self.expr(test)),
            tree::Qualifier::Generator(pattern, source) => {
                let source = self.expr(source);
                Qualifier::Generator(self.patterns([pattern]).remove(0), source)
            }
        };
        all.iter().map(resolve).collect()
    }

    fn paired(&mut self, pairs: &'a [(Expr, Expr)]) -> Vec<(Id, Id)> {
        pairs.iter().map(|(left, right)| (self.expr(left), self.expr(right))).collect()
    }

    pub(super) fn pairs(&mut self, pairs: &'a tree::Pairs) -> Pairs {
        self.scoped(|r| Pairs { qualifiers: r.qualifiers(&pairs.qualifiers), pairs: r.paired(&pairs.pairs) })
    }
}
