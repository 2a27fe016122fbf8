//! Numbering states, and writing their rows.

use pcsp_base::Budget;
use pcsp_measure::{Result, Weight};
use pcsp_solve::Mdp;

use super::successors::{Batch, KEYED};
use crate::monitor::{REJECT, SINKS, UNKNOWN};
use crate::packing::{Index, Keys, hash};
use crate::system::Label;

/// The states found and the rows built.
pub(crate) struct Store {
    pub keys: Keys,
    pub index: Index,
    pub mdp: Mdp,
    pub labels: Vec<Label>,
    pub starts: Vec<Vec<(u32, Weight)>>,
    /// The weights in use, and their numbers in the matrix by their numbers in the terms.
    pub weights: Vec<Weight>,
    numbers: Vec<u32>,
    hashes: Vec<u32>,
    pub rejected: bool,
    /// When states go in order of visible distance: the targets of visible moves, held back until the layer's τ moves
    /// are done, each with its entry.
    held: Option<(Keys, Vec<usize>)>,
}

impl Store {
    pub fn new(layered: bool) -> Self {
        let (mut keys, mut mdp) = (Keys::default(), Mdp::default());
        for sink in 0..SINKS {
            keys.push(&[]);
            mdp.push_sure_state(sink);
        }
        Self {
            keys,
            index: Index::new(),
            mdp,
            labels: vec![Label::STOP; SINKS as usize],
            starts: Vec::new(),
            weights: vec![Weight::ONE],
            numbers: vec![Mdp::ONE],
            hashes: Vec::new(),
            rejected: false,
            held: layered.then(|| (Keys::default(), Vec::new())),
        }
    }

    #[inline]
    fn number(&mut self, weight: Weight) -> u32 {
        match self.numbers.get(weight.index()) {
            Some(&number) if number != u32::MAX => number,
            _ => {
                self.numbers.resize(self.numbers.len().max(weight.index() + 1), u32::MAX);
                self.numbers[weight.index()] = self.weights.len() as u32;
                self.weights.push(weight);
                self.numbers[weight.index()]
            }
        }
    }

    /// Numbers the targets of a batch and appends its rows. The index must have room.
    pub fn add(&mut self, batch: &mut Batch) {
        batch.keys.widen(self.keys.words());
        self.keys.widen(batch.keys.words());
        self.hashes.clear();
        self.hashes.extend((0..batch.entries.len()).map(|entry| hash(batch.keys.get(entry))));
        let (mut row, mut entry) = (0, 0);
        for &rows_end in &batch.states {
            for &(label, entries_end) in &batch.rows[row..rows_end as usize] {
                while entry < entries_end as usize {
                    if entry % 64 == 0 && self.held.is_none() {
                        self.index.fetch(&self.hashes[entry..self.hashes.len().min(entry + 64)]);
                    }
                    let ((weight, sink), key) = (batch.entries[entry], batch.keys.get(entry));
                    let target = match &mut self.held {
                        _ if sink != KEYED => sink,
                        Some((keys, entries)) if label != Label::INTERNAL => {
                            keys.widen(key.len());
                            keys.push(key);
                            entries.push(self.mdp.entry_count());
                            UNKNOWN
                        }
                        _ => self.index.intern(&mut self.keys, key, self.hashes[entry]),
                    };
                    self.rejected |= sink == REJECT;
                    let weight = self.number(weight);
                    self.mdp.push(target, weight);
                    entry += 1;
                }
                self.mdp.end_row();
                self.labels.push(label);
            }
            row = rows_end as usize;
            self.mdp.end_state();
        }
        batch.clear();
    }

    /// Numbers the targets of a batch whose rows are first distributions. The index must have room.
    pub fn start(&mut self, batch: &Batch) {
        self.keys.widen(batch.keys.words());
        let mut first = 0;
        for &(_, end) in &batch.rows {
            let number = |entry: usize| match (batch.entries[entry], batch.keys.get(entry)) {
                ((weight, KEYED), key) => (self.index.intern(&mut self.keys, key, hash(key)), weight),
                ((weight, sink), _) => (sink, weight),
            };
            self.starts.push((std::mem::replace(&mut first, end as usize)..end as usize).map(number).collect());
        }
    }

    /// Numbers the targets that were held back. Returns whether there were any.
    pub fn next_layer(&mut self, budget: &Budget) -> Result<bool> {
        let Self { keys, index, mdp, held: Some((held, entries)), .. } = self else { return Ok(false) };
        index.reserve(keys.len() + entries.len(), budget)?;
        held.widen(keys.words());
        for (position, &entry) in entries.iter().enumerate() {
            mdp.set_target(entry, index.intern(keys, held.get(position), hash(held.get(position))));
        }
        let any = !entries.is_empty();
        held.truncate(0);
        entries.clear();
        Ok(any)
    }
}
