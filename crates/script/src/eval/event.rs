//! From values to the events, event sets and renamings of terms. Equal values give the same numbers.

use super::Eval;
use super::set::SMALL;
use crate::prelude::*;

impl Eval<'_> {
    fn check_channel(&self, value: &[Value], wanted: &str) -> Result<()> {
        match value[0] {
            Value::Tag(tag) if self.program.constructors[tag as usize].is_channel => Ok(()),
            _ => Err(self.mismatch(wanted, &Value::dotted(value))),
        }
    }

    pub(crate) fn event(&self, value: &Value) -> Result<Event> {
        self.event_of(value.atoms())
    }

    pub(super) fn event_of(&self, atoms: &[Value]) -> Result<Event> {
        if let Some(&event) = self.machine.events.borrow().numbers.get(atoms) {
            return Ok(event);
        }
        self.check_channel(atoms, "an event")?;
        let value = Value::dotted(atoms);
        let name = self.show(&value);
        if !self.missing(atoms)?.is_empty() {
            return Err(Error::invalid(format!("{name} is not a complete event"))
                .hint(format!("give it all its fields; `{{| {name} |}}` is the set of its events")));
        }
        let (event, events) = (self.terms.event(&name), &mut *self.machine.events.borrow_mut());
        events.numbers.insert(atoms.into(), event);
        events.values.insert(event, value);
        Ok(event)
    }

    /// The value of an ordinary event of this script.
    pub(crate) fn value_of(&self, event: Event) -> Option<Value> {
        self.machine.events.borrow().values.get(&event).cloned()
    }

    /// `Events`
    pub(crate) fn all_events(&self) -> Value {
        let channels = self.program.constructors.iter().filter(|constructor| constructor.is_channel);
        Value::symbolic(Shape::Data, channels.map(|channel| Value::Tag(channel.head)).collect_vec())
    }

    /// A sequence of events, which may end in `SKIP` or `STOP`.
    pub(crate) fn trace(&self, value: &Value) -> Result<Vec<Event>> {
        let event = |value: &Value| match value {
            Value::Process(Process::SKIP) => Ok(Event::TICK),
            Value::Process(Process::STOP) => Ok(Event::TAU),
            _ => self.event(value),
        };
        self.elements(value)?.iter().map(event).collect()
    }

    /// A set of complete events, as the process operators take.
    pub(crate) fn event_set(&self, value: &Value) -> Result<EventSet> {
        if let Some(&set) = self.machine.events.borrow().sets.get(value) {
            return Ok(set);
        }
        let set = match value {
            Value::Tag(_) | Value::Dot(_) => {
                let hint = format!("write `{{| {} |}}`", self.brief(value));
                return Err(self.mismatch("a set of events", value).hint(hint));
            }
            _ if !value.is_set() => return Err(self.mismatch("a set of events", value)),
            Value::Symbolic(it) if it.shape == Shape::Data && *value == self.all_events() => EventSet::ALL,
            _ if self.is_small(value)? => {
                self.terms.set(self.list(value)?.iter().map(|member| self.event(member)).collect::<Result<Vec<_>>>()?)
            }
            _ if super::set::intervals(value).is_some() => return Err(self.mismatch("a set of events", value)),
            _ => {
                let (machine, set) = (self.machine.this.clone(), value.clone());
                self.terms.set_where(move |event| {
                    let Some(machine) = machine.upgrade() else { return false };
                    let Some(terms) = machine.terms.upgrade() else { return false };
                    // The answer is remembered, so a time limit must not spoil it.
                    let eval = Eval { budget: Budget::default(), ..machine.with(&terms) };
                    eval.value_of(event).is_some_and(|value| eval.contains(&set, &value).unwrap_or(false))
                })
            }
        };
        self.machine.events.borrow_mut().sets.insert(value.clone(), set);
        Ok(set)
    }

    /// An event, a channel, a partial event or a set of those, as formulas and quantities take.
    pub(crate) fn loose_event_set(&self, value: &Value) -> Result<EventSet> {
        let starts = match value {
            Value::Symbolic(_) => return self.event_set(value),
            Value::Set(members) => members.to_vec(),
            _ => vec![value.clone()],
        };
        starts
            .iter()
            .try_for_each(|start| self.check_channel(start.atoms(), "an event, a channel or a set of them"))?;
        self.event_set(&self.productions(starts)?)
    }

    pub(super) fn complement(&self, set: EventSet) -> EventSet {
        let terms = self.machine.terms.clone();
        let outside = move |event| terms.upgrade().is_some_and(|terms| !terms.contains(set, event));
        *self.machine.events.borrow_mut().complements.entry(set).or_insert_with(|| self.terms.set_where(outside))
    }

    /// The pairs of a renaming or of links, which may be partial events.
    pub(super) fn pairs(&self, written: &Pairs, frame: &mut Frame) -> Result<Vec<(Value, Value)>> {
        let mut pairs = Vec::new();
        let side = |eval: &Self, value: &Value| {
            eval.check_channel(value.atoms(), "an event or a channel").map(|()| value.clone())
        };
        self.each(&written.qualifiers, frame, &mut |frame| {
            for &(left, right) in &written.pairs {
                pairs.push((self.get(left, frame, side)?, self.get(right, frame, side)?));
            }
            self.room_for(pairs.len())
        })?;
        Ok(pairs)
    }

    pub(super) fn renaming(&self, mut pairs: Vec<(Value, Value)>, is_link: bool) -> Result<Renaming> {
        pairs.sort();
        pairs.dedup();
        let key = (pairs, is_link);
        if let Some(&renaming) = self.machine.events.borrow().renamings.get(&key) {
            return Ok(renaming);
        }
        let domain = self.productions(key.0.iter().map(|pair| pair.0.clone()).collect())?;
        let renaming = if self.size(&domain)? <= SMALL {
            let mut listed = Vec::new();
            for old in self.list(&domain)?.iter() {
                let event = self.event(old)?;
                listed.extend(self.image(&key.0, is_link, old)?.into_iter().map(|new| (event, new)));
            }
            self.terms.renaming(listed)
        } else {
            let (machine, pairs) = (self.machine.this.clone(), key.0.clone());
            self.terms.renaming_by(move |terms, event| {
                let Some(machine) = machine.upgrade() else { return Ok(Vec::new()) };
                let eval = machine.with(terms);
                eval.value_of(event).map_or(Ok(Vec::new()), |old| eval.image(&pairs, is_link, &old))
            })
        };
        self.machine.events.borrow_mut().renamings.insert(key, renaming);
        Ok(renaming)
    }

    /// What sorted pairs make of one event.
    fn image(&self, pairs: &[(Value, Value)], is_link: bool, old: &Value) -> Result<Vec<Event>> {
        let mut image = Vec::new();
        for length in 1..=old.atoms().len() {
            let (start, rest) = old.atoms().split_at(length);
            let from = &pairs[pairs.partition_point(|pair| pair.0.atoms() < start)..];
            for (_, new) in from.iter().take_while(|pair| pair.0.atoms() == start) {
                image.push(self.event_of(&[new.atoms(), rest].concat())?);
            }
        }
        if is_link && !image.iter().all_equal() {
            return Err(Error::invalid(format!("{} is linked to more than one event", self.brief(old))));
        }
        Ok(image)
    }

    pub(super) fn link(&self, left: Process, pairs: Vec<(Value, Value)>, right: Process) -> Result<Process> {
        let inverse = self.renaming(pairs.iter().map(|(a, b)| (b.clone(), a.clone())).collect(), true)?;
        Ok(self.terms.linked(left, self.renaming(pairs, true)?, inverse, right))
    }
}
