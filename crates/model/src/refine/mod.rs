//! Strong probabilistic bisimulation, by refining a partition of the states and one of the rows against each other.
//!
//! Rows split by their probability of entering a block of states, and states by the blocks in which they have a row.
//! Only new blocks split others, and each is at most half its parent, so an entry is read O(log n) times.

mod partition;

use hashbrown::HashMap;
use itertools::Itertools;
use pcsp_base::{Budget, Interner, Limit, Rat};
use pcsp_solve::Mdp;

pub use self::partition::Partition;
use crate::system::{Label, Spread, System, gather};

const NONE: u32 = u32::MAX;

/// What a quotient does with a choice among moves that are all alike, as in `a -> STOP [] a -> STOP`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choices {
    /// It becomes one move, as bisimilarity has it.
    Merge,
    /// It stays a choice, so that only a measure looks like one.
    Keep,
}

/// One state for each class of strong bisimilarity. A state that was not explored is like no other.
pub fn quotient(system: &System, choices: Choices, budget: &Budget) -> Result<System, Limit> {
    let states = 0..system.mdp.state_count() as u32;
    let keeps_choice = |state| choices == Choices::Keep && system.mdp.rows(state).len() > 1;
    let apart = |state| match system.label(system.mdp.rows(state).start) {
        Label::UNEXPLORED => state + 2,
        _ => keeps_choice(state).into(),
    };
    let class = refine(system, &states.clone().map(apart).collect_vec(), budget)?;
    let (image, mut quotient) = (|state: u32| class[state as usize], System::default());
    for state in states {
        budget.tick()?;
        if image(state) as usize == quotient.mdp.state_count() {
            let rows = system.mdp.rows(state).map(|row| (system.label(row), system.image(row, image)));
            let mut rows = rows.sorted().dedup().collect_vec();
            if rows.len() == 1 && keeps_choice(state) {
                rows.push(rows[0].clone());
            }
            rows.into_iter().for_each(|(label, targets)| quotient.push_row(label, targets));
            quotient.mdp.end_state();
        }
    }
    let start = |start: &Spread| gather(start.iter().map(|(state, weight)| (image(*state), weight.clone())));
    quotient.starts = system.starts.iter().map(start).collect();
    Ok(quotient)
}

/// The class of each state in the coarsest strong bisimulation that keeps states of different `initial` numbers apart.
/// Classes are numbered in order of their first states.
pub fn refine(system: &System, initial: &[u32], budget: &Budget) -> Result<Vec<u32>, Limit> {
    let (partition, mut numbers) = (coarsest(system, initial, budget)?, Interner::default());
    Ok((0..system.mdp.state_count() as u32).map(|state| numbers.intern(partition.block(state))).collect())
}

/// The same classes, with the history of their splits.
pub fn coarsest(System { mdp, labels, .. }: &System, initial: &[u32], budget: &Budget) -> Result<Partition, Limit> {
    budget.reserve(8 * mdp.entry_count() + 64 * (mdp.row_count() + mdp.state_count()))?;
    let (incoming, mut sums) = (Incoming::new(mdp), Sums { values: mdp.weights().clone(), known: HashMap::new() });
    let (mut states, mut rows) = (Partition::new(mdp.state_count()), Rows::new(mdp));
    states.split(&mut (0..mdp.state_count() as u32).zip(initial.iter().copied()).collect());
    let mut keyed = (0..mdp.row_count() as u32).zip(labels.iter().map(|label| label.0)).collect();
    rows.split(&mut keyed, &mut states);

    // Every row sums to 1, so block 0 tells nothing that the others do not.
    let (mut waiting, mut seen, mut slot) = (Vec::new(), 1, vec![NONE; mdp.row_count()]);
    loop {
        waiting.extend(seen..states.count());
        seen = states.count();
        let Some(splitter) = waiting.pop() else { return Ok(states) };
        for &state in states.members(splitter) {
            budget.tick()?;
            for &(row, weight) in incoming.of(state) {
                match keyed.get_mut(slot[row as usize] as usize) {
                    Some((_, sum)) => *sum = sums.add(*sum, weight),
                    None => {
                        slot[row as usize] = keyed.len() as u32;
                        keyed.push((row, weight));
                    }
                }
            }
        }
        keyed.iter().for_each(|&(row, _)| slot[row as usize] = NONE);
        rows.split(&mut keyed, &mut states);
    }
}

/// Exact sums of numbered weights. Equal sums have equal numbers.
struct Sums {
    values: Interner<Rat>,
    known: HashMap<(u32, u32), u32>,
}

impl Sums {
    fn add(&mut self, left: u32, right: u32) -> u32 {
        let Self { values, known } = self;
        *known.entry((left, right)).or_insert_with(|| values.intern(&values[left] + &values[right]))
    }
}

/// For each state, the rows that lead to it, with their weights.
struct Incoming {
    first: Vec<u32>,
    entries: Vec<(u32, u32)>,
}

impl Incoming {
    fn new(mdp: &Mdp) -> Self {
        let (rows, mut first) = (0..mdp.row_count() as u32, vec![0; mdp.state_count() + 1]);
        rows.clone().flat_map(|row| mdp.targets(row)).for_each(|&target| first[target as usize] += 1);
        (1..first.len()).for_each(|state| first[state] += first[state - 1]);
        let mut entries = vec![(0, 0); mdp.entry_count()];
        for row in rows {
            for (target, weight) in mdp.entries(row) {
                first[target as usize] -= 1;
                entries[first[target as usize] as usize] = (row, weight);
            }
        }
        Self { first, entries }
    }

    fn of(&self, state: u32) -> &[(u32, u32)] {
        &self.entries[self.first[state as usize] as usize..self.first[state as usize + 1] as usize]
    }
}

/// The partition of the rows. Counters tell whether a state has a row left in a block without a look at its rows.
struct Rows {
    partition: Partition,
    owner: Vec<u32>,
    /// By row. The rows of one state in one block share a counter.
    counter: Vec<u32>,
    counts: Vec<u32>,
    free: Vec<u32>,
    /// By state, its counter in the block that is being read.
    fresh: Vec<u32>,
}

impl Rows {
    fn new(mdp: &Mdp) -> Self {
        let states = 0..mdp.state_count() as u32;
        let owner: Vec<u32> = states.clone().flat_map(|state| mdp.rows(state).map(move |_| state)).collect();
        Self {
            partition: Partition::new(owner.len()),
            counter: owner.clone(),
            owner,
            counts: states.map(|state| mdp.rows(state).len() as u32).collect(),
            free: Vec::new(),
            fresh: vec![NONE; mdp.state_count()],
        }
    }

    /// Splits the rows by their keys, and then the states by the new blocks of rows.
    fn split(&mut self, keyed: &mut Vec<(u32, u32)>, states: &mut Partition) {
        for block in self.partition.split(keyed) {
            for &row in self.partition.members(block) {
                let (state, old) = (self.owner[row as usize], self.counter[row as usize]);
                let fresh = &mut self.fresh[state as usize];
                if *fresh == NONE {
                    *fresh = self.free.pop().unwrap_or_else(|| {
                        self.counts.push(0);
                        self.counts.len() as u32 - 1
                    });
                    keyed.push((state, old));
                }
                self.counts[old as usize] -= 1;
                self.counts[*fresh as usize] += 1;
                self.counter[row as usize] = *fresh;
            }
            for (state, key) in keyed.iter_mut() {
                let none_left = self.counts[*key as usize] == 0;
                self.free.extend(none_left.then_some(*key));
                (self.fresh[*state as usize], *key) = (NONE, none_left.into());
            }
            states.split(keyed);
        }
    }
}
