//! The tree of a program's executions: the animator of PTSC's section 6.

use pcsp_measure::{Error, Event, Result};
use pcsp_model::{Step, Subject, first_states, reached_by, steps};
use pcsp_report::track::Line;

use crate::script::Script;

/// A line costs about this many states.
const LINE_COST: usize = 100;

/// Sends the executions to a depth, each line before those that follow from it.
pub fn track(script: &Script, last: usize, send: &dyn Fn(Line)) -> Result<()> {
    let Ok(Subject::Model(model)) = script.language().subject(0) else {
        return Err(Error::invalid("this needs a program, as in `Main = …` in a file that ends in .ptsc")
            .hint("for a process, use `pcsp tree`"));
    };
    let (terms, budget, mut run) = (script.terms(), script.terms().budget(), Vec::new());
    let first = first_states(terms, &*model)?.into_iter().rev();
    let mut pending: Vec<_> = first.map(|(state, p)| (0, "start".into(), state, Some(p.clone()), p)).collect();
    for count in 1usize.. {
        let Some((depth, kind, state, probability, path)) = pending.pop() else { break };
        budget.states(if count > 10_000 { count.saturating_mul(LINE_COST) } else { count })?;
        let next = steps(terms, &*model, &state);
        let has_ended = next.as_ref().is_ok_and(|next| next.iter().all(|step| step.label == Event::TICK));
        let (shown, rest) = (model.show(&model.values(&state)), (!has_ended).then(|| model.describe(&state)));
        run.truncate(depth);
        run.push(format!("({shown})"));
        let duration = u8::from(kind == "time");
        send(Line { depth, duration, kind, probability, path: path.clone(), state: shown, rest });
        if depth < last && !has_ended {
            let next = next.map_err(|error| reached_by(error, Some(run.clone())))?;
            let is_chosen = next.len() > 1;
            for Step { label, outcomes } in next.into_iter().rev() {
                for (state, p) in outcomes.into_iter().rev() {
                    let probability = (!is_chosen).then(|| p.clone());
                    pending.push((depth + 1, terms.name(label).to_string(), state, probability, &path * p));
                }
            }
        }
    }
    Ok(())
}
