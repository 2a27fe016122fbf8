//! What the files of this crate take from other crates, and from the files that all the others rest on.

pub(crate) use std::cell::{Cell, RefCell};
pub(crate) use std::cmp::Ordering;
pub(crate) use std::rc::{Rc, Weak};

pub(crate) use hashbrown::{HashMap, HashSet};
pub(crate) use itertools::Itertools;
pub(crate) use pcsp_base::number::{Abs, BitTest, IBig, UnsignedAbs, to_big};
pub(crate) use pcsp_base::text::{MAX_REPORTED, Sources, Warning};
pub(crate) use pcsp_base::{Budget, Fault, Interner, Limit, Numbers, Place, Rat, ensure};
pub(crate) use pcsp_measure::{
    BigRational, Definition, Definitions, Error, Event, EventSet, Process, Renaming, Result, Term, Terms, Weight,
};
pub(crate) use pcsp_question::{
    Ask, Assertion, Derivation, Experiment, Family, Formula, Heading, Metric, Model, Observer, Property, Quantity,
    Question, Rule, Scheduler, Suite,
};
pub(crate) use pcsp_solve::graph::Order;
pub(crate) use pcsp_syntax::tree::{
    Arithmetic, Bracket, Comparison, Declaration, Expr, Kind, Module, Name, Operator, Quantifier, Request, Setting,
    Statement, Temporal, Unary, Variant,
};
pub(crate) use pcsp_syntax::{Dialect, INCLUDE_HINT, is_quantity};

pub(crate) use crate::code::{
    Application, Claim, Code, Constructor, Continuation, Def, DefId, Field, Id, Join, Operation, Pairs, Pattern, Plan,
    Program, Qualifier, Repeat, Sat, Step, miscount,
};
pub(crate) use crate::limits::{
    MAX_BRANCHES, MAX_INCLUDES, MAX_MEMBERS, MAX_MODULES, MAX_NUMBER_BITS, MAX_PATTERN_DEPTH, MAX_VALUE_DEPTH,
};
pub(crate) use crate::value::{Frame, Items, Producer, Rest, Shape, Split, Symbolic, Value, Values};
