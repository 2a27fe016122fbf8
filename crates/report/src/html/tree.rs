//! The cylinder sets as a tree.

use super::svg::{Figure, Svg, width};
use crate::prelude::*;
use crate::tree::Branch;

const DEPTH: usize = 4;
/// The tree is as deep as it can be with this many leaves. Its first level may have twice as many.
const LEAVES: usize = 12;
const ROW: f64 = 38.0;
const NAME: usize = 20;

/// In depth-first order, a leaf is a prefix that the next one does not extend.
fn is_leaf(all: &[Branch], index: usize) -> bool {
    all.get(index + 1).is_none_or(|next| next.trace.len() <= all[index].trace.len())
}

/// `branches` gives the whole tree to a depth, in depth-first order, if it can.
pub fn figure(branches: impl Fn(usize) -> Option<Vec<Branch>>) -> Option<Figure> {
    let fitting = |depth| {
        let found = branches(depth)?;
        let leaves = (0..found.len()).filter(|&index| is_leaf(&found, index)).count();
        (leaves <= if depth == 1 { 2 * LEAVES } else { LEAVES }).then_some(found)
    };
    let found = (1..=DEPTH).map_while(fitting).last()?;
    let note = match found.iter().any(|branch| branch.conditional) {
        true => "The probability of each prefix, given that the environment offers it.",
        false => "The probability that a trace starts with each prefix.",
    };
    Some(Figure { title: "Cylinder tree", note, svg: draw(&found) })
}

fn draw(all: &[Branch]) -> String {
    let name = |found: &Branch| found.trace.last().map_or("<>".to_owned(), String::clone);
    let chance = |found: &Branch| match found.probability.to_string() {
        exact if found.probability.is_exact() && exact.len() <= 11 => exact,
        _ => format!("≈{}", approximately(&found.probability, 3)),
    };
    let texts = all.iter().flat_map(|found| [name(found), chance(found)]);
    let size = texts.map(|text| width(&text, NAME) + 12.0).fold(48.0, f64::max);
    let left = |found: &Branch| (size + 30.0) * found.trace.len() as f64;
    let children = |parent: usize| {
        let trace = &all[parent].trace;
        (parent..all.len()).filter(move |&at| all[at].trace.split_last().is_some_and(|split| split.1 == trace))
    };
    let (mut heights, mut leaves, mut svg) = (vec![0.0; all.len()], 0.0, Svg::default());
    for index in (0..all.len()).filter(|&index| is_leaf(all, index)) {
        heights[index] = ROW * (leaves + 0.5);
        leaves += 1.0;
    }
    for (index, found) in all.iter().enumerate().rev() {
        if let Some((top, bottom)) = children(index).map(|child| heights[child]).minmax().into_option() {
            heights[index] = (top + bottom) / 2.0;
        }
        let (x, y) = (left(found), heights[index]);
        for child in children(index) {
            let (from, to, end) = (x + size, left(&all[child]), heights[child]);
            let (middle, mass) = ((from + to) / 2.0, estimate(&all[child].probability).unwrap_or(0.0));
            let class =
                ["branch", "branch likely", "branch heavy"][usize::from(mass >= 0.2) + usize::from(mass >= 0.6)];
            svg.path(class, &format!("M{from:.0} {y:.0}C{middle:.0} {y:.0} {middle:.0} {end:.0} {to:.0} {end:.0}"));
        }
        svg.rectangle(if name(found) == "STOP" { "outside" } else { "box" }, (x, y - 17.0), (size, 34.0));
        svg.text((x + size / 2.0, y - 7.0), "bare", &name(found), NAME);
        svg.text((x + size / 2.0, y + 8.0), "bare chance", &chance(found), NAME);
    }
    svg.finish((-1.0, 0.0), (all.iter().map(left).fold(0.0, f64::max) + size + 4.0, ROW * leaves))
}
