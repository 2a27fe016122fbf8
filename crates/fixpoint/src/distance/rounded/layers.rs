//! A table unrolled by the length of the trace, so that a vector holds only the moves that can come at that length.

use super::bundle::Bundle;
use super::cells::Sketch;
use super::table::{Table, rounding};
use crate::prelude::*;

/// Traces are followed no further than this.
pub(crate) const LONGEST: usize = 400;
/// Exceeds all that underflow can take from a distance.
pub(crate) const UNDERFLOW: f64 = 1e-200;

/// 2⁻ⁿ for the traces of a layer. Layer 0 has those of one event.
pub(crate) fn discount(layer: usize) -> f64 {
    f64::from_bits((1022 - layer as u64) << 52)
}

/// The moves on one event that can end a trace of one length. They are the coordinates of its bundles.
pub(crate) struct Block {
    pub event: Event,
    moves: Vec<u32>,
    pub gaps: Vec<f64>,
    pub ahead: Vec<f64>,
    /// The gap's magnitude and all that lies ahead.
    worth: Vec<f64>,
    /// What lies ahead of the moves that leave the table. It is empty if none does.
    lost: Vec<f64>,
    pub sketches: Vec<Sketch>,
}

/// The matrix from a block to one of the next length.
pub(crate) struct Link {
    pub block: usize,
    entries: Vec<(u32, u32, f64)>,
}

/// The blocks of one length, and the links to them from each block of the length before.
pub(crate) struct Layer {
    pub blocks: Vec<Block>,
    pub links: Vec<Vec<Link>>,
}

impl Layer {
    /// `sources` has, for each coordinate of each earlier block, the moves that follow it.
    fn new(table: &Table, sources: &[Vec<&[(u32, f64)]>]) -> Self {
        let of = |number: u32| &table.moves[number as usize];
        let mut reached = BTreeMap::<Event, Vec<u32>>::new();
        for number in sources.iter().flatten().copied().flatten().map(|entry| entry.0).sorted().dedup() {
            reached.entry(of(number).event).or_default().push(number);
        }
        let (events, moves): (Vec<Event>, Vec<Vec<u32>>) = reached.into_iter().unzip();
        let links = |rows: &Vec<&[(u32, f64)]>| {
            let mut links = BTreeMap::<usize, Vec<_>>::new();
            for (from, row) in (0..).zip(rows) {
                for &(number, weight) in *row {
                    let block = events.partition_point(|&event| event < of(number).event);
                    let to = moves[block].partition_point(|&other| other < number);
                    links.entry(block).or_default().push((from, to as u32, weight));
                }
            }
            links.into_iter().map(|(block, entries)| Link { block, entries }).collect()
        };
        let links = sources.iter().map(links).collect();
        let block = |moves: Vec<u32>| {
            let each = || moves.iter().map(|&number| of(number));
            Block {
                event: of(moves[0]).event,
                gaps: each().map(|this| this.gap).collect(),
                ahead: each().map(|this| this.ahead).collect(),
                worth: each().map(|this| this.gap.abs() + this.ahead).collect(),
                lost: match each().any(|this| this.cut) {
                    true => each().map(|this| if this.cut { this.ahead } else { 0.0 }).collect(),
                    false => Vec::new(),
                },
                sketches: each().map(|this| this.sketch).collect(),
                moves,
            }
        };
        Self { blocks: moves.into_iter().map(block).collect(), links }
    }
}

/// Bounds on a sum of gaps.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    lower: f64,
    upper: f64,
    /// What rounding, or the edge of the table, may have done to either end.
    pub slack: f64,
}

impl Tally {
    pub fn new(lower: f64, upper: f64, slack: f64) -> Self {
        Self { lower, upper, slack }
    }

    /// Adds another, times a power of 2.
    pub fn plus(self, other: Self, factor: f64) -> Self {
        Self {
            lower: (self.lower + other.lower * factor).next_down(),
            upper: (self.upper + other.upper * factor).next_up(),
            slack: (self.slack + other.slack * factor).next_up(),
        }
    }

    pub fn ends(self) -> (f64, f64) {
        ((self.lower - self.slack).next_down().max(0.0), (self.upper + self.slack).next_up())
    }
}

/// A bundle after one more event. Nothing here is discounted for its length.
pub(crate) struct Step {
    pub bundle: Bundle,
    pub gaps: Tally,
    /// All that may lie ahead of it, as a sum from 0.
    pub ahead: f64,
}

/// The layers of one pair of processes, built as they are needed, and the work done on them.
pub(crate) struct Layers<'t> {
    table: &'t Table,
    /// The processes are known to agree on the traces up to this length.
    agree: usize,
    built: Vec<Rc<Layer>>,
    scratch: Vec<f64>,
    pub budget: Budget,
    /// The operations so far, roughly. Counting them, and not time, makes the answer the same on every run.
    pub work: usize,
}

impl<'t> Layers<'t> {
    /// The empty trace is the bundle [`Bundle::root`], in block 0.
    pub fn new(table: &'t Table, start: &[(u32, f64)], agree: usize, budget: Budget) -> Self {
        let built = vec![Rc::new(Layer::new(table, &[vec![start]]))];
        Self { table, agree, built, scratch: Vec::new(), budget, work: 0 }
    }

    /// A layer that is at most one past the last that was asked for.
    pub fn get(&mut self, layer: usize) -> Rc<Layer> {
        if layer == self.built.len() {
            let rows =
                |block: &Block| block.moves.iter().map(|&m| &self.table.moves[m as usize].next[..]).collect_vec();
            let sources = self.built[layer - 1].blocks.iter().map(rows).collect_vec();
            self.work += 100 * sources.iter().flatten().map(|row| row.len()).sum::<usize>();
            self.built.push(Rc::new(Layer::new(self.table, &sources)));
        }
        self.built[layer].clone()
    }

    /// Takes a bundle along a link into a layer.
    pub fn step(&mut self, from: &Bundle, link: &Link, layer: usize) -> Step {
        let block = &self.built[layer].blocks[link.block];
        let (rows, n) = (from.dimension(), block.moves.len());
        let mut bundle = from.step(&link.entries, n, &mut self.scratch);
        let (each_number, each_entry) = if bundle.is_single() { (3, 3) } else { (8, 12 + rows + n) };
        self.work += 150 + each_number * bundle.numbers() + each_entry * link.entries.len();
        // What lies ahead is a seminorm, so an error in a vector moves it by no more than lies ahead of the error.
        let slack = bundle.size(&block.worth) * rounding(rows + 2 * n) + bundle.size(&block.lost);
        bundle.tighten();
        let (lower, upper) = if layer < self.agree { (0.0, 0.0) } else { bundle.gaps(&block.gaps) };
        Step { gaps: Tally { lower, upper, slack }, ahead: bundle.size(&block.ahead), bundle }
    }
}
