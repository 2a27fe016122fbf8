//! Choosing between the denotational reading, the operational one and the equations of a nonlinear recursion.

mod equations;
mod nonlinear;

use pcsp_automaton::Automaton;
use pcsp_base::Bounds;
use pcsp_base::number::half_to;
use pcsp_measure::engine::{Denotation, Reading, prefix, tree};
use pcsp_measure::{Cylinder, Enclosure, Error, Event, Limit, Process, Result, Terms};

pub use self::nonlinear::Environment;
use self::nonlinear::Nonlinear;

/// The automaton of every accepted recursion, the nonlinear ones included.
pub fn automaton(terms: &Terms, environment: Environment) -> Automaton<'_> {
    Automaton::new(terms).with_oracle(Nonlinear::new(terms, environment))
}

/// Asks again, following endless recursions further, while that is what keeps the answer wide.
pub fn refining(terms: &Terms, epsilon: f64, mut ask: impl FnMut() -> Result<Enclosure>) -> Result<Enclosure> {
    let usual = terms.resolution();
    let mut answer = ask()?;
    let fine = |answer: &Enclosure| answer.bounds().is_some_and(|bounds| bounds.width() < half_to(40));
    if answer.limit() == Some(&Limit::Unresolved) && fine(&answer) {
        terms.set_resolution(1024.max(64 - epsilon.log2() as isize) as usize);
        let again = ask();
        terms.set_resolution(usual);
        answer = again.unwrap_or(answer);
        // A value that may be 0 has no relative width, so it is enough that it is this small.
        if let Some(bounds) = answer.bounds().filter(|bounds| bounds.lower.is_zero() && bounds.upper < half_to(1000)) {
            answer = bounds.into();
        }
    }
    Ok(answer)
}

/// Runs `ask` under a lower limit on states.
pub fn capped<T>(terms: &Terms, states: usize, ask: impl FnOnce() -> T) -> T {
    let budget = terms.budget();
    terms.set_budget(budget.clone().with_max_states(states.min(budget.max_states())));
    let answer = ask();
    terms.set_budget(budget);
    answer
}

/// Asks the automaton, unless it grows large and the denotation, which multiplies nothing out, answers quickly.
pub(crate) fn either<T>(
    terms: &Terms,
    ask: impl Fn(&dyn Reading) -> Result<T>,
    cut_short: impl Fn(&T) -> bool,
) -> Result<T> {
    const SMALL: usize = 30_000;
    let open = |answer: &Result<T>| answer.as_ref().map_or_else(|error| matches!(error, Error::Limit(_)), &cut_short);
    let first = capped(terms, SMALL, || ask(&automaton(terms, Environment::Blind)));
    if !open(&first) || terms.budget().max_states() <= SMALL || terms.budget().check().is_err() {
        return first;
    }
    match capped(terms, 3000, || ask(&Denotation::new(terms))) {
        Ok(answer) if !cut_short(&answer) => Ok(answer),
        _ if terms.budget().check().is_err() => first,
        _ => ask(&automaton(terms, Environment::Blind)),
    }
}

/// P(S(t)), for any process that is deterministic along the trace. It is exact unless the process has an unguarded
/// recursion that is nonlinear or endless, and then has relative width `epsilon`.
pub fn probability(terms: &Terms, process: Process, trace: &[Event], epsilon: f64) -> Result<Enclosure> {
    Ok(prefix_probability(terms, process, trace, epsilon)?.0)
}

/// [`probability`], and the number of states or terms that it took.
pub fn prefix_probability(
    terms: &Terms,
    process: Process,
    trace: &[Event],
    epsilon: f64,
) -> Result<(Enclosure, usize)> {
    let denotation = Denotation::new(terms);
    // The only fixed limit of the denotation that the equations get round is that on the length of a number.
    let too_long = match denotation.probability(process, trace) {
        Ok(exact) => return Ok((Bounds::exact(exact).into(), denotation.size())),
        Err(Error::Limit(limit)) if !matches!(*limit, Limit::Fixed(_)) => return Err(Error::Limit(limit)),
        Err(error) => matches!(error, Error::Limit(_)),
    };
    drop(denotation);
    let mut states = 0;
    let enclose = |bounds: Bounds| Enclosure::from(bounds).or_unresolved(epsilon);
    let by_equations = || {
        let bounds = Nonlinear::new(terms, Environment::Blind).value(process, trace).ok();
        bounds.filter(|_| !trace.contains(&Event::TAU)).map(enclose).filter(|answer| answer.limit().is_none())
    };
    let answer = refining(terms, epsilon, || {
        if too_long && let Some(answer) = by_equations() {
            return Ok(answer);
        }
        let automaton = automaton(terms, Environment::Blind);
        let answer = enclose(prefix(&automaton, process, trace)?);
        states = automaton.size();
        Ok(answer.limit().and_then(|_| by_equations()).unwrap_or(answer))
    })?;
    Ok((answer, states))
}

/// The cylinder sets of positive probability up to a depth, each before those inside it, and the limit that cut the
/// list short, if one did.
pub fn cylinders(terms: &Terms, process: Process, depth: usize) -> Result<(Vec<Cylinder>, Option<Limit>)> {
    let operational = || tree(&automaton(terms, Environment::Blind), process, depth);
    match tree(&Denotation::new(terms), process, depth) {
        // The denotation may not see that a network is a measure, and would then leave out stopping.
        Ok(found) if found.1.is_none() && found.0.iter().any(Cylinder::is_conditional) => {
            Ok(capped(terms, 1_000_000, operational).ok().filter(|better| better.1.is_none()).unwrap_or(found))
        }
        Ok(found) => Ok(found),
        Err(_) => operational(),
    }
}
