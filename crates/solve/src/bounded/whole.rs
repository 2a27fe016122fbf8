//! Exact values, position by position, as integers over one denominator.

use std::iter::repeat_n;

use dashu_int::Word;

use super::layers::Layers;
use super::step::Step;
use crate::number::{UBig, common_denominator, numerator_over};
use crate::words::add_product;
use crate::{Budget, Limit, Optimum, Rat};

/// The value from the start, where instant rows only copy. `worth` tells which sinks are worth 1 and not 0, and
/// `undecided` the same of the other states at the last position.
pub fn value(
    step: &Step,
    layers: &Layers,
    (worth, undecided): (&[bool], bool),
    optimum: Optimum,
    budget: &Budget,
) -> Result<Rat, Limit> {
    let Step { ref mdp, sinks, size, .. } = *step;
    // A position's numerators lie side by side, the sinks' first. None exceeds the denominator, so all have its width.
    let mut denominator = UBig::ONE;
    let mut after: Vec<Word> = worth.iter().chain([&undecided]).map(|&one| one.into()).collect();
    let mut before = Vec::new();
    // By target, where its numerator is.
    let mut slots: Vec<u32> = (0..2 * size).map(|target| target.min(sinks)).collect();
    let mut scale = Scale { set: None, common: UBig::ONE, used: Vec::new(), factors: vec![None; mdp.weights().len()] };
    for (set, states) in layers.backwards() {
        scale.fit(step, set, states);
        let old = denominator.as_words().len();
        denominator *= &scale.common;
        let width = denominator.as_words().len();
        let words = (sinks as usize + states.len()) * width;
        if words > before.capacity().max(1 << 16) {
            budget.reserve(2 * size_of::<Word>() * words)?;
        }
        if width > old {
            before.clear();
            after.chunks(old).for_each(|number| before.extend(number.iter().copied().chain(repeat_n(0, width - old))));
            std::mem::swap(&mut before, &mut after);
        }
        before.clear();
        for &one in worth {
            before.extend(denominator.as_words().iter().map(|&word| if one { word } else { 0 }));
        }
        before.resize(words, 0);
        let layer = Layer { step, states, optimum, scale: &scale, after: &after, budget };
        // Where the width is a constant, the loops over words are unrolled.
        match width {
            1 => layer.fill(&mut before, &mut slots, &mut [0; 1]),
            2 => layer.fill(&mut before, &mut slots, &mut [0; 2]),
            3 => layer.fill(&mut before, &mut slots, &mut [0; 3]),
            4 => layer.fill(&mut before, &mut slots, &mut [0; 4]),
            _ => layer.fill(&mut before, &mut slots, &mut vec![0; width]),
        }?;
        states.iter().for_each(|&state| slots[(size + state) as usize] = slots[state as usize]);
        std::mem::swap(&mut before, &mut after);
    }
    let width = denominator.as_words().len();
    let numerator = |state: u32| UBig::from_words(&after[slots[state as usize] as usize * width..][..width]);
    let total = step.start.iter().fold(Rat::ZERO, |total, (state, mass)| total + mass * numerator(*state));
    Ok(total / denominator)
}

/// One position, and the numerators of the next.
struct Layer<'a> {
    step: &'a Step,
    states: &'a [u32],
    optimum: Optimum,
    scale: &'a Scale,
    after: &'a [Word],
    budget: &'a Budget,
}

impl Layer<'_> {
    /// Writes the states' numerators after the sinks', and notes their slots. `sum` is room for one.
    #[inline(always)]
    fn fill(&self, numerators: &mut [Word], slots: &mut [u32], sum: &mut [Word]) -> Result<(), Limit> {
        let (Step { mdp, sinks, size, .. }, width) = (self.step, sum.len());
        for (slot, &state) in (*sinks..).zip(self.states) {
            self.budget.tick()?;
            slots[state as usize] = slot;
            let (earlier, rest) = numerators.split_at_mut(slot as usize * width);
            let (best, rows) = (&mut rest[..width], mdp.rows(state));
            let place = |target: u32| slots[target as usize] as usize * width;
            for row in rows.clone() {
                match *mdp.targets(row) {
                    [target] if target < *size => sum.copy_from_slice(&earlier[place(target)..][..width]),
                    _ => {
                        sum.fill(0);
                        for (target, weight) in mdp.entries(row) {
                            let value = &self.after[place(target)..][..width];
                            match self.scale.factors[weight as usize].as_deref().unwrap_or_default() {
                                &[factor] => add_product(sum, value, &[factor]),
                                factor => add_product(sum, value, factor),
                            }
                        }
                    }
                }
                let order = sum.iter().rev().cmp(best.iter().rev());
                if row == rows.start || if self.optimum == Optimum::Min { order.is_lt() } else { order.is_gt() } {
                    best.copy_from_slice(sum);
                }
            }
        }
        Ok(())
    }
}

/// The weights of one set's rows, over their common denominator.
struct Scale {
    set: Option<u32>,
    common: UBig,
    used: Vec<u32>,
    /// By weight, its numerator if it is used.
    factors: Vec<Option<Vec<Word>>>,
}

impl Scale {
    fn fit(&mut self, step: &Step, set: u32, states: &[u32]) {
        if self.set.replace(set) == Some(set) {
            return;
        }
        self.used.drain(..).for_each(|weight| self.factors[weight as usize] = None);
        for row in states.iter().flat_map(|&state| step.mdp.rows(state)) {
            for (_, weight) in step.mdp.entries(row) {
                self.factors[weight as usize].get_or_insert_with(|| {
                    self.used.push(weight);
                    Vec::new()
                });
            }
        }
        let weights = step.mdp.weights();
        self.common = common_denominator(self.used.iter().map(|&weight| &weights[weight]));
        for &weight in &self.used {
            self.factors[weight as usize] = Some(numerator_over(&weights[weight], &self.common).as_words().to_vec());
        }
    }
}
