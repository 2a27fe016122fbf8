//! `risk`: how likely a blind environment is to get a refuting prefix performed.

use pcsp_fixpoint::engine::automaton;
use pcsp_measure::engine::{self, mass, successors};

use crate::checker::Checker;
use crate::prelude::*;
use crate::progression::Progression;

/// A monitor for which stopping refutes nothing, since a τ-free prefix does not show it.
struct Unpadded<'m>(&'m mut dyn Monitor);

impl Monitor for Unpadded<'_> {
    fn start(&mut self) -> Result<u32> {
        self.0.start()
    }

    fn step(&mut self, state: u32, event: Event) -> Result<u32> {
        let next = self.0.step(state, event)?;
        if event == Event::TICK && next >= SINKS { self.0.end(next, Ending::Terminated) } else { Ok(next) }
    }

    fn end(&mut self, _: u32, _: Ending) -> Result<u32> {
        Ok(ACCEPT)
    }
}

/// After this many prefixes, the search checks that there is anything to find.
const SHORT_SEARCH: usize = 500;
/// A prefix costs about this many states.
const PREFIX_COST: usize = 200;

impl Checker<'_> {
    /// For a safety formula, the greatest P(S(t)) of a τ-free prefix t that refutes it, and that prefix.
    pub fn risk(
        &self,
        process: Process,
        formula: &Formula,
        depth: Option<u64>,
    ) -> Result<(Enclosure, Option<Vec<Event>>)> {
        if !formula.is_safety() {
            return Err(Error::invalid("`risk` needs a safety formula, which a finite prefix can refute")
                .hint("use `pmin` for a formula with `eventually`, `until` or `before`"));
        }
        let (automaton, budget) = (automaton(self.terms, Environment::Blind), self.terms.budget());
        let mut progression = Progression::new(&automaton, formula)?;
        let mut monitor = Unpadded(&mut progression);
        let (mut traces, first) = (Traces::default(), monitor.start()?);
        // The likeliest refuting prefix so far, what any other could reach, and the most mass lost along a prefix.
        let (mut best, mut open, mut doubt) = ((Rat::ZERO, None), Rat::ONE, Rat::ZERO);
        if first < SINKS {
            return Ok((Bounds::exact(Rat::from(u8::from(first == REJECT))).into(), (first == REJECT).then(Vec::new)));
        }
        let mut prefixes = vec![Some((first, automaton.start(process)?, Rat::ZERO, 0, None))];
        // Among equally likely prefixes the oldest goes first, so that one sure loop cannot starve the rest.
        let mut queue = BinaryHeap::from([(Rat::ONE, std::cmp::Reverse(0))]);
        let mut seen: HashMap<(u32, Vector), u64> = HashMap::new();
        let mut search = || -> Result<()> {
            for visited in 0.. {
                let Some((likelihood, prefix)) = queue.pop().filter(|top| top.0 > best.0) else { break };
                open = likelihood;
                let Some((state, vector, lost, length, trace)) = prefixes[prefix.0].take() else { continue };
                budget.states(prefixes.len().saturating_mul(if prefixes.len() > 5000 { PREFIX_COST } else { 1 }))?;
                if visited == SHORT_SEARCH {
                    let search = Search { depth, until_rejected: true, states: 1_000_000, ..Search::default() };
                    let graph = self.explore(&automaton, process, &mut monitor, search)?;
                    if graph.is_complete() && !graph.reaches(REJECT) {
                        break;
                    }
                }
                // A proportional vector came earlier with at least this mass, so its futures are at least as likely.
                let shape = vector.iter().map(|(atom, weight)| (*atom, weight / &open)).collect();
                let earliest = seen.entry((state, shape)).or_insert(u64::MAX);
                let used = if depth.is_some() { length } else { 0 };
                if Some(length) == depth || *earliest <= used {
                    continue;
                }
                *earliest = used;
                let lost: Rat =
                    vector.iter().filter(|entry| entry.0 == engine::UNRESOLVED).fold(lost, |sum, entry| sum + &entry.1);
                doubt = lost.clone().max(doubt.clone());
                for (event, next) in successors(&automaton, &vector, &|| traces.spell(trace))? {
                    let (likelihood, trace) = (mass(&next), traces.extend(trace, event));
                    match monitor.step(state, event)? {
                        REJECT if likelihood > best.0 => best = (likelihood, Some(traces.spell(trace))),
                        ACCEPT | REJECT => {}
                        state => {
                            queue.push((likelihood, std::cmp::Reverse(prefixes.len())));
                            prefixes.push(Some((state, next, lost.clone(), length + 1, trace)));
                        }
                    }
                }
            }
            open = Rat::ZERO;
            Ok(())
        };
        let limit = search().err().map(Error::into_limit).transpose()?;
        self.states.set(self.states.get().max(automaton.size()));
        let upper = (open.max(best.0.clone()) + doubt).min(Rat::ONE);
        Ok((Enclosure::from(Bounds { lower: best.0, upper }).limited(limit).or_unresolved(self.epsilon), best.1))
    }
}
