//! The automaton as a way to find P(S(t)), with states as atoms.

use std::rc::Rc;

use pcsp_base::Rat;
use pcsp_measure::engine::{Kind, Offers, Reading, UNRESOLVED, Vector, collect};
use pcsp_measure::{Event, Process, Result, Terms};

use crate::state::{Automaton, Distribution, State};

impl Automaton<'_> {
    fn vector(&self, distribution: Distribution) -> Vector {
        let atom = |state: State| if state == State::LOST { UNRESOLVED } else { state.0 };
        collect(distribution.into_iter().map(|(state, weight)| (atom(state), self.terms.value(weight))))
    }
}

impl Reading for Automaton<'_> {
    fn terms(&self) -> &Terms {
        self.terms
    }

    fn start(&self, process: Process) -> Result<Vector> {
        self.initial(process)?;
        Ok(self.vector(self.commuted(State::pending(process))?))
    }

    fn offers(&self, atom: u32) -> Result<Rc<Offers>> {
        let state = State(atom);
        if let Some(known) = self.offers.borrow().get(&state) {
            return Ok(known.clone());
        }
        let mut events: Vec<Event> = self.moves(state)?.iter().map(|step| step.event).collect();
        events.sort_unstable();
        let kind = match events.windows(2).find(|pair| pair[0] == pair[1] || pair[0] == Event::TAU) {
            Some(pair) => Kind::Nondeterministic(pair[0]),
            None if events.len() > 1 => Kind::Conditional,
            None => Kind::Measure,
        };
        let offers = Rc::new(Offers { events: events.into_iter().map(|event| (event, Rat::ONE)).collect(), kind });
        self.offers.borrow_mut().insert(state, offers.clone());
        Ok(offers)
    }

    fn after(&self, atom: u32, event: Event) -> Result<Rc<Vector>> {
        Ok(Rc::new(match self.moves(State(atom))?.iter().find(|step| step.event == event) {
            Some(step) => self.vector(self.commuted(step.target)?),
            None => Vector::new(),
        }))
    }

    fn explain_choice(&self, atom: u32, event: Event) -> Result<String> {
        self.race(State(atom), event)
    }
}
