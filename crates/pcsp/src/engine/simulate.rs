//! Estimates from runs.

use pcsp_measure::Result;
use pcsp_question::{Property, Quantity, Question, Status, Subject};
use pcsp_report::simulate::{Estimate, Tally};
use pcsp_sat::Checker;
use pcsp_sat::engine::{Sampling, Wanted};

use crate::script::Script;

/// A language without `depth` has its runs left open after this many steps.
const STEPS: u64 = 10_000;

/// A statement, with a tally if it is a query that can be sampled.
pub fn estimate(script: &Script, index: usize, sampling: Sampling) -> Estimate {
    let mut found = None;
    let answer = script.run(index, |answer| {
        (answer.status, found) = (Status::Value, tally(script, index, sampling)?);
        Ok(())
    });
    (answer, found)
}

fn tally(script: &Script, index: usize, sampling: Sampling) -> Result<Option<Tally>> {
    let question = script.language().question(index)?;
    let (subject, wanted) = match &question {
        Question::Query(Quantity::Prefix(process, trace)) => ((*process).into(), Wanted::Prefix(trace)),
        Question::Query(Quantity::Probability(_, Property { subject, formula, depth })) => {
            let bound = formula.is_bounded().then_some(u64::MAX);
            let Some(depth) = depth.or(bound).or(matches!(subject, Subject::Model(_)).then_some(STEPS)) else {
                return Ok(None);
            };
            (subject.clone(), Wanted::Sat(formula, depth))
        }
        _ => return Ok(None),
    };
    let (terms, mut tally) = (script.terms(), Tally::default());
    Checker::new(terms).sample(&subject, wanted, sampling, &mut |run| {
        tally.yes += u64::from(run.verdict == Some(true));
        tally.no += u64::from(run.verdict == Some(false));
        if (tally.traces.len() as u64) < sampling.traced {
            tally.traces.push(run.trace.iter().map(|&event| terms.name(event).to_string()).collect());
        }
    })?;
    Ok(Some(tally))
}
