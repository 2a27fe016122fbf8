//! What every language gives and every analysis takes.

use std::ops::Range;
use std::rc::Rc;

use pcsp_measure::{Error, Event, Process, Result, Weight};
use smallvec::SmallVec;

/// A probabilistic automaton. Its events and weights are those of the [`Terms`](pcsp_measure::Terms) that it is
/// explored with.
///
/// A state is a few numbers, its *fields*. The explorer packs them, so a field costs only the bits that it uses.
pub trait Model {
    /// How many fields a state has at least. A coin may set later ones, which are 0 until then.
    fn fields(&self) -> usize;

    /// The first distribution, as a τ move from the state of zeros. A model of several processes gives one for each.
    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        moves.offer(Event::TAU);
        Ok(())
    }

    /// The moves of a state. With none it is deadlocked, and [`Event::TICK`] ends the run.
    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()>;

    /// A state for people: what is left to run.
    fn describe(&self, state: &[u32]) -> String;

    /// The truth of an atom, as the language numbers them.
    fn holds(&self, _atom: u32, _state: &[u32]) -> Result<bool> {
        Ok(false)
    }

    /// The values of the variables that an observer sees.
    fn values(&self, _state: &[u32]) -> Vec<i64> {
        Vec::new()
    }

    /// Such values, for people.
    fn show(&self, _values: &[i64]) -> String {
        String::new()
    }

    /// A run in the language's own notation, if its events alone do not tell it. Each state comes with the event that
    /// led to it.
    fn narrate(&self, _run: &[(Event, Vec<u32>)]) -> Option<Vec<String>> {
        None
    }

    /// Calls `work` with a way for other threads to find moves, if there is one.
    fn share(&self, _work: &mut dyn FnMut(Shared)) {}

    /// A model to start afresh with, if the moves given so far for this many states were wrong or too slow to find.
    fn revise<'m>(&self, _states: usize) -> Result<Option<Rc<dyn Model + 'm>>>
    where
        Self: 'm,
    {
        Ok(None)
    }

    /// Its components, if it has any.
    fn composite(&self) -> Option<&dyn Composite> {
        None
    }
}

/// Runs a task on any thread, with scratch space of its own.
pub type Shared<'a> = &'a (dyn Fn(&mut dyn FnMut(Stepping)) + Sync);

/// [`Model::moves`] from what is already known. `false` leaves the state to the thread that owns the model.
pub type Stepping<'a> = &'a mut dyn FnMut(&[u32], &mut dyn Moves) -> bool;

/// Takes the moves of one state.
pub trait Moves {
    /// Starts a move that shows `label`, and is `event` before hiding and renaming. If this gives `false`, where the
    /// move leads is not wanted, and no coin may be tossed for it.
    fn offer_as(&mut self, label: Event, event: Event) -> bool;

    /// Starts a move, as [`offer_as`](Self::offer_as) does.
    fn offer(&mut self, label: Event) -> bool {
        self.offer_as(label, label)
    }

    /// Sets some fields by a coin, independently of the move's other coins, which set other fields. `values` has those
    /// of each outcome in turn. A last weight that has no values is mass that could not be followed.
    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]);

    /// Says, before any move, that a part of the state takes internal steps for ever. Gives whether that ends the run.
    fn diverge(&mut self) -> bool {
        false
    }

    /// Withdraws all that was said of the state, so that it can be said again.
    fn forget(&mut self);
}

/// Lists the labels of the moves, and takes none.
#[derive(Default)]
pub struct Labels(pub SmallVec<[Event; 8]>);

impl Moves for Labels {
    fn offer_as(&mut self, label: Event, _: Event) -> bool {
        self.0.push(label);
        false
    }

    fn toss(&mut self, _: Range<usize>, _: &[Weight], _: &[u32]) {}

    fn forget(&mut self) {
        self.0.clear();
    }
}

/// Who takes part in a move.
pub struct Performance {
    pub label: Event,
    /// What the components perform, before hiding and renaming.
    pub event: Event,
    pub components: Vec<usize>,
}

/// What a counterexample tells of a model's components.
pub trait Composite {
    fn names(&self) -> Vec<String>;

    /// One for each move of the state, in order.
    fn performances(&self, state: &[u32]) -> Result<Vec<Performance>>;

    /// The events that each component is ready for, whether or not its partners are.
    fn waiting(&self, state: &[u32]) -> Result<Vec<Vec<Event>>>;

    /// What a component has become, for people. It is empty if that is not known.
    fn standing(&self, _state: &[u32], _component: usize) -> String {
        String::new()
    }

    /// Whether a component cannot perform an event without this partner, or another in its place.
    fn needs(&self, _component: usize, _event: Event, _partner: usize) -> bool {
        false
    }

    /// The components that take internal steps for ever on their own.
    fn diverging(&self, _state: &[u32]) -> Vec<usize> {
        Vec::new()
    }

    /// Fails if the state, which this trace reaches, has a choice that is not the environment's.
    fn require_deterministic(&self, state: &[u32], trace: &[Event]) -> Result<()>;
}

/// What a question is about.
#[derive(Clone)]
pub enum Subject {
    /// A term of the thesis, which has a denotation as well as a model.
    Process(Process),
    Model(Rc<dyn Model>),
}

impl Subject {
    /// The term, for the questions that only a term has.
    pub fn process(&self) -> Result<Process> {
        let Self::Process(process) = self else {
            return Err(
                Error::invalid("this needs a CSP process").hint("use `pcsp check`, `track`, `explore` or `export`")
            );
        };
        Ok(*process)
    }
}

impl From<Process> for Subject {
    fn from(process: Process) -> Self {
        Self::Process(process)
    }
}

impl From<&Subject> for Subject {
    fn from(subject: &Subject) -> Self {
        subject.clone()
    }
}
