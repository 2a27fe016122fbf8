//! Formulas about infinite traces.

mod rewriting;
mod show;

use hashbrown::HashSet;
use pcsp_base::number::{from_big, sum};

use crate::cost::Cost;
use crate::prelude::*;

/// A predicate on finite traces, as a machine that reads ordinary events. It numbers its own states, and the fewer
/// it has, the cheaper a check is.
pub trait Observer {
    /// The state for the empty trace.
    fn start(&self, terms: &Terms) -> Result<u32>;
    /// The state after one more event.
    fn step(&self, terms: &Terms, state: u32, event: Event) -> Result<u32>;
    /// Whether the predicate holds of the traces that lead to this state.
    fn holds(&self, terms: &Terms, state: u32) -> Result<bool>;
}

/// Σ coefficient · count(set), compared with a bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    pub summands: Vec<(Rat, EventSet)>,
    pub comparison: Comparison,
    pub bound: Rat,
}

impl Linear {
    /// What one event adds to the left side.
    pub fn gain(&self, terms: &Terms, event: Event) -> Rat {
        sum(self.summands.iter().filter(|summand| terms.contains(summand.1, event)).map(|summand| &summand.0))
    }

    /// One value for all the totals that have passed the bound and cannot come back.
    pub fn saturate(&self, total: Rat) -> Rat {
        let side = total.cmp(&self.bound);
        let away = side.is_ne() && self.summands.iter().all(|summand| summand.0.cmp(&Rat::ZERO) != side.reverse());
        if away { &self.bound + Rat::from(side as i8) } else { total }
    }
}

/// The outermost operator of a formula. The others are abbreviations.
pub enum Shape {
    Constant(bool),
    In(EventSet),
    /// The event here is ✓ or τ.
    Is(Event),
    Count(Linear),
    Holds(Rc<dyn Observer>),
    Traces(Process),
    Not(Formula),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Next(Formula),
    Within(u64, Formula),
    /// `eventually[n, A] f`
    Deadline(u64, Cost, Formula),
    Until(Formula, Formula),
}

/// A statement about an infinite trace, true or false at each position.
///
/// ```
/// use pcsp_measure::Terms;
/// # use pcsp_question::Formula;
///
/// let terms = Terms::new();
/// let out = Formula::event(terms.set([terms.event("out")]));
/// assert!(!out.clone().eventually().always().is_safety());
/// assert!((!out).always().is_safety());
/// ```
#[derive(Clone, derive_more::Debug)]
#[debug("Formula({self})")]
pub struct Formula(#[doc(hidden)] pub Rc<Shape>);

impl Formula {
    fn new(shape: Shape) -> Self {
        Self(Rc::new(shape))
    }

    /// `true` or `false`.
    pub fn constant(value: bool) -> Self {
        Self::new(Shape::Constant(value))
    }

    /// The event here is in the set.
    pub fn event(set: EventSet) -> Self {
        Self::new(Shape::In(set))
    }

    /// `SKIP`: the process terminates here.
    pub fn skip() -> Self {
        Self::new(Shape::Is(Event::TICK))
    }

    /// `STOP`: the trace has ended, and this is its padding.
    pub fn stop() -> Self {
        Self::new(Shape::Is(Event::TAU))
    }

    /// Σ coefficient · count(set) compared with `bound`, counting up to and including here.
    pub fn count(summands: &[(BigRational, EventSet)], comparison: Comparison, bound: &BigRational) -> Self {
        let summands = summands.iter().map(|(coefficient, set)| (from_big(coefficient), *set)).collect();
        Self::new(Shape::Count(Linear { summands, comparison, bound: from_big(bound) }))
    }

    /// The observer's predicate holds of the trace up to and including here.
    pub fn holds(observer: Rc<dyn Observer>) -> Self {
        Self::new(Shape::Holds(observer))
    }

    /// Every prefix from here on is a trace of `specification`.
    pub fn traces(specification: Process) -> Self {
        Self::new(Shape::Traces(specification))
    }

    /// The conjunction of any number of formulas.
    pub fn all(formulas: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Shape::All(formulas.into_iter().collect()))
    }

    /// The disjunction of any number of formulas.
    pub fn any(formulas: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Shape::Any(formulas.into_iter().collect()))
    }

    /// `f and g`
    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    /// `f or g`
    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    /// `f => g`
    pub fn implies(self, other: Self) -> Self {
        (!self).or(other)
    }

    /// `next f`
    pub fn next(self) -> Self {
        Self::new(Shape::Next(self))
    }

    /// `eventually f`
    pub fn eventually(self) -> Self {
        Self::constant(true).until(self)
    }

    /// `always f`
    pub fn always(self) -> Self {
        !(!self).eventually()
    }

    /// `eventually[n] f`: at one of the n positions that start here.
    pub fn eventually_within(self, n: u64) -> Self {
        Self::new(Shape::Within(n, self))
    }

    /// `always[n] f`: at each of the n positions that start here.
    pub fn always_within(self, n: u64) -> Self {
        !(!self).eventually_within(n)
    }

    /// `eventually[n, A] f`: at a position such that the events from here to there include at most n of `counted`.
    pub fn eventually_by(self, n: u64, counted: EventSet) -> Self {
        self.by_deadline(n, counted.into())
    }

    /// `always[n, A] f`: at each such position.
    pub fn always_by(self, n: u64, counted: EventSet) -> Self {
        !(!self).eventually_by(n, counted)
    }

    #[doc(hidden)]
    pub fn by_deadline(self, n: u64, cost: Cost) -> Self {
        Self::new(Shape::Deadline(n, cost, self))
    }

    /// `f until g`, where g must come.
    pub fn until(self, goal: Self) -> Self {
        Self::new(Shape::Until(self, goal))
    }

    /// `f unless g`, where g need not come.
    pub fn unless(self, goal: Self) -> Self {
        !(!goal.clone()).until((!self).and(!goal))
    }

    /// `f before g`: f somewhere, and g later.
    pub fn before(self, later: Self) -> Self {
        self.and(later.eventually().next()).eventually()
    }

    /// Whether, with negations pushed inward, it has no `until`, `before` or `eventually`, other than
    /// `eventually[n]` under an `always`.
    pub fn is_safety(&self) -> bool {
        self.safe(true, false, &mut HashSet::new())
    }

    fn safe(&self, positive: bool, under_always: bool, seen: &mut HashSet<(*const Shape, bool, bool)>) -> bool {
        if !seen.insert((Rc::as_ptr(&self.0), positive, under_always)) {
            return true;
        }
        match &*self.0 {
            Shape::Traces(_) => positive,
            Shape::Not(f) => f.safe(!positive, under_always, seen),
            Shape::All(all) | Shape::Any(all) => all.iter().all(|f| f.safe(positive, under_always, seen)),
            Shape::Next(f) => f.safe(positive, under_always, seen),
            Shape::Within(_, f) if positive => under_always && f.safe(true, true, seen),
            Shape::Within(_, f) => f.safe(false, under_always, seen),
            Shape::Deadline(.., f) => !positive && f.safe(false, under_always, seen),
            Shape::Until(f, g) => {
                let under_always = under_always || matches!(*f.0, Shape::Constant(true));
                !positive && f.safe(false, under_always, seen) && g.safe(false, under_always, seen)
            }
            _ => true,
        }
    }
}

/// The shapes for which there is a better way than exploring a product.
#[doc(hidden)]
impl Formula {
    /// The formula under any outer negations, and whether their number is even.
    pub fn unsigned(&self) -> (bool, &Self) {
        let (mut positive, mut bare) = (true, self);
        while let Shape::Not(inner) = &*bare.0 {
            (positive, bare) = (!positive, inner);
        }
        (positive, bare)
    }

    fn anywhere(&self, mut test: impl FnMut(&Shape) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![self], HashSet::new());
        while let Some(formula) = pending.pop() {
            match &*formula.0 {
                shape if test(shape) => return true,
                _ if !seen.insert(Rc::as_ptr(&formula.0)) => {}
                Shape::Not(f) | Shape::Next(f) | Shape::Within(_, f) | Shape::Deadline(.., f) => pending.push(f),
                Shape::All(all) | Shape::Any(all) => pending.extend(all),
                Shape::Until(f, g) => pending.extend([f, g]),
                _ => {}
            }
        }
        false
    }

    /// The sets of events that it speaks of.
    pub fn sets(&self) -> Vec<EventSet> {
        let mut sets = Vec::new();
        self.anywhere(|shape| {
            if let Shape::In(set) = shape {
                sets.push(*set);
            }
            false
        });
        sets.into_iter().rev().unique().collect()
    }

    pub fn has_count(&self) -> bool {
        self.anywhere(|shape| matches!(shape, Shape::Count(_)))
    }

    /// Whether some number of positions settles it, whatever the trace.
    pub fn is_bounded(&self) -> bool {
        !self.anywhere(|shape| matches!(shape, Shape::Deadline(..) | Shape::Until(..) | Shape::Traces(_)))
    }

    /// Whether it speaks of one position only.
    pub fn is_propositional(&self) -> bool {
        !self.anywhere(|shape| {
            matches!(
                shape,
                Shape::Next(_) | Shape::Within(..) | Shape::Deadline(..) | Shape::Until(..) | Shape::Traces(_)
            )
        })
    }

    /// For a formula of one position, whether it may be false at ✓ and true on the padding that follows.
    pub fn may_turn_true_after_termination(&self) -> bool {
        let (mut pending, mut seen) = (vec![(self, true)], HashSet::new());
        while let Some((formula, positive)) = pending.pop() {
            match &*formula.0 {
                _ if !seen.insert((Rc::as_ptr(&formula.0), positive)) => {}
                Shape::Is(event) if (*event == Event::TAU) == positive => return true,
                Shape::Not(f) => pending.push((f, !positive)),
                Shape::All(all) | Shape::Any(all) => pending.extend(all.iter().map(|f| (f, positive))),
                _ => {}
            }
        }
        false
    }

    /// For `eventually f` or its negation: whether it is positive, and f.
    fn eventuality(&self) -> Option<(bool, &Self)> {
        let (positive, bare) = self.unsigned();
        match &*bare.0 {
            Shape::Until(waiting, goal) if matches!(*waiting.0, Shape::Constant(true)) => Some((positive, goal)),
            _ => None,
        }
    }

    /// The formulas that this is the conjunction of, with `always` distributed over `and`.
    pub fn conjuncts(&self) -> Vec<Self> {
        if let Some((false, goal)) = self.eventuality() {
            return (!goal.clone()).conjuncts().into_iter().map(Self::always).collect();
        }
        match (self.unsigned().0, &*self.unsigned().1.0) {
            (true, Shape::All(all)) => all.iter().flat_map(Self::conjuncts).collect(),
            (false, Shape::Any(all)) => all.iter().flat_map(|f| (!f.clone()).conjuncts()).collect(),
            _ => vec![self.clone()],
        }
    }

    /// Whether every trace that violates it has a prefix that refutes it. Deadlines count, wherever they stand.
    pub fn is_closed(&self) -> bool {
        self.safe(true, true, &mut HashSet::new())
    }

    /// Whether it only says that some events never happen.
    pub fn is_ban(&self) -> bool {
        let remembers = |shape: &Shape| matches!(shape, Shape::Count(_) | Shape::Holds(_));
        self.eventuality().is_some_and(|(positive, f)| !positive && f.is_propositional() && !f.anywhere(remembers))
    }

    /// `Some(true)` for `eventually SKIP`, and `Some(false)` for its negation.
    pub fn termination(&self) -> Option<bool> {
        let (positive, goal) = self.eventuality()?;
        (goal.unsigned().0 && matches!(*goal.unsigned().1.0, Shape::Is(Event::TICK))).then_some(positive)
    }

    /// The comparison that must always hold, if that is all the formula says.
    pub fn invariant(&self) -> Option<Linear> {
        let (false, goal) = self.eventuality()? else { return None };
        let (violated, atom) = goal.unsigned();
        let Shape::Count(linear) = &*atom.0 else { return None };
        let comparison = if violated { linear.comparison.opposite() } else { linear.comparison };
        Some(Linear { comparison, ..linear.clone() })
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::new(Shape::Not(self))
    }
}
