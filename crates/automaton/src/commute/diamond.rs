//! The definition of a commuting step, checked on the states that other moves lead to. It covers steps that share a
//! component with other moves, as the input and output of a buffer do.

use pcsp_base::Interner;
use pcsp_measure::engine::merge;
use pcsp_measure::{Error, Result};

use crate::state::{Automaton, Distribution, Node, State};

/// The most states that are searched for a race with one step.
pub(super) const MAX_SEARCHED: usize = 300_000;

/// Two moves of a state, by position, whose order matters.
pub(super) struct Race {
    pub state: State,
    pub moves: [usize; 2],
}

pub(super) enum Search {
    Commutes,
    Races(Race),
    Undecided,
}

impl Automaton<'_> {
    /// Whether a hidden event commutes within some subterm. The innermost has the fewest states, so it goes first.
    pub(super) fn closes_diamonds(&self, state: State, position: usize) -> Result<bool> {
        for (subterm, position) in self.hiders(state, position)?.into_iter().rev() {
            let known = self.commuting.borrow().diamonds.get(&(subterm, position)).copied();
            let commutes = match known {
                Some(known) => known,
                None => match self.search(subterm, position) {
                    // The search may run into a state that the subterm never reaches where it stands.
                    Err(Error::Invalid(_) | Error::Unsupported(_)) => false,
                    found => matches!(found?, Search::Commutes),
                },
            };
            self.commuting.borrow_mut().diamonds.insert((subterm, position), commutes);
            if commutes {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The subterms in which a move is a hidden event and whose operator outlasts it, outermost first.
    pub(super) fn hiders(&self, mut state: State, mut position: usize) -> Result<Vec<(State, usize)>> {
        let mut found = Vec::new();
        while let Node::Running(operator, operands) = self.node(state) {
            let origin = &self.origins(state)?[position];
            if !origin.cause.is_ordinary() || self.moves(state)?[position].event.is_ordinary() {
                break;
            }
            found.extend(operator.is_static().then_some((state, position)));
            let [(side, at)] = *origin.parts else { break };
            (state, position) = (operands[side], at);
        }
        Ok(found)
    }

    /// Follows the other moves for as long as they last, and compares each with this one in both orders.
    pub(super) fn search(&self, root: State, position: usize) -> Result<Search> {
        let (mut pending, mut done) = (Interner::default(), 0);
        pending.intern((root, position));
        while done < pending.len() {
            let (state, own) = pending[done as u32];
            done += 1;
            if self.commuting.borrow().diamonds.get(&(state, own)) == Some(&true) {
                continue;
            }
            // Having failed once to see the end of a search, the next is given less room.
            if done > MAX_SEARCHED / if self.commuting.borrow().undecided { 100 } else { 1 } {
                self.commuting.borrow_mut().undecided = true;
                return Ok(Search::Undecided);
            }
            for other in (0..self.moves(state)?.len()).filter(|&other| other != own) {
                let first = self.in_order(state, [own, other], |_| {})?;
                if first.is_none() || first != self.in_order(state, [other, own], |later| _ = pending.intern(later))? {
                    return Ok(Search::Races(Race { state, moves: [own, other] }));
                }
            }
        }
        self.commuting.borrow_mut().diamonds.extend(pending.iter().map(|&step| (step, true)));
        Ok(Search::Commutes)
    }

    /// The outcome of two moves of a state, one after the other, unless the first may rule out the second. `meet` gets
    /// each state in between, with the position that the second move has there.
    fn in_order(
        &self,
        state: State,
        [first, second]: [usize; 2],
        mut meet: impl FnMut((State, usize)),
    ) -> Result<Option<Distribution>> {
        let mut outcome = Distribution::new();
        for (between, weight) in self.open(self.moves(state)?[first].target)? {
            let Some(position) = self.same_move(state, second, between)? else { return Ok(None) };
            meet((between, position));
            let after = self.open(self.moves(between)?[position].target)?.into_iter();
            outcome.extend(after.map(|(state, share)| (state, self.terms.times(weight, share))));
        }
        merge(self.terms, &mut outcome);
        Ok(Some(outcome))
    }

    /// The position in a `later` state of a move. This is a guess, which the comparison of outcomes then tests.
    fn same_move(&self, state: State, position: usize, later: State) -> Result<Option<usize>> {
        let (event, own) = (self.moves(state)?[position].event, &self.origins(state)?[position]);
        let alike = |state, in_place: bool| -> Result<Vec<usize>> {
            let (moves, origins) = (self.moves(state)?, self.origins(state)?);
            let is_alike = |&at: &usize| {
                moves[at].event == event
                    && origins[at].cause == own.cause
                    && (!in_place || origins[at].place == own.place)
            };
            Ok((0..moves.len()).filter(is_alike).collect())
        };
        let rank = alike(state, true)?.iter().take_while(|&&at| at != position).count();
        match alike(later, true)?.get(rank) {
            Some(&found) => Ok(Some(found)),
            None => Ok(alike(later, false)?.first().copied().filter(|_| rank == 0)),
        }
    }

    /// Settles the components of a target but not the operators that join them, so that no hidden step is skipped.
    fn open(&self, target: State) -> Result<Distribution> {
        match target.as_pending().is_none().then(|| self.node(target)) {
            Some(Node::Running(operator, operands)) if operator.is_static() => {
                let inner = |&operand: &State| match self.is_network(operand) {
                    true => self.budget.descend(|| self.open(operand)),
                    false => self.settle(operand),
                };
                self.product(&operator, &operands.iter().map(inner).collect::<Result<Vec<_>>>()?)
            }
            _ => self.settle(target),
        }
    }
}
