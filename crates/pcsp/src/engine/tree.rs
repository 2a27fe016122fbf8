//! The cylinder sets of a process, in the script's own names.

use pcsp_fixpoint::cylinders;
use pcsp_measure::{Cylinder, Process, Result, Terms};
use pcsp_report::tree::Branch;

/// Sends the cylinder sets up to a depth, each before those inside it. At a limit, it fails after those that it found.
pub fn tree(terms: &Terms, process: Process, depth: usize, send: &dyn Fn(Branch)) -> Result<()> {
    let (found, limit) = cylinders(terms, process, depth)?;
    found.iter().for_each(|cylinder| send(branch(terms, cylinder)));
    limit.map_or(Ok(()), |limit| Err(limit.into()))
}

pub(crate) fn branch(terms: &Terms, cylinder: &Cylinder) -> Branch {
    let trace = cylinder.trace().iter().map(|&event| terms.name(event).to_string()).collect();
    Branch { trace, probability: cylinder.probability().clone(), conditional: cylinder.is_conditional() }
}
