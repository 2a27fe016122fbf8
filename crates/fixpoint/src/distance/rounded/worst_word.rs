//! One search for the word with the greatest sum of gaps, which encloses δ in floating point.

use super::bundle::Bundle;
use super::layers::{LONGEST, Layers, Tally, UNDERFLOW, discount};
use crate::prelude::*;

/// The most words that are kept for an exact comparison.
const MOST_RIVALS: usize = 500;

/// A word, after the most that its sum may be.
type Rival = (f64, Vec<Event>);

/// Branch and bound, depth first. It keeps its best word's sum from one search to the next.
#[derive(Default)]
pub(crate) struct WorstWord {
    /// Some word's sum is at least this.
    best: f64,
    /// The words of the last search whose sums may exceed `best`, with the most that each may be. `None` if those are
    /// not all: they were too many, or the search left out a word that might.
    rivals: Option<Vec<Rival>>,
}

/// A word that has been offered so far.
struct Word {
    bundle: Bundle,
    block: usize,
    length: usize,
    last: Option<Event>,
    sum: Tally,
    /// The most that it or any longer word can sum to.
    promise: f64,
}

impl WorstWord {
    /// Encloses δ, unless the work would pass `most`. A word is left once it cannot beat the best by over `grain`.
    pub fn search(&mut self, layers: &mut Layers, grain: f64, most: usize) -> Result<Option<Tally>> {
        let sum = Tally::new(0.0, 0.0, UNDERFLOW);
        let mut pending = vec![Word { bundle: Bundle::root(), block: 0, length: 0, last: None, sum, promise: 1.0 }];
        let (mut spelt, mut rivals) = (Vec::new(), Some(Vec::new()));
        // The most that a word may sum to, of those that were left and of those that were met.
        let (mut left, mut met, mut slack) = (0.0, 0.0, 0.0);
        // The first descent goes to the end, since nothing can be ruled out until some word has a gap.
        let mut descending = true;
        self.rivals = None;
        while let Some(word) = pending.pop() {
            layers.budget.tick()?;
            // A search with no grain is made only for its rivals.
            if layers.work > most || grain == 0.0 && rivals.is_none() {
                return Ok(None);
            }
            descending &= word.length == spelt.len() + usize::from(word.last.is_some());
            spelt.truncate(word.length.saturating_sub(1));
            spelt.extend(word.last);
            let (lower, upper) = word.sum.ends();
            (self.best, met) = (self.best.max(lower), upper.max(met));
            if upper > self.best && lower > 0.0 {
                rivals = rivals.and_then(|rivals| self.with_rival(rivals, upper, &spelt));
            } else {
                left = upper.max(left);
            }
            let margin = if descending { grain.min(self.best / 1000.0) } else { grain };
            if word.promise <= self.best + margin || word.length == LONGEST {
                if word.promise > left {
                    (left, slack) = (word.promise, word.sum.slack);
                }
                continue;
            }
            let (layer, discount, first) = (layers.get(word.length), discount(word.length), pending.len());
            for link in &layer.links[word.block] {
                let step = layers.step(&word.bundle, link, word.length);
                let sum = word.sum.plus(step.gaps, discount);
                let promise = sum.plus(Tally::new(0.0, step.ahead, 0.0), discount).ends().1;
                let (length, last) = (word.length + 1, Some(layer.blocks[link.block].event));
                pending.push(Word { bundle: step.bundle, block: link.block, length, last, sum, promise });
            }
            pending[first..].sort_by(|a, b| a.promise.total_cmp(&b.promise));
        }
        self.rivals = rivals.filter(|_| left <= self.best);
        // The slack is in the ends already. It is passed on to show when it is all that keeps them apart.
        Ok(Some(Tally::new(self.best, left.max(met), if left > met { slack } else { (met - self.best).abs() })))
    }

    fn with_rival(&self, mut rivals: Vec<Rival>, upper: f64, word: &[Event]) -> Option<Vec<Rival>> {
        rivals.retain(|rival| rival.0 >= self.best);
        rivals.push((upper, word.to_vec()));
        (rivals.len() <= MOST_RIVALS).then_some(rivals)
    }

    /// Words of which one has the greatest sum, if the last search narrowed it down to a few.
    pub fn rivals(&self) -> Option<impl Iterator<Item = &[Event]>> {
        Some(self.rivals.as_ref()?.iter().filter(|rival| rival.0 >= self.best).map(|rival| &rival.1[..]))
    }
}
