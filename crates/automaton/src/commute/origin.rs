//! Which parts of a state make each of its moves.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::FixedState;
use pcsp_measure::{Event, Result};

use crate::state::{Automaton, Node, Operator, Origin, State};

impl Automaton<'_> {
    /// The origin of each of a state's [`moves`](Self::moves).
    pub(super) fn origins(&self, state: State) -> Result<Rc<[Origin]>> {
        if let Some(known) = self.commuting.borrow().origins.get(&state) {
            return Ok(known.clone());
        }
        let own = |event| Origin { parts: Default::default(), cause: event, place: 0 };
        let origins = match self.node(state) {
            Node::Running(operator, operands) => {
                let below = |&operand: &State| self.budget.descend(|| self.origins(operand));
                let inner: Vec<_> = operands.iter().map(below).collect::<Result<_>>()?;
                let mut origins = Vec::new();
                self.apply(&operator, &operands, |step, parts| {
                    let mut origin = Origin { parts: parts.into(), ..own(step.event) };
                    for &(side, position) in parts.iter().rev() {
                        let below = &inner[side][position];
                        if step.event == Event::TAU {
                            origin.cause = below.cause;
                        }
                        if operator.is_static() {
                            origin.place = FixedState::default().hash_one((origin.place, side, below.place));
                        }
                    }
                    origins.push(origin);
                })?;
                origins.into()
            }
            _ => self.moves(state)?.iter().map(|step| own(step.event)).collect(),
        };
        Ok(self.commuting.borrow_mut().origins.entry(state).or_insert(origins).clone())
    }

    /// Whether a state is a parallel composition, perhaps hidden, renamed or followed by something.
    pub(super) fn is_network(&self, mut state: State) -> bool {
        loop {
            match state.as_pending().is_none().then(|| self.node(state)) {
                Some(Node::Running(Operator::Parallel(_), _)) => return true,
                Some(Node::Running(operator, operands)) if operator.is_static() => state = operands[0],
                _ => return false,
            }
        }
    }
}
