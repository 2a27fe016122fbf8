//! The analysis of a recursion, and its Banach iteration.

use pcsp_base::Limit;
use pcsp_base::number::{from_big, to_f64};
use pcsp_fixpoint::{Argument, Contraction, Iteration, Metric};
use pcsp_measure::{Error, Process, Result, Terms};
use pcsp_report::fix::{Analysis, Finding, Iterate};

const NO_BOUND: &str = "the theory gives no error bound in this metric, so --epsilon cannot be met; use --steps";

/// Sends the analysis and then each step, until the fixed point is sure to be within `epsilon`.
pub fn iterate(
    terms: &Terms,
    [process, start]: [Process; 2],
    metric: Option<Metric>,
    steps: u32,
    epsilon: Option<f64>,
    send: &dyn Fn(Finding),
) -> Result<()> {
    let contraction = Contraction::of(terms, process)?;
    send(Finding::Analysis(analysis(&contraction).into()));
    contraction.accept(terms)?;
    let metrics = match metric.map_or_else(|| Iteration::natural_metric(terms, process, start), Ok) {
        // Nondeterminism has no distance, and the analysis has said all that there is to say.
        Err(Error::Invalid(_)) if matches!(contraction.argument(), Argument::Operational(_)) => return Ok(()),
        Ok(Metric::D) if metric.is_none() => vec![Metric::D, Metric::DPrime],
        Ok(_) if metric.is_none() => vec![Metric::Delta, Metric::DeltaPrime],
        other => vec![other?],
    };
    let mut iterations =
        metrics.iter().map(|&metric| Iteration::new(terms, process, start, metric)).collect::<Result<Vec<_>, _>>()?;
    for _ in 0..steps {
        let iterates = iterations.iter_mut().map(step).collect::<Result<Vec<_>, _>>()?;
        let error = iterates[0].a_priori.iter().chain(&iterates[0].a_posteriori).min().map(to_f64);
        // A loose distance does not stop the iteration: the bounds on the error hold all the same.
        let stops = |limit: &&Limit| !matches!(limit, Limit::Unresolved | Limit::Width(_));
        let limit = iterates[0].distance.limit().filter(stops).cloned();
        send(Finding::Step(iterates));
        match (limit, error, epsilon) {
            (Some(limit), ..) => return Err(limit.into()),
            (_, Some(error), Some(epsilon)) if error <= epsilon => return Ok(()),
            (_, None, Some(_)) => return Err(Limit::Fixed(NO_BOUND.into()).into()),
            _ => {}
        }
    }
    let missed = Limit::Fixed(format!("the target was not reached in {steps} steps; raise --steps"));
    epsilon.map_or(Ok(()), |_| Err(missed.into()))
}

fn analysis(contraction: &Contraction) -> Analysis {
    let argument = contraction.argument();
    Analysis {
        argument: argument.into(),
        cycle: if let Argument::Refused(cycle) = argument { Some(cycle.clone()) } else { None },
        explanation: argument.to_string(),
        lipschitz: contraction.lipschitz().map_err(|error| error.to_string()),
        calls: contraction.call_count(),
        complete: contraction.is_complete(),
    }
}

fn step(iteration: &mut Iteration) -> Result<Iterate> {
    let found = iteration.step()?;
    let [promised, a_priori, a_posteriori] =
        [found.promised(), found.a_priori(), found.a_posteriori()].map(|bound| bound.as_ref().map(from_big));
    let (metric, whole, distance) = (iteration.metric(), iteration.covers_all_calls(), found.distance().clone());
    Ok(Iterate { metric, whole, distance, promised, a_priori, a_posteriori, rate: found.rate() })
}
