//! What is worked out once all bodies are resolved: captured variables, recursive groups, and which definitions
//! give processes.

use super::{Resolver, Use};
use crate::prelude::*;

impl Resolver<'_> {
    pub(super) fn analyse(&mut self) {
        self.find_captures();
        self.find_processes();
        let limit = self.find_groups().err();
        self.mistakes.extend(limit.map(|limit| (None, limit.into())));
    }

    fn find_captures(&mut self) {
        let (mut users, mut pending) = (vec![Vec::new(); self.notes.len()], Vec::new());
        for (def, notes) in self.notes.iter().enumerate() {
            for &used in &notes.uses {
                match used {
                    Use::Slot(slot) => pending.push((def, slot)),
                    Use::Def(other) => users[other].push(def),
                }
            }
        }
        pending.reverse();
        while let Some((def, slot)) = pending.pop() {
            let captures = &mut self.program.defs[def].captures;
            if let Err(at) = captures.binary_search(&slot) {
                captures.insert(at, slot);
                pending
                    .extend(users[def].iter().filter(|&&user| slot < self.notes[user].level).map(|&user| (user, slot)));
            }
        }
    }

    fn find_processes(&mut self) {
        let program = &self.program;
        let (mut users, mut pending) = (vec![Vec::new(); program.defs.len()], Vec::new());
        for (number, def) in program.defs.iter().enumerate() {
            pending.extend(def.is_process.then_some(number));
            for result in def.clauses.iter().flat_map(|clause| program.results(clause.1)) {
                match (&program.code[result], program.callee(result)) {
                    (Code::Process(_) | Code::Constant(Value::Process(_)), _) => pending.push(number),
                    (_, Some((callee, lists))) if lists == program.defs[callee].groups.len() => {
                        users[callee].push(number)
                    }
                    _ => {}
                }
            }
        }
        while let Some(def) = pending.pop() {
            self.program.defs[def].is_process = true;
            pending.append(&mut users[def]);
        }
    }

    /// A recursive group is a strongly connected component of the calls, numbered by one of its members.
    fn find_groups(&mut self) -> Result<(), Limit> {
        let calls = |def: u32| &self.notes[def as usize].calls[..];
        // A time limit that has passed leaves statements open, and is no reason to refuse the script.
        let order = Order::new(&vec![true; self.notes.len()], calls, &Budget::default())?;
        for members in order.components().filter(|members| members.len() > 1 || calls(members[0]).contains(&members[0]))
        {
            members.iter().for_each(|&member| self.program.defs[member as usize].group = Some(members[0]));
        }
        Ok(())
    }
}
