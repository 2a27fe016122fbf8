//! What a model says of one state, written down.

use std::ops::Range;

use pcsp_measure::{Event, Result, Terms, Weight};
use pcsp_model::Moves;
use smallvec::{SmallVec, smallvec};

/// The fields of a state, without the zeros at their end.
pub(crate) type Fields = SmallVec<[u32; 12]>;

/// Where a move leads. `None` is mass that was lost.
pub(crate) type Outcomes = SmallVec<[(Option<Fields>, Weight); 2]>;

struct Coin {
    fields: Range<usize>,
    weights: Range<usize>,
    values: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Tape {
    /// For each move, its label, its event and the number of its first coin.
    offers: Vec<(Event, Event, usize)>,
    coins: Vec<Coin>,
    weights: Vec<Weight>,
    values: Vec<u32>,
    pub diverges: bool,
}

impl Tape {
    /// Starts afresh with what `say` says. Only the moves that are `wanted`, by position and label, are followed.
    pub fn record(
        &mut self,
        wanted: impl Fn(usize, Event) -> bool,
        say: impl FnOnce(&mut dyn Moves) -> Result<()>,
    ) -> Result<()> {
        self.truncate(0);
        self.diverges = false;
        say(&mut Recorder { tape: self, wanted })
    }

    pub fn labels(&self) -> impl ExactSizeIterator<Item = Event> {
        self.offers.iter().map(|offer| offer.0)
    }

    /// The coins of a move from a state, multiplied out.
    pub fn outcomes(&self, terms: &Terms, position: usize, state: &[u32]) -> Result<Outcomes> {
        let mut joint: Outcomes = smallvec![(Some(Fields::from_slice(state)), Weight::ONE)];
        for Coin { fields, weights, values } in self.coins(position) {
            if joint.len() > 1 {
                terms.budget().states(joint.len() * weights.len())?;
            }
            for (before, weight) in std::mem::take(&mut joint) {
                let mut values = self.values[values.clone()].chunks(fields.len());
                for &share in &self.weights[weights.clone()] {
                    let after = before.as_ref().zip(values.next()).map(|(before, values)| {
                        let mut after = Fields::from_slice(before);
                        after.resize(after.len().max(fields.end), 0);
                        after[fields.clone()].copy_from_slice(values);
                        after
                    });
                    joint.push((after, if weight == Weight::ONE { share } else { terms.times(weight, share) }));
                }
            }
        }
        for fields in joint.iter_mut().filter_map(|outcome| outcome.0.as_mut()) {
            fields.truncate(fields.iter().rposition(|&field| field != 0).map_or(0, |last| last + 1));
        }
        Ok(joint)
    }

    fn coins(&self, position: usize) -> &[Coin] {
        &self.coins[self.offers[position].2..self.offers.get(position + 1).map_or(self.coins.len(), |next| next.2)]
    }

    fn offer(&mut self, label: Event, event: Event) {
        self.offers.push((label, event, self.coins.len()));
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        let first = (self.weights.len(), self.values.len());
        self.weights.extend_from_slice(weights);
        self.values.extend_from_slice(values);
        self.coins.push(Coin { fields, weights: first.0..self.weights.len(), values: first.1..self.values.len() });
    }

    fn truncate(&mut self, moves: usize) {
        self.coins.truncate(self.offers.get(moves).map_or(self.coins.len(), |offer| offer.2));
        self.offers.truncate(moves);
        self.weights.truncate(self.coins.last().map_or(0, |coin| coin.weights.end));
        self.values.truncate(self.coins.last().map_or(0, |coin| coin.values.end));
    }
}

struct Recorder<'t, F> {
    tape: &'t mut Tape,
    wanted: F,
}

impl<F: Fn(usize, Event) -> bool> Moves for Recorder<'_, F> {
    fn offer_as(&mut self, label: Event, event: Event) -> bool {
        self.tape.offer(label, event);
        (self.wanted)(self.tape.offers.len() - 1, label)
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        self.tape.toss(fields, weights, values);
    }

    fn diverge(&mut self) -> bool {
        self.tape.diverges = true;
        false
    }

    fn forget(&mut self) {
        self.tape.truncate(0);
    }
}

/// Passes on what several models say of one state, so that each can withdraw its own moves and no others.
pub(crate) struct InTurn<'m> {
    moves: &'m mut dyn Moves,
    tape: &'m mut Tape,
    /// The moves of those that have had their turn.
    kept: usize,
}

impl<'m> InTurn<'m> {
    pub fn new(moves: &'m mut dyn Moves, tape: &'m mut Tape) -> Self {
        tape.truncate(0);
        Self { moves, tape, kept: 0 }
    }

    pub fn next_turn(&mut self) {
        self.kept = self.tape.offers.len();
    }
}

impl Moves for InTurn<'_> {
    fn offer_as(&mut self, label: Event, event: Event) -> bool {
        self.tape.offer(label, event);
        self.moves.offer_as(label, event)
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        self.tape.toss(fields.clone(), weights, values);
        self.moves.toss(fields, weights, values);
    }

    fn forget(&mut self) {
        let Self { moves, tape, kept } = self;
        moves.forget();
        tape.truncate(*kept);
        for (position, &(label, event, _)) in tape.offers.iter().enumerate() {
            for coin in if moves.offer_as(label, event) { tape.coins(position) } else { &[] } {
                moves.toss(coin.fields.clone(), &tape.weights[coin.weights.clone()], &tape.values[coin.values.clone()]);
            }
        }
    }
}
