//! Formulas, and the observers behind `holds`.

use super::doubt::{Premise, Topic};
use super::{Eval, Machine};
use crate::code::Form;
use crate::prelude::*;

/// What is gathered while one formula is evaluated.
#[derive(Default)]
pub(super) struct Reading {
    /// The `spec`s met so far, by their arguments, so that one used twice is shared.
    specs: HashMap<(DefId, Vec<Value>), Formula>,
    is_negated: bool,
    /// Whether it is within a temporal operator.
    is_later: bool,
    pub topics: Vec<Topic>,
    pub premises: Vec<Premise>,
}

/// A constant plus multiples of counts.
struct Linear(Rat, Vec<(Rat, EventSet)>);

impl Linear {
    fn times(self, factor: &Rat) -> Self {
        Self(self.0 * factor, self.1.into_iter().map(|(coefficient, set)| (coefficient * factor, set)).collect())
    }

    fn plus(mut self, other: Self) -> Self {
        for (coefficient, set) in other.1 {
            match self.1.iter_mut().find(|summand| summand.1 == set) {
                Some(summand) => summand.0 += coefficient,
                None => self.1.push((coefficient, set)),
            }
        }
        Self(self.0 + other.0, self.1)
    }
}

impl Eval<'_> {
    pub(super) fn formula(&self, id: Id, frame: &mut Frame, reading: &mut Reading) -> Result<Formula> {
        let id = self.branch(id, frame)?;
        let formula = self.budget.descend(|| match &self.program.code[id] {
            Code::Deep(inner) => self.formula(*inner, frame, reading),
            Code::Formula(form) => {
                let was_later = reading.is_later;
                reading.is_later |=
                    matches!(form, Form::Until(..) | Form::Unless(..) | Form::Before(..) | Form::Temporal(..));
                self.form(id, form, frame, reading).inspect(|_| reading.is_later = was_later)
            }
            _ => self.read_atom(id, frame, reading),
        });
        self.at(id, formula)
    }

    fn negated(&self, id: Id, frame: &mut Frame, reading: &mut Reading) -> Result<Formula> {
        reading.is_negated ^= true;
        self.formula(id, frame, reading).inspect(|_| reading.is_negated ^= true)
    }

    fn read_atom(&self, site: Id, frame: &mut Frame, reading: &mut Reading) -> Result<Formula> {
        let atom = self.get(site, frame, Self::atom)?;
        if let pcsp_question::Shape::In(events) = *atom.0 {
            reading.topics.push(Topic { site, events, is_wanted: !reading.is_negated });
        }
        Ok(atom)
    }

    fn form(&self, id: Id, form: &Form, frame: &mut Frame, reading: &mut Reading) -> Result<Formula> {
        let mut inner = |id: &Id| self.formula(*id, frame, reading);
        Ok(match form {
            Form::Not(f) => !self.negated(*f, frame, reading)?,
            Form::All(all) => Formula::all(all.iter().map(inner).collect::<Result<Vec<_>>>()?),
            Form::Any(all) => Formula::any(all.iter().map(inner).collect::<Result<Vec<_>>>()?),
            Form::Implies(f, g) => {
                let premise = self.negated(*f, frame, reading)?;
                if !matches!(*premise.unsigned().1.0, pcsp_question::Shape::Constant(_)) {
                    reading.premises.push(Premise { site: *f, formula: premise.clone(), is_later: reading.is_later });
                }
                premise.implies(self.formula(*g, frame, reading)?)
            }
            Form::Until(f, g) => inner(f)?.until(inner(g)?),
            Form::Unless(f, g) => inner(f)?.unless(inner(g)?),
            Form::Before(f, g) => inner(f)?.before(self.negated(*g, frame, reading)?),
            Form::Temporal(word, bound, f) => {
                let f = inner(f)?;
                let n = bound.first().map(|&bound| self.get(bound, frame, Self::natural)).transpose()?;
                match (word, n, bound.get(1).map(|&cost| self.cost(cost, frame)).transpose()?) {
                    (Temporal::Next, ..) => f.next(),
                    (Temporal::Always, None, _) => f.always(),
                    (Temporal::Always, Some(n), None) => f.always_within(n),
                    (Temporal::Always, Some(n), Some(cost)) => !(!f).by_deadline(n, cost),
                    (Temporal::Eventually, None, _) => f.eventually(),
                    (Temporal::Eventually, Some(n), None) => f.eventually_within(n),
                    (Temporal::Eventually, Some(n), Some(cost)) => f.by_deadline(n, cost),
                }
            }
            Form::Quantified(word, over, body) => {
                let mut all = Vec::new();
                self.each(over, frame, &mut |frame| {
                    all.push(self.formula(*body, frame, reading)?);
                    self.room_for(all.len())
                })?;
                if *word == Quantifier::Forall { Formula::all(all) } else { Formula::any(all) }
            }
            Form::Atom(value) | Form::Count(value) => self.read_atom(*value, frame, reading)?,
            Form::Linear(left, relation, right) => {
                let difference =
                    self.linear(*left, frame, reading)?.plus(self.linear(*right, frame, reading)?.times(&Rat::NEG_ONE));
                let summands: Vec<_> =
                    difference.1.iter().map(|(coefficient, set)| (to_big(coefficient), *set)).collect();
                Formula::count(&summands, *relation, &to_big(&-difference.0))
            }
            Form::Holds(arguments) => Formula::holds(self.observer(id, self.values(arguments, frame)?)?),
            Form::Traces(process) => Formula::traces(self.process(*process, frame)?),
            Form::Spec(def, arguments) => {
                let (key, mut frame) = ((*def, self.values(arguments, frame)?), Frame::default());
                if let Some(known) = reading.specs.get(&key) {
                    return Ok(known.clone());
                }
                let formula = self.formula(self.enter(*def, &key.1, &mut frame)?, &mut frame, reading)?;
                reading.specs.entry(key).or_insert(formula).clone()
            }
        })
    }

    fn atom(&self, value: &Value) -> Result<Formula> {
        let is_end = |value: &Value| matches!(value, Value::Process(Process::SKIP | Process::STOP));
        Ok(match value {
            Value::Bool(value) => Formula::constant(*value),
            Value::Process(Process::SKIP) => Formula::skip(),
            Value::Process(Process::STOP) => Formula::stop(),
            Value::Process(_) => {
                return Err(self.mismatch("a formula", value).hint("`traces(P)` says that the trace is one of P's"));
            }
            Value::Function(..) => {
                return Err(self.mismatch("a formula", value).hint("`holds(f)` applies a predicate to the trace"));
            }
            Value::Set(members) if members.iter().any(is_end) => {
                Formula::any(members.iter().map(|member| self.atom(member)).collect::<Result<Vec<_>>>()?)
            }
            _ => Formula::event(self.loose_event_set(value)?),
        })
    }

    fn linear(&self, id: Id, frame: &mut Frame, reading: &mut Reading) -> Result<Linear> {
        Ok(match &self.program.code[id] {
            Code::Deep(inner) => self.budget.descend(|| self.linear(*inner, frame, reading))?,
            Code::Formula(Form::Count(set)) => {
                let events = self.get(*set, frame, Self::loose_event_set)?;
                reading.topics.push(Topic { site: *set, events, is_wanted: false });
                Linear(Rat::ZERO, vec![(Rat::ONE, events)])
            }
            Code::Minus(inner) => self.linear(*inner, frame, reading)?.times(&Rat::NEG_ONE),
            Code::Arithmetic(first, rest) => {
                let mut total = self.linear(*first, frame, reading)?;
                for &(operator, operand) in rest {
                    total =
                        self.at(id, self.combine_linear(id, total, operator, self.linear(operand, frame, reading)?))?;
                }
                total
            }
            _ => Linear(self.get(id, frame, Self::rational)?, Vec::new()),
        })
    }

    fn combine_linear(&self, id: Id, left: Linear, operator: Arithmetic, right: Linear) -> Result<Linear> {
        let constant = |left: &Rat| {
            let (left, right) = (Value::number(left.clone()), Value::number(right.0.clone()));
            self.rational(&self.arithmetic(id, &left, operator, &right)?)
        };
        Ok(match (left.1.is_empty(), operator, right.1.is_empty()) {
            (true, _, true) => Linear(constant(&left.0)?, Vec::new()),
            (_, Arithmetic::Add, _) => left.plus(right),
            (_, Arithmetic::Subtract, _) => left.plus(right.times(&Rat::NEG_ONE)),
            (true, Arithmetic::Multiply, _) => right.times(&left.0),
            (_, Arithmetic::Multiply | Arithmetic::Divide, true) => left.times(&constant(&Rat::ONE)?),
            _ => {
                return Err(Error::invalid("this is not linear in the counts")
                    .hint("add counts and scale them by constants, or use `holds(f, s0, step)`"));
            }
        })
    }

    fn observer(&self, id: Id, mut arguments: Vec<Value>) -> Result<Rc<dyn Observer>> {
        if let Some(other) = arguments.iter().step_by(2).find(|value| !matches!(value, Value::Function(..))) {
            return Err(self.mismatch("a function", other));
        }
        if let Some(start) = arguments.get_mut(1) {
            *start = self.settle(start)?;
        }
        let mut observers = self.machine.observers.borrow_mut();
        let fold = |arguments: &Vec<Value>| -> Rc<dyn Observer> {
            let (machine, place) = (self.machine.this.clone(), self.program.places[id]);
            Rc::new(Fold { machine, place, arguments: arguments.clone(), states: RefCell::default() })
        };
        Ok(observers.entry(arguments).or_insert_with_key(fold).clone())
    }
}

/// `holds(f, s0, step)`, or `holds(f)`, whose state is the trace itself.
struct Fold {
    machine: Weak<Machine>,
    place: Place,
    arguments: Vec<Value>,
    states: RefCell<Interner<Value>>,
}

impl Fold {
    fn run<T>(&self, terms: &Terms, state: u32, action: impl FnOnce(&Eval, Value) -> Result<T>) -> Result<T> {
        let machine = self.machine.upgrade().ok_or_else(|| Error::invalid("the formula has outlived its script"))?;
        let state = self.states.borrow()[state].clone();
        action(&machine.with(terms), state).map_err(|error| error.at(self.place))
    }
}

impl Observer for Fold {
    fn start(&self, _: &Terms) -> Result<u32> {
        Ok(self.states.borrow_mut().intern(self.arguments.get(1).cloned().unwrap_or_else(|| Value::sequence([]))))
    }

    fn step(&self, terms: &Terms, state: u32, event: Event) -> Result<u32> {
        let next = self.run(terms, state, |eval, state| match (eval.value_of(event), self.arguments.get(2)) {
            (None, _) => Ok(state),
            (Some(event), Some(step)) => eval.settle(&eval.apply(step, &[state, event])?),
            (Some(event), None) => Ok(Value::sequence([&*eval.elements(&state)?, &[event]].concat())),
        })?;
        Ok(self.states.borrow_mut().intern(next))
    }

    fn holds(&self, terms: &Terms, state: u32) -> Result<bool> {
        self.run(terms, state, |eval, state| eval.boolean(&eval.apply(&self.arguments[0], &[state])?))
    }
}
