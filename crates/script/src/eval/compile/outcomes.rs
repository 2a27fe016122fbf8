//! The outcomes of one move, with equal states merged.

use pcsp_measure::Weight;
use pcsp_model::Moves;

use super::ask::Operation;
use super::scratch::{Outcome, Outcomes};
use super::sequel::Sequel;
use super::vm::Vm;

/// The most fields in all.
const MAX_FIELDS: usize = 1 << 28;

impl Outcomes {
    #[inline]
    pub fn clear(&mut self) {
        self.floor = 0;
        self.undo();
    }

    /// Keeps the outcomes so far as they are.
    pub fn keep(&mut self) {
        self.floor = self.all.len();
    }

    /// Drops those that have come since.
    #[inline]
    pub fn undo(&mut self) {
        self.all.truncate(self.floor);
        self.fields.truncate(self.all.last().map_or(0, |last| (last.first + last.len) as usize));
    }
}

impl Vm<'_> {
    /// Adds the state at a position.
    #[inline]
    pub fn rest(&mut self, position: u32, variables: &[usize], sequel: Sequel, weight: Weight) -> Option<()> {
        let mut fields = std::mem::take(&mut self.scratch.outcomes.fields);
        let (first, mut written) = (fields.len(), Some(()));
        fields.push(2 * position + u32::from(sequel != Sequel::NONE));
        variables.iter().for_each(|&slot| written = written.and(self.write(self.get(slot), &mut fields)));
        if sequel != Sequel::NONE {
            written = written.and(self.write(sequel.0, &mut fields));
        }
        self.scratch.outcomes.fields = fields;
        written.and_then(|()| self.add(first, weight))
    }

    /// Adds a state of the automaton.
    pub fn rest_abroad(&mut self, state: u32, weight: Weight) -> Option<()> {
        self.scratch.outcomes.fields.extend([0, state]);
        self.add(self.scratch.outcomes.fields.len() - 2, weight)
    }

    /// Ends the outcome whose fields start at `first`, or adds its weight to an equal one. Only the last with a like
    /// digest is looked at: the solvers do not mind a state that comes twice.
    #[inline(always)]
    fn add(&mut self, first: usize, weight: Weight) -> Option<()> {
        let Outcomes { fields, all, floor, latest, .. } = &mut self.scratch.outcomes;
        let new = &fields[first..];
        let digest = new.iter().fold(0u32, |digest, &field| digest.rotate_left(7) ^ field);
        let latest = &mut latest.0[(digest.wrapping_mul(0x9e37_79b9) >> 22) as usize];
        let index = *latest as usize;
        let is_equal = |old: &Outcome| {
            old.digest == digest
                && old.len as usize == new.len()
                && fields[old.first as usize..].iter().zip(new).all(|(a, b)| a == b)
        };
        if !all.get(index).is_some_and(is_equal) || index < *floor {
            *latest = all.len() as u32;
            all.push(Outcome { digest, first: first as u32, len: new.len() as u32, weight, times: 1 });
            return (fields.len() < MAX_FIELDS).then_some(());
        }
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
        let Outcomes { fields, all, weights, padded, .. } = &mut self.scratch.outcomes;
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
