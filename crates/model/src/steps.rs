//! The moves of single states in full, for people to step through.

use std::ops::Range;
use std::rc::Rc;

use pcsp_base::{Limit, Rat};
use pcsp_measure::{Error, Event, Result, Terms, Weight};

use crate::model::{Model, Moves};

/// A move, with its coins multiplied out.
pub struct Step {
    pub label: Event,
    pub outcomes: Vec<(Vec<u32>, Rat)>,
}

struct Listing<'a> {
    terms: &'a Terms,
    state: &'a [u32],
    steps: Vec<Step>,
    is_partial: bool,
}

impl Moves for Listing<'_> {
    fn offer_as(&mut self, label: Event, _: Event) -> bool {
        self.steps.push(Step { label, outcomes: vec![(self.state.to_vec(), Rat::ONE)] });
        true
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        self.is_partial |= values.len() < weights.len() * fields.len();
        let Some(Step { outcomes, .. }) = self.steps.last_mut() else { return };
        let joint = itertools::iproduct!(outcomes.iter(), weights.iter().zip(values.chunks(fields.len())));
        let set = |state: &[u32], values| {
            [&state[..fields.start], values, state.get(fields.end..).unwrap_or_default()].concat()
        };
        *outcomes = joint
            .map(|((state, p), (&q, values))| {
                (set(state, values), self.terms.calculator().times(p, &self.terms.value(q)))
            })
            .collect();
    }

    fn forget(&mut self) {
        self.steps.clear();
    }
}

fn list(terms: &Terms, state: &[u32], give: impl FnOnce(&mut Listing) -> Result<()>) -> Result<Vec<Step>> {
    let mut listing = Listing { terms, state, steps: Vec::new(), is_partial: false };
    give(&mut listing)?;
    if listing.is_partial { Err(Limit::Unresolved.into()) } else { Ok(listing.steps) }
}

pub fn steps(terms: &Terms, model: &dyn Model, state: &[u32]) -> Result<Vec<Step>> {
    list(terms, state, |listing| model.moves(state, listing))
}

pub fn first_states(terms: &Terms, model: &dyn Model) -> Result<Vec<(Vec<u32>, Rat)>> {
    let starts = list(terms, &vec![0; model.fields()], |listing| model.start(listing))?;
    Ok(starts.into_iter().flat_map(|step| step.outcomes).collect())
}

/// A model that starts in one of its states.
pub struct Resumed(pub Rc<dyn Model>, pub Vec<u32>);

impl Model for Resumed {
    fn fields(&self) -> usize {
        self.1.len()
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        if moves.offer(Event::TAU) {
            moves.toss(0..self.1.len(), &[Weight::ONE], &self.1);
        }
        Ok(())
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        self.0.moves(state, moves)
    }

    fn describe(&self, state: &[u32]) -> String {
        self.0.describe(state)
    }

    fn values(&self, state: &[u32]) -> Vec<i64> {
        self.0.values(state)
    }

    fn show(&self, values: &[i64]) -> String {
        self.0.show(values)
    }
}

/// Adds to an error the run that meets it, if the model can tell one.
pub fn reached_by(mut error: Error, run: Option<Vec<String>>) -> Error {
    if let (Error::Invalid(fault), Some(run)) = (&mut error, run) {
        fault.message = format!("{}, after the run <{}>", fault.message, abridged(run));
    }
    error
}

/// Notes in an error the trace after which it was met. A search around the one that met it knows more of the trace.
pub(crate) fn met_after(mut error: Error, trace: Vec<String>) -> Error {
    const MET: &str = "met in the step after the trace";
    if let Error::Invalid(fault) = &mut error {
        fault.notes.retain(|note| !note.1.starts_with(MET));
    }
    error.note(None, |_| Some(format!("{MET} <{}>", abridged(trace))))
}

fn abridged(mut run: Vec<String>) -> String {
    if run.len() > 24 {
        run.splice(8..run.len() - 12, ["…".to_owned()]);
    }
    run.join(", ")
}
