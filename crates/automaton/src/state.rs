//! States as shared trees, and the automaton that numbers them.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;
use std::mem::discriminant;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use pcsp_base::{Budget, Interner, Limit};
use pcsp_measure::engine::{Gate, Offers, Walker, merge};
use pcsp_measure::{Event, EventSet, Process, Renaming, Result, Synchronisation, Term, Terms, Weight};
use pcsp_model::Compiled;
use smallvec::{SmallVec, smallvec};

use crate::forms::Forms;
use crate::listing::{Listed, Listings};
use crate::minimise::Minimising;
use crate::names::Names;
use crate::oracle::Oracle;
use crate::paged::Paged;

/// A state, or something that [`Automaton::settle`] turns into a distribution over states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(pub(crate) u32);

/// Marks a term that has not started. Such a state needs no entry in the table.
const PENDING: u32 = 1 << 31;

impl State {
    pub const STOP: Self = Self(0);
    /// After ✓.
    pub const DONE: Self = Self(1);
    /// Endless internal steps, settled.
    pub const DIVERGED: Self = Self(2);
    /// Mass that was not followed. It could do anything.
    pub const LOST: Self = Self(3);
    pub const SKIP: Self = Self(4);

    /// A term that tosses its coins only when it is settled.
    pub fn pending(process: Process) -> Self {
        Self(process.index() as u32 | PENDING)
    }

    /// The term, if this is one that has not started.
    pub fn as_pending(self) -> Option<Process> {
        (self.0 & PENDING != 0).then(|| Process::from_index(self.0 & !PENDING))
    }

    /// The number of a settled state. Numbers are dense, so they can index a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// States with positive weights that sum to 1.
pub type Distribution = SmallVec<[(State, Weight); 2]>;

/// A label, τ included, and a target that is settled only if the move is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub event: Event,
    pub target: State,
}

pub(crate) type Operands = SmallVec<[State; 4]>;

/// An operator with its running operands taken out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    External,
    Sequence(Process),
    Parallel(Gate),
    Interleave(Rc<[Weight]>),
    Hide(EventSet),
    Rename(Renaming),
    Interrupt(EventSet),
    Synchronising(EventSet),
    Timeout(Process),
    Exception(EventSet, Process),
    Uniform,
    Prioritise(Rc<[(EventSet, EventSet)]>),
    Chase,
    Deter,
}

impl Operator {
    /// Whether it adds no move to those of its only operand, and blocks none.
    pub fn is_transparent(&self) -> bool {
        matches!(self, Self::Sequence(_) | Self::Hide(_) | Self::Rename(_) | Self::Exception(..))
    }

    /// Whether it only takes moves away from its operand, and would take no more if it were applied again.
    pub fn is_pruning(&self) -> bool {
        matches!(self, Self::Prioritise(_) | Self::Chase | Self::Deter)
    }

    /// Whether no ordinary event of an operand ends it or discards another operand.
    pub fn is_static(&self) -> bool {
        matches!(self, Self::Parallel(_) | Self::Sequence(_) | Self::Hide(_) | Self::Rename(_))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// One of the constants that has no moves.
    Inert(State),
    /// A state that is just its moves, and whether a part of it has diverged.
    Moves(Rc<[Move]>, bool),
    Running(Operator, Operands),
    /// A distribution that is kept whole until it is settled.
    Mixture(Rc<[(State, Weight)]>),
    /// A general choice that the trace has not decided.
    General(Rc<[Vec<Event>]>, State, State),
    /// What the oracle says of a term after a trace.
    Enclosed(Process, Rc<[Event]>),
    /// In a context, the model of a term and the first of its fields, or 0 until it has any.
    Hole(Process, u32),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Settled {
    #[default]
    NotYet,
    Underway,
    Itself,
    Surely(State),
    /// The number of one of the [`spreads`](Automaton::spreads).
    Spread(u32),
}

#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub settled: Settled,
    pub listed: Listed,
    pub divergent: bool,
    pub has_holes: bool,
    /// Whether a parallel operator is running in it.
    pub has_network: bool,
    /// Whether it has been an operand of one.
    pub is_component: bool,
}

/// Where a move of a state comes from.
pub(crate) struct Origin {
    /// The side and position of each operand's move that is part of it.
    pub parts: SmallVec<[(usize, usize); 2]>,
    /// Its event or, for a τ move, the event that was hidden.
    pub cause: Event,
    /// A digest of where its components stand in the network.
    pub place: u64,
}

/// What has been found out about commuting steps.
#[derive(Default)]
pub(crate) struct Commuting {
    pub rested: HashMap<State, Distribution>,
    pub origins: HashMap<State, Rc<[Origin]>>,
    pub alphabets: HashMap<State, Option<Rc<BTreeSet<Event>>>>,
    /// A call of each recursion that has too many terms to have its alphabet listed.
    pub endless: Vec<Process>,
    /// By state and position, whether the move commutes.
    pub diamonds: HashMap<(State, usize), bool>,
    /// Whether a search for a race has been given up.
    pub undecided: bool,
    /// The processes that were asked about, where the names of components are looked up.
    pub roots: BTreeSet<Process>,
}

/// The probabilistic automaton of all the terms in a [`Terms`], built on demand.
pub struct Automaton<'t> {
    pub(crate) terms: &'t Terms,
    pub(crate) budget: Budget,
    pub(crate) walker: Walker,
    pub(crate) keeps_divergence: bool,
    pub(crate) oracle: Option<Box<dyn Oracle + 't>>,
    nodes: RefCell<Interner<Node>>,
    pub(crate) facts: RefCell<Vec<Facts>>,
    gates: RefCell<HashMap<Rc<Synchronisation>, Gate>>,
    pub(crate) listings: RefCell<Listings>,
    pub(crate) moves: RefCell<Paged<Option<Rc<[Move]>>>>,
    /// What targets with several outcomes settle to.
    pub(crate) spreads: RefCell<Vec<Distribution>>,
    /// How each pending term settles, by the term's number. A short-lived automaton meets few of the terms.
    pub(crate) pending: RefCell<Paged<Settled>>,
    /// The unsettled start of terms with running operands.
    pub(crate) starts: RefCell<HashMap<Process, Distribution>>,
    pub(crate) starting: RefCell<HashSet<Process>>,
    pub(crate) offers: RefCell<HashMap<State, Rc<Offers>>>,
    pub(crate) commuting: RefCell<Commuting>,
    pub(crate) code: OnceCell<Option<Rc<dyn Compiled>>>,
    pub(crate) forms: RefCell<Forms>,
    /// How many contexts are being stepped, one within another.
    pub(crate) nesting: Cell<usize>,
    pub(crate) minimising: Cell<Minimising>,
    /// How many of its states were built for earlier questions.
    pub(crate) inherited: usize,
    pub(crate) names: Option<Names>,
    /// The calls that states stand for, while a few states are described.
    pub(crate) late_names: RefCell<HashMap<State, Process>>,
}

/// A tree costs about this many packed states in time and memory.
const TREE_COST: usize = 10;

impl<'t> Automaton<'t> {
    pub fn new(terms: &'t Terms) -> Self {
        let (nodes, facts, pending, starts, starting, offers, commuting, code, forms, nesting) = Default::default();
        let (gates, listings, moves, spreads) = Default::default();
        let (budget, walker) = (terms.budget(), Walker::new(terms));
        let automaton = Self {
            terms,
            budget,
            walker,
            keeps_divergence: false,
            oracle: None,
            nodes,
            facts,
            gates,
            listings,
            moves,
            spreads,
            pending,
            starts,
            starting,
            offers,
            commuting,
            code,
            forms,
            nesting,
            minimising: Cell::default(),
            inherited: 0,
            names: None,
            late_names: RefCell::default(),
        };
        for state in [State::STOP, State::DONE, State::DIVERGED, State::LOST] {
            automaton.intern(Node::Inert(state));
        }
        automaton.with_moves([Move { event: Event::TICK, target: State::DONE }].into(), false);
        automaton
    }

    /// Lets the automaton go on where a recursion is unguarded, by asking `oracle`.
    pub fn with_oracle(self, oracle: impl Oracle + 't) -> Self {
        Self { oracle: Some(Box::new(oracle)), ..self }
    }

    /// Counts the endless internal steps of a part as a move of the state, as FDR does: a lone τ does not settle them
    /// away, and ✓ is not the only move beside them.
    pub fn keeping_divergence(self) -> Self {
        Self { keeps_divergence: true, ..self }
    }

    /// Gives components their faster forms from this many moves on, and with 0 at once.
    pub fn with_large(self, large: usize) -> Self {
        self.forms.borrow_mut().large = large;
        self
    }

    /// Keeps the components of its models settled, for a use that cannot start again when a model is revised.
    pub fn without_contexts(self) -> Self {
        self.forms.borrow_mut().allows_contexts = false;
        self
    }

    pub fn terms(&self) -> &'t Terms {
        self.terms
    }

    /// The operator of a term whose operands are running.
    pub(crate) fn operator(&self, term: &Term) -> Option<Operator> {
        Some(match term {
            Term::External(_) => Operator::External,
            Term::Sequence(_, second) => Operator::Sequence(*second),
            Term::Parallel(how, _) => Operator::Parallel(
                self.gates.borrow_mut().entry(how.clone()).or_insert_with(|| Gate::new(how.clone())).clone(),
            ),
            Term::Interleave(sides) => Operator::Interleave(sides.iter().map(|side| side.0).collect()),
            Term::Hide(_, set) => Operator::Hide(*set),
            Term::Rename(_, renaming) => Operator::Rename(*renaming),
            Term::Interrupt(_, set, _) => Operator::Interrupt(*set),
            Term::Synchronising(_, set, _) => Operator::Synchronising(*set),
            Term::Timeout(_, then) => Operator::Timeout(*then),
            Term::Exception(_, set, handler) => Operator::Exception(*set, *handler),
            Term::Uniform(_) => Operator::Uniform,
            Term::Prioritise(_, order) => Operator::Prioritise(order.clone()),
            Term::Chase(_) => Operator::Chase,
            Term::Deter(_) => Operator::Deter,
            _ => return None,
        })
    }

    /// How many states and parts of states exist so far.
    pub fn size(&self) -> usize {
        self.facts.borrow().len()
    }

    /// Whether a running part of a settled state takes internal steps for ever.
    pub fn is_divergent(&self, state: State) -> bool {
        self.facts.borrow().get(state.index()).is_some_and(|facts| facts.divergent)
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        self.check_weight(self.size() - self.inherited)
    }

    /// Checks the limits for a count of things that each cost as much as a tree.
    pub fn check_weight(&self, count: usize) -> Result<()> {
        let limit = self.budget.max_states();
        let allowed = (limit / TREE_COST).max(limit.min(1_000_000) * 4).max(1000);
        if count > allowed {
            return Err(Limit::States(allowed.min(limit)).into());
        }
        Ok(self.budget.tick()?)
    }

    pub(crate) fn node(&self, state: State) -> Node {
        match &self.nodes.borrow()[state.0] {
            // A clone would copy the operands one by one.
            Node::Running(operator, operands) => Node::Running(operator.clone(), Operands::from_slice(operands)),
            other => other.clone(),
        }
    }

    pub(crate) fn intern(&self, node: Node) -> State {
        let nodes = &mut *self.nodes.borrow_mut();
        let (id, is_fresh) = nodes.insert(node);
        if is_fresh {
            let known = &mut *self.facts.borrow_mut();
            let (mut divergent, mut has_holes, mut has_network) = (false, false, false);
            match &nodes[id] {
                Node::Inert(state) => divergent = *state == State::DIVERGED,
                Node::Moves(_, is_divergent) => divergent = *is_divergent,
                Node::Running(operator, operands) => {
                    let is_network = matches!(operator, Operator::Parallel(_));
                    has_network = is_network;
                    for operand in operands {
                        let Some(operand) = known.get_mut(operand.index()) else { continue };
                        divergent |= operand.divergent;
                        has_holes |= operand.has_holes;
                        has_network |= operand.has_network;
                        operand.is_component |= is_network;
                    }
                }
                Node::Hole(..) => has_holes = true,
                _ => {}
            }
            let (settled, listed) = (Settled::NotYet, Listed::NOT_YET);
            known.push(Facts { settled, listed, divergent, has_holes, has_network, is_component: false });
        }
        State(id)
    }

    /// The operator of a state and its operands, if the operator passes a test.
    pub(crate) fn running_if(&self, state: State, test: impl Fn(&Operator) -> bool) -> Option<(Operator, Operands)> {
        match self.nodes.borrow().get(state.index())? {
            Node::Running(operator, operands) if test(operator) => Some((operator.clone(), operands.clone())),
            _ => None,
        }
    }

    /// The state that has just these moves.
    pub fn with_moves(&self, moves: Rc<[Move]>, divergent: bool) -> State {
        match (moves.is_empty(), divergent) {
            (true, true) => State::DIVERGED,
            (true, false) => State::STOP,
            _ => self.intern(Node::Moves(moves, divergent)),
        }
    }

    /// A target that settles to the mixture of these.
    pub fn mixture(&self, mut distribution: Distribution) -> State {
        merge(self.terms, &mut distribution);
        if let [(only, _)] = *distribution { only } else { self.intern(Node::Mixture(distribution.as_slice().into())) }
    }

    /// An operator on running operands, simplified where that keeps a recursion's states finite or shallow.
    pub(crate) fn running(&self, operator: &Operator, mut operands: Operands) -> State {
        if operands.contains(&State::LOST) {
            return State::LOST;
        }
        let is_repeated = |state| self.running_if(state, |inner| inner == operator).is_some();
        let alike = |state| self.running_if(state, |inner| discriminant(inner) == discriminant(operator));
        match (operator, &*operands) {
            (_, &[only]) if only < State::LOST && (operator.is_transparent() || *operator == Operator::Uniform) => {
                return only;
            }
            (_, &[only]) if operator.is_pruning() && (only < State::LOST || is_repeated(only)) => return only,
            (Operator::Hide(outer), &[only]) => {
                if let Some((Operator::Hide(inner), deeper)) = alike(only) {
                    return self.intern(Node::Running(Operator::Hide(self.terms.union(inner, *outer)), deeper));
                }
            }
            (Operator::Sequence(later), &[only]) => {
                if let Some((Operator::Sequence(next), deeper)) = alike(only) {
                    return self.intern(Node::Running(Operator::Sequence(self.terms.sequence(next, *later)), deeper));
                }
            }
            (Operator::External, _) => {
                operands.retain(|operand| *operand != State::STOP);
                match *operands {
                    [] => return State::STOP,
                    [only] => return only,
                    _ => {}
                }
            }
            _ => {}
        }
        self.intern(Node::Running(operator.clone(), operands))
    }

    /// The distribution of an operator whose operands are independent.
    pub(crate) fn product(&self, operator: &Operator, operands: &[Distribution]) -> Result<Distribution> {
        if operands.iter().all(|operand| matches!(operand[..], [(_, Weight::ONE)])) {
            self.check_size()?;
            return Ok(surely(self.running(operator, operands.iter().map(|operand| operand[0].0).collect())));
        }
        let mut positions: SmallVec<[usize; 8]> = smallvec![0; operands.len()];
        let mut product = Distribution::new();
        loop {
            self.check_size()?;
            let chosen = || operands.iter().zip(&positions).map(|(operand, &position)| operand[position]);
            let weight = chosen().fold(Weight::ONE, |weight, (_, share)| self.terms.times(weight, share));
            product.push((self.running(operator, chosen().map(|(state, _)| state).collect()), weight));
            let Some(next) = (0..operands.len()).rfind(|&i| positions[i] + 1 < operands[i].len()) else { break };
            positions[next] += 1;
            positions[next + 1..].fill(0);
            self.budget.states(product.len())?;
        }
        merge(self.terms, &mut product);
        Ok(product)
    }
}

pub(crate) fn surely(state: State) -> Distribution {
    smallvec![(state, Weight::ONE)]
}
