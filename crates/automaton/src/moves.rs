//! The moves of a settled state: the usual rules of CSP.

use std::rc::Rc;

use pcsp_measure::engine::joint_events;
use pcsp_measure::{Event, EventSet, Result, Synchronisation};
use smallvec::smallvec;

use crate::state::{Automaton, Move, Node, Operands, Operator, State};

impl Automaton<'_> {
    /// The moves of a settled state. Two equal moves count as two.
    pub fn moves(&self, state: State) -> Result<Rc<[Move]>> {
        if let Some(known) = &self.facts.borrow()[state.index()].moves {
            return Ok(known.clone());
        }
        let moves: Rc<[Move]> = match self.node(state) {
            Node::Moves(moves, _) => moves,
            Node::Running(operator, operands) => self.budget.descend(|| self.apply(&operator, &operands))?.into(),
            _ => [].into(),
        };
        self.facts.borrow_mut()[state.index()].moves = Some(moves.clone());
        Ok(moves)
    }

    /// The operator with one operand changed.
    pub(crate) fn replacing(&self, operator: &Operator, operands: &[State], side: usize, by: State) -> State {
        let mut operands = Operands::from_slice(operands);
        operands[side] = by;
        self.running(operator, operands)
    }

    fn apply(&self, operator: &Operator, operands: &[State]) -> Result<Vec<Move>> {
        let inner: Vec<Rc<[Move]>> = operands.iter().map(|&operand| self.moves(operand)).collect::<Result<_>>()?;
        let shared = match operator {
            Operator::Parallel(how) => return self.parallel(operator, how, operands, &inner),
            Operator::Interrupt(set) | Operator::Synchronising(set) => *set,
            _ => EventSet::NONE,
        };
        let mut moves = Vec::new();
        for (side, steps) in inner.iter().enumerate() {
            for &step in steps.iter() {
                let Move { event, target } = step;
                // The operand moves and the operator stays.
                let within = |event| Move { event, target: self.replacing(operator, operands, side, target) };
                match operator {
                    Operator::Sequence(second) if event == Event::TICK => {
                        moves.push(Move { event: Event::TAU, target: State::pending(*second) });
                    }
                    _ if event == Event::TICK => moves.push(step),
                    _ if event == Event::TAU => moves.push(within(event)),
                    _ if self.terms.contains(shared, event) => {
                        let partners = inner[1].iter().filter(|other| side == 0 && other.event == event);
                        let both = |other: &Move| self.running(operator, smallvec![target, other.target]);
                        moves.extend(partners.map(|other| Move { event, target: both(other) }));
                    }
                    Operator::Hide(set) if self.terms.contains(*set, event) => moves.push(within(Event::TAU)),
                    Operator::Rename(renaming) => {
                        moves.extend(self.terms.renamed(*renaming, event)?.iter().map(|&new| within(new)));
                    }
                    Operator::Exception(set, handler) if self.terms.contains(*set, event) => {
                        moves.push(Move { event, target: State::pending(*handler) });
                    }
                    Operator::External | Operator::Synchronising(_) | Operator::Timeout(_) => moves.push(step),
                    Operator::Interrupt(_) if side == 1 => moves.push(step),
                    _ => moves.push(within(event)),
                }
            }
        }
        if let Operator::Timeout(then) = operator {
            moves.push(Move { event: Event::TAU, target: State::pending(*then) });
        }
        Ok(moves)
    }

    fn parallel(
        &self,
        operator: &Operator,
        how: &Synchronisation,
        operands: &[State],
        inner: &[Rc<[Move]>],
    ) -> Result<Vec<Move>> {
        let offers: Vec<Vec<Event>> = inner.iter().map(|moves| moves.iter().map(|step| step.event).collect()).collect();
        let mut moves = Vec::new();
        for joint in joint_events(self.terms, how, &offers)? {
            self.check_size()?;
            let mut next = Operands::from_slice(operands);
            joint.parts.iter().for_each(|&(side, position)| next[side] = inner[side][position].target);
            let target = if joint.event == Event::TICK { State::DONE } else { self.running(operator, next) };
            moves.push(Move { event: joint.event, target });
        }
        for side in (0..operands.len()).filter(|&side| may_commit(&inner[side])) {
            moves.push(Move { event: Event::TAU, target: self.replacing(operator, operands, side, State::SKIP) });
        }
        Ok(moves)
    }
}

/// Whether a side of a parallel operator offers ✓ among other moves, and so may commit to it by a τ.
pub(crate) fn may_commit(moves: &[Move]) -> bool {
    moves.len() > 1 && moves.iter().any(|step| step.event == Event::TICK)
}
