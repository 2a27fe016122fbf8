//! FDR's compressions. The operand is explored, and its quotient becomes a table of terms.
//!
//! One equivalence serves them all: branching bisimilarity with divergence, or strong bisimilarity where there are
//! coins. It is finer than any that FDR uses, and priorities respect it.

mod branching;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;
use pcsp_base::{Interner, Limit, Rat};
use pcsp_measure::{Error, Event, Process, Result, Term, Terms};
use pcsp_model::{Choices, Label, Spread, System, quotient};

use crate::state::{Automaton, State};

/// A smaller operand gains too little to be worth the names of its components.
const MIN_STATES: usize = 32;
/// An operand may be infinite until its partners restrain it, so it is given up at about this many states.
const MAX_STATES: usize = 50_000;
/// Each operand that is given up halves the limit, down to this.
const LEAST_LIMIT: usize = 1_000;
/// A recursion may nest compressions without end.
const MAX_NESTING: usize = 1_000;

/// What a question can see of a process.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Keeping {
    /// What is possible: traces, refusals and divergences.
    Possibilities,
    /// Probabilities too. No table may have a τ move, since it could no longer be seen to commute with others.
    Probabilities,
}

/// What has become of the operands of compressions, for all the questions about one [`Terms`].
#[derive(Default)]
pub struct Compressions {
    known: RefCell<HashMap<(Process, Keeping), Process>>,
    given_up: Cell<usize>,
    nesting: Cell<usize>,
}

impl Compressions {
    /// Does some work, in which compressions compress.
    pub fn during<T>(self: &Rc<Self>, terms: &Terms, keeping: Keeping, work: impl FnOnce() -> T) -> T {
        let this = self.clone();
        terms.set_compressor(Some(Rc::new(move |terms, process| this.compress(terms, process, keeping))));
        let result = work();
        terms.set_compressor(None);
        result
    }

    fn compress(&self, terms: &Terms, process: Process, keeping: Keeping) -> Result<Process> {
        let key = (process, keeping);
        if let Some(&known) = self.known.borrow().get(&key) {
            return Ok(known);
        }
        // It stands for itself in its own recursion, and for good if it cannot be tabulated.
        self.known.borrow_mut().insert(key, process);
        let budget = terms.budget();
        terms.set_budget(budget.clone().with_max_states(budget.max_states().min(10 * self.limit())));
        self.nesting.set(self.nesting.get() + 1);
        let table = budget.descend(|| self.reduce(terms, process, keeping));
        self.nesting.set(self.nesting.get() - 1);
        terms.set_budget(budget.clone());
        match table {
            Ok(Some(table)) => _ = self.known.borrow_mut().insert(key, tabulate(terms, process, &table)?),
            Ok(None) => {}
            // A mistake may lie in a state that the whole never reaches. If not, it is met again.
            Err(error) => {
                budget.check().inspect_err(|_| _ = self.known.borrow_mut().remove(&key))?;
                self.given_up.set(self.given_up.get() + usize::from(matches!(error, Error::Limit(_))));
            }
        }
        Ok(self.known.borrow()[&key])
    }

    fn limit(&self) -> usize {
        (MAX_STATES >> self.given_up.get().min(16)).max(LEAST_LIMIT)
    }

    /// The quotient of a process, if it is of any use.
    fn reduce(&self, terms: &Terms, process: Process, keeping: Keeping) -> Result<Option<System>> {
        let (system, budget) = (self.explore(terms, process)?, terms.budget());
        let (size, is_stable) = (system.mdp.state_count(), |it: &System| !it.labels.contains(&Label::INTERNAL));
        let has_coins = system.mdp.entry_count() > system.mdp.row_count() || system.start().len() > 1;
        let reduced = match is_stable(&system) {
            _ if size < MIN_STATES => return Ok(None),
            true => quotient(&system, Choices::Keep, &budget)?,
            false if has_coins => return Ok(None),
            false => branching::quotient(&system, &budget)?,
        };
        let is_sound = keeping == Keeping::Possibilities || is_stable(&reduced);
        Ok((is_sound && reduced.mdp.state_count() < size).then_some(reduced))
    }

    /// Every state of a process. A state that has diverged has a τ move that stays.
    fn explore(&self, terms: &Terms, process: Process) -> Result<System> {
        if self.nesting.get() > MAX_NESTING {
            return Err(Limit::Unresolved.into());
        }
        let (automaton, mut states, mut system) =
            (Automaton::new(terms).keeping_divergence(), Interner::default(), System::default());
        let spread = |target, states: &mut Interner<State>| -> Result<Spread> {
            let outcomes = automaton.settle(target)?.into_iter();
            Ok(outcomes.map(|(state, weight)| (states.intern(state), terms.value(weight))).collect())
        };
        system.starts.push(spread(State::pending(process), &mut states)?);
        while system.mdp.state_count() < states.len() {
            let number = system.mdp.state_count() as u32;
            let state = states[number];
            if state == State::LOST || states.len() > self.limit() {
                return Err(Limit::Unresolved.into());
            }
            let moves = automaton.moves(state)?;
            if automaton.is_divergent(state) && !moves.is_empty() {
                return Err(Error::unsupported("questions differ on what a divergent part does to the other moves"));
            }
            for step in moves.iter() {
                system.push_row(step.event.into(), spread(step.target, &mut states)?);
            }
            if automaton.is_divergent(state) {
                system.push_row(Label::INTERNAL, [(number, Rat::ONE)]);
            } else if moves.is_empty() {
                system.push_row(Label::STOP, [(number, Rat::ONE)]);
            }
            system.mdp.end_state();
            automaton.check_size()?;
        }
        Ok(system)
    }
}

/// A system as terms.
fn tabulate(terms: &Terms, process: Process, system: &System) -> Result<Process> {
    let states: Vec<Process> = (0..system.mdp.state_count()).map(|_| terms.tabulated(process)).collect();
    let mixture = |spread: Spread| {
        terms
            .mixture(spread.into_iter().map(|(state, weight)| (terms.weight(weight), states[state as usize])).collect())
    };
    for (number, &state) in (0..).zip(&states) {
        let rows = system.mdp.rows(number).filter(|&row| system.label(row).is_move());
        let moves: Rc<[_]> =
            rows.map(|row| (system.label(row).event().unwrap_or(Event::TAU), mixture(system.spread(row)))).collect();
        let body = match moves.iter().any(|step| step.0 == Event::TAU) {
            true => terms.make(Term::Menu(moves)),
            false => terms.external(moves.iter().map(|&(event, then)| terms.prefix(event, then))),
        };
        terms.define(state, body)?;
    }
    Ok(mixture(system.start().clone()))
}
