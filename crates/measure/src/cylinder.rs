//! Cylinder sets S(t) and their probabilities.

use pcsp_base::number::{common_denominator, numerator_over, product, to_big};

use crate::denotation::Denotation;
use crate::prelude::*;
use crate::reading::{Kind, Reading, UNRESOLVED, Vector, collect, mass};
use crate::{Enclosure, Error, Event, EventSet, Process, Result, Synchronisation, Term, Terms};

/// The most events in the traces of one list of cylinder sets. A deep tree has few sets, but long ones.
const MAX_LISTED: usize = 5_000_000;

/// The set S(t) of the infinite traces that start with t, and its probability.
#[derive(Clone, Debug, PartialEq, Eq, derive_more::Display)]
#[display("S(<{}>): {probability}", trace.iter().format(", "))]
pub struct Cylinder {
    trace: Vec<Event>,
    probability: Enclosure,
    conditional: bool,
}

impl Cylinder {
    /// The prefix t. It ends in τ for the traces that stop there.
    pub fn trace(&self) -> &[Event] {
        &self.trace
    }

    /// P(S(t)). For a conditional measure, given that t is offered.
    pub fn probability(&self) -> &Enclosure {
        &self.probability
    }

    /// Whether the environment may have a choice after t. Then stopping has no probability of its own.
    pub fn is_conditional(&self) -> bool {
        self.conditional
    }
}

/// Questions about measures.
impl Terms {
    /// P(S(t)). For a conditional measure, given that t is offered. The trace may end in ✓ or, for a measure, in τ.
    pub fn probability(&self, process: Process, trace: &[Event]) -> Result<BigRational> {
        Ok(to_big(&Denotation::new(self).probability(process, trace)?))
    }

    /// The cylinder sets of positive probability up to a depth, each before those inside it.
    pub fn cylinders(&self, process: Process, depth: usize) -> Result<Vec<Cylinder>> {
        let (cylinders, limit) = tree(&Denotation::new(self), process, depth)?;
        limit.map_or(Ok(cylinders), |limit| Err(limit.into()))
    }
}

impl Denotation<'_> {
    /// P(S(t)). An alphabetised network is a product of its components, so its cost is the sum of theirs.
    pub fn probability(&self, process: Process, trace: &[Event]) -> Result<Rat> {
        let (terms, budget) = (self.terms(), self.terms().budget());
        if trace.split_last().is_none_or(|(last, rest)| *last == Event::TAU || rest.iter().any(|e| !e.is_ordinary())) {
            return Ok(prefix(self, process, trace)?.lower);
        }
        let (mut factors, mut pending, mut split) = (Vec::new(), vec![(process, trace.to_vec(), 0)], false);
        while let Some((process, part, unfolded)) = pending.pop() {
            budget.tick()?;
            match terms.term(process) {
                // The count ends the search through a recursion that is not guarded.
                Term::Call(_) if unfolded < 10_000 => pending.push((terms.unfold(process)?, part, unfolded + 1)),
                Term::Parallel(how, operands) => match &*how {
                    Synchronisation::Alphabets(alphabets) => match project(terms, alphabets, &part) {
                        Some(parts) => {
                            split = true;
                            pending.extend(operands.iter().zip(parts).map(|(&p, t)| (p, t, unfolded)));
                        }
                        None => factors.push(Rat::ZERO),
                    },
                    _ => factors.push(self.component(process, &part, trace)?),
                },
                _ if !split => return Ok(prefix(self, process, &part)?.lower),
                _ => factors.push(self.component(process, &part, trace)?),
            }
        }
        Ok(product(&factors))
    }

    /// The factor of one component, which must stay deterministic for as long as the whole trace runs.
    fn component(&self, process: Process, part: &[Event], whole: &[Event]) -> Result<Rat> {
        let shared = part.len() < whole.len();
        let check = |atom| {
            let offers = self.offers(atom)?;
            let commits = offers.kind != Kind::Measure && offers.of(Event::TICK).is_some();
            if commits { Err(Error::NoDenotation("a component may offer ✓ among other events")) } else { Ok(()) }
        };
        Ok(follow(self, process, part, &check, shared && part.last() != whole.last())?.lower)
    }
}

/// t↾B for each alphabet B, or `None` if the trace has an event that is in none.
fn project(terms: &Terms, alphabets: &[EventSet], trace: &[Event]) -> Option<Vec<Vec<Event>>> {
    let mut owners: HashMap<Event, Vec<usize>> = trace.iter().map(|&event| (event, Vec::new())).collect();
    for (side, &alphabet) in alphabets.iter().enumerate() {
        match terms.members(alphabet).filter(|members| members.len() < owners.len()) {
            Some(members) => members.iter().for_each(|e| owners.get_mut(e).into_iter().for_each(|all| all.push(side))),
            None => {
                owners.iter_mut().filter(|(e, _)| terms.contains(alphabet, **e)).for_each(|(_, all)| all.push(side))
            }
        }
    }
    owners.insert(Event::TICK, (0..alphabets.len()).collect());
    let mut parts = vec![Vec::new(); alphabets.len()];
    for event in trace {
        if owners[event].is_empty() {
            return None;
        }
        owners[event].iter().for_each(|&side| parts[side].push(*event));
    }
    Some(parts)
}

/// P(S(t)) in either reading.
pub fn prefix(reading: &dyn Reading, process: Process, trace: &[Event]) -> Result<Bounds> {
    follow(reading, process, trace, &|_| Ok(()), false)
}

/// A vector of integers times a product of factors, so that a step needs no gcd of long numbers.
struct Scaled {
    entries: Vec<(u32, IBig)>,
    factors: Vec<Rat>,
    /// The length at which the entries are next divided by their common factor.
    room: usize,
}

impl Scaled {
    /// Sends each entry's weight along its flows, each given as (entry, atom, share).
    fn send(&mut self, mut flows: Vec<(usize, u32, Rat)>) {
        if let Some(&(only, ..)) = flows.first().filter(|first| flows.iter().all(|flow| flow.0 == first.0)) {
            self.factors.push(std::mem::replace(&mut self.entries[only].1, IBig::ONE).into());
        }
        let common = common_denominator(flows.iter().map(|flow| &flow.2));
        flows.sort_by_key(|flow| flow.1);
        let scaled = |(entry, _, share): &(usize, u32, Rat)| &self.entries[*entry].1 * numerator_over(share, &common);
        self.entries =
            flows.chunk_by(|a, b| a.1 == b.1).map(|same| (same[0].1, same.iter().map(scaled).sum())).collect();
        self.factors.push(Rat::from_parts(IBig::ONE, common));
        let length = |entries: &[(u32, IBig)]| entries.first().map_or(0, |entry| entry.1.bit_len());
        if length(&self.entries) > self.room {
            let first = self.entries[0].1.clone();
            let common: IBig = self.entries.iter().fold(first, |common, entry| (&common).gcd(&entry.1).into());
            self.entries.iter_mut().for_each(|entry| entry.1 /= &common);
            self.factors.push(common.into());
            self.room = 2 * length(&self.entries) + 128;
        }
    }
}

type Check<'a> = &'a dyn Fn(u32) -> Result<()>;

/// Follows a trace, calling `check` on each atom that it visits, and on the final ones too if `beyond`.
fn follow(reading: &dyn Reading, process: Process, trace: &[Event], check: Check, beyond: bool) -> Result<Bounds> {
    // Only padding may follow ✓ or τ, and it changes no probability.
    let ordinary = trace.iter().take_while(|event| event.is_ordinary()).count();
    if trace.iter().skip(ordinary + 1).any(|&event| event != Event::TAU) {
        return Ok(Bounds::exact(Rat::ZERO));
    }
    let trace = &trace[..trace.len().min(ordinary + 1)];
    let budget = reading.terms().budget();
    if trace.is_empty() && !beyond {
        return Ok(Bounds::exact(Rat::ONE));
    }
    let mut vector = Scaled { entries: vec![(0, IBig::ONE)], factors: Vec::new(), room: 128 };
    vector.send(reading.start(process)?.into_iter().map(|(atom, share)| (0, atom, share)).collect());
    for (done, &event) in trace.iter().enumerate() {
        let mut flows = Vec::new();
        for (entry, &(atom, _)) in vector.entries.iter().enumerate() {
            budget.tick()?;
            if atom == UNRESOLVED {
                flows.push((entry, UNRESOLVED, Rat::ONE));
                continue;
            }
            let offers = reading.deterministic(atom, &|| trace[..done].to_vec())?;
            check(atom)?;
            if event == Event::TAU {
                if offers.kind != Kind::Measure {
                    let at = reading.terms().show(&trace[..done]);
                    let message = format!("stopping has no probability here: after {at} the environment has a choice");
                    let hint =
                        "only a measure can be asked about STOP; resolve the choice with `uniform(…)` or a scheduler";
                    return Err(Error::invalid(message).hint(hint));
                }
                flows.push((entry, 0, offers.events.iter().fold(Rat::ONE, |rest, offer| rest - &offer.1)));
            } else if let Some(chance) = offers.of(event) {
                // What follows the last event does not matter, and may not even exist.
                if done + 1 == trace.len() && !beyond {
                    flows.push((entry, 0, chance.clone()));
                } else {
                    flows.extend(reading.after(atom, event)?.iter().map(|(next, share)| (entry, *next, share.clone())));
                }
            }
        }
        vector.send(flows);
    }
    if beyond {
        vector.entries.iter().try_for_each(|entry| check(entry.0))?;
    }
    let total = |all: bool| -> IBig { vector.entries.iter().filter(|e| all || e.0 != UNRESOLVED).map(|e| &e.1).sum() };
    let scale = product(&vector.factors);
    Ok(Bounds { lower: &scale * total(false), upper: scale * total(true) })
}

/// The cylinder sets to a depth in either reading, and the limit that cut the list short, if one did.
pub fn tree(reading: &dyn Reading, process: Process, depth: usize) -> Result<(Vec<Cylinder>, Option<Limit>)> {
    let mut cylinders = Vec::new();
    let limit = grow(reading, process, depth, &mut cylinders).err().map(Error::into_limit).transpose()?;
    Ok((cylinders, limit))
}

fn grow(reading: &dyn Reading, process: Process, depth: usize, cylinders: &mut Vec<Cylinder>) -> Result<()> {
    let budget = reading.terms().budget();
    // Each entry: a trace, its known probability and vector, and the mass that may or may not have followed it.
    let mut pending = vec![(Vec::new(), Rat::ONE, reading.start(process)?, Rat::ZERO)];
    let mut listed = 0;
    while let Some((trace, known, vector, doubt)) = pending.pop() {
        budget.states(cylinders.len())?;
        listed += trace.len();
        if listed > MAX_LISTED {
            let message = format!("the limit of {MAX_LISTED} events in a tree was reached; lower the depth");
            return Err(Limit::Fixed(message).into());
        }
        let probability = Bounds { upper: &known + &doubt, lower: known }.into();
        let open = trace.len() < depth && trace.last().is_none_or(|event: &Event| event.is_ordinary());
        let mut next = std::collections::BTreeMap::<Event, (Rat, Vector)>::new();
        let (mut conditional, mut doubt, mut stops) = (false, doubt, Rat::ZERO);
        for (atom, weight) in vector.iter().filter(|_| open) {
            if *atom == UNRESOLVED {
                doubt += weight;
                continue;
            }
            let offers = reading.deterministic(*atom, &|| trace.clone())?;
            conditional |= offers.kind != Kind::Measure;
            stops += weight;
            for (event, chance) in &offers.events {
                let (total, then) = next.entry(*event).or_default();
                *total += weight * chance;
                stops -= weight * chance;
                if trace.len() + 1 < depth {
                    then.extend(reading.after(*atom, *event)?.iter().map(|(atom, share)| (*atom, weight * share)));
                }
            }
        }
        let mut next: Vec<_> = next.into_iter().collect();
        next.sort_by_key(|(event, _)| (*event == Event::TICK, reading.terms().name(*event)));
        next.extend((!conditional && !stops.is_zero()).then_some((Event::TAU, (stops, Vec::new()))));
        for (event, (known, then)) in next.into_iter().rev() {
            debug_assert!(then.is_empty() || mass(&then) == known);
            pending.push(([&trace[..], &[event]].concat(), known, collect(then), doubt.clone()));
        }
        cylinders.push(Cylinder { trace, probability, conditional });
    }
    Ok(())
}
