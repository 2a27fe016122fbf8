//! Why a recursion is well defined: Lipschitz bounds (lemmas 4.2.5 and 7.10.3) and constructiveness (4.2.7, 4.3.4).

mod dependence;

use derive_more::Display;
use pcsp_automaton::Automaton;

use self::dependence::{MAX_CALLS, bodies};
use crate::prelude::*;
use crate::well_order::well_order;

/// The argument that gives a recursion its meaning.
#[derive(Clone, Debug, PartialEq, Eq, Display, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Argument {
    /// Every recursive call follows an event: a contraction under d′ (lemma 4.2.7).
    #[display("Every recursive call follows an event, so it is a contraction under d' (lemma 4.2.7).")]
    Constructive,
    /// Some calls are unguarded, but only to calls earlier in this order (definition 4.3.4).
    #[display("It is constructive under the well-ordering {} (definition 4.3.4).", some(_0, " < "))]
    WellOrdered(Vec<String>),
    /// Unguarded, with a Lipschitz bound below 1: a contraction under d (lemma 4.2.5).
    #[display("It is unguarded, but its Lipschitz bound is below 1, so it is a contraction (lemma 4.2.5).")]
    Lipschitz,
    /// Unguarded through probabilistic choice alone, which is a linear system with one solution.
    #[display("It is unguarded through probabilistic choice alone: a linear system with one solution.")]
    Linear,
    /// No contraction, because the recursion passes through this operator. It has the operational meaning.
    #[display("It is no contraction, since it recurses through {_0}. It has the operational meaning.")]
    Operational(&'static str),
    /// No unique fixed point is known. These calls lead from each to the next with no event between.
    #[display("It is not known to have a unique fixed point.")]
    Refused(Vec<String>),
}

/// The first few calls of a list.
fn some(calls: &[String], between: &str) -> String {
    const SHOWN: usize = 12;
    calls.iter().take(SHOWN).map(String::as_str).chain((calls.len() > SHOWN).then_some("…")).join(between)
}

/// The analysis of one recursive group, as reached from one call.
#[derive(Clone, Debug, Display)]
#[display("{argument}{}", self.lipschitz().map(|bound| format!(" Lipschitz bound: {bound}.")).unwrap_or_default())]
pub struct Contraction {
    pub(crate) root: Process,
    pub(crate) calls: Vec<Process>,
    complete: bool,
    /// The greatest Lipschitz bound of a body that was analysed.
    ratio: Rat,
    /// A bound that holds for calls that were not analysed too.
    ceiling: Option<Rat>,
    unbounded: Option<&'static str>,
    argument: Argument,
    /// Whether a call comes back to itself before any event, through more than probabilistic choice.
    pub(crate) nonlinear: bool,
    /// Each step of the iteration gains an event of agreement after at most this many steps.
    pub(crate) delay: Option<usize>,
}

impl Contraction {
    /// Analyses the recursion that `call` belongs to. Fails if it is not a call of a recursive definition.
    pub fn of(terms: &Terms, call: Process) -> Result<Self> {
        let root = terms.recursive_call(call)?;
        let (calls, bodies, complete) = bodies(terms, root)?;
        let ratio = bodies.iter().map(|body| body.ratio.clone()).max().unwrap_or_default();
        let unbounded = bodies.iter().find_map(|body| body.unbounded);
        let destructive = bodies.iter().find_map(|body| body.destructive);

        // An edge leads from a call to each that its body makes before any event.
        let analysed = ..calls.len() as u32;
        let edges = bodies.iter().map(|body| body.unguarded.range(analysed).copied().collect_vec()).collect_vec();
        let order = match well_order(&edges) {
            // A chain of unguarded calls as long as the analysis is taken to be endless.
            Ok(order) if !complete && order.iter().any(|&(_, height)| height > 1000) => Err(vec![0, 1, 2]),
            order => order,
        };
        // The automaton solves a cycle that passes through probabilistic choice alone, and can start no other.
        let automaton = Automaton::new(terms);
        let starts = |&call: &Process| !matches!(automaton.initial(call), Err(Error::Unguarded(_)));
        let suspects = calls.iter().zip(&bodies).filter(|(_, body)| !body.unguarded.is_empty()).map(|pair| pair.0);
        let nonlinear = order.is_err() && !suspects.take(if complete { usize::MAX } else { 1 }).all(starts);

        let name = |call: u32| terms.call_name(calls[call as usize]).unwrap_or_default();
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
            let error =
                Error::invalid(format!("the thesis gives no Lipschitz bound for a recursion through {operator}"));
            return Err(error.hint("`pcsp fix` tells whether another argument makes it well defined"));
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
        let shown = some(cycle, " calls ");
        let error = if terms.is_plain_call(self.root) {
            Error::invalid(format!("the recursion is unguarded: {shown} calls {last} before any event"))
                .hint("put an event before the recursive call")
        } else {
            Error::invalid(format!(
                "the recursion has no unique fixed point that can be shown: {shown} calls {last} before any event, and {bound}"
            ))
            .hint("put an event before the recursive call, or give the unguarded branch less weight")
        };
        Err(terms.call_place(self.root).into_iter().fold(error, Error::at))
    }
}
