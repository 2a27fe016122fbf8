//! The built-in functions that compiled code does itself. Any other, and any odd argument, goes to the evaluator.

use std::cmp::Ordering;

use super::vm::Vm;
use super::word::{Kind, Node, Word};

pub(super) type Native = fn(&mut Vm, &[Word; 3]) -> Option<Word>;

pub(super) fn native(name: &str) -> Option<Native> {
    Some(match name {
        "union" => |vm, &[a, b, _]| match (a.as_bits(), b.as_bits()) {
            (Some(a), Some(b)) => Some(Word::bits(a | b)),
            _ => vm.build(Kind::Set, |vm| vm.spill_set(a).and_then(|()| vm.spill_set(b))),
        },
        "inter" => |vm, &[a, b, _]| filter(vm, a, b, true),
        "diff" => |vm, &[a, b, _]| filter(vm, a, b, false),
        "Union" => |vm, a| {
            let sets = vm.build(Kind::Tuple, |vm| vm.spill_set(a[0]))?.as_node()?;
            vm.build(Kind::Set, |vm| (0..sets.len).try_for_each(|at| vm.spill_set(vm.items(sets)[at])))
        },
        "member" => |vm, a| vm.contains(a[1], a[0]).map(Word::bool),
        "card" => |_, a| card(a[0]).map(|count| Word::int(count as i64)),
        "empty" => |_, a| card(a[0]).map(|count| Word::bool(count == 0)),
        "set" => |vm, a| vm.build(Kind::Set, |vm| vm.spill(sequence(a[0])?)),
        "seq" => |vm, a| vm.build(Kind::Sequence, |vm| vm.spill_set(a[0])),
        "length" => |_, a| Some(Word::int(sequence(a[0])?.len as i64)),
        "null" => |_, a| Some(Word::bool(sequence(a[0])?.len == 0)),
        "head" => |vm, a| vm.items(sequence(a[0])?).first().copied(),
        "tail" => |_, a| {
            sequence(a[0])
                .and_then(|all| Some(Word::node(Node { first: all.first + 1, len: all.len.checked_sub(1)?, ..all })))
        },
        "concat" => |vm, a| {
            let parts = sequence(a[0])?;
            vm.build(Kind::Sequence, |vm| (0..parts.len).try_for_each(|at| vm.spill(sequence(vm.items(parts)[at])?)))
        },
        "elem" => |vm, a| {
            vm.items(sequence(a[1])?)
                .iter()
                .try_fold(false, |found, &item| Some(found || vm.equal(item, a[0])?))
                .map(Word::bool)
        },
        "mapMember" => |vm, a| Some(Word::bool(find(vm, a[0], a[1])?.1.is_ok())),
        "mapLookup" => |vm, a| {
            let (entries, at) = find(vm, a[0], a[1])?;
            Some(vm.items(vm.items(entries)[at.ok()?].as_node()?)[1])
        },
        "mapUpdate" => |vm, a| {
            let pair = vm.build(Kind::Tuple, |vm| vm.push([a[1], a[2]]))?;
            replace(vm, a[0], a[1], Some(pair))
        },
        "mapDelete" => |vm, a| replace(vm, a[0], a[1], None),
        "floor" => |_, a| a[0].as_fraction().map(|(n, d)| Word::int(n.div_euclid(d))),
        "ceil" => |_, a| a[0].as_fraction().map(|(n, d)| Word::int(-(-n).div_euclid(d))),
        "abs" => |_, a| a[0].as_fraction().map(|(n, d)| Word::fraction(n.abs(), d)),
        "min" => |_, &[a, b, _]| a.order(b).map(|order| if order == Ordering::Less { a } else { b }),
        "max" => |_, &[a, b, _]| a.order(b).map(|order| if order == Ordering::Less { b } else { a }),
        "pow" => |_, a| {
            let ((n, d), exponent) = (a[0].as_fraction()?, u32::try_from(a[1].as_int()?).ok()?);
            (n != 0).then_some(Word::fraction(n.checked_pow(exponent)?, d.checked_pow(exponent)?))
        },
        _ => return None,
    })
}

fn sequence(word: Word) -> Option<Node> {
    word.as_kind(Kind::Sequence)
}

pub(super) fn card(set: Word) -> Option<usize> {
    set.as_bits().map(|bits| bits.count_ones() as usize).or_else(|| Some(set.as_kind(Kind::Set)?.len))
}

/// The members of a set that are in another, or that are not.
pub(super) fn filter(vm: &mut Vm, set: Word, test: Word, wanted: bool) -> Option<Word> {
    if let (Some(set), Some(test)) = (set.as_bits(), test.as_bits()) {
        return Some(Word::bits(set & if wanted { test } else { !test }));
    }
    let members = vm.build(Kind::Tuple, |vm| vm.spill_set(set))?.as_node().filter(|_| test.is_set())?;
    vm.build(Kind::Set, |vm| {
        (0..members.len).try_for_each(|at| {
            let member = vm.items(members)[at];
            vm.contains(test, member).map(|found| vm.scratch.stack.extend((found == wanted).then_some(member)))
        })
    })
}

/// A map's entries, and where a key is or would be among them.
fn find(vm: &Vm, map: Word, key: Word) -> Option<(Node, Result<usize, usize>)> {
    let entries = map.as_kind(Kind::Map)?;
    Some((entries, vm.search(entries, key, |pair| pair.as_node().map_or(pair, |pair| vm.items(pair)[0]))?))
}

fn replace(vm: &mut Vm, map: Word, key: Word, pair: Option<Word>) -> Option<Word> {
    let (entries, found) = find(vm, map, key)?;
    vm.build(Kind::Map, |vm| {
        let (first, Ok(at) | Err(at)) = (vm.scratch.stack.len(), found);
        vm.spill(entries)?;
        vm.scratch.stack.splice(first + at..first + at + usize::from(found.is_ok()), pair);
        Some(())
    })
}
