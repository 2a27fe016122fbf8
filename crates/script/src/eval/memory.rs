//! What a machine remembers between evaluations.

use crate::prelude::*;

/// The values of local constants are forgotten when there are this many.
const MAX_REMEMBERED: usize = 1 << 16;

pub(super) struct Call {
    pub def: u32,
    pub process: Process,
    /// The captured variables, then the arguments.
    pub values: Box<[Value]>,
}

/// The deferred calls, by key.
#[derive(Default)]
pub(super) struct Calls {
    pub all: Vec<Call>,
    pub keys: Numbers,
    /// Built-ins have no place of their own, so their errors point at the first call.
    pub sites: HashMap<Process, Place>,
    pub parameters: Parameters,
}

#[derive(Clone)]
pub(super) enum Memo {
    Running,
    Known(Value),
}

/// A value that is evaluated only as far as a tuple pattern needs.
#[derive(Clone)]
pub(super) enum Lazy {
    Whole(Value),
    /// The code of a tuple's members, and their variables.
    Members(Rc<(Vec<Id>, Frame)>),
}

pub(super) struct Constants {
    pub global: Vec<Option<Memo>>,
    pub local: HashMap<(DefId, Values), Memo>,
    pub lazy: HashMap<(DefId, Values), Lazy>,
    room: usize,
}

impl Constants {
    pub fn new(defs: usize) -> Self {
        Self { global: vec![None; defs], local: HashMap::new(), lazy: HashMap::new(), room: MAX_REMEMBERED }
    }

    pub fn put_lazy(&mut self, key: (DefId, Values), lazy: Lazy) {
        if self.lazy.len() > MAX_REMEMBERED {
            self.lazy.clear();
        }
        self.lazy.insert(key, lazy);
    }

    pub fn put(&mut self, key: (DefId, Values), memo: Option<Memo>) {
        match memo {
            _ if key.1.is_empty() => self.global[key.0] = memo,
            Some(memo) => drop(self.local.insert(key, memo)),
            None => drop(self.local.remove(&key)),
        }
        if self.local.len() > self.room {
            self.local.retain(|_, memo| matches!(memo, Memo::Running));
            self.room = MAX_REMEMBERED + 2 * self.local.len();
        }
    }
}

/// The sets of a constructor's fields, one field each.
#[derive(Clone)]
pub(super) enum Signature {
    Unknown,
    Running,
    Known(Rc<[Value]>),
}

/// The events, sets and renamings that values have been turned into.
#[derive(Default)]
pub(super) struct Events {
    pub numbers: HashMap<Box<[Value]>, Event>,
    pub values: HashMap<Event, Value>,
    pub sets: HashMap<Value, EventSet>,
    pub complements: HashMap<EventSet, EventSet>,
    /// With whether each must be one to one.
    pub renamings: HashMap<(Vec<(Value, Value)>, bool), Renaming>,
}

/// By the arguments of `holds`.
pub(super) type Observers = HashMap<Vec<Value>, Rc<dyn Observer>>;

/// What may lead to a warning.
#[derive(Default)]
pub(super) struct Suspicions {
    /// The latest integer division that turned a proper fraction into 0.
    pub truncation: Cell<Option<Id>>,
    /// Those that made a constant 0.
    pub zeros: RefCell<Vec<Id>>,
    /// The code that has been warned of or queued for a search.
    pub noted: RefCell<HashSet<Id>>,
    /// The cost functions that have been found to lack a clause.
    pub noted_costs: RefCell<HashSet<DefId>>,
    pub alphabets: RefCell<Vec<(Id, EventSet, Process)>>,
    pub pending: RefCell<Vec<Warning>>,
    /// Those of the latest statement.
    pub doubts: RefCell<Vec<pcsp_question::Doubt>>,
}

/// slope · n + offset, where n is a parameter. Without one, the slope is 0.
#[derive(Clone)]
pub(super) struct Form {
    pub parameter: Option<usize>,
    pub slope: Rat,
    pub offset: Rat,
}

pub(super) struct Parameter {
    pub name: String,
    /// Every comparison so far goes the same way from this value on.
    pub large: IBig,
    pub forms: usize,
}

/// The parameters of families of equations, and what has been made from them.
#[derive(Default)]
pub(super) struct Parameters {
    pub all: Vec<Parameter>,
    /// Failed values are equal if their messages are, so each form has its own message.
    pub forms: HashMap<String, Form>,
}
