//! The successors of packed states of a network and its monitor, computed from tables alone.

use hashbrown::HashMap;
use pcsp_measure::{Event, Weight};

use crate::graph::{HORIZON, Label, SINKS, UNKNOWN};
use crate::network::{LOST, Miss, Part, Tables};
use crate::packing::{Keys, Layout};

/// In [`Batch::entries`], the sink of an entry that has a key.
pub(crate) const KEYED: u32 = u32::MAX;

/// The rows of consecutive states, before their targets are numbered.
pub(crate) struct Batch {
    pub keys: Keys,
    /// For each key, its weight, and the sink that it stands for or [`KEYED`].
    pub entries: Vec<(Weight, u32)>,
    /// For each row, its label and the end of its entries.
    pub rows: Vec<(Label, u32)>,
    /// For each state, the end of its rows.
    pub states: Vec<u32>,
    values: Vec<u32>,
    parts: Vec<Part>,
}

impl Batch {
    pub fn new() -> Self {
        let (entries, rows, states, values, parts) = Default::default();
        Self { keys: Keys::new(), entries, rows, states, values, parts }
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.drop_unfinished();
    }

    fn drop_unfinished(&mut self) {
        self.rows.truncate(self.states.last().map_or(0, |&end| end as usize));
        self.entries.truncate(self.rows.last().map_or(0, |row| row.1 as usize));
        self.keys.truncate(self.entries.len());
    }

    fn sink_row(&mut self, label: Label, sink: u32) {
        self.keys.push(&[]);
        self.entries.push((Weight::ONE, sink));
        self.rows.push((label, self.entries.len() as u32));
    }
}

/// The monitor's steps and the products of weights, as far as they have been needed.
#[derive(Default)]
pub(crate) struct Memo {
    /// The first few monitor states have a row by event, since most monitors have no more.
    dense: Vec<Vec<u32>>,
    sparse: HashMap<(u32, Event), u32>,
    /// The sink of each monitor state when the network is deadlocked and when it has diverged.
    pub endings: HashMap<u32, [u32; 2]>,
    pub products: HashMap<(Weight, Weight), Weight>,
}

const DENSE_STATES: u32 = 64;

impl Memo {
    pub fn learn(&mut self, state: u32, event: Event, next: u32) {
        if state >= DENSE_STATES {
            self.sparse.insert((state, event), next);
            return;
        }
        self.dense.resize(DENSE_STATES as usize, Vec::new());
        let row = &mut self.dense[state as usize];
        row.resize(row.len().max(event.index() + 1), u32::MAX);
        row[event.index()] = next;
    }

    #[inline]
    fn step(&self, state: u32, event: Event) -> Result<u32, Miss> {
        let known = match self.dense.get(state as usize) {
            Some(row) => row.get(event.index()).filter(|&&next| next != u32::MAX),
            None => self.sparse.get(&(state, event)),
        };
        known.copied().ok_or(Miss::Monitor(state, Some(event)))
    }

    #[inline]
    fn times(&self, left: Weight, right: Weight) -> Result<Weight, Miss> {
        match left {
            Weight::ONE => Ok(right),
            _ => self.products.get(&(left, right)).copied().ok_or(Miss::Product(left, right)),
        }
    }
}

/// Everything that successor generation reads.
#[derive(Clone, Copy)]
pub(crate) struct Stepper<'a> {
    pub tables: &'a Tables,
    pub memo: &'a Memo,
    pub layout: &'a Layout,
    /// Whether the next visible event is the last that matters.
    pub last: bool,
    /// Whether a divergent part ends the run even if other parts can move.
    pub minds_divergence: bool,
}

impl Stepper<'_> {
    /// Adds the rows of `sources` that the batch lacks, until something is missing from the tables.
    pub fn extend(&self, sources: &Keys, batch: &mut Batch) -> Result<(), Miss> {
        batch.keys.widen(self.layout.words());
        let (mut values, mut parts) = (std::mem::take(&mut batch.values), std::mem::take(&mut batch.parts));
        values.resize(self.tables.len() + 1, 0);
        let result = (batch.states.len()..sources.len()).try_for_each(|source| {
            self.layout.unpack(sources.get(source), &mut values);
            self.state(sources.get(source), &values, &mut parts, batch)
        });
        (batch.values, batch.parts) = (values, parts);
        batch.drop_unfinished();
        result
    }

    #[inline]
    fn state(&self, key: &[u64], values: &[u32], parts: &mut Vec<Part>, batch: &mut Batch) -> Result<(), Miss> {
        let (monitor, first_row) = (values[self.tables.len()], batch.rows.len());
        if !(self.minds_divergence && self.tables.is_divergent(values)) {
            self.tables.for_each_move(values, parts, |plan, parts| {
                plan.labels.iter().try_for_each(|&event| self.row(key, values, event, parts, batch))
            })?;
        }
        if batch.rows.len() == first_row {
            let endings = self.memo.endings.get(&monitor).ok_or(Miss::Monitor(monitor, None))?;
            let divergent = self.tables.is_divergent(values);
            batch.sink_row(if divergent { Label::DIVERGE } else { Label::STOP }, endings[usize::from(divergent)]);
        }
        batch.states.push(batch.rows.len() as u32);
        Ok(())
    }

    #[inline]
    fn row(&self, key: &[u64], values: &[u32], event: Event, parts: &[Part], batch: &mut Batch) -> Result<(), Miss> {
        let monitor = values[self.tables.len()];
        let next = if event == Event::TAU { monitor } else { self.memo.step(monitor, event)? };
        if next < SINKS || self.last && event != Event::TAU {
            batch.sink_row(event.into(), next.min(HORIZON));
            return Ok(());
        }
        let first = batch.entries.len();
        batch.keys.push(key);
        batch.entries.push((Weight::ONE, KEYED));
        if next != monitor {
            self.layout.flip(batch.keys.get_mut(first), self.tables.len(), monitor ^ next);
        }
        for &part in parts {
            let (outcomes, field) = (self.tables.outcomes(part)?, part.component as usize);
            for entry in first..batch.entries.len() {
                let (weight, sink) = batch.entries[entry];
                // The first outcome overwrites the entry, so it goes last.
                for (position, &(local, share)) in outcomes.iter().enumerate().rev() {
                    let weight = if share == Weight::ONE { weight } else { self.memo.times(weight, share)? };
                    let mut slot = entry;
                    if position > 0 {
                        slot = batch.entries.len();
                        batch.keys.repeat(entry);
                        batch.entries.push((weight, sink));
                    }
                    batch.entries[slot] = (weight, if local == LOST { UNKNOWN } else { sink });
                    if local != LOST {
                        self.layout.flip(batch.keys.get_mut(slot), field, values[field] ^ local);
                    }
                }
                if batch.entries.len() - first > MAX_ROW {
                    return Err(Miss::TooWide);
                }
            }
        }
        batch.rows.push((event.into(), batch.entries.len() as u32));
        Ok(())
    }
}

/// The most outcomes of one move.
pub(crate) const MAX_ROW: usize = 1 << 24;
