//! Weak bisimulation with nondeterminism, after Philippou, Lee and Sokolsky.
//!
//! States and distributions are both nodes. Related nodes have the same greatest probability of reaching each class
//! by internal steps, and by one event among internal steps. That characterises the overview's definition 12.

use crate::Difference;
use crate::explain::describe;
use crate::prelude::*;
use crate::walk::{EXIT, values};

#[derive(Clone, Default)]
struct Node {
    /// The ways to go on unseen: the internal moves of a state, or the one toss of a distribution.
    silent: Vec<Spread>,
    /// The nodes with a silent way here.
    silent_sources: Vec<u32>,
    /// The visible moves that lead here, as label and state.
    visible_sources: Vec<(Label, u32)>,
}

struct Nodes(Vec<Node>);

/// Compares the first two processes of a system that has no frontier.
pub(crate) fn compare(terms: &Terms, system: &System) -> Result<Difference> {
    let (budget, mut nodes) = (terms.budget(), Nodes(vec![Node::default(); system.mdp.state_count()]));
    for state in 0..system.mdp.state_count() as u32 {
        for row in system.mdp.rows(state).filter(|&row| system.label(row) != Label::STOP) {
            let target = nodes.distribution(system.spread(row));
            match system.label(row) {
                Label::INTERNAL => nodes.link(state, vec![(target, Rat::ONE)]),
                label => nodes.0[target as usize].visible_sources.push((label, state)),
            }
        }
    }
    let starts = [0, 1].map(|process| nodes.distribution(system.starts[process].clone()));
    let mut partition = Partition::new(nodes.0.len());
    // New blocks are small, so taking them first spares many passes over the large ones.
    let mut waiting = BTreeSet::from([0]);
    while let Some(splitter) = waiting.pop_last() {
        let silently = nodes.best(partition.members(splitter).iter().map(|&node| (node, Rat::ONE)), &budget)?;
        let mut prizes = BTreeMap::<Label, BTreeMap<u32, Rat>>::new();
        for (node, value) in &silently {
            for &(label, state) in &nodes.0[*node as usize].visible_sources {
                let prize = prizes.entry(label).or_default().entry(state).or_default();
                *prize = value.max(prize).clone();
            }
        }
        let visibly = prizes.into_iter().map(|(label, prizes)| Ok((label, nodes.best(prizes, &budget)?)));
        let is_everything = partition.count() == 1;
        for outcome in std::iter::once(Ok::<_, Limit>((Label::INTERNAL, silently))).chain(visibly) {
            let (label, best) = outcome?;
            let [left, right] = starts.map(|start| weight_of(&best, &start));
            if left != right {
                return Ok(Some(vec![format!(
                    "with any number of internal steps, the greatest probability to {} is {left} on the left and \
                     {right} on the right",
                    describe(terms, label, is_everything)
                )]));
            }
            let mut keys = Interner::default();
            let new = partition.split(&mut best.into_iter().map(|(node, value)| (node, keys.intern(value))).collect());
            waiting.extend(new.flat_map(|block| [block, partition.parent(block)]));
        }
    }
    Ok(None)
}

impl Nodes {
    /// A node for a distribution. One that is sure of a state is that state.
    fn distribution(&mut self, spread: Spread) -> u32 {
        if let [(only, _)] = spread[..] {
            return only;
        }
        let node = self.0.len() as u32;
        self.0.push(Node::default());
        self.link(node, spread);
        node
    }

    fn link(&mut self, node: u32, spread: Spread) {
        spread.iter().for_each(|entry| self.0[entry.0 as usize].silent_sources.push(node));
        self.0[node as usize].silent.push(spread);
    }

    /// The greatest expected prize where it is positive, for a scheduler that goes on silently and stops at will.
    fn best(&self, prizes: impl IntoIterator<Item = (u32, Rat)>, budget: &Budget) -> Result<Spread, Limit> {
        let (mut region, mut policy): (Interner<u32>, Vec<Spread>) =
            prizes.into_iter().map(|(node, prize)| (node, vec![(EXIT, prize)])).unzip();
        let (prized, mut leads_to) = (policy.len(), Vec::new());
        let mut next = 0;
        while next < region.len() {
            budget.tick()?;
            for &source in &self.0[region[next as u32] as usize].silent_sources {
                leads_to.extend(region.insert(source).1.then_some(next as u32));
            }
            next += 1;
        }
        let within = |way: &Spread| way.iter().filter_map(|(node, p)| Some((region.find(node)?, p.clone()))).collect();
        let ways: Vec<Vec<Spread>> =
            region.iter().map(|&node| self.0[node as usize].silent.iter().map(within).collect()).collect();
        // Starting along shortest paths gives every node a positive value at once.
        for (ways, nearer) in ways[prized..].iter().zip(leads_to) {
            policy.push(ways.iter().find(|way| way.iter().any(|entry| entry.0 == nearer)).cloned().unwrap_or_default());
        }
        loop {
            let (value, mut improved) = (values(&policy, budget)?, false);
            for (node, ways) in ways.iter().enumerate() {
                let mean = |way: &Spread| way.iter().fold(Rat::ZERO, |sum, (to, p)| sum + p * &value[*to as usize]);
                if let Some((_, way)) = ways.iter().map(|way| (mean(way), way)).max().filter(|top| top.0 > value[node])
                {
                    (policy[node], improved) = (way.clone(), true);
                }
            }
            if !improved {
                let mut best: Spread = region.iter().copied().zip(value).collect();
                best.sort_unstable_by_key(|entry| entry.0);
                return Ok(best);
            }
        }
    }
}
