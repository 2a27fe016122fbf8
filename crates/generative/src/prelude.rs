//! What the files of this crate take from other crates.

pub(crate) use std::collections::BTreeMap;

pub(crate) use itertools::Itertools;
pub(crate) use pcsp_automaton::{Automaton, State};
pub(crate) use pcsp_base::number::sum;
pub(crate) use pcsp_base::{Budget, Interner, Limit, Rat};
pub(crate) use pcsp_measure::{Error, Event, EventSet, Process, Result, Term, Terms, Weight};
