//! `P === Q`, by growing a basis of the reachable differences (Schützenberger, Tzeng).

use pcsp_base::ensure;
use pcsp_measure::engine::prefix;

use crate::difference::{Difference, advance};
use crate::prelude::*;
use crate::readings::either;
use crate::survey::survey;
use crate::traces::Traces;

/// Whether two processes give every trace the same probability. Events have names only in their [`Terms`], so `Display`
/// gives a trace by its length.
#[derive(Clone, Debug, PartialEq, Eq, derive_more::Display)]
#[non_exhaustive]
pub enum Equivalence {
    /// They do, up to the depth if one was given.
    #[display("equal")]
    Equal,
    /// They do not.
    #[display("different: a trace of length {} has probabilities {}", trace.len(), probabilities.iter().join(" and "))]
    Differ {
        /// A trace on which they differ. It is a shortest one, unless a recursion could only be enclosed.
        trace: Vec<Event>,
        /// Its probability in the first process and in the second.
        probabilities: Box<[Enclosure; 2]>,
        /// They agree on all traces up to this length.
        agree: u64,
    },
    /// A limit came first.
    #[display("equal up to length {agree}, and unknown beyond: {limit}")]
    Unknown {
        /// They agree on all traces up to this length.
        agree: u64,
        /// The limit.
        limit: Limit,
    },
}

/// Decides `P === Q` for measures and conditional measures, in time polynomial in their states. With a depth, it
/// compares the traces up to that length, and the processes may be infinite.
pub fn equivalence(terms: &Terms, left: Process, right: Process, depth: Option<u64>) -> Result<Equivalence> {
    let ask = |reading: &dyn Reading| compare(reading, [left, right], depth, false, usize::MAX);
    either(terms, ask, |answer| matches!(answer, Equivalence::Unknown { limit: Limit::States(_), .. }))
}

/// Vectors in echelon form, by their last atom. That is the newest state, so a new vector is often independent at once.
#[derive(Default)]
struct Basis(HashMap<u32, Vector>);

impl Basis {
    /// Adds a vector unless it is a combination of the others, and returns the last atom of what was added.
    fn insert(&mut self, vector: Vector, budget: &Budget) -> Result<Option<u32>> {
        let mut rest: BTreeMap<u32, Rat> = vector.into_iter().collect();
        while let Some((pivot, lead)) = rest.pop_last() {
            let Some(row) = self.0.get(&pivot) else {
                let scaled = rest.into_iter().map(|(atom, weight)| (atom, weight / &lead));
                self.0.insert(pivot, scaled.chain([(pivot, Rat::ONE)]).collect());
                return Ok(Some(pivot));
            };
            for (atom, weight) in &row[..row.len() - 1] {
                budget.tick()?;
                let entry = rest.entry(*atom).or_default();
                *entry -= &lead * weight;
                if entry.is_zero() {
                    rest.remove(atom);
                }
            }
        }
        Ok(None)
    }
}

/// Past this length, a caller that only wants an enclosure may give up early.
const LONG_ENOUGH: u64 = 64;

/// Compares in one reading. Gives up at `patience` basis vectors once the traces are long. With `measures_only`, external
/// choice is an error.
pub(crate) fn compare(
    reading: &dyn Reading,
    pair: [Process; 2],
    depth: Option<u64>,
    measures_only: bool,
    patience: usize,
) -> Result<Equivalence> {
    let mut agree = 0;
    let found = span(reading, pair, depth, measures_only, patience, &mut agree).or_else(|error| match error {
        Error::Limit(limit) if *limit == Limit::Unresolved => enumerate(reading, pair, depth, measures_only).map(Some),
        other => Err(other),
    });
    match found {
        Ok(None) => survey(reading, pair, measures_only, depth).map(|_| Equivalence::Equal),
        Ok(Some(trace)) => {
            let of = |process| prefix(reading, process, &trace).map(Enclosure::from);
            Ok(Equivalence::Differ { probabilities: [of(pair[0])?, of(pair[1])?].into(), trace, agree })
        }
        Err(error) => Ok(Equivalence::Unknown { agree, limit: error.into_limit()? }),
    }
}

/// A shortest trace on which the two differ. `agree` follows the length up to which they do not.
///
/// A gap is linear in the difference before it. So a trace whose difference is a combination of earlier ones need not be
/// extended, and no more traces are extended than there are atoms.
fn span(
    reading: &dyn Reading,
    [left, right]: [Process; 2],
    depth: Option<u64>,
    measures_only: bool,
    patience: usize,
    agree: &mut u64,
) -> Result<Option<Vec<Event>>> {
    let (mut basis, mut traces, mut queue) = (Basis::default(), Traces::default(), VecDeque::new());
    let budget = reading.terms().budget();
    let start = Difference::of(reading, left, right)?;
    if !start.doubt.is_zero() && depth != Some(0) {
        return Err(Limit::Unresolved.into());
    }
    queue.extend(basis.insert(start.vector, &budget)?.map(|pivot| (pivot, None, 0)));
    while let Some((pivot, trace, length)) = queue.pop_front().filter(|entry| Some(entry.2) != depth) {
        *agree = length;
        budget.states(basis.0.len())?;
        if basis.0.len() > patience && length >= LONG_ENOUGH {
            return Err(Limit::Fixed(format!("the processes agree on all traces up to length {length}")).into());
        }
        // A reduced vector differs from its trace's own by vectors that came earlier, and showed no gap.
        for (event, next) in advance(reading, &basis.0[&pivot], measures_only, &|| traces.spell(trace))? {
            let trace = traces.extend(trace, event);
            if !next.gap.is_zero() {
                return Ok(Some(traces.spell(trace)));
            }
            if depth == Some(length + 1) {
                continue;
            }
            ensure!(next.doubt.is_zero(), Limit::Unresolved);
            queue.extend(basis.insert(next.vector, &budget)?.map(|pivot| (pivot, trace, length + 1)));
        }
    }
    Ok(None)
}

/// Enclosures can show that two processes differ, but never that they agree. This looks for such a trace.
fn enumerate(reading: &dyn Reading, pair: [Process; 2], depth: Option<u64>, measures_only: bool) -> Result<Vec<Event>> {
    let start = Difference::of(reading, pair[0], pair[1])?;
    let mut queue = VecDeque::from([(Vec::new(), start.vector, start.doubt)]);
    for _ in 0..2000 {
        let within = |entry: &(Vec<Event>, _, _)| (entry.0.len() as u64) < depth.unwrap_or(LONG_ENOUGH);
        let Some((trace, vector, doubt)) = queue.pop_front().filter(within) else { break };
        for (event, next) in advance(reading, &vector, measures_only, &|| trace.clone())? {
            let longer = [&trace[..], &[event]].concat();
            if next.gap.abs() > doubt {
                return Ok(longer);
            }
            queue.push_back((longer, next.vector, &doubt + next.doubt));
        }
    }
    Err(Limit::Unresolved.into())
}
