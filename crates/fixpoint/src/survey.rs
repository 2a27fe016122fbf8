//! A look at all that two processes reach. Their difference does not show it, since what they share cancels.

use crate::difference::events;
use crate::prelude::*;
use crate::traces::Traces;
use crate::well_order::well_order;

/// The most atoms that [`survey`] visits.
const SURVEYED: usize = 10_000;

/// What two processes reach.
#[derive(Default)]
pub struct Survey {
    /// Their atoms, or the first of very many. `None` if some mass was lost or a limit was met.
    pub atoms: Option<Interner<u32>>,
    /// Whether every trace ends.
    pub finite: bool,
}

/// Visits the first atoms of two processes. Fails if one is nondeterministic or, with `measures_only`, offers a choice.
pub fn survey(reading: &dyn Reading, pair: [Process; 2], measures_only: bool, depth: Option<u64>) -> Result<Survey> {
    let (mut atoms, mut traces) = (Interner::default(), Traces::default());
    let (mut reached_by, mut edges) = (Vec::new(), Vec::<Vec<u32>>::new());
    let mut visit = || -> Result<()> {
        for process in pair {
            atoms.extend(reading.start(process)?.iter().map(|entry| entry.0));
        }
        reached_by.resize(atoms.len(), (None, 0));
        while edges.len() < atoms.len().min(SURVEYED) {
            let (atom, (trace, length)) = (atoms[edges.len() as u32], reached_by[edges.len()]);
            if atom == UNRESOLVED || depth == Some(length) {
                break;
            }
            let mut targets = Vec::new();
            for event in events(reading, atom, measures_only, &|| traces.spell(trace))? {
                targets.extend(reading.after(atom, event)?.iter().map(|entry| atoms.intern(entry.0)));
                reached_by.resize(atoms.len(), (traces.extend(trace, event), length + 1));
            }
            edges.push(targets);
        }
        Ok(())
    };
    match visit() {
        Ok(()) if edges.len() == atoms.len() => Ok(Survey { atoms: Some(atoms), finite: well_order(&edges).is_ok() }),
        Ok(()) if atoms.find(&UNRESOLVED).is_none() => {
            Ok(Survey { atoms: Some(atoms.iter().take(edges.len()).copied().collect()), finite: false })
        }
        Ok(()) | Err(Error::Limit(_)) => Ok(Survey::default()),
        Err(error) => Err(error),
    }
}
