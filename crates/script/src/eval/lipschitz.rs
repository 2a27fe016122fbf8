//! A Lipschitz bound read off the text of a recursion, for one that has too many calls to analyse each.

use super::Eval;
use crate::prelude::*;

/// Deeper code is given no bound.
const MAX_DEPTH: usize = 200;

impl Eval<'_> {
    /// A bound that holds for every call of a recursive group, whatever the arguments.
    pub(super) fn lipschitz(&self, group: u32) -> Option<Rat> {
        let members = self.program.defs.iter().filter(|def| def.group == Some(group) && def.name.is_some());
        let bounds = members.flat_map(|def| &def.clauses).map(|clause| self.ratio(clause.1, group, 0));
        bounds.collect::<Option<Vec<_>>>()?.into_iter().max()
    }

    fn ratio(&self, id: Id, group: u32, depth: usize) -> Option<Rat> {
        let of = |inner| (depth < MAX_DEPTH).then(|| self.ratio(inner, group, depth + 1))?;
        let after = |then: &Continuation| match *then {
            Continuation::Now(call) => of(call),
            Continuation::Later(def) => of(self.program.defs[def].clauses.first()?.1),
        };
        let constant = |ratio: Rat| ratio.is_zero().then_some(ratio);
        let operation = match &self.program.code[id] {
            Code::Process(operation) => operation,
            Code::Constant(_) => return Some(Rat::ZERO),
            Code::Deep(inner) => return of(*inner),
            Code::If(_, then, otherwise) => return Some(of(*then)?.max(of(*otherwise)?)),
            Code::Def(def) => return Some(u8::from(self.program.defs[*def].group == Some(group)).into()),
            Code::Call(callee, arguments) if arguments.iter().all(|&a| self.is_data(a, true, depth)) => {
                return of(*callee);
            }
            _ => return None,
        };
        match operation {
            Operation::Prefix(_, _, then) => Some(after(then)? / Rat::from(2)),
            Operation::Choice(operands, weights) => {
                operands.iter().zip(weights).try_rfold(of(*operands.last()?)?, |right, (&left, &weight)| {
                    let value = || self.get(weight, &mut Frame::default(), Self::rational);
                    Some(match (of(left)?, self.is_data(weight, false, depth).then(value)) {
                        (left, Some(Ok(p))) => &p * left + (Rat::ONE - p) * right,
                        (left, _) => left.max(right),
                    })
                })
            }
            Operation::Chain(first, rest) => rest.iter().try_fold(of(*first)?, |left, (join, right)| match join {
                Join::External => Some(left.max(of(*right)?)),
                Join::Lockstep => Some(left + of(*right)?),
                Join::Alphabets(..) => Some((left + of(*right)?) * Rat::from(2)),
                Join::Hide | Join::Project => constant(left),
                _ => constant(left + of(*right)?),
            }),
            Operation::Replicated(Repeat::External, _, _, body)
            | Operation::Replicated(Repeat::Internal, _, Some(_), body) => of(*body),
            Operation::Replicated(.., body) | Operation::Rename(body, _) => constant(of(*body)?),
            Operation::Sequence(first, then) => constant(of(*first)? + after(then)?),
            Operation::Interleave(all, _) | Operation::Internal(all) => {
                all.iter().try_fold(Rat::ZERO, |_, &one| constant(of(one)?))
            }
        }
    }

    /// Whether code evidently makes no process. Without `variables`, it must also be the same in every call.
    fn is_data(&self, id: Id, variables: bool, depth: usize) -> bool {
        let data = |inner: &Id| depth < MAX_DEPTH && self.is_data(*inner, variables, depth + 1);
        match &self.program.code[id] {
            Code::Constant(value) => !matches!(value, Value::Process(_)),
            Code::Slot(_) => variables,
            Code::Def(def) => {
                !self.program.defs[*def].is_process && (variables || self.program.defs[*def].captures.is_empty())
            }
            Code::Deep(one) | Code::Not(one) | Code::Minus(one) | Code::Length(one) => data(one),
            Code::Tuple(all) | Code::Dot(all) | Code::Logic(_, all) | Code::Concatenate(all, _) => all.iter().all(data),
            Code::Collection(_, all, qualifiers) => qualifiers.is_empty() && all.iter().all(data),
            Code::Call(callee, arguments) => data(callee) && arguments.iter().all(data),
            Code::If(test, then, otherwise) => [test, then, otherwise].into_iter().all(data),
            Code::Compare(left, _, right) => data(left) && data(right),
            Code::Arithmetic(first, rest) => data(first) && rest.iter().all(|step| data(&step.1)),
            _ => false,
        }
    }
}
