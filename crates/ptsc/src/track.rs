//! The animator of section 6: the tree of executions.

use pcsp_base::Rat;
use pcsp_measure::{Error, Result};

use crate::explore::reached_by;
use crate::parser::Script;
use crate::program::Program;
use crate::step::Kind;

/// A configuration in the tree, and the transition that leads to it.
pub struct Line {
    /// The number of transitions from the start.
    pub depth: usize,
    /// `start`, `action`, `time`, `choice` or `event`.
    pub kind: &'static str,
    pub duration: u8,
    /// The transition's probability. A nondeterministic one has none.
    pub probability: Option<Rat>,
    /// The product of the probabilities from the start.
    pub path: Rat,
    pub state: String,
    /// What is left to run, or `None` after termination.
    pub rest: Option<String>,
}

/// A line costs about this many states.
const LINE_COST: usize = 100;

impl Script {
    /// Visits the executions of the chosen program to a depth, each line before those that follow from it.
    pub fn track(&self, depth: usize, mut visit: impl FnMut(Line)) -> Result<()> {
        let &program = self.subjects.first().ok_or_else(|| {
            Error::invalid("the file defines no program").hint("add `Main = …`, or name a program after the file")
        })?;
        let budget = self.terms.budget();
        let (mut pending, mut run) = (vec![(self.start(program), 0, None, Some(Rat::ONE), Rat::ONE)], Vec::new());
        for count in 1usize.. {
            let Some((here, level, kind, probability, path)) = pending.pop() else { break };
            budget.states(if count > 10_000 { count.saturating_mul(LINE_COST) } else { count })?;
            let (state, rest) =
                (self.show_state(&here.values), (here.program != Program::EMPTY).then(|| self.show(here.program)));
            run.truncate(level);
            run.push(format!("({state})"));
            let name = kind.map_or("start", |kind| ["choice", "event", "action", "time"][kind as usize]);
            visit(Line {
                depth: level,
                kind: name,
                duration: (kind == Some(Kind::Time)).into(),
                probability,
                path: path.clone(),
                state,
                rest,
            });
            if level < depth {
                let (kind, transitions) = self
                    .stepping(|stepper| stepper.step(here.program, &here.values))
                    .map_err(|error| reached_by(error, &run))?;
                for transition in transitions.iter().rev() {
                    let weight = self.terms.value(transition.weight);
                    let (path, chance) =
                        (&path * &weight, (kind == Kind::Action || transitions.len() == 1).then_some(weight));
                    pending.push((here.after(kind, transition, 0), level + 1, Some(kind), chance, path));
                }
            }
        }
        Ok(())
    }
}
