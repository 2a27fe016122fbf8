//! A model without its weights, tabulated as its states are met.

use std::ops::Range;
use std::rc::Rc;

use pcsp_base::{Budget, Interner, Limit};
use pcsp_measure::{Event, Result, Weight};
use pcsp_model::{Model, Moves};
use smallvec::SmallVec;

use crate::offers::{Events, Offers};

type Fields = SmallVec<[u32; 4]>;

/// The states that one move may lead to.
pub(crate) type Targets = SmallVec<[u32; 2]>;

pub(crate) struct State {
    /// In order of their labels.
    pub moves: Vec<(Event, Targets)>,
    pub acceptance: Option<Events>,
    /// Whether a part of it diverges.
    pub diverges: bool,
}

impl State {
    pub fn after(&self, event: Event) -> impl Iterator<Item = &Targets> {
        let rest = &self.moves[self.moves.partition_point(|step| step.0 < event)..];
        rest.iter().take_while(move |step| step.0 == event).map(|step| &step.1)
    }
}

pub(crate) struct Lts<'a> {
    pub model: Rc<dyn Model + 'a>,
    budget: Budget,
    /// The fields of each state, without the zeros at their end.
    numbers: Interner<Fields>,
    states: Vec<Option<Rc<State>>>,
}

impl<'a> Lts<'a> {
    pub fn new(model: Rc<dyn Model + 'a>, budget: Budget) -> Self {
        Self { model, budget, numbers: Interner::default(), states: Vec::new() }
    }

    pub fn size(&self) -> usize {
        self.numbers.len()
    }

    pub fn start(&mut self) -> Result<Vec<u32>> {
        let start = self.list(Fields::new(), |model, _, moves| model.start(moves))?;
        Ok(start.moves.into_iter().flat_map(|step| step.1).collect())
    }

    pub fn state(&mut self, number: u32) -> Result<Rc<State>> {
        if let Some(known) = &self.states[number as usize] {
            return Ok(known.clone());
        }
        let state = Rc::new(self.list(self.numbers[number].clone(), Model::moves)?);
        self.states[number as usize] = Some(state.clone());
        Ok(state)
    }

    fn list(
        &mut self,
        mut source: Fields,
        say: impl FnOnce(&(dyn Model + 'a), &[u32], &mut dyn Moves) -> Result<()>,
    ) -> Result<State> {
        source.resize(source.len().max(self.model.fields()), 0);
        let mut listing =
            Listing { source: &source, budget: &self.budget, offers: Offers::default(), ends: Vec::new(), limit: None };
        say(&*self.model, &source, &mut listing)?;
        let Listing { offers, ends, limit, .. } = listing;
        limit.map_or(Ok(()), Err)?;
        let mut number = |mut fields: Fields| {
            fields.truncate(fields.iter().rposition(|&field| field != 0).map_or(0, |last| last + 1));
            self.numbers.intern(fields)
        };
        let targets = ends.into_iter().map(|ends| ends.into_iter().map(&mut number).collect());
        let mut moves: Vec<(Event, Targets)> = offers.labels.iter().copied().zip(targets).collect();
        moves.sort_by_key(|step| step.0);
        self.states.resize(self.numbers.len(), None);
        self.budget.states(self.numbers.len())?;
        Ok(State { moves, acceptance: offers.acceptance(), diverges: offers.diverges })
    }
}

struct Listing<'a> {
    source: &'a Fields,
    budget: &'a Budget,
    offers: Offers,
    /// By move, where its coins so far lead.
    ends: Vec<SmallVec<[Fields; 1]>>,
    limit: Option<Limit>,
}

impl Moves for Listing<'_> {
    fn offer_as(&mut self, label: Event, _: Event) -> bool {
        self.offers.labels.push(label);
        self.ends.push((label != Event::TICK).then(|| self.source.clone()).into_iter().collect());
        label != Event::TICK
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        let Some(ends) = self.ends.last_mut().filter(|_| !fields.is_empty() && self.limit.is_none()) else { return };
        if values.len() < weights.len() * fields.len() {
            self.limit = Some(Limit::Unresolved);
        } else if weights.len() > 1 {
            self.limit = self.budget.states(ends.len() * weights.len()).err();
        }
        for before in std::mem::take(ends).into_iter().filter(|_| self.limit.is_none()) {
            for values in values.chunks(fields.len()) {
                let mut after = Fields::from_slice(&before);
                after.resize(after.len().max(fields.end), 0);
                after[fields.clone()].copy_from_slice(values);
                ends.push(after);
            }
        }
    }

    fn diverge(&mut self) -> bool {
        self.offers.diverge()
    }

    fn forget(&mut self) {
        self.offers.forget();
        self.ends.clear();
        self.limit = None;
    }
}
