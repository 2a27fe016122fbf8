//! One pass over all the traces, which encloses d in floating point.

use super::bundle::{Bundle, dot};
use super::cells::{Point, cells};
use super::layers::{Block, LONGEST, Layers, Link, Tally, UNDERFLOW, discount};
use super::table::rounding;
use crate::prelude::*;

/// The most numbers in the bundles of one length.
const MOST_HELD: usize = 40_000_000;

/// Encloses d by bundling the traces of nearly one direction. A step costs the square of the number of states.
pub(crate) fn bundled(layers: &mut Layers, grain: f64, most: usize) -> Result<Option<Tally>> {
    let mut pass = Pass::new(layers, grain);
    Ok(pass.breadth_first(most)?.then(|| pass.total()))
}

/// Encloses d by following each trace alone. With many states, few directions are close, and this gets further.
pub(crate) fn alone(layers: &mut Layers, grain: f64, most: usize) -> Result<Option<Tally>> {
    let mut pass = Pass::new(layers, grain);
    Ok(pass.depth_first(most)?.then(|| pass.total()))
}

/// Whether the traces of each length have at most this many directions, as an exact sum needs. It is a forecast.
pub(crate) fn are_few(layers: &mut Layers, directions: usize, most: usize) -> Result<bool> {
    let mut frontier = vec![(Bundle::root(), 0)];
    for depth in 0..LONGEST {
        let (layer, mut seen) = (layers.get(depth), HashSet::new());
        for (trace, block) in std::mem::take(&mut frontier) {
            layers.budget.tick()?;
            for link in &layer.links[block] {
                let next = layers.step(&trace, link, depth).bundle;
                let (sketch, length) = next.sketch(&layer.blocks[link.block].sketches, &[]);
                if seen.insert((link.block, sketch.map(|part| (part / length).abs() as f32).map(f32::to_bits))) {
                    frontier.push((next, link.block));
                }
            }
            if layers.work > most || seen.len() > directions {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

struct Pass<'p, 't> {
    layers: &'p mut Layers<'t>,
    /// The error that is accepted in one place.
    grain: f64,
    /// By layer, before the discount.
    tallies: Vec<Tally>,
}

impl<'p, 't> Pass<'p, 't> {
    fn new(layers: &'p mut Layers<'t>, grain: f64) -> Self {
        Self { layers, grain, tallies: vec![Tally::default(); LONGEST] }
    }

    fn count(&mut self, layer: usize, tally: Tally) {
        self.tallies[layer] = self.tallies[layer].plus(tally, 1.0);
    }

    fn total(&self) -> Tally {
        let all = self.tallies.iter().enumerate().rev();
        all.fold(Tally::new(0.0, 0.0, UNDERFLOW), |total, (layer, tally)| total.plus(*tally, discount(layer)))
    }

    /// Takes a bundle one event further and counts its gaps. Returns it if more than the grain lies ahead of it.
    fn step(&mut self, bundle: &Bundle, link: &Link, layer: usize) -> Option<Bundle> {
        let step = self.layers.step(bundle, link, layer);
        let follow = step.ahead * discount(layer) > self.grain && layer + 1 < LONGEST;
        self.count(layer, if follow { step.gaps } else { step.gaps.plus(Tally::new(0.0, step.ahead, 0.0), 1.0) });
        follow.then_some(step.bundle)
    }

    /// Returns whether it finished before the work reached `most`.
    fn depth_first(&mut self, most: usize) -> Result<bool> {
        let mut pending = vec![(Bundle::root(), 0, 0)];
        while let Some((trace, block, depth)) = pending.pop() {
            self.layers.budget.tick()?;
            if self.layers.work > most {
                return Ok(false);
            }
            for link in &self.layers.get(depth).links[block] {
                pending.extend(self.step(&trace, link, depth).map(|next| (next, link.block, depth + 1)));
            }
        }
        Ok(true)
    }

    /// Returns whether it finished before the work reached `most`, and without holding too much.
    fn breadth_first(&mut self, most: usize) -> Result<bool> {
        let mut frontier = vec![vec![Bundle::root()]];
        for depth in 0..LONGEST {
            let (layer, mut held) = (self.layers.get(depth), 0);
            let mut next = layer.blocks.iter().map(|_| Vec::new()).collect_vec();
            for (bundles, links) in frontier.drain(..).zip(&layer.links) {
                for bundle in bundles {
                    self.layers.budget.tick()?;
                    for link in links {
                        if self.layers.work > most || held + layer.blocks[link.block].gaps.len().pow(2) > MOST_HELD {
                            return Ok(false);
                        }
                        let kept = self.step(&bundle, link, depth);
                        next[link.block].extend(kept.inspect(|kept| held += kept.numbers() + 16));
                    }
                }
            }
            if held == 0 {
                break;
            }
            for (bundles, block) in next.into_iter().zip(&layer.blocks) {
                let Some(fewer) = self.merge(bundles, block, depth, &mut held)? else { return Ok(false) };
                frontier.push(fewer);
            }
        }
        Ok(true)
    }

    /// Joins the bundles of one block wherever that should cost less than the grain, unless too much would be held.
    fn merge(
        &mut self,
        all: Vec<Bundle>,
        block: &Block,
        layer: usize,
        held: &mut usize,
    ) -> Result<Option<Vec<Bundle>>> {
        if all.len() < 2 {
            return Ok(Some(all));
        }
        self.layers.budget.check()?;
        let (n, sketches) = (block.gaps.len(), &block.sketches);
        let products = sketches.iter().cartesian_product(sketches).map(|(a, b)| dot(a, b)).collect_vec();
        let (mut points, mut stake) = (Vec::with_capacity(all.len()), 0.0);
        for (number, bundle) in all.iter().enumerate() {
            let ((sketch, length), ahead) = (bundle.sketch(sketches, &products), bundle.size(&block.ahead));
            // A share near 0 would blow the moment up.
            points.push(Point::new(number, sketch, length.min(1e6 * ahead).max(1e-6 * ahead)));
            stake += ahead * discount(layer);
        }
        let weight: f64 = points.iter().map(|point| point.weight).sum();
        let (cells, visits) = cells(&mut points, self.grain / stake * weight);
        self.layers.work += 8 * n * n + 30 * visits + 10 * n * all.len();
        *held += n * n * cells.iter().filter(|cell| cell.len() > 1).count();
        if *held > MOST_HELD {
            return Ok(None);
        }
        let (mut fewer, mut alone) = (Vec::new(), vec![false; all.len()]);
        for cell in cells {
            if let [point] = cell {
                alone[point.number] = true;
                continue;
            }
            self.layers.budget.tick()?;
            let joined = Bundle::join(n, cell.iter().map(|point| (&all[point.number], point.sign, point.weight)));
            self.count(layer, Tally::new(0.0, 0.0, joined.size(&block.ahead) * rounding(cell.len())));
            self.layers.work += cell.len() * joined.numbers();
            fewer.push(joined);
        }
        fewer.extend(all.into_iter().zip(alone).filter_map(|(bundle, alone)| alone.then_some(bundle)));
        Ok(Some(fewer))
    }
}
