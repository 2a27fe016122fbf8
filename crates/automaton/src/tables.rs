//! The moves of a network's components, as far as they have been met, and the moves of the whole that follow.

use hashbrown::HashMap;
use pcsp_measure::{Event, Weight};
use pcsp_model::Moves;
use smallvec::SmallVec;

use crate::state::State;
use crate::topology::Rule;

/// The local state that stands for [`State::LOST`]. It is the last outcome of its coin.
pub(crate) const LOST: u32 = u32::MAX;

/// One component's share in a move: the component, and the move's number in its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    pub component: u32,
    pub entry: u32,
}

/// Something that stepping needs and the tables do not hold yet. Stepping only reads, so that threads can share it.
pub(crate) enum Miss {
    State(u32, u32),
    /// Moves with the local states that they are of.
    Targets(Vec<(Part, u32)>),
    Plans,
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub event: Event,
    pub plan: u32,
    /// In a component that is a model, the move's position.
    pub target: State,
    /// A range of `targets` and `weights`, empty until the move is first taken.
    pub outcomes: (u32, u32),
}

/// A local state's entries: those it leads from `first`, and those it follows, sorted by event, from `followed`.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub first: u32,
    pub followed: u32,
    pub end: u32,
}

pub(crate) const UNEXPANDED: Row = Row { first: u32::MAX, followed: 0, end: 0 };

#[derive(Default)]
pub(crate) struct Component {
    pub states: Vec<State>,
    pub numbers: HashMap<State, u32>,
    pub rows: Vec<Row>,
    pub divergent: Vec<bool>,
    pub entries: Vec<Entry>,
    pub targets: Vec<u32>,
    pub weights: Vec<Weight>,
    /// For each event that it offers: its plan if it leads, and `None` otherwise.
    pub roles: HashMap<Event, (bool, Option<u32>)>,
}

/// What happens when one component leads one event.
pub(crate) struct Plan {
    pub labels: SmallVec<[Event; 1]>,
    /// Each alternative set of partners.
    pub partners: SmallVec<[Rule; 1]>,
}

/// The part of a network that stepping reads.
#[derive(Default)]
pub(crate) struct Tables {
    pub components: Vec<Component>,
    pub plans: Vec<Plan>,
    /// The events that have gained an offerer since their plans were made.
    pub stale: Vec<Event>,
    /// Whether any local state is divergent.
    pub may_diverge: bool,
}

impl Tables {
    /// Gives the moves of a network state.
    pub fn offer(&self, locals: &[u32], moves: &mut dyn Moves) -> Result<(), Miss> {
        let is_divergent = |(component, &local): (&Component, &u32)| component.divergent[local as usize];
        if self.may_diverge && self.components.iter().zip(locals).any(is_divergent) && moves.diverge() {
            return Ok(());
        }
        let mut missing = Vec::new();
        self.for_each_move(locals, |label, event, parts| {
            for &part in if moves.offer_as(label, event) { parts } else { &[] } {
                match self.components[part.component as usize].entries[part.entry as usize].outcomes {
                    (_, 0) => missing.push((part, locals[part.component as usize])),
                    outcomes => self.toss(part.component as usize, outcomes, moves),
                }
            }
        })?;
        if missing.is_empty() { Ok(()) } else { Err(Miss::Targets(missing)) }
    }

    #[inline]
    pub fn toss(&self, index: usize, (first, end): (u32, u32), moves: &mut dyn Moves) {
        let (component, span) = (&self.components[index], first as usize..end as usize);
        let targets = &component.targets[span.clone()];
        moves.toss(index..index + 1, &component.weights[span], targets.strip_suffix(&[LOST]).unwrap_or(targets));
    }

    /// Calls `visit` on each move of a network state, with its label and its event.
    #[inline]
    pub fn for_each_move(&self, locals: &[u32], mut visit: impl FnMut(Event, Event, &[Part])) -> Result<(), Miss> {
        let mut parts = SmallVec::<[Part; 16]>::new();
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
                        plan.labels.iter().for_each(|&label| visit(label, event, &parts));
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
