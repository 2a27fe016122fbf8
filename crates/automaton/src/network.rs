//! A term as components with tabulated moves. A network state is one small number for each component.

use std::rc::Rc;

use hashbrown::HashMap;
use pcsp_measure::{Event, Limit, Process, Result, Weight};
use pcsp_model::{Labels, Model, Moves};
use smallvec::SmallVec;

use crate::dependence::Dependence;
use crate::forms::{Form, Task};
use crate::numbered::{COMMITTED, Numbered};
use crate::spin::may_spin;
use crate::state::{Automaton, Distribution, Node, State};
use crate::tables::{Component, Entry, LOST, Miss, Part, Plan, Row, Shape, Tables, UNEXPANDED};
use crate::topology::{Hiding, Nesting, Role, Topology};

/// The position of the τ by which a component commits to ✓.
const COMMIT: u32 = u32::MAX;

/// In a network a component keeps a table in any form, and a new one costs a fresh start. So it must be this many times
/// as large as on its own, and its states may have come up this many times as often.
const PART_SIZE: usize = 4;
const PART_VISITS: usize = 16;

/// A context lists all the moves of a state at once. So a table with this many for each state, of which most are never
/// taken, does better to stay as it is.
const WIDE: usize = 32;

/// How many moves may be looked at, in all, to show that the events hidden inside a network cannot go on for ever.
const SPIN_ALLOWANCE: usize = 2_000_000;

/// Tables are completed up to this many states and moves, in all.
const MAX_COMPLETE: usize = 100_000;

/// A term split into components, whose tables fill as their states are met.
pub(crate) struct Network<'a> {
    pub automaton: &'a Automaton<'a>,
    pub topology: Topology,
    pub task: Task,
    /// By component, its model, unless its states are the automaton's.
    models: Vec<Option<Box<Numbered<'a>>>>,
    pub tables: Tables,
    /// The outcomes of each component's first coin.
    starts: Vec<(u32, u32)>,
    offerers: HashMap<Event, Vec<u32>>,
    /// By state: the first component to reach it, and its number there. Only later ones need a hash table.
    first_owners: Vec<Option<(u32, u32)>>,
    /// Whether an inner parallel operator might leave a component with only a τ move. Settling that subterm could
    /// find it divergent, which a flat network would miss.
    needs_settling: bool,
    /// The size of the tables when hidden events were last seen to end, and what is left to spend on that.
    spin: (usize, usize),
}

impl Automaton<'_> {
    /// Settles a target, and takes its commuting steps if those are to be taken.
    pub(crate) fn rest(&self, target: State, hiding: Hiding) -> Result<Distribution> {
        if hiding == Hiding::Commute { self.commuted(target) } else { self.settle(target) }
    }
}

impl<'a> Network<'a> {
    pub fn new(
        automaton: &'a Automaton<'a>,
        task: Task,
        topology: Topology,
        models: Vec<Option<Rc<dyn Model + 'a>>>,
    ) -> Self {
        let components = topology.leaves.iter().map(|_| Component::default()).collect();
        let tables = Tables { components, ..Tables::default() };
        let models = models.into_iter().map(|model| Some(Numbered::new(model?).into())).collect();
        let (starts, offerers, first_owners, needs_settling) = Default::default();
        Self {
            automaton,
            topology,
            task,
            models,
            tables,
            starts,
            offerers,
            first_owners,
            needs_settling,
            spin: (0, SPIN_ALLOWANCE),
        }
    }

    /// Whether no inner hiding need be settled: its lone τ moves could only matter if they went on for ever, or passed
    /// over a divergent part.
    fn may_stay_flat(&mut self) -> Result<bool> {
        let size = self.tables.components.iter().map(|table| table.targets.len()).sum();
        if self.needs_settling || self.tables.may_diverge {
            return Ok(false);
        }
        if size != self.spin.0 && may_spin(self.automaton.terms, &self.topology, &self.tables, false, &mut self.spin.1)?
        {
            return Ok(false);
        }
        self.spin.0 = size;
        Ok(true)
    }

    /// Notes what should be different next time, after a search of so many states, and gives whether anything should.
    pub fn learn(&mut self, states: usize) -> Result<bool> {
        if self.topology.has_hiding && !self.may_stay_flat()? {
            self.automaton.forms.borrow_mut().flat.insert(self.task, false);
            return Ok(true);
        }
        let (automaton, is_alone) = (self.automaton, self.topology.depth(0) == 0);
        let mut is_revised = self.needs_settling;
        for numbered in self.models.iter().flatten() {
            is_revised |= numbered.model.revise(numbered.len())?.is_some();
        }
        let forms = &mut *automaton.forms.borrow_mut();
        forms.shallow.extend(self.needs_settling.then_some(self.task));
        let is_through = self.topology.nesting == Nesting::ThroughHiding;
        let (size, visits) = if is_alone { (1, 1) } else { (PART_SIZE, PART_VISITS) };
        let trees = || self.tables.components.iter().zip(&self.topology.leaves).filter(|it| !it.0.states.is_empty());
        let is_outgrown = |table: &Component, times: usize| {
            let entries = (table.entries.len() + table.targets.len()) * times;
            forms.is_outgrown(entries / size, states.div_ceil(table.states.len() * visits))
        };
        if !trees().any(|(table, _)| is_outgrown(table, 1)) {
            return Ok(is_revised);
        }
        // Those that are nearly as large change too, to save a fresh start for each.
        for (table, leaf) in trees().filter(|(table, _)| is_outgrown(table, 2)).collect::<Vec<_>>() {
            let may_flatten = leaf.hides_network && !is_through && forms.may_flatten(self.task);
            if may_flatten && *forms.flat.entry(self.task).or_insert(true) {
                is_revised = true;
                continue;
            }
            let task = if is_alone { self.task } else { Task { process: leaf.process, is_part: true, ..self.task } };
            let has_code = automaton.code().is_some();
            // It has been a context, and can be nothing else.
            if !has_code && forms.chosen.get(&task) == Some(&Form::Compiled) {
                continue;
            }
            let has_operators = |state: &&State| matches!(automaton.node(**state), Node::Running(..));
            let is_context = forms.allows_contexts
                && task.hiding != Hiding::Commute
                && table.states.iter().filter(has_operators).count() * 2 > table.states.len();
            let is_wide = table.entries.len() > (WIDE * table.states.len()).max(2 * table.targets.len());
            if is_context && is_wide && !forms.chosen.contains_key(&task) {
                continue;
            }
            let form = *forms.chosen.entry(task).or_insert(if is_context { Form::Context } else { Form::Compiled });
            is_revised |= has_code || form == Form::Context;
        }
        Ok(is_revised)
    }

    /// Fills the tables with all that each component could do on its own, and gives how their moves depend on one
    /// another. Fails if they have too many, or if divergence is minded and cannot be ruled out.
    pub fn complete(&mut self, minds_divergence: bool) -> Result<Dependence> {
        let (terms, mut allowance) = (self.automaton.terms, MAX_COMPLETE);
        self.start(&mut Labels::default())?;
        for index in 0..self.tables.components.len() {
            let mut local = 0;
            while local < self.tables.components[index].rows.len() {
                self.expand(index, local)?;
                let Row { first, end, .. } = self.tables.components[index].rows[local];
                allowance = allowance.checked_sub(1 + (end - first) as usize).ok_or(Limit::Unresolved)?;
                let part = |entry| (Part { component: index as u32, entry }, local as u32);
                self.follow(&(first..end).map(part).collect::<Vec<_>>())?;
                self.automaton.budget.tick()?;
                local += 1;
            }
        }
        let Self { tables, topology, spin, .. } = self;
        let is_lossy = tables.components.iter().any(|table| table.targets.contains(&LOST));
        if is_lossy || minds_divergence && (tables.may_diverge || may_spin(terms, topology, tables, true, &mut spin.1)?)
        {
            return Err(Limit::Unresolved.into());
        }
        self.renew_plans()?;
        Dependence::new(terms, &self.topology, &self.tables, &self.offerers)
    }

    /// The components' names, as the script calls them.
    pub fn names(&self) -> Vec<String> {
        let name = |call: Option<Process>| self.automaton.terms.call_name(call?);
        let leaves = self.topology.leaves.iter().enumerate();
        leaves.map(|(index, leaf)| name(leaf.name).unwrap_or_else(|| format!("component {}", index + 1))).collect()
    }

    /// Tosses each component's first coin.
    pub fn start(&mut self, moves: &mut dyn Moves) -> Result<()> {
        for index in 0..self.topology.leaves.len() {
            if index == self.starts.len() {
                let process = self.topology.leaves[index].process;
                let outcomes = match &mut self.models[index] {
                    Some(model) => model.start(self.automaton.terms).map(|targets| self.store(index, &targets))?,
                    None => {
                        self.automaton.initial(process).and_then(|_| self.outcomes(index, State::pending(process)))?
                    }
                };
                self.starts.push(outcomes);
            }
            self.tables.toss(index, self.starts[index], moves);
        }
        Ok(())
    }

    /// Asks the tables, and fills them until they can answer.
    pub fn ask<T>(&mut self, mut question: impl FnMut(&Tables) -> Result<T, Miss>) -> Result<T> {
        loop {
            match question(&self.tables) {
                Ok(answer) => return Ok(answer),
                Err(Miss::State(component, local)) => self.expand(component as usize, local as usize)?,
                Err(Miss::Plans) => self.renew_plans()?,
                Err(Miss::Targets(parts)) => self.follow(&parts)?,
            }
            self.automaton.budget.tick()?;
        }
    }

    /// The state of the automaton that a component is in.
    pub fn state(&self, component: usize, local: u32) -> State {
        self.tables.components[component].states[local as usize]
    }

    pub fn describe(&self, component: usize, local: u32) -> String {
        match &self.models[component] {
            Some(model) => model.describe(local),
            None => self.automaton.sketch(self.state(component, local)),
        }
    }

    /// The events of a component's moves, whether or not its partners are ready for them.
    pub fn events(&mut self, component: usize, local: u32) -> Result<SmallVec<[Event; 16]>> {
        let Some(model) = &mut self.models[component] else {
            return self.automaton.events(self.state(component, local));
        };
        model.step(local, |_| false)?;
        self.tables.components[component].divergent[local as usize] = model.tape.diverges;
        self.tables.may_diverge |= model.tape.diverges;
        Ok(model.tape.labels().collect())
    }

    /// Finds where some moves of one network state lead. No other move is followed, since it may lead to a mistake.
    fn follow(&mut self, parts: &[(Part, u32)]) -> Result<()> {
        let mut stepped = SmallVec::<[u32; 4]>::new();
        for &(Part { component, entry }, local) in parts {
            let (index, entries) = (component as usize, &self.tables.components[component as usize].entries);
            let Entry { event, position, outcomes: (_, 0), .. } = entries[entry as usize] else { continue };
            let outcomes = match &mut self.models[index] {
                None if position == COMMIT => self.outcomes(index, State::SKIP)?,
                None => self.outcomes(index, self.automaton.target(self.state(index, local), position as usize)?)?,
                Some(_) if position == COMMIT || event == Event::TICK => self.store(index, &[(COMMITTED, Weight::ONE)]),
                Some(model) => {
                    if !stepped.contains(&component) {
                        let own = parts.iter().filter(|(part, _)| part.component == component);
                        let mut wanted: SmallVec<[usize; 16]> =
                            own.map(|(part, _)| entries[part.entry as usize].position as usize).collect();
                        wanted.sort_unstable();
                        model.step(local, |position| wanted.binary_search(&position).is_ok())?;
                        stepped.push(component);
                    }
                    let targets = model.targets(self.automaton.terms, position as usize)?;
                    self.store(index, &targets)
                }
            };
            self.tables.components[index].entries[entry as usize].outcomes = outcomes;
        }
        Ok(())
    }

    /// Adds outcomes to a component's table, and gives their range.
    fn store(&mut self, index: usize, outcomes: &[(u32, Weight)]) -> (u32, u32) {
        let Component { targets, weights, rows, divergent, .. } = &mut self.tables.components[index];
        if let Some(model) = &self.models[index] {
            rows.resize(model.len(), UNEXPANDED);
            divergent.resize(model.len(), false);
        }
        targets.extend(outcomes.iter().map(|outcome| outcome.0));
        weights.extend(outcomes.iter().map(|outcome| outcome.1));
        ((targets.len() - outcomes.len()) as u32, targets.len() as u32)
    }

    /// Settles a component's target, and gives the range of its outcomes in the table.
    fn outcomes(&mut self, index: usize, target: State) -> Result<(u32, u32)> {
        let mut outcomes = self.automaton.rest(target, self.task.hiding)?;
        // This order decides among equally short counterexamples, which stay as they have always been.
        outcomes[1..].reverse();
        outcomes.sort_by_key(|outcome| outcome.0 == State::LOST);
        let outcomes: SmallVec<[_; 4]> = outcomes.iter().map(|it| (self.number(index, it.0), it.1)).collect();
        Ok(self.store(index, &outcomes))
    }

    fn number(&mut self, component: usize, state: State) -> u32 {
        if state == State::LOST {
            return LOST;
        }
        let Component { states, numbers, rows, divergent, .. } = &mut self.tables.components[component];
        let next = states.len() as u32;
        self.first_owners.resize(self.first_owners.len().max(state.index() + 1), None);
        let local = match *self.first_owners[state.index()].get_or_insert((component as u32, next)) {
            (owner, local) if owner as usize == component => local,
            _ => *numbers.entry(state).or_insert(next),
        };
        if local == next {
            self.automaton.facts.borrow_mut()[state.index()].is_component |= self.topology.depth(component) > 0;
            states.push(state);
            rows.push(UNEXPANDED);
            divergent.push(self.automaton.is_divergent(state));
            self.tables.may_diverge |= self.automaton.is_divergent(state);
        }
        local
    }

    fn expand(&mut self, index: usize, local: usize) -> Result<()> {
        let events = self.events(index, local as u32)?;
        let depth = self.topology.depth(index);
        self.needs_settling |= depth > 1 && events.iter().filter(|&&event| event == Event::TAU).count() == 1;
        let is_divergent = self.tables.components[index].divergent[local];
        let may_commit = depth > 0 && self.automaton.may_commit(events.iter().copied(), is_divergent);
        let commit = may_commit.then_some((COMMIT, Event::TAU));
        // In a tree an inner operator commits as a whole too, and a context that is settled must have just those moves.
        self.needs_settling |= depth > 1 && commit.is_some() && self.task.is_part && self.task.hiding != Hiding::Keep;
        let (mut led, mut followed) = (SmallVec::<[Entry; 4]>::new(), SmallVec::<[Entry; 4]>::new());
        for (position, event) in (0..).zip(events).chain(commit) {
            match self.role(index, event)? {
                (_, Some(plan)) => led.push(Entry { event, plan, position, outcomes: (0, 0) }),
                (true, None) => followed.push(Entry { event, plan: 0, position, outcomes: (0, 0) }),
                (false, None) => {}
            }
        }
        followed.sort_by_key(|entry| entry.event);
        let sieve = followed.iter().fold(0, |sieve, entry| sieve | Row::bit(entry.event));
        let component = &mut self.tables.components[index];
        let first = component.entries.len() as u32;
        let middle = first + led.len() as u32;
        component.entries.extend(led.into_iter().chain(followed));
        component.rows[local] = Row { first, followed: middle, end: component.entries.len() as u32, sieve };
        Ok(())
    }

    /// Whether a component may take part in an event, and its plan if it leads.
    fn role(&mut self, index: usize, event: Event) -> Result<(bool, Option<u32>)> {
        if let Some(&known) = self.tables.components[index].roles.get(&event) {
            return Ok(known);
        }
        let (terms, Tables { components, plans, stale, .. }) = (self.automaton.terms, &mut self.tables);
        let role = self.topology.role(terms, index, event);
        if role == Role::Leads {
            let labels = self.topology.labels(terms, index, event)?;
            plans.push(Plan { labels, partners: SmallVec::new(), shape: Shape::Other, refuser: 0.into() });
        }
        let known = (role != Role::Blocked, (role == Role::Leads).then(|| plans.len() as u32 - 1));
        components[index].roles.insert(event, known);
        let offerers = self.offerers.entry(event).or_default();
        offerers.insert(offerers.partition_point(|&other| other < index as u32), index as u32);
        stale.push(event);
        Ok(known)
    }

    /// This waits until all the components of a state are expanded, since thousands may offer one event.
    fn renew_plans(&mut self) -> Result<()> {
        let (terms, Tables { components, plans, stale, .. }) = (self.automaton.terms, &mut self.tables);
        stale.sort_unstable();
        stale.dedup();
        while let Some(&event) = stale.last() {
            let offerers = &self.offerers[&event];
            let plan = |component: u32| components[component as usize].roles[&event].1.map(|plan| plan as usize);
            offerers.iter().filter_map(|&component| plan(component)).for_each(|plan| plans[plan].partners.clear());
            for rule in self.topology.rules(terms, event, offerers)? {
                if let Some(plan) = plan(rule[0]) {
                    plans[plan].partners.push(rule[1..].into());
                }
            }
            offerers.iter().filter_map(|&component| plan(component)).for_each(|plan| plans[plan].classify());
            stale.pop();
        }
        Ok(())
    }
}
