//! Two views of the whole of a process, in the script's own names: its automaton and its cylinder sets.

use pcsp_automaton::Hiding;
use pcsp_fixpoint::cylinders;
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_measure::{Cylinder, Process, Result, Terms};
use pcsp_model::Subject;
use pcsp_report::machine::Machine;
use pcsp_report::tree::Branch;

/// Fails unless every state and all of the probability is known.
pub fn machine(terms: &Terms, subject: Subject) -> Result<Machine> {
    let automaton = automaton(terms, Environment::Adaptive);
    Ok(Machine::new(&automaton.whole(subject, Hiding::Keep)?.system, |label| label.name(terms)))
}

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
