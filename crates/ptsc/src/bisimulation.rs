//! The bisimulation of section 4.
//!
//! A step that leaves the state as it is and takes no time is silent. Two configurations are related when, after silent
//! steps, they have the same probability of each change of state, of a unit of time and of termination, with related
//! configurations to follow. A nondeterministic choice is matched by one with related options, and a choice among
//! related options is silent.

use std::collections::BTreeMap;

use itertools::Itertools;
use pcsp_base::{Interner, Rat};
use pcsp_measure::engine::Walker;
use pcsp_measure::{Result, Terms};

use crate::explore::{Configuration, reached_by};
use crate::parser::Script;
use crate::program::Program;
use crate::question::Answer;
use crate::step::Kind;

/// Where silent steps lead. The numbers are of configurations, or in a signature, of classes.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Exit {
    /// Still silent.
    At(u32),
    Change(u32),
    Tick(u32),
    Choice(Vec<u32>),
    End,
}

type Row = Vec<(Exit, Rat)>;

impl Exit {
    fn by_class(&self, classes: &[u32]) -> Self {
        match self {
            Self::Change(next) => Self::Change(classes[*next as usize]),
            Self::Tick(next) => Self::Tick(classes[*next as usize]),
            Self::Choice(options) => {
                Self::Choice(options.iter().map(|&one| classes[one as usize]).sorted().dedup().collect())
            }
            other => other.clone(),
        }
    }
}

impl Script {
    /// Compares from every initial state in the declared ranges.
    pub(crate) fn bisimilar(&self, left: Program, right: Program) -> Result<Answer> {
        let (budget, mut configurations) = (self.terms.budget(), Interner::<Configuration>::default());
        let mut pairs = Vec::new();
        for values in
            self.variables.iter().map(|variable| variable.range.0..=variable.range.1).multi_cartesian_product()
        {
            Self::room_for(&budget, configurations.len() + pairs.len())?;
            pairs.push([left, right].map(|program| {
                configurations.intern(Configuration { program, time: 0, values: values.as_slice().into() }) as usize
            }));
        }
        let mut rows: Vec<Row> = Vec::new();
        while rows.len() < configurations.len() {
            Self::room_for(&budget, configurations.len())?;
            let here = configurations[rows.len() as u32].clone();
            let (kind, transitions) =
                (self.stepping(|stepper| stepper.step(here.program, &here.values))).map_err(|error| {
                    reached_by(error, &["…".to_owned(), format!("({})", self.show_state(&here.values))])
                })?;
            let targets = transitions
                .iter()
                .map(|transition| configurations.intern(here.after(kind, transition, 0)))
                .collect_vec();
            let action = |&next: &u32| {
                if configurations[next].values == here.values { Exit::At(next) } else { Exit::Change(next) }
            };
            rows.push(match (kind, &targets[..]) {
                (_, []) => vec![(Exit::End, Rat::ONE)],
                (Kind::Time, _) => vec![(Exit::Tick(targets[0]), Rat::ONE)],
                (Kind::Action, _) | (_, [_]) => {
                    targets.iter().map(action).zip(transitions.iter().map(|one| self.terms.value(one.weight))).collect()
                }
                _ => vec![(Exit::Choice(targets), Rat::ONE)],
            });
        }
        let mut states = Interner::default();
        let by_state = configurations.iter().map(|configuration| states.intern(&configuration.values)).collect_vec();
        let (classes, weak) = loop {
            let weak = weak_steps(&self.terms, &rows)?;
            let classes = refine(&self.terms, &weak, by_state.clone())?;
            let mut changed = false;
            for row in &mut rows {
                if let Exit::Choice(options) = &row[0].0
                    && options.iter().map(|&one| classes[one as usize]).all_equal()
                {
                    (row[0].0, changed) = (Exit::At(options[0]), true);
                }
            }
            if !changed {
                break (classes, weak);
            }
        };
        let differing = pairs.into_iter().find(|[left, right]| classes[*left] != classes[*right]);
        let explain = |pair: [usize; 2]| {
            let [lefts, rights] = pair.map(|side| signature(&weak[side], &classes));
            let chance =
                |of: &BTreeMap<Exit, Rat>, exit: &Exit| of.get(&exit.by_class(&classes)).cloned().unwrap_or_default();
            let (exit, _) = weak[pair[0]]
                .iter()
                .chain(&weak[pair[1]])
                .find(|(exit, _)| chance(&lefts, exit) != chance(&rights, exit))?;
            let rest = |next: &u32| self.show(configurations[*next].program);
            let what = match exit {
                Exit::Change(next) => {
                    format!("going to {} and on as `{}`", self.show_state(&configurations[*next].values), rest(next))
                }
                Exit::Tick(next) => format!("waiting one unit and going on as `{}`", rest(next)),
                Exit::Choice(options) => format!("a choice between `{}`", options.iter().map(rest).join("` and `")),
                _ => "terminating".to_owned(),
            };
            let (from, left, right) =
                (self.show_state(&configurations[pair[0] as u32].values), chance(&lefts, exit), chance(&rights, exit));
            Some(format!("from ({from}), {what} has probability {left} on the left and {right} on the right"))
        };
        Ok(Answer {
            holds: Some(differing.is_none()),
            message: differing.and_then(explain),
            states: Some(rows.len()),
            ..Answer::default()
        })
    }
}

/// For each configuration, where its silent steps come out.
fn weak_steps(terms: &Terms, rows: &[Row]) -> Result<Vec<Row>> {
    let mut weak: Vec<Option<Row>> = vec![None; rows.len()];
    for start in (0..rows.len()).rev() {
        if weak[start].is_none() {
            let step =
                |exit: &Exit| Ok(if let Exit::At(next) = exit { Some(rows[*next as usize].clone()) } else { None });
            for (node, outcome) in Walker::new(terms).walk(Exit::At(start as u32), step)? {
                if !outcome.lost.is_zero() {
                    return Err(pcsp_measure::Limit::Unresolved.into());
                }
                if let Exit::At(solved) = node {
                    weak[solved as usize] = Some(outcome.exits);
                }
            }
        }
    }
    Ok(weak.into_iter().map(Option::unwrap_or_default).collect())
}

fn signature(row: &Row, classes: &[u32]) -> BTreeMap<Exit, Rat> {
    let mut signature = BTreeMap::<Exit, Rat>::new();
    row.iter().for_each(|(exit, weight)| *signature.entry(exit.by_class(classes)).or_default() += weight);
    signature
}

/// Splits classes until the members of each have the same signature.
fn refine(terms: &Terms, weak: &[Row], mut classes: Vec<u32>) -> Result<Vec<u32>> {
    let budget = terms.budget();
    loop {
        budget.check()?;
        let mut signatures = Interner::default();
        let finer = weak
            .iter()
            .zip(&classes)
            .map(|(row, &class)| signatures.intern((class, signature(row, &classes))))
            .collect_vec();
        if finer == classes {
            return Ok(classes);
        }
        classes = finer;
    }
}
