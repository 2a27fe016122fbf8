//! Exploration of a network beside a monitor.

use pcsp_base::Limit;
use pcsp_measure::{Error, Event, Process, Result, Weight};
use pcsp_solve::Mdp;

use crate::graph::{Graph, Label, REJECT, SINKS, UNKNOWN};
use crate::likeliest::{Likeliest, cost};
use crate::network::{Miss, Network};
use crate::packing::{Index, Keys, Layout, hash};
use crate::state::Automaton;
use crate::successors::{Batch, KEYED, MAX_ROW, Memo, Stepper};
use crate::topology::Hiding;

/// How a trace came to be padded with τ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Terminated,
    Deadlocked,
    Diverged,
}

/// A deterministic reader of traces. Its states are small numbers, and those below [`SINKS`] are final.
pub trait Monitor {
    fn start(&mut self) -> Result<u32>;

    /// The state after a visible event or ✓.
    fn step(&mut self, state: u32, event: Event) -> Result<u32>;

    /// The sink for a trace that ends here.
    fn end(&mut self, state: u32, ending: Ending) -> Result<u32>;

    /// Whether a divergent part ends the run even if other parts can move.
    fn minds_divergence(&self) -> bool {
        false
    }
}

/// How far to explore.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// Only this many positions. Later ones lead to [`HORIZON`](crate::HORIZON).
    pub depth: Option<u64>,
    /// Stop once [`REJECT`] is reached, by a shortest trace.
    pub until_rejected: bool,
    pub hiding: Hiding,
    /// Pause at about this many states.
    pub states: usize,
    /// Take the likeliest states first, not the nearest. This goes with no depth and no shortest trace.
    pub likeliest: bool,
}

impl Default for Search {
    fn default() -> Self {
        Self { depth: None, until_rejected: false, hiding: Hiding::Keep, states: usize::MAX, likeliest: false }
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

/// The reachable part of a process and a monitor. A limit gives the part reached so far.
pub fn explore<'a>(
    automaton: &'a Automaton<'a>,
    process: Process,
    monitor: &mut dyn Monitor,
    search: Search,
) -> Result<Graph<'a>> {
    explore_until(automaton, process, monitor, search, &mut |_, _| false)
}

/// [`explore`], asking after each batch of states whether to pause.
pub fn explore_until<'a>(
    automaton: &'a Automaton<'a>,
    process: Process,
    monitor: &mut dyn Monitor,
    search: Search,
    pause: Pause,
) -> Result<Graph<'a>> {
    let mut nested = true;
    loop {
        let network = Network::new(automaton, process, search.hiding, nested)?;
        let mut explorer = Explorer {
            layout: Layout::new(network.tables.len() + 1),
            network,
            monitor,
            memo: Memo::default(),
            store: Store::new(search.depth.is_some() || search.until_rejected),
            search,
            order: Likeliest::default(),
            paused: false,
        };
        let limit = match if search.likeliest { explorer.run_likeliest(pause) } else { explorer.run(pause) } {
            Ok(()) => None,
            Err(Error::Limit(limit)) => Some(*limit),
            Err(error) => return Err(error),
        };
        if !explorer.network.needs_settling {
            return explorer.finish(limit);
        }
        nested = false;
    }
}

/// The states found and the rows built.
struct Store {
    keys: Keys,
    index: Index,
    mdp: Mdp,
    labels: Vec<Label>,
    start: Vec<(u32, Weight)>,
    /// The weights in use, and their numbers in the matrix by their numbers in the terms.
    weights: Vec<Weight>,
    numbers: Vec<u32>,
    hashes: Vec<u32>,
    rejected: bool,
    /// When states go in order of visible distance: the targets of visible moves, held back until the layer's τ moves
    /// are done, each with its entry.
    held: Option<(Keys, Vec<usize>)>,
}

impl Store {
    fn new(layered: bool) -> Self {
        let (mut keys, mut mdp) = (Keys::new(), Mdp::default());
        for sink in 0..SINKS {
            keys.push(&[]);
            mdp.push_sure_state(sink);
        }
        Self {
            keys,
            index: Index::new(),
            mdp,
            labels: vec![Label::STOP; SINKS as usize],
            start: Vec::new(),
            weights: vec![Weight::ONE],
            numbers: vec![Mdp::ONE],
            hashes: Vec::new(),
            rejected: false,
            held: layered.then(|| (Keys::new(), Vec::new())),
        }
    }

    #[inline]
    fn number(&mut self, weight: Weight) -> u32 {
        match self.numbers.get(weight.index()) {
            Some(&number) if number != u32::MAX => number,
            _ => {
                self.numbers.resize(self.numbers.len().max(weight.index() + 1), u32::MAX);
                self.numbers[weight.index()] = self.weights.len() as u32;
                self.weights.push(weight);
                self.numbers[weight.index()]
            }
        }
    }

    /// Numbers the targets of a batch and appends its rows. The index must have room.
    fn add(&mut self, batch: &mut Batch) {
        batch.keys.widen(self.keys.words());
        self.keys.widen(batch.keys.words());
        self.hashes.clear();
        self.hashes.extend((0..batch.entries.len()).map(|entry| hash(batch.keys.get(entry))));
        let (mut row, mut entry) = (0, 0);
        for &rows_end in &batch.states {
            for &(label, entries_end) in &batch.rows[row..rows_end as usize] {
                while entry < entries_end as usize {
                    if entry % 64 == 0 && self.held.is_none() {
                        self.index.fetch(&self.hashes[entry..self.hashes.len().min(entry + 64)]);
                    }
                    let ((weight, sink), key) = (batch.entries[entry], batch.keys.get(entry));
                    let target = match &mut self.held {
                        _ if sink != KEYED => sink,
                        Some((keys, entries)) if label != Label::INTERNAL => {
                            keys.widen(key.len());
                            keys.push(key);
                            entries.push(self.mdp.entry_count());
                            UNKNOWN
                        }
                        _ => self.index.intern(&mut self.keys, key, self.hashes[entry]),
                    };
                    self.rejected |= sink == REJECT;
                    let weight = self.number(weight);
                    self.mdp.push(target, weight);
                    entry += 1;
                }
                self.mdp.end_row();
                self.labels.push(label);
            }
            row = rows_end as usize;
            self.mdp.end_state();
        }
        batch.clear();
    }
}

struct Explorer<'a, 'm> {
    network: Network<'a>,
    monitor: &'m mut dyn Monitor,
    memo: Memo,
    layout: Layout,
    store: Store,
    search: Search,
    order: Likeliest,
    paused: bool,
}

impl<'a> Explorer<'a, '_> {
    /// Breadth first, with the next batch generated while the last is numbered.
    fn run(&mut self, pause: Pause) -> Result<()> {
        self.begin()?;
        let budget = &self.network.automaton.budget;
        let (mut sources, mut ready, mut next) = (Keys::new(), Batch::new(), Batch::new());
        let (mut cursor, mut layer) = (SINKS as usize, 0);
        let threads = rayon::current_num_threads();
        while !self.network.needs_settling {
            // `ready` holds the rows of the states just before the cursor, whose targets have no numbers yet.
            let waiting = self.store.keys.len() - cursor;
            let size = if waiting >= 2 * SHARED_BATCH { (waiting / 2).min(BATCH) } else { waiting };
            if size == 0 && ready.states.is_empty() {
                if self.search.until_rejected && self.store.rejected || !self.next_layer()? {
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
                let Self { network, monitor, memo, layout, store, .. } = self;
                let minds_divergence = monitor.minds_divergence();
                let stepper = Stepper { tables: &network.tables, memo, layout, last, minds_divergence };
                rayon::in_place_scope(|scope| {
                    // A miss only leaves the rest of the batch to this thread.
                    scope.spawn(|_| _ = stepper.extend(&sources, &mut next));
                    store.add(&mut ready);
                });
            } else {
                self.store.add(&mut ready);
            }
            if self.must_pause(pause)? && self.store.mdp.state_count() < self.store.keys.len() {
                self.paused = true;
                break;
            }
            if size >= SHARED_BATCH {
                budget.check()?;
            }
            self.generate(&sources, &mut next, last)?;
            std::mem::swap(&mut ready, &mut next);
        }
        Ok(())
    }

    fn run_likeliest(&mut self, pause: Pause) -> Result<()> {
        self.begin()?;
        let (terms, budget) = (self.network.automaton.terms, &self.network.automaton.budget);
        for &(state, weight) in self.store.start.iter().filter(|entry| entry.0 >= SINKS) {
            self.order.reach(None, state, cost(&terms.value(weight)));
        }
        let (mut sources, mut batch, mut costs) = (Keys::new(), Batch::new(), Vec::new());
        while !self.network.needs_settling && !self.paused {
            let done = self.order.taken.len();
            sources.truncate(0);
            sources.widen(self.store.keys.words());
            for state in std::iter::from_fn(|| self.order.take()).take((done / 256).clamp(1, BATCH)) {
                sources.push(self.store.keys.get(state as usize));
            }
            if sources.len() == 0 {
                break;
            }
            self.generate(&sources, &mut batch, false)?;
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
        self.network.automaton.budget.states(keys.len() - SINKS as usize)?;
        if mdp.entry_count() > MAX_ENTRIES {
            return Err(Limit::Fixed(format!("the limit of {MAX_ENTRIES} transitions was reached")).into());
        }
        Ok(keys.len() > self.search.states || pause(mdp, keys.len()))
    }

    /// Completes a batch, filling the tables as it needs.
    fn generate(&mut self, sources: &Keys, batch: &mut Batch, last: bool) -> Result<()> {
        let (terms, minds_divergence) = (self.network.automaton.terms, self.monitor.minds_divergence());
        loop {
            let stepper = Stepper {
                tables: &self.network.tables,
                memo: &self.memo,
                layout: &self.layout,
                last,
                minds_divergence,
            };
            let Err(miss) = stepper.extend(sources, batch) else { return Ok(()) };
            self.network.automaton.budget.tick()?;
            match miss {
                Miss::State(..) | Miss::Plans => self.network.fill(miss)?,
                Miss::Target(part) => {
                    self.network.fill(miss)?;
                    let component = part.component as usize;
                    self.layout.admit(component, self.network.tables.local_count(component));
                }
                Miss::Monitor(state, Some(event)) => {
                    let mut next = self.monitor.step(state, event)?;
                    if event == Event::TICK && next >= SINKS {
                        next = self.monitor.end(next, Ending::Terminated)?;
                    }
                    self.layout.admit(self.network.tables.len(), next as usize + 1);
                    self.memo.learn(state, event, next);
                }
                Miss::Monitor(state, None) => {
                    let sinks =
                        [self.monitor.end(state, Ending::Deadlocked)?, self.monitor.end(state, Ending::Diverged)?];
                    self.memo.endings.insert(state, sinks);
                }
                Miss::Product(left, right) => _ = self.memo.products.insert((left, right), terms.times(left, right)),
                Miss::TooWide => return Err(Limit::Fixed(format!("one move has more than {MAX_ROW} outcomes")).into()),
            }
        }
    }

    /// Multiplies out the components' first tosses.
    fn begin(&mut self) -> Result<()> {
        let (terms, budget) = (self.network.automaton.terms, &self.network.automaton.budget);
        let monitor = self.monitor.start()?;
        if monitor < SINKS || self.search.depth == Some(0) {
            self.store.start.push((monitor.min(crate::HORIZON), Weight::ONE));
            return Ok(());
        }
        let mut fields = self.network.initial()?;
        (0..fields.len()).for_each(|field| self.layout.admit(field, self.network.tables.local_count(field)));
        self.layout.admit(fields.len(), monitor as usize + 1);
        fields.push(vec![(Some(monitor), Weight::ONE)]);
        let count = fields.iter().fold(1usize, |count, field| count.saturating_mul(field.len()));
        budget.states(count)?;
        budget.reserve(count * (8 * self.layout.words() + 32))?;
        self.store.keys.widen(self.layout.words());
        self.store.index.reserve(count + SINKS as usize, budget)?;
        let mut start = Vec::new();
        for mut combination in 0..count {
            budget.tick()?;
            let (mut key, mut weight, mut lost) = (vec![0; self.layout.words()], Weight::ONE, false);
            for (field, options) in fields.iter().enumerate() {
                let (local, share) = options[combination % options.len()];
                combination /= options.len();
                self.layout.flip(&mut key, field, local.unwrap_or(0));
                (weight, lost) = (terms.times(weight, share), lost || local.is_none());
            }
            let Store { index, keys, .. } = &mut self.store;
            start.push((if lost { UNKNOWN } else { index.intern(keys, &key, hash(&key)) }, weight));
        }
        self.store.start = start;
        Ok(())
    }

    /// Numbers the targets that were held back. Returns whether there were any.
    fn next_layer(&mut self) -> Result<bool> {
        let Store { keys, index, mdp, held: Some((held, entries)), .. } = &mut self.store else { return Ok(false) };
        index.reserve(keys.len() + entries.len(), &self.network.automaton.budget)?;
        held.widen(keys.words());
        for (position, &entry) in entries.iter().enumerate() {
            mdp.set_target(entry, index.intern(keys, held.get(position), hash(held.get(position))));
        }
        let any = !entries.is_empty();
        held.truncate(0);
        entries.clear();
        Ok(any)
    }

    fn finish(self, limit: Option<Limit>) -> Result<Graph<'a>> {
        let Self { network, monitor, layout, store, search, order, paused, .. } = self;
        let Store { mut keys, index, mut mdp, mut labels, mut start, weights, .. } = store;
        drop(index);
        if search.likeliest {
            // Rows stand in the order that states were taken, and targets have the numbers that they were found under.
            let expanded = (0..SINKS).chain(order.taken).take(mdp.state_count());
            let (mut numbers, found) = (vec![UNKNOWN; keys.len()], std::mem::replace(&mut keys, Keys::new()));
            keys.widen(found.words());
            for (new, old) in (0..).zip(expanded) {
                numbers[old as usize] = new;
                keys.push(found.get(old as usize));
            }
            mdp.map_targets(|target| numbers[target as usize]);
            start.iter_mut().for_each(|entry| entry.0 = numbers[entry.0 as usize]);
        }
        let terms = network.automaton.terms;
        weights.into_iter().for_each(|weight| _ = mdp.intern(terms.value(weight)));
        for _ in mdp.state_count()..keys.len() {
            mdp.push_sure_state(UNKNOWN);
            labels.push(Label::UNEXPLORED);
        }
        let mut start: Vec<_> = start.into_iter().map(|(state, weight)| (state, terms.value(weight))).collect();
        if start.is_empty() {
            start.push((UNKNOWN, pcsp_base::Rat::ONE));
        }
        let mut graph = Graph { mdp, labels, start, limit, paused, network, layout, keys };
        graph.close_internal_loops(monitor)?;
        Ok(graph)
    }
}
