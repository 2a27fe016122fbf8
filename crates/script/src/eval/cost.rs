//! A set of events or a script's function, as what events cost.

use pcsp_question::{Cost, CostFunction};

use super::{Eval, builtins};
use crate::prelude::*;

impl Eval<'_> {
    pub(super) fn cost(&self, id: Id, frame: &mut Frame) -> Result<Cost> {
        let function = self.value(id, frame)?;
        let Value::Function(..) = function else {
            return self.at(id, self.loose_event_set(&function)).map(Cost::Count);
        };
        let (machine, place, name) = (self.machine.this.clone(), self.program.places[id], self.brief(&function));
        let of = Box::new(move |terms: &Terms, event| {
            let machine = machine.upgrade().ok_or_else(|| Error::invalid("the cost has outlived its script"))?;
            machine.with(terms).price(id, &function, event).map_err(|error| error.at(place))
        });
        Ok(Cost::Function(Rc::new(CostFunction { name, place, of })))
    }

    /// An event that no clause matches is free. That may be an oversight, so it gets a warning.
    fn price(&self, site: Id, function: &Value, event: Event) -> Result<Rat> {
        let Some(value) = self.value_of(event) else { return Ok(Rat::ZERO) };
        let (name, event) = (self.brief(function), self.terms.name(event));
        if let Some(def) = self.lacks_clause(function, &value)? {
            let suspicions = &self.machine.suspicions;
            if suspicions.noted_costs.borrow_mut().insert(def) {
                let warning = Fault::new(
                    self.program.places[site],
                    format!("no clause of {name} matches {event}, so that costs 0"),
                );
                suspicions
                    .pending
                    .borrow_mut()
                    .push(("cost", warning.hint("to say so, add a last clause such as `cost(_) = 0`")));
            }
            return Ok(Rat::ZERO);
        }
        let cost = self.apply(function, &[value])?;
        self.rational(&cost).map_err(|_| self.mismatch(&format!("a number as the cost of {event}"), &cost))
    }

    /// The function's definition, if none of its clauses matches.
    fn lacks_clause(&self, function: &Value, argument: &Value) -> Result<Option<DefId>> {
        let Value::Function(stage, id, given) = function else { return Ok(None) };
        let def = &self.program.defs[*id as usize];
        if builtins::of(*id as usize).is_some() || def.groups[*stage as usize..] != [1] {
            return Ok(None);
        }
        let arguments = [&given[def.captures.len()..], std::slice::from_ref(argument)].concat();
        for (patterns, _) in &def.clauses {
            if self.match_all(patterns, &arguments, &mut Frame::default())? {
                return Ok(None);
            }
        }
        Ok(Some(*id as usize))
    }
}
