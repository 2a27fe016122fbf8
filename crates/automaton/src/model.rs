//! Terms behind the seam.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use pcsp_measure::engine::Reading;
use pcsp_measure::{Event, Process, Result};
use pcsp_model::{Composite, Graph, Model, Moves, Performance, Search, Shared, Subject, Watch, explore};

use crate::context::Context;
use crate::forms::{Form, Task};
use crate::network::Network;
use crate::ranked::{Priority, Ranked};
use crate::state::{Automaton, Distribution, State};
use crate::tables::Part;
use crate::topology::{Hiding, Topology};

impl<'a> Automaton<'a> {
    /// The model of a subject. That of a term is a network.
    pub fn model(&'a self, subject: impl Into<Subject>, hiding: Hiding) -> Result<Rc<dyn Model + 'a>> {
        match subject.into() {
            Subject::Model(model) => Ok(model),
            Subject::Process(process) => {
                let build = |process| self.build(Task { process, hiding, is_part: false });
                match (hiding == Hiding::Keep).then(|| Priority::of(self.terms, process)).transpose()?.flatten() {
                    Some(priority) => Ok(Rc::new(Ranked::new(self.terms, priority.clone(), build(priority.network)?))),
                    None => build(process),
                }
            }
        }
    }

    fn build(&'a self, task: Task) -> Result<Rc<dyn Model + 'a>> {
        let nesting = self.forms.borrow().nesting(task);
        let topology = Topology::new(self.terms, task.process, task.hiding, nesting)?;
        let models = if topology.depth(0) > 0 {
            let part = |process| self.reformed(Task { process, is_part: true, ..task });
            topology.leaves.iter().map(|leaf| part(leaf.process)).collect()
        } else if let Some(model) = self.reformed(task) {
            return Ok(model);
        } else {
            vec![None]
        };
        Ok(Rc::new(Running { network: Network::new(self, task, topology, models).into() }))
    }

    /// The model of a component that is not to be a table of trees.
    fn reformed(&'a self, task: Task) -> Option<Rc<dyn Model + 'a>> {
        let forms = self.forms.borrow();
        let at_once = forms.large == 0 && forms.allows_contexts && task.hiding != Hiding::Commute;
        match forms.chosen.get(&task).copied().or(at_once.then_some(Form::Context))? {
            Form::Compiled => self.compiled(task.process, task.hiding),
            Form::Context => Some(Rc::new(Context::new(self, task, Self::build))),
        }
    }

    /// Every state of a subject, or the limit that was met.
    pub fn whole(&'a self, subject: impl Into<Subject>, hiding: Hiding) -> Result<Graph<'a>> {
        let (model, mut watch) = (self.model(subject, hiding)?, Watch::all(self.terms));
        let graph = explore(self.terms, model, &mut watch, Search::default(), &mut |_, _| false)?;
        Ok(graph.require_complete().map(|()| graph)?)
    }

    /// Several terms as one model, in which they share the states that they have in common.
    pub fn side_by_side(&'a self, processes: &'a [Process]) -> Rc<dyn Model + 'a> {
        Rc::new(Trees { automaton: self, processes })
    }
}

/// A network, with a field for each component.
struct Running<'a> {
    network: RefCell<Network<'a>>,
}

impl Model for Running<'_> {
    fn fields(&self) -> usize {
        self.network.borrow().tables.components.len()
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        if moves.offer(Event::TAU) { self.network.borrow_mut().start(moves) } else { Ok(()) }
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        self.network.borrow_mut().ask(|tables| tables.offer(state, moves).inspect_err(|_| moves.forget()))
    }

    fn describe(&self, state: &[u32]) -> String {
        let network = self.network.borrow();
        state.iter().enumerate().map(|(index, &local)| network.describe(index, local)).join(" | ")
    }

    fn share(&self, work: &mut dyn FnMut(Shared)) {
        let tables = &self.network.borrow().tables;
        work(&|task| task(&mut |state, moves| tables.offer(state, moves).is_ok()));
    }

    fn revise<'m>(&self, states: usize) -> Result<Option<Rc<dyn Model + 'm>>>
    where
        Self: 'm,
    {
        let mut network = self.network.borrow_mut();
        Ok(if network.learn(states)? { Some(network.automaton.build(network.task)?) } else { None })
    }

    fn composite(&self) -> Option<&dyn Composite> {
        Some(self)
    }
}

impl Composite for Running<'_> {
    fn names(&self) -> Vec<String> {
        self.network.borrow().names()
    }

    fn performances(&self, state: &[u32]) -> Result<Vec<Performance>> {
        self.network.borrow_mut().ask(|tables| {
            let mut all = Vec::new();
            tables.for_each_move(state, &mut |label, event, parts: &[Part]| {
                all.push(Performance {
                    label,
                    event,
                    components: parts.iter().map(|part| part.component as usize).collect(),
                });
            })?;
            Ok(all)
        })
    }

    fn waiting(&self, state: &[u32]) -> Result<Vec<Vec<Event>>> {
        let network = &mut *self.network.borrow_mut();
        let moves = state.iter().enumerate().map(|(index, &local)| network.moves(index, local));
        moves.map_ok(|moves| moves.iter().map(|step| step.event).collect()).collect()
    }

    fn diverging(&self, state: &[u32]) -> Vec<usize> {
        let components = &self.network.borrow().tables.components;
        components.iter().zip(state).positions(|(component, &local)| component.divergent[local as usize]).collect()
    }

    fn require_deterministic(&self, state: &[u32], trace: &[Event]) -> Result<()> {
        let network = self.network.borrow();
        network.automaton.deterministic(network.state(0, state[0]).index() as u32, &|| trace.to_vec()).map(drop)
    }
}

/// Terms with one field, which is the automaton's own number for a state.
struct Trees<'a> {
    automaton: &'a Automaton<'a>,
    processes: &'a [Process],
}

fn offer(moves: &mut dyn Moves, event: Event, target: impl FnOnce() -> Result<Distribution>) -> Result<()> {
    if moves.offer(event) {
        let outcomes = target()?.into_iter().sorted_by_key(|outcome| outcome.0 == State::LOST);
        let (states, weights): (Vec<_>, Vec<_>) = outcomes.map(|(state, weight)| (state.0, weight)).unzip();
        moves.toss(0..1, &weights, states.strip_suffix(&[State::LOST.0]).unwrap_or(&states));
    }
    Ok(())
}

impl Model for Trees<'_> {
    fn fields(&self) -> usize {
        1
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        self.processes.iter().try_for_each(|&process| offer(moves, Event::TAU, || self.automaton.initial(process)))
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        let all = self.automaton.moves(State(state[0]))?;
        all.iter().try_for_each(|step| offer(moves, step.event, || self.automaton.settle(step.target)))
    }

    fn describe(&self, state: &[u32]) -> String {
        self.automaton.sketch(State(state[0]))
    }
}
