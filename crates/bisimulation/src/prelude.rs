//! What the files of this crate take from other crates.

pub(crate) use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub(crate) use hashbrown::{HashMap, HashSet};
pub(crate) use itertools::{Itertools, iproduct};
pub(crate) use pcsp_base::number::sum;
pub(crate) use pcsp_base::{Bounds, Budget, Interner, Limit, Precision, Rat};
pub(crate) use pcsp_fixpoint::engine::{Environment, Traces};
pub(crate) use pcsp_measure::{Error, Event, EventSet, Process, Result, Terms};
pub(crate) use pcsp_model::{
    Choices, Graph, Label, Model, Partition, SINKS, Search, Spread, System, UNKNOWN, Watch, explore, gather, weight_of,
};
pub(crate) use pcsp_solve::{Mdp, Optimum, Solver, absorb};
