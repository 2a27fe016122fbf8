//! Many traces carried as one, with bounds on the sum of their gaps.
//!
//! Let uᵢ be what is left of P − Q after each trace, up to sign, and let the shares λᵢ be positive with sum 1. A later
//! gap is linear, uᵢ·g, and by the triangle inequality and that of Cauchy and Schwarz,
//!
//! |(Σ uᵢ)·g| ≤ Σ |uᵢ·g| ≤ √(gᵀ S g), where S = Σ uᵢuᵢᵀ / λᵢ.
//!
//! Both Σ uᵢ and S can be taken through a step without the uᵢ. The two ends meet if the uᵢ have one direction, and
//! mostly part only with the square of the angle between them.

use super::cells::{SKETCH, Sketch};
use super::table::{TINY, rounding};

/// A sparse matrix, as the row, column and weight of each entry.
pub(crate) type Entries = [(u32, u32, f64)];

pub(crate) struct Bundle {
    /// Σ uᵢ.
    sum: Vec<f64>,
    /// At least Σ |uᵢ|, and at least |`sum`|, in each coordinate.
    size: Vec<f64>,
    /// A matrix whose quadratic form is at least that of S, by rows. It is empty for a single trace.
    moment: Vec<f64>,
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += factor * entry);
}

impl Bundle {
    /// The empty trace, whose one coordinate is P − Q.
    pub fn root() -> Self {
        Self { sum: vec![1.0], size: vec![1.0], moment: Vec::new() }
    }

    pub fn dimension(&self) -> usize {
        self.sum.len()
    }

    /// How many numbers it holds.
    pub fn numbers(&self) -> usize {
        2 * self.sum.len() + self.moment.len()
    }

    pub fn is_single(&self) -> bool {
        self.moment.is_empty()
    }

    /// Σ |uᵢ|·`weights` at most, but for the rounding of this product.
    pub fn size(&self, weights: &[f64]) -> f64 {
        dot(&self.size, weights)
    }

    /// The bundle times a matrix of `n` columns. Rounding moves its sum by `rounding(rows)` times its size at most.
    pub fn step(&self, entries: &Entries, n: usize, scratch: &mut Vec<f64>) -> Self {
        let rows = self.sum.len();
        let (mut sum, mut size) = (vec![0.0; n], vec![TINY; n]);
        for &(from, to, weight) in entries {
            sum[to as usize] += weight * self.sum[from as usize];
            size[to as usize] += weight.abs() * self.size[from as usize];
        }
        size.iter_mut().for_each(|size| *size *= 1.0 + rounding(rows));
        if self.is_single() {
            return Self { sum, size, moment: Vec::new() };
        }
        scratch.clear();
        scratch.resize(n * rows + n, 0.0);
        let (half, scale) = scratch.split_at_mut(n * rows);
        for &(from, to, weight) in entries {
            let (from, to) = (from as usize, to as usize);
            add(&mut half[to * rows..][..rows], weight, &self.moment[from * rows..][..rows]);
            scale[to] += weight.abs() * self.moment[from * rows + from].sqrt();
        }
        let mut moment = vec![0.0; n * n];
        for (j, (row, half)) in moment.chunks_exact_mut(n).zip(half.chunks_exact(rows)).enumerate() {
            entries.iter().for_each(|&(from, to, weight)| row[to as usize] += weight * half[from as usize]);
            // Entry (j, k) errs by at most e·scale[j]·scale[k], so n·e·scale[j]² on the diagonal outweighs all errors.
            // This e covers the rounding in `gaps` too.
            row[j] += n as f64 * rounding(2 * (rows + n)) * scale[j] * scale[j] + TINY;
        }
        Self { sum, size, moment }
    }

    /// Lowers the size to what the sum or the moment allows. Call it once the last step's rounding is accounted for.
    pub fn tighten(&mut self) {
        let n = self.sum.len();
        for (j, (size, sum)) in self.size.iter_mut().zip(&self.sum).enumerate() {
            let most = self.moment.get(j * n + j).map_or(0.0, |square| square.sqrt().next_up());
            *size = size.min(most).max(sum.abs());
        }
    }

    /// The two ends of Σ |uᵢ·`gaps`|, but for the rounding of a product of that length.
    pub fn gaps(&self, gaps: &[f64]) -> (f64, f64) {
        let lower = dot(&self.sum, gaps).abs();
        if self.is_single() {
            return (lower, lower);
        }
        let rows = self.moment.chunks_exact(gaps.len()).zip(gaps).filter(|row| *row.1 != 0.0);
        let square: f64 = rows.map(|(row, gap)| gap * dot(row, gaps)).sum();
        let outright: f64 = self.size.iter().zip(gaps).map(|(size, gap)| size * gap.abs()).sum();
        (lower, outright.min((square.abs() + TINY).sqrt()))
    }

    /// The sketch of the sum, and about the total length of the traces' own sketches. `products` are those of the
    /// coordinates' sketches, two by two.
    pub fn sketch(&self, sketches: &[Sketch], products: &[f64]) -> (Sketch, f64) {
        let mut sketch = [0.0; SKETCH];
        self.sum.iter().zip(sketches).for_each(|(weight, part)| add(&mut sketch, *weight, part));
        (sketch, dot(&sketch, &sketch).max(dot(&self.moment, products)).sqrt())
    }

    /// Joins bundles, each with a sign and a positive weight for its share. Rounding moves the sum by
    /// `rounding(parts)` times the size at most.
    pub fn join<'b>(n: usize, parts: impl ExactSizeIterator<Item = (&'b Self, f64, f64)> + Clone) -> Self {
        let (error, total) = (rounding(2 * parts.len()), parts.clone().map(|part| part.2).sum::<f64>());
        let (mut sum, mut size, mut moment) = (vec![0.0; n], vec![0.0; n], vec![0.0; n * n]);
        for (part, sign, weight) in parts {
            add(&mut sum, sign, &part.sum);
            add(&mut size, 1.0 + error, &part.size);
            if part.is_single() {
                let rows = moment.chunks_exact_mut(n).zip(&part.sum);
                rows.for_each(|(row, entry)| add(row, total / weight * entry, &part.sum));
            } else {
                add(&mut moment, total / weight, &part.moment);
            }
        }
        moment.iter_mut().step_by(n + 1).for_each(|square| *square += n as f64 * error * *square + TINY);
        Self { sum, size, moment }
    }
}
