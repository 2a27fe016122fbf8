//! Patterns, compiled. They match just as the evaluator's do.

use super::tables::Owner;
use super::vm::{Matcher, Vm};
use super::word::{Kind, Node, Sort, Word};
use crate::code::Pattern;

/// How many atoms a part of a dotted pattern takes: a constructor only itself, and a variable a whole field.
enum Claim {
    One,
    Field,
    Sum(Vec<Claim>),
    Most(Vec<Claim>),
}

impl Claim {
    fn of(pattern: &Pattern) -> Self {
        match pattern {
            Pattern::Is(_) => Self::One,
            Pattern::Dot(parts) => Self::Sum(parts.iter().map(Self::of).collect()),
            Pattern::Both(parts) => Self::Most(parts.iter().map(Self::of).collect()),
            _ => Self::Field,
        }
    }

    fn width(&self, vm: &mut Vm, atoms: Node) -> Option<usize> {
        match self {
            Self::One => Some(atoms.len.min(1)),
            Self::Sum(parts) => parts.iter().try_fold(0, |at, part| Some(at + part.width(vm, after(atoms, at))?)),
            Self::Most(parts) => parts.iter().try_fold(0, |most, part| Some(part.width(vm, atoms)?.max(most))),
            Self::Field => {
                let (mut wanted, mut taken) = (1, 0);
                while wanted > 0 && taken < atoms.len {
                    if let Some((Sort::Tag, tag)) = vm.items(atoms)[taken].as_atom() {
                        wanted += vm.arity(tag)?;
                    }
                    (wanted, taken) = (wanted - 1, taken + 1);
                }
                Some(taken)
            }
        }
    }
}

fn after(node: Node, skipped: usize) -> Node {
    Node { first: node.first + skipped, len: node.len - skipped, ..node }
}

/// A pattern that has a shape cannot say that an opaque value lacks it.
fn mismatch(word: Word) -> Option<bool> {
    (!word.is_opaque()).then_some(false)
}

/// A variable needs no call.
pub(super) enum Binder {
    Variable(usize),
    Matcher(Matcher),
}

impl Binder {
    /// Raises `slots` above every slot that the pattern binds.
    pub fn new(owner: &mut Owner, pattern: &Pattern, slots: &mut usize) -> Self {
        let mut all = |parts: &[Pattern]| parts.iter().map(|part| Self::new(owner, part, slots)).collect::<Vec<_>>();
        Self::Matcher(match pattern {
            Pattern::Any => Box::new(|_, _| Some(true)),
            &Pattern::Bind(slot) => {
                *slots = (*slots).max(slot + 1);
                return Self::Variable(slot);
            }
            Pattern::Is(value) => {
                let wanted = owner.constant(value).unwrap_or(Word::FAIL);
                Box::new(move |vm, word| vm.equal(wanted, word))
            }
            Pattern::Tuple(parts) => {
                let parts = all(parts);
                Box::new(move |vm, word| match word.as_kind(Kind::Tuple) {
                    Some(items) if items.len == parts.len() => each(vm, &parts, items),
                    _ => mismatch(word),
                })
            }
            Pattern::Set(parts) => {
                let parts = all(parts);
                Box::new(move |vm, word| match word.is_set() {
                    true => {
                        let members = vm.build(Kind::Tuple, |vm| vm.spill_set(word))?.as_node()?;
                        if members.len == parts.len() { each(vm, &parts, members) } else { Some(false) }
                    }
                    false => mismatch(word),
                })
            }
            Pattern::Both(parts) => {
                let parts = all(parts);
                Box::new(move |vm, word| {
                    parts.iter().try_fold(true, |so_far, part| Some(so_far && part.bind(vm, word)?))
                })
            }
            Pattern::Dot(parts) => {
                let parts: Vec<_> = all(parts).into_iter().zip(parts.iter().map(Claim::of)).collect();
                Box::new(move |vm, word| {
                    word.as_kind(Kind::Dot).map_or(mismatch(word), |atoms| dotted(vm, &parts, atoms))
                })
            }
            Pattern::Sequence(front, middle, back) => {
                let (front, back) = (all(front), all(back));
                let (middle, fixed) =
                    (middle.as_ref().map(|middle| Self::new(owner, middle, slots)), front.len() + back.len());
                Box::new(move |vm, word| {
                    let fits = |items: &Node| items.len == fixed || items.len > fixed && middle.is_some();
                    let Some(items) = word.as_kind(Kind::Sequence).filter(fits) else { return mismatch(word) };
                    let inner = Word::node(Node { len: items.len - fixed, ..after(items, front.len()) });
                    let ends = each(vm, &front, items)? && each(vm, &back, after(items, items.len - back.len()))?;
                    Some(ends && middle.as_ref().map_or(Some(true), |middle| middle.bind(vm, inner))?)
                })
            }
        })
    }

    #[inline(always)]
    pub fn bind(&self, vm: &mut Vm, word: Word) -> Option<bool> {
        match self {
            Self::Variable(slot) => vm.set(*slot, word),
            Self::Matcher(matches) => return matches(vm, word),
        }
        Some(true)
    }

    pub fn into_matcher(self) -> Matcher {
        match self {
            Self::Matcher(matches) => matches,
            variable => Box::new(move |vm, word| variable.bind(vm, word)),
        }
    }
}

#[inline(always)]
fn each(vm: &mut Vm, parts: &[Binder], items: Node) -> Option<bool> {
    for (index, part) in parts.iter().enumerate() {
        if !part.bind(vm, vm.items(items)[index])? {
            return Some(false);
        }
    }
    Some(true)
}

fn dotted(vm: &mut Vm, parts: &[(Binder, Claim)], mut rest: Node) -> Option<bool> {
    for (index, (part, claim)) in parts.iter().enumerate() {
        // The last part takes all that is left.
        let len = if index + 1 == parts.len() { rest.len } else { claim.width(vm, rest)? };
        if len == 0 || !part.bind(vm, if len == 1 { vm.items(rest)[0] } else { Word::node(Node { len, ..rest }) })? {
            return Some(false);
        }
        rest = after(rest, len);
    }
    Some(true)
}
