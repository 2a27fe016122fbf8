//! From a term back into compiled code.

use pcsp_measure::{Process, Term, Weight};

use super::run::Runner;
use super::vm::Vm;
use super::word::Word;
use crate::eval::builtins;
use crate::value::Value;

impl Runner<'_> {
    /// Tosses the coins of a term. Its calls come back to compiled code where they can, and the automaton does the rest.
    pub fn enter(&mut self, vm: &mut Vm, process: Process) -> Option<()> {
        let (eval, mut lost) = (vm.eval()?, Weight::ZERO);
        let (mut pending, mut foreign) = (vec![(process, self.sequel, Weight::ONE, 0)], Vec::new());
        let called = |process| {
            eval.machine
                .called(process)
                .filter(|call| builtins::of(call.0).is_none() && !eval.program.defs[call.0].is_timed)
        };
        vm.scratch.outcomes.clear();
        while let Some((process, sequel, weight, unfolded)) = pending.pop() {
            match (eval.terms.term(process), called(process)) {
                (Term::Choice(all), _) => {
                    pending.extend(
                        all.iter()
                            .rev()
                            .map(|&(share, branch)| (branch, sequel, eval.terms.times(weight, share), unfolded)),
                    );
                    continue;
                }
                (Term::Sequence(first, second), _) => {
                    let fill = |vm: &mut Vm, value: &Value| vm.import(value).map(|word| vm.scratch.stack.push(word));
                    let longer = called(second).and_then(|(def, values)| {
                        sequel.after(vm, def, |vm| values.iter().try_for_each(|value| fill(vm, value)))
                    });
                    if let Some(longer) = longer {
                        pending.push((first, longer, weight, unfolded));
                        continue;
                    }
                }
                (_, Some((def, values))) => {
                    vm.scratch.outcomes.keep();
                    self.deep_calls = 0;
                    if self
                        .under(sequel, |this| {
                            this.call(vm, def, |vm, index| vm.import(&values[index]).unwrap_or(Word::FAIL), weight)
                        })
                        .is_some()
                    {
                        continue;
                    }
                    vm.scratch.outcomes.undo();
                    // Perhaps only one branch is foreign, so a call is opened a little. A recursion is left whole.
                    if let Some(body) = eval.terms.unfold(process).ok().filter(|_| unfolded < 2 && self.deep_calls == 0)
                    {
                        pending.push((body, sequel, weight, unfolded + 1));
                        continue;
                    }
                }
                _ => {}
            }
            let term = sequel.term(vm, process)?;
            foreign.push((self.or_fail(term)?, weight));
        }
        for (process, weight) in foreign {
            let settled = self.settle?(process);
            for (state, share) in self.or_fail(settled)? {
                let weight = eval.terms.times(weight, share);
                match state {
                    Some(state) => vm.rest_abroad(state, weight)?,
                    None => lost = eval.terms.plus(lost, weight),
                }
            }
        }
        vm.toss(self.moves, self.used, lost)
    }
}
