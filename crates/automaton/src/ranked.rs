//! A priority around a whole network, as a filter on the moves of the network's own model. That spares building a tree
//! for each state. Lone τ moves stay unsettled, which only [`Hiding::Keep`](crate::Hiding) allows.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use pcsp_measure::{Event, EventSet, Process, Result, Term, Terms, Weight};
use pcsp_model::{Composite, Model, Moves, Performance, Shared};

use crate::topology::resolve;

/// Hiding and renaming nested deeper than this are left to the automaton.
const MAX_DEPTH: usize = 100;

/// `prioritise(network, order) \ hidden`
#[derive(Clone)]
pub(crate) struct Priority {
    pub network: Process,
    order: Rc<[(EventSet, EventSet)]>,
    hidden: EventSet,
}

impl Priority {
    /// The parts of a term, if it has this shape.
    pub fn of(terms: &Terms, mut process: Process) -> Result<Option<Self>> {
        let (mut hidden, mut found) = (EventSet::NONE, None);
        for _ in 0..MAX_DEPTH {
            process = match (resolve(terms, process)?.0, &found) {
                (Term::Hide(inner, set), None) => {
                    hidden = terms.union(hidden, set);
                    inner
                }
                (Term::Prioritise(network, order), None) if order.len() <= u64::BITS as usize => {
                    found = Some(Self { network, order, hidden });
                    network
                }
                (Term::Hide(inner, _) | Term::Rename(inner, _), Some(_)) => inner,
                (Term::Parallel(..), _) => return Ok(found),
                _ => break,
            };
        }
        Ok(None)
    }

    fn rank(&self, terms: &Terms, event: Event) -> Rank {
        let mut rank = Rank { waits: 0, delays: 0, label: event };
        for (bit, &(lower, higher)) in self.order.iter().enumerate() {
            rank.waits |= u64::from(terms.contains(lower, event)) << bit;
            rank.delays |= u64::from(!event.is_ordinary() || terms.contains(higher, event)) << bit;
        }
        if terms.contains(self.hidden, event) { Rank { label: Event::TAU, ..rank } } else { rank }
    }
}

/// Where an event stands, with a bit for each pair of the order.
#[derive(Clone, Copy)]
struct Rank {
    waits: u64,
    delays: u64,
    label: Event,
}

pub(crate) struct Ranked<'a> {
    terms: &'a Terms,
    priority: Priority,
    inner: Rc<dyn Model + 'a>,
    /// By event, for those that have been met.
    ranks: RefCell<Vec<Option<Rank>>>,
}

impl<'a> Ranked<'a> {
    pub fn new(terms: &'a Terms, priority: Priority, inner: Rc<dyn Model + 'a>) -> Self {
        Self { terms, priority, inner, ranks: RefCell::default() }
    }

    /// The pairs of the order whose lower events must wait in a state. All its events have ranks afterwards.
    fn delayed(&self, state: &[u32]) -> Result<u64> {
        loop {
            let ranks = &mut *self.ranks.borrow_mut();
            let mut survey = Survey { ranks, delayed: 0, unranked: Vec::new() };
            self.inner.moves(state, &mut survey)?;
            if survey.unranked.is_empty() {
                return Ok(survey.delayed);
            }
            for event in survey.unranked {
                ranks.resize(ranks.len().max(event.index() + 1), None);
                ranks[event.index()] = Some(self.priority.rank(self.terms, event));
            }
        }
    }

    fn components(&self) -> &dyn Composite {
        self.inner.composite().expect("the model of a term has components")
    }
}

/// Finds what the moves of a state delay, and takes none.
struct Survey<'r> {
    ranks: &'r [Option<Rank>],
    delayed: u64,
    unranked: Vec<Event>,
}

impl Moves for Survey<'_> {
    fn offer_as(&mut self, label: Event, _: Event) -> bool {
        match self.ranks.get(label.index()) {
            Some(Some(rank)) => self.delayed |= rank.delays,
            _ => self.unranked.push(label),
        }
        false
    }

    fn toss(&mut self, _: Range<usize>, _: &[Weight], _: &[u32]) {}

    fn diverge(&mut self) -> bool {
        self.delayed = u64::MAX;
        false
    }

    fn forget(&mut self) {
        self.delayed = 0;
    }
}

/// What an event shows as, unless it must wait.
fn shown(ranks: &[Option<Rank>], delayed: u64, event: Event) -> Option<Event> {
    ranks.get(event.index())?.filter(|rank| rank.waits & delayed == 0).map(|rank| rank.label)
}

/// Passes on the moves that need not wait.
struct Filter<'r> {
    ranks: &'r [Option<Rank>],
    delayed: u64,
    moves: &'r mut dyn Moves,
}

impl Moves for Filter<'_> {
    fn offer_as(&mut self, label: Event, event: Event) -> bool {
        shown(self.ranks, self.delayed, label).is_some_and(|label| self.moves.offer_as(label, event))
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        self.moves.toss(fields, weights, values);
    }

    fn diverge(&mut self) -> bool {
        self.moves.diverge()
    }

    fn forget(&mut self) {
        self.moves.forget();
    }
}

impl Model for Ranked<'_> {
    fn fields(&self) -> usize {
        self.inner.fields()
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        self.inner.start(moves)
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        let delayed = self.delayed(state)?;
        self.inner.moves(state, &mut Filter { ranks: &self.ranks.borrow(), delayed, moves })
    }

    fn describe(&self, state: &[u32]) -> String {
        self.inner.describe(state)
    }

    fn share(&self, work: &mut dyn FnMut(Shared)) {
        let ranks = &self.ranks.borrow()[..];
        self.inner.share(&mut |shared| {
            work(&|task| {
                shared(&mut |step| {
                    task(&mut |state, moves| {
                        let mut survey = Survey { ranks, delayed: 0, unranked: Vec::new() };
                        step(state, &mut survey)
                            && survey.unranked.is_empty()
                            && step(state, &mut Filter { ranks, delayed: survey.delayed, moves })
                    });
                });
            });
        });
    }

    fn revise<'m>(&self, states: usize) -> Result<Option<Rc<dyn Model + 'm>>>
    where
        Self: 'm,
    {
        let revised = self.inner.revise(states)?;
        Ok(revised.map(|inner| Rc::new(Ranked::new(self.terms, self.priority.clone(), inner)) as Rc<dyn Model>))
    }

    fn composite(&self) -> Option<&dyn Composite> {
        Some(self)
    }
}

impl Composite for Ranked<'_> {
    fn names(&self) -> Vec<String> {
        self.components().names()
    }

    fn performances(&self, state: &[u32]) -> Result<Vec<Performance>> {
        let (delayed, ranks) = (self.delayed(state)?, self.ranks.borrow());
        let all = self.components().performances(state)?.into_iter();
        Ok(all.filter_map(|it| Some(Performance { label: shown(&ranks, delayed, it.label)?, ..it })).collect())
    }

    fn waiting(&self, state: &[u32]) -> Result<Vec<Vec<Event>>> {
        self.components().waiting(state)
    }

    fn standing(&self, state: &[u32], component: usize) -> String {
        self.components().standing(state, component)
    }

    fn needs(&self, component: usize, event: Event, partner: usize) -> bool {
        self.components().needs(component, event, partner)
    }

    fn diverging(&self, state: &[u32]) -> Vec<usize> {
        self.components().diverging(state)
    }

    fn require_deterministic(&self, state: &[u32], trace: &[Event]) -> Result<()> {
        self.components().require_deterministic(state, trace)
    }
}
