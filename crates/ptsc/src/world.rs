//! What all the programs of a file share.

use std::cell::RefCell;

use pcsp_measure::Terms;

use crate::program::Programs;
use crate::step::Stepper;

pub(crate) struct Variable {
    pub name: String,
    pub is_boolean: bool,
    pub initial: i64,
    /// The first and last initial value that `===` compares from.
    pub range: (i64, i64),
}

pub(crate) struct World {
    /// Numbers the probabilities, and holds the budget.
    pub terms: Terms,
    pub programs: RefCell<Programs>,
    pub variables: RefCell<Vec<Variable>>,
    /// The state that `here` stands for.
    pub here: RefCell<Vec<u32>>,
}

impl World {
    pub fn stepping<T>(&self, work: impl FnOnce(&mut Stepper) -> T) -> T {
        let programs = &mut *self.programs.borrow_mut();
        work(&mut Stepper { programs, terms: &self.terms, budget: self.terms.budget() })
    }
}
