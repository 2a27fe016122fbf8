//! The bisimulation of PTSC's section 4, for any model whose variables are observed.
//!
//! A step that leaves the variables as they are and takes no time is silent. Two states are related when, after silent
//! steps, they have the same probability of each change, of a unit of time and of termination, with related states to
//! follow. A nondeterministic choice is matched by one with related options, and a choice among related options is
//! silent.

use std::rc::Rc;

use pcsp_base::ensure;
use pcsp_measure::engine::Walker;
use pcsp_model::refine;

use crate::Difference;
use crate::prelude::*;

/// Where silent steps lead.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Exit {
    /// Still silent.
    At(u32),
    Change(u32),
    Tick(u32),
    Choice(Vec<u32>),
    End,
    /// Silent for ever.
    Never,
}

type Row = Vec<(Exit, Rat)>;

/// Compares the model's starts two by two. Each must be one state. Also gives the number of states.
pub fn silently_bisimilar(terms: &Terms, model: Rc<dyn Model>, time: Event) -> Result<(Difference, usize)> {
    let graph = explore(terms, model.clone(), &mut Watch::all(terms), Search::default(), &mut |_, _| false)?;
    graph.require_complete()?;
    let (mut valuations, states) = (Interner::default(), 0..graph.mdp.state_count() as u32);
    let values = |state| (state >= SINKS).then(|| model.values(&graph.state(state)));
    let seen = states.clone().map(|state| valuations.intern(values(state))).collect_vec();
    let row_of = |state: u32| {
        let (rows, next) = (graph.mdp.rows(state), graph.mdp.successors(state));
        let exit = |target: u32| match graph.label(rows.start) {
            _ if target < SINKS => Exit::End,
            label if label == time.into() => Exit::Tick(target),
            _ if seen[target as usize] == seen[state as usize] => Exit::At(target),
            _ => Exit::Change(target),
        };
        match rows.len() {
            1 => Ok(graph.mdp.entries(rows.start).map(|(to, p)| (exit(to), graph.mdp.weights()[p].clone())).collect()),
            count if count == next.len() => Ok(vec![(Exit::Choice(next.to_vec()), Rat::ONE)]),
            _ => Err(Error::unsupported("this bisimulation has no rule for a choice among coins")),
        }
    };
    let mut rows: Vec<Row> = states.map(row_of).try_collect()?;
    let (system, exits, classes) = loop {
        let (system, exits) = saturate(terms, &rows)?;
        let (classes, mut changed) = (refine(&system, &seen, &terms.budget())?, false);
        for row in &mut rows {
            if let Exit::Choice(options) = &row[0].0
                && options.iter().map(|&one| classes[one as usize]).all_equal()
            {
                (row[0].0, changed) = (Exit::At(options[0]), true);
            }
        }
        if !changed {
            break (system, exits, classes);
        }
    };
    let class = |node: u32| classes[node as usize];
    let explain = |(left, right): (u32, u32)| {
        let [lefts, rights] = [left, right].map(|state| system.image(state, class));
        let chances = |node: u32| (weight_of(&lefts, &class(node)), weight_of(&rights, &class(node)));
        let mut nodes = system.mdp.targets(left).iter().chain(system.mdp.targets(right));
        let node = nodes.find(|&&node| chances(node).0 != chances(node).1).copied()?;
        let rest = |next: &u32| model.describe(&graph.state(*next));
        let shown = |state: u32| model.show(&model.values(&graph.state(state)));
        let what = match &exits[node - rows.len() as u32] {
            Exit::Change(next) => format!("going to {} and on as `{}`", shown(*next), rest(next)),
            Exit::Tick(next) => format!("waiting one unit and going on as `{}`", rest(next)),
            Exit::Choice(options) => format!("a choice between `{}`", options.iter().map(rest).join("` and `")),
            Exit::End => "terminating".to_owned(),
            Exit::At(_) | Exit::Never => "going on for ever with no change".to_owned(),
        };
        let (from, (left, right)) = (shown(left), chances(node));
        Some(vec![format!("from ({from}), {what} has probability {left} on the left and {right} on the right")])
    };
    let differing =
        graph.starts.iter().map(|start| start[0].0).tuples().find(|&(left, right)| class(left) != class(right));
    Ok((differing.map(|pair| explain(pair).unwrap_or_default()), graph.size()))
}

/// A system in which strong bisimilarity is this one. Each state has one row, to where its silent steps come out, and
/// those exits follow the states.
fn saturate(terms: &Terms, rows: &[Row]) -> Result<(System, Interner<Exit>)> {
    let mut weak: Vec<Option<Row>> = vec![None; rows.len()];
    for start in (0..rows.len()).rev() {
        if weak[start].is_none() {
            let step =
                |exit: &Exit| Ok(if let Exit::At(next) = exit { Some(rows[*next as usize].clone()) } else { None });
            for (node, outcome) in Walker::new(terms).walk(Exit::At(start as u32), step)? {
                ensure!(outcome.lost.is_zero(), Limit::Unresolved);
                if let Exit::At(solved) = node {
                    weak[solved as usize] = Some(outcome.exits);
                }
            }
        }
    }
    let (mut system, mut exits) = (System::default(), Interner::default());
    for mut row in weak.into_iter().map(Option::unwrap_or_default) {
        let never = Rat::ONE - sum(row.iter().map(|entry| &entry.1));
        row.extend((!never.is_zero()).then_some((Exit::Never, never)));
        system.push_row(Label::INTERNAL, row.into_iter().map(|(exit, p)| (rows.len() as u32 + exits.intern(exit), p)));
        system.mdp.end_state();
    }
    for (node, exit) in (rows.len() as u32..).zip(exits.iter()) {
        // Any labels will do that tell the kinds of exit apart.
        let (kind, targets) = match exit {
            Exit::Change(next) => (1, std::slice::from_ref(next)),
            Exit::Tick(next) => (2, std::slice::from_ref(next)),
            Exit::Choice(options) => (3, &options[..]),
            Exit::End => (4, &[node][..]),
            Exit::At(_) | Exit::Never => (5, &[node][..]),
        };
        targets.iter().for_each(|&next| system.push_row(Event::from_index(kind).into(), [(next, Rat::ONE)]));
        system.mdp.end_state();
    }
    Ok((system, exits))
}
