//! Enclosing the fixed point of a nonlinear recursion.
//!
//! P(S(t)) of such a process is a polynomial in the probabilities of its calls on t and on parts of t. So a
//! question about one trace is a system of equations, with an unknown for each process and trace that it leads to.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use pcsp_automaton::{Automaton, Oracle};
use pcsp_base::number::{half_to, round_down, round_up};
use pcsp_base::{Bounds, Interner, Rat};
use pcsp_measure::engine::{MAX_NESTING, events_among, prefix, reachable};
use pcsp_measure::{Error, Event, EventSet, Limit, Process, Result, Synchronisation, Term, Terms};

use super::equations::{Equation, enclose};
use crate::contraction::Contraction;

/// Who resolves external choice in a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Environment {
    /// One that offers a fixed word.
    Blind,
    /// A scheduler that sees the history.
    Adaptive,
}

/// P(S(t)), as P and t.
type Unknown = (Process, Rc<[Event]>);

/// Beyond this many unknowns, the rest are only known to be probabilities.
const MAX_UNKNOWNS: usize = 20_000;

/// The events that a term may perform.
struct Alphabet {
    events: Vec<Event>,
    /// Whether those are all.
    complete: bool,
    /// Whether its operators never offer two of them at once.
    measure: bool,
}

/// Answers for the automaton where a recursion is unguarded and nonlinear, and so has no states of its own.
pub struct Nonlinear<'t> {
    terms: &'t Terms,
    environment: Environment,
    /// Reads the parts of a body that have no equation.
    constants: Automaton<'t>,
    accepted: RefCell<HashSet<Process>>,
    solved: RefCell<HashMap<Unknown, Bounds>>,
    alphabets: RefCell<HashMap<Process, Rc<Alphabet>>>,
}

impl<'t> Nonlinear<'t> {
    pub fn new(terms: &'t Terms, environment: Environment) -> Self {
        let (accepted, solved, alphabets) = Default::default();
        Self { terms, environment, constants: Automaton::new(terms), accepted, solved, alphabets }
    }

    fn accept(&self, call: Process) -> Result<()> {
        if !self.accepted.borrow().contains(&call) {
            let contraction = Contraction::of(self.terms, call)?;
            contraction.accept(self.terms)?;
            self.accepted.borrow_mut().extend(contraction.vouches_for());
        }
        Ok(())
    }

    /// An enclosure of P(S(t)), for a trace without τ.
    pub fn value(&self, process: Process, trace: &[Event]) -> Result<Bounds> {
        let (mut unknowns, mut equations) = (Interner::<Unknown>::default(), Vec::new());
        unknowns.intern((process, trace.into()));
        while equations.len() < unknowns.len() {
            let unknown = unknowns[equations.len() as u32].clone();
            let known = self.solved.borrow().get(&unknown).cloned();
            equations.push(match known {
                Some(bounds) => Equation::Given(bounds),
                None if equations.len() >= MAX_UNKNOWNS => Equation::Given(Bounds::unit()),
                None => self.equation(unknown.0, &unknown.1, &mut unknowns)?,
            });
        }
        let bits = self.terms.resolution();
        let values = enclose(&equations, bits, &self.terms.budget())?;
        for (number, equation) in equations.iter().enumerate() {
            if let Equation::Alternatives(all) = equation
                && all.iter().filter(|&&one| !values[one as usize].lower.is_zero()).count() > 1
            {
                let event = self.terms.name(unknowns[number as u32].1[0]);
                return Err(Error::invalid(format!(
                    "the process is nondeterministic: it has two ways to perform {event}"
                ))
                .hint("an unguarded nonlinear recursion must be a measure or a conditional measure"));
            }
        }
        let narrow = unknowns.iter().zip(&values).filter(|(_, value)| value.width() <= half_to(bits));
        self.solved.borrow_mut().extend(narrow.map(|(unknown, value)| (unknown.clone(), value.clone())));
        Ok(values[0].clone())
    }

    fn equation(&self, process: Process, trace: &[Event], unknowns: &mut Interner<Unknown>) -> Result<Equation> {
        let mut on = |process, trace: &[Event]| unknowns.intern((process, trace.into()));
        let Some((&first, rest)) = trace.split_first() else { return Ok(Equation::Given(Bounds::exact(Rat::ONE))) };
        let never = Equation::Given(Bounds::exact(Rat::ZERO));
        Ok(match self.terms.term(process) {
            Term::Prefix(event, _) if event != first => never,
            Term::Prefix(_, then) => Equation::Product(vec![on(then, rest)]),
            Term::Call(_) if self.terms.is_unlisted(process) => {
                Equation::Given(prefix(&self.constants, process, trace).unwrap_or_else(|_| Bounds::unit()))
            }
            Term::Call(_) => {
                if self.terms.same_recursion(process, process) {
                    self.accept(process)?;
                }
                Equation::Product(vec![on(self.terms.unfold(process)?, trace)])
            }
            Term::Choice(all) => Equation::Sum(all.iter().map(|&(w, p)| (self.terms.value(w), on(p, trace))).collect()),
            Term::External(all) => Equation::Alternatives(all.iter().map(|&p| on(p, trace)).collect()),
            Term::General(traces, inside, outside) => {
                let stays_in = traces.iter().any(|inside| inside.iter().zip(trace).all(|(a, b)| a == b));
                if traces.iter().any(|inside| inside.len() > 1) {
                    return self.constant(process, trace);
                }
                Equation::Product(vec![on(if stays_in { inside } else { outside }, trace)])
            }
            Term::Parallel(how, all) => match &*how {
                Synchronisation::Interface(EventSet::ALL) => {
                    Equation::Product(all.iter().map(|&p| on(p, trace)).collect())
                }
                Synchronisation::Alphabets(sets) => {
                    let within = |set, event| event == Event::TICK || self.terms.contains(set, event);
                    if !trace.iter().all(|&event| sets.iter().any(|&set| within(set, event))) {
                        return Ok(never);
                    }
                    let part = |set| trace.iter().copied().filter(|&event| within(set, event)).collect_vec();
                    Equation::Product(all.iter().zip(sets.iter()).map(|(&p, &set)| on(p, &part(set))).collect())
                }
                _ => self.constant(process, trace)?,
            },
            _ => self.constant(process, trace)?,
        })
    }

    fn constant(&self, process: Process, trace: &[Event]) -> Result<Equation> {
        match prefix(&self.constants, process, trace) {
            Err(Error::Unguarded(cycle)) => {
                self.admit(cycle)?;
                Err(Error::unsupported("an unguarded nonlinear recursion lies under an operator inside another")
                    .hint("inside such a recursion, use only prefix, `[p]`, `[]` and parallel around it"))
            }
            other => other.map(Equation::Given),
        }
    }

    fn alphabet(&self, process: Process) -> Result<Rc<Alphabet>> {
        if let Some(known) = self.alphabets.borrow().get(&process) {
            return Ok(known.clone());
        }
        let (reached, complete) = reachable(self.terms, process, 20_000, |_| true)?;
        let events = events_among(self.terms, &reached)?.into_iter();
        let (events, mut measure) = (events.take(if complete { usize::MAX } else { 64 }).collect_vec(), true);
        for term in reached.into_iter().map(|term| self.terms.term(term)) {
            match term {
                Term::Rename(_, renaming) => {
                    for &event in &events {
                        measure &= self.terms.image(renaming, event)?.len() <= 1;
                    }
                }
                Term::Parallel(how, _) => measure &= *how == Synchronisation::Interface(EventSet::ALL),
                Term::External(_) | Term::General(..) | Term::Interrupt(..) | Term::Synchronising(..) => {
                    measure = false
                }
                _ => {}
            }
        }
        let alphabet = Rc::new(Alphabet { events, complete, measure });
        Ok(self.alphabets.borrow_mut().entry(process).or_insert(alphabet).clone())
    }
}

impl Oracle for Nonlinear<'_> {
    fn admit(&self, process: Process) -> Result<()> {
        match culprit(self.terms, process)? {
            Some(call) => self.accept(call),
            None => Err(Limit::Fixed(format!(
                "the limit of {MAX_NESTING} running operators, one within another, was reached"
            ))
            .into()),
        }
    }

    fn offers(&self, process: Process, trace: &[Event]) -> Result<Vec<(Vec<Event>, Rat)>> {
        let (alphabet, before) = (self.alphabet(process)?, self.value(process, trace)?);
        if !alphabet.measure && self.environment == Environment::Adaptive {
            return Err(Error::unsupported(
                "this unguarded nonlinear recursion has external choice, so it has no states",
            )
            .hint("ask for `prob(P, t)`, `delta` or `tree`, which offer a fixed word"));
        }
        let bits = self.terms.resolution() + 20;
        let mut chances = Vec::new();
        for &event in &alphabet.events {
            let after = self.value(process, &[trace, &[event]].concat())?;
            if !after.upper.is_zero() {
                let upper =
                    if before.lower.is_zero() { Rat::ONE } else { round_up(&(after.upper / &before.lower), bits) };
                let lower = round_down(&(after.lower / &before.upper), bits);
                chances.push((event, Bounds { lower, upper: upper.min(Rat::ONE) }));
            }
        }
        if alphabet.measure {
            let stops = chances.iter().fold(Rat::ONE, |rest, chance| rest - &chance.1.upper);
            let single = chances.into_iter().map(|(event, chance)| (vec![event], chance.lower));
            return Ok(single.chain(alphabet.complete.then_some((Vec::new(), stops))).collect());
        }
        // A blind environment sees one event's offer at a time, so any joint distribution of the offers will do.
        let mut offers = if alphabet.complete { vec![(Vec::new(), Rat::ONE)] } else { Vec::new() };
        for (event, chance) in chances {
            self.terms.budget().states(offers.len() * 100)?;
            let both = |(events, weight): (Vec<Event>, Rat)| {
                [
                    ([&events[..], &[event]].concat(), &weight * &chance.lower),
                    (events, weight * (Rat::ONE - &chance.upper)),
                ]
            };
            offers = offers.into_iter().flat_map(both).filter(|offer| !offer.1.is_zero()).collect();
        }
        Ok(offers)
    }
}

/// A recursive call that `process` comes back to without an event, or else the first that it meets.
fn culprit(terms: &Terms, process: Process) -> Result<Option<Process>> {
    let running = |process| match terms.term(process) {
        Term::Call(_) => terms.unfold(process).map(|body| vec![body]),
        term => Ok(term.running()),
    };
    let recursive = |&call: &Process| terms.same_recursion(call, call);
    let mut path = vec![(process, running(process)?)];
    let mut seen: HashSet<Process> = [process].into();
    let mut on_path = seen.clone();
    while let Some((top, operands)) = path.last_mut().filter(|_| seen.len() < 100_000) {
        match operands.pop() {
            Some(next) if on_path.contains(&next) => {
                return Ok(path.iter().map(|step| step.0).skip_while(|&term| term != next).find(recursive));
            }
            Some(next) if seen.insert(next) => {
                on_path.insert(next);
                path.push((next, running(next)?));
            }
            Some(_) => {}
            None => {
                on_path.remove(top);
                path.pop();
            }
        }
    }
    Ok(path.iter().map(|step| step.0).find(recursive))
}
