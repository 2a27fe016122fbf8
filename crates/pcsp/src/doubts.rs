//! Settling a language's doubts about a statement, with a small effort.

use std::time::Duration;

use pcsp_base::text::Warning;
use pcsp_measure::Terms;
use pcsp_question::{Answer, Doubt, Status};
use pcsp_sat::{Checker, Verdict};

/// A doubt may take this many states, or as many as its statement did.
const STATES: usize = 20_000;
/// The time for all the doubts about one statement.
const TIME: Duration = Duration::from_millis(250);

/// Whether an answer is "holds" or 1, if it is that or else "fails", 0 or infinity.
fn is_success(answer: &Answer) -> Option<bool> {
    match (answer.value.as_ref().map(|value| value.bounds()), answer.status) {
        (_, Status::Unknown) => None,
        (Some(None), _) => Some(false),
        (Some(Some(bounds)), _) if bounds.upper.is_zero() => Some(false),
        (Some(Some(bounds)), _) => bounds.lower.is_one().then_some(true),
        (None, Status::Holds) => Some(true),
        (None, _) => Some(false),
    }
}

/// The warnings of the doubts that prove right.
pub(crate) fn confirmed(terms: &Terms, mut doubts: Vec<Doubt>, answer: &Answer) -> Vec<Warning> {
    doubts.retain(|doubt| doubt.is_success.is_none() || doubt.is_success == is_success(answer));
    let whole = terms.budget();
    if doubts.is_empty() || whole.check().is_err() {
        return Vec::new();
    }
    let states = answer.states.unwrap_or(0).max(STATES).min(whole.max_states());
    terms.set_budget(whole.clone().with_max_states(states).for_statement(TIME));
    doubts.retain(|doubt| matches!(Checker::new(terms).sat(&doubt.subject, &doubt.claim, None), Ok(Verdict::Holds)));
    terms.set_budget(whole);
    // A hidden event explains the implication that it starts.
    let kind = doubts.first().map(|doubt| doubt.warning.0);
    doubts.into_iter().map(|doubt| doubt.warning).filter(|warning| Some(warning.0) == kind).collect()
}
