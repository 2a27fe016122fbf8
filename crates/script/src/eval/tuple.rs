//! Definitions such as `(P, S) = f(x)`. Each variable evaluates only its own member of the tuple, so one member may
//! depend on another, even through the type of a channel.

use super::memory::Lazy;
use super::{Eval, builtins};
use crate::prelude::*;

impl Eval<'_> {
    /// Matches code with a pattern, for the sake of the variable in `slot`, which it sets in `bound`.
    pub(super) fn extract(
        &self,
        id: Id,
        frame: &mut Frame,
        pattern: &Pattern,
        slot: usize,
        bound: &mut Frame,
    ) -> Result<bool> {
        let parts = match pattern {
            Pattern::Any => return Ok(true),
            Pattern::Bind(other) if *other != slot => return Ok(true),
            Pattern::Tuple(parts) => parts,
            _ => return self.matches(pattern, &self.value(id, frame)?, bound),
        };
        let (members, mut frame) = match self.lazily(id, frame)? {
            Lazy::Whole(value) => return self.matches(pattern, &value, bound),
            Lazy::Members(tuple) => Rc::unwrap_or_clone(tuple),
        };
        for (&member, part) in members.iter().zip(parts) {
            if !self.extract(member, &mut frame, part, slot, bound)? {
                return Ok(false);
            }
        }
        Ok(members.len() == parts.len())
    }

    /// Follows conditionals, constants and calls until a tuple is written out.
    fn lazily(&self, id: Id, frame: &mut Frame) -> Result<Lazy> {
        let is_own = |def: DefId| builtins::of(def).is_none() && !self.program.defs[def].is_process;
        let body = |def, values: &[Value]| {
            let mut frame = Frame::default();
            self.budget.descend(|| self.lazily(self.enter(def, values, &mut frame)?, &mut frame))
        };
        let id = self.branch(id, frame)?;
        match &self.program.code[id] {
            Code::Tuple(members) => Ok(Lazy::Members(Rc::new((members.clone(), frame.clone())))),
            Code::Deep(inner) => self.budget.descend(|| self.lazily(*inner, frame)),
            &Code::Def(def) if is_own(def) && self.program.defs[def].groups.is_empty() && !self.is_known(def) => {
                let key = (def, self.captured(def, frame));
                if let Some(known) = self.machine.constants.borrow().lazy.get(&key) {
                    return Ok(known.clone());
                }
                let lazy = body(def, &key.1)?;
                self.machine.constants.borrow_mut().put_lazy(key, lazy.clone());
                Ok(lazy)
            }
            Code::Call(callee, arguments) => match self.program.code[*callee] {
                Code::Def(def) if is_own(def) && self.program.defs[def].groups == [arguments.len()] => {
                    let mut values = self.captured(def, frame);
                    for &argument in arguments {
                        values.push(self.argument(argument, frame)?);
                    }
                    self.at(id, body(def, &values))
                }
                _ => self.value(id, frame).map(Lazy::Whole),
            },
            _ => self.value(id, frame).map(Lazy::Whole),
        }
    }
}
