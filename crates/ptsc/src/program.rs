//! Programs as shared trees. What is left to run of a program is a program.

use std::rc::Rc;

use pcsp_base::Interner;
use pcsp_measure::{Place, Weight};

use crate::expression::Expression;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Program(pub u32);

impl Program {
    /// ε, which has terminated.
    pub const EMPTY: Self = Self(0);
}

/// `x := e`, or with `None` an atomic action that changes nothing.
pub(crate) type Assignment = Option<(usize, Rc<Expression>)>;

/// `b & (x := e) P`
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Alternative {
    pub condition: Rc<Expression>,
    pub assignment: Assignment,
    pub then: Program,
}

/// A guarded choice of any of the five types.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Guarded {
    /// `[p] choice(…)`, with the place that a failed healthiness condition is reported at.
    pub actions: Vec<(Weight, Vec<Alternative>, Place)>,
    /// `@b P`
    pub events: Vec<(Rc<Expression>, Program)>,
    /// `#1 R`
    pub delay: Option<Program>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Empty,
    /// The number of an assignment, test or guarded choice. These are large, and stepping makes no new ones.
    Fixed(u32),
    Delay(i64),
    Sequence(Program, Program),
    Either(Program, Program),
    Coin(Program, Weight, Program),
    Parallel(Program, Weight, Program),
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Fixed {
    Assign(Assignment),
    If(Rc<Expression>, Program, Program),
    While(Rc<Expression>, Program),
    Guarded(Guarded),
}

pub(crate) struct Programs {
    nodes: Interner<Node>,
    fixed: Interner<Rc<Fixed>>,
}

impl Programs {
    pub fn new() -> Self {
        Self { nodes: Interner::from_iter([Node::Empty]), fixed: Interner::default() }
    }

    pub fn node(&self, program: Program) -> Node {
        self.nodes[program.0].clone()
    }

    pub fn fixed(&self, number: u32) -> Rc<Fixed> {
        self.fixed[number].clone()
    }

    pub fn add_fixed(&mut self, fixed: Fixed) -> Program {
        let number = self.fixed.intern(fixed.into());
        self.add(Node::Fixed(number))
    }

    /// A part that has terminated drops out, as by the paper's `par`.
    pub fn add(&mut self, node: Node) -> Program {
        match node {
            Node::Delay(0) => Program::EMPTY,
            Node::Sequence(Program::EMPTY, rest) | Node::Sequence(rest, Program::EMPTY) => rest,
            Node::Parallel(Program::EMPTY, _, rest) | Node::Parallel(rest, _, Program::EMPTY) => rest,
            _ => Program(self.nodes.intern(node)),
        }
    }
}
