//! Matching the processes that a derivation names with the parts of a term.

use crate::prelude::*;

/// The most pairs of terms that are compared, and the most calls that are followed to an operator.
pub(super) const PATIENCE: usize = 2000;

/// The outermost operator, behind any calls.
pub(super) fn operator(terms: &Terms, mut process: Process) -> Result<Term> {
    for _ in 0..PATIENCE {
        match terms.term(process) {
            Term::Call(_) => process = terms.unfold(process)?,
            term => return Ok(term),
        }
    }
    Err(Error::invalid(format!("{} only ever calls another process", terms.describe(process))))
}

/// Whether a process evidently cannot terminate before it has performed an event.
pub(super) fn starts_with_event(terms: &Terms, process: Process) -> Result<bool> {
    let mut pending = vec![process];
    for _ in 0..PATIENCE {
        let Some(next) = pending.pop() else { return Ok(true) };
        match operator(terms, next)? {
            Term::Prefix(..) | Term::Stop => {}
            term @ (Term::Choice(_) | Term::External(_) | Term::Sequence(..)) => pending.extend(term.running()),
            _ => break,
        }
    }
    Ok(false)
}

/// Whether two terms unfold to the same tree. `false` may only mean that it is not evident.
pub(super) fn alike(terms: &Terms, left: Process, right: Process) -> Result<bool> {
    let (mut pending, mut seen) = (vec![(left, right)], HashSet::new());
    while let Some((left, right)) = pending.pop() {
        if left == right || !seen.insert((left, right)) {
            continue;
        }
        let (left, right) = (operator(terms, left)?, operator(terms, right)?);
        if seen.len() > PATIENCE || left.map(|_| Process::STOP) != right.map(|_| Process::STOP) {
            return Ok(false);
        }
        pending.extend(left.operands().into_iter().zip(right.operands()));
    }
    Ok(true)
}
