//! The syntax tree. Patterns, field types and formulas are all expressions here; name resolution tells them apart.
//!
//! Chains of operators are flat lists, so that the depth of a tree does not grow with their length.

pub use pcsp_base::Comparison;
use pcsp_base::{Fault, Place};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// Possibly qualified, as in `M::x`.
    Name(String),
    /// As written; [`parse`](pcsp_base::decimal::parse) gives its value.
    Number(String),
    Bool(bool),
    Char(char),
    Text(String),
    Wildcard,
    Tuple(Vec<Expr>),
    /// `{a, b | …}` and its relatives.
    Collection(Bracket, Vec<Expr>, Vec<Qualifier>),
    /// `{a..b | …}` and `<a..b | …>`
    Range(Bracket, Box<Expr>, Option<Box<Expr>>, Vec<Qualifier>),
    Map(Vec<(Expr, Expr)>),
    Call(Box<Expr>, Vec<Expr>),
    Lambda(Vec<Expr>, Box<Expr>),
    Let(Vec<Declaration>, Box<Expr>),
    /// Conditions with their results, and the last `else`.
    If(Vec<(Expr, Expr)>, Box<Expr>),
    Unary(Unary, Box<Expr>),
    /// Operators of one level of precedence.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// `a -> b & c?x -> P`
    Steps(Vec<Step>, Box<Expr>),
    Rename(Box<Expr>, Pairs),
    /// An operator, its generators, the weight or alphabet after `@`, and the body.
    Replicated(Operator, Vec<Qualifier>, Option<Box<Expr>>, Box<Expr>),
    /// A call that can only be a quantity: it has a `sat`, or is the first word of its statement.
    Quantity(Box<Quantity>),
    /// `next f`, `always[n] f` and `eventually[n, A] f`, with what is in the brackets.
    Temporal(Temporal, Vec<Expr>, Box<Expr>),
    Quantified(Quantifier, Vec<Qualifier>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Set,
    Sequence,
    /// `{| |}`
    Productions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Minus,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal {
    Next,
    Always,
    Eventually,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// `/` on rationals.
    Divide,
    /// `/` in a plain file.
    Quotient,
    Remainder,
}

#[derive(Clone, Debug)]
pub enum Operator {
    Hide,
    /// `|\`
    Project,
    Interleave,
    /// `|||[p]`
    Weighted(Box<Expr>),
    /// `||`; replicated, it takes alphabets.
    Lockstep,
    Interface(Box<Expr>),
    Alphabets(Box<Expr>, Box<Expr>),
    Link(Box<Pairs>),
    Exception(Box<Expr>),
    Internal,
    /// `[p]`
    Choice(Box<Expr>),
    External,
    /// `[+A+]`
    Synchronising(Box<Expr>),
    /// `/\` and `/+A+\`
    Interrupt(Option<Box<Expr>>),
    Timeout,
    Sequence,
    /// `@@`, in patterns.
    Both,
    Dot,
    Or,
    And,
    Compare(Comparison),
    Arithmetic(Arithmetic),
    Concatenate,
    Implies,
    Until,
    Unless,
    Before,
}

#[derive(Clone, Debug)]
pub enum Qualifier {
    /// A pattern and its source.
    Generator(Expr, Expr),
    Condition(Expr),
}

/// The inside of a renaming or a linked parallel.
#[derive(Clone, Debug)]
pub struct Pairs {
    pub pairs: Vec<(Expr, Expr)>,
    pub qualifiers: Vec<Qualifier>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Guard(Expr),
    Event(Expr, Vec<Field>),
}

#[derive(Clone, Debug)]
pub enum Field {
    Output(Expr),
    /// `?x:S`, or `$x:S` if internal.
    Input {
        internal: bool,
        pattern: Expr,
        from: Option<Expr>,
    },
}

/// A constructor and the dotted types of its fields.
pub type Variant = (Name, Option<Expr>);

#[derive(Clone, Debug)]
pub enum Declaration {
    /// One clause: a name, its parameter lists, and the body.
    Clause(Name, Vec<Vec<Expr>>, Expr),
    Pattern(Expr, Expr),
    Channel(Vec<Name>, Option<Expr>),
    Datatype(Name, Vec<Variant>),
    Subtype(Name, Vec<Variant>),
    Nametype(Name, Expr),
    /// `external` and `transparent`
    External(Vec<Name>),
    Annotation(Vec<Name>, Type),
    Spec(Name, Vec<Expr>, Expr),
    Include(Name),
    Module(Module),
    /// The instance, its module and the arguments.
    Instance(Name, Name, Vec<Expr>),
    Timed(Option<Expr>, Vec<Declaration>),
    Statement(Box<Statement>),
    /// What did not parse, with the names that it seems to declare.
    Broken(Vec<Name>),
}

/// What follows `::`.
#[derive(Clone, Debug)]
pub struct Type {
    pub form: TypeForm,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub enum TypeForm {
    Name(String),
    /// A class and a variable, as in `Eq a`.
    Constraint(String, String),
    /// With its opening bracket.
    Bracketed(&'static str, Vec<Type>),
    Function(Vec<Type>, Box<Type>),
    Dot(Vec<Type>),
    /// `a => b`, which also follows constraints, and separates a map's keys from its values.
    Yields(Box<Type>, Box<Type>),
    /// `a =>* b`
    Extends(Box<Type>, Box<Type>),
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: Name,
    pub parameters: Vec<Expr>,
    pub private: Vec<Declaration>,
    pub exported: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    /// As written, on one line and without comments.
    pub text: String,
    pub place: Place,
    /// A mistake in one statement does not stop the others.
    pub request: Result<Request, Fault>,
}

/// What is read of a file.
pub struct File {
    pub declarations: Vec<Declaration>,
    /// Those that keep it from loading.
    pub mistakes: Vec<Fault>,
}

#[derive(Clone, Debug)]
pub enum Request {
    Query(Expr),
    Assert { negated: bool, claim: Box<Claim>, options: Vec<Setting> },
    Print(Expr),
}

#[derive(Clone, Debug)]
pub struct Quantity {
    pub name: Name,
    pub arguments: Vec<Expr>,
    /// What follows `sat` after the first argument.
    pub sat: Option<Sat>,
}

#[derive(Clone, Debug)]
pub struct Sat {
    pub formula: Expr,
    pub given: Option<Expr>,
    pub depth: Option<Expr>,
}

/// `forall x : S @ P sat f by rule { premises }`, or the same with `===`.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub over: Vec<Qualifier>,
    pub process: Expr,
    /// Whether `right` is a process and not a formula.
    pub is_equality: bool,
    pub right: Expr,
    pub rule: Option<Name>,
    pub premises: Vec<Derivation>,
}

#[derive(Clone, Debug)]
pub enum Claim {
    Derived(Derivation),
    Sat(Expr, Sat),
    Equal(Expr, Expr, Option<Expr>),
    /// The specification, the model (`T`, `FD`, …) and the implementation.
    Refines(Expr, String, Expr),
    /// `P :[deadlock free]` and its relatives.
    Has(Expr, Setting),
    Boolean(Expr),
}

/// `:[words [model]]: argument`
#[derive(Clone, Debug)]
pub struct Setting {
    pub words: Name,
    pub model: Option<String>,
    pub argument: Option<Expr>,
}
