//! Strong probabilistic bisimulation.

use pcsp_model::coarsest;

use crate::Difference;
use crate::explain::explain;
use crate::prelude::*;
use crate::tabulate::whole;

/// Whether two processes give each class of strongly bisimilar states the same probability.
pub fn bisimilar(terms: &Terms, left: Process, right: Process) -> Result<Difference> {
    let system = whole(terms, &[left, right])?;
    let partition = coarsest(&system, &[], &terms.budget())?;
    if by_class(&system.starts[0], &partition) == by_class(&system.starts[1], &partition) {
        return Ok(None);
    }
    explain(terms, &system, &partition).map(Some)
}

/// A number for each process. Two are equal just when the processes are strongly bisimilar.
pub fn classes(terms: &Terms, processes: &[Process]) -> Result<Vec<u32>> {
    let system = whole(terms, processes)?;
    let partition = coarsest(&system, &[], &terms.budget())?;
    let mut numbers = Interner::default();
    Ok(system.starts.iter().map(|start| numbers.intern(by_class(start, &partition))).collect())
}

fn by_class(start: &Spread, partition: &Partition) -> Spread {
    gather(start.iter().map(|(state, weight)| (partition.block(*state), weight.clone())))
}
