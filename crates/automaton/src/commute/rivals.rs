//! A step commutes if the components that take part in it can do nothing else until it is taken.
//!
//! A *rival* of a move is any other move, now or later, of one of its components. The operators above may block it,
//! since its partners never offer the event.

use std::collections::BTreeSet;
use std::rc::Rc;

use pcsp_measure::engine::{events_among, reachable};
use pcsp_measure::{Error, Event, Limit, Process, Result, Synchronisation};

use crate::state::{Automaton, Node, Operator, State};

/// A component with more terms than this is taken to perform any event.
const MAX_TERMS: usize = 20_000;

/// An operand of a parallel operator, seen from one move of the whole.
struct Side {
    state: State,
    /// If it takes part: the position and event of its move, and that move's rivals.
    part: Option<(usize, Event, Vec<Event>)>,
}

impl Automaton<'_> {
    /// Whether a τ move has no rival in some subterm. What lies around that subterm cannot tell when it is taken.
    pub(super) fn is_unrivalled(&self, state: State, position: usize) -> Result<bool> {
        Ok(self.rivals(state, position)?.is_none())
    }

    /// The events of a move's rivals, and perhaps more. `None` if it is an unrivalled τ move.
    fn rivals(&self, state: State, position: usize) -> Result<Option<Vec<Event>>> {
        let moves = self.moves(state)?;
        let others = || (0..moves.len()).filter(|&other| other != position).map(|other| moves[other].event).collect();
        let Node::Running(operator, operands) = self.node(state) else { return Ok(Some(others())) };
        let mut sides: Vec<Side> = operands.iter().map(|&state| Side { state, part: None }).collect();
        let origins = self.origins(state)?;
        for &(side, at) in &origins[position].parts {
            let Some(rivals) = self.budget.descend(|| self.rivals(operands[side], at))? else { return Ok(None) };
            sides[side].part = Some((at, self.moves(operands[side])?[at].event, rivals));
        }
        let own = moves[position].event;
        let rivals: Vec<Event> = match (&operator, &sides[0].part) {
            _ if origins[position].parts.is_empty() => vec![Event::TAU],
            (Operator::Parallel(how), _) => self.rivals_across(how, &sides)?,
            (Operator::Hide(set), Some((.., rivals))) => {
                rivals.iter().map(|&event| if self.terms.contains(*set, event) { Event::TAU } else { event }).collect()
            }
            (Operator::Sequence(_), Some((.., rivals))) => {
                rivals.iter().map(|&event| if event == Event::TICK { Event::TAU } else { event }).collect()
            }
            (Operator::Rename(renaming), Some((_, event, rivals))) => {
                let mut images = self.terms.renamed(*renaming, *event)?.to_vec();
                images.retain(|&image| image != own);
                for &rival in rivals {
                    images.extend_from_slice(&self.terms.renamed(*renaming, rival)?);
                }
                images
            }
            _ => others(),
        };
        Ok((own != Event::TAU || !rivals.is_empty()).then_some(rivals))
    }

    /// The rivals that a parallel operator lets through, and those that other partners make.
    fn rivals_across(&self, how: &Synchronisation, sides: &[Side]) -> Result<Vec<Event>> {
        // Whether a side can perform an event in any way but its part in the move.
        let otherwise = |side: &Side, event| match &side.part {
            Some((_, _, rivals)) if rivals.contains(&event) => Ok(true),
            part => self.may_perform(side.state, part.as_ref().map(|part| part.0), event),
        };
        let mut found = Vec::new();
        for (index, side) in sides.iter().enumerate() {
            let Some((_, own, rivals)) = &side.part else { continue };
            // A side that offers ✓ among other moves may commit to it by a τ.
            if rivals.iter().any(|rival| !rival.is_ordinary() || *own == Event::TICK) {
                return Ok(vec![Event::TAU]);
            }
            for &event in rivals.iter().chain([own]).filter(|event| event.is_ordinary()) {
                let is_rival = rivals.contains(&event);
                if let Synchronisation::Linked(links, inverse) = how {
                    let (other, partners) = (&sides[1 - index], self.terms.image([*links, *inverse][index], event)?);
                    found.extend((partners.is_empty() && is_rival).then_some(event));
                    for &partner in partners.iter() {
                        let waits = other.part.as_ref().is_some_and(|part| part.1 == partner);
                        found.extend((is_rival && waits || otherwise(other, partner)?).then_some(Event::TAU));
                    }
                    continue;
                }
                let needed = self.needed(how, sides.len(), event).unwrap_or_else(|| vec![index]);
                let ways = needed.iter().map(|&partner| otherwise(&sides[partner], event));
                let possible = match (needed.len() > 1 && event == *own, needed.contains(&index)) {
                    (true, _) => any(ways)?,
                    (false, true) => is_rival && all(ways)?,
                    (false, false) => false,
                };
                found.extend(possible.then_some(event));
            }
        }
        Ok(found)
    }

    /// The sides that must all perform an ordinary event, or `None` if each may perform it alone.
    fn needed(&self, how: &Synchronisation, sides: usize, event: Event) -> Option<Vec<usize>> {
        match how {
            Synchronisation::Interface(set) if self.terms.contains(*set, event) => Some((0..sides).collect()),
            Synchronisation::Alphabets(sets) => {
                Some((0..sides).filter(|&side| self.terms.contains(sets[side], event)).collect())
            }
            _ => None,
        }
    }

    /// Whether a state may ever perform an ordinary event, without the components of the move at `held`.
    fn may_perform(&self, state: State, held: Option<usize>, event: Event) -> Result<bool> {
        let in_alphabet = |state| Ok(self.alphabet(state)?.is_none_or(|events| events.contains(&event)));
        let (true, Node::Running(operator, operands)) = (self.is_network(state), self.node(state)) else {
            return if held.is_some() { Ok(false) } else { in_alphabet(state) };
        };
        let origins = self.origins(state)?;
        let part = |side| held.and_then(|held| origins[held].parts.iter().find(|part| part.0 == side)).map(|it| it.1);
        let side_may = |side: usize, event| self.budget.descend(|| self.may_perform(operands[side], part(side), event));
        match &operator {
            Operator::Parallel(how) => match self.needed(how, operands.len(), event) {
                Some(needed) => Ok(!needed.is_empty() && all(needed.iter().map(|&side| side_may(side, event)))?),
                None => any((0..operands.len()).map(|side| side_may(side, event))),
            },
            Operator::Hide(set) => Ok(!self.terms.contains(*set, event) && side_may(0, event)?),
            Operator::Sequence(next) => {
                Ok(side_may(0, event)? || held.is_none() && in_alphabet(State::pending(*next))?)
            }
            Operator::Rename(renaming) => match self.alphabet(operands[0])? {
                Some(events) => any(events
                    .iter()
                    .filter(|old| old.is_ordinary())
                    .map(|&old| Ok(self.terms.renamed(*renaming, old)?.contains(&event) && side_may(0, old)?))),
                None => Ok(true),
            },
            _ => Ok(true),
        }
    }

    /// The events in the terms that a state leads to, unless those are too many or some cannot be evaluated.
    fn alphabet(&self, state: State) -> Result<Option<Rc<BTreeSet<Event>>>> {
        if let Some(known) = self.commuting.borrow().alphabets.get(&state) {
            return Ok(known.clone());
        }
        let survey = || -> Result<_> {
            let process = self.term(state)?;
            // One look at an endless recursion serves all its calls.
            let endless = self.commuting.borrow().endless.clone();
            let is_endless = |call: Process| endless.iter().any(|&other| self.terms.same_recursion(other, call));
            let (reached, complete) = reachable(self.terms, process, MAX_TERMS, |term| !is_endless(term))?;
            if reached.len() > MAX_TERMS {
                let last = reached.iter().rev().find(|&&call| self.terms.same_recursion(call, call));
                self.commuting.borrow_mut().endless.extend(last);
            }
            let complete = complete && !reached.iter().any(|&term| is_endless(term));
            complete.then(|| events_among(self.terms, &reached).map(Rc::new)).transpose()
        };
        let events = match survey() {
            Err(Error::Limit(limit)) if !matches!(*limit, Limit::Fixed(_) | Limit::Unresolved) => {
                return Err(Error::Limit(limit));
            }
            found => found.unwrap_or_default(),
        };
        Ok(self.commuting.borrow_mut().alphabets.entry(state).or_insert(events).clone())
    }
}

fn any(mut answers: impl Iterator<Item = Result<bool>>) -> Result<bool> {
    answers.find(|answer| !matches!(answer, Ok(false))).unwrap_or(Ok(false))
}

fn all(mut answers: impl Iterator<Item = Result<bool>>) -> Result<bool> {
    answers.find(|answer| !matches!(answer, Ok(true))).unwrap_or(Ok(true))
}
