//! Calls: of functions at once, and of processes on demand. Equal calls are the same process.

use super::builtins::{self, Body};
use super::memory::{Call, Calls, Memo};
use super::{Eval, Machine, limit};
use crate::prelude::*;

/// An error lists this many of the calls of functions that led to it.
const LISTED_CALLS: usize = 8;

fn shallow(value: &Value) -> Result<()> {
    if value.depth() as usize > MAX_VALUE_DEPTH {
        return Err(limit(format!("the limit of {MAX_VALUE_DEPTH} levels of nesting in a value was reached")));
    }
    Ok(())
}

impl Eval<'_> {
    pub(super) fn captured(&self, def: DefId, frame: &Frame) -> Values {
        self.program.defs[def].captures.iter().map(|&slot| frame.0[slot].clone()).collect()
    }

    /// The process that stands for a call, without running it.
    #[inline(never)]
    pub(super) fn defer(&self, def: DefId, mut values: Values) -> Result<Process> {
        for value in &mut values {
            if let Value::Symbolic(_) = value
                && self.is_small(value)?
            {
                *value = Value::Set(self.list(value)?);
            }
            shallow(value)?;
        }
        let (def, Calls { all, keys, .. }) = (def as u32, &mut *self.machine.calls.borrow_mut());
        let is_it = |key: u32| all[key as usize].def == def && *all[key as usize].values == *values;
        let key = keys.find_or(&(def, &*values), is_it, all.len() as u32);
        if key as usize == all.len() {
            all.push(Call { def, process: self.terms.deferred(key), values: values.into_boxed_slice() });
        }
        Ok(all[key as usize].process)
    }

    /// Whether a constant that captures nothing has been evaluated.
    pub(super) fn is_known(&self, id: DefId) -> bool {
        matches!(self.machine.constants.borrow().global[id], Some(Memo::Known(_)))
    }

    /// What the name of a definition stands for.
    #[inline(never)]
    pub(super) fn reference(&self, id: DefId, frame: &Frame) -> Result<Value> {
        if let Some(Memo::Known(value)) = &self.machine.constants.borrow().global[id] {
            return Ok(value.clone());
        }
        let (def, key) = (&self.program.defs[id], (id, self.captured(id, frame)));
        if !def.groups.is_empty() {
            return Ok(Value::Function(0, id as u32, Items::new(&*key.1)));
        }
        let memo = {
            let constants = self.machine.constants.borrow();
            if key.1.is_empty() { constants.global[id].clone() } else { constants.local.get(&key).cloned() }
        };
        match memo {
            Some(Memo::Known(value)) => Ok(value),
            // Only a process can sensibly be defined in terms of itself.
            Some(Memo::Running) => self.defer(id, key.1).map(Value::Process),
            None => {
                self.machine.constants.borrow_mut().put(key.clone(), Some(Memo::Running));
                let value = self.watch_constant(|| self.complete(id, key.1.clone(), false));
                self.machine.constants.borrow_mut().put(key, value.clone().ok().map(Memo::Known));
                value
            }
        }
    }

    /// A call as written. With `as_process`, the caller knows that the result must be a process.
    pub(super) fn call(&self, callee: Id, arguments: &[Id], frame: &mut Frame, as_process: bool) -> Result<Value> {
        let (stage, def, mut values) = match self.program.code[callee] {
            Code::Def(def) if !self.program.defs[def].groups.is_empty() => (0, def, self.captured(def, frame)),
            _ => self.function(&self.value(callee, frame)?)?,
        };
        let builtin = builtins::of(def);
        for &argument in arguments {
            values.push(if builtin.is_none() { self.argument(argument, frame) } else { self.value(argument, frame) }?);
        }
        let result = self.advance(stage, def, values, arguments.len(), as_process)?;
        if let (Some(Body::Deferred(_) | Body::Refused), Value::Process(process)) = (builtin.map(|b| b.body), &result) {
            self.machine.calls.borrow_mut().sites.entry(*process).or_insert(self.program.places[callee]);
        }
        Ok(result)
    }

    /// An argument of one of the script's own functions, which may never use it.
    #[inline]
    pub(super) fn argument(&self, id: Id, frame: &mut Frame) -> Result<Value> {
        match self.value(id, frame) {
            Err(error) if error.fault().is_some() => self.failed_argument(id, frame, error),
            value => value,
        }
    }

    /// Calls a function that is a value.
    pub(crate) fn apply(&self, function: &Value, arguments: &[Value]) -> Result<Value> {
        let (stage, def, mut values) = self.function(function)?;
        values.extend(arguments.iter().cloned());
        self.advance(stage, def, values, arguments.len(), false)
    }

    fn function(&self, value: &Value) -> Result<(u16, DefId, Values)> {
        let Value::Function(stage, def, given) = value else { return Err(self.mismatch("a function", value)) };
        Ok((*stage, *def as usize, given.iter().cloned().collect()))
    }

    /// Gives a function one more list of arguments, which are the last `given` of `values`.
    fn advance(&self, stage: u16, id: DefId, values: Values, given: usize, as_process: bool) -> Result<Value> {
        let def = &self.program.defs[id];
        let wanted = def.groups[stage as usize];
        ensure!(wanted == given, Error::invalid(miscount(def.name.as_deref(), wanted, given)));
        if stage as usize + 1 < def.groups.len() {
            return Ok(Value::Function(stage + 1, id as u32, Items::new(&*values)));
        }
        self.complete(id, values, as_process)
    }

    /// Calls a definition that has all its arguments.
    pub(super) fn complete(&self, id: DefId, values: Values, as_process: bool) -> Result<Value> {
        let (def, results) = (&self.program.defs[id], &self.machine.results);
        results.count();
        let result = match builtins::of(id).map(|builtin| builtin.body) {
            Some(Body::Data(run)) => run(self, &values)?,
            Some(Body::Operator(run)) => Value::Process(run(self, &values)?),
            _ if as_process || def.is_process => Value::Process(self.defer(id, values)?),
            _ => results
                .of(id, &values, || {
                    self.budget.descend(|| {
                        let mut frame = Frame::default();
                        self.value(self.enter(id, &values, &mut frame)?, &mut frame)
                    })
                })
                .map_err(|error| self.within(error, id, &values, LISTED_CALLS))?,
        };
        shallow(&result).map(|()| result)
    }

    /// Notes in an error the call that it arose in, unless it has `most` notes.
    #[cold]
    #[inline(never)]
    fn within(&self, error: Error, id: DefId, values: &[Value], most: usize) -> Error {
        let def = &self.program.defs[id];
        match error.fault().map(|fault| fault.notes.len().cmp(&most)) {
            _ if def.name.is_none() || def.place.is_none() => error,
            Some(Ordering::Less) => error.note(def.place, |fault| {
                let call = self.name_call(id, values);
                (!fault.message.ends_with(&format!(" {call}"))).then(|| format!("in {call}"))
            }),
            Some(Ordering::Equal) => error.note(None, |_| Some("in more calls".to_owned())),
            _ => error,
        }
    }

    /// Fills a frame for the first clause that matches, and gives its body.
    #[inline(never)]
    pub(super) fn enter(&self, id: DefId, values: &[Value], frame: &mut Frame) -> Result<Id> {
        let def = &self.program.defs[id];
        // With no clock at all, data needs none, and a timed operator reports the lack itself.
        if let Some(fault) = def.clockless.as_ref().filter(|_| def.is_process || self.program.tock.is_some()) {
            return Err(Error::Invalid(Box::new(fault.clone())));
        }
        let (captured, arguments) = values.split_at(def.captures.len());
        for (&slot, value) in def.captures.iter().zip(captured) {
            frame.set(slot, value.clone());
        }
        arguments.iter().try_for_each(shallow)?;
        for (patterns, body) in &def.clauses {
            let matched = self.match_all(patterns, arguments, frame);
            if matched.or_else(|error| self.failed_match(patterns, arguments, frame, error))? {
                return Ok(*body);
            }
        }
        let mut error = Error::invalid(format!("no clause matches {}", self.name_call(id, values)));
        for pattern in def.clauses.iter().flat_map(|clause| &clause.0) {
            if let Pattern::Is(Value::Tag(tag)) = pattern
                && let channel = &self.program.constructors[*tag as usize]
                && channel.is_channel
            {
                error =
                    error.hint(format!("`{}` is a channel, so as a parameter it matches only itself", channel.name));
            }
        }
        Err(def.place.into_iter().fold(error.hint("add a clause for this case"), Error::at))
    }

    fn unfold(&self, id: DefId, values: &[Value], this: Process) -> Result<Process> {
        let def = &self.program.defs[id];
        let name = def.name.as_deref().unwrap_or("this process");
        let result = match builtins::of(id).map(|builtin| builtin.body) {
            Some(Body::Deferred(run)) => run(self, values, &|values| self.defer(id, values.iter().cloned().collect())),
            Some(_) => Err(Error::unsupported(format!("`{name}` is not supported"))
                .hint("write the process out with the other operators")),
            None => {
                let mut frame = Frame::default();
                self.enter(id, values, &mut frame).and_then(|body| self.generic_process(body, &mut frame))
            }
        };
        let place = || def.place.or_else(|| self.machine.calls.borrow().sites.get(&this).copied());
        result.map_err(|error| place().into_iter().fold(self.within(error, id, values, 2 * LISTED_CALLS), Error::at))
    }
}

impl Machine {
    fn deferred(&self, key: u32) -> (DefId, Values, Process) {
        let call = &self.calls.borrow().all[key as usize];
        (call.def as usize, call.values.iter().cloned().collect(), call.process)
    }

    /// The definition and the values of a process that is a deferred call.
    pub(super) fn called(&self, process: Process) -> Option<(DefId, Values)> {
        let key = self.calls.borrow().all.binary_search_by_key(&process, |call| call.process).ok()?;
        let (def, values, _) = self.deferred(key as u32);
        Some((def, values))
    }
}

impl Definitions for Machine {
    fn unfold(&self, terms: &Terms, key: u32) -> Result<Process> {
        let (eval, (def, values, this)) = (self.with(terms), self.deferred(key));
        eval.budget.descend(|| eval.unfold(def, &values, this))
    }

    fn name(&self, terms: &Terms, key: u32) -> Option<String> {
        let (def, values, _) = self.deferred(key);
        self.program.defs[def].name.as_ref().map(|_| self.with(terms).name_call(def, &values))
    }

    fn lipschitz(&self, terms: &Terms, key: u32) -> Option<BigRational> {
        let group = self.program.defs[self.deferred(key).0].group?;
        self.with(terms).lipschitz(group).as_ref().map(to_big)
    }

    fn is_plain(&self, key: u32) -> bool {
        self.program.defs[self.deferred(key).0].is_plain
    }

    fn sees_only_failures(&self) -> bool {
        !self.program.sees_branching
    }

    fn compile(&self) -> Option<Box<dyn std::any::Any>> {
        Some(Box::new(super::compile::compile(self.this.upgrade()?)))
    }

    fn definition(&self, key: u32) -> Option<Definition> {
        let id = self.calls.borrow().all[key as usize].def;
        let def = &self.program.defs[id as usize];
        let group = builtins::of(id as usize).map_or(def.group, |builtin| builtin.is_recursive.then_some(id));
        def.name.as_ref().map(|_| Definition::new(group, def.place))
    }
}
