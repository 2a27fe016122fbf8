//! A large sequential term as a model, on the code that its language has compiled. The automaton supplies the states
//! that the code has no position for, and their moves lead back into it.

use std::rc::Rc;

use itertools::Itertools;
use pcsp_measure::engine::Reading;
use pcsp_measure::{Event, Process, Result, Weight};
use pcsp_model::{Compiled, Composite, Model, Moves, Performance, Shared};

use crate::state::{Automaton, State};
use crate::topology::Hiding;

struct Sequential<'a> {
    automaton: &'a Automaton<'a>,
    code: Rc<dyn Compiled>,
    process: Process,
    hiding: Hiding,
}

impl<'a> Automaton<'a> {
    /// A term as one component that keeps nothing for each state, if its calls can be compiled.
    pub fn compiled(&'a self, process: Process, hiding: Hiding) -> Option<Rc<dyn Model + 'a>> {
        Some(Rc::new(Sequential { automaton: self, code: self.code()?, process, hiding }))
    }

    pub(crate) fn code(&self) -> Option<Rc<dyn Compiled>> {
        let compile = || self.terms.definitions()?.compile()?.downcast().ok().map(|code| *code);
        self.code.get_or_init(compile).clone()
    }
}

impl Sequential<'_> {
    fn rest(&self, target: State) -> Result<Vec<(Option<u32>, Weight)>> {
        let outcomes = self.automaton.rest(target, self.hiding)?.into_iter();
        Ok(outcomes.map(|(state, weight)| ((state != State::LOST).then_some(state.0), weight)).collect())
    }

    fn enter(&self, target: State, used: usize, moves: &mut dyn Moves) -> Result<()> {
        if let Some(process) = target.as_pending() {
            return self.code.enter(
                self.automaton.terms,
                process,
                used,
                &|term| self.rest(State::pending(term)),
                moves,
            );
        }
        if let ([(state, Weight::ONE)], ..=2) = (&self.automaton.rest(target, self.hiding)?[..], used)
            && *state != State::LOST
        {
            moves.toss(0..2, &[Weight::ONE], &[0, state.0]);
            return Ok(());
        }
        let (states, weights): (Vec<_>, Vec<_>) =
            self.rest(target)?.into_iter().sorted_by_key(|outcome| outcome.0.is_none()).unzip();
        let fields = |state| [0, state].into_iter().pad_using(used, |_| 0);
        moves.toss(0..used.max(2), &weights, &states.into_iter().flatten().flat_map(fields).collect_vec());
        Ok(())
    }

    /// The automaton's own state for one of these.
    fn tree(&self, state: &[u32]) -> Result<State> {
        if state[0] == 0 {
            return Ok(State(state[1]));
        }
        Ok(self.automaton.settle(State::pending(self.code.term(self.automaton.terms, state)?))?[0].0)
    }
}

impl Model for Sequential<'_> {
    fn fields(&self) -> usize {
        2
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        self.automaton.commuting.borrow_mut().roots.insert(self.process);
        if moves.offer(Event::TAU) { self.enter(State::pending(self.process), 2, moves) } else { Ok(()) }
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        if state[0] != 0
            && self.code.moves(self.automaton.terms, state, &|term| self.rest(State::pending(term)), moves)?
        {
            return Ok(());
        }
        moves.forget();
        let tree = self.tree(state)?;
        if self.automaton.is_divergent(tree) && moves.diverge() {
            return Ok(());
        }
        for (position, event) in self.automaton.events(tree)?.into_iter().enumerate() {
            if moves.offer(event) {
                self.enter(self.automaton.target(tree, position)?, state.len(), moves)?;
            }
        }
        Ok(())
    }

    fn describe(&self, state: &[u32]) -> String {
        self.automaton.sketch(self.tree(state).unwrap_or(State::LOST))
    }

    fn share(&self, work: &mut dyn FnMut(Shared)) {
        self.code.share(work);
    }

    fn composite(&self) -> Option<&dyn Composite> {
        Some(self)
    }
}

impl Composite for Sequential<'_> {
    fn names(&self) -> Vec<String> {
        vec![self.automaton.terms.call_name(self.process).unwrap_or_else(|| "component 1".to_owned())]
    }

    fn performances(&self, state: &[u32]) -> Result<Vec<Performance>> {
        let events = self.waiting(state)?.concat();
        Ok(events.into_iter().map(|event| Performance { label: event, event, components: vec![0] }).collect())
    }

    fn waiting(&self, state: &[u32]) -> Result<Vec<Vec<Event>>> {
        Ok(vec![self.automaton.events(self.tree(state)?)?.to_vec()])
    }

    fn standing(&self, state: &[u32], _: usize) -> String {
        self.describe(state)
    }

    fn require_deterministic(&self, state: &[u32], trace: &[Event]) -> Result<()> {
        self.automaton.deterministic(self.tree(state)?.0, &|| trace.to_vec()).map(drop)
    }
}
