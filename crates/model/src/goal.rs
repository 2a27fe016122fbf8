//! A property of states, as a property of how a run ends.

use std::rc::Rc;

use pcsp_measure::{Event, Result};

use crate::model::{Model, Moves, Subject};

/// A model that terminates at the first state where one atom holds, and stops at the first where another does.
#[derive(Clone)]
pub struct Goal {
    pub model: Rc<dyn Model>,
    pub reached: u32,
    pub missed: u32,
    /// Whether a run that meets neither satisfies the goal.
    pub is_weak: bool,
}

impl From<Goal> for Subject {
    fn from(goal: Goal) -> Self {
        Self::Model(Rc::new(goal))
    }
}

impl Model for Goal {
    fn fields(&self) -> usize {
        self.model.fields()
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        self.model.start(moves)
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        if self.model.holds(self.reached, state)? {
            moves.offer(Event::TICK);
        } else if !self.model.holds(self.missed, state)? {
            self.model.moves(state, moves)?;
        }
        Ok(())
    }

    fn describe(&self, state: &[u32]) -> String {
        self.model.describe(state)
    }

    fn narrate(&self, run: &[(Event, Vec<u32>)]) -> Option<Vec<String>> {
        self.model.narrate(run)
    }
}
