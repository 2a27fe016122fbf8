//! Enclosing d and δ in floating point, where the traces are too many for exact arithmetic.
//!
//! The steps of the two processes are put in a [`table`], which is unrolled into [`layers`] by the length of the trace.
//! A pass over the layers follows a trace until less than a *grain* of the distance can lie ahead of it: over
//! [`all_traces`] for d, and towards the [`worst_word`] for δ. This file makes passes of finer and finer grain, within
//! a fixed amount of work.
//!
//! The grains do not depend on the width asked for. So a width that one run reached is reached by any run that asks
//! for it.

mod all_traces;
mod bundle;
mod cells;
mod layers;
mod table;
mod twins;
mod worst_word;

use self::all_traces::{alone, bundled};
use self::layers::Tally;
pub(crate) use self::{all_traces::are_few, layers::Layers, table::Table, worst_word::WorstWord};
use super::goal::Goal;
use crate::prelude::*;

/// Each pass has a grain this many times finer than the last, while the work allows.
const FINER: f64 = 8.0;

/// Encloses a distance with a given grain, unless the work would pass a given mark.
type Pass<'p> = &'p mut dyn FnMut(&mut Layers, f64, usize) -> Result<Option<Tally>>;

/// The passes made in one way.
struct Series<'p> {
    pass: Pass<'p>,
    grain: f64,
    /// The work of the last pass, and its ratio to that of the one before.
    cost: f64,
    growth: f64,
    width: f64,
    /// Whether rounding, and not the grain, is what keeps the bounds apart.
    blurred: bool,
}

impl<'p> Series<'p> {
    fn new(pass: Pass<'p>, size: f64) -> Self {
        Self { pass, grain: size / 100.0, cost: 1.0, growth: FINER, width: f64::INFINITY, blurred: false }
    }

    /// Makes passes until the goal is met or the next would take the work past `most`.
    fn extend(&mut self, layers: &mut Layers, goal: &mut Goal, most: usize) -> Result<()> {
        let mut boldest = FINER;
        while !goal.is_met() && !self.blurred && self.grain > 1e-150 {
            let before = layers.work;
            let room = 0.85 * most.saturating_sub(before) as f64 / self.cost;
            let finer = FINER.powf(room.ln() / self.growth.ln()).min(boldest);
            if finer < 2.0 {
                break;
            }
            let Some(tally) = (self.pass)(layers, self.grain / finer, most)? else {
                boldest = finer.sqrt();
                continue;
            };
            let (cost, (lower, upper)) = ((layers.work - before).max(1) as f64, tally.ends());
            self.growth = (cost / self.cost).powf(FINER.ln() / finer.ln()).clamp(1.5, FINER);
            // Rounding in a bundle's moment is in no slack. It shows as a small width that has stopped falling.
            let stuck = (upper - lower) > 0.9 * self.width && self.width < 1e-5 * lower && finer == FINER;
            (self.grain, self.cost, self.width) = (self.grain / finer, cost, upper - lower);
            self.blurred = stuck || self.width < 8.0 * tally.slack;
            if let (Ok(lower), Ok(upper)) = (Rat::try_from(lower), Rat::try_from(upper)) {
                goal.learn(Bounds { lower, upper });
            }
        }
        Ok(())
    }
}

/// Narrows the bounds on d, which is at most `size`. Returns whether it is rounding that stopped it.
pub(crate) fn narrow_d(layers: &mut Layers, goal: &mut Goal, size: f64, work: usize) -> Result<bool> {
    let (mut bundled, mut alone) = (bundled, alone);
    let (mut bundled, mut alone) = (Series::new(&mut bundled, size), Series::new(&mut alone, size));
    // Bundles gain as the traces grow denser, so their trial is the longer. The better way gets the rest of the work.
    bundled.extend(layers, goal, work / 12)?;
    alone.extend(layers, goal, layers.work + work / 36)?;
    let better = if alone.width < bundled.width { &mut alone } else { &mut bundled };
    better.extend(layers, goal, work)?;
    Ok(bundled.blurred || alone.blurred)
}

/// The same for δ. It also returns the search, which has the best word so far.
pub(crate) fn narrow_delta(layers: &mut Layers, goal: &mut Goal, size: f64, work: usize) -> Result<(bool, WorstWord)> {
    let mut search = WorstWord::default();
    let mut pass = |layers: &mut Layers, grain, most| search.search(layers, grain, most);
    let mut series = Series::new(&mut pass, size);
    series.extend(layers, goal, work)?;
    Ok((series.blurred, search))
}

#[cfg(test)]
mod tests {
    use pcsp_base::number::to_f64;
    use pcsp_measure::{BigRational, Process, Terms};
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::difference::Difference;
    use crate::distance::exact::Sum;
    use crate::readings::{Environment, automaton};
    use crate::survey::survey;

    /// The first seven events of a random hidden chain, with its first coin moved by `tilt`.
    fn chain(terms: &Terms, seed: u64, tilt: BigRational, conditional: bool) -> Process {
        let (events, size) = (["a", "b", "c"].map(|name| terms.event(name)), 2 + seed as usize % 3);
        let mut states = vec![Process::STOP; size];
        for _ in 0..7 {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let mut state = |number: usize| {
                let [p, q, r] = [0; 3].map(|_| BigRational::new(random.random_range(1..9).into(), 9.into()));
                let (first, [i, j, k, l]) = (random.random_range(0..3), [0; 4].map(|_| random.random_range(0..size)));
                let stops = random.random_range(0..5) == 0;
                let left = terms.prefix(events[first], terms.choice(states[i], &q, states[j]).unwrap());
                let after = terms.choice(states[k], &r, if stops { Process::STOP } else { states[l] }).unwrap();
                let right = terms.prefix(events[(first + 1) % 3], after);
                let right = if conditional { terms.external([left, right]) } else { right };
                terms.choice(left, &if number == 0 { p + &tilt } else { p }, right).unwrap()
            };
            states = (0..size).map(&mut state).collect();
        }
        states[0]
    }

    #[test]
    fn every_pass_encloses_the_exact_distance_and_fine_ones_closely() {
        for seed in 0..72 {
            let (terms, all_traces) = (Terms::new(), seed % 2 == 0);
            let tilt = BigRational::new(1.into(), 10.into()).pow([2, 5, 20][seed as usize / 8 % 3]);
            let other = if seed / 2 % 4 == 0 { seed + 100 } else { seed };
            let pair = [(seed, BigRational::default()), (other, tilt)];
            let pair = pair.map(|(seed, tilt)| chain(&terms, seed, tilt, !all_traces));
            let reading = &automaton(&terms, Environment::Blind);
            let start = &Difference::of(reading, pair[0], pair[1]).unwrap();
            let mut goal = Goal::new(0.0, true);
            let mut sum = Sum { reading, start, goal: &mut goal, work: usize::MAX };
            if all_traces { sum.over_all_traces() } else { sum.along_the_worst_word() }.unwrap();
            assert!(goal.bounds.is_exact());
            let (exact, size) = (goal.bounds.lower.clone(), to_f64(&goal.bounds.lower));

            let atoms = survey(reading, pair, all_traces, None).unwrap().atoms.unwrap();
            let table = Table::new(reading, &start.vector, atoms, all_traces).unwrap();
            let mut layers = Layers::new(&table, &table.convert(&start.vector), 0, terms.budget());
            let mut search = WorstWord::default();
            for grain in [10.0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-13] {
                let tallies = match all_traces {
                    true => Vec::from([bundled, alone].map(|pass| pass(&mut layers, grain * size, usize::MAX))),
                    false => vec![search.search(&mut layers, grain * size, usize::MAX)],
                };
                for (lower, upper) in tallies.into_iter().map(|tally| tally.unwrap().unwrap().ends()) {
                    let bounds = Bounds { lower: lower.try_into().unwrap(), upper: upper.try_into().unwrap() };
                    assert!(bounds.contains(&exact), "seed {seed}, grain {grain}: {size} in {lower}, {upper}");
                    assert!(grain > 1e-13 || upper - lower < 1e-7 * size, "seed {seed}: {lower}, {upper}");
                }
            }
            // A table of the first atoms alone gives wider bounds.
            let atoms = survey(reading, pair, all_traces, Some(2 + seed % 4)).unwrap().atoms.unwrap();
            let part = Table::new(reading, &start.vector, atoms, all_traces).unwrap();
            let cut = &mut Layers::new(&part, &part.convert(&start.vector), 0, terms.budget());
            let tally = match all_traces {
                true => bundled(cut, 1e-6 * size, usize::MAX),
                false => WorstWord::default().search(cut, 1e-6 * size, usize::MAX),
            };
            let (lower, upper) = tally.unwrap().unwrap().ends();
            assert!((lower..=upper).contains(&size), "seed {seed}: {size} in {lower}, {upper}");
            if !all_traces {
                search.search(&mut layers, 0.0, usize::MAX).unwrap();
                let mut goal = Goal::new(0.0, true);
                Sum { reading, start, goal: &mut goal, work: 0 }.along_one_of(search.rivals().unwrap()).unwrap();
                assert_eq!(goal.bounds, Bounds::exact(exact), "seed {seed}");
            }
        }
    }
}
