//! The first step of a process, with its continuations as terms.

use pcsp_base::ensure;

use crate::prelude::*;

/// A state's probability, and its moves.
pub(crate) type Offer = (Rat, Vec<(Event, Process)>);

/// The states that a process starts in. None may have a τ move.
pub(crate) fn offers(terms: &Terms, process: Process) -> Result<Vec<Offer>> {
    let automaton = Automaton::new(terms);
    let offer = |(state, weight)| {
        ensure!(state != State::LOST, Limit::Unresolved);
        let moves = automaton.moves(state)?;
        if moves.iter().any(|step| step.event == Event::TAU) {
            let message = format!("this operator has no rule for the internal choice in {}", terms.describe(process));
            let hint = "resolve the choice with `[p]` or `uniform(…)`, or write it with `[]`";
            return Err(Error::invalid(message).hint(hint));
        }
        let moves = moves.iter().map(|step| Ok((step.event, automaton.term(step.target)?)));
        Ok((terms.value(weight), moves.collect::<Result<_>>()?))
    };
    let initial = automaton.initial(process).map_err(|error| match error {
        Error::Unguarded(_) => {
            Error::unsupported("this operator cannot take an unguarded nonlinear recursion as an operand")
        }
        other => other,
    });
    initial?.into_iter().map(offer).collect()
}

/// A generative transition, or with `None` the probability of deadlock.
pub(crate) type Outcome = (Rat, Option<(Event, Process)>);

/// The first step of a measure, as in a generative transition system (definition 2.1).
pub(crate) fn generative(terms: &Terms, process: Process) -> Result<Vec<Outcome>> {
    let outcome = |(weight, moves): Offer| match *moves {
        [] | [_] => Ok((weight, moves.first().copied())),
        [(a, _), (b, _), ..] => {
            let (a, b) = (terms.name(a), terms.name(b));
            let message =
                format!("the operands of a generative operator must be measures, but one offers both {a} and {b}");
            Err(Error::invalid(message).hint("resolve the choice with `[p]` or `uniform(…)`"))
        }
    };
    offers(terms, process)?.into_iter().map(outcome).collect()
}

/// The choice among these branches, scaled to sum to 1. With none it is STOP.
pub(crate) fn choose(terms: &Terms, branches: Vec<(Rat, Process)>) -> Process {
    let total = pcsp_base::number::sum(branches.iter().map(|branch| &branch.0));
    if total.is_zero() {
        return Process::STOP;
    }
    terms.mixture(branches.into_iter().map(|(weight, branch)| (terms.weight(weight / &total), branch)).collect())
}
