//! Merging the unknowns of a linear system that seem to have one value, whether or not they are bisimilar.
//!
//! A ring whose round is a sequence of events has such unknowns: its rotations, which differ in every state within a
//! round. Floats only suggest the classes, so what the smaller system yields must be checked in the whole one.

use super::iterate::Iteration;
use super::lump::Quotient;
use super::system::System;
use crate::buckets::Buckets;
use crate::graph::NONE;
use crate::{Budget, Limit};

/// Floats that differ by less than this share are taken for equal.
const CLOSE: f64 = 256.0 * f64::EPSILON;
/// What the floats should settle to.
pub const TOLERANCE: f64 = CLOSE / 8.0;
/// Smaller floats are mostly the allowance for underflow.
const SMALLEST: f64 = 1e-250;
/// One unknown in so many must go. Few are enough if every cycle passes through them.
const WORTHWHILE: usize = 128;

/// A system with one unknown for each class, if some of the floats that `iteration` settled on are equal.
pub fn equate(system: &System, iteration: &Iteration, budget: &Budget) -> Result<Option<Quotient>, Limit> {
    let size = system.size();
    budget.reserve(64 * size + 12 * system.entry_count())?;
    let mut sorted: Vec<(f64, u32)> = iteration.middles().zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut groups, mut count) = (vec![0; size], 0);
    for group in sorted.chunk_by(|a, b| a.0 > SMALLEST && b.0 <= a.0 * (1.0 + CLOSE)) {
        group.iter().for_each(|member| groups[member.1 as usize] = count);
        count += 1;
    }
    Ok((size - count as usize > size / WORTHWHILE).then(|| quotient(system, &groups, count)))
}

/// Each group gets the row of a member that is nearest to an exit. That leads to a nearer group, so all of them exit.
fn quotient(system: &System, groups: &[u32], count: u32) -> Quotient {
    let size = system.size() as u32;
    // All the exits are one more node.
    let edges = (0..size).flat_map(|unknown| {
        let targets = system.targets(unknown).iter().filter(move |&&target| target != size);
        targets.map(move |&target| (target.min(size), unknown))
    });
    let sources = Buckets::new(size as usize + 1, edges);
    let (mut seen, mut queue, mut done) = (vec![false; size as usize], vec![size], 0);
    while let Some(&node) = queue.get(done) {
        queue.extend(sources.get(node).iter().filter(|&&source| !std::mem::replace(&mut seen[source as usize], true)));
        done += 1;
    }
    let mut leaders = vec![NONE; count as usize];
    queue[1..].iter().rev().for_each(|&unknown| leaders[groups[unknown as usize] as usize] = unknown);
    let image = |target: u32| groups.get(target as usize).copied().unwrap_or_else(|| target - size + count);
    let mut merged = System::with_table(());
    for leader in leaders {
        merged.push_row(system.entries(leader).map(|(target, weight)| (image(target), weight)));
        merged.end_state();
    }
    Quotient { system: merged, classes: groups.to_vec() }
}
