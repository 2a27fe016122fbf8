//! The outcomes of one move, with equal states merged.

use pcsp_measure::Weight;
use pcsp_model::Moves;

use super::ask::Operation;
use super::vm::{Outcome, Outcomes, Vm};

/// An outcome is compared with this many earlier ones, to be merged. The solvers do not mind the rest.
const MERGED: usize = 64;
/// The most fields in all.
const MAX_FIELDS: usize = 1 << 28;

/// How far the outcomes had got.
pub(super) struct Mark(usize, usize, Vec<Outcome>);

impl Outcomes {
    #[inline]
    pub fn clear(&mut self) {
        self.fields.clear();
        self.all.clear();
    }

    pub fn mark(&self) -> Mark {
        Mark(self.fields.len(), self.all.len(), self.all[..self.all.len().min(MERGED)].to_vec())
    }

    pub fn undo(&mut self, Mark(fields, outcomes, merged): Mark) {
        self.fields.truncate(fields);
        self.all.truncate(outcomes);
        self.all[..merged.len()].copy_from_slice(&merged);
    }
}

impl Vm<'_> {
    /// Adds the state at a position.
    #[inline]
    pub fn rest(&mut self, position: u32, variables: &[usize], weight: Weight) -> Option<()> {
        let mut fields = std::mem::take(&mut self.scratch.outcomes.fields);
        let (first, mut digest, mut written) = (fields.len(), position, Some(()));
        fields.push(position);
        for &slot in variables {
            let word = self.get(slot);
            written = written.and(self.write(word, &mut fields));
            digest = digest.rotate_left(7)
                ^ if word.as_node().is_none() { (word.0 ^ word.0 >> 32) as u32 } else { mix(&fields[first..]) };
        }
        self.scratch.outcomes.fields = fields;
        written.and_then(|()| self.add(first, digest, weight))
    }

    /// Adds a state of the automaton.
    pub fn rest_abroad(&mut self, state: u32, weight: Weight) -> Option<()> {
        self.scratch.outcomes.fields.extend([0, state]);
        self.add(self.scratch.outcomes.fields.len() - 2, state, weight)
    }

    /// Ends the outcome whose fields start at `first`, or adds its weight to an equal one.
    #[inline(always)]
    fn add(&mut self, first: usize, digest: u32, weight: Weight) -> Option<()> {
        let Outcomes { fields, all, .. } = &mut self.scratch.outcomes;
        let (new, earlier) = (&fields[first..], &all[..all.len().min(MERGED)]);
        let is_equal = |old: &Outcome| {
            old.digest == digest
                && old.len as usize == new.len()
                && fields[old.first as usize..].iter().zip(new).all(|(a, b)| a == b)
        };
        let Some(index) = earlier.iter().position(is_equal) else {
            all.push(Outcome { digest, first: first as u32, len: new.len() as u32, weight, times: 1 });
            return (fields.len() < MAX_FIELDS).then_some(());
        };
        fields.truncate(first);
        // A wide choice mostly has equal weights, which are counted and multiplied once.
        if all[index].weight == weight {
            all[index].times += 1;
            return Some(());
        }
        let old = all[index];
        let weight = self
            .multiple(old.weight, old.times)
            .and_then(|old| self.combine(Operation::Plus, old, weight.index() as u32))?;
        self.scratch.outcomes.all[index] = Outcome { weight, times: 1, ..old };
        Some(())
    }

    /// Gives the outcomes as one coin that sets at least the `used` fields, with some mass that may be lost.
    #[inline]
    pub fn toss(&mut self, moves: &mut dyn Moves, used: usize, lost: Weight) -> Option<()> {
        self.scratch.outcomes.weights.clear();
        let mut width = used;
        for index in 0..self.scratch.outcomes.all.len() {
            let Outcome { weight, times, len, .. } = self.scratch.outcomes.all[index];
            let weight = self.multiple(weight, times)?;
            self.scratch.outcomes.weights.push(weight);
            width = width.max(len as usize);
        }
        let Outcomes { fields, all, weights, padded } = &mut self.scratch.outcomes;
        if lost != Weight::ZERO {
            weights.push(lost);
        }
        if fields.len() < width * all.len() {
            (width * all.len() < MAX_FIELDS).then(|| padded.clear())?;
            for (count, outcome) in (1..).zip(&*all) {
                padded.extend_from_slice(&fields[outcome.first as usize..][..outcome.len as usize]);
                padded.resize(count * width, 0);
            }
            std::mem::swap(fields, padded);
        }
        moves.toss(0..width, weights, fields);
        Some(())
    }
}

fn mix(fields: &[u32]) -> u32 {
    fields.iter().fold(0, |digest, &field| digest.rotate_left(5) ^ field)
}
