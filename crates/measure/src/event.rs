//! Events, sets of them and renamings.

use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;
use pcsp_base::Interner;

use crate::{Result, Terms};

/// An event, as numbered by a [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Event(u32);

impl Event {
    /// τ: an internal step, and the padding of a trace that has ended. Written `STOP` in a trace.
    pub const TAU: Self = Self(0);
    /// ✓: successful termination. Written `SKIP` in a trace.
    pub const TICK: Self = Self(1);

    /// Whether this is neither τ nor ✓.
    pub fn is_ordinary(self) -> bool {
        self.0 > 1
    }

    /// The event's number. Numbers are dense, so they can index a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The inverse of [`index`](Self::index).
    #[doc(hidden)]
    pub fn from_index(index: u32) -> Self {
        Self(index)
    }
}

/// A set of ordinary events, as numbered by a [`Terms`]. It never holds τ or ✓.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EventSet(pub(crate) u32);

impl EventSet {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// Σ, every ordinary event.
    pub const ALL: Self = Self(1);
}

/// A relation between ordinary events, as numbered by a [`Terms`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Renaming(pub(crate) u32);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Members {
    Listed(Rc<[Event]>),
    All,
    /// The number of a predicate.
    Where(usize),
    Union(Rc<[EventSet]>),
}

#[derive(PartialEq, Eq, Hash)]
enum Pairs {
    Listed(Box<[(Event, Event)]>),
    /// The number of a function.
    Computed(usize),
}

type Image = dyn Fn(&Terms, Event) -> Result<Vec<Event>>;

/// The tables behind the three kinds of number.
pub(crate) struct Alphabet {
    names: Interner<Rc<str>>,
    sets: Interner<Members>,
    predicates: Vec<Rc<dyn Fn(Event) -> bool>>,
    answers: HashMap<(usize, Event), bool>,
    renamings: Interner<Pairs>,
    functions: Vec<Rc<Image>>,
    images: HashMap<(Renaming, Event), Rc<[Event]>>,
}

impl Default for Alphabet {
    fn default() -> Self {
        let (mut names, mut sets) = (Interner::default(), Interner::default());
        names.intern("STOP".into());
        names.intern("SKIP".into());
        sets.intern(Members::Listed([].into()));
        sets.intern(Members::All);
        Self {
            names,
            sets,
            predicates: Vec::new(),
            answers: HashMap::new(),
            renamings: Interner::default(),
            functions: Vec::new(),
            images: HashMap::new(),
        }
    }
}

/// Events, sets and renamings.
impl Terms {
    /// The event of this name. `"SKIP"` is ✓ and `"STOP"` is τ.
    pub fn event(&self, name: &str) -> Event {
        let names = &mut self.alphabet.borrow_mut().names;
        Event(names.find(name).unwrap_or_else(|| names.intern(name.into())))
    }

    /// An event's name.
    pub fn name(&self, event: Event) -> Rc<str> {
        self.alphabet.borrow().names[event.0].clone()
    }

    /// A trace as a script writes it: `<a, b>`.
    pub fn show(&self, trace: &[Event]) -> String {
        format!("<{}>", trace.iter().map(|&event| self.name(event)).join(", "))
    }

    /// The set of these events.
    pub fn set(&self, events: impl IntoIterator<Item = Event>) -> EventSet {
        let members = events.into_iter().filter(|event| event.is_ordinary()).sorted_unstable().dedup().collect();
        EventSet(self.alphabet.borrow_mut().sets.intern(Members::Listed(members)))
    }

    /// The set of the events that pass a test, for sets too large to list. Each call makes a new set.
    pub fn set_where(&self, test: impl Fn(Event) -> bool + 'static) -> EventSet {
        let alphabet = &mut *self.alphabet.borrow_mut();
        alphabet.predicates.push(Rc::new(test));
        EventSet(alphabet.sets.intern(Members::Where(alphabet.predicates.len() - 1)))
    }

    /// The union of two sets. Repeated unions of the same sets give the same set.
    pub fn union(&self, left: EventSet, right: EventSet) -> EventSet {
        let sets = &mut self.alphabet.borrow_mut().sets;
        let parts = |set: EventSet| match &sets[set.0] {
            Members::Union(parts) => parts.to_vec(),
            _ => vec![set],
        };
        let parts: Rc<[EventSet]> = parts(left).into_iter().merge(parts(right)).dedup().collect();
        if let [only] = *parts { only } else { EventSet(sets.intern(Members::Union(parts))) }
    }

    /// Whether a set holds an event.
    pub fn contains(&self, set: EventSet, event: Event) -> bool {
        let alphabet = self.alphabet.borrow();
        let number = match &alphabet.sets[set.0] {
            _ if !event.is_ordinary() => return false,
            Members::Listed(events) => return events.binary_search(&event).is_ok(),
            Members::All => return true,
            Members::Union(parts) => {
                let parts = parts.clone();
                drop(alphabet);
                return parts.iter().any(|&part| self.contains(part, event));
            }
            Members::Where(number) => *number,
        };
        if let Some(&answer) = alphabet.answers.get(&(number, event)) {
            return answer;
        }
        let test = alphabet.predicates[number].clone();
        drop(alphabet);
        let answer = test(event);
        self.alphabet.borrow_mut().answers.insert((number, event), answer);
        answer
    }

    /// The members of a set that was given as a list.
    pub fn members(&self, set: EventSet) -> Option<Rc<[Event]>> {
        match &self.alphabet.borrow().sets[set.0] {
            Members::Listed(events) => Some(events.clone()),
            _ => None,
        }
    }

    /// The relation of these (old, new) pairs.
    pub fn renaming(&self, pairs: impl IntoIterator<Item = (Event, Event)>) -> Renaming {
        let ordinary = pairs.into_iter().filter(|(old, new)| old.is_ordinary() && new.is_ordinary());
        let pairs = ordinary.sorted_unstable().dedup().collect();
        Renaming(self.alphabet.borrow_mut().renamings.intern(Pairs::Listed(pairs)))
    }

    /// The relation that pairs each event with those that `image` gives. Each call makes a new relation.
    pub fn renaming_by(&self, image: impl Fn(&Terms, Event) -> Result<Vec<Event>> + 'static) -> Renaming {
        let alphabet = &mut *self.alphabet.borrow_mut();
        alphabet.functions.push(Rc::new(image));
        Renaming(alphabet.renamings.intern(Pairs::Computed(alphabet.functions.len() - 1)))
    }

    /// The events that a relation pairs with `event`. Renaming leaves an event with none as it is.
    pub fn image(&self, renaming: Renaming, event: Event) -> Result<Rc<[Event]>> {
        let alphabet = self.alphabet.borrow();
        if let Some(image) = alphabet.images.get(&(renaming, event)) {
            return Ok(image.clone());
        }
        let image: Rc<[Event]> = match &alphabet.renamings[renaming.0] {
            Pairs::Computed(number) if event.is_ordinary() => {
                let function = alphabet.functions[*number].clone();
                drop(alphabet);
                function(self, event)?.into_iter().sorted_unstable().dedup().collect()
            }
            Pairs::Computed(_) => return Ok([].into()),
            Pairs::Listed(pairs) => {
                let from = &pairs[pairs.partition_point(|pair| pair.0 < event)..];
                let image = from.iter().take_while(|pair| pair.0 == event).map(|pair| pair.1).collect();
                drop(alphabet);
                image
            }
        };
        self.alphabet.borrow_mut().images.insert((renaming, event), image.clone());
        Ok(image)
    }

    /// What renaming makes of an event: its image, or else itself.
    pub fn renamed(&self, renaming: Renaming, event: Event) -> Result<Rc<[Event]>> {
        let image = self.image(renaming, event)?;
        Ok(if image.is_empty() { [event].into() } else { image })
    }
}
