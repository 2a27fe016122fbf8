//! Weak bisimulation, and Baier and Hermanns's version of it for measures.
//!
//! On fully probabilistic systems it coincides with branching bisimulation: related nodes agree on the distribution of
//! the first step that is visible or leaves their class.

use std::iter::once;

use crate::explain::describe;
use crate::generative::{Step, start_node, steps};
use crate::prelude::*;
use crate::tabulate::whole;
use crate::walk::{EXIT, exits};
use crate::{Difference, alternating};

/// Weak bisimilarity with these events internal: Baier and Hermanns's if both processes are measures, and otherwise
/// that of Philippou, Lee and Sokolsky.
pub fn weakly_bisimilar(terms: &Terms, left: Process, right: Process, internal: EventSet) -> Result<Difference> {
    let mut system = whole(terms, &[left, right])?;
    // The quotient of a process that is no measure may be one.
    let are_measures = system.mdp.is_chain();
    system = pcsp_model::quotient(&system, Choices::Merge, &terms.budget())?;
    if system.starts[0] == system.starts[1] {
        return Ok(None);
    }
    system.conceal(terms, internal);
    if are_measures { of_measures(terms, &system) } else { alternating::compare(terms, &system) }
}

fn of_measures(terms: &Terms, system: &System) -> Result<Difference> {
    let (budget, starts) = (terms.budget(), [start_node(system, 0), start_node(system, 1)]);
    let steps: Vec<Vec<Step>> = (0..=starts[1]).map(|node| steps(system, node)).collect::<Result<_, _>>()?;
    let mut sources = vec![Vec::new(); steps.len()];
    for (node, steps) in (0..).zip(&steps) {
        steps.iter().for_each(|step| sources[step.1 as usize].push((node, step.0)));
    }
    let mut partition = Partition::new(steps.len());
    // Signatures are kept, and only those that a split may have changed are found again.
    let (mut ways, mut signatures) = (Interner::default(), vec![Spread::new(); steps.len()]);
    let mut stale: Interner<u32> = (0..=starts[1]).collect();
    while !stale.is_empty() {
        let is_inert = |from, label, to| label == Label::INTERNAL && partition.block(from) == partition.block(to);
        let mut next = 0;
        while next < stale.len() {
            budget.tick()?;
            let node = stale[next as u32];
            let inert = sources[node as usize].iter().filter(|&&(source, label)| is_inert(source, label, node));
            stale.extend(inert.map(|source| source.0));
            next += 1;
        }
        let row = |&node: &u32| {
            let mut row = Spread::new();
            for (label, target, weight) in &steps[node as usize] {
                if !is_inert(node, *label, *target) {
                    row.push((EXIT + ways.intern((*label, partition.block(*target))), weight.clone()));
                } else if let Some(number) = stale.find(target) {
                    row.push((number, weight.clone()));
                } else {
                    row.extend(signatures[*target as usize].iter().map(|(way, p)| (*way, p * weight)));
                }
            }
            row
        };
        let found = exits(&stale.iter().map(row).collect::<Vec<_>>(), &budget)?;
        let (mut keys, mut keyed) = (Interner::default(), Vec::new());
        for (&node, signature) in stale.iter().zip(found) {
            if signature != signatures[node as usize] {
                keyed.push((node, keys.intern(signature.clone())));
                signatures[node as usize] = signature;
            }
        }
        let [left, right] = starts.map(|start| &signatures[start as usize]);
        let differs = |way: &u32| weight_of(left, way) != weight_of(right, way);
        if let Some(way) = left.iter().chain(right).map(|entry| entry.0).find(differs) {
            return Ok(Some(vec![format!(
                "after internal steps that change nothing, the probability to {} is {} on the left and {} on the right",
                describe(terms, ways[way - EXIT].0, partition.count() == 1),
                weight_of(left, &way),
                weight_of(right, &way)
            )]));
        }
        let moved = partition.split(&mut keyed).flat_map(|block| partition.members(block));
        stale =
            moved.flat_map(|&node| once(node).chain(sources[node as usize].iter().map(|source| source.0))).collect();
    }
    Ok(None)
}
