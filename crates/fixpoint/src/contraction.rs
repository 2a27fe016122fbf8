//! Why a recursion is well defined: Lipschitz bounds (lemmas 4.2.5 and 7.10.3) and constructiveness (4.2.7, 4.3.4).

use std::collections::BTreeSet;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use pcsp_automaton::Automaton;
use pcsp_base::{Budget, Interner, Rat};
use pcsp_measure::engine::{Denotation, Reading, reachable};
use pcsp_measure::{Enclosure, Error, Event, EventSet, Limit, Process, Result, Synchronisation, Term, Terms};

/// The argument that gives a recursion its meaning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Argument {
    /// Every recursive call follows an event: a contraction under d′ (lemma 4.2.7).
    Constructive,
    /// Some calls are unguarded, but only to calls earlier in this order (definition 4.3.4).
    WellOrdered(Vec<String>),
    /// Unguarded, with a Lipschitz bound below 1: a contraction under d (lemma 4.2.5).
    Lipschitz,
    /// Unguarded through probabilistic choice alone, which is a linear system with one solution.
    Linear,
    /// No contraction, because the recursion passes through this operator. It has the operational meaning.
    Operational(&'static str),
    /// No unique fixed point is known. These calls lead from each to the next with no event between.
    Refused(Vec<String>),
}

/// The most calls of one recursion that are analysed.
const MAX_CALLS: usize = 5000;

/// How a term depends on the calls of the recursion.
#[derive(Clone, Default)]
struct Dependence {
    mentions: bool,
    ratio: Rat,
    /// An operator over a recursive call for which the lemmas give no bound.
    unbounded: Option<&'static str>,
    /// An operator over a recursive call that is not non-destructive.
    destructive: Option<&'static str>,
    /// The calls that it is not constructive for, each with whether more than choice lies above it.
    unguarded: BTreeSet<(u32, bool)>,
}

/// The analysis of one recursive group, as reached from one call.
#[derive(Clone, Debug)]
pub struct Contraction {
    pub(crate) root: Process,
    pub(crate) calls: Vec<Process>,
    complete: bool,
    ratio: Rat,
    /// A bound that holds for calls that were not analysed too.
    ceiling: Option<Rat>,
    unbounded: Option<&'static str>,
    argument: Argument,
    pub(crate) nonlinear: bool,
    /// Each step of the iteration gains an event of agreement after at most this many steps.
    pub(crate) delay: Option<usize>,
}

struct Analysis<'t> {
    terms: &'t Terms,
    budget: Budget,
    root: Process,
    calls: Interner<Process>,
    known: HashMap<Process, Rc<Dependence>>,
    /// Whether a countable choice has branches that were not analysed.
    unlisted: bool,
}

impl Analysis<'_> {
    fn of(&mut self, process: Process) -> Result<Rc<Dependence>> {
        if let Some(known) = self.known.get(&process) {
            return Ok(known.clone());
        }
        let budget = self.budget.clone();
        let dependence = Rc::new(budget.descend(|| self.operator(process))?);
        self.known.insert(process, dependence.clone());
        Ok(dependence)
    }

    fn operator(&mut self, process: Process) -> Result<Dependence> {
        let term = self.terms.term(process);
        if let Term::Call(_) = term {
            return self.call(process);
        }
        let parts: Vec<_> = term.operands().into_iter().map(|operand| self.of(operand)).try_collect()?;
        if !parts.iter().any(|part| part.mentions) {
            return Ok(Dependence::default());
        }
        let sum = || parts.iter().fold(Rat::ZERO, |sum, part| sum + &part.ratio);
        let max = || parts.iter().map(|part| part.ratio.clone()).max().unwrap_or_default();
        let (ratio, destructive) = match &term {
            Term::Prefix(..) => (Ok(sum() / Rat::from(2)), false),
            Term::Choice(all) => {
                let weighted = all.iter().zip(&parts).map(|(branch, part)| self.terms.value(branch.0) * &part.ratio);
                (Ok(weighted.fold(Rat::ZERO, |sum, share| sum + share)), false)
            }
            Term::External(_) | Term::General(..) => (Ok(max()), false),
            Term::Parallel(how, _) => match **how {
                Synchronisation::Interface(EventSet::ALL) => (Ok(sum()), false),
                Synchronisation::Alphabets(_) => (Ok(sum() * Rat::from(2)), false),
                Synchronisation::Interface(_) => (Err("interface parallel"), false),
                _ => (Err("linked parallel"), true),
            },
            Term::Sequence(..) => (Err("`;`"), false),
            Term::Interleave(_) => (Err("weighted interleaving"), false),
            Term::Rename(..) => (Err("renaming"), false),
            Term::Interrupt(..) | Term::Synchronising(..) | Term::Exception(..) => (Err("an interrupt"), false),
            Term::Hide(..) => (Err("hiding"), true),
            Term::Internal(_) | Term::Timeout(..) => (Err("an internal step"), true),
            _ => (Err("an operator on moves"), true),
        };
        let running = match &term {
            Term::Sequence(first, _) if parts[1].mentions && self.may_terminate_at_once(*first) => 2,
            _ => term.running().len(),
        };
        // After a silent ✓ the right side of `;` starts by an internal step, which settling solves.
        let silent = matches!(term, Term::Sequence(..)) && running == 2 && !parts[1].unguarded.is_empty();
        let beyond_choice = !matches!(term, Term::Choice(_));
        let unguarded = parts[..running - usize::from(silent)].iter().flat_map(|part| &part.unguarded);
        Ok(Dependence {
            mentions: true,
            unbounded: ratio.as_ref().err().copied().or(parts.iter().find_map(|part| part.unbounded)),
            destructive: (ratio.as_ref().err().copied().filter(|_| destructive))
                .or(silent.then_some("a `;` whose left side may terminate at once"))
                .or(parts.iter().find_map(|part| part.destructive)),
            unguarded: unguarded.map(|&(call, nonlinear)| (call, nonlinear || beyond_choice)).collect(),
            ratio: ratio.unwrap_or_default(),
        })
    }

    fn call(&mut self, call: Process) -> Result<Dependence> {
        if self.terms.same_recursion(self.root, call) {
            let unguarded = [(self.calls.intern(call), false)].into();
            return Ok(Dependence { mentions: true, ratio: Rat::ONE, unguarded, ..Dependence::default() });
        }
        if self.terms.is_unlisted(call) {
            self.unlisted = true;
            return Ok(Dependence::default());
        }
        if !self.terms.same_recursion(call, call) {
            return Ok((*self.of(self.terms.unfold(call)?)?).clone());
        }
        // Another recursion can mention this one only through its arguments.
        let (reached, _) = reachable(self.terms, call, 500, |term| !self.terms.same_recursion(self.root, term))?;
        let inner = reached.into_iter().filter(|&term| self.terms.same_recursion(self.root, term)).collect_vec();
        inner.iter().for_each(|&call| _ = self.calls.intern(call));
        let through = (!inner.is_empty()).then_some("the arguments of another recursion");
        Ok(Dependence {
            mentions: through.is_some(),
            unbounded: through,
            destructive: through,
            ..Dependence::default()
        })
    }

    fn may_terminate_at_once(&self, process: Process) -> bool {
        let offers = Denotation::new(self.terms).offers(process.index() as u32);
        offers.map_or(!matches!(self.terms.term(process), Term::Prefix(..)), |offers| offers.of(Event::TICK).is_some())
    }
}

/// The calls in an order in which each has edges only to earlier ones, with its height, or else a cycle.
pub(crate) fn well_order(edges: &[Vec<u32>]) -> Result<Vec<(u32, usize)>, Vec<u32>> {
    let (mut heights, mut order) = (vec![None; edges.len()], Vec::new());
    let mut on_path = vec![false; edges.len()];
    for first in 0..edges.len() as u32 {
        let mut path = vec![(first, 0)];
        while let Some((call, next)) = path.last_mut().filter(|top| heights[top.0 as usize].is_none()) {
            let call = *call as usize;
            on_path[call] = true;
            match edges[call].get(*next).map(|&callee| callee as usize) {
                Some(callee) if on_path[callee] => {
                    return Err(path.iter().map(|step| step.0).skip_while(|&call| call as usize != callee).collect());
                }
                Some(callee) => {
                    *next += 1;
                    path.extend(heights[callee].is_none().then_some((callee as u32, 0)));
                }
                None => {
                    let height =
                        1 + edges[call].iter().filter_map(|&callee| heights[callee as usize]).max().unwrap_or(0);
                    (heights[call], on_path[call]) = (Some(height), false);
                    order.push((call as u32, height));
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

impl Contraction {
    /// Analyses the recursion that `call` belongs to. Fails if it is not a call of a recursive definition.
    pub fn of(terms: &Terms, call: Process) -> Result<Self> {
        let root = terms.recursive_call(call)?;
        let (calls, known) = Default::default();
        let mut analysis = Analysis { terms, budget: terms.budget(), root, calls, known, unlisted: false };
        analysis.calls.intern(root);
        let mut bodies = Vec::new();
        while bodies.len() < analysis.calls.len().min(MAX_CALLS) {
            bodies.push(analysis.of(terms.unfold(analysis.calls[bodies.len() as u32])?)?);
        }
        let calls = analysis.calls.iter().copied().take(bodies.len()).collect_vec();
        let complete = calls.len() == analysis.calls.len() && !analysis.unlisted;
        let ratio = bodies.iter().map(|body| body.ratio.clone()).max().unwrap_or_default();
        let unbounded = bodies.iter().find_map(|body| body.unbounded);
        let name = |call: u32| terms.call_name(calls[call as usize]).unwrap_or_default();

        let inside = |&(call, _): &(u32, bool)| ((call as usize) < calls.len()).then_some(call);
        let edges = bodies.iter().map(|body| body.unguarded.iter().filter_map(inside).collect_vec()).collect_vec();
        let order = match well_order(&edges) {
            // A chain of unguarded calls as long as the analysis is taken to be endless.
            Ok(order) if !complete && order.iter().any(|&(_, height)| height > 1000) => Err(vec![0, 1, 2]),
            order => order,
        };
        let automaton = Automaton::new(terms);
        let starts = |&call: &Process| !matches!(automaton.initial(call), Err(Error::Unguarded(_)));
        let suspects = calls.iter().zip(&bodies).filter(|(_, body)| !body.unguarded.is_empty()).map(|pair| pair.0);
        let nonlinear = order.is_err() && !suspects.take(if complete { usize::MAX } else { 1 }).all(starts);
        let destructive = bodies.iter().find_map(|body| body.destructive);
        let argument = match (&order, destructive) {
            (Err(_), _) if unbounded.is_none() && ratio < Rat::ONE => Argument::Lipschitz,
            (Err(cycle), _) if nonlinear => Argument::Refused(cycle.iter().map(|&call| name(call)).collect()),
            (_, Some(operator)) => Argument::Operational(operator),
            (Err(_), None) => Argument::Linear,
            (Ok(_), None) if edges.iter().all(Vec::is_empty) => Argument::Constructive,
            (Ok(order), None) => Argument::WellOrdered(order.iter().map(|&(call, _)| name(call)).collect()),
        };
        let delay = order.ok().filter(|_| destructive.is_none()).and_then(|all| all.iter().map(|call| call.1).max());
        let ceiling =
            if complete { Some(ratio.clone()) } else { terms.lipschitz_ceiling(root).filter(|bound| *bound >= ratio) };
        Ok(Self { root, calls, complete, ratio, ceiling, unbounded, argument, nonlinear, delay })
    }

    /// The bound r on d(F(X), F(Y)) / d(X, Y), in the supremum metric for mutual recursion. With external choice it is
    /// the bound for δ. Fails if the recursion passes through an operator that the lemmas do not cover.
    pub fn lipschitz(&self) -> Result<Enclosure> {
        if let Some(operator) = self.unbounded {
            return Err(Error::invalid(format!(
                "the thesis gives no Lipschitz bound for a recursion through {operator}"
            ))
            .hint("`pcsp fix` tells whether another argument makes it well defined"));
        }
        let limit = Limit::Fixed(match self.calls.len() {
            MAX_CALLS => format!("only the first {MAX_CALLS} calls of the recursion were analysed"),
            _ => "only the first branches of a countable choice were analysed".to_owned(),
        });
        Ok(Enclosure::between(Some(self.ratio.clone()), self.ceiling.clone()).limited(Some(limit)))
    }

    /// The ratio that is sure to hold, if it is below 1.
    pub(crate) fn rate(&self) -> Option<Rat> {
        self.ceiling.clone().filter(|ratio| self.unbounded.is_none() && *ratio < Rat::ONE)
    }

    /// Why the recursion is well defined, or that it is not.
    pub fn argument(&self) -> &Argument {
        &self.argument
    }

    /// How many calls were analysed.
    pub fn call_count(&self) -> usize {
        self.calls.len()
    }

    /// Whether those are all the calls that the recursion reaches.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// The calls that the argument speaks for. Other calls of the same definitions may have other weights, and in a
    /// partial analysis only the first call is searched for a nonlinear cycle.
    pub(crate) fn vouches_for(&self) -> &[Process] {
        let searched = self.complete || !matches!(self.argument, Argument::Linear | Argument::Operational(_));
        if searched { &self.calls } else { &self.calls[..1] }
    }

    /// Fails, with the cycle of calls and its bound, if the recursion is refused.
    pub fn accept(&self, terms: &Terms) -> Result<()> {
        let Argument::Refused(cycle) = &self.argument else { return Ok(()) };
        let bound = match self.unbounded {
            Some(operator) => format!("there is no Lipschitz bound through {operator}"),
            None => format!("its Lipschitz bound is {}, not below 1", self.ratio),
        };
        let last = if self.complete { &cycle[0] } else { "…" };
        let shown = cycle.iter().take(12).map(String::as_str).chain((cycle.len() > 12).then_some("…")).join(" calls ");
        let error = Error::invalid(format!(
            "the recursion has no unique fixed point that can be shown: {shown} calls {last} before any event, and {bound}"
        ));
        let error = error.hint("put an event before the recursive call, or give the unguarded branch less weight");
        Err(terms.call_place(self.root).into_iter().fold(error, Error::at))
    }
}

/// A recursive call that `process` comes back to without an event, or else the first that it meets.
pub(crate) fn culprit(terms: &Terms, process: Process) -> Result<Option<Process>> {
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
