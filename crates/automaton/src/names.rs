//! The calls that states came from, so that a state is shown as `Shop(3, 1)` and not as its body.

use std::cell::{OnceCell, RefCell};

use hashbrown::HashMap;
use pcsp_measure::{Process, Term, Weight};

use crate::state::{Automaton, Node, Settled, State};

/// How many of the latest calls are searched for the name of a state.
const SEARCHED_CALLS: usize = 200_000;

#[derive(Default)]
pub(crate) struct Names {
    /// By state, the terms that start as it or settle to it.
    origins: RefCell<HashMap<State, Vec<Process>>>,
    /// By body, a named call that unfolds to it. States are named once they are explored, so this is made late.
    calls: OnceCell<HashMap<Process, Process>>,
}

impl Automaton<'_> {
    /// Describes states by name where it can. Only trees remember names, so it uses no faster form.
    pub fn naming(mut self) -> Self {
        self.names = Some(Names::default());
        self.with_large(usize::MAX).without_contexts()
    }

    /// Describes a few states by name, after a search that kept no names.
    pub fn with_names<T>(&self, describe: impl Fn() -> T) -> T {
        // Compiled code makes the call behind a state only when it is asked for.
        describe();
        let is_offer = |process: &Process| matches!(self.terms.term(*process), Term::Prefix(..) | Term::Stop);
        let mut names = HashMap::new();
        for (body, call) in self.terms.named_bodies().into_iter().rev().take(SEARCHED_CALLS) {
            if let Settled::Surely(state) = self.settled(State::pending(call)) {
                names.insert(state, call);
            }
            // Any other start could need more of the script to be evaluated.
            let is_at_hand = match self.terms.term(body) {
                Term::Prefix(..) | Term::Internal(_) => true,
                Term::External(all) if all.iter().all(is_offer) => true,
                _ => self.starts.borrow().contains_key(&body),
            };
            if is_at_hand && let Ok([(state, _)]) = self.begin(body).as_deref() {
                names.insert(*state, call);
            }
        }
        names.retain(|&state, _| state != State::SKIP && !matches!(self.node(state), Node::Inert(_)));
        self.late_names.replace(names);
        let described = describe();
        self.late_names.take();
        described
    }

    /// Notes how a term starts.
    pub(crate) fn note_start(&self, process: Process, start: &[(State, Weight)]) {
        if let (Some(names), [(state, _)]) = (&self.names, start) {
            let mut origins = names.origins.borrow_mut();
            let known = origins.entry(*state).or_default();
            known.extend((known.len() < 4 && !known.contains(&process)).then_some(process));
        }
    }

    /// Notes that a state settles to another for sure.
    pub(crate) fn note_settled(&self, state: State, settled: State) {
        let origins = self.names.as_ref().and_then(|names| names.origins.borrow().get(&state).cloned());
        origins.into_iter().flatten().for_each(|process| self.note_start(process, &[(settled, Weight::ONE)]));
    }

    pub(crate) fn name(&self, state: State) -> Option<Process> {
        let Some(names) = &self.names else { return self.late_names.borrow().get(&state).copied() };
        let calls = names.calls.get_or_init(|| self.terms.named_bodies().into_iter().rev().collect());
        names.origins.borrow().get(&state)?.iter().find_map(|body| calls.get(body).copied())
    }
}
