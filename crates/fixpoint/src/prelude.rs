//! What the files of this crate take from other crates.

pub(crate) use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};
pub(crate) use std::rc::Rc;

pub(crate) use hashbrown::{HashMap, HashSet};
pub(crate) use itertools::Itertools;
pub(crate) use pcsp_base::number::{Abs, BitTest, half_to, round_up, sum, to_f64};
pub(crate) use pcsp_base::{Bounds, Budget, Enclosure, Interner, Limit, Rat};
pub(crate) use pcsp_measure::engine::{Denotation, Kind, Reading, Told, UNRESOLVED, Vector, collect};
pub(crate) use pcsp_measure::{BigRational, Error, Event, EventSet, Process, Result, Synchronisation, Term, Terms};
pub(crate) use pcsp_question::Metric;
