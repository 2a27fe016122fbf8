//! Merging unknowns that are bisimilar. Hashes propose the classes and an exact comparison confirms them.

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use rayon::prelude::*;

use super::system::System;
use crate::{Budget, Limit};

/// Refinement can take as many rounds as there are unknowns, and then it does not pay.
pub const MAX_ROUNDS: usize = 256;
const ROUNDS_PER_COUNT: usize = 4;
const CHUNK: usize = 1 << 13;

pub struct Quotient {
    /// It has the constants of the original.
    pub system: System,
    /// By original unknown.
    pub classes: Vec<u32>,
}

impl Quotient {
    /// The values of the original unknowns.
    pub fn spread<T: Clone>(&self, values: &[T]) -> Vec<T> {
        self.classes.iter().map(|&class| values[class as usize].clone()).collect()
    }
}

#[inline]
fn mix(value: u64) -> u64 {
    let product = u128::from(value ^ 0x6a09_e667_f3bc_c908) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// The quotient, if it is much smaller and `rounds` find it. `alike` gives each constant the number of one that stands for it.
pub fn lump(system: &System, alike: &[u32], rounds: usize, budget: &Budget) -> Result<Option<Quotient>, Limit> {
    let size = system.size();
    budget.reserve(48 * size)?;
    let mut colours = vec![0; size];
    colours.extend(alike.iter().map(|&constant| mix(u64::from(constant))));
    let mut next = colours.clone();
    let mut numbers: HashMap<u64, u32, FixedState> = HashMap::default();
    for _ in 0..rounds.min(MAX_ROUNDS) / ROUNDS_PER_COUNT {
        for _ in 0..ROUNDS_PER_COUNT {
            budget.check()?;
            recolour(system, &colours, &mut next[..size]);
            std::mem::swap(&mut colours, &mut next);
        }
        let before = numbers.len();
        numbers.clear();
        for &colour in &colours[..size] {
            let fresh = numbers.len() as u32;
            numbers.entry(colour).or_insert(fresh);
        }
        if 4 * numbers.len() > 3 * size {
            break;
        }
        if numbers.len() == before {
            let classes = colours[..size].iter().map(|colour| numbers[colour]).collect();
            return confirm(system, classes, before as u32, alike, budget);
        }
    }
    Ok(None)
}

fn recolour(system: &System, colours: &[u64], next: &mut [u64]) {
    let term = |(target, weight): (u32, u32)| colours[target as usize].wrapping_mul(mix(u64::from(weight)) | 1);
    let row = |row| mix(system.entries(row).map(term).fold(0, u64::wrapping_add));
    next.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, next)| {
        for (unknown, colour) in (chunk * CHUNK..).zip(next) {
            *colour = mix(system.rows(unknown as u32).map(row).fold(colours[unknown], u64::wrapping_add));
        }
    });
}

/// Checks that the members of each class have the same rows. Classes are numbered in order of appearance.
fn confirm(
    system: &System,
    classes: Vec<u32>,
    count: u32,
    alike: &[u32],
    budget: &Budget,
) -> Result<Option<Quotient>, Limit> {
    let image = |target: u32| match classes.get(target as usize) {
        Some(&class) => class,
        None => count + alike[target as usize - classes.len()],
    };
    let mut quotient = System::with_table(());
    let (mut entries, mut spans) = (Vec::new(), Vec::new());
    for (unknown, &class) in classes.iter().enumerate() {
        budget.tick()?;
        entries.clear();
        spans.clear();
        for row in system.rows(unknown as u32) {
            let first = entries.len();
            entries.extend(system.entries(row).map(|(target, weight)| (image(target), weight)));
            entries[first..].sort_unstable();
            spans.push((first, entries.len()));
        }
        let row = |&(first, end): &(usize, usize)| &entries[first..end];
        spans.sort_unstable_by(|a, b| row(a).cmp(row(b)));
        spans.dedup_by(|a, b| row(a) == row(b));
        if class as usize == quotient.size() {
            spans.iter().for_each(|span| quotient.push_row(row(span).iter().copied()));
            quotient.end_state();
        }
        let same = |(own, span)| quotient.entries(own).eq(row(span).iter().copied());
        if quotient.rows(class).len() != spans.len() || !quotient.rows(class).zip(&spans).all(same) {
            return Ok(None);
        }
    }
    Ok(Some(Quotient { system: quotient, classes }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_proposal_is_refused() {
        let mut system = System::with_table(());
        for (other, exit) in [(1, 3), (0, 4)] {
            system.push_row([(other, 1), (exit, 1)]);
            system.end_state();
        }
        let confirmed = |alike| confirm(&system, vec![0, 0], 1, alike, &Budget::default()).unwrap().is_some();
        assert!(confirmed(&[0, 1, 1]));
        assert!(!confirmed(&[0, 1, 2]));
    }
}
