//! Terms behind the seam.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use pcsp_base::Budget;
use pcsp_measure::engine::Reading;
use pcsp_measure::{Event, Process, Result};
use pcsp_model::{Composite, Ending, Graph, Model, Moves, Performance, Search, Shared, Subject, Watch, explore};
use smallvec::SmallVec;

use crate::context::Context;
use crate::dependence::Dependence;
use crate::forms::{Form, Task};
use crate::minimise::Minimised;
use crate::network::Network;
use crate::ranked::{Priority, Ranked};
use crate::state::{Automaton, Distribution, State};
use crate::tables::{Part, Tables};
use crate::topology::{Hiding, Nesting, Topology};

/// A way around the full search of a network.
pub enum Shortcut<'a> {
    /// None of the endings can come about.
    Impossible,
    /// A model with all of them, each as near as ever, and often with far fewer states.
    Stubborn(Rc<dyn Model + 'a>),
}

impl<'a> Automaton<'a> {
    /// The model of a subject. That of a term is a network.
    pub fn model(&'a self, subject: impl Into<Subject>, hiding: Hiding) -> Result<Rc<dyn Model + 'a>> {
        match subject.into() {
            Subject::Model(model) => Ok(model),
            Subject::Process(process) => Minimised::of(self, Rc::new(move || self.ranked(process, hiding))),
        }
    }

    fn ranked(&'a self, process: Process, hiding: Hiding) -> Result<Rc<dyn Model + 'a>> {
        let build = |process| self.build(Task { process, hiding, is_part: false });
        match (hiding == Hiding::Keep).then(|| Priority::of(self.terms, process)).transpose()?.flatten() {
            Some(priority) => Ok(Rc::new(Ranked::new(self.terms, priority.clone(), build(priority.network)?))),
            None => build(process),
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
        Ok(Rc::new(Running { network: Network::new(self, task, topology, models).into(), dependence: None }))
    }

    /// What the complete tables of a network's components offer a search for some endings.
    pub fn shortcut(&'a self, process: Process, endings: &[Ending]) -> Option<Shortcut<'a>> {
        let task = Task { process, hiding: Hiding::Keep, is_part: false };
        let topology = Topology::new(self.terms, process, task.hiding, Nesting::ThroughHiding).ok()?;
        let models = (topology.depth(0) > 0).then(|| vec![None; topology.leaves.len()])?;
        let mut network = Network::new(self, task, topology, models);
        // A mistake may lie in a state that the whole never reaches. If not, the full search meets it.
        let dependence = network.complete(endings.contains(&Ending::Diverged)).ok()?;
        let may_terminate = network.tables.components.iter().all(|table| table.roles.contains_key(&Event::TICK));
        if endings == [Ending::Diverged]
            || !may_terminate && !dependence.may_stop(&network.tables, &self.budget).ok()?
        {
            return Some(Shortcut::Impossible);
        }
        let dependence = Some((dependence, Budget::default()));
        Some(Shortcut::Stubborn(Rc::new(Running { network: network.into(), dependence })))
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
    /// If it takes only stubborn moves. The budget is for the search among the components, and never runs out.
    dependence: Option<(Dependence, Budget)>,
}

fn leaders(dependence: Option<&(Dependence, Budget)>, tables: &Tables, state: &[u32]) -> Option<SmallVec<[u32; 8]>> {
    dependence.map(|(dependence, budget)| dependence.stubborn(tables, state, budget))
}

impl Model for Running<'_> {
    fn fields(&self) -> usize {
        self.network.borrow().tables.components.len()
    }

    fn start(&self, moves: &mut dyn Moves) -> Result<()> {
        if moves.offer(Event::TAU) { self.network.borrow_mut().start(moves) } else { Ok(()) }
    }

    fn moves(&self, state: &[u32], moves: &mut dyn Moves) -> Result<()> {
        self.network.borrow_mut().ask(|tables| {
            let leaders = leaders(self.dependence.as_ref(), tables, state);
            tables.offer(state, leaders.as_deref(), moves).inspect_err(|_| moves.forget())
        })
    }

    fn describe(&self, state: &[u32]) -> String {
        let network = self.network.borrow();
        state.iter().enumerate().map(|(index, &local)| network.describe(index, local)).join(" | ")
    }

    fn share(&self, work: &mut dyn FnMut(Shared)) {
        let (tables, dependence) = (&self.network.borrow().tables, self.dependence.as_ref());
        work(&|task| {
            task(&mut |state, moves| tables.offer(state, leaders(dependence, tables, state).as_deref(), moves).is_ok());
        });
    }

    fn revise<'m>(&self, states: usize) -> Result<Option<Rc<dyn Model + 'm>>>
    where
        Self: 'm,
    {
        let mut network = self.network.borrow_mut();
        Ok(if self.dependence.is_none() && network.learn(states)? {
            Some(network.automaton.build(network.task)?)
        } else {
            None
        })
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
            let (mut all, leaders) = (Vec::new(), leaders(self.dependence.as_ref(), tables, state));
            tables.for_each_move(state, leaders.as_deref(), &mut |label, event, parts: &[Part]| {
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
        state.iter().enumerate().map(|(index, &local)| Ok(network.events(index, local)?.to_vec())).collect()
    }

    fn standing(&self, state: &[u32], component: usize) -> String {
        self.network.borrow().describe(component, state[component])
    }

    fn needs(&self, component: usize, event: Event, partner: usize) -> bool {
        let network = self.network.borrow();
        network.topology.needs(network.automaton.terms, component, event, partner)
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
        let (automaton, state) = (self.automaton, State(state[0]));
        let mut all = automaton.events(state)?.into_iter().enumerate();
        all.try_for_each(|(position, event)| {
            offer(moves, event, || automaton.settle(automaton.target(state, position)?))
        })
    }

    fn describe(&self, state: &[u32]) -> String {
        self.automaton.sketch(State(state[0]))
    }
}
