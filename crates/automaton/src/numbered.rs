//! Any model as a component of a network: its states are numbered as they are met.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use pcsp_measure::{Event, Result, Terms, Weight};
use pcsp_model::Model;
use smallvec::SmallVec;

use crate::tables::LOST;
use crate::tape::{Fields, Tape};

/// The number of the state that can only terminate, which the model itself need not have.
pub(crate) const COMMITTED: u32 = 0;

pub(crate) type Targets = SmallVec<[(u32, Weight); 4]>;

pub(crate) struct Numbered<'a> {
    pub model: Rc<dyn Model + 'a>,
    /// The fields of all the states, and where those of each end.
    fields: Vec<u32>,
    ends: Vec<usize>,
    /// Each number with its hash.
    numbers: HashTable<(u32, u32)>,
    /// What was last said, and of which state.
    pub tape: Tape,
    source: Fields,
}

impl<'a> Numbered<'a> {
    pub fn new(model: Rc<dyn Model + 'a>) -> Self {
        let (fields, numbers, tape, source) = Default::default();
        Self { model, fields, ends: vec![0], numbers, tape, source }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    fn state(&self, local: u32) -> Fields {
        let mut state = Fields::from_slice(&self.fields[self.ends[local as usize - 1]..self.ends[local as usize]]);
        state.resize(state.len().max(self.model.fields()), 0);
        state
    }

    pub fn describe(&self, local: u32) -> String {
        if local == COMMITTED { "SKIP".to_owned() } else { self.model.describe(&self.state(local)) }
    }

    pub fn start(&mut self, terms: &Terms) -> Result<Targets> {
        self.source.clear();
        self.tape.record(|_, _| true, |moves| self.model.start(moves))?;
        self.targets(terms, 0)
    }

    /// Puts the moves of a state on the tape, with the coins of those at the `wanted` positions.
    pub fn step(&mut self, local: u32, wanted: impl Fn(usize) -> bool) -> Result<()> {
        if local == COMMITTED {
            return self.tape.record(|_, _| false, |moves| Ok(_ = moves.offer(Event::TICK)));
        }
        self.source = self.state(local);
        self.tape.record(|position, _| wanted(position), |moves| self.model.moves(&self.source, moves))
    }

    /// Where a move on the tape leads. Lost mass comes last.
    pub fn targets(&mut self, terms: &Terms, position: usize) -> Result<Targets> {
        let (mut targets, mut lost) = (Targets::new(), None);
        for (state, weight) in &self.tape.outcomes(terms, position, &self.source)? {
            match state {
                Some(state) => targets.push((self.number(state), *weight)),
                None => lost = Some(lost.map_or(*weight, |lost| terms.plus(lost, *weight))),
            }
        }
        targets.extend(lost.map(|weight| (LOST, weight)));
        Ok(targets)
    }

    fn number(&mut self, state: &[u32]) -> u32 {
        let (Self { fields, ends, numbers, .. }, hash) = (self, FixedState::default().hash_one(state) as u32);
        let spread = |hash: u32| u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let is_equal = |&(local, other): &(u32, u32)| {
            other == hash && fields[ends[local as usize - 1]..ends[local as usize]] == *state
        };
        let entry = numbers.entry(spread(hash), is_equal, |entry| spread(entry.1));
        let local = entry.or_insert((ends.len() as u32, hash)).get().0;
        if local as usize == ends.len() {
            fields.extend_from_slice(state);
            ends.push(fields.len());
        }
        local
    }
}
