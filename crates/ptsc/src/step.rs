//! The operational semantics of section 3.

use smallvec::smallvec;

use crate::prelude::*;

/// The four kinds of transition, most urgent first. A configuration has transitions of one kind only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// τ: a nondeterministic choice.
    Choice,
    /// v: an event guard fires. Several that fire together are a nondeterministic choice.
    Event,
    /// c: an atomic action. The weights sum to 1.
    Action,
    /// One unit of time passes.
    Time,
}

#[derive(Clone, Copy)]
pub(crate) struct Transition {
    pub weight: Weight,
    pub write: Option<(usize, i64)>,
    pub then: Program,
}

pub(crate) type Transitions = SmallVec<[Transition; 4]>;

pub(crate) struct Stepper<'a> {
    pub programs: &'a mut Programs,
    /// Numbers the probabilities.
    pub terms: &'a Terms,
    pub budget: Budget,
}

fn to(then: Program) -> Transition {
    Transition { weight: Weight::ONE, write: None, then }
}

fn write(assignment: &Assignment, values: &[i64]) -> Result<Option<(usize, i64)>> {
    assignment.as_ref().map(|(variable, value)| Ok((*variable, value.value(values, 0)?))).transpose()
}

impl Stepper<'_> {
    /// The transitions of a configuration. ε has none.
    pub fn step(&mut self, program: Program, values: &[i64]) -> Result<(Kind, Transitions)> {
        let (kind, mut transitions) = match self.programs.node(program) {
            Node::Empty => (Kind::Time, Transitions::new()),
            Node::Delay(n) => (Kind::Time, smallvec![to(self.programs.add(Node::Delay(n - 1)))]),
            Node::Either(left, right) => (Kind::Choice, smallvec![to(left), to(right)]),
            Node::Coin(left, p, right) => {
                let sides = [(p, left), (self.terms.complement(p)?, right)];
                (Kind::Action, sides.into_iter().map(|(weight, then)| Transition { weight, ..to(then) }).collect())
            }
            Node::Sequence(first, rest) => {
                let (kind, mut transitions) = self.inner(first, values)?;
                transitions.iter_mut().for_each(|step| step.then = self.programs.add(Node::Sequence(step.then, rest)));
                (kind, transitions)
            }
            Node::Parallel(left, p, right) => self.parallel(left, p, right, values)?,
            Node::Fixed(number) => {
                let action = |transition| (Kind::Action, smallvec![transition]);
                match &*self.programs.fixed(number) {
                    Fixed::Assign(assignment) => {
                        action(Transition { write: write(assignment, values)?, ..to(Program::EMPTY) })
                    }
                    Fixed::If(test, yes, no) => action(to(if test.holds(values, 0)? { *yes } else { *no })),
                    Fixed::While(test, body) if test.holds(values, 0)? => {
                        action(to(self.programs.add(Node::Sequence(*body, program))))
                    }
                    Fixed::While(..) => action(to(Program::EMPTY)),
                    Fixed::Guarded(choice) => guarded(choice, program, values)?,
                }
            }
        };
        transitions.retain(|transition| transition.weight != Weight::ZERO);
        Ok((kind, transitions))
    }

    fn inner(&mut self, program: Program, values: &[i64]) -> Result<(Kind, Transitions)> {
        match self.programs.node(program) {
            Node::Sequence(..) | Node::Parallel(..) => self.budget.clone().descend(|| self.step(program, values)),
            _ => self.step(program, values),
        }
    }

    fn parallel(&mut self, left: Program, p: Weight, right: Program, values: &[i64]) -> Result<(Kind, Transitions)> {
        let ((left_kind, lefts), (right_kind, rights)) = (self.inner(left, values)?, self.inner(right, values)?);
        let (kind, terms) = (left_kind.min(right_kind), self.terms);
        let mut join = |left, right| self.programs.add(Node::Parallel(left, p, right));
        if left_kind == right_kind && kind != Kind::Action {
            self.budget.states(lefts.len() * rights.len())?;
            let pairs = itertools::iproduct!(&lefts, &rights);
            return Ok((kind, pairs.map(|(one, other)| to(join(one.then, other.then))).collect()));
        }
        // The coin is tossed only when both sides can act, as laws par-3-2 and par-3-3 have it.
        let shares = if left_kind == right_kind { [p, terms.complement(p)?] } else { [Weight::ONE; 2] };
        let mut transitions = Transitions::new();
        for step in lefts.into_iter().filter(|_| left_kind == kind) {
            let weight = terms.times(shares[0], step.weight);
            transitions.push(Transition { weight, then: join(step.then, right), ..step });
        }
        for step in rights.into_iter().filter(|_| right_kind == kind) {
            let weight = terms.times(shares[1], step.weight);
            transitions.push(Transition { weight, then: join(left, step.then), ..step });
        }
        Ok((kind, transitions))
    }
}

fn guarded(choice: &Guarded, itself: Program, values: &[i64]) -> Result<(Kind, Transitions)> {
    let mut transitions = Transitions::new();
    for (guard, then) in &choice.events {
        transitions.extend(guard.holds(values, 0)?.then(|| to(*then)));
    }
    if !transitions.is_empty() {
        return Ok((Kind::Event, transitions));
    }
    for (weight, alternatives, place) in &choice.actions {
        let before = transitions.len();
        for alternative in alternatives {
            if alternative.condition.holds(values, 0)? {
                let write = write(&alternative.assignment, values)?;
                transitions.push(Transition { weight: *weight, write, then: alternative.then });
            }
        }
        if transitions.len() != before + 1 {
            let message = format!("{} of the conditions of this `choice` hold", transitions.len() - before);
            return Err(Error::invalid(message).hint("exactly one must hold in every state").at(*place));
        }
    }
    let waiting = || (Kind::Time, smallvec![to(choice.delay.unwrap_or(itself))]);
    Ok(if transitions.is_empty() { waiting() } else { (Kind::Action, transitions) })
}
