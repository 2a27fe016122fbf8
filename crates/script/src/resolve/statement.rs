//! Statements, and the formulas in them.

use pcsp_question::{Having, Refusals, Semantics, Verdicts};
use pcsp_syntax::tree::{self};

use super::expression::operands;
use super::{Binding, Resolver, Section};
use crate::code::Form;
use crate::eval::quantities::{GIVEN, RELATIONS, SAT, USAGES, Usage};
use crate::prelude::*;

/// The name and arguments of a name or a call of one.
fn applied(expr: &Expr) -> Option<(&str, Option<&[Expr]>)> {
    match &expr.kind {
        Kind::Name(name) => Some((name, None)),
        Kind::Call(callee, arguments) => match &callee.kind {
            Kind::Name(name) => Some((name, Some(arguments))),
            _ => None,
        },
        _ => None,
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn statement(&mut self, request: &'a Request, timed: Option<Section>) -> Result<Plan, Fault> {
        self.timed = timed;
        Ok(match request {
            Request::Query(number) => Plan::Query(self.expr(number)),
            Request::Print(value) => Plan::Print(self.expr(value)),
            Request::Assert { negated, claim, options } => {
                let is_priority = |option: &Setting| option.words.text.starts_with("tau priority");
                if let Some(option) = options.iter().find(|option| is_priority(option)) {
                    let missing = Fault::new(option.words.place, "`:[tau priority]` needs a set of events");
                    let set = option.argument.as_ref().ok_or(missing.hint("write `:[tau priority]: {tock}`"))?;
                    self.waiting = Some(self.expr(set));
                }
                let called = match &**claim {
                    tree::Claim::Boolean(test) => self.called(test, *negated)?,
                    _ => None,
                };
                let (negated, claim) = match called {
                    Some(called) => called,
                    None => (*negated, self.claim(claim)?),
                };
                Plan::Assert(negated, claim)
            }
        })
    }

    /// The claim in what was parsed as a Boolean, and whether it is negated, if it calls a relation or compares one
    /// quantity with a bound.
    fn called(&mut self, mut test: &'a Expr, mut negated: bool) -> Result<Option<(bool, Claim)>, Fault> {
        while let Kind::Unary(Unary::Not, inner) = &test.kind {
            (test, negated) = (inner, !negated);
        }
        let quantity = |r: &Self, expr: &'a Expr| match (&expr.kind, applied(expr)) {
            (Kind::Quantity(quantity), _) => Some(quantity.name.text.as_str()),
            (_, Some((name, Some(_)))) => r.means_quantity(name, expr.place).then_some(name),
            _ => None,
        };
        if let Some(name) = quantity(self, test) {
            return Err(Fault::new(test.place, format!("`{name}` is a number")).hint("compare it, as in `>= 0.99`"));
        }
        let claim = match (&test.kind, applied(test)) {
            (Kind::Chain(first, rest), _) if quantity(self, first).is_some() => {
                let [(Operator::Compare(relation), bound)] = &rest[..] else { return Ok(None) };
                let (left, start, right) = (self.expr(first), self.program.code.len(), self.expr(bound));
                match self.program.code[start..].iter().any(|code| matches!(code, Code::Quantity(_))) {
                    true => Claim::Boolean(self.emit(test.place, Code::Compare(left, *relation, right))),
                    false => Claim::Compare(left, *relation, right),
                }
            }
            (_, Some((name, Some(arguments))))
                if self.find(name).is_none() && RELATIONS.iter().any(|it| it.name == name) =>
            {
                Claim::Related(self.application(RELATIONS, name, test.place, arguments, None)?)
            }
            _ => return Ok(None),
        };
        Ok(Some((negated, claim)))
    }

    /// Whether a call of this name is a quantity. What the script defines comes first, if it may be a function.
    pub(super) fn means_quantity(&self, name: &str, place: Place) -> bool {
        let is_value = |def: &Def| matches!(def.clauses[..], [(_, body)] if def.groups.is_empty() && matches!(self.program.code[body], Code::Constant(_)));
        let is_free = || match self.find(name) {
            None | Some(Binding::Constructor(_)) => true,
            Some(Binding::Def(def)) => is_value(&self.program.defs[def]),
            _ => false,
        };
        self.part.is_some() && is_quantity(name) && !self.is_plain[place.file as usize] && is_free()
    }

    fn claim(&mut self, claim: &'a tree::Claim) -> Result<Claim, Fault> {
        Ok(match claim {
            tree::Claim::Derived(step) => Claim::Derived(self.derivation(step)?),
            tree::Claim::Sat(process, sat) => Claim::Sat(self.process(process), self.sat(sat)),
            tree::Claim::Equal(left, right, depth) => {
                Claim::Equal(self.process(left), self.process(right), self.optional(depth.as_ref()))
            }
            tree::Claim::Refines(left, model, right) => {
                let (left, right, divergences) = (self.process(left), self.process(right), model.ends_with('D'));
                let seeing = |refusals| Claim::Refinement(left, right, Semantics { refusals, divergences });
                match model.as_str() {
                    "T" => Claim::TraceRefinement(left, right),
                    "F" | "FD" => seeing(Refusals::Failures),
                    "V" | "VD" => seeing(Refusals::Revivals),
                    "R" | "RD" => seeing(Refusals::Testing),
                    _ => Claim::Unsupported(format!("`[{model}=`")),
                }
            }
            tree::Claim::Has(process, Setting { words, model, argument }) => {
                let (process, verdicts) = (self.process(process), self.verdicts(words.place));
                let named = if model.as_deref() == Some("F") { Model::Failures } else { Model::FailuresDivergences };
                match (words.text.as_str(), model.as_deref(), self.optional(argument.as_ref())) {
                    ("deadlock free", None | Some("F" | "FD"), _) => Claim::DeadlockFree(process, named, verdicts),
                    ("deterministic", None | Some("F" | "FD"), _) => Claim::Deterministic(process, named),
                    ("divergence free" | "livelock free", None | Some("FD"), _) => Claim::DivergenceFree(process),
                    ("has trace", None, Some(trace)) => Claim::HasTrace(process, trace, Having::Plainly(verdicts)),
                    ("has trace", Some("T"), Some(trace)) => Claim::HasTrace(process, trace, Having::Possibly),
                    ("has trace", Some("F" | "FD"), Some(trace)) => {
                        Claim::HasTrace(process, trace, Having::Surely(named))
                    }
                    (words, None, _) => Claim::Unsupported(format!("`:[{words}]`")),
                    (words, Some(model), _) => Claim::Unsupported(format!("`:[{words} [{model}]]`")),
                }
            }
            tree::Claim::Boolean(test) => Claim::Boolean(self.expr(test)),
        })
    }

    fn verdicts(&self, place: Place) -> Verdicts {
        let file = if self.given.contains(&place.file) { Sources::MAIN } else { place.file };
        if self.is_plain[file as usize] { Verdicts::Fdr } else { Verdicts::Pcsp }
    }

    fn derivation(&mut self, step: &'a tree::Derivation) -> Result<Step, Fault> {
        let named = |name: &tree::Name| {
            let unknown = Fault::new(name.place, format!("there is no rule called `{}`", name.text));
            let hint = || format!("the rules are {}", Rule::NAMES.iter().map(|rule| rule.0).join(", "));
            Rule::NAMES.iter().find(|rule| rule.0 == name.text).map(|rule| rule.1).ok_or_else(|| unknown.hint(hint()))
        };
        let rule = step.rule.as_ref().map_or(Ok(Rule::Direct), named)?;
        let variable = match step.over.last() {
            Some(tree::Qualifier::Generator(Expr { kind: Kind::Name(name), .. }, _)) => name.to_string(),
            _ => String::new(),
        };
        self.scoped(|r| {
            let (over, process) = (r.qualifiers(&step.over), r.process(&step.process));
            let right = if step.is_equality { r.process(&step.right) } else { r.formula(&step.right) };
            let premises = step.premises.iter().map(|premise| r.derivation(premise)).try_collect()?;
            Ok(Step { over, variable, process, is_equality: step.is_equality, right, rule, premises })
        })
    }

    pub(super) fn quantity(
        &mut self,
        name: &str,
        place: Place,
        arguments: &'a [Expr],
        sat: Option<&'a tree::Sat>,
    ) -> Code {
        let misplaced = || {
            Fault::new(place, format!("`{name}` is a quantity, which only a statement can use"))
                .hint("write it in the `query` or `assert`, and pass it to the function")
        };
        let found = self.part.ok_or_else(misplaced).and_then(|_| self.application(USAGES, name, place, arguments, sat));
        found.map_or_else(|mistake| self.fail(mistake), |application| Code::Quantity(application.into()))
    }

    fn application<T>(
        &mut self,
        table: &'static [Usage<T>],
        name: &str,
        place: Place,
        arguments: &'a [Expr],
        sat: Option<&'a tree::Sat>,
    ) -> Result<Application, Fault> {
        let first = sat.map(|sat| if sat.given.is_some() { GIVEN } else { SAT });
        let fits = |wanted: &[&str]| {
            wanted.len() == arguments.len() && [SAT, GIVEN].into_iter().find(|it| wanted.contains(it)) == first
        };
        let Some(usage) = table.iter().position(|usage| usage.name == name && fits(usage.parameters)) else {
            let usages = table.iter().filter(|usage| usage.name == name);
            let ways = usages.map(|usage| format!("`{}({})`", usage.name, usage.parameters.join(", "))).join(" or ");
            let mistake = Fault::new(place, format!("`{name}` does not take these arguments"));
            return Err(mistake.hint(format!("write {ways}")));
        };
        let resolve = |(argument, parameter): (&'a Expr, &&str)| match *parameter {
            "P" | "Q" | "T" | SAT | GIVEN => self.process(argument),
            _ => self.expr(argument),
        };
        let arguments = arguments.iter().zip(table[usage].parameters).map(resolve).collect();
        Ok(Application { usage, arguments, sat: sat.map(|sat| self.sat(sat)) })
    }

    fn sat(&mut self, sat: &'a tree::Sat) -> Sat {
        let (formula, given) = (self.formula(&sat.formula), sat.given.as_ref().map(|given| self.formula(given)));
        Sat { formula, given, depth: self.optional(sat.depth.as_ref()) }
    }

    pub(super) fn formula(&mut self, expr: &'a Expr) -> Id {
        self.nested(expr.place, |r| {
            if let Kind::If(arms, otherwise) = &expr.kind {
                return r.conditional(arms, otherwise, expr.place, Self::formula);
            }
            // As atoms, `STOP` and `SKIP` are no processes, and have no timed form.
            let timed = r.timed.take_if(|_| matches!(expr.kind, Kind::Name(_)));
            let code = r.scoped(|r| r.form(expr)).map_or_else(|mistake| r.fail(mistake), Code::Formula);
            r.timed = r.timed.or(timed);
            r.emit(expr.place, code)
        })
    }

    fn form(&mut self, expr: &'a Expr) -> Result<Form, Fault> {
        Ok(match &expr.kind {
            Kind::Unary(Unary::Not, inner) => Form::Not(self.formula(inner)),
            Kind::Temporal(word, bound, body) => Form::Temporal(*word, self.exprs(bound), self.formula(body)),
            Kind::Quantified(word, over, body) => Form::Quantified(*word, self.qualifiers(over), self.formula(body)),
            Kind::Chain(first, rest) => match &rest[0] {
                (Operator::And, _) => Form::All(operands(first, rest).map(|part| self.formula(part)).collect()),
                (Operator::Or, _) => Form::Any(operands(first, rest).map(|part| self.formula(part)).collect()),
                (Operator::Implies, second) => Form::Implies(self.formula(first), self.formula(second)),
                (Operator::Until, second) => Form::Until(self.formula(first), self.formula(second)),
                (Operator::Unless, second) => Form::Unless(self.formula(first), self.formula(second)),
                (Operator::Before, second) => Form::Before(self.formula(first), self.formula(second)),
                (Operator::Compare(relation), second) => {
                    let start = self.program.code.len();
                    let (left, right) = (self.linear(first), self.linear(second));
                    if self.program.code[start..].iter().any(|code| matches!(code, Code::Formula(_))) {
                        Form::Linear(left, *relation, right)
                    } else {
                        Form::Atom(self.emit(expr.place, Code::Compare(left, *relation, right)))
                    }
                }
                _ => Form::Atom(self.expr(expr)),
            },
            _ => return self.atom(expr),
        })
    }

    fn atom(&mut self, expr: &'a Expr) -> Result<Form, Fault> {
        let Some((name, arguments)) = applied(expr) else { return Ok(Form::Atom(self.expr(expr))) };
        let misused =
            |hint: &str| Err(Fault::new(expr.place, format!("this use of `{name}` is not a formula")).hint(hint));
        if let Some(Binding::Def(def)) = self.find(name)
            && self.program.defs[def].is_spec
        {
            let (wanted, arguments) = (self.program.defs[def].groups[0], arguments.unwrap_or_default());
            ensure!(wanted == arguments.len(), Fault::new(expr.place, miscount(Some(name), wanted, arguments.len())));
            let written = if let Kind::Call(callee, _) = &expr.kind { callee.place } else { expr.place };
            self.mention(name, written, Binding::Def(def), false);
            return Ok(Form::Spec(self.refer(def), self.exprs(arguments)));
        }
        match (name, arguments) {
            ("holds", Some(all @ ([_] | [_, _, _]))) => Ok(Form::Holds(self.exprs(all))),
            ("traces", Some([process])) => Ok(Form::Traces(self.process(process))),
            (_, Some(_)) if self.find(name).is_some() => Ok(Form::Atom(self.expr(expr))),
            ("holds", Some(_)) => misused("write `holds(f)` or `holds(f, s0, step)`"),
            ("traces", Some(_)) => misused("write `traces(Spec)`"),
            ("count", Some(_)) => misused("compare it, as in `count(a) <= 3`"),
            _ => Ok(Form::Atom(self.expr(expr))),
        }
    }

    /// One side of a comparison, where `count` has its meaning.
    fn linear(&mut self, expr: &'a Expr) -> Id {
        self.nested(expr.place, |r| {
            let code = match (&expr.kind, applied(expr)) {
                (_, Some(("count", Some([events])))) => Code::Formula(Form::Count(r.expr(events))),
                (Kind::Unary(Unary::Minus, inner), _) => Code::Minus(r.linear(inner)),
                (Kind::Chain(first, rest), _) if matches!(rest[0].0, Operator::Arithmetic(_)) => {
                    r.arithmetic(first, rest, Self::linear)
                }
                _ => return r.expr(expr),
            };
            r.emit(expr.place, code)
        })
    }
}
