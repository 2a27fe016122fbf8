//! Pairing each atom with one that behaves much like it. This is guesswork, on which no bound rests.

use std::cmp::Reverse;

use super::cells::Sketch;
use crate::prelude::*;

/// How close the sketches of twins must be, if they are counterparts and if they are not.
const ALIKE: f64 = 0.15;
const VERY_ALIKE: f64 = 0.01;
/// How many neighbours on each side, in the order of the sketches, are tried as an atom's twin.
const CANDIDATES: usize = 48;
/// The longest line of twins of twins. A vector grows with it.
const LONGEST_LINE: usize = 64;

pub(crate) struct Atom {
    pub events: Vec<Event>,
    pub sketch: Sketch,
    /// For each event, the atoms that may follow.
    pub after: Vec<Vec<usize>>,
}

/// How far apart two atoms are, if they could be twins. The bits of a distance are ordered as it is.
fn apart(left: &Atom, right: &Atom, within: f64) -> Option<u64> {
    let apart = left.sketch.iter().zip(&right.sketch).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
    (apart < within && left.events == right.events).then_some(apart.to_bits())
}

/// Walks both processes in step from their `first` atoms, matching each atom on the left with the nearest on the right.
fn counterparts(atoms: &[Atom], first: &[Vec<usize>; 2]) -> Vec<Option<usize>> {
    let (mut counterparts, mut tried) = (vec![None; atoms.len()], vec![false; atoms.len()]);
    let mut pending = VecDeque::from([(&first[0], &first[1])]);
    while let Some((lefts, rights)) = pending.pop_front() {
        for &left in lefts.iter().filter(|&&left| !std::mem::replace(&mut tried[left], true)) {
            let near = rights.iter().filter_map(|&right| Some((apart(&atoms[left], &atoms[right], ALIKE)?, right)));
            if let Some((_, right)) = near.min() {
                counterparts[left] = Some(right);
                pending.extend(atoms[left].after.iter().zip(&atoms[right].after));
            }
        }
    }
    counterparts
}

/// Each atom's twin, as its parent in a spanning forest (Prim). Counterparts are linked first, then the nearest.
/// Unless the atoms are `complete`, only counterparts are: a line to the edge would carry its error to the start.
pub(crate) fn twins(atoms: &[Atom], first: &[Vec<usize>; 2], complete: bool) -> Vec<Option<u32>> {
    let mut edges = vec![Vec::new(); atoms.len()];
    let mut join = |length: u64, a: usize, b: usize| {
        edges[a].push((length, b));
        edges[b].push((length, a));
    };
    for (left, right) in counterparts(atoms, first).into_iter().enumerate() {
        right.into_iter().for_each(|right| join(0, left, right));
    }
    let order = |a: &Atom, b: &Atom| a.events.cmp(&b.events).then(a.sketch[0].total_cmp(&b.sketch[0]));
    let sorted = (0..atoms.len()).sorted_by(|&a, &b| order(&atoms[a], &atoms[b])).collect_vec();
    for (place, &a) in sorted.iter().enumerate().filter(|_| complete) {
        for &b in &sorted[place.saturating_sub(CANDIDATES)..place] {
            apart(&atoms[a], &atoms[b], VERY_ALIKE).into_iter().for_each(|length| join(length + 1, a, b));
        }
    }

    let (mut twins, mut linked) = (vec![None; atoms.len()], vec![false; atoms.len()]);
    // A weight that does not cancel fills the line to its root. So the roots are the atoms where traces end up.
    for root in (0..atoms.len()).rev() {
        let mut nearest = BinaryHeap::from([Reverse((0, 0, root, None))]);
        while let Some(Reverse((_, line, atom, twin))) = nearest.pop() {
            if !std::mem::replace(&mut linked[atom], true) {
                twins[atom] = twin;
                let free = edges[atom].iter().filter(|edge| !linked[edge.1] && line < LONGEST_LINE);
                nearest.extend(free.map(|&(length, other)| Reverse((length, line + 1, other, Some(atom as u32)))));
            }
        }
    }
    twins
}
