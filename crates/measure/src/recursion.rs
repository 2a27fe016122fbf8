//! Named processes, bodies found on demand, and the iterates Fⁿ(X) of a recursion.

use std::rc::Rc;

use hashbrown::HashMap;
use num_rational::BigRational;
use pcsp_base::Rat;
use pcsp_base::number::from_big;

use crate::{Error, Place, Process, Result, Term, Terms};

/// Supplies the bodies of calls on demand, so that a family of processes may be infinite.
pub trait Definitions {
    /// The body of the call made by [`Terms::deferred`] with this key.
    fn unfold(&self, terms: &Terms, key: u32) -> Result<Process>;

    /// The call as a user would write it, such as `Buffer(2)`. `None` for a continuation that has no name.
    fn name(&self, terms: &Terms, key: u32) -> Option<String>;

    /// The definition that the call is to. `None` for a continuation that has no name.
    fn definition(&self, key: u32) -> Option<Definition>;

    /// A Lipschitz bound for the call's recursive group that holds whatever the arguments, if one is evident.
    fn lipschitz(&self, _terms: &Terms, _key: u32) -> Option<BigRational> {
        None
    }
}

/// What is known of a definition without running it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Definition {
    group: Option<u32>,
    place: Option<Place>,
}

impl Definition {
    /// Definitions that call each other share a `group`. One that is not recursive has none.
    pub fn new(group: Option<u32>, place: Option<Place>) -> Self {
        Self { group, place }
    }

    /// The recursive group that it belongs to.
    pub fn group(&self) -> Option<u32> {
        self.group
    }

    /// Where it is written.
    pub fn place(&self) -> Option<Place> {
        self.place
    }
}

/// Fⁿ(start) for the recursion that `root` belongs to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Iteration {
    root: Process,
    steps: u32,
    start: Process,
}

#[derive(Clone, Copy)]
enum Origin {
    /// A key of the [`Definitions`].
    Deferred(u32),
    /// The number of a name.
    Declared(u32),
    /// The number of a term and an iteration, which stands for the recursion's calls in that term.
    Iterated(u32),
    /// The number of a way to list more branches of a countable choice.
    Unlisted(u32),
}

type Listing = dyn Fn(&Terms) -> Result<Process>;

#[derive(Default)]
pub(crate) struct Calls {
    table: Vec<(Origin, Option<Process>)>,
    definitions: Option<Rc<dyn Definitions>>,
    /// The calls whose bodies are being found. An operator on moves unfolds its operands meanwhile.
    unfolding: Vec<u32>,
    names: Vec<String>,
    listings: Vec<Rc<Listing>>,
    iterated: Vec<(Process, Iteration)>,
    iterates: HashMap<(Process, Iteration), Process>,
    /// Which declared names each one reaches.
    reach: HashMap<Process, Rc<hashbrown::HashSet<Process>>>,
}

/// Recursion.
impl Terms {
    /// A name for a process, to be given its body by [`define`](Self::define). The body may use the name.
    pub fn declare(&self, name: &str) -> Process {
        let mut calls = self.calls.borrow_mut();
        calls.names.push(name.to_owned());
        let origin = Origin::Declared(calls.names.len() as u32 - 1);
        drop(calls);
        self.call(origin)
    }

    /// Gives a declared name its body. Fails for any other process, and the second time.
    pub fn define(&self, name: Process, body: Process) -> Result<()> {
        let calls = &mut *self.calls.borrow_mut();
        match self.term(name) {
            Term::Call(call) if matches!(calls.table[call as usize], (Origin::Declared(_), None)) => {
                calls.table[call as usize].1 = Some(body);
                calls.reach.clear();
                Ok(())
            }
            _ => Err(Error::invalid("only a declared name can be defined, and only once")),
        }
    }

    /// μX • F(X), where `body` is F.
    pub fn recursive(&self, name: &str, body: impl FnOnce(Process) -> Result<Process>) -> Result<Process> {
        let process = self.declare(name);
        self.define(process, body(process)?)?;
        Ok(process)
    }

    /// Sets where [`deferred`](Self::deferred) calls get their bodies.
    pub fn set_definitions(&self, definitions: Rc<dyn Definitions>) {
        self.calls.borrow_mut().definitions = Some(definitions);
    }

    /// A new call, whose body the [`Definitions`] will supply for `key`. Make one for each key, and keep it.
    pub fn deferred(&self, key: u32) -> Process {
        self.call(Origin::Deferred(key))
    }

    /// The branches of a countable choice (§5.5) that are not listed yet. `list` gives a choice among the next few and
    /// the rest, and is called only while their mass matters.
    #[doc(hidden)]
    pub fn unlisted(&self, list: impl Fn(&Terms) -> Result<Process> + 'static) -> Process {
        let mut calls = self.calls.borrow_mut();
        calls.listings.push(Rc::new(list));
        let origin = Origin::Unlisted(calls.listings.len() as u32 - 1);
        drop(calls);
        self.call(origin)
    }

    /// Whether a process was made by [`unlisted`](Self::unlisted), or is an iterate of one that was.
    #[doc(hidden)]
    pub fn is_unlisted(&self, process: Process) -> bool {
        match self.origin(process) {
            Some(Origin::Unlisted(_)) => true,
            Some(Origin::Iterated(number)) => self.is_unlisted(self.calls.borrow().iterated[number as usize].0),
            _ => false,
        }
    }

    fn call(&self, origin: Origin) -> Process {
        let table = &mut self.calls.borrow_mut().table;
        table.push((origin, None));
        Process(self.nodes.borrow_mut().append(Term::Call(table.len() as u32 - 1)))
    }

    fn origin(&self, process: Process) -> Option<Origin> {
        let Term::Call(call) = self.term(process) else { return None };
        Some(self.calls.borrow().table[call as usize].0)
    }

    fn definitions(&self) -> Option<Rc<dyn Definitions>> {
        self.calls.borrow().definitions.clone()
    }

    /// The body of a call. Any other process is its own body.
    pub fn unfold(&self, process: Process) -> Result<Process> {
        let Term::Call(call) = self.term(process) else { return Ok(process) };
        let (origin, known) = self.calls.borrow().table[call as usize];
        let body = match (known, origin, self.definitions()) {
            (Some(body), ..) => return Ok(body),
            (None, Origin::Deferred(key), Some(definitions)) => {
                if self.calls.borrow().unfolding.contains(&call) {
                    let name = self.call_name(process).unwrap_or_else(|| "a process".to_owned());
                    return Err(Error::invalid(format!("the first step of {name} depends on itself"))
                        .hint("put an event before the recursive call"));
                }
                self.calls.borrow_mut().unfolding.push(call);
                let body = definitions.unfold(self, key);
                self.calls.borrow_mut().unfolding.pop();
                body?
            }
            (None, Origin::Iterated(number), _) => {
                let (inner, iteration) = self.calls.borrow().iterated[number as usize];
                self.unfold_iterate(inner, iteration)?
            }
            (None, Origin::Unlisted(number), _) => {
                let list = self.calls.borrow().listings[number as usize].clone();
                list(self)?
            }
            _ => {
                let name = self.call_name(process).unwrap_or_else(|| "a call".to_owned());
                return Err(Error::invalid(format!("{name} has no body")).hint("give it one with `Terms::define`"));
            }
        };
        self.calls.borrow_mut().table[call as usize].1 = Some(body);
        Ok(body)
    }

    /// A call as a user would write it. `None` for any other process.
    pub fn call_name(&self, process: Process) -> Option<String> {
        match self.origin(process)? {
            Origin::Deferred(key) => self.definitions()?.name(self, key),
            Origin::Declared(number) => Some(self.calls.borrow().names[number as usize].clone()),
            Origin::Iterated(number) => {
                let inner = self.calls.borrow().iterated[number as usize].0;
                self.call_name(inner)
            }
            Origin::Unlisted(_) => None,
        }
    }

    /// Where the definition of a call is written, if it came from a script.
    pub fn call_place(&self, process: Process) -> Option<Place> {
        let Origin::Deferred(key) = self.origin(process)? else { return None };
        self.definitions()?.definition(key)?.place
    }

    /// See [`Definitions::lipschitz`].
    #[doc(hidden)]
    pub fn lipschitz_ceiling(&self, process: Process) -> Option<Rat> {
        let Origin::Deferred(key) = self.origin(process)? else { return None };
        self.definitions()?.lipschitz(self, key).as_ref().map(from_big)
    }

    /// Whether `call` is a call of a definition in the recursive group of `root`.
    pub fn same_recursion(&self, root: Process, call: Process) -> bool {
        match (self.origin(root), self.origin(call), self.definitions()) {
            (Some(Origin::Deferred(root)), Some(Origin::Deferred(call)), Some(definitions)) => {
                let group = |key| definitions.definition(key).and_then(|definition| definition.group);
                group(root).is_some() && group(root) == group(call)
            }
            (Some(Origin::Declared(_)), Some(Origin::Declared(_)), _) => {
                self.reach(root).contains(&call) && self.reach(call).contains(&root)
            }
            _ => false,
        }
    }

    /// The terms that the body of a declared name mentions, directly or through other declared names.
    fn reach(&self, name: Process) -> Rc<hashbrown::HashSet<Process>> {
        if let Some(known) = self.calls.borrow().reach.get(&name) {
            return known.clone();
        }
        let (mut seen, mut pending) = (hashbrown::HashSet::new(), vec![name]);
        while let Some(process) = pending.pop() {
            let next = match self.origin(process) {
                Some(Origin::Declared(_)) => self.unfold(process).into_iter().collect(),
                _ => self.term(process).operands(),
            };
            pending.extend(next.into_iter().filter(|&operand| seen.insert(operand)));
        }
        self.calls.borrow_mut().reach.entry(name).or_insert(Rc::new(seen)).clone()
    }

    /// The call of a recursive definition that `process` is, or is another name for.
    pub fn recursive_call(&self, process: Process) -> Result<Process> {
        let (mut current, budget) = (process, self.budget());
        for steps in 0.. {
            budget.states(steps)?;
            if self.same_recursion(current, current) {
                return Ok(current);
            }
            let body = self.unfold(current)?;
            if body == current {
                break;
            }
            current = body;
        }
        let name = self.call_name(process).unwrap_or_else(|| "this process".to_owned());
        Err(Error::invalid(format!("{name} is not a call of a recursive definition"))
            .hint("name a process whose definition calls itself, directly or through others"))
    }

    /// Fⁿ(start): the recursion of `call`, with its whole group, unrolled `steps` times.
    pub fn iterate(&self, call: Process, steps: u32, start: Process) -> Result<Process> {
        let root = self.recursive_call(call)?;
        Ok(self.iterate_within(root, root, steps, start))
    }

    /// `process`, with each call in the recursion of `root` replaced by its iterate.
    #[doc(hidden)]
    pub fn iterate_within(&self, process: Process, root: Process, steps: u32, start: Process) -> Process {
        self.under(process, Iteration { root, steps, start })
    }

    fn under(&self, process: Process, iteration: Iteration) -> Process {
        if process <= Process::DIV {
            return process;
        }
        let mut calls = self.calls.borrow_mut();
        if let Some(&known) = calls.iterates.get(&(process, iteration)) {
            return known;
        }
        calls.iterated.push((process, iteration));
        let origin = Origin::Iterated(calls.iterated.len() as u32 - 1);
        drop(calls);
        let call = self.call(origin);
        self.calls.borrow_mut().iterates.insert((process, iteration), call);
        call
    }

    fn unfold_iterate(&self, inner: Process, iteration: Iteration) -> Result<Process> {
        Ok(match self.term(inner) {
            Term::Call(_) if !self.same_recursion(iteration.root, inner) => self.under(self.unfold(inner)?, iteration),
            Term::Call(_) if iteration.steps == 0 => iteration.start,
            Term::Call(_) => self.under(self.unfold(inner)?, Iteration { steps: iteration.steps - 1, ..iteration }),
            term => self.make(term.map(|operand| self.under(operand, iteration))),
        })
    }
}
