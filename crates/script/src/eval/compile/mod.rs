//! Large sequential processes, compiled. A state is a position in the code and the variables that matter there, and its
//! moves come with no term built and nothing kept.
//!
//! The evaluator remains the definition. Whatever compiled code cannot do goes to it, one expression or one move at a
//! time, and so does every mistake.

mod ask;
mod enter;
mod expression;
mod fields;
mod native;
mod order;
mod outcomes;
mod pattern;
mod process;
mod run;
mod scratch;
mod sequel;
mod slots;
mod tables;
mod vm;
mod word;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Mutex, OnceLock};

use pcsp_measure::{Error, Process, Result, Terms};
use pcsp_model::{Compiled, Labels, Moves, Settle, Shared, Stepping};

use self::process::{SKIP, STOP};
use self::run::{Processes, Runner};
use self::scratch::Worker;
use self::tables::{Access, Owner, Private, Tables};
use self::vm::{Op, Unit, Vm};
use crate::eval::Machine;

struct Code {
    machine: Rc<Machine>,
    functions: Box<[OnceLock<Unit<Op>>]>,
    processes: Processes,
    owned: RefCell<(Tables, Private, Worker)>,
    /// The space of the other threads, between their turns.
    idle: Mutex<Vec<Worker>>,
}

/// Nothing is compiled until it runs.
pub(super) fn compile(machine: Rc<Machine>) -> Rc<dyn Compiled> {
    Rc::new(Code::new(machine))
}

impl Code {
    fn new(machine: Rc<Machine>) -> Self {
        let (defs, code) = (machine.program.defs.len(), machine.program.code.len());
        let functions = std::iter::repeat_with(OnceLock::new).take(defs).collect();
        Self {
            machine,
            functions,
            processes: Processes::new(defs, code),
            owned: RefCell::default(),
            idle: Mutex::default(),
        }
    }

    /// Does some work as the owner. `None` is work that compiled code could not do, for no mistake that it knows of.
    #[inline]
    fn run<T>(
        &self,
        terms: &Terms,
        mut runner: Runner,
        work: impl FnOnce(&mut Runner, &mut Vm) -> Option<T>,
    ) -> Result<Option<T>> {
        let ((tables, private, worker), eval) = (&mut *self.owned.borrow_mut(), &self.machine.with(terms));
        let done =
            work(&mut runner, &mut Vm::new(worker, &self.functions, Access::Owner(Owner { tables, private, eval })));
        runner.error.map_or(Ok(done), Err)
    }
}

fn too_large() -> Error {
    crate::eval::limit("a state or a move is too large".to_owned())
}

impl Compiled for Code {
    fn enter(&self, terms: &Terms, process: Process, used: usize, settle: Settle, moves: &mut dyn Moves) -> Result<()> {
        let runner = Runner::new(&self.processes, moves, Some(settle), used);
        self.run(terms, runner, |runner, vm| runner.enter(vm, process))?.ok_or_else(too_large)
    }

    fn moves(&self, terms: &Terms, state: &[u32], settle: Settle, moves: &mut dyn Moves) -> Result<bool> {
        let runner = Runner::new(&self.processes, moves, Some(settle), 1);
        Ok(self.run(terms, runner, |runner, vm| runner.moves(vm, state))?.is_some())
    }

    fn term(&self, terms: &Terms, state: &[u32]) -> Result<Process> {
        let Some(number) = (state[0] / 2).checked_sub(SKIP + 1) else {
            return Ok(if state[0] / 2 == STOP { Process::STOP } else { Process::SKIP });
        };
        let id = self.owned.borrow().0.positions[number as usize].0;
        let term = self.run(terms, Runner::new(&self.processes, &mut Labels::default(), None, 1), |runner, vm| {
            runner.at(vm, state, |runner, vm, unit| match vm.eval()?.process(id, &mut vm.frame(&unit.inputs)?) {
                Ok(process) => runner.sequel.term(vm, process),
                failure => Some(failure),
            })
        });
        term?.ok_or_else(too_large)?
    }

    fn share(&self, work: &mut dyn FnMut(Shared)) {
        let (Self { functions, processes, idle, .. }, tables) = (self, &self.owned.borrow().0);
        work(&|task: &mut dyn FnMut(Stepping)| {
            let mut worker = idle.lock().ok().and_then(|mut idle| idle.pop()).unwrap_or_default();
            task(&mut |state, moves| {
                let mut vm = Vm::new(&mut worker, functions, Access::Shared(tables));
                state[0] != 0 && Runner::new(processes, moves, None, 1).moves(&mut vm, state).is_some()
            });
            idle.lock().into_iter().zip(Some(worker)).for_each(|(mut idle, worker)| idle.push(worker));
        });
    }
}
