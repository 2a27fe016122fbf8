//! The outcomes of one move, with equal states merged.

use pcsp_measure::Weight;
use pcsp_model::Moves;

use super::ask::Operation;
use super::fields::SMALL;
use super::scratch::{Outcome, Outcomes, REGISTERS};
use super::sequel::Sequel;
use super::vm::Vm;

/// With more outcomes than this, a move counts as a wide choice.
const FEW: usize = 4;
/// The most fields in all.
const MAX_FIELDS: usize = 1 << 28;

impl Outcomes {
    #[inline]
    pub fn clear(&mut self) {
        self.all.clear();
        self.fields.clear();
        (self.floor, self.is_wide) = (0, false);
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
        let (fields, mut odd) = (&mut self.scratch.outcomes.fields, 0);
        let first = fields.len();
        fields.push(2 * position + u32::from(sequel != Sequel::NONE));
        fields.extend(variables.iter().map(|slot| {
            let word = self.registers[(self.base + slot) % REGISTERS];
            odd |= word.0 & !SMALL;
            (word.0 >> 2) as u32
        }));
        if odd != 0 || sequel != Sequel::NONE {
            self.rewrite(first + 1, variables, sequel)?;
        }
        self.add(first, weight)
    }

    /// Writes the fields from `first` on again, for values that are not all small natural numbers.
    #[inline(never)]
    fn rewrite(&mut self, first: usize, variables: &[usize], sequel: Sequel) -> Option<()> {
        let mut fields = std::mem::take(&mut self.scratch.outcomes.fields);
        fields.truncate(first);
        let mut words =
            variables.iter().map(|&slot| self.get(slot)).chain((sequel != Sequel::NONE).then_some(sequel.0));
        let written = words.try_for_each(|word| self.write(word, &mut fields));
        self.scratch.outcomes.fields = fields;
        written
    }

    /// Adds a state of the automaton.
    pub fn rest_abroad(&mut self, state: u32, weight: Weight) -> Option<()> {
        self.scratch.outcomes.fields.extend([0, state]);
        self.add(self.scratch.outcomes.fields.len() - 2, weight)
    }

    /// Ends the outcome whose fields start at `first`. The solvers do not mind a state that comes twice, so equal ones
    /// are looked for only in a wide choice.
    #[inline(always)]
    fn add(&mut self, first: usize, weight: Weight) -> Option<()> {
        let Outcomes { fields, all, is_wide, .. } = &mut self.scratch.outcomes;
        if *is_wide {
            return self.merge(first, weight);
        }
        all.push(Outcome { digest: 0, first: first as u32, len: (fields.len() - first) as u32, weight, times: 1 });
        *is_wide = all.len() > FEW;
        Some(())
    }

    /// The same, but if the last outcome with a like digest is equal, adds the weight to that.
    #[inline(never)]
    fn merge(&mut self, first: usize, weight: Weight) -> Option<()> {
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
