//! Exploration of a model beside a monitor.

mod likeliest;
mod store;
mod successors;

use std::rc::Rc;
use std::sync::Mutex;

use pcsp_base::{Budget, Limit, Rat};
use pcsp_measure::{Error, Result, Terms, Weight};
use pcsp_solve::Mdp;

use self::likeliest::{Likeliest, cost};
use self::store::Store;
use self::successors::{Batch, Stepper};
use crate::graph::Graph;
use crate::keys::hash;
use crate::layout::Layout;
use crate::memo::{Memo, Miss};
use crate::model::{Model, Moves};
use crate::monitor::{ACCEPT, HORIZON, Monitor, SINKS, UNKNOWN};
use crate::steps::{met_after, reached_by};
use crate::system::{Label, System};

/// How far to explore.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// Only this many positions, but for those that the monitor calls free. Later ones lead to [`HORIZON`].
    pub depth: Option<u64>,
    /// Stop once [`REJECT`](crate::REJECT) is reached, by a shortest trace.
    pub until_rejected: bool,
    /// Only find out whether it can be reached. The graph then has no states but those on the way, if any.
    pub verdict: bool,
    /// Leave loops of τ moves as they are, for a question that counts internal steps.
    pub keeps_loops: bool,
    /// Pause at about this many states.
    pub states: usize,
    /// Take the likeliest states first, not the nearest. This goes with no depth and no shortest trace.
    pub likeliest: bool,
}

impl Default for Search {
    fn default() -> Self {
        Self {
            depth: None,
            until_rejected: false,
            verdict: false,
            keeps_loops: false,
            states: usize::MAX,
            likeliest: false,
        }
    }
}

/// Whether to pause, given the rows so far and the number of states found.
pub type Pause<'p> = &'p mut dyn FnMut(&Mdp, usize) -> bool;

/// A thread takes states in batches of at most this many, and a round has at most this many batches.
const BATCH: usize = 256;
const ROUND: usize = 32;
/// A round is cut short if it would have about this many entries.
const ROUND_ENTRIES: usize = 1 << 17;
/// With fewer states waiting, it is not worth waking another thread.
const SHARED: usize = 512;
/// By this many states the fields have about their full sizes. The search then starts again, with shorter keys.
const TRIAL: usize = 4096;
/// Past this many states, the limits are checked once in 64.
const THIN: usize = 1 << 16;
/// Entries are numbered in 32 bits.
const MAX_ENTRIES: usize = 1 << 31;

/// The reachable part of a model and a monitor. A limit gives the part reached so far, and so does `pause`, which is
/// asked after each batch of states.
pub fn explore<'a>(
    terms: &Terms,
    model: Rc<dyn Model + 'a>,
    monitor: &mut dyn Monitor,
    search: Search,
    pause: Pause,
) -> Result<Graph<'a>> {
    let mut explorer = Explorer {
        terms,
        budget: terms.budget(),
        layout: Layout::new(model.fields() + 1),
        model,
        monitor,
        memo: Memo::default(),
        store: Store::default(),
        search,
        order: Likeliest::default(),
        paused: false,
        stuck: Vec::new(),
    };
    let mut mistake = None;
    loop {
        let Search { depth, until_rejected, verdict, likeliest, .. } = explorer.search;
        explorer.store = Store::new(depth.is_some() || until_rejected, !verdict);
        (explorer.order, explorer.paused) = Default::default();
        let limit = match if likeliest { explorer.run_likeliest(pause) } else { explorer.run(pause) } {
            Ok(End::Done) => None,
            Ok(End::Again) => continue,
            Err(Error::Limit(limit)) => Some(*limit),
            // The way to a mistake needs the rows, which a search for a verdict does not keep.
            Err(error @ Error::Invalid(_)) if verdict => {
                (explorer.search.verdict, mistake) = (false, Some(error));
                continue;
            }
            Err(error) => return Err(explorer.with_run(error)),
        };
        if let Some(error) = mistake {
            return Err(error);
        }
        if !explorer.is_revised()? {
            return if verdict { explorer.verdict(limit) } else { explorer.finish(limit) };
        }
    }
}

/// The most states of the next round, if they are like those of this batch.
#[inline]
fn most_after(batch: &Batch, most: usize) -> usize {
    let is_narrow = batch.entries.len() <= ROUND_ENTRIES / ROUND && most == ROUND * BATCH;
    if is_narrow { most } else { (ROUND_ENTRIES * batch.states.len() / batch.entries.len()).clamp(1, ROUND * BATCH) }
}

enum End {
    Done,
    /// The search must start afresh.
    Again,
}

struct Explorer<'a, 'm> {
    terms: &'m Terms,
    budget: Budget,
    model: Rc<dyn Model + 'a>,
    monitor: &'m mut dyn Monitor,
    memo: Memo,
    layout: Layout,
    store: Store,
    search: Search,
    order: Likeliest,
    paused: bool,
    /// The state whose moves gave an error.
    stuck: Vec<u32>,
}

impl<'a> Explorer<'a, '_> {
    /// Breadth first, in rounds. While one round's targets are numbered, the other threads step the next round's states.
    /// The rounds are the same however many threads there are.
    fn run(&mut self, pause: Pause) -> Result<End> {
        self.begin()?;
        let (mut ready, mut next, mut spare) = (Vec::<Batch>::new(), Vec::new(), Vec::new());
        let (mut single, mut layer, mut most, mut unchecked) = (Batch::default(), 0, ROUND * BATCH, 0);
        loop {
            let waiting = self.store.waiting();
            if waiting == 0 && ready.is_empty() {
                if self.search.until_rejected && self.store.rejected || !self.store.next_layer(&self.budget)? {
                    return Ok(self.check(pause, false)?.unwrap_or(End::Done));
                }
                layer += 1;
                continue;
            }
            let last = self.search.depth == Some(layer + 1);
            if waiting < SHARED && ready.is_empty() {
                self.store.hand_out(waiting.min(most), &mut single);
                self.generate(Model::moves, &mut single, last)?;
                self.store.add(&mut single, &self.memo, &self.budget)?;
                most = most_after(&single, most);
                // A long, thin search would spend much of its time on checks.
                unchecked += waiting;
                if (self.store.keys.len() < THIN || unchecked >= 64)
                    && let Some(end) = self.check(pause, false)?
                {
                    return Ok(end);
                }
                unchecked %= 64;
                continue;
            }
            // Half are kept back, so that there are states to step while these are numbered.
            let size = if waiting < SHARED { 0 } else { (waiting / 2).min(most) };
            let each = size.div_ceil(8).clamp(1, BATCH);
            for first in (0..size).step_by(each) {
                let mut batch = spare.pop().unwrap_or_default();
                self.store.hand_out(each.min(size - first), &mut batch);
                next.push(batch);
            }
            self.overlap(&mut ready, &mut next, last)?;
            self.budget.check()?;
            most = ready.first().map_or(most, |batch| most_after(batch, most));
            spare.append(&mut ready);
            if let Some(end) = self.check(pause, !next.is_empty())? {
                return Ok(end);
            }
            next.iter_mut().try_for_each(|batch| self.generate(Model::moves, batch, last))?;
            std::mem::swap(&mut ready, &mut next);
        }
    }

    /// Numbers the targets of some batches, and meanwhile takes others as far as the shared tables go.
    fn overlap(&mut self, ready: &mut [Batch], next: &mut [Batch], last: bool) -> Result<(), Limit> {
        let Self { model, monitor, memo, layout, store, budget, search, .. } = self;
        let stepper =
            Stepper { memo, layout, last, minds_divergence: monitor.minds_divergence(), minds_loops: search.verdict };
        let (mut ready, mut added, others) = (ready.iter_mut(), Ok(()), rayon::current_num_threads() - 1);
        let next = Mutex::new(next.iter_mut());

        model.share(&mut |shared| {
            let work = || {
                shared(&mut |moves| {
                    while let Some(batch) = next.lock().ok().and_then(|mut next| next.next()) {
                        // A miss only leaves the rest of the batch to the owner.
                        _ = stepper.extend(|state, rows| moves(state, rows).then_some(()).ok_or(Miss::Unshared), batch);
                    }
                })
            };
            rayon::in_place_scope(|scope| {
                (0..others.min(ROUND)).for_each(|_| scope.spawn(|_| work()));
                added = ready.try_for_each(|batch| store.add(batch, memo, budget));
                work();
            });
        });

        added.and_then(|()| ready.try_for_each(|batch| store.add(batch, memo, budget)))
    }

    fn run_likeliest(&mut self, pause: Pause) -> Result<End> {
        self.begin()?;
        let (terms, mut batch, mut costs) = (self.terms, Batch::default(), Vec::new());
        for &(state, weight) in self.store.starts.iter().flatten().filter(|entry| entry.0 >= SINKS) {
            self.order.reach(None, state, cost(&terms.value(weight)));
        }
        loop {
            let done = self.order.taken.len();
            batch.load(
                &self.store.keys,
                std::iter::from_fn(|| self.order.take()).take((done / 256).clamp(1, ROUND * BATCH)),
            );
            if batch.numbers.is_empty() {
                return Ok(End::Done);
            }
            self.generate(Model::moves, &mut batch, false)?;
            self.store.add(&mut batch, &self.memo, &self.budget)?;
            let Store { mdp, weights, .. } = &self.store;
            costs.extend(weights[costs.len()..].iter().map(|&weight| cost(&terms.value(weight))));
            for position in done..self.order.taken.len() {
                let entries = mdp.rows(SINKS + position as u32).flat_map(|row| mdp.entries(row));
                for (target, weight) in entries.filter(|entry| entry.0 >= SINKS) {
                    self.order.reach(Some(self.order.taken[position]), target, costs[weight as usize]);
                }
            }
            if let Some(end) = self.check(pause, false)? {
                return Ok(end);
            }
        }
    }

    /// Checks the limits, and whether the search is over for now.
    #[inline]
    fn check(&mut self, pause: Pause, is_busy: bool) -> Result<Option<End>> {
        if self.is_revised()? {
            return Ok(Some(End::Again));
        }
        let Store { keys, mdp, tree, .. } = &self.store;
        self.budget.states(keys.len() - SINKS as usize)?;
        if mdp.entry_count() > MAX_ENTRIES {
            return Err(Limit::Fixed(format!("the limit of {MAX_ENTRIES} transitions was reached")).into());
        }
        if let Some(tree) = tree.as_ref().filter(|tree| tree.may_loop || tree.culprit.is_some()) {
            self.search.verdict = !tree.may_loop;
            return Ok(Some(if tree.may_loop { End::Again } else { End::Done }));
        }
        let is_wanted = keys.len() > self.search.states || tree.is_none() && pause(mdp, keys.len());
        self.paused =
            is_wanted && (is_busy || self.search.likeliest || self.store.waiting() > 0 || self.store.holds_some());
        if !self.paused && keys.len() > TRIAL && !self.layout.is_compact() && self.search.states > 4 * TRIAL {
            self.layout = self.layout.compact();
            return Ok(Some(End::Again));
        }
        Ok(self.paused.then_some(End::Done))
    }

    #[inline]
    fn is_revised(&mut self) -> Result<bool> {
        let Some(model) = self.model.revise(self.store.keys.len())? else { return Ok(false) };
        (self.layout, self.model) = (Layout::new(model.fields() + 1), model);
        Ok(true)
    }

    /// Completes a batch on this thread, filling in what is missing.
    #[inline]
    fn generate(
        &mut self,
        moves: impl Fn(&(dyn Model + 'a), &[u32], &mut dyn Moves) -> Result<()>,
        batch: &mut Batch,
        last: bool,
    ) -> Result<()> {
        while batch.states.len() < batch.sources.len() {
            let Self { model, monitor, memo, layout, search, .. } = self;
            let stepper = Stepper {
                memo,
                layout,
                last,
                minds_divergence: monitor.minds_divergence(),
                minds_loops: search.verdict,
            };
            match stepper.extend(|state, rows| moves(&**model, state, rows).map_err(Miss::Failed), batch) {
                Ok(()) => break,
                Err(Miss::Room(field, value)) => layout.admit(field, value),
                Err(miss) => memo.fill(miss, *monitor, self.terms).inspect_err(|_| {
                    self.stuck = layout.state(batch.sources.get(batch.states.len()));
                })?,
            }
            self.budget.tick()?;
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<()> {
        let first = self.monitor.start()?;
        if first < SINKS || self.search.depth == Some(0) {
            self.store.starts.push(vec![(first.min(HORIZON), Weight::ONE)]);
            return Ok(());
        }
        let mut batch = Batch::default();
        if self.layout.change(&mut vec![0; self.layout.words()], 0, 0, first).is_err() {
            self.layout.admit(0, first);
        }
        batch.sources.widen(self.layout.words());
        batch.sources.push(&[]);
        _ = self.layout.change(batch.sources.get_mut(0), 0, 0, first);
        self.generate(|model, _, moves| model.start(moves), &mut batch, false)?;
        self.budget.states(batch.entries.len())?;
        Ok(self.store.start(&mut batch, &self.budget)?)
    }

    /// The graph of a search that kept no rows. The states on the way to a rejection are stepped again.
    fn verdict(mut self, limit: Option<Limit>) -> Result<Graph<'a>> {
        let Store { keys, tree, starts, .. } = std::mem::replace(&mut self.store, Store::new(false, true));
        let (tree, mut batch) = (tree.unwrap_or_default(), Batch::default());
        if let Some(culprit) = tree.culprit {
            self.begin()?;
            for state in tree.path(culprit) {
                let Store { keys: again, index, .. } = &mut self.store;
                again.widen(keys.words());
                let mut key = keys.get(state as usize).to_vec();
                key.resize(again.words(), 0);
                self.order.taken.push(index.intern(again, &key, hash(&key)));
                batch.load(again, self.order.taken.last().copied().into_iter());
                self.generate(Model::moves, &mut batch, false)?;
                self.store.add(&mut batch, &self.memo, &self.budget)?;
            }
        } else if keys.len() == SINKS as usize {
            self.store.starts = starts;
        } else {
            self.store.starts.push(vec![(if tree.is_doubtful { UNKNOWN } else { ACCEPT }, Weight::ONE)]);
        }
        Ok(Graph { unlisted: keys.len() - SINKS as usize, ..self.finish(limit)? })
    }

    /// Adds to an error a shortest run that meets it.
    fn with_run(mut self, error: Error) -> Error {
        let (terms, narrates) = (self.terms, self.model.narrate(&[]).is_some());
        if !matches!(&error, Error::Invalid(fault) if narrates || fault.place.is_some()) {
            return error;
        }
        let stuck = std::mem::take(&mut self.stuck);
        let Ok(graph) = self.finish(None) else { return error };
        let Some((path, end)) = graph.path_to(|state| state >= SINKS && graph.state(state) == stuck) else {
            return error;
        };
        if narrates {
            return reached_by(error, graph.narrate(&path, end));
        }
        let events = path.iter().filter_map(|step| graph.label(step.1).event());
        met_after(error, events.map(|event| terms.name(event).to_string()).collect())
    }

    fn finish(self, limit: Option<Limit>) -> Result<Graph<'a>> {
        let Self { terms, model, monitor, layout, store, search, order, paused, .. } = self;
        let Store { mut keys, index, mut mdp, mut labels, mut starts, weights, .. } = store;
        drop(index);
        if search.likeliest || search.verdict {
            // Rows stand in the order that states were taken, and targets have the numbers that they were found under.
            let expanded = (0..SINKS).chain(order.taken).take(mdp.state_count());
            let (mut numbers, found) = (vec![UNKNOWN; keys.len()], std::mem::take(&mut keys));
            keys.widen(found.words());
            for (new, old) in (0..).zip(expanded) {
                numbers[old as usize] = new;
                keys.push(found.get(old as usize));
            }
            mdp.map_targets(|target| numbers[target as usize]);
            starts.iter_mut().flatten().for_each(|entry| entry.0 = numbers[entry.0 as usize]);
        }
        weights.into_iter().for_each(|weight| _ = mdp.intern(terms.value(weight)));
        for _ in mdp.state_count()..keys.len() {
            mdp.push_sure_state(UNKNOWN);
            labels.push(Label::UNEXPLORED);
        }
        let values = |start: Vec<_>| start.into_iter().map(|(state, weight)| (state, terms.value(weight))).collect();
        let mut starts: Vec<_> = starts.into_iter().map(values).collect();
        if starts.is_empty() {
            starts.push(vec![(UNKNOWN, Rat::ONE)]);
        }
        let mut graph =
            Graph { system: System { mdp, labels, starts }, limit, paused, model, unlisted: 0, layout, keys };
        if !search.keeps_loops {
            graph.close_internal_loops(monitor)?;
        }
        Ok(graph)
    }
}
