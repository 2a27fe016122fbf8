//! The steps of two processes in floating point, in a basis that keeps their difference small.
//!
//! An atom that behaves much like another, its twin, is replaced by the difference of the two. This couples close
//! processes: what they share cancels exactly, before anything is rounded. Every choice of twins is a change of basis,
//! so a poor one costs time and never soundness.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cells::{SKETCH, Sketch};
use super::twins::{Atom, twins};
use crate::difference::{Difference, advance};
use crate::prelude::*;

/// Exceeds all that underflow can take from one sum of products.
pub(crate) const TINY: f64 = 1e-290;

/// A relative error that covers this many roundings to nearest, twice over.
pub(crate) fn rounding(operations: usize) -> f64 {
    (operations + 4) as f64 * f64::EPSILON
}

/// A basis vector, about to perform one event.
pub(crate) struct Move {
    pub event: Event,
    /// What it adds to P(S(t)) − Q(S(t)), for the trace t that ends in this event.
    pub gap: f64,
    /// The moves that follow, with their weights, in the order of their events.
    pub next: Vec<(u32, f64)>,
    /// Whether it leads out of the table. `next` is then empty, and all that lies ahead counts as error.
    pub cut: bool,
    /// An upper bound on the later gaps, the k-th discounted by 2⁻ᵏ: over all traces for d, along any word for δ.
    pub ahead: f64,
    pub sketch: Sketch,
}

pub(crate) struct Table {
    pub moves: Vec<Move>,
    atoms: Interner<u32>,
    /// For each atom, by its number here, its twin and its moves.
    twins: Vec<Option<u32>>,
    moves_of: Vec<Range<u32>>,
}

impl Table {
    /// `atoms` must include those of `start`. With `all_traces` the bounds are for d, and otherwise for δ.
    pub fn new(reading: &dyn Reading, start: &[(u32, Rat)], atoms: Interner<u32>, all_traces: bool) -> Result<Self> {
        let mut table = Self { moves: Vec::new(), twins: vec![None; atoms.len()], moves_of: Vec::new(), atoms };
        for &atom in table.atoms.iter() {
            let first = table.moves.len() as u32;
            let blank =
                |event| Move { event, gap: 0.0, next: Vec::new(), cut: false, ahead: 0.0, sketch: Sketch::default() };
            table.moves.extend(reading.offers(atom)?.events.iter().map(|offer| blank(offer.0)));
            table.moves_of.push(first..table.moves.len() as u32);
        }
        table.fill(reading)?;
        table.twins = table.find_twins(start);
        table.fill(reading)?;
        table.bound(reading, all_traces)?;
        Ok(table)
    }

    /// Whether all of a difference lies on these atoms.
    pub fn covers(atoms: &Interner<u32>, difference: &Difference) -> bool {
        difference.doubt.is_zero() && difference.vector.iter().all(|entry| atoms.find(&entry.0).is_some())
    }

    /// A vector of atoms as weights of moves, in the order of their events. Each is rounded once.
    pub fn convert(&self, vector: &[(u32, Rat)]) -> Vec<(u32, f64)> {
        let line = |(atom, weight): &(u32, Rat)| {
            let weight = weight.clone();
            std::iter::successors(self.atoms.find(atom), |&at| self.twins[at as usize])
                .map(move |at| (at, weight.clone()))
        };
        let coordinates = collect(vector.iter().flat_map(line)).into_iter().filter(|entry| !entry.1.is_zero());
        let moves = coordinates
            .flat_map(|(at, weight)| self.moves_of[at as usize].clone().zip(std::iter::repeat(to_f64(&weight))));
        moves.sorted_by_key(|entry| self.moves[entry.0 as usize].event).collect()
    }

    /// An upper bound on the discounted gaps that follow some weights of moves.
    pub fn ahead(&self, weights: &[(u32, f64)], all_traces: bool) -> f64 {
        let of = |entry: &(u32, f64)| &self.moves[entry.0 as usize];
        let after_one_event = |weights: &[(u32, f64)]| {
            let (mut gap, mut size, mut later) = (0.0, 0.0, 0.0);
            for entry in weights {
                gap += entry.1 * of(entry).gap;
                size += (entry.1 * of(entry).gap).abs();
                later += entry.1.abs() * of(entry).ahead;
            }
            f64::abs(gap) + size * rounding(weights.len()) + later
        };
        let each = weights.chunk_by(|a, b| of(a).event == of(b).event).map(after_one_event);
        let total = if all_traces { each.sum() } else { each.fold(0.0, f64::max) };
        total / 2.0 * (1.0 + rounding(2 * weights.len())) + TINY
    }

    /// Finds each move's gap, successors and sketch in the present basis.
    fn fill(&mut self, reading: &dyn Reading) -> Result<()> {
        for at in 0..self.atoms.len() {
            let mut vector: Vector = vec![(self.atoms[at as u32], Rat::ONE)];
            vector.extend(self.twins[at].map(|twin| (self.atoms[twin], -Rat::ONE)));
            // The survey has met every atom, so no error needs a trace.
            for (number, (_, step)) in self.moves_of[at].clone().zip(advance(reading, &vector, false, &Vec::new)?) {
                let cut = !Self::covers(&self.atoms, &step);
                let next = if cut { Vec::new() } else { self.convert(&step.vector) };
                let this = &mut self.moves[number as usize];
                (this.gap, this.next, this.cut, this.sketch) = (to_f64(&step.gap), next, cut, Sketch::default());
            }
        }
        // Each event has its own random mixture, so that different traces count differently.
        let (mut random, mut mixtures) = (ChaCha8Rng::seed_from_u64(0), BTreeMap::new());
        for this in &self.moves {
            mixtures.entry(this.event).or_insert_with(|| {
                let shift = random.random_range(0..SKETCH);
                let mut part =
                    |j| (random.random_range(-1.0..1.0), [-0.85, 0.85][random.random_range(0..2)], j % SKETCH);
                std::array::from_fn::<(f64, f64, usize), SKETCH, _>(|j| part(j + shift))
            });
        }
        let mixtures = self.moves.iter().map(|this| &mixtures[&this.event]).collect_vec();
        for _ in 0..24 {
            reading.terms().budget().check()?;
            for number in (0..self.moves.len()).rev() {
                let mut sketch = Sketch::default();
                for &(next, weight) in &self.moves[number].next {
                    let (mixture, next) = (mixtures[next as usize], &self.moves[next as usize]);
                    for (sum, &(now, later, from)) in sketch.iter_mut().zip(mixture) {
                        *sum += weight * (now * next.gap + later * next.sketch[from]);
                    }
                }
                self.moves[number].sketch = sketch;
            }
        }
        Ok(())
    }

    /// The twins, from a table that has none yet.
    fn find_twins(&self, start: &[(u32, Rat)]) -> Vec<Option<u32>> {
        let owner = |number: u32| self.moves_of.partition_point(|moves| moves.end <= number);
        let atom = |moves: &Range<u32>| {
            let moves = &self.moves[moves.start as usize..moves.end as usize];
            Atom {
                events: moves.iter().map(|this| this.event).collect(),
                sketch: std::array::from_fn(|j| moves.iter().map(|this| this.sketch[j]).sum()),
                after: moves.iter().map(|this| this.next.iter().map(|next| owner(next.0)).collect()).collect(),
            }
        };
        let start = self.convert(start);
        let side = |left| start.iter().filter(|entry| (entry.1 > 0.0) == left).map(|entry| owner(entry.0)).collect();
        let complete = self.moves.iter().all(|this| !this.cut);
        twins(&self.moves_of.iter().map(atom).collect_vec(), &[true, false].map(side), complete)
    }

    /// Lowers each move's bound from the diameter, by the triangle inequality. Every sweep leaves true bounds.
    fn bound(&mut self, reading: &dyn Reading, all_traces: bool) -> Result<()> {
        for (twin, moves) in self.twins.iter().zip(&self.moves_of) {
            let diameter = if twin.is_some() && all_traces { 2.0 } else { 1.0 };
            moves.clone().for_each(|number| self.moves[number as usize].ahead = diameter);
        }
        for _ in 0..200 {
            reading.terms().budget().check()?;
            let mut falling = false;
            for number in (0..self.moves.len()).rev() {
                if self.moves[number].cut {
                    continue;
                }
                let lower = self.ahead(&self.moves[number].next, all_traces);
                let ahead = &mut self.moves[number].ahead;
                falling |= lower < *ahead * (1.0 - 1e-9);
                *ahead = ahead.min(lower);
            }
            if !falling {
                break;
            }
        }
        Ok(())
    }
}
