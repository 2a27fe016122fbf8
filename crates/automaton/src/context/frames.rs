//! The moves of contexts, as far as they have been met, and the moves of the whole that follow.

use std::ops::Range;

use hashbrown::HashMap;
use pcsp_measure::{Event, Weight};
use pcsp_model::Moves;
use smallvec::SmallVec;

use crate::state::State;
use crate::tape::{InTurn, Tape};

/// A move of a context: its label, and the number of its [`Way`].
pub(super) type Step = (Event, u32);

/// The number of [`Way::Stay`].
pub(super) const STAY: u32 = 0;

/// Where a move of a context leads.
pub(super) enum Way {
    /// The hole moves, and nothing else changes.
    Stay,
    /// The hole moves, into a frame that has lost the holes with these fields.
    Within(u32, Vec<Range<usize>>),
    Jump(Jump),
    /// A jump that has not been taken yet.
    Unknown(State),
}

/// A move that no hole survives by. It may start new holes, and leaves the others as they are or discards them.
pub(super) struct Jump {
    pub weights: Vec<Weight>,
    /// The first `width` fields of each outcome. The rest are 0.
    pub values: Vec<u32>,
    pub width: usize,
    /// The fields that keep their values all the same.
    pub kept: Vec<Range<usize>>,
}

/// What a context makes of one event of a hole.
pub(super) struct Lifted {
    pub steps: SmallVec<[Step; 1]>,
    /// Whether a watched subterm may have only a τ move, if the hole has only this one.
    pub may_be_lone: bool,
}

pub(super) struct Hole {
    pub node: State,
    pub model: usize,
    pub fields: Range<usize>,
    /// By event, the position of its entry in `lifted`.
    pub numbers: HashMap<Event, u32>,
    /// For the first events, the label of those that only make one step, which stays.
    pub plain: Vec<Option<Event>>,
    pub lifted: Vec<Lifted>,
    /// The most steps that one event makes, by renaming.
    pub copies: usize,
    /// Whether a watched subterm may have only a τ move, if the hole has none.
    pub may_be_lone: bool,
}

/// A context.
pub(super) struct Frame {
    pub tree: State,
    pub holes: Vec<Hole>,
    /// `None` until it is first stepped.
    pub own: Option<Vec<Step>>,
    /// The subterms that the automaton would settle to some effect, if they had only a τ move.
    pub watched: Vec<State>,
    pub is_divergent: bool,
    /// How many fields its holes read at least.
    pub least: usize,
}

/// The part of a context that stepping reads. The first field of a state is its frame.
pub(super) struct Frames {
    pub frames: Vec<Frame>,
    pub ways: Vec<Way>,
}

/// What stepping leaves to the owner.
#[derive(Default)]
pub(super) struct Findings {
    pub is_unexpanded: bool,
    /// Holes, with events that have no entry.
    pub events: Vec<(usize, Event)>,
    pub ways: Vec<u32>,
    /// A hole's model gave no answer.
    pub has_failed: bool,
    /// A hole needs more fields than it has.
    pub overflows: bool,
    /// There are holes, and some part is divergent.
    pub diverges: bool,
    /// A watched subterm may have only a τ move.
    pub may_be_lone: bool,
}

impl Findings {
    pub fn has_gaps(&self) -> bool {
        self.is_unexpanded || !self.events.is_empty() || !self.ways.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        !(self.has_gaps() || self.has_failed || self.overflows || self.diverges || self.may_be_lone)
    }
}

/// Gives the moves of a state of the model with some number, or says that it cannot.
pub(super) type Inner<'a> = &'a mut dyn FnMut(usize, &[u32], &mut dyn Moves) -> bool;

#[derive(Default)]
pub(super) struct Scratch {
    tape: Tape,
    padded: Vec<u32>,
    values: Vec<u32>,
}

impl Frames {
    /// Gives the moves of a state. They must be withdrawn if the findings have gaps.
    pub fn offer(&self, state: &[u32], inner: Inner, moves: &mut dyn Moves, scratch: &mut Scratch) -> Findings {
        let (frame, Scratch { tape, padded, values }) = (&self.frames[state[0] as usize], scratch);
        let mut found = Findings::default();
        let Some(own) = &frame.own else { return Findings { is_unexpanded: true, ..found } };
        found.diverges = frame.is_divergent && !frame.holes.is_empty();
        if frame.is_divergent && moves.diverge() {
            return found;
        }
        let mut state = state;
        if state.len() < frame.least {
            state.clone_into(padded);
            padded.resize(frame.least, 0);
            state = padded;
        }
        let mut turn = |index: usize, copy: usize, moves: &mut dyn Moves| {
            let hole = &frame.holes[index];
            let (frames, found, values) = (self, &mut found, &mut *values);
            let mut relay =
                Relay { frames, hole, index, copy, state, moves, found, values, count: 0, last: Event::TAU };
            let has_moves = inner(hole.model, &state[hole.fields.start..hole.fields.end.min(state.len())], &mut relay);
            let Relay { count, last, .. } = relay;
            found.has_failed |= !has_moves;
            found.may_be_lone |= match count {
                0 => hole.may_be_lone,
                1 if !frame.watched.is_empty() => hole.entry(last).is_some_and(|lifted| lifted.may_be_lone),
                _ => false,
            };
            has_moves
        };
        match frame.holes[..] {
            [] => {}
            [Hole { copies: 1, .. }] => _ = turn(0, 0, moves),
            _ => {
                let (mut moves, holes) = (InTurn::new(moves, tape), frame.holes.iter().enumerate());
                holes.flat_map(|(index, hole)| (0..hole.copies).map(move |copy| (index, copy))).all(|(index, copy)| {
                    moves.next_turn();
                    turn(index, copy, &mut moves)
                });
            }
        }
        for &(label, way) in own {
            if moves.offer(label) {
                self.go(way, state, moves, &mut found, values);
            }
        }
        found
    }

    /// Changes the context, and gives whether the hole that moves is still there.
    fn go(&self, way: u32, state: &[u32], moves: &mut dyn Moves, found: &mut Findings, values: &mut Vec<u32>) -> bool {
        match &self.ways[way as usize] {
            Way::Stay => return true,
            Way::Within(frame, cleared) => {
                moves.toss(0..1, &[Weight::ONE], &[*frame]);
                for fields in cleared.iter().map(|fields| within(fields, state)).filter(|fields| !fields.is_empty()) {
                    values.clear();
                    values.resize(fields.len(), 0);
                    moves.toss(fields, &[Weight::ONE], values);
                }
                return true;
            }
            Way::Jump(jump) => jump.toss(state, moves, values),
            Way::Unknown(_) => found.ways.push(way),
        }
        false
    }
}

/// Those of some fields that a state has.
pub(super) fn within(fields: &Range<usize>, state: &[u32]) -> Range<usize> {
    fields.start.min(state.len())..fields.end.min(state.len())
}

impl Jump {
    pub fn toss(&self, state: &[u32], moves: &mut dyn Moves, values: &mut Vec<u32>) {
        let width = self.width.max(state.iter().rposition(|&field| field != 0).map_or(0, |last| last + 1));
        values.clear();
        for outcome in self.values.chunks(self.width) {
            let first = values.len();
            values.extend_from_slice(outcome);
            values.resize(first + width, 0);
            for fields in self.kept.iter().map(|fields| within(fields, &state[..width.min(state.len())])) {
                values[first..][fields.clone()].copy_from_slice(&state[fields]);
            }
        }
        moves.toss(0..width, &self.weights, values);
    }
}

impl Hole {
    fn entry(&self, event: Event) -> Option<&Lifted> {
        self.numbers.get(&event).map(|&number| &self.lifted[number as usize])
    }
}

/// Turns the moves of a hole into those of the whole. Of the steps that an event makes, it gives one `copy`.
struct Relay<'a> {
    frames: &'a Frames,
    hole: &'a Hole,
    index: usize,
    copy: usize,
    state: &'a [u32],
    moves: &'a mut dyn Moves,
    found: &'a mut Findings,
    values: &'a mut Vec<u32>,
    /// How many moves the hole has, and the last one's label.
    count: usize,
    last: Event,
}

impl Relay<'_> {
    #[inline(never)]
    fn look_up(&mut self, label: Event, event: Event) -> bool {
        let Some(lifted) = self.hole.entry(label) else {
            self.found.events.push((self.index, label));
            return false;
        };
        lifted.steps.get(self.copy).is_some_and(|&(label, way)| {
            self.moves.offer_as(label, event) && self.frames.go(way, self.state, self.moves, self.found, self.values)
        })
    }
}

impl Moves for Relay<'_> {
    fn offer_as(&mut self, label: Event, event: Event) -> bool {
        (self.count, self.last) = (self.count + 1, label);
        match self.hole.plain.get(label.index()) {
            Some(&Some(label)) => self.copy == 0 && self.moves.offer_as(label, event),
            _ => self.look_up(label, event),
        }
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        let Range { start, end } = self.hole.fields;
        if start + fields.end <= end {
            self.moves.toss(start + fields.start..start + fields.end, weights, values);
        } else {
            self.found.overflows = true;
        }
    }

    fn diverge(&mut self) -> bool {
        self.found.diverges = true;
        false
    }

    fn forget(&mut self) {
        self.count = 0;
        self.moves.forget();
    }
}
