//! The estimates that `pcsp simulate` draws from its tallies.

use statrs::distribution::{Beta, ContinuousCDF};

use crate::ending::Ending;
use crate::prelude::*;

#[derive(Default)]
pub struct Tally {
    /// The runs that guarantee the goal, and those that refute it. The rest were left open.
    pub yes: u64,
    pub no: u64,
    pub traces: Vec<Vec<String>>,
}

/// A statement, and its tally if it is a bounded query that could be sampled.
pub type Estimate = (Answer, Option<Tally>);

/// How the runs were drawn, and how sure the intervals are to be.
pub struct Sampling {
    pub seed: u64,
    pub samples: u64,
    pub confidence: f64,
}

impl Sampling {
    /// Clopper and Pearson's interval, from below the guaranteed share to above the share that is not refuted.
    fn interval(&self, tally: &Tally) -> [f64; 2] {
        let below = |hits: u64| {
            let beta = Beta::new(hits as f64, (self.samples - hits + 1) as f64);
            beta.map_or(0.0, |beta| beta.inverse_cdf((1.0 - self.confidence) / 2.0))
        };
        [below(tally.yes), 1.0 - below(tally.no)]
    }

    fn shares(&self, tally: &Tally) -> [f64; 2] {
        [tally.yes, self.samples - tally.no].map(|runs| runs as f64 / self.samples as f64)
    }

    /// `None` for a statement that went wrong, whose answer says how.
    pub fn text(&self, (answer, tally): &Estimate) -> Option<String> {
        let statement = plain(&answer.text);
        let Some(tally) = tally else {
            return (answer.status == Status::Value).then(|| format!("{statement}\n  skipped: not a bounded query\n"));
        };
        let ([low, high], [lower, upper]) = (self.shares(tally), self.interval(tally));
        let estimate = if low == high { format!("{low:.6}") } else { format!("{low:.6} to {high:.6}") };
        let (lower, upper, percent) =
            ((lower * 1e6).floor() / 1e6, (upper * 1e6).ceil() / 1e6, (self.confidence * 1e10).round() / 1e8);
        let mut text = format!("{statement}\n  estimate {estimate}, from {} runs\n", self.samples);
        text += &format!("  {percent}% confidence interval [{lower:.6}, {upper:.6}], not a guarantee\n");
        text.extend(tally.traces.iter().map(|trace| format!("  <{}>\n", plain(&trace.join(", ")))));
        Some(text)
    }

    pub fn json(&self, estimates: &[Estimate], ending: &Ending) -> String {
        let result = |(answer, tally): &Estimate| {
            let status = if answer.status == Status::Value { "skipped" } else { answer.status.name() };
            let mut fields =
                json!({"line": answer.line, "text": answer.text, "status": status, "message": answer.message});
            if let Some(tally) = tally {
                (fields["status"], fields["estimate"], fields["interval"]) =
                    (json!("estimate"), json!(self.shares(tally)), json!(self.interval(tally)));
                (fields["guaranteed"], fields["refuted"], fields["traces"]) =
                    (json!(tally.yes), json!(tally.no), json!(tally.traces));
            }
            fields
        };
        let results = Value::from_iter(estimates.iter().map(result));
        ending.with(
            json!({"seed": self.seed, "samples": self.samples, "confidence": self.confidence, "results": results}),
        )
    }
}
