//! A term as components with tabulated moves. A network state is one small number for each component.

use hashbrown::HashMap;
use pcsp_measure::{Event, Process, Result, Weight};
use smallvec::SmallVec;

use crate::moves::may_commit;
use crate::state::{Automaton, Distribution, Move, State};
use crate::topology::{Hiding, Role, Rule, Topology};

/// The local states that a component may start in, with their weights.
type Start = Vec<(Option<u32>, Weight)>;

/// The local state that stands for [`State::UNKNOWN`].
pub(crate) const LOST: u32 = u32::MAX;

/// One component's share in a move: the component, and the move's number in its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    pub component: u32,
    pub(crate) entry: u32,
}

/// A move of the whole network.
#[derive(Clone, Debug)]
pub struct Step {
    /// What the environment sees.
    pub label: Event,
    /// What the components perform, before hiding and renaming.
    pub event: Event,
    pub parts: SmallVec<[Part; 4]>,
}

/// Something that stepping needs and the tables do not hold yet. Stepping only reads, so that threads can share it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Miss {
    State(u32, u32),
    Target(Part),
    Plans,
    Monitor(u32, Option<Event>),
    Product(Weight, Weight),
    TooWide,
}

#[derive(Clone, Copy)]
struct Entry {
    event: Event,
    plan: u32,
    target: State,
    /// A range of `outcomes`, empty until the move is first taken.
    outcomes: (u32, u32),
}

/// A local state's entries: those it leads from `first`, and those it follows, sorted by event, from `followed`.
#[derive(Clone, Copy)]
struct Row {
    first: u32,
    followed: u32,
    end: u32,
}

const UNEXPANDED: Row = Row { first: u32::MAX, followed: 0, end: 0 };

#[derive(Default)]
struct Component {
    states: Vec<State>,
    numbers: HashMap<State, u32>,
    rows: Vec<Row>,
    divergent: Vec<bool>,
    entries: Vec<Entry>,
    outcomes: Vec<(u32, Weight)>,
    /// For each event that it offers: its plan if it leads, and `None` otherwise.
    roles: HashMap<Event, (bool, Option<u32>)>,
}

/// What happens when one component leads one event.
pub(crate) struct Plan {
    pub labels: SmallVec<[Event; 1]>,
    /// Each alternative set of partners.
    partners: SmallVec<[Rule; 1]>,
}

/// The part of a network that stepping reads.
#[derive(Default)]
pub(crate) struct Tables {
    components: Vec<Component>,
    plans: Vec<Plan>,
    /// The events that have gained an offerer since their plans were made.
    stale: Vec<Event>,
}

impl Tables {
    pub fn len(&self) -> usize {
        self.components.len()
    }

    pub fn local_count(&self, component: usize) -> usize {
        self.components[component].states.len()
    }

    pub fn is_divergent(&self, locals: &[u32]) -> bool {
        self.components.iter().zip(locals).any(|(component, &local)| component.divergent[local as usize])
    }

    #[inline]
    pub fn outcomes(&self, part: Part) -> Result<&[(u32, Weight)], Miss> {
        let component = &self.components[part.component as usize];
        let (first, end) = component.entries[part.entry as usize].outcomes;
        if first == end { Err(Miss::Target(part)) } else { Ok(&component.outcomes[first as usize..end as usize]) }
    }

    /// Calls `visit` on each move of a network state.
    #[inline]
    pub fn for_each_move(
        &self,
        locals: &[u32],
        parts: &mut Vec<Part>,
        mut visit: impl FnMut(&Plan, &[Part]) -> Result<(), Miss>,
    ) -> Result<(), Miss> {
        // Plans name only the components known to offer an event, so all must be expanded before any is read.
        for (index, (component, &local)) in self.components.iter().zip(locals).enumerate() {
            if component.rows[local as usize].first == UNEXPANDED.first {
                return Err(Miss::State(index as u32, local));
            }
        }
        if !self.stale.is_empty() {
            return Err(Miss::Plans);
        }
        for (index, (component, &local)) in self.components.iter().zip(locals).enumerate() {
            let row = component.rows[local as usize];
            for entry in row.first..row.followed {
                let Entry { event, plan, .. } = component.entries[entry as usize];
                let plan = &self.plans[plan as usize];
                'rules: for partners in &plan.partners {
                    parts.clear();
                    parts.push(Part { component: index as u32, entry });
                    for &partner in partners {
                        match self.find(partner, locals, event) {
                            Some(part) => parts.push(part),
                            None => continue 'rules,
                        }
                    }
                    // A partner with several moves for the event has them side by side.
                    loop {
                        visit(plan, parts)?;
                        let Some(next) = (1..parts.len()).rfind(|&i| self.has_twin(parts[i], locals)) else { break };
                        parts[next].entry += 1;
                        for part in &mut parts[next + 1..] {
                            *part = self.find(part.component, locals, event).unwrap_or(*part);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn find(&self, partner: u32, locals: &[u32], event: Event) -> Option<Part> {
        let component = &self.components[partner as usize];
        let row = component.rows[locals[partner as usize] as usize];
        let entries = &component.entries[row.followed as usize..row.end as usize];
        let position = entries.partition_point(|entry| entry.event < event);
        (entries.get(position)?.event == event)
            .then_some(Part { component: partner, entry: row.followed + position as u32 })
    }

    #[inline]
    fn has_twin(&self, part: Part, locals: &[u32]) -> bool {
        let component = &self.components[part.component as usize];
        let entry = part.entry as usize;
        part.entry + 1 < component.rows[locals[part.component as usize] as usize].end
            && component.entries[entry + 1].event == component.entries[entry].event
    }
}

/// A term split into components, whose tables fill as their states are met.
pub struct Network<'a> {
    pub(crate) automaton: &'a Automaton<'a>,
    topology: Topology,
    hiding: Hiding,
    pub(crate) tables: Tables,
    offerers: HashMap<Event, Vec<u32>>,
    /// By state: the first component to reach it, and its number there. Only later ones need a hash table.
    first_owners: Vec<Option<(u32, u32)>>,
    /// Whether an inner parallel operator might leave a component with only a τ move. Settling that subterm could
    /// find it divergent, which a flat network would miss.
    pub(crate) needs_settling: bool,
}

impl<'a> Network<'a> {
    pub fn new(automaton: &'a Automaton<'a>, process: Process, hiding: Hiding, nested: bool) -> Result<Self> {
        let topology = Topology::new(automaton.terms, process, hiding, nested)?;
        let components = topology.leaves.iter().map(|_| Component::default()).collect();
        let tables = Tables { components, ..Tables::default() };
        Ok(Self {
            automaton,
            topology,
            hiding,
            tables,
            offerers: HashMap::new(),
            first_owners: Vec::new(),
            needs_settling: false,
        })
    }

    /// Whether the network was found to differ from the settled term, and must be built again without nesting.
    pub fn needs_settling(&self) -> bool {
        self.needs_settling
    }

    /// The components' names, as the script calls them.
    pub fn names(&self) -> Vec<String> {
        let name = |call: Option<Process>| self.automaton.terms.call_name(call?);
        let leaves = self.topology.leaves.iter().enumerate();
        leaves.map(|(index, leaf)| name(leaf.name).unwrap_or_else(|| format!("component {}", index + 1))).collect()
    }

    /// Each component's first local states. They are independent, and `None` is a state about which nothing is known.
    pub fn initial(&mut self) -> Result<Vec<Start>> {
        (0..self.tables.len())
            .map(|component| {
                let process = self.topology.leaves[component].process;
                let distribution = self.automaton.initial(process).and_then(|_| self.rest(State::pending(process)))?;
                Ok(distribution.iter().map(|&(state, weight)| (known(self.number(component, state)), weight)).collect())
            })
            .collect()
    }

    /// The moves of a network state.
    pub fn steps(&mut self, locals: &[u32]) -> Result<Vec<Step>> {
        loop {
            let mut steps = Vec::new();
            let found = self.tables.for_each_move(locals, &mut Vec::new(), |plan, parts| {
                let event = self.tables.components[parts[0].component as usize].entries[parts[0].entry as usize].event;
                steps.extend(plan.labels.iter().map(|&label| Step { label, event, parts: parts.into() }));
                Ok(())
            });
            match found {
                Ok(()) => return Ok(steps),
                Err(miss) => self.fill(miss)?,
            }
        }
    }

    /// Where one component may go in a move.
    pub fn outcomes(&mut self, part: Part) -> Result<Vec<(Option<u32>, Weight)>> {
        loop {
            match self.tables.outcomes(part) {
                Ok(outcomes) => return Ok(outcomes.iter().map(|&(local, weight)| (known(local), weight)).collect()),
                Err(miss) => self.fill(miss)?,
            }
        }
    }

    /// The events that a component is ready for, whether or not its partners are.
    pub fn waiting_for(&self, component: usize, local: u32) -> Result<Vec<Event>> {
        let moves = self.automaton.moves(self.state(component, local))?;
        Ok(moves.iter().map(|step| step.event).collect())
    }

    /// The state of the automaton that a component is in.
    pub fn state(&self, component: usize, local: u32) -> State {
        self.tables.components[component].states[local as usize]
    }

    fn rest(&self, target: State) -> Result<Distribution> {
        if self.hiding == Hiding::Commute { self.automaton.commuted(target) } else { self.automaton.settle(target) }
    }

    fn number(&mut self, component: usize, state: State) -> u32 {
        if state == State::UNKNOWN {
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
        }
        local
    }

    pub(crate) fn fill(&mut self, miss: Miss) -> Result<()> {
        match miss {
            Miss::State(component, local) => self.expand(component as usize, local as usize),
            Miss::Target(Part { component, entry }) => {
                let (index, entry) = (component as usize, entry as usize);
                let first = self.tables.components[index].outcomes.len() as u32;
                for (state, weight) in self.rest(self.tables.components[index].entries[entry].target)? {
                    let local = self.number(index, state);
                    self.tables.components[index].outcomes.push((local, weight));
                }
                let component = &mut self.tables.components[index];
                component.entries[entry].outcomes = (first, component.outcomes.len() as u32);
                Ok(())
            }
            Miss::Plans => self.renew_plans(),
            Miss::Monitor(..) | Miss::Product(..) | Miss::TooWide => Ok(()),
        }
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
        let (terms, Tables { components, plans, stale }) = (self.automaton.terms, &mut self.tables);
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
        let (terms, Tables { components, plans, stale }) = (self.automaton.terms, &mut self.tables);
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

fn known(local: u32) -> Option<u32> {
    (local != LOST).then_some(local)
}
