//! What name resolution learns of a script that evaluation has no use for. Type inference and editors read it.

use std::ops::Range;

use pcsp_syntax::tree::Type;

use crate::prelude::*;

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Def(DefId),
    Constructor(u32),
    /// With the place of the pattern that binds it.
    Variable(Place),
    /// With the place of its name, and how many parts of the qualified name follow it.
    Module(Place, usize),
}

#[derive(Clone, Copy)]
pub(crate) struct Mention {
    /// Empty where resolution has added a name that is not written.
    pub place: Place,
    pub symbol: Symbol,
    pub declares: bool,
}

/// A definition, or the fields of the constructors that are declared together.
pub(crate) struct Item {
    pub symbols: Vec<Symbol>,
    pub mentions: Range<usize>,
}

pub(crate) struct Annotation {
    pub written: Type,
    /// What the names in it stand for, if they are definitions.
    pub names: HashMap<String, DefId>,
}

/// A variable in a pattern that has the name of a constant.
pub(crate) struct Hiding {
    pub place: Place,
    pub constant: DefId,
    /// The function and the number of the clause, if it is a parameter.
    pub clause: Option<(DefId, usize)>,
}

#[derive(Default)]
pub(crate) struct Index {
    pub mentions: Vec<Mention>,
    /// Those outside any `let`.
    pub items: Vec<Item>,
    /// By the code after `within`, the items of each `let` around it, innermost first.
    pub lets: HashMap<Id, Vec<Vec<Item>>>,
    /// By the body of a clause, the places of its parameters.
    pub heads: HashMap<Id, Box<[Place]>>,
    pub annotations: HashMap<Symbol, Annotation>,
    /// By constructor, the place of its name, and its datatype unless it is a channel.
    pub constructors: Vec<(Place, Option<DefId>)>,
    /// The functions of timed sections.
    pub durations: HashSet<DefId>,
    pub hidings: Vec<Hiding>,
}
