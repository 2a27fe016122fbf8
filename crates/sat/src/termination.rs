//! Termination of a measure that recurses through `;` (section 5.4). P ; Q terminates when both do, so the
//! probabilities are the least solution of a polynomial system, which is finite though the states are not.

use pcsp_solve::polynomial::{Monomial, least_fixed_point};

use crate::checker::Checker;
use crate::prelude::*;

/// What a variable is the termination probability of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Term(Process),
    Target(State),
    Settled(State),
}

/// With more unknowns than this, the states are explored instead.
const MAX_VARIABLES: usize = 200_000;

impl Checker<'_> {
    /// The probability of `eventually SKIP` or its negation, if that is the formula and the system is finite.
    pub(crate) fn termination(&self, subject: &Subject, formula: &Formula) -> Result<Option<Bounds>> {
        let Some((positive, process)) = formula.termination().zip(subject.process().ok()) else { return Ok(None) };
        let (automaton, budget) = (self.automaton(), self.terms.budget());
        let (mut variables, mut system) = (Interner::from_iter([Variable::Term(process)]), Vec::new());
        while system.len() < variables.len() {
            budget.tick()?;
            let variable = variables[system.len() as u32];
            let mut monomial = |coefficient, factors: &[Variable]| Monomial {
                coefficient,
                variables: factors.iter().map(|&factor| variables.intern(factor)).collect(),
            };
            let mut just = |factors: &[Variable]| vec![monomial(Rat::ONE, factors)];
            system.push(match variable {
                Variable::Term(term) => match self.terms.term(term) {
                    Term::Sequence(first, second) => just(&[Variable::Term(first), Variable::Term(second)]),
                    Term::Hide(inner, _) | Term::Rename(inner, _) => just(&[Variable::Term(inner)]),
                    Term::Call(_) if !self.terms.same_recursion(term, term) => {
                        just(&[Variable::Term(self.terms.unfold(term)?)])
                    }
                    _ => just(&[Variable::Target(State::pending(term))]),
                },
                Variable::Target(target) => {
                    let settled = |(state, weight)| monomial(self.terms.value(weight), &[Variable::Settled(state)]);
                    automaton.settle(target)?.into_iter().map(settled).collect()
                }
                Variable::Settled(State::LOST) => return Ok(None),
                Variable::Settled(state) => match (automaton.split_sequence(state), &*automaton.moves(state)?) {
                    (Some((first, rest)), _) => just(&[Variable::Settled(first), Variable::Term(rest)]),
                    (None, []) => Vec::new(),
                    (None, [Move { event: Event::TICK, .. }]) => just(&[]),
                    (None, [only]) => just(&[Variable::Target(only.target)]),
                    (None, _) => return Ok(None),
                },
            });
            if variables.len() > MAX_VARIABLES {
                return Ok(None);
            }
        }
        // The complement of a value close to 1 needs more digits for the same relative width.
        let mut epsilon = self.epsilon;
        loop {
            let bounds = least_fixed_point(&system, 0, epsilon, &budget)?;
            let bounds = if positive { bounds } else { bounds.complement() };
            if bounds.within(self.epsilon) || epsilon < 1e-200 {
                return Ok(Some(bounds));
            }
            epsilon *= 1e-6;
        }
    }
}
