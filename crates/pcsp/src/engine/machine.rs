//! The whole of a model, to draw or to export.

use pcsp_automaton::Hiding;
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_measure::{Result, Terms};
use pcsp_model::Subject;
use pcsp_report::machine::Machine;

/// Fails unless every state and all of the probability is known.
pub fn machine(terms: &Terms, subject: Subject) -> Result<Machine> {
    let automaton = automaton(terms, Environment::Adaptive);
    Ok(Machine::new(&automaton.whole(subject, Hiding::Keep)?.system, |label| label.name(terms)))
}
