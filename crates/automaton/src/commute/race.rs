//! Saying which events of which components race.

use std::collections::VecDeque;

use hashbrown::HashSet;
use itertools::Itertools;
use pcsp_measure::{Error, Event, Limit, Process, Result, Term};

use super::diamond::{MAX_SEARCHED, Race, Search};
use crate::state::{Automaton, Move, Node, State};

/// The most terms that are searched for the name of a component.
const MAX_TERMS: usize = 100_000;

impl Automaton<'_> {
    /// Why a state is nondeterministic in τ, or in an event that has two moves, as the end of a sentence.
    pub(crate) fn race(&self, state: State, event: Event) -> Result<String> {
        let (moves, origins) = (self.moves(state)?, self.origins(state)?);
        let alike = (0..moves.len()).filter(|&at| moves[at].event == event).collect_vec();
        if event != Event::TAU {
            let ways = alike.iter().map(|&at| self.makers(state, at)).collect::<Result<Vec<_>>>()?;
            let ways = ways.into_iter().filter(|way| !way.is_empty()).unique().take(2).join(", and");
            return Ok(format!("it has two ways to perform {}{ways}", self.terms.name(event)));
        }
        let Some(&own) = alike.iter().find(|&&at| origins[at].cause.is_ordinary()) else {
            return Ok(format!("it may take an internal step{} or do something else", self.makers(state, alike[0])?));
        };
        let search = match self.hiders(state, own)?.first() {
            Some(&(subterm, position)) => Some((subterm, self.search(subterm, position)?)),
            None => None,
        };
        let other = usize::from(own == 0);
        let [first, second] = [self.describe(state, own)?, self.describe(state, other)?];
        match search {
            Some((subterm, Search::Races(Race { state, moves }))) => {
                let verb = if state == subterm { "races" } else { "may later race" };
                Ok(format!("{} {verb} with {}", self.describe(state, moves[0])?, self.describe(state, moves[1])?))
            }
            Some((_, Search::Commutes)) => {
                Ok(format!("{first} starts hidden steps that may go on for ever, and so races with {second}"))
            }
            Some((_, Search::Undecided)) => Err(Error::from(Limit::Fixed(format!(
                "the limit of {MAX_SEARCHED} states was reached in checking that {first} commutes with the other moves; \
                 `pmin` and `pmax` need no such check"
            )))),
            None => Ok(format!("{first} races with {second}")),
        }
    }

    /// A move in words, such as "the hidden event send of Sender and Medium".
    fn describe(&self, state: State, position: usize) -> Result<String> {
        let (event, cause) = (self.moves(state)?[position].event, self.origins(state)?[position].cause);
        let what = match event {
            Event::TAU if cause.is_ordinary() => format!("the hidden event {}", self.terms.name(cause)),
            Event::TAU => "an internal step".to_owned(),
            Event::TICK => "termination".to_owned(),
            _ => format!("the event {}", self.terms.name(event)),
        };
        Ok(what + &self.makers(state, position)?)
    }

    /// " of A and B" for the components that take part in a move, or nothing if they have no names.
    fn makers(&self, state: State, position: usize) -> Result<String> {
        let (mut pending, mut names) = (vec![(state, position)], Vec::new());
        while let Some((state, position)) = pending.pop() {
            match self.node(state) {
                Node::Running(_, operands) => {
                    pending.extend(self.origins(state)?[position].parts.iter().rev().map(|it| (operands[it.0], it.1)));
                }
                _ => names.extend(self.owner(self.moves(state)?[position])),
            }
        }
        Ok(if names.is_empty() {
            String::new()
        } else {
            format!(" of {}", names.iter().unique().take(5).join(" and "))
        })
    }

    /// The nearest call whose body has a move written in it. States keep no names, so this searches the terms.
    fn owner(&self, Move { event, target }: Move) -> Option<String> {
        let target = target.as_pending()?;
        let roots = self.commuting.borrow().roots.clone();
        let mut queue: VecDeque<(Process, Option<Process>)> = roots.iter().map(|&root| (root, None)).collect();
        let mut seen: HashSet<Process> = roots.into_iter().collect();
        while let Some((process, mut call)) = queue.pop_front().filter(|_| seen.len() < MAX_TERMS) {
            let next = match self.terms.term(process) {
                Term::Prefix(first, then) if (first, then) == (event, target) => return self.terms.call_name(call?),
                Term::Internal(all) if event == Event::TAU && all.contains(&target) => {
                    return self.terms.call_name(call?);
                }
                Term::Call(_) => {
                    call = self.terms.call_name(process).map(|_| process).or(call);
                    self.terms.unfold(process).into_iter().collect()
                }
                term => term.operands(),
            };
            queue.extend(next.into_iter().filter(|&operand| seen.insert(operand)).map(|operand| (operand, call)));
        }
        None
    }
}
