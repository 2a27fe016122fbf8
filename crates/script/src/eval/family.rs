//! `forall n : {k..} @ P(n) === Q(n)`: infinitely many equations, evaluated once for all large n.
//!
//! The parameter is a value that fails when it is used, so nothing can depend on it unnoticed. Where it does fail, the
//! code is taken apart: linear arithmetic gives another such value, and a comparison goes the way that it does for all
//! large n. Each comparison records how large that is, and the members below are evaluated as usual.

use super::builtins;
use super::memory::{Form, Parameter, Parameters};
use super::{Eval, Machine, limit};
use crate::prelude::*;

/// The most values that are made from one parameter. A proof that needs more is following the recursion for ever.
const MAX_FORMS: usize = 200;

impl Form {
    fn constant(offset: Rat) -> Self {
        Self { parameter: None, slope: Rat::ZERO, offset }
    }

    fn scaled(&self, factor: &Rat) -> Self {
        let parameter = self.parameter.filter(|_| !factor.is_zero());
        Self { parameter, slope: &self.slope * factor, offset: &self.offset * factor }
    }

    /// The result, if it is linear in one parameter.
    fn combine(&self, operator: Arithmetic, other: &Self) -> Option<Self> {
        match (operator, self.parameter, other.parameter) {
            (_, Some(one), Some(another)) if one != another => None,
            (Arithmetic::Add, one, another) => {
                let slope = &self.slope + &other.slope;
                let parameter = one.or(another).filter(|_| !slope.is_zero());
                Some(Self { parameter, slope, offset: &self.offset + &other.offset })
            }
            (Arithmetic::Subtract, ..) => self.combine(Arithmetic::Add, &other.scaled(&-Rat::ONE)),
            (Arithmetic::Multiply, _, None) => Some(self.scaled(&other.offset)),
            (Arithmetic::Multiply, None, _) => Some(other.scaled(&self.offset)),
            (Arithmetic::Divide, _, None) if !other.offset.is_zero() => Some(self.scaled(&(Rat::ONE / &other.offset))),
            (Arithmetic::Remainder, _, None) if !other.offset.is_zero() => {
                let (modulus, periods) = (&other.offset, &self.slope / &other.offset);
                let is_constant = [modulus, &periods, &self.offset].iter().all(|number| number.is_int());
                is_constant
                    .then(|| Self::constant(&self.offset - Rat::from((&self.offset / modulus).floor()) * modulus))
            }
            _ => None,
        }
    }

    fn show(&self, name: &str) -> String {
        let factor = if self.slope.is_one() { String::new() } else { format!("{} * ", self.slope) };
        match self.offset.cmp(&Rat::ZERO) {
            Ordering::Equal => format!("{factor}{name}"),
            sign => format!("{factor}{name} {} {}", if sign.is_lt() { '-' } else { '+' }, self.offset.clone().abs()),
        }
    }
}

impl Eval<'_> {
    /// The form whose use gave this error, if one did.
    fn culprit(&self, error: &Error) -> Option<Form> {
        self.machine.calls.borrow().parameters.forms.get(&error.fault()?.message).cloned()
    }

    fn form_of(&self, value: &Value) -> Option<Form> {
        match value {
            Value::Failed(error) => self.culprit(error),
            _ => self.rational(value).ok().map(Form::constant),
        }
    }

    fn form_value(&self, form: Form) -> Result<Value> {
        let Some(number) = form.parameter else { return Ok(Value::number(form.offset)) };
        let Parameters { all, forms } = &mut self.machine.calls.borrow_mut().parameters;
        let parameter = &mut all[number];
        let shown = form.show(&parameter.name);
        let message =
            format!("this needs the value of `{shown}`, which stands for all large numbers in family {}", number + 1);
        parameter.forms += usize::from(forms.insert(message.clone(), form).is_none());
        if parameter.forms > MAX_FORMS {
            return Err(limit(format!("the laws do not show it within {MAX_FORMS} steps of `{}`", parameter.name)));
        }
        let hint = "a family's parameter may be added to, multiplied by a constant, compared and passed on";
        Ok(Value::Failed(Error::unsupported(message).hint(hint).into()))
    }

    /// The order of two numbers for all large values of their parameter.
    fn order_at_large(&self, left: &Value, right: &Value) -> Option<Ordering> {
        let gap = self.form_of(left)?.combine(Arithmetic::Subtract, &self.form_of(right)?)?;
        let Some(number) = gap.parameter else { return Some(gap.offset.cmp(&Rat::ZERO)) };
        let large = &mut self.machine.calls.borrow_mut().parameters.all[number].large;
        *large = large.clone().max((-gap.offset / &gap.slope).floor() + 1);
        Some(gap.slope.cmp(&Rat::ZERO))
    }

    /// What an argument that failed stands for: a form, or else its failure.
    #[cold]
    pub(super) fn failed_argument(&self, id: Id, frame: &mut Frame, error: Error) -> Result<Value> {
        match self.culprit(&error) {
            Some(_) => self.take_apart(id, frame, false, error),
            None => Ok(Value::Failed(error.into())),
        }
    }

    /// Whether a clause matches, where matching failed with this error.
    #[cold]
    pub(super) fn failed_match(
        &self,
        patterns: &[Pattern],
        values: &[Value],
        frame: &mut Frame,
        error: Error,
    ) -> Result<bool> {
        self.culprit(&error).ok_or(error)?;
        for (pattern, value) in patterns.iter().zip(values) {
            let order = if let Pattern::Is(wanted) = pattern { self.order_at_large(value, wanted) } else { None };
            if !order.map_or_else(|| self.matches(pattern, value, frame), |order| Ok(order.is_eq()))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A process whose code may use a parameter.
    #[inline]
    pub(super) fn generic_process(&self, id: Id, frame: &mut Frame) -> Result<Process> {
        let apart = |frame, error| self.budget.descend(|| self.as_process(&self.take_apart(id, frame, true, error)?));
        self.process(id, frame).or_else(|error| apart(frame, error))
    }

    fn generic_value(&self, id: Id, frame: &mut Frame) -> Result<Value> {
        self.value(id, frame).or_else(|error| self.budget.descend(|| self.take_apart(id, frame, false, error)))
    }

    /// Evaluates code that used a parameter by its parts. Any other error stands, as does any other use.
    #[cold]
    fn take_apart(&self, id: Id, frame: &mut Frame, as_process: bool, error: Error) -> Result<Value> {
        let Some(culprit) = self.culprit(&error) else { return Err(error) };
        let go_on = |id, frame: &mut Frame| match as_process {
            true => self.generic_process(id, frame).map(Value::Process),
            false => self.generic_value(id, frame),
        };
        let test = |id, frame: &mut Frame| self.boolean(&self.generic_value(id, frame)?);
        let form = |id, frame: &mut Frame| self.form_of(&self.generic_value(id, frame)?).ok_or_else(|| error.clone());
        let call = |def: DefId, arguments: &[Id], frame: &mut Frame| {
            let (mut values, mut inner) = (self.captured(def, frame), Frame::default());
            for &argument in arguments {
                values.push(self.generic_value(argument, frame)?);
            }
            go_on(self.enter(def, &values, &mut inner)?, &mut inner)
        };
        let takes =
            |def: DefId, groups: &[usize]| builtins::of(def).is_none() && self.program.defs[def].groups == groups;
        match &self.program.code[id] {
            Code::Slot(_) => self.form_value(culprit),
            Code::Deep(inner) => go_on(*inner, frame),
            Code::If(condition, then, otherwise) => {
                go_on(*if test(*condition, frame)? { then } else { otherwise }, frame)
            }
            Code::Not(inner) => Ok(Value::Bool(!test(*inner, frame)?)),
            Code::Logic(decisive, operands) => {
                let decided = operands.iter().map(|&operand| test(operand, frame));
                Ok(Value::Bool(decided.process_results(|mut all| all.contains(decisive))? == *decisive))
            }
            Code::Compare(left, relation, right) => {
                let order =
                    self.order_at_large(&self.generic_value(*left, frame)?, &self.generic_value(*right, frame)?);
                Ok(Value::Bool(relation.accepts(order.ok_or(error)?)))
            }
            Code::Minus(inner) => self.form_value(form(*inner, frame)?.scaled(&-Rat::ONE)),
            Code::Arithmetic(first, rest) => {
                let mut total = form(*first, frame)?;
                for &(operator, operand) in rest {
                    total = total.combine(operator, &form(operand, frame)?).ok_or_else(|| error.clone())?;
                }
                self.form_value(total)
            }
            &Code::Def(def) if takes(def, &[]) => call(def, &[], frame),
            Code::Call(callee, arguments) => match self.program.code[*callee] {
                Code::Def(def) if takes(def, &[arguments.len()]) => call(def, arguments, frame),
                _ => Err(error),
            },
            Code::Process(operation) => self.generic_operation(operation, frame)?.map(Value::Process).ok_or(error),
            _ => Err(error),
        }
    }

    /// The operators whose operands may be chosen by a test of the parameter.
    fn generic_operation(&self, operation: &Operation, frame: &mut Frame) -> Result<Option<Process>> {
        let terms = self.terms;
        Ok(Some(match operation {
            Operation::Sequence(first, then) => {
                terms.sequence(self.generic_process(*first, frame)?, self.continuation(*then, frame)?)
            }
            Operation::Choice(operands, weights) => {
                let last = self.generic_process(operands[weights.len()], frame)?;
                operands.iter().zip(weights).try_rfold(last, |right, (&left, &weight)| {
                    let weight = self.at(weight, self.rational(&self.generic_value(weight, frame)?))?;
                    terms.choice_by(self.generic_process(left, frame)?, terms.weight(weight), right)
                })?
            }
            Operation::Chain(first, rest) if rest.iter().all(|step| matches!(step.0, Join::External)) => {
                let sides = [*first].into_iter().chain(rest.iter().map(|step| step.1));
                terms.external(sides.map(|side| self.generic_process(side, frame)).collect::<Result<Vec<_>>>()?)
            }
            _ => return Ok(None),
        }))
    }

    /// A call as it would be written.
    pub(super) fn name_call(&self, def: DefId, values: &[Value]) -> String {
        self.show_generic_call(def, values).unwrap_or_else(|| self.show_call(def, values))
    }

    fn show_generic_call(&self, def: DefId, values: &[Value]) -> Option<String> {
        let def = &self.program.defs[def];
        let generic = |value: &Value| {
            let form = if let Value::Failed(error) = value { self.culprit(error)? } else { return None };
            Some(form.show(&self.machine.calls.borrow().parameters.all[form.parameter?].name))
        };
        let arguments = &values[def.captures.len()..];
        arguments.iter().find_map(generic)?;
        let mut shown = arguments.iter().map(|value| generic(value).unwrap_or_else(|| self.brief(value)));
        let groups = def.groups.iter().map(|&length| format!("({})", shown.by_ref().take(length).join(", ")));
        Some(format!("{}{}", def.name.as_ref()?, { groups }.join("")))
    }

    /// The equations of a premise, for each value from `lowest` on of the variable in `slot`.
    pub(super) fn family(&self, premise: &Step, slot: usize, lowest: i64, frame: &Frame) -> Result<Rc<dyn Family>> {
        let machine = self.machine.this.upgrade().ok_or_else(|| Error::invalid("the script is no longer loaded"))?;
        let parameter = {
            let all = &mut self.machine.calls.borrow_mut().parameters.all;
            all.push(Parameter { name: premise.variable.clone(), large: lowest.into(), forms: 0 });
            all.len() - 1
        };
        let sides = [premise.process, premise.right];
        Ok(Rc::new(Equations { machine, sides, frame: frame.clone(), slot, lowest, parameter }))
    }
}

struct Equations {
    machine: Rc<Machine>,
    sides: [Id; 2],
    frame: Frame,
    slot: usize,
    lowest: i64,
    parameter: usize,
}

impl Equations {
    fn side(&self, eval: &Eval, side: usize, at: &Form) -> Result<Process> {
        let mut frame = self.frame.clone();
        frame.set(self.slot, eval.form_value(at.clone())?);
        eval.generic_process(self.sides[side], &mut frame)
    }

    fn both(&self, terms: &Terms, at: &Form) -> Result<[Process; 2]> {
        let eval = self.machine.with(terms);
        Ok([self.side(&eval, 0, at)?, self.side(&eval, 1, at)?])
    }

    fn itself(&self) -> Form {
        Form { parameter: Some(self.parameter), slope: Rat::ONE, offset: Rat::ZERO }
    }

    /// The only value of the parameter for which the left side could be this call.
    fn candidate(&self, eval: &Eval, call: Process) -> Result<Option<Form>> {
        let left = self.machine.called(self.side(eval, 0, &self.itself())?);
        let varying = left.iter().flat_map(|left| left.1.iter().enumerate()).find_map(|(position, value)| {
            eval.form_of(value).filter(|form| form.parameter.is_some()).map(|form| (position, form))
        });
        let Some(((def, _), (position, form))) = left.zip(varying) else {
            let error =
                Error::invalid("the left side of a family must be a call with the parameter among its arguments");
            return eval.at(self.sides[0], Err(error.hint("write it as in `forall n : {0..} @ P(n) === Q(n)`")));
        };
        let given = self.machine.called(call).filter(|call| call.0 == def);
        let given = given.and_then(|call| eval.form_of(&call.1[position]));
        let shifted = given.and_then(|given| given.combine(Arithmetic::Subtract, &Form::constant(form.offset)));
        Ok(shifted.map(|shifted| shifted.scaled(&(Rat::ONE / form.slope))))
    }
}

impl Family for Equations {
    fn member(&self, terms: &Terms, index: u64) -> Result<[Process; 2]> {
        self.both(terms, &Form::constant(Rat::from(self.lowest) + Rat::from(index)))
    }

    fn generic(&self, terms: &Terms) -> Result<[Process; 2]> {
        self.both(terms, &self.itself())
    }

    fn exceptions(&self) -> u64 {
        u64::try_from(&self.machine.calls.borrow().parameters.all[self.parameter].large - self.lowest)
            .unwrap_or(u64::MAX)
    }

    fn solution(&self, terms: &Terms, call: Process) -> Result<Option<Process>> {
        let eval = self.machine.with(terms);
        let whole = |at: &Form| at.slope.is_int() && at.offset.is_int();
        let Some(at) = self.candidate(&eval, call)?.filter(whole) else { return Ok(None) };
        let below = Value::number(Rat::from(self.lowest) - Rat::ONE);
        let is_member = eval.order_at_large(&eval.form_value(at.clone())?, &below) == Some(Ordering::Greater);
        (is_member && self.side(&eval, 0, &at)? == call).then(|| self.side(&eval, 1, &at)).transpose()
    }

    fn scope(&self) -> String {
        let Parameter { name, large, .. } = &self.machine.calls.borrow().parameters.all[self.parameter];
        let rest = if *large > self.lowest.into() { ", and one for each value below" } else { "" };
        format!("one step for all {name} >= {large}{rest}")
    }
}
