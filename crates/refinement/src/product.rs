//! A model beside a normal form. The first field is the node, and the rest are the model's.
//!
//! A state with a fault has one move, ✓, and no other state has that move.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use itertools::Itertools;
use pcsp_measure::{Event, Result, Weight};
use pcsp_model::{Composite, Labels, Model, Moves, Performance, Shared};
use pcsp_question::{Refusals, Semantics};

use crate::normal::{FORBIDDEN, FREE, Gap, Node, Normal, REFUSABLE, Table, UNBUILT};
use crate::offers::Offers;

/// What is wrong after a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Its last event is not allowed.
    Forbidden,
    /// It can go on with ✓, which is not allowed.
    Terminates,
    /// It can go on with this event, which another run refuses.
    Refusable(Event),
    /// It can refuse a set that may not be refused, since it offers only some other events.
    Refuses {
        refused: Vec<Event>,
        offered: Vec<Event>,
    },
    Diverges,
}

enum Miss<E> {
    Gaps(Vec<Gap>),
    Model(E),
}

/// Passes a model's moves on, each with the node that it leads to.
struct Beside<'a> {
    moves: &'a mut dyn Moves,
    table: &'a Table,
    /// The node that the state has, the one after τ, and the one whose edges other events follow.
    own: u32,
    internal: u32,
    source: u32,
    /// A node that must have an edge for the event too.
    revived: Option<&'a Node>,
    minds_divergence: bool,
    offers: Offers,
    gaps: Vec<Gap>,
    fault: Option<Fault>,
}

impl<'a> Beside<'a> {
    fn new(moves: &'a mut dyn Moves, table: &'a Table, own: u32) -> Self {
        let (offers, gaps, fault) = Default::default();
        Self {
            moves,
            table,
            own,
            internal: own,
            source: own,
            revived: None,
            minds_divergence: false,
            offers,
            gaps,
            fault,
        }
    }
}

impl Moves for Beside<'_> {
    fn offer_as(&mut self, label: Event, event: Event) -> bool {
        self.offers.labels.push(label);
        let next = match label {
            Event::TAU => self.internal,
            _ if self.revived.is_some_and(|node| node.after(label) == FORBIDDEN) => FORBIDDEN,
            _ => self.table.nodes[self.source as usize].after(label),
        };
        match next {
            UNBUILT => self.gaps.push(Gap::Edge(self.source, label)),
            REFUSABLE => self.fault = Some(Fault::Refusable(label)),
            FORBIDDEN if label == Event::TICK => self.fault = Some(Fault::Terminates),
            _ if label != Event::TICK && self.moves.offer_as(label, event) => {
                if next != self.own {
                    self.moves.toss(0..1, &[Weight::ONE], &[next]);
                }
                return next > FORBIDDEN;
            }
            _ => {}
        }
        false
    }

    fn toss(&mut self, fields: Range<usize>, weights: &[Weight], values: &[u32]) {
        self.moves.toss(fields.start + 1..fields.end + 1, weights, values);
    }

    fn diverge(&mut self) -> bool {
        self.offers.diverges = true;
        self.minds_divergence
    }

    fn forget(&mut self) {
        self.moves.forget();
        self.offers.forget();
        self.gaps.clear();
        self.fault = None;
    }
}

/// Gives the moves of a pair, and its fault if it has one. `say` gives the model's own.
fn step<E>(
    table: &Table,
    semantics: Semantics,
    own: u32,
    mut say: impl FnMut(&mut dyn Moves) -> Result<(), E>,
    moves: &mut dyn Moves,
) -> Result<Option<Fault>, Miss<E>> {
    let fault = match own {
        FREE => None,
        FORBIDDEN => Some(Fault::Forbidden),
        _ => {
            let mut beside = Beside { minds_divergence: semantics.divergences, ..Beside::new(moves, table, own) };
            if semantics.refusals != Refusals::Failures {
                let mut offers = Offers::default();
                say(&mut offers).map_err(Miss::Model)?;
                if let Some(key) = offers.at_rest().map(|offered| (own, offered)) {
                    let Some(&narrowed) = table.narrowed.get(&key) else {
                        return Err(Miss::Gaps(vec![Gap::Narrowed(own, key.1)]));
                    };
                    beside.revived = Some(&table.nodes[narrowed as usize]);
                    beside.source = if semantics.refusals == Refusals::Testing { narrowed } else { own };
                }
            }
            say(&mut beside).map_err(Miss::Model)?;
            let (Beside { offers, gaps, fault, .. }, node) = (beside, &table.nodes[own as usize]);
            let refusal = || {
                let offered = offers.acceptance().filter(|offered| !node.allows(offered))?.to_vec();
                let wanted = node.acceptances.iter().flatten().copied().sorted_unstable().dedup();
                let refused = wanted.filter(|event| offered.binary_search(event).is_err()).collect();
                Some(Fault::Refuses { refused, offered })
            };
            let divergence = (offers.diverges && semantics.divergences).then_some(Fault::Diverges);
            let fault = divergence.or(fault).or_else(refusal);
            if fault.is_none() && !gaps.is_empty() {
                return Err(Miss::Gaps(gaps));
            }
            fault
        }
    };
    if fault.is_some() {
        moves.forget();
        moves.offer(Event::TICK);
    }
    Ok(fault)
}

/// Clones share the model and the normal form, also when those are revised.
#[derive(Clone)]
pub(crate) struct Product<'a> {
    model: Rc<RefCell<Rc<dyn Model + 'a>>>,
    normal: Rc<RefCell<Normal<'a>>>,
    pub semantics: Semantics,
}

impl<'a> Product<'a> {
    pub fn new(model: Rc<dyn Model + 'a>, normal: Normal<'a>, semantics: Semantics) -> Self {
        Self { model: Rc::new(model.into()), normal: Rc::new(normal.into()), semantics }
    }

    pub fn fault(&self, state: &[u32]) -> Result<Option<Fault>> {
        self.step(state, &mut Labels::default())
    }

    pub fn offers(&self, state: &[u32]) -> Result<Offers> {
        let mut offers = Offers::default();
        self.model.borrow().moves(&state[1..], &mut offers).map(|()| offers)
    }

    fn step(&self, state: &[u32], moves: &mut dyn Moves) -> Result<Option<Fault>> {
        let (model, normal) = (self.model.borrow(), &mut *self.normal.borrow_mut());
        loop {
            match step(&normal.table, self.semantics, state[0], |moves| model.moves(&state[1..], moves), moves) {
                Ok(fault) => return Ok(fault),
                Err(Miss::Model(error)) => return Err(error),
                Err(Miss::Gaps(gaps)) => {
                    moves.forget();
                    gaps.into_iter().try_for_each(|gap| normal.fill(gap))?;
                }
            }
        }
    }

    fn ask<T: Default>(&self, question: impl FnOnce(&dyn Composite) -> T) -> T {
        self.model.borrow().composite().map(question).unwrap_or_default()
    }
}

impl Model for Product<'_> {
    fn fields(&self) -> usize {
        self.model.borrow().fields() + 1
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        let normal = &mut *self.normal.borrow_mut();
        let internal = normal.start()?;
        self.model.borrow().start(&mut Beside { internal, ..Beside::new(moves, &normal.table, 0) })
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        self.step(state, moves).map(drop)
    }

    fn describe(&self, state: &[u32]) -> String {
        self.model.borrow().describe(&state[1..])
    }

    fn share(&self, work: &mut dyn FnMut(Shared)) {
        let (table, semantics) = (&self.normal.borrow().table, self.semantics);
        self.model.borrow().share(&mut |shared| {
            work(&|task| {
                shared(&mut |inner| {
                    task(&mut |state, moves| {
                        let say = |moves: &mut dyn Moves| inner(&state[1..], moves).then_some(()).ok_or(());
                        step(table, semantics, state[0], say, moves).is_ok()
                    });
                });
            });
        });
    }

    fn revise<'m>(&self, states: usize) -> Result<Option<Rc<dyn Model + 'm>>>
    where
        Self: 'm,
    {
        let revision = self.model.borrow().revise(states)?;
        let is_revised =
            revision.map(|model| self.model.replace(model)).is_some() | self.normal.borrow_mut().revise()?;
        Ok(if is_revised { Some(Rc::new(self.clone())) } else { None })
    }

    fn composite(&self) -> Option<&dyn Composite> {
        self.ask(|_| true).then_some(self)
    }
}

impl Composite for Product<'_> {
    fn names(&self) -> Vec<String> {
        self.ask(|inner| inner.names())
    }

    fn performances(&self, state: &[u32]) -> Result<Vec<Performance>> {
        self.ask(|inner| Some(inner.performances(&state[1..]))).unwrap_or(Ok(Vec::new()))
    }

    fn waiting(&self, state: &[u32]) -> Result<Vec<Vec<Event>>> {
        self.ask(|inner| Some(inner.waiting(&state[1..]))).unwrap_or(Ok(Vec::new()))
    }

    fn standing(&self, state: &[u32], component: usize) -> String {
        self.ask(|inner| inner.standing(&state[1..], component))
    }

    fn needs(&self, component: usize, event: Event, partner: usize) -> bool {
        self.ask(|inner| inner.needs(component, event, partner))
    }

    fn diverging(&self, state: &[u32]) -> Vec<usize> {
        self.ask(|inner| inner.diverging(&state[1..]))
    }

    fn require_deterministic(&self, state: &[u32], trace: &[Event]) -> Result<()> {
        self.ask(|inner| Some(inner.require_deterministic(&state[1..], trace))).unwrap_or(Ok(()))
    }
}
