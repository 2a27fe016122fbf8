//! Estimating the probability of a formula or a trace from runs.

use pcsp_automaton::Hiding;
use pcsp_measure::{Event, Result, Term};
use pcsp_model::{Monitor, Sampled, Subject, Trial, sample};
use pcsp_question::Formula;

use crate::checker::Checker;
use crate::follow::Follow;
use crate::progression::Progression;

/// What is asked of each run.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// That it satisfies a formula, as far as this many positions show.
    Sat(&'a Formula, u64),
    /// That it performs this trace when offered it.
    Prefix(&'a [Event]),
}

/// How many runs to make, and from which seed.
#[derive(Clone, Copy)]
pub struct Sampling {
    /// The same seed gives the same runs.
    pub seed: u64,
    /// The number of runs.
    pub runs: u64,
    /// How many of the first runs keep their whole traces.
    pub traced: u64,
}

/// At most this many runs are made beforehand, and never counted, to see whether the components suffice.
const PILOT_RUNS: u64 = 64;

impl Checker<'_> {
    /// Makes the runs, and reports each.
    ///
    /// No run is dropped or drawn again for what happened in it, since that would bias the rest. One that a network's
    /// components cannot finish is left open, and the later ones are made on the settled process.
    #[doc(hidden)]
    pub fn sample(
        &self,
        subject: &Subject,
        wanted: Wanted,
        sampling: Sampling,
        report: &mut dyn FnMut(Sampled),
    ) -> Result<()> {
        let (automaton, terms) = (self.automaton().without_contexts(), self.terms);
        let Sampling { seed, runs, traced } = sampling;
        let (mut monitor, depth, offered): (Box<dyn Monitor>, _, _) = match wanted {
            Wanted::Sat(formula, depth) => (Box::new(Progression::new(&automaton, formula)?), depth, None),
            Wanted::Prefix(trace) => (Box::new(Follow(trace)), u64::MAX, Some(trace)),
        };
        let (settled, mut done) = (Trial { seed, depth, offered, uniform: false, is_unsettled: false, traced }, 0);
        if let Ok(process) = subject.process() {
            // `uniform` around a network is left to the sampler, so that the network still splits into components.
            let mut bodies = std::iter::successors(Some(process), |&call| terms.unfold(call).ok()).take(100);
            let inner =
                bodies.find_map(|body| if let Term::Uniform(inner) = terms.term(body) { Some(inner) } else { None });
            let network = automaton.model(inner.unwrap_or(process), Hiding::Keep)?;
            let (trial, mut suffices) =
                (Trial { uniform: inner.is_some(), is_unsettled: true, ..settled }, network.fields() > 1);
            let pilots = runs..runs + if suffices { runs.min(PILOT_RUNS) } else { 0 };
            sample(terms, network.clone(), &mut *monitor, trial, pilots, &mut |run| suffices &= !run.is_abandoned)?;
            sample(terms, network.clone(), &mut *monitor, trial, 0..if suffices { runs } else { 0 }, &mut |run| {
                done += 1;
                report(run);
            })?;
        }
        sample(terms, automaton.model(subject, Hiding::Commute)?, &mut *monitor, settled, done..runs, report)
    }
}
