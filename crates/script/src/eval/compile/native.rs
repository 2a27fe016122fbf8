//! The built-in functions that compiled code does itself. Any other, and any odd argument, goes to the evaluator.

use std::cmp::Ordering;

use super::vm::{Op, Vm};
use super::word::{Kind, Node, Word};

/// A call of a function of `N` values. Each function gets a closure of its own, so that it is inlined there.
fn of<const N: usize>(
    inputs: Vec<Op>,
    run: impl Fn(&mut Vm, [Word; N]) -> Option<Word> + Send + Sync + 'static,
) -> Option<Op> {
    let inputs = <[Op; N]>::try_from(inputs).ok()?;
    Some(Op::code(move |vm| {
        let mut words = [Word::FAIL; N];
        for (word, input) in words.iter_mut().zip(&inputs) {
            *word = input.run(vm).ok()?;
        }
        run(vm, words)
    }))
}

pub(super) fn native(name: &str, inputs: Vec<Op>) -> Option<Op> {
    match name {
        "union" => of(inputs, |vm, [a, b]| match (a.as_bits(), b.as_bits()) {
            (Some(a), Some(b)) => Some(Word::bits(a | b)),
            _ => vm.build(Kind::Set, |vm| vm.spill_set(a).and_then(|()| vm.spill_set(b))),
        }),
        "inter" => of(inputs, |vm, [a, b]| filter(vm, a, b, true)),
        "diff" => of(inputs, |vm, [a, b]| filter(vm, a, b, false)),
        "Union" => of(inputs, |vm, [sets]| {
            let sets = vm.build(Kind::Tuple, |vm| vm.spill_set(sets))?.as_node()?;
            vm.build(Kind::Set, |vm| (0..sets.len).try_for_each(|at| vm.spill_set(vm.items(sets)[at])))
        }),
        "member" => of(inputs, |vm, [member, set]| vm.contains(set, member).map(Word::bool)),
        "card" => of(inputs, |_, [set]| card(set).map(|count| Word::int(count as i64))),
        "empty" => of(inputs, |_, [set]| card(set).map(|count| Word::bool(count == 0))),
        "set" => of(inputs, |vm, [all]| vm.build(Kind::Set, |vm| vm.spill(sequence(all)?))),
        "seq" => of(inputs, |vm, [set]| vm.build(Kind::Sequence, |vm| vm.spill_set(set))),
        "length" => of(inputs, |_, [all]| Some(Word::int(sequence(all)?.len as i64))),
        "null" => of(inputs, |_, [all]| Some(Word::bool(sequence(all)?.len == 0))),
        "head" => of(inputs, |vm, [all]| vm.items(sequence(all)?).first().copied()),
        "tail" => of(inputs, |_, [all]| {
            let all = sequence(all)?;
            Some(Word::node(Node { first: all.first + 1, len: all.len.checked_sub(1)?, ..all }))
        }),
        "concat" => of(inputs, |vm, [parts]| {
            let parts = sequence(parts)?;
            vm.build(Kind::Sequence, |vm| (0..parts.len).try_for_each(|at| vm.spill(sequence(vm.items(parts)[at])?)))
        }),
        "elem" => of(inputs, |vm, [wanted, all]| {
            let mut items = vm.items(sequence(all)?).iter();
            items.try_fold(false, |found, &item| Some(found || vm.equal(item, wanted)?)).map(Word::bool)
        }),
        "mapMember" => of(inputs, |vm, [map, key]| Some(Word::bool(find(vm, map, key)?.1.is_ok()))),
        "mapLookup" => of(inputs, |vm, [map, key]| {
            let (entries, at) = find(vm, map, key)?;
            Some(vm.items(vm.items(entries)[at.ok()?].as_node()?)[1])
        }),
        "mapUpdate" => of(inputs, |vm, [map, key, value]| {
            let pair = vm.build(Kind::Tuple, |vm| vm.push([key, value]))?;
            replace(vm, map, key, Some(pair))
        }),
        "mapDelete" => of(inputs, |vm, [map, key]| replace(vm, map, key, None)),
        "floor" => of(inputs, |_, [x]| x.as_fraction().map(|(n, d)| Word::int(n.div_euclid(d)))),
        "ceil" => of(inputs, |_, [x]| x.as_fraction().map(|(n, d)| Word::int(-(-n).div_euclid(d)))),
        "abs" => of(inputs, |_, [x]| x.as_fraction().map(|(n, d)| Word::fraction(n.abs(), d))),
        "min" => of(inputs, |_, [a, b]| a.order(b).map(|order| if order == Ordering::Less { a } else { b })),
        "max" => of(inputs, |_, [a, b]| a.order(b).map(|order| if order == Ordering::Less { b } else { a })),
        "pow" => of(inputs, |_, [base, exponent]| {
            let ((n, d), exponent) = (base.as_fraction()?, u32::try_from(exponent.as_int()?).ok()?);
            (n != 0).then_some(Word::fraction(n.checked_pow(exponent)?, d.checked_pow(exponent)?))
        }),
        _ => None,
    }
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
