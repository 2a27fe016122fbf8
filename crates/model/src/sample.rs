//! Sampling runs of a model. Each coin is tossed on its own, so no state space is built.
//!
//! Every run has a random stream of its own. Threads take runs as far as the shared tables go, and the model's owner
//! finishes them, so the result does not depend on the number of threads.

use std::ops::Range;
use std::rc::Rc;

use pcsp_base::{Budget, Limit};
use pcsp_measure::{Error, Event, Result, Terms, Weight};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::memo::{Memo, Miss};
use crate::model::{Model, Moves};
use crate::monitor::{ACCEPT, Monitor, REJECT, SINKS};

/// How runs are made.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub seed: u64,
    /// A run is left open after this many positions.
    pub depth: u64,
    /// The word that the environment offers, if it does not offer everything.
    pub offered: Option<&'a [Event]>,
    /// Whether to pick uniformly among the moves of a state.
    pub uniform: bool,
    /// Whether internal steps are left in the model, which a settled version of it would take.
    pub is_unsettled: bool,
    /// The runs with a lower number keep their whole traces.
    pub traced: u64,
}

/// One run.
pub struct Sampled {
    pub trace: Vec<Event>,
    /// `None` if it was left open.
    pub verdict: Option<bool>,
    /// Whether only the settled model can tell how it goes on.
    pub is_abandoned: bool,
}

/// After this many internal steps in a row, it is left open whether they end.
const HIDDEN_STEPS: u32 = 10_000;
/// An error shows this much of a trace.
const SHOWN: u64 = 20;
/// Sampling this many steps takes about as long as exploring one state.
const STEPS_PER_STATE: usize = 8;
/// The fields of the runs that are under way together.
const BLOCK_FIELDS: usize = 1 << 16;

/// Makes the runs with these numbers, and reports each in order, until one is abandoned.
pub fn sample(
    terms: &Terms,
    mut model: Rc<dyn Model + '_>,
    monitor: &mut dyn Monitor,
    trial: Trial,
    mut numbers: Range<u64>,
    report: &mut dyn FnMut(Sampled),
) -> Result<()> {
    let (budget, mut memo, first) = (terms.budget(), Memo::default(), monitor.start()?);
    let (mut block, mut steps) = (1, 0);
    while !numbers.is_empty() {
        // Runs are independent, so those that are done stand.
        model = model.revise(steps / STEPS_PER_STATE)?.unwrap_or(model);
        let fields = model.fields();
        let mut runs: Vec<_> =
            numbers.by_ref().take(block).map(|number| Run::new(number, fields, first, trial)).collect();
        // Blocks grow, so that the tables are warm before threads rely on them.
        block = (block * 2).min(BLOCK_FIELDS.div_ceil(fields + 16));
        for run in &mut runs {
            while let Err(miss) = run.draw(Some(0), &memo, &mut |_, moves| model.start(moves).map_err(Miss::Failed)) {
                memo.fill(miss, monitor, terms)?;
            }
            run.advance();
        }
        budget.check()?;
        model.share(&mut |shared| {
            runs.par_chunks_mut(16).for_each(|runs| {
                shared(&mut |stepping| {
                    let mut moves = |state: &[u32], moves: &mut dyn Moves| {
                        stepping(state, moves).then_some(()).ok_or(Miss::Unshared)
                    };
                    runs.iter_mut().for_each(|run| _ = run.finish(&memo, &mut moves, trial, &budget));
                });
            });
        });
        for mut run in runs {
            let mut moves = |state: &[u32], moves: &mut dyn Moves| model.moves(state, moves).map_err(Miss::Failed);
            let is_abandoned = loop {
                match run.finish(&memo, &mut moves, trial, &budget) {
                    Ok(End::Unresolved) => return Err(run.unresolved(terms)),
                    Ok(end) => break end == End::Abandoned,
                    Err(miss) => memo.fill(miss, monitor, terms)?,
                }
            };
            steps += run.positions as usize;
            let verdict = [ACCEPT, REJECT].contains(&run.monitor).then_some(run.monitor == ACCEPT);
            report(Sampled { trace: run.trace, verdict, is_abandoned });
            if is_abandoned {
                return Ok(());
            }
        }
    }
    Ok(())
}

#[derive(PartialEq, Eq)]
enum End {
    Over,
    Abandoned,
    /// A scheduler would have to choose.
    Unresolved,
}

type Source<'a> = &'a mut dyn FnMut(&[u32], &mut dyn Moves) -> Result<(), Miss>;

/// A run that can be taken up again after a miss.
struct Run {
    state: Vec<u32>,
    next: Vec<u32>,
    monitor: u32,
    positions: u64,
    hidden: u32,
    trace: Vec<Event>,
    /// How much of the trace is kept.
    kept: u64,
    /// The label and the event of each move of the state.
    offers: Vec<(Event, Event)>,
    dice: Dice,
}

/// Uniform numbers that come out the same until the step is done, however often it is tried.
struct Dice {
    random: ChaCha8Rng,
    thrown: Vec<f64>,
}

impl Dice {
    fn get(&mut self, index: usize) -> f64 {
        self.thrown.resize_with(self.thrown.len().max(index + 1), || self.random.random());
        self.thrown[index]
    }
}

impl Run {
    fn new(number: u64, fields: usize, monitor: u32, trial: Trial) -> Self {
        let mut dice = Dice { random: ChaCha8Rng::seed_from_u64(trial.seed), thrown: Vec::new() };
        dice.random.set_stream(number);
        let (kept, state) = (if number < trial.traced { u64::MAX } else { SHOWN }, vec![0; fields]);
        let (next, positions, hidden, trace, offers) = Default::default();
        Self { state, next, monitor, positions, hidden, trace, kept, offers, dice }
    }

    fn finish(&mut self, memo: &Memo, moves: Source, trial: Trial, budget: &Budget) -> Result<End, Miss> {
        while self.monitor >= SINKS && self.positions < trial.depth {
            if self.positions % 64 == 63 || self.hidden % 64 == 63 {
                budget.states(self.positions as usize).map_err(|limit| Miss::Failed(limit.into()))?;
            }
            // A state that follows one with a single move mostly has one too, so it is taken while it is listed.
            let is_taken = self.offers.len() <= 1 && self.draw(Some(0), memo, moves).is_ok();
            if !is_taken {
                self.draw(None, memo, moves)?;
            }
            let is_internal =
                |&(label, event): &(Event, Event)| if trial.uniform { event } else { label } == Event::TAU;
            let races = self.offers.len() > 1 && self.offers.iter().any(is_internal);
            if self.hidden > HIDDEN_STEPS || trial.is_unsettled && races {
                return Ok(if trial.is_unsettled { End::Abandoned } else { End::Over });
            }
            let offered = trial.offered.map(|word| word[self.positions as usize]).filter(|&next| next != Event::TAU);
            let chosen = match (self.offers.len(), offered) {
                (0, _) => None,
                (1, _) => Some(0),
                (count, _) if trial.uniform => Some((self.dice.get(0) * count as f64) as usize),
                (_, Some(event)) if !races => {
                    let mut accepted = (0..self.offers.len()).filter(|&index| self.offers[index].0 == event);
                    let (first, None) = (accepted.next(), accepted.next()) else {
                        self.offers.retain(|offer| offer.0 == event);
                        return Ok(End::Unresolved);
                    };
                    first
                }
                _ => return Ok(End::Unresolved),
            };
            let label = chosen.map_or(Event::TAU, |chosen| self.offers[chosen].0);
            let next = if chosen.is_some() { memo.step(self.monitor, label)? } else { memo.end(self.monitor, false)? };
            if let Some(chosen) = chosen.filter(|_| next >= SINKS) {
                if !is_taken || chosen > 0 {
                    self.draw(Some(chosen), memo, moves)?;
                }
                self.advance();
            }
            (self.monitor, self.hidden) = (next, self.hidden + 1);
            if label != Event::TAU || chosen.is_none() {
                self.trace.extend((self.positions < self.kept).then_some(label));
                (self.positions, self.hidden) = (self.positions + 1, 0);
            }
        }
        Ok(End::Over)
    }

    /// Lists the moves, and tosses the coins of the chosen one.
    fn draw(&mut self, chosen: Option<usize>, memo: &Memo, moves: Source) -> Result<(), Miss> {
        let Self { state, next, offers, dice, .. } = self;
        offers.clear();
        next.clone_from(state);
        let mut draw = Draw { chosen, memo, offers, next, dice, coins: 0, miss: None };
        moves(state, &mut draw).and(draw.miss.map_or(Ok(()), Err))
    }

    /// Goes where the coins led.
    fn advance(&mut self) {
        std::mem::swap(&mut self.state, &mut self.next);
        self.dice.thrown.clear();
    }

    fn unresolved(&self, terms: &Terms) -> Error {
        let name = |index: usize| match self.offers[index].0 {
            Event::TAU => "an internal step".into(),
            label => terms.name(label),
        };
        let (at, one, other) = (terms.show(&self.trace[..self.trace.len().min(SHOWN as usize)]), name(0), name(1));
        Error::invalid(format!("a choice is not resolved: after {at} both {one} and {other} are possible"))
            .hint("resolve it first: sample `uniform(…)` of a process, or run it in parallel with a scheduler")
    }
}

/// Lists the moves of a state, and takes the chosen one.
struct Draw<'a> {
    chosen: Option<usize>,
    memo: &'a Memo,
    offers: &'a mut Vec<(Event, Event)>,
    next: &'a mut Vec<u32>,
    dice: &'a mut Dice,
    /// The coins tossed so far. The first number of the dice is for choosing the move.
    coins: usize,
    miss: Option<Miss>,
}

impl Draw<'_> {
    fn outcome(&mut self, weights: &[Weight]) -> Result<usize, Miss> {
        self.coins += usize::from(weights.len() > 1);
        let mut left = if weights.len() > 1 { self.dice.get(self.coins) } else { 0.0 };
        for (outcome, &weight) in weights[..weights.len() - 1].iter().enumerate() {
            left -= self.memo.chance(weight)?;
            if left < 0.0 {
                return Ok(outcome);
            }
        }
        Ok(weights.len() - 1)
    }
}

impl Moves for Draw<'_> {
    fn offer_as(&mut self, label: Event, event: Event) -> bool {
        self.offers.push((label, event));
        self.chosen == Some(self.offers.len() - 1)
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        match self.outcome(weights).map(|outcome| values.chunks(fields.len()).nth(outcome)) {
            Ok(Some(values)) => {
                self.next.resize(self.next.len().max(fields.end), 0);
                self.next[fields].copy_from_slice(values);
            }
            Ok(None) => self.miss = Some(Miss::Failed(Limit::Unresolved.into())),
            Err(miss) => self.miss = Some(miss),
        }
    }

    fn forget(&mut self) {
        self.offers.clear();
        (self.coins, self.miss) = (0, None);
    }
}
