//! Sampling runs of a measure. Each component tosses its own coins, so no state space is built.

use hashbrown::HashMap;
use pcsp_automaton::{ACCEPT, Automaton, Ending, Hiding, Monitor, Network, REJECT, SINKS, Step};
use pcsp_base::number::to_f64;
use pcsp_measure::{Error, Event, Limit, Process, Result, Term, Terms, Weight};
use pcsp_question::Formula;

use crate::progression::Progression;
use crate::watch::Follow;

/// What is asked of each run.
#[derive(Clone, Copy)]
pub enum Trial<'a> {
    /// That it satisfies a formula, as far as this many positions show.
    Sat(&'a Formula, u64),
    /// That it performs this trace when offered it.
    Prefix(&'a [Event]),
}

/// After this many hidden steps in a row, only the settled process can tell if they ever end.
const HIDDEN_STEPS: usize = 10_000;

/// At most this many runs are made beforehand, and never counted, to see whether the components suffice.
const PILOT_RUNS: u64 = 64;

struct Sampler<'a, 'r> {
    terms: &'a Terms,
    trial: Trial<'a>,
    monitor: Box<dyn Monitor + 'a>,
    steps: HashMap<(u32, Event), u32>,
    chances: HashMap<Weight, f64>,
    /// Uniform on [0, 1).
    random: &'r mut dyn FnMut() -> f64,
    trace: Vec<Event>,
}

/// Makes `runs` runs, and reports each one's trace and verdict. `None` is a run that was left open.
///
/// No run is dropped or drawn again for what happened in it, since that would bias the rest. One that the components
/// cannot finish is left open, and the later ones are made on the settled process.
pub fn sample(
    automaton: &Automaton,
    process: Process,
    trial: Trial,
    runs: u64,
    random: &mut dyn FnMut() -> f64,
    mut report: impl FnMut(&[Event], Option<bool>),
) -> Result<()> {
    let terms = automaton.terms();
    let monitor: Box<dyn Monitor> = match trial {
        Trial::Sat(formula, _) => Box::new(Progression::new(automaton, formula)?),
        Trial::Prefix(trace) => Box::new(Follow(trace)),
    };
    // `uniform` around a network is done here, so that the network still splits into components.
    let bodies = std::iter::successors(Some(process), |&call| terms.unfold(call).ok());
    let inner =
        bodies.take(100).find_map(|body| if let Term::Uniform(inner) = terms.term(body) { Some(inner) } else { None });
    let mut flat = Network::new(automaton, inner.unwrap_or(process), Hiding::Keep, true)?;
    let mut settled = Network::new(automaton, process, Hiding::Commute, false)?;
    let mut sampler =
        Sampler { terms, trial, monitor, steps: HashMap::new(), chances: HashMap::new(), random, trace: Vec::new() };
    let mut is_flat = flat.names().len() > 1;
    for _ in 0..runs.min(PILOT_RUNS) {
        is_flat = is_flat && sampler.run(&mut flat, inner.is_some(), false)?.is_some();
    }
    for _ in 0..runs {
        let state = match is_flat {
            true => sampler.run(&mut flat, inner.is_some(), false)?,
            false => sampler.run(&mut settled, false, true)?,
        };
        is_flat &= state.is_some();
        report(&sampler.trace, state.filter(|&state| state == ACCEPT || state == REJECT).map(|state| state == ACCEPT));
    }
    Ok(())
}

impl Sampler<'_, '_> {
    /// The monitor's last state, or `None` if only the settled process can tell what happens.
    fn run(&mut self, network: &mut Network, uniform: bool, is_settled: bool) -> Result<Option<u32>> {
        let (budget, mut state, mut hidden) = (self.terms.budget(), self.monitor.start()?, 0);
        let mut locals: Vec<u32> =
            network.initial()?.iter().map(|options| self.toss(options)).collect::<Result<_>>()?;
        self.trace.clear();
        while state >= SINKS && !matches!(self.trial, Trial::Sat(_, depth) if self.trace.len() as u64 == depth) {
            budget.states(self.trace.len())?;
            let mut steps = network.steps(&locals)?;
            let is_internal = |step: &Step| if uniform { step.event } else { step.label } == Event::TAU;
            if !is_settled && (hidden > HIDDEN_STEPS || steps.len() > 1 && steps.iter().any(is_internal)) {
                return Ok(None);
            }
            if uniform && !steps.is_empty() {
                steps = vec![steps.swap_remove(((self.random)() * steps.len() as f64) as usize)];
            }
            if let Trial::Prefix(word) = self.trial
                && steps.len() > 1
                && word[self.trace.len()] != Event::TAU
                && steps.iter().all(|step| step.label != Event::TAU)
            {
                steps.retain(|step| step.label == word[self.trace.len()]);
            }
            let step = match &steps[..] {
                [] => {
                    self.trace.push(Event::TAU);
                    return self.monitor.end(state, Ending::Deadlocked).map(Some);
                }
                [only] => only,
                [one, other, ..] => return Err(self.unresolved(one, other)),
            };
            hidden += 1;
            if step.label != Event::TAU {
                self.trace.push(step.label);
                let known = self.steps.get(&(state, step.label)).copied();
                let next = known.map_or_else(|| self.monitor.step(state, step.label), Ok)?;
                self.steps.insert((state, step.label), next);
                (state, hidden) = (next, 0);
            }
            if state >= SINKS && step.label == Event::TICK {
                return self.monitor.end(state, Ending::Terminated).map(Some);
            }
            for &part in step.parts.iter().filter(|_| state >= SINKS) {
                locals[part.component as usize] = self.toss(&network.outcomes(part)?)?;
            }
        }
        Ok(Some(state))
    }

    fn toss(&mut self, options: &[(Option<u32>, Weight)]) -> Result<u32> {
        let mut left = if options.len() > 1 { (self.random)() } else { 0.0 };
        let chosen = options.iter().find(|(_, weight)| {
            left -= *self.chances.entry(*weight).or_insert_with(|| to_f64(&self.terms.value(*weight)));
            left < 0.0
        });
        chosen.or(options.last()).and_then(|option| option.0).ok_or_else(|| Limit::Unresolved.into())
    }

    fn unresolved(&self, one: &Step, other: &Step) -> Error {
        let name = |step: &Step| {
            if step.label == Event::TAU { "an internal step".into() } else { self.terms.name(step.label) }
        };
        let (at, one, other) = (self.terms.show(&self.trace[..self.trace.len().min(20)]), name(one), name(other));
        Error::invalid(format!("a choice is not resolved: after {at} both {one} and {other} are possible"))
            .hint("sample `uniform(…)` of the process, or run it in parallel with a scheduler")
    }
}
