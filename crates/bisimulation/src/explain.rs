//! Why two processes are not strongly bisimilar.
//!
//! Two states were split because of successors that had been split before, so following the splits back in time ends
//! at states that offer different events.

use crate::prelude::*;

/// Only this many differences in probability are told, and this many events at each end of a trace.
const SHOWN: usize = 8;

pub(crate) fn show_trace(terms: &Terms, trace: &[Label]) -> String {
    let list = |labels: &[Label]| labels.iter().map(|&label| label.name(terms)).join(", ");
    match trace.len().checked_sub(2 * SHOWN) {
        Some(more @ 2..) => format!("<{}, ({more} more), {}>", list(&trace[..SHOWN]), list(&trace[SHOWN + more..])),
        _ => format!("<{}>", list(trace)),
    }
}

/// Names the move that a difference is about, into any state or into some.
pub(crate) fn describe(terms: &Terms, label: Label, anywhere: bool) -> String {
    match label {
        Label::INTERNAL => "move internally into one set of states".to_owned(),
        _ if anywhere => format!("perform {}", label.name(terms)),
        _ => format!("perform {} and enter one set of states", label.name(terms)),
    }
}

pub(crate) fn explain(terms: &Terms, system: &System, partition: &Partition) -> Result<Vec<String>> {
    let (budget, mut lines, mut trace) = (terms.budget(), Vec::new(), Vec::new());
    let (mut sides, mut time) = ([system.starts[0].clone(), system.starts[1].clone()], partition.count());
    let when = |trace: &[Label]| match trace {
        [] => "at the start".to_owned(),
        _ => format!("after {}", show_trace(terms, trace)),
    };
    loop {
        budget.tick()?;
        let class = |state| partition.block_when(state, time);
        let masses = sides.each_ref().map(|side| gather(side.iter().map(|(state, p)| (class(*state), p.clone()))));
        let mass = |side: usize, state| weight_of(&masses[side], &class(state));
        let surplus =
            |side: usize| sides[side].iter().map(|entry| entry.0).find(|&s| mass(side, s) > mass(1 - side, s));
        let (Some(left), Some(right)) = (surplus(0), surplus(1)) else { return Ok(lines) };
        let offers = |state| format!("{{{}}}", system.offers(state).iter().map(|&label| label.name(terms)).join(", "));
        if masses.iter().any(|side| side.len() > 1) && lines.len() < SHOWN {
            lines.push(format!(
                "{}, a set of states, one of which offers {}, has probability {} on the left and {} on the right",
                when(&trace),
                offers(left),
                mass(0, left),
                mass(1, left)
            ));
        }
        time = partition.last_together(left, right);
        let step = (system.offers(left) == system.offers(right))
            .then(|| unmatched(system, [left, right], |state| partition.block_when(state, time)));
        let Some((label, next)) = step.flatten() else {
            let (left, right) = (offers(left), offers(right));
            lines.push(format!("{}, the left can offer {left} where the right offers {right}", when(&trace)));
            return Ok(lines);
        };
        trace.push(label);
        sides = next;
    }
}

/// A move of one state that the other cannot match class for class, beside a move of the other with the same label.
fn unmatched(system: &System, states: [u32; 2], class: impl Fn(u32) -> u32 + Copy) -> Option<(Label, [Spread; 2])> {
    (0..2).find_map(|side| {
        let signature = |row| (system.label(row), system.image(row, class));
        let mut others = system.mdp.rows(states[1 - side]);
        let answers: hashbrown::HashSet<_> = others.clone().map(signature).collect();
        let row = system.mdp.rows(states[side]).find(|&row| !answers.contains(&signature(row)))?;
        let mut rows = [row, others.find(|&other| system.label(other) == system.label(row))?];
        rows.rotate_left(side);
        Some((system.label(row), rows.map(|row| system.spread(row))))
    })
}
