//! A term as components with tabulated moves. A network state is one small number for each component.

use hashbrown::HashMap;
use pcsp_measure::{Event, Process, Result};
use pcsp_model::Moves;
use smallvec::SmallVec;

use crate::moves::may_commit;
use crate::state::{Automaton, Distribution, Move, State};
use crate::tables::{Component, Entry, LOST, Miss, Part, Plan, Row, Tables, UNEXPANDED};
use crate::topology::{Hiding, Role, Topology};

/// A term split into components, whose tables fill as their states are met.
pub(crate) struct Network<'a> {
    pub automaton: &'a Automaton<'a>,
    topology: Topology,
    pub hiding: Hiding,
    pub tables: Tables,
    /// The outcomes of each component's first coin.
    starts: Vec<(u32, u32)>,
    offerers: HashMap<Event, Vec<u32>>,
    /// By state: the first component to reach it, and its number there. Only later ones need a hash table.
    first_owners: Vec<Option<(u32, u32)>>,
    /// Whether an inner parallel operator might leave a component with only a τ move. Settling that subterm could
    /// find it divergent, which a flat network would miss.
    pub needs_settling: bool,
}

impl Automaton<'_> {
    /// Settles a target, and takes its commuting steps if those are to be taken.
    pub(crate) fn rest(&self, target: State, hiding: Hiding) -> Result<Distribution> {
        if hiding == Hiding::Commute { self.commuted(target) } else { self.settle(target) }
    }
}

impl<'a> Network<'a> {
    pub fn new(automaton: &'a Automaton<'a>, process: Process, hiding: Hiding, nested: bool) -> Result<Self> {
        let topology = Topology::new(automaton.terms, process, hiding, nested)?;
        let components = topology.leaves.iter().map(|_| Component::default()).collect();
        let tables = Tables { components, ..Tables::default() };
        let (starts, offerers, first_owners, needs_settling) = Default::default();
        Ok(Self { automaton, topology, hiding, tables, starts, offerers, first_owners, needs_settling })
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
                let outcomes =
                    self.automaton.initial(process).and_then(|_| self.outcomes(index, State::pending(process)))?;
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
                Err(Miss::Targets(parts)) => {
                    for Part { component, entry } in parts {
                        let (index, entry) = (component as usize, entry as usize);
                        if let Entry { target, outcomes: (_, 0), .. } = self.tables.components[index].entries[entry] {
                            self.tables.components[index].entries[entry].outcomes = self.outcomes(index, target)?;
                        }
                    }
                }
            }
            self.automaton.budget.tick()?;
        }
    }

    /// The state of the automaton that a component is in.
    pub fn state(&self, component: usize, local: u32) -> State {
        self.tables.components[component].states[local as usize]
    }

    /// Settles a component's target, and gives the range of its outcomes in the table.
    fn outcomes(&mut self, index: usize, target: State) -> Result<(u32, u32)> {
        let mut outcomes = self.automaton.rest(target, self.hiding)?;
        // This order decides among equally short counterexamples, which stay as they have always been.
        outcomes[1..].reverse();
        outcomes.sort_by_key(|outcome| outcome.0 == State::LOST);
        let first = self.tables.components[index].targets.len() as u32;
        for &(state, weight) in &outcomes {
            let local = self.number(index, state);
            self.tables.components[index].targets.push(local);
            self.tables.components[index].weights.push(weight);
        }
        Ok((first, first + outcomes.len() as u32))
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
            states.push(state);
            rows.push(UNEXPANDED);
            divergent.push(self.automaton.is_divergent(state));
            self.tables.may_diverge |= self.automaton.is_divergent(state);
        }
        local
    }

    fn expand(&mut self, index: usize, local: usize) -> Result<()> {
        let moves = self.automaton.moves(self.tables.components[index].states[local])?;
        let depth = self.topology.depth(index);
        self.needs_settling |= depth > 1 && moves.iter().filter(|step| step.event == Event::TAU).count() == 1;
        let commit = (depth > 0 && may_commit(&moves)).then_some(Move { event: Event::TAU, target: State::SKIP });
        let (mut led, mut followed) = (SmallVec::<[Entry; 4]>::new(), SmallVec::<[Entry; 4]>::new());
        for Move { event, target } in moves.iter().copied().chain(commit) {
            match self.role(index, event)? {
                (_, Some(plan)) => led.push(Entry { event, plan, target, outcomes: (0, 0) }),
                (true, None) => followed.push(Entry { event, plan: 0, target, outcomes: (0, 0) }),
                (false, None) => {}
            }
        }
        followed.sort_by_key(|entry| entry.event);
        let component = &mut self.tables.components[index];
        let first = component.entries.len() as u32;
        let middle = first + led.len() as u32;
        component.entries.extend(led.into_iter().chain(followed));
        component.rows[local] = Row { first, followed: middle, end: component.entries.len() as u32 };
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
            plans.push(Plan { labels: self.topology.labels(terms, event)?, partners: SmallVec::new() });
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
            stale.pop();
        }
        Ok(())
    }
}
