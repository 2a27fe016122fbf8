//! The syntax of processes, after evaluation.

use derive_more::Display;

use crate::event::{Event, EventSet, Renaming, numbered};
use crate::prelude::*;

/// A process term, as numbered by a [`Terms`](crate::Terms). Equal terms have equal numbers.
/// It shows as `P7`, and [`describe`](crate::Terms::describe) writes it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Display)]
#[display("{}", numbered(*_0, &["STOP", "SKIP", "DIV"], 'P'))]
pub struct Process(pub(crate) u32);

impl Process {
    /// Does nothing.
    pub const STOP: Self = Self(0);
    /// Terminates.
    pub const SKIP: Self = Self(1);
    /// Takes internal steps for ever. As a measure it is `STOP`.
    pub const DIV: Self = Self(2);

    /// The term's number. Numbers are dense, so they can index a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The inverse of [`index`](Self::index).
    #[doc(hidden)]
    pub fn from_index(index: u32) -> Self {
        Self(index)
    }
}

/// A probability or relative weight, as numbered by a [`Terms`](crate::Terms).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Display)]
#[display("{}", numbered(*_0, &["1", "0"], 'p'))]
pub struct Weight(pub(crate) u32);

impl Weight {
    /// The weight 1.
    pub const ONE: Self = Self(0);
    /// The weight 0.
    pub const ZERO: Self = Self(1);

    /// The weight's number. Numbers are dense, so they can index a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The inverse of [`index`](Self::index).
    #[doc(hidden)]
    pub fn from_index(index: u32) -> Self {
        Self(index)
    }
}

/// How the operands of a parallel operator share events. They always share ✓.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Synchronisation {
    /// All perform the events of the set together, and the rest alone: `[|A|]`, `|||` and `||`.
    Interface(EventSet),
    /// Each has an alphabet, and takes part in exactly its events: `[B || C]`.
    Alphabets(Rc<[EventSet]>),
    /// Two operands perform paired events together and unseen: `[c <-> d]`. The second relation is the inverse.
    Linked(Renaming, Renaming),
}

/// The outermost operator of a process.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// `STOP`
    Stop,
    /// `SKIP`
    Skip,
    /// `DIV`
    Div,
    /// `a -> P`
    Prefix(Event, Process),
    /// `P [p] Q` and its replicated form. The weights are positive and sum to 1.
    Choice(Rc<[(Weight, Process)]>),
    /// `P [] Q`
    External(Rc<[Process]>),
    /// `P |~| Q`
    Internal(Rc<[Process]>),
    /// `P ; Q`
    Sequence(Process, Process),
    /// The parallel operators.
    Parallel(Rc<Synchronisation>, Rc<[Process]>),
    /// `P |||[p] Q` and its replicated form, with relative weights.
    Interleave(Rc<[(Weight, Process)]>),
    /// `P \ A`
    Hide(Process, EventSet),
    /// `P [[a <- b]]`
    Rename(Process, Renaming),
    /// `P /\ Q`. With a set that is not empty, `P /+A+\ Q`: both perform its events, which do not interrupt.
    Interrupt(Process, EventSet, Process),
    /// `P [+A+] Q`: both perform the events of the set, which do not decide the choice.
    Synchronising(Process, EventSet, Process),
    /// `P [> Q`
    Timeout(Process, Process),
    /// `P [|A|> Q`
    Exception(Process, EventSet, Process),
    /// `general(T, P, Q)`, with the traces sorted.
    General(Rc<[Vec<Event>]>, Process, Process),
    /// `uniform(P)`
    Uniform(Process),
    /// `prioritise(P, …)`. In each pair, an event of the first set waits for τ, ✓ and the events of the second.
    Prioritise(Process, Rc<[(EventSet, EventSet)]>),
    /// `chase(P)`
    Chase(Process),
    /// `deter(P)`
    Deter(Process),
    /// A state of a compressed process that is just these moves, with τ among them.
    Menu(Rc<[(Event, Process)]>),
    /// A process whose body is found on demand, by [`Terms::unfold`](crate::Terms::unfold).
    Call(u32),
}

impl Term {
    /// The same operator on the images of its operands.
    pub fn map(&self, mut image: impl FnMut(Process) -> Process) -> Self {
        match self {
            Self::Stop | Self::Skip | Self::Div | Self::Call(_) => self.clone(),
            Self::Prefix(event, p) => Self::Prefix(*event, image(*p)),
            Self::Choice(branches) => Self::Choice(branches.iter().map(|&(w, p)| (w, image(p))).collect()),
            Self::Interleave(sides) => Self::Interleave(sides.iter().map(|&(w, p)| (w, image(p))).collect()),
            Self::External(all) => Self::External(all.iter().map(|&p| image(p)).collect()),
            Self::Internal(all) => Self::Internal(all.iter().map(|&p| image(p)).collect()),
            Self::Parallel(how, all) => Self::Parallel(how.clone(), all.iter().map(|&p| image(p)).collect()),
            Self::Sequence(p, q) => Self::Sequence(image(*p), image(*q)),
            Self::Hide(p, set) => Self::Hide(image(*p), *set),
            Self::Rename(p, renaming) => Self::Rename(image(*p), *renaming),
            Self::Interrupt(p, set, q) => Self::Interrupt(image(*p), *set, image(*q)),
            Self::Synchronising(p, set, q) => Self::Synchronising(image(*p), *set, image(*q)),
            Self::Timeout(p, q) => Self::Timeout(image(*p), image(*q)),
            Self::Exception(p, set, q) => Self::Exception(image(*p), *set, image(*q)),
            Self::General(traces, p, q) => Self::General(traces.clone(), image(*p), image(*q)),
            Self::Uniform(p) => Self::Uniform(image(*p)),
            Self::Prioritise(p, order) => Self::Prioritise(image(*p), order.clone()),
            Self::Menu(moves) => Self::Menu(moves.iter().map(|&(event, p)| (event, image(p))).collect()),
            Self::Chase(p) => Self::Chase(image(*p)),
            Self::Deter(p) => Self::Deter(image(*p)),
        }
    }

    /// The operands that start when the operator does. They come first among the [`operands`](Self::operands).
    pub fn running(&self) -> Vec<Process> {
        match self {
            Self::Prefix(..) | Self::Internal(_) | Self::Menu(_) => Vec::new(),
            Self::Sequence(first, _) | Self::Timeout(first, _) | Self::Exception(first, ..) => vec![*first],
            _ => self.operands(),
        }
    }

    /// The operands, in order.
    pub fn operands(&self) -> Vec<Process> {
        let mut operands = Vec::new();
        self.map(|operand| {
            operands.push(operand);
            operand
        });
        operands
    }
}
