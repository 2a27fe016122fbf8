//! A script with its names resolved. Nodes refer to each other by number, and to variables by slot.

use pcsp_base::{Fault, Place};
use pcsp_question::{Having, Model, Rule, Semantics, Verdicts};
use pcsp_syntax::tree::{Arithmetic, Bracket, Comparison, Quantifier, Temporal};

use crate::value::Value;

/// The number of a [`Code`].
pub(crate) type Id = usize;
/// The number of a [`Def`].
pub(crate) type DefId = usize;

#[derive(Default)]
pub(crate) struct Program {
    pub code: Vec<Code>,
    pub places: Vec<Place>,
    pub defs: Vec<Def>,
    pub constructors: Vec<Constructor>,
    /// Whether it uses a function such as `uniform` or `iterate`, which may tell a process from its compression.
    pub sees_structure: bool,
    /// Whether it has a coin or a priority, either of which may tell a process from its normal form.
    pub sees_branching: bool,
    /// The channel `tock`, if there is a timed section.
    pub tock: Option<u32>,
    /// By the operand of a timed replicated operator, the process that it is over an empty set.
    pub units: hashbrown::HashMap<Id, Id>,
    /// The top-level definitions that take no arguments.
    pub constants: hashbrown::HashMap<String, DefId>,
    /// The definitions from this one on are local to statements.
    pub statement_defs: DefId,
    pub vocabulary: crate::vocabulary::Vocabulary,
}

impl Program {
    /// The code that may give the result of `id`, looking through conditionals.
    pub fn results(&self, id: Id) -> impl Iterator<Item = Id> {
        let mut pending = vec![id];
        std::iter::from_fn(move || {
            loop {
                let id = pending.pop()?;
                match self.code[id] {
                    Code::If(_, then, otherwise) => pending.extend([otherwise, then]),
                    Code::Deep(inner) => pending.push(inner),
                    _ => return Some(id),
                }
            }
        })
    }

    /// The constructors that a datatype or a subtype lists.
    pub fn listed(&self, def: DefId) -> Option<Vec<u32>> {
        let [(_, body)] = *self.defs[def].clauses else { return None };
        let Code::Constant(Value::Symbolic(set)) = &self.code[body] else { return None };
        Some(set.parts.iter().filter_map(|part| if let Value::Tag(tag) = part { Some(*tag) } else { None }).collect())
    }

    /// The definition that `id` names or calls, and the number of argument lists it is given.
    pub fn callee(&self, mut id: Id) -> Option<(DefId, usize)> {
        let mut lists = 0;
        loop {
            match self.code[id] {
                Code::Call(callee, _) => (id, lists) = (callee, lists + 1),
                Code::Deep(inner) => id = inner,
                Code::Def(def) => return Some((def, lists)),
                _ => return None,
            }
        }
    }
}

pub(crate) enum Code {
    Constant(Value),
    Slot(usize),
    Def(DefId),
    /// Stands every few levels in deep code, to check the stack.
    Deep(Id),
    /// An external function that is not implemented.
    Foreign(String),
    Tuple(Vec<Id>),
    Collection(Bracket, Vec<Id>, Vec<Qualifier>),
    Range(Bracket, Id, Option<Id>, Vec<Qualifier>),
    Map(Vec<(Id, Id)>),
    Call(Id, Vec<Id>),
    If(Id, Id, Id),
    Not(Id),
    Minus(Id),
    Length(Id),
    /// `or` if the deciding value is true, `and` if it is false.
    Logic(bool, Vec<Id>),
    Compare(Id, Comparison, Id),
    Arithmetic(Id, Vec<(Arithmetic, Id)>),
    /// With the definition that it is written in.
    Concatenate(Vec<Id>, DefId),
    Dot(Vec<Id>),
    /// The variable in this slot, after matching a value with a pattern.
    Extract(Id, Pattern, usize),
    /// The set that a type such as `A.(B, C)` stands for.
    Type(Id),
    Process(Operation),
    Formula(Form),
    /// A quantity, as a number.
    Quantity(Box<Application>),
}

pub(crate) enum Operation {
    Prefix(Id, Vec<Field>, Continuation),
    Sequence(Id, Continuation),
    /// Operands, with a weight between each two.
    Choice(Vec<Id>, Vec<Id>),
    /// Likewise; `|||` has no weight.
    Interleave(Vec<Id>, Vec<Option<Id>>),
    Internal(Vec<Id>),
    /// Operators that group to the left.
    Chain(Id, Vec<(Join, Id)>),
    Rename(Id, Pairs),
    /// The operator, the generators, the weight or alphabet of each operand, and the operand.
    Replicated(Repeat, Vec<Qualifier>, Option<Id>, Id),
}

/// A process that is evaluated only when it starts.
#[derive(Clone, Copy)]
pub(crate) enum Continuation {
    /// A call so cheap that waiting would cost more.
    Now(Id),
    Later(DefId),
}

pub(crate) enum Join {
    Hide,
    Project,
    Lockstep,
    Interface(Id),
    Alphabets(Id, Id),
    Link(Pairs),
    Exception(Id),
    External,
    Synchronising(Id),
    Interrupt(Option<Id>),
    Timeout,
}

pub(crate) enum Repeat {
    External,
    Internal,
    Interleave,
    Sequence,
    Alphabets,
    Interface(Id),
    Synchronising(Id),
    Link(Pairs),
}

pub(crate) struct Pairs {
    pub pairs: Vec<(Id, Id)>,
    pub qualifiers: Vec<Qualifier>,
}

pub(crate) enum Field {
    Output(Id),
    Input { internal: bool, pattern: Pattern, from: Option<Id> },
}

pub(crate) enum Qualifier {
    Generator(Pattern, Id),
    Condition(Id),
}

#[derive(Clone)]
pub(crate) enum Pattern {
    Any,
    Bind(usize),
    Is(Value),
    Tuple(Vec<Pattern>),
    /// The first members, a part of any length, and the last members.
    Sequence(Vec<Pattern>, Option<Box<Pattern>>, Vec<Pattern>),
    /// `{}` or `{x}`
    Set(Vec<Pattern>),
    Dot(Vec<Pattern>),
    Both(Vec<Pattern>),
}

pub(crate) enum Form {
    /// Events, or a Boolean.
    Atom(Id),
    Not(Id),
    All(Vec<Id>),
    Any(Vec<Id>),
    Implies(Id, Id),
    Until(Id, Id),
    Unless(Id, Id),
    Before(Id, Id),
    Temporal(Temporal, Vec<Id>, Id),
    Quantified(Quantifier, Vec<Qualifier>, Id),
    /// A comparison of arithmetic that has `Count`s among its operands.
    Linear(Id, Comparison, Id),
    Count(Id),
    Holds(Vec<Id>),
    Traces(Id),
    Spec(DefId, Vec<Id>),
}

/// A named definition, a built-in, a lambda or a continuation. Local ones are lifted out: they take the variables
/// that they use as `captures`, and keep them in the same slots.
#[derive(Default)]
pub(crate) struct Def {
    pub name: Option<String>,
    pub place: Option<Place>,
    /// The length of each parameter list.
    pub groups: Vec<usize>,
    /// The patterns of all the lists, and the body.
    pub clauses: Vec<(Vec<Pattern>, Id)>,
    pub captures: Vec<usize>,
    /// Whether it evidently gives a process, so that a call of it is never evaluated early.
    pub is_process: bool,
    pub is_spec: bool,
    pub is_timed: bool,
    /// Why its timed section has no clock. That spoils only the statements that use it.
    pub clockless: Option<Fault>,
    /// Whether it is written in a file of plain CSPM.
    pub is_plain: bool,
    /// Its recursive group.
    pub group: Option<u32>,
}

/// A channel, a constructor of a datatype, or the restriction of one that a subtype makes.
pub(crate) struct Constructor {
    pub name: String,
    /// The constructor that is restricted, or else this one.
    pub head: u32,
    pub fields: Option<Id>,
    pub is_channel: bool,
}

/// A statement, ready to evaluate.
pub(crate) enum Plan {
    Query(Id),
    Assert(bool, Claim),
    Print(Id),
}

/// A quantity or a relation, with its arguments.
pub(crate) struct Application {
    /// Its position in the table of quantities, or of relations.
    pub usage: usize,
    pub arguments: Vec<Id>,
    pub sat: Option<Sat>,
}

#[derive(Clone, Copy)]
pub(crate) struct Sat {
    pub formula: Id,
    pub given: Option<Id>,
    pub depth: Option<Id>,
}

/// A step of a derivation, once for each binding of its qualifiers.
pub(crate) struct Step {
    pub over: Vec<Qualifier>,
    /// The name that the last qualifier binds, if it binds just one.
    pub variable: String,
    pub process: Id,
    pub is_equality: bool,
    pub right: Id,
    pub rule: Rule,
    pub premises: Vec<Step>,
}

pub(crate) enum Claim {
    Derived(Step),
    Sat(Id, Sat),
    /// A quantity, and a bound that has none.
    Compare(Id, Comparison, Id),
    Equal(Id, Id, Option<Id>),
    TraceRefinement(Id, Id),
    Refinement(Id, Id, Semantics),
    Deterministic(Id, Model),
    DeadlockFree(Id, Model, Verdicts),
    DivergenceFree(Id),
    HasTrace(Id, Id, Having),
    Related(Application),
    Boolean(Id),
    /// With what is not supported.
    Unsupported(String),
}

/// The message for a call with the wrong number of arguments.
pub(crate) fn miscount(name: Option<&str>, wanted: usize, given: usize) -> String {
    let name = name.map_or("this function".into(), |name| format!("`{name}`"));
    format!("{name} takes {wanted} argument{}, but is given {given}", if wanted == 1 { "" } else { "s" })
}
