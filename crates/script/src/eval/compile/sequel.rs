//! What waits for the running process to terminate: the right operands of `;`, innermost first.
//!
//! It is a value like any other, so a state can keep it. Each link is a tuple of the rest, a definition and its inputs.

use pcsp_measure::{Process, Result};

use super::vm::Vm;
use super::word::{Kind, Node, Word};
use crate::code::DefId;

/// A deeper recursion through `;` is left to the terms, which share their sequels.
const MAX_LINKS: usize = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Sequel(pub Word);

impl Sequel {
    pub const NONE: Self = Self(Word(0));

    /// This, after a call whose inputs `fill` pushes on the stack.
    pub fn after(self, vm: &mut Vm, def: DefId, fill: impl FnOnce(&mut Vm) -> Option<()>) -> Option<Self> {
        (std::iter::successors(self.split(vm), |link| link.2.split(vm)).count() < MAX_LINKS).then_some(())?;
        let link = vm.build(Kind::Tuple, |vm| {
            vm.scratch.stack.extend([self.0, Word::int(def as i64)]);
            fill(vm)
        });
        link.map(Self)
    }

    /// The first call, as its definition and inputs, and the rest.
    pub fn split(self, vm: &Vm) -> Option<(DefId, Node, Self)> {
        let link = self.0.as_node()?;
        let inputs = Node { first: link.first + 2, len: link.len - 2, ..link };
        Some((vm.items(link)[1].as_int()? as DefId, inputs, Self(vm.items(link)[0])))
    }

    /// The term for a process and then this.
    pub fn term(mut self, vm: &mut Vm, mut process: Process) -> Option<Result<Process>> {
        let eval = vm.eval()?;
        while let Some((def, inputs, rest)) = self.split(vm) {
            let values = vm.items(inputs).iter().map(|&word| vm.export(word)).collect::<Option<_>>()?;
            match eval.complete(def, values, true).and_then(|next| eval.as_process(&next)) {
                Ok(next) => (process, self) = (eval.terms.sequence(process, next), rest),
                failure => return Some(failure),
            }
        }
        Some(Ok(process))
    }
}
