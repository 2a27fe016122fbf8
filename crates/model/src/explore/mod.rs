//! Exploration of a model beside a monitor.

mod likeliest;
mod store;
mod successors;

use std::rc::Rc;

use pcsp_base::{Budget, Limit, Rat};
use pcsp_measure::{Error, Result, Terms, Weight};
use pcsp_solve::Mdp;

use self::likeliest::{Likeliest, cost};
use self::store::Store;
use self::successors::{Batch, Stepper};
use crate::graph::Graph;
use crate::memo::{Memo, Miss};
use crate::model::{Model, Moves};
use crate::monitor::{HORIZON, Monitor, SINKS, UNKNOWN};
use crate::packing::{Keys, Layout};
use crate::steps::reached_by;
use crate::system::{Label, System};

/// How far to explore.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// Only this many positions. Later ones lead to [`HORIZON`].
    pub depth: Option<u64>,
    /// Stop once [`REJECT`](crate::REJECT) is reached, by a shortest trace.
    pub until_rejected: bool,
    /// Leave loops of τ moves as they are, for a question that counts internal steps.
    pub keeps_loops: bool,
    /// Pause at about this many states.
    pub states: usize,
    /// Take the likeliest states first, not the nearest. This goes with no depth and no shortest trace.
    pub likeliest: bool,
}

impl Default for Search {
    fn default() -> Self {
        Self { depth: None, until_rejected: false, keeps_loops: false, states: usize::MAX, likeliest: false }
    }
}

/// Whether to pause, given the rows so far and the number of states found.
pub type Pause<'p> = &'p mut dyn FnMut(&Mdp, usize) -> bool;

/// States are expanded in batches of at most this many.
const BATCH: usize = 4096;
/// A smaller batch is not worth waking another thread for.
const SHARED_BATCH: usize = 256;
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
    loop {
        let (layout, store) =
            (Layout::new(model.fields() + 1), Store::new(search.depth.is_some() || search.until_rejected));
        let (model, budget, (memo, order, paused, revised, stuck)) =
            (model.clone(), terms.budget(), Default::default());
        let mut explorer =
            Explorer { terms, budget, model, monitor, memo, layout, store, search, order, paused, revised, stuck };
        let limit = match if search.likeliest { explorer.run_likeliest(pause) } else { explorer.run(pause) } {
            Ok(()) => None,
            Err(Error::Limit(limit)) => Some(*limit),
            Err(error) => return Err(explorer.with_run(error)),
        };
        if !explorer.is_revised()? {
            return explorer.finish(limit);
        }
    }
}

struct Explorer<'a, 'm> {
    terms: &'m Terms,
    budget: Budget,
    model: Rc<dyn Model + 'a>,
    monitor: &'m mut dyn Monitor,
    memo: Memo,
    /// The monitor's state is the last field.
    layout: Layout,
    store: Store,
    search: Search,
    order: Likeliest,
    paused: bool,
    revised: bool,
    /// The state whose moves gave an error.
    stuck: Vec<u32>,
}

impl<'a> Explorer<'a, '_> {
    /// Breadth first, with the next batch generated while the last is numbered.
    fn run(&mut self, pause: Pause) -> Result<()> {
        self.begin()?;
        let budget = &self.budget.clone();
        let (mut sources, mut ready, mut next) = (Keys::default(), Batch::default(), Batch::default());
        let (mut cursor, mut layer) = (SINKS as usize, 0);
        let threads = rayon::current_num_threads();
        while !self.is_revised()? {
            // `ready` holds the rows of the states just before the cursor, whose targets have no numbers yet.
            let waiting = self.store.keys.len() - cursor;
            let size = if waiting >= 2 * SHARED_BATCH { (waiting / 2).min(BATCH) } else { waiting };
            if size == 0 && ready.states.is_empty() {
                if self.search.until_rejected && self.store.rejected || !self.store.next_layer(budget)? {
                    return Ok(());
                }
                layer += 1;
                continue;
            }
            sources.truncate(0);
            sources.widen(self.store.keys.words());
            (cursor..cursor + size).for_each(|state| sources.push(self.store.keys.get(state)));
            cursor += size;

            let last = self.search.depth == Some(layer + 1);
            self.store.index.reserve(self.store.keys.len() + ready.entries.len(), budget)?;
            if threads > 1 && size >= SHARED_BATCH && !ready.states.is_empty() {
                let Self { model, monitor, memo, layout, store, .. } = self;
                let stepper = Stepper { memo, layout, last, minds_divergence: monitor.minds_divergence() };
                model.share(&mut |shared| {
                    let moves =
                        |state: &[u32], moves: &mut dyn Moves| shared(state, moves).then_some(()).ok_or(Miss::Unshared);
                    rayon::in_place_scope(|scope| {
                        // A miss only leaves the rest of the batch to this thread.
                        scope.spawn(|_| _ = stepper.extend(moves, &sources, &mut next));
                        store.add(&mut ready);
                    });
                });
            }
            self.store.add(&mut ready);
            if self.must_pause(pause)? && self.store.mdp.state_count() < self.store.keys.len() {
                self.paused = true;
                break;
            }
            if size >= SHARED_BATCH {
                budget.check()?;
            }
            self.generate(Model::moves, &sources, &mut next, last)?;
            std::mem::swap(&mut ready, &mut next);
        }
        Ok(())
    }

    fn run_likeliest(&mut self, pause: Pause) -> Result<()> {
        self.begin()?;
        let (terms, budget) = (self.terms, &self.budget.clone());
        for &(state, weight) in self.store.starts.iter().flatten().filter(|entry| entry.0 >= SINKS) {
            self.order.reach(None, state, cost(&terms.value(weight)));
        }
        let (mut sources, mut batch, mut costs) = (Keys::default(), Batch::default(), Vec::new());
        while !self.is_revised()? && !self.paused {
            let done = self.order.taken.len();
            sources.truncate(0);
            sources.widen(self.store.keys.words());
            for state in std::iter::from_fn(|| self.order.take()).take((done / 256).clamp(1, BATCH)) {
                sources.push(self.store.keys.get(state as usize));
            }
            if sources.len() == 0 {
                break;
            }
            self.generate(Model::moves, &sources, &mut batch, false)?;
            self.store.index.reserve(self.store.keys.len() + batch.entries.len(), budget)?;
            self.store.add(&mut batch);
            let Store { mdp, weights, .. } = &self.store;
            costs.extend(weights[costs.len()..].iter().map(|&weight| cost(&terms.value(weight))));
            for position in done..self.order.taken.len() {
                let entries = mdp.rows(SINKS + position as u32).flat_map(|row| mdp.entries(row));
                for (target, weight) in entries.filter(|entry| entry.0 >= SINKS) {
                    self.order.reach(Some(self.order.taken[position]), target, costs[weight as usize]);
                }
            }
            self.paused = self.must_pause(pause)?;
        }
        Ok(())
    }

    /// Checks the limits, and tells whether the search or its caller wants no more states for now.
    fn must_pause(&self, pause: Pause) -> Result<bool> {
        let Store { keys, mdp, .. } = &self.store;
        self.budget.states(keys.len() - SINKS as usize)?;
        if mdp.entry_count() > MAX_ENTRIES {
            return Err(Limit::Fixed(format!("the limit of {MAX_ENTRIES} transitions was reached")).into());
        }
        Ok(keys.len() > self.search.states || pause(mdp, keys.len()))
    }

    fn is_revised(&mut self) -> Result<bool> {
        self.revised = self.revised || self.model.revise()?;
        Ok(self.revised)
    }

    /// Completes a batch on this thread, filling in what is missing.
    fn generate(
        &mut self,
        moves: fn(&(dyn Model + 'a), &[u32], &mut dyn Moves) -> Result<()>,
        sources: &Keys,
        batch: &mut Batch,
        last: bool,
    ) -> Result<()> {
        loop {
            let Self { model, monitor, memo, layout, .. } = self;
            let stepper = Stepper { memo, layout, last, minds_divergence: monitor.minds_divergence() };
            let moves = |state: &[u32], rows: &mut dyn Moves| moves(&**model, state, rows).map_err(Miss::Failed);
            match stepper.extend(moves, sources, batch) {
                Ok(()) => return Ok(()),
                Err(Miss::Room(field, value)) => layout.admit(field, value),
                Err(miss) => memo.fill(miss, *monitor, self.terms).inspect_err(|_| {
                    self.stuck = layout.state(sources.get(batch.states.len()));
                })?,
            }
            self.budget.tick()?;
        }
    }

    fn begin(&mut self) -> Result<()> {
        let (first, field) = (self.monitor.start()?, self.model.fields());
        if first < SINKS || self.search.depth == Some(0) {
            self.store.starts.push(vec![(first.min(HORIZON), Weight::ONE)]);
            return Ok(());
        }
        let (mut origin, mut batch) = (Keys::default(), Batch::default());
        self.layout.admit(field, first);
        origin.push(&[]);
        _ = self.layout.change(origin.get_mut(0), field, 0, first);
        self.generate(|model, _, moves| model.start(moves), &origin, &mut batch, false)?;
        self.budget.states(batch.entries.len())?;
        self.store.index.reserve(batch.entries.len() + SINKS as usize, &self.budget)?;
        self.store.start(&batch);
        Ok(())
    }

    /// Adds to an error a shortest run that meets it.
    fn with_run(mut self, error: Error) -> Error {
        if self.model.narrate(&[]).is_none() {
            return error;
        }
        let stuck = std::mem::take(&mut self.stuck);
        let run = self.finish(None).ok().and_then(|graph| {
            let (path, end) = graph.path_to(|state| state >= SINKS && graph.state(state) == stuck)?;
            graph.narrate(&path, end)
        });
        reached_by(error, run)
    }

    fn finish(self, limit: Option<Limit>) -> Result<Graph<'a>> {
        let Self { terms, model, monitor, layout, store, search, order, paused, .. } = self;
        let Store { mut keys, index, mut mdp, mut labels, mut starts, weights, .. } = store;
        drop(index);
        if search.likeliest {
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
        let mut graph = Graph { system: System { mdp, labels, starts }, limit, paused, model, layout, keys };
        if !search.keeps_loops {
            graph.close_internal_loops(monitor)?;
        }
        Ok(graph)
    }
}
