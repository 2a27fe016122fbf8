//! The cheapest coupling of two distributions, exactly.

use crate::prelude::*;

/// The amounts to move, in the order of `costs`, which lists for each source the cost to each sink. Supply and demand
/// must have the same total.
pub(crate) fn cheapest(supply: &[Rat], demand: &[Rat], costs: &[&Rat], budget: &Budget) -> Result<Vec<Rat>, Limit> {
    budget.tick()?;
    match (supply, demand) {
        ([_], only) | (only, [_]) => return Ok(only.to_vec()),
        // One amount fixes the others, and the cost is linear in it.
        ([first, second], [near, _]) => {
            let straight = costs[0] + costs[3] <= costs[1] + costs[2];
            let corner = if straight { first.min(near).clone() } else { (near - second).max(Rat::ZERO) };
            let under = near - &corner;
            return Ok(vec![corner.clone(), first - corner, under.clone(), second - under]);
        }
        _ => {}
    }
    let (mut supply, mut demand, width) = (supply.to_vec(), demand.to_vec(), demand.len());
    let mut flow = vec![Rat::ZERO; costs.len()];
    // Successive shortest paths: the flow is always the cheapest for what it has delivered.
    while let Some(last) = demand.iter().position(|wanted| !wanted.is_zero()) {
        let mut sources: Vec<Option<(Rat, Option<usize>)>> =
            supply.iter().map(|left| (!left.is_zero()).then_some((Rat::ZERO, None))).collect();
        let mut sinks: Vec<Option<(Rat, usize)>> = vec![None; width];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (cell, &cost) in costs.iter().enumerate() {
                budget.tick()?;
                let (source, sink) = (&mut sources[cell / width], &mut sinks[cell % width]);
                if let Some(forward) = source.as_ref().map(|from| &from.0 + cost)
                    && sink.as_ref().is_none_or(|known| forward < known.0)
                {
                    (*sink, changed) = (Some((forward, cell)), true);
                }
                if let Some(back) = sink.as_ref().filter(|_| !flow[cell].is_zero()).map(|from| &from.0 - cost)
                    && source.as_ref().is_none_or(|known| back < known.0)
                {
                    (*source, changed) = (Some((back, Some(cell))), true);
                }
            }
        }
        let (mut raised, mut lowered, mut sink) = (Vec::new(), Vec::new(), last);
        while let Some((_, cell)) = sinks[sink] {
            raised.push(cell);
            let Some((_, Some(cell))) = sources[cell / width] else { break };
            lowered.push(cell);
            sink = cell % width;
        }
        let Some(first) = raised.last().map(|cell| cell / width) else { break };
        let amount =
            lowered.iter().map(|&cell| &flow[cell]).fold((&supply[first]).min(&demand[last]), Ord::min).clone();
        raised.iter().for_each(|&cell| flow[cell] += &amount);
        lowered.iter().for_each(|&cell| flow[cell] -= &amount);
        supply[first] -= &amount;
        demand[last] -= &amount;
    }
    Ok(flow)
}
