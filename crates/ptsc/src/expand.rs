//! A program as one guarded choice, by the par-3 laws. The fifteen laws are the cases of one rule.

use crate::prelude::*;
use crate::step::Stepper;

impl Guarded {
    fn then(mut self, mut change: impl FnMut(Program) -> Program) -> Self {
        let actions = self.actions.iter_mut().flat_map(|action| &mut action.1).map(|alternative| &mut alternative.then);
        let events = self.events.iter_mut().map(|event| &mut event.1);
        actions.chain(events).chain(&mut self.delay).for_each(|then| *then = change(*then));
        self
    }
}

/// The most event guards in an expansion.
const MAX_GUARDS: usize = 500;

impl Stepper<'_> {
    pub fn expand(&mut self, program: Program, place: Place) -> Result<Guarded> {
        let idle =
            |condition: &Rc<Expression>, then| Alternative { condition: condition.clone(), assignment: None, then };
        let (always, not) =
            (&Rc::new(Expression::Truth(true)), |test: &Rc<Expression>| Rc::new(Expression::Not(test.clone())));
        let action = |alternatives| Guarded { actions: vec![(Weight::ONE, alternatives, place)], ..Guarded::default() };
        let budget = self.budget.clone();
        Ok(match self.programs.node(program) {
            Node::Empty | Node::Either(..) => {
                return Err(Error::invalid("a program that starts with `|~|`, or has ended, is no guarded choice")
                    .hint("expand each side of the choice"));
            }
            Node::Delay(n) => Guarded { delay: Some(self.programs.add(Node::Delay(n - 1))), ..Guarded::default() },
            Node::Coin(left, p, right) => {
                let sides = [(p, left), (self.terms.complement(p)?, right)];
                let actions = sides.map(|(weight, then)| (weight, vec![idle(always, then)], place)).into();
                Guarded { actions, ..Guarded::default() }
            }
            Node::Sequence(first, rest) => {
                budget.descend(|| self.expand(first, place))?.then(|then| self.programs.add(Node::Sequence(then, rest)))
            }
            Node::Parallel(left, p, right) => budget.descend(|| self.expand_parallel(left, p, right, place))?,
            Node::Fixed(number) => match &*self.programs.fixed(number) {
                Fixed::Assign(assignment) => {
                    action(vec![Alternative { assignment: assignment.clone(), ..idle(always, Program::EMPTY) }])
                }
                Fixed::If(test, yes, no) => action(vec![idle(test, *yes), idle(&not(test), *no)]),
                Fixed::While(test, body) => action(vec![
                    idle(test, self.programs.add(Node::Sequence(*body, program))),
                    idle(&not(test), Program::EMPTY),
                ]),
                Fixed::Guarded(choice) => choice.clone(),
            },
        })
    }

    fn expand_parallel(&mut self, left: Program, p: Weight, right: Program, place: Place) -> Result<Guarded> {
        let (one, other) = (self.expand(left, place)?, self.expand(right, place)?);
        if (one.events.len() + 1) * (other.events.len() + 1) > MAX_GUARDS {
            return Err(Error::invalid(format!("the expansion passes the limit of {MAX_GUARDS} event guards"))
                .hint("expand fewer processes at once"));
        }
        let join = |operator, left, right| Rc::new(Expression::Binary(operator, left, right, place));
        let mut par = |left, right| self.programs.add(Node::Parallel(left, p, right));
        let (lefts, rights) = (one.clone().then(|then| par(then, right)), other.clone().then(|then| par(left, then)));
        let mut choice = Guarded::default();
        for (own, rival, share) in [(&lefts, &rights, p), (&rights, &lefts, self.terms.complement(p)?)] {
            let share = if rival.actions.is_empty() { Weight::ONE } else { share };
            choice.actions.extend(
                own.actions.iter().map(|(weight, all, at)| (self.terms.times(share, *weight), all.clone(), *at)),
            );
            // A guard fires alone only if none of the other side's does.
            let rivals =
                rival.events.iter().map(|event| event.0.clone()).reduce(|any, guard| join(Operator::Or, any, guard));
            let unrivalled = rivals.map(|any| Rc::new(Expression::Not(any)));
            let alone = |guard| unrivalled.iter().fold(guard, |guard, none| join(Operator::And, guard, none.clone()));
            choice.events.extend(own.events.iter().map(|(guard, then)| (alone(guard.clone()), *then)));
        }
        for ((b, after_b), (c, after_c)) in itertools::iproduct!(&one.events, &other.events) {
            choice.events.push((join(Operator::And, b.clone(), c.clone()), par(*after_b, *after_c)));
        }
        if choice.actions.is_empty() && (one.delay.is_some() || other.delay.is_some()) {
            choice.delay = Some(par(one.delay.unwrap_or(left), other.delay.unwrap_or(right)));
        }
        Ok(choice)
    }
}
