//! The well-ordering of definition 4.3.4, for a finite graph.

/// The nodes in an order in which each has edges only to earlier ones, or else a cycle. Each comes with its height,
/// the number of nodes on the longest path from it.
pub(crate) fn well_order(edges: &[Vec<u32>]) -> Result<Vec<(u32, usize)>, Vec<u32>> {
    let (mut heights, mut order) = (vec![None; edges.len()], Vec::new());
    let mut on_path = vec![false; edges.len()];
    for first in 0..edges.len() as u32 {
        let mut path = vec![(first, 0)];
        while let Some((node, next)) = path.last_mut().filter(|top| heights[top.0 as usize].is_none()) {
            let node = *node as usize;
            on_path[node] = true;
            match edges[node].get(*next).map(|&target| target as usize) {
                Some(target) if on_path[target] => {
                    return Err(path.iter().map(|step| step.0).skip_while(|&node| node as usize != target).collect());
                }
                Some(target) => {
                    *next += 1;
                    path.extend(heights[target].is_none().then_some((target as u32, 0)));
                }
                None => {
                    let height =
                        1 + edges[node].iter().filter_map(|&target| heights[target as usize]).max().unwrap_or(0);
                    (heights[node], on_path[node]) = (Some(height), false);
                    order.push((node as u32, height));
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}
