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
            Node::Running(operator, operands) => {
                let mut moves = Vec::new();
                self.budget.descend(|| self.apply(&operator, &operands, |step, _| moves.push(step)))?;
                moves.into()
            }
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

    /// Gives `emit` each move of an operator, with the side and position of each operand's move that is part of it.
    pub(crate) fn apply(
        &self,
        operator: &Operator,
        operands: &[State],
        mut emit: impl FnMut(Move, &[(usize, usize)]),
    ) -> Result<()> {
        let inner: Vec<Rc<[Move]>> = operands.iter().map(|&operand| self.moves(operand)).collect::<Result<_>>()?;
        let mut outranked = Vec::new();
        let shared = match operator {
            Operator::Prioritise(order) => {
                outranked = self.outranked(order, &inner[0], self.is_divergent(operands[0]));
                EventSet::NONE
            }
            Operator::Parallel(how) => return self.parallel(operator, how, operands, &inner, emit),
            Operator::Interrupt(set) | Operator::Synchronising(set) => *set,
            _ => EventSet::NONE,
        };
        for (side, steps) in inner.iter().enumerate() {
            for (position, &step) in steps.iter().enumerate() {
                let (Move { event, target }, own) = (step, [(side, position)]);
                // The operand moves and the operator stays.
                let within = |event| Move { event, target: self.replacing(operator, operands, side, target) };
                match operator {
                    Operator::Sequence(second) if event == Event::TICK => {
                        emit(Move { event: Event::TAU, target: State::pending(*second) }, &own);
                    }
                    Operator::Prioritise(_) if outranked.iter().any(|&set| self.terms.contains(set, event)) => {}
                    Operator::Deter if steps[..position].iter().any(|earlier| earlier.event == event) => {}
                    _ if event == Event::TICK => emit(step, &own),
                    _ if event == Event::TAU => emit(within(event), &own),
                    _ if self.terms.contains(shared, event) => {
                        for (at, other) in inner[1].iter().enumerate().filter(|it| side == 0 && it.1.event == event) {
                            let target = self.running(operator, smallvec![target, other.target]);
                            emit(Move { event, target }, &[own[0], (1, at)]);
                        }
                    }
                    Operator::Hide(set) if self.terms.contains(*set, event) => emit(within(Event::TAU), &own),
                    Operator::Rename(renaming) => {
                        self.terms.renamed(*renaming, event)?.iter().for_each(|&new| emit(within(new), &own));
                    }
                    Operator::Exception(set, handler) if self.terms.contains(*set, event) => {
                        emit(Move { event, target: State::pending(*handler) }, &own);
                    }
                    Operator::External | Operator::Synchronising(_) | Operator::Timeout(_) => emit(step, &own),
                    Operator::Interrupt(_) if side == 1 => emit(step, &own),
                    _ => emit(within(event), &own),
                }
            }
        }
        if let Operator::Timeout(then) = operator {
            emit(Move { event: Event::TAU, target: State::pending(*then) }, &[]);
        }
        Ok(())
    }

    /// The sets whose events must wait for one of these moves. A divergent part always has a τ to take.
    fn outranked(&self, order: &[(EventSet, EventSet)], moves: &[Move], is_divergent: bool) -> Vec<EventSet> {
        let is_unstable = is_divergent || moves.iter().any(|step| !step.event.is_ordinary());
        let offers = |set| moves.iter().any(|step| self.terms.contains(set, step.event));
        let waiting = order.iter().filter(|&&(lower, higher)| offers(lower) && (is_unstable || offers(higher)));
        waiting.map(|pair| pair.0).collect()
    }

    fn parallel(
        &self,
        operator: &Operator,
        how: &Synchronisation,
        operands: &[State],
        inner: &[Rc<[Move]>],
        mut emit: impl FnMut(Move, &[(usize, usize)]),
    ) -> Result<()> {
        let offers: Vec<Vec<Event>> = inner.iter().map(|moves| moves.iter().map(|step| step.event).collect()).collect();
        for joint in joint_events(self.terms, how, &offers)? {
            self.check_size()?;
            let mut next = Operands::from_slice(operands);
            joint.parts.iter().for_each(|&(side, position)| next[side] = inner[side][position].target);
            let target = if joint.event == Event::TICK { State::DONE } else { self.running(operator, next) };
            emit(Move { event: joint.event, target }, &joint.parts);
        }
        for side in (0..operands.len()).filter(|&side| self.may_commit(&inner[side], self.is_divergent(operands[side])))
        {
            emit(Move { event: Event::TAU, target: self.replacing(operator, operands, side, State::SKIP) }, &[]);
        }
        Ok(())
    }

    /// Whether a side of a parallel operator offers ✓ among other moves, and so may commit to it by a τ. One that
    /// lets time pass does not, since that would stop the clock for the others.
    pub(crate) fn may_commit(&self, moves: &[Move], is_divergent: bool) -> bool {
        let offers = |event| moves.iter().any(|step| step.event == event);
        let has_choice = moves.len() > 1 || self.keeps_divergence && is_divergent;
        has_choice && offers(Event::TICK) && !self.terms.clock().is_some_and(offers)
    }
}
