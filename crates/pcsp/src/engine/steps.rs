//! The steps that a process can take next.

use std::rc::Rc;

use itertools::Itertools;
use pcsp_automaton::State;
use pcsp_base::{Limit, Rat, ensure};
use pcsp_fixpoint::engine::{Environment, automaton};
use pcsp_measure::engine::{Kind, Reading};
use pcsp_measure::{Error, Event, Process, Terms};
use pcsp_model::{Label, Model, Resumed, Subject, first_states, steps};

const PICKED: &str = "if a scheduler picks it, then ";

/// A step that can be taken next.
pub struct Choice {
    /// The event, `τ` or `STOP`.
    pub label: String,
    /// Given the steps so far.
    pub probability: Rat,
    /// Where it leads, unless its label tells.
    pub detail: Option<String>,
    /// `None` for stopping.
    pub then: Option<Subject>,
}

/// The steps that can be taken first.
pub fn choices(terms: &Terms, subject: &Subject) -> Result<Vec<Choice>, Error> {
    match subject {
        Subject::Process(process) => of_process(terms, *process),
        Subject::Model(model) => of_model(terms, model),
    }
}

/// Each outcome of each move, since the states of a model are seen.
fn of_model(terms: &Terms, model: &Rc<dyn Model>) -> Result<Vec<Choice>, Error> {
    let mut choices = Vec::new();
    for (state, weight) in first_states(terms, &**model)? {
        let moves = steps(terms, &**model, &state)?;
        for step in &moves {
            for (next, p) in &step.outcomes {
                let (label, goes_on) = (Label::from(step.label).name(terms), step.label != Event::TICK);
                let pick = if moves.len() > 1 { PICKED } else { "" };
                let detail = goes_on.then(|| {
                    format!("{pick}{}", [model.show(&model.values(next)), model.describe(next)].join("  ").trim())
                });
                let then = goes_on.then(|| Subject::Model(Rc::new(Resumed(model.clone(), next.clone()))));
                choices.push(Choice { label, probability: &weight * p, detail, then });
            }
        }
    }
    Ok(choices)
}

/// The steps of a process. States that leave no choice to a scheduler are taken together, event by event.
fn of_process(terms: &Terms, process: Process) -> Result<Vec<Choice>, Error> {
    let automaton = automaton(terms, Environment::Adaptive);
    let (mut plain_states, mut events, mut choices, mut stops) = (Vec::new(), Vec::new(), Vec::new(), Rat::ZERO);
    let name = |event| Label::from(event).name(terms);
    for (state, weight) in automaton.initial(process)? {
        ensure!(state != State::LOST, Limit::Unresolved);
        let moves = automaton.moves(state)?;
        if moves.is_empty() {
            stops += terms.value(weight);
        } else if let Kind::Nondeterministic(_) = automaton.offers(state.index() as u32)?.kind {
            for step in moves.iter() {
                let then = automaton.term(step.target)?;
                let detail = Some(format!("{PICKED}{}", terms.describe(then)));
                let (label, probability) = (name(step.event), terms.value(weight));
                choices.push(Choice { label, probability, detail, then: Some(then.into()) });
            }
        } else {
            plain_states.push((state, weight));
            events.extend(moves.iter().map(|step| step.event));
        }
    }
    for event in events.into_iter().unique() {
        let (probability, then) = automaton.given(&plain_states, event)?;
        let then = Some(automaton.term(then)?.into());
        choices.push(Choice { label: name(event), probability, detail: None, then });
    }
    choices.sort_by(|a, b| (a.label.len(), &a.label).cmp(&(b.label.len(), &b.label)));
    if !stops.is_zero() {
        choices.push(Choice { label: "STOP".to_owned(), probability: stops, detail: None, then: None });
    }
    Ok(choices)
}
