//! What the files of this crate take from other crates.

pub(crate) use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
pub(crate) use std::ops::Range;

pub(crate) use itertools::Itertools;
pub(crate) use pcsp_base::decimal::{Rounding, approximately, estimate, readable, short};
pub(crate) use pcsp_base::number::to_f64;
pub(crate) use pcsp_base::text::clipped;
pub(crate) use pcsp_base::{Diagnostic, Enclosure, Interner, Rat, plain};
pub(crate) use pcsp_model::{ACCEPT, SINKS, Spread, System};
pub(crate) use pcsp_question::{Answer, Metric, Report, Run, Scheduler, Status};
pub(crate) use serde_json::{Map, Value, json};
