//! The steps that a process can take next.

use itertools::Itertools;
use pcsp_automaton::State;
use pcsp_base::{Limit, Rat};
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_measure::engine::{Kind, Reading};
use pcsp_measure::{Error, Event, Process, Terms};

/// A step that can be taken next.
pub struct Choice {
    /// The event, `τ` or `STOP`.
    pub label: String,
    /// Given the steps so far.
    pub probability: Rat,
    /// Where a scheduler decides: the process that this move leads to.
    pub detail: Option<String>,
    /// `None` for stopping.
    pub then: Option<Process>,
}

/// The steps of a process. States that leave no choice to a scheduler are taken together, event by event.
pub fn choices(terms: &Terms, process: Process) -> Result<Vec<Choice>, Error> {
    let automaton = automaton(terms, Environment::Adaptive);
    let (mut plain_states, mut events, mut choices, mut stops) = (Vec::new(), Vec::new(), Vec::new(), Rat::ZERO);
    let name = |event| if event == Event::TAU { "τ".to_owned() } else { terms.name(event).to_string() };
    for (state, weight) in automaton.initial(process)? {
        if state == State::UNKNOWN {
            return Err(Limit::Unresolved.into());
        }
        let moves = automaton.moves(state)?;
        if moves.is_empty() {
            stops += terms.value(weight);
        } else if let Kind::Nondeterministic(_) = automaton.offers(state.index() as u32)?.kind {
            for step in moves.iter() {
                let then = automaton.term(step.target)?;
                choices.push(Choice {
                    label: name(step.event),
                    probability: terms.value(weight),
                    detail: Some(terms.describe(then)),
                    then: Some(then),
                });
            }
        } else {
            plain_states.push((state, weight));
            events.extend(moves.iter().map(|step| step.event));
        }
    }
    for event in events.into_iter().unique() {
        let (probability, then) = automaton.given(&plain_states, event)?;
        choices.push(Choice { label: name(event), probability, detail: None, then: Some(automaton.term(then)?) });
    }
    choices.sort_by(|a, b| (a.label.len(), &a.label).cmp(&(b.label.len(), &b.label)));
    choices.extend((!stops.is_zero()).then(|| Choice {
        label: "STOP".to_owned(),
        probability: stops,
        detail: None,
        then: None,
    }));
    Ok(choices)
}
