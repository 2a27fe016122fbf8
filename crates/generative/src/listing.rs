//! Any process as a bundle probabilistic transition system (definition 3.1), written out.

use crate::prelude::*;

/// A line of a listing costs about this many states.
const LINE_COST: usize = 100;

/// The states that are fewer than `depth` transitions from the start, each with its bundles, and then those that are
/// just so far.
pub fn listing(terms: &Terms, process: Process, depth: u64) -> Result<Vec<String>> {
    let (automaton, budget) = (Automaton::new(terms), terms.budget());
    // What the paper calls a state is a distribution here, and what it calls a bundle is a state.
    let (mut numbers, mut found, mut lines) = (Interner::default(), Vec::new(), Vec::new());
    let mut number = |found: &mut Vec<_>, target: State, distance: u64| -> Result<u32> {
        let bundles = automaton.settle(target).map_err(|error| match error {
            Error::Unguarded(_) => Error::unsupported("an unguarded nonlinear recursion has no exact bundles"),
            other => other,
        })?;
        let (number, is_new) = numbers.insert(bundles.clone());
        found.extend(is_new.then_some((target, bundles, distance)));
        Ok(number)
    };
    number(&mut found, State::pending(process), 0)?;
    let mut next = 0;
    while let Some((target, bundles, distance)) = found.get(next).cloned() {
        lines.push(format!("s{next} = {}", terms.describe(automaton.term(target)?)));
        next += 1;
        for (bundle, weight) in bundles.into_iter().filter(|_| distance < depth) {
            budget.states(lines.len().saturating_mul(LINE_COST))?;
            let mut transitions = Vec::new();
            for step in automaton.moves(bundle)?.iter() {
                transitions.push(match step.event {
                    Event::TICK => "SKIP".to_owned(),
                    Event::TAU => format!("τ -> s{}", number(&mut found, step.target, distance + 1)?),
                    event => format!("{} -> s{}", terms.name(event), number(&mut found, step.target, distance + 1)?),
                });
            }
            lines.push(match bundle {
                State::LOST => format!("  {} not followed", terms.value(weight)),
                _ => format!("  {} {{{}}}", terms.value(weight), transitions.iter().join(", ")),
            });
        }
    }
    Ok(lines)
}
