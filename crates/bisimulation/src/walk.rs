//! Where random walks end, exactly and from every node.

use pcsp_solve::graph::Order;
use pcsp_solve::{Budget, Limit, Rat, absorb};

use crate::system::{Spread, gather};

/// A target from here up is an exit.
pub(crate) const EXIT: u32 = 1 << 31;

/// The strongly connected components of a graph, each after all those it leads to.
pub(crate) fn components(successors: &[Vec<u32>], budget: &Budget) -> Result<Order, Limit> {
    Order::new(&vec![true; successors.len()], |node| &successors[node as usize], budget)
}

/// The distribution over exits from each node. Mass that is missing from a row, or loops for ever, is lost.
pub(crate) fn exits(rows: &[Spread], budget: &Budget) -> Result<Vec<Spread>, Limit> {
    let inner = |row: &Spread| row.iter().map(|entry| entry.0).filter(|&target| target < EXIT).collect();
    let order = components(&rows.iter().map(inner).collect::<Vec<_>>(), budget)?;
    let (mut solved, mut local) = (vec![Spread::new(); rows.len()], vec![None; rows.len()]);
    for component in order.components() {
        budget.tick()?;
        (0..).zip(component).for_each(|(number, &node)| local[node as usize] = Some(number));
        let substituted = |&node: &u32| {
            let mut row = Vec::new();
            for (target, weight) in &rows[node as usize] {
                match local.get(*target as usize) {
                    None => row.push((*target, weight.clone())),
                    Some(Some(number)) => row.push((*number, weight.clone())),
                    Some(None) => row.extend(solved[*target as usize].iter().map(|(exit, p)| (*exit, p * weight))),
                }
            }
            gather(row)
        };
        let table: Vec<Spread> = component.iter().map(substituted).collect();
        let answers = if table.iter().flatten().all(|entry| entry.0 >= EXIT) {
            table
        } else {
            let too_dense = || Limit::Fixed(format!("a loop of {} states has too many ways out", component.len()));
            absorb(table, true, budget)?.exits.into_iter().collect::<Option<_>>().ok_or_else(too_dense)?
        };
        for (&node, answer) in component.iter().zip(answers) {
            (solved[node as usize], local[node as usize]) = (answer, None);
        }
    }
    Ok(solved)
}

/// The probability of [`EXIT`] from each node, where that is the only exit.
pub(crate) fn values(rows: &[Spread], budget: &Budget) -> Result<Vec<Rat>, Limit> {
    Ok(exits(rows, budget)?.into_iter().map(|mut exits| exits.pop().map_or(Rat::ZERO, |exit| exit.1)).collect())
}
