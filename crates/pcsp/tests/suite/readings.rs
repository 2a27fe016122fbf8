//! The denotational reading, the operational one and the definitions give every trace the same probability.

use std::collections::HashMap;
use std::mem::discriminant;

use pcsp::measure::{Error, Event};
use pcsp::{BigRational, Enclosure};
use pcsp_automaton::Automaton;
use pcsp_measure::engine::{Denotation, prefix};
use proptest::prelude::*;

use crate::naive;
use crate::random::{self, DETERMINISTIC, Kind, Operator, TAU, TICK, Term, check, finite, name, one_of, script};

fn operators<'a>(term: &'a Term, found: &mut Vec<&'a Operator>) {
    found.push(&term.0);
    term.1.iter().for_each(|operand| operators(operand, found));
}

/// Compares the readings on random terms, and checks that this many operators were each met often.
fn compare(recursive: bool, kinds: usize) {
    let mut counts = HashMap::new();
    let term = |kind| {
        if recursive { random::recursive(kind, 2) } else { one_of([2, 2, 2, 2, 3], |depth| finite(kind, depth)) }
    };
    check(400, one_of(DETERMINISTIC, |kind| (Just(kind), term(kind))), |(kind, term)| {
        let model = script(&[("P", &term)]);
        let script = model.load(&["P"]);
        let (terms, process) = (script.terms(), script.process(0).unwrap());
        let (denotation, automaton) = (Denotation::new(terms), Automaton::new(terms));
        let table = (!recursive && naive::length(&term) <= 7).then(|| naive::table(&term));
        let runs = table.as_ref().map(naive::runs).unwrap_or_default();
        let (mut open, mut compared) = (vec![String::new()], 0);
        while let Some(trace) = open.pop() {
            let context = format!("<{trace}> of\n{}", model.source);
            let event = |e| [(TICK, Event::TICK), (TAU, Event::TAU)].into_iter().find(|pair| pair.0 == e);
            let events: Vec<_> =
                trace.chars().map(|e| event(e).map_or_else(|| terms.event(&name(e)), |p| p.1)).collect();
            let operational = prefix(&automaton, process, &events).unwrap_or_else(|e| panic!("{e}: {context}"));
            assert!(operational.is_exact(), "{context}");
            match denotation.probability(process, &events) {
                Err(Error::NoDenotation(_)) => {}
                found => {
                    assert_eq!(found.unwrap_or_else(|e| panic!("{e}: {context}")), operational.lower, "{context}");
                    compared += usize::from(trace.len() > 1);
                }
            }
            let mass = Enclosure::from(operational).exact().unwrap();
            match (&table, trace.strip_suffix(TAU)) {
                (Some(table), None) => assert_eq!(mass, naive::at(table, &trace), "{context}"),
                (Some(_), Some(run)) => assert_eq!(mass, naive::at(&runs, run), "{context}"),
                (None, _) => {}
            }
            if mass != BigRational::default() && trace.len() < 4 && !trace.ends_with([TICK, TAU]) {
                let next = if kind == Kind::Measure { "abc!." } else { "abc!" };
                open.extend(next.chars().map(|event| format!("{trace}{event}")));
            }
        }
        let mut met = Vec::new();
        operators(&term, &mut met);
        let met: HashMap<_, _> = met.into_iter().map(|operator| (discriminant(operator), operator)).collect();
        for (key, operator) in met {
            counts.entry(key).or_insert((format!("{operator:?}"), 0)).1 += usize::from(compared >= 4);
        }
    });
    assert_eq!(counts.len(), kinds);
    assert!(counts.values().all(|count| count.1 >= 10), "{:?}", counts.values());
}

#[test]
fn finite_terms_have_the_probabilities_of_the_definitions_in_both_readings() {
    compare(false, 14);
}

#[test]
fn recursive_terms_have_the_same_probabilities_in_both_readings() {
    compare(true, 15);
}

#[test]
fn listed_cylinders_are_those_of_the_definitions() {
    check(200, one_of(DETERMINISTIC, |kind| finite(kind, 1)), |term| {
        let script = script(&[("P", &term)]).load(&["P"]);
        let (found, _) = pcsp::fixpoint::cylinders(script.terms(), script.process(0).unwrap(), 3).unwrap();
        let table = naive::table(&term);
        for trace in naive::traces(3).iter().filter(|trace| !trace.is_empty()) {
            let shown = format!("<{}>", trace.chars().map(name).collect::<Vec<_>>().join(", "));
            let listed = found.iter().find(|cylinder| script.terms().show(cylinder.trace()) == shown);
            assert_eq!(listed.and_then(|c| c.probability().exact()).as_ref(), table.get(trace), "{shown} of {term}");
        }
    });
}
