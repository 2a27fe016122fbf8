//! Sequences. Finite ones are arrays; whatever is made from an endless one is computed as it is read.

use std::borrow::Cow;

use super::{Eval, limit};
use crate::prelude::*;

fn followed(first: Value, rest: Rest) -> Value {
    Value::stream(Producer::Followed(first, rest))
}

impl Eval<'_> {
    pub(crate) fn room_for(&self, members: usize) -> Result<()> {
        if members > MAX_MEMBERS {
            return Err(limit(format!("the limit of {MAX_MEMBERS} members in a set or a sequence was reached")));
        }
        // A large allocation could outrun the periodic check of memory.
        if members > 1 << 16 && members.is_power_of_two() {
            self.budget.reserve(members * size_of::<Value>())?;
        }
        Ok(self.budget.tick()?)
    }

    pub(crate) fn split(&self, sequence: &Value) -> Result<Split> {
        match sequence {
            Value::Sequence(skipped, items) => {
                Ok(items.get(*skipped as usize).map(|head| (head.clone(), Value::Sequence(skipped + 1, items.clone()))))
            }
            Value::From(n) => Ok(n.checked_add(1).map(|next| (Value::Int(*n), Value::From(next)))),
            Value::Stream(stream) => {
                if let Some(split) = stream.split.get() {
                    return Ok(split.clone());
                }
                let circular = || Error::invalid("a member of this sequence is defined in terms of itself");
                let producer = stream.producer.take().ok_or_else(circular)?;
                let split = self.budget.descend(|| self.produce(&producer));
                let split = split.inspect_err(|_| stream.producer.set(Some(producer)))?;
                Ok(stream.split.get_or_init(|| split).clone())
            }
            _ => Err(self.mismatch("a sequence", sequence)),
        }
    }

    fn produce(&self, producer: &Producer) -> Result<Split> {
        match producer {
            Producer::Followed(first, rest) => match (self.split(first)?, rest) {
                (Some((head, tail)), _) => Ok(Some((head, followed(tail, rest.clone())))),
                (None, Rest::Known(rest)) => self.split(rest),
                (None, Rest::Concat(parts)) => self.split(&self.concat(parts)?),
                (None, Rest::Code(id, frame)) => self.split(&self.value(*id, &mut frame.clone())?),
            },
            Producer::Concat(parts) => match self.split(parts)? {
                Some((first, Value::Sequence(skipped, items))) if skipped as usize == items.len() => self.split(&first),
                Some((first, rest)) => self.split(&followed(first, Rest::Concat(rest))),
                None => Ok(None),
            },
            Producer::Draw { id, done, source, frame } => self.draw(*id, *done, source, frame),
        }
    }

    pub(crate) fn elements<'v>(&self, sequence: &'v Value) -> Result<Cow<'v, [Value]>> {
        if let Value::Sequence(skipped, items) = sequence {
            return Ok(Cow::Borrowed(&items[*skipped as usize..]));
        }
        let (mut all, mut rest) = (Vec::new(), sequence.clone());
        while let Some((head, tail)) = self.split(&rest)? {
            all.push(head);
            self.room_for(if matches!(tail, Value::From(_)) { usize::MAX } else { all.len() })?;
            rest = tail;
        }
        Ok(Cow::Owned(all))
    }

    pub(crate) fn length(&self, sequence: &Value) -> Result<usize> {
        match sequence {
            _ if sequence.is_set() => Err(self.mismatch("a sequence", sequence).hint("`card` counts a set")),
            _ => Ok(self.elements(sequence)?.len()),
        }
    }

    pub(super) fn prefix_order(&self, left: &Value, right: &Value) -> Result<Option<Ordering>> {
        let (mut left, mut right, mut read) = (left.clone(), right.clone(), 0);
        while !(left.is_stream() && left == right) {
            read += 1;
            self.room_for(read)?;
            match (self.split(&left)?, self.split(&right)?) {
                (Some(a), Some(b)) if self.equal(&a.0, &b.0)? => (left, right) = (a.1, b.1),
                (Some(_), Some(_)) => return Ok(None),
                (a, b) => return Ok(Some(a.is_some().cmp(&b.is_some()))),
            }
        }
        Ok(Some(Ordering::Equal))
    }

    /// The concatenation of a sequence of sequences.
    pub(crate) fn concat(&self, parts: &Value) -> Result<Value> {
        if let Value::Sequence(skipped, parts) = parts
            && !parts.iter().any(Value::is_stream)
        {
            let mut all = Vec::new();
            for part in &parts[*skipped as usize..] {
                all.extend_from_slice(&self.elements(part)?);
                self.room_for(all.len())?;
            }
            return Ok(Value::sequence(all));
        }
        Ok(Value::stream(Producer::Concat(parts.clone())))
    }

    /// `a ^ b`. In a recursion that has no base case or that reads a stream, the last operand waits until it is read.
    pub(super) fn concatenation(&self, id: Id, parts: &[Id], owner: DefId, frame: &mut Frame) -> Result<Value> {
        let def = &self.program.defs[owner];
        let is_endless = || matches!(*def.clauses, [(_, body)] if body == id);
        if let [first @ .., last] = parts
            && def.group.is_some()
            && (is_endless() || frame.0.iter().any(Value::is_stream))
        {
            let first = self.concat(&Value::sequence(self.values(first, frame)?))?;
            return Ok(followed(first, Rest::Code(*last, frame.clone())));
        }
        self.concat(&Value::sequence(self.values(parts, frame)?))
    }

    /// The sequence that the literal `id` gives, from its qualifier number `done` on.
    pub(super) fn sequence(&self, id: Id, over: &[Qualifier], done: usize, frame: &mut Frame) -> Result<Value> {
        let inner = |frame: &mut Frame| self.budget.descend(|| self.sequence(id, over, done + 1, frame));
        match (over.get(done), &self.program.code[id]) {
            (Some(Qualifier::Condition(test)), _) if self.get(*test, frame, Self::boolean)? => inner(frame),
            (Some(Qualifier::Generator(pattern, source)), _) => {
                let members = self.value(*source, frame)?;
                if members.is_stream() {
                    return Ok(Value::stream(Producer::Draw { id, done, source: members, frame: frame.clone() }));
                }
                let (mut parts, mut total) = (Vec::new(), 0);
                for member in self.at(*source, self.members(&members))?.iter() {
                    if self.matches(pattern, member, frame)? {
                        let part = inner(frame)?;
                        total += if part.is_stream() { 1 } else { self.length(&part)? };
                        self.room_for(total)?;
                        parts.push(part);
                    }
                }
                self.concat(&Value::sequence(parts))
            }
            (None, Code::Collection(_, items, _)) => Ok(Value::sequence(self.values(items, frame)?)),
            (None, Code::Range(_, first, None, _)) => Ok(Value::From(self.get(*first, frame, Self::integer)?)),
            (None, Code::Range(_, first, Some(last), _)) => {
                let range = self.get(*first, frame, Self::integer)?..=self.get(*last, frame, Self::integer)?;
                self.room_for(range.size_hint().0)?;
                Ok(Value::sequence(range.map(Value::Int).collect::<Vec<_>>()))
            }
            _ => Ok(Value::sequence([])),
        }
    }

    fn draw(&self, id: Id, done: usize, source: &Value, frame: &Frame) -> Result<Split> {
        let (Code::Collection(_, _, over) | Code::Range(_, _, _, over)) = &self.program.code[id] else {
            return Ok(None);
        };
        let Qualifier::Generator(pattern, _) = &over[done] else { return Ok(None) };
        let (mut rest, mut inner, mut skipped) = (source.clone(), frame.clone(), 0);
        while let Some((member, tail)) = self.split(&rest)? {
            (rest, skipped) = (tail, skipped + 1);
            self.room_for(skipped)?;
            if self.matches(pattern, &member, &mut inner)?
                && let Some((head, more)) = self.split(&self.sequence(id, over, done + 1, &mut inner)?)?
            {
                let later = Value::stream(Producer::Draw { id, done, source: rest, frame: frame.clone() });
                return Ok(Some((head, followed(more, Rest::Known(later)))));
            }
        }
        Ok(None)
    }
}
