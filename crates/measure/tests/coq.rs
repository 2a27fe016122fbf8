//! The operators here and their definitions in `proofs/coq` give the same fractions on seeded random terms.
//!
//! This needs the compiled proofs, so only `proofs/check` runs it.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use itertools::Itertools;
use pcsp_measure::{BigRational, Error, Event, EventSet, Process, Terms};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const TERMS: usize = 600;
/// Every trace up to this length is compared, and so is each extension of a possible trace up to the second.
const LENGTHS: (usize, usize) = (2, 4);
/// The events, and then ✓.
const LETTERS: [&str; 4] = ["a", "b", "c", "done"];

/// One term in both languages.
#[derive(Clone)]
struct Both {
    process: Process,
    coq: String,
    /// The most events of a trace, with ✓, if it has no call.
    longest: usize,
}

/// What may stand at a place in a term.
#[derive(Clone, Copy)]
struct Place {
    depth: u32,
    is_measure: bool,
    /// The recursive call, and whether an event has passed.
    call: Option<(Process, bool)>,
}

struct Maker<'a> {
    terms: &'a Terms,
    random: ChaCha8Rng,
    events: [Event; 4],
}

fn list(letters: &[usize]) -> String {
    format!("[{}]", letters.iter().map(|&letter| LETTERS[letter]).join("; "))
}

impl Maker<'_> {
    fn letter(&mut self) -> usize {
        self.random.random_range(0..3)
    }

    fn set(&mut self, chance: f64) -> (EventSet, String) {
        let letters = (0..3).filter(|_| self.random.random_bool(chance)).collect_vec();
        (self.terms.set(letters.iter().map(|&letter| self.events[letter])), format!("(among {})", list(&letters)))
    }

    fn weight(&mut self) -> (BigRational, String) {
        let &(above, below) =
            [(0, 1), (1, 1), (1, 2), (1, 3), (3, 4), (2, 5), (5, 7)].choose(&mut self.random).unwrap();
        (BigRational::new(above.into(), below.into()), format!("({above} # {below})"))
    }

    fn prefix(&mut self, letter: usize, place: Place) -> Both {
        let then = self.term(Place { call: place.call.map(|call| (call.0, true)), ..place });
        let coq = format!("(Prefix {} {})", LETTERS[letter], then.coq);
        Both { process: self.terms.prefix(self.events[letter], then.process), coq, longest: then.longest + 1 }
    }

    fn leaf(&mut self, place: Place) -> Both {
        let (process, coq) = match (self.random.random_range(0..6), place.call) {
            (0 | 1, Some((call, true))) => (call, "(Call 0)"),
            (2, _) => (Process::STOP, "(Constant STOP)"),
            (3, _) => (Process::SKIP, "(Constant SKIP)"),
            _ => {
                let letter = self.letter();
                return self.prefix(letter, place);
            }
        };
        Both { process, coq: coq.to_owned(), longest: usize::from(process == Process::SKIP) }
    }

    fn term(&mut self, place: Place) -> Both {
        let Some(depth) = place.depth.checked_sub(1) else { return self.leaf(place) };
        let (terms, inner) = (self.terms, Place { depth, ..place });
        let (measure, letter, (p, weight)) = (Place { is_measure: true, ..inner }, self.letter(), self.weight());
        let binary = |operator: &str, [left, right]: [Both; 2], make: &dyn Fn(Process, Process) -> Process| Both {
            process: make(left.process, right.process),
            coq: format!("(Binary ({operator}) {} {})", left.coq, right.coq),
            longest: left.longest + right.longest,
        };
        match self.random.random_range(0..if place.is_measure { 8 } else { 13 }) {
            0 => self.prefix(letter, inner),
            1 | 2 => binary(&format!("Choice {weight}"), self.two(inner), &|x, y| terms.choice(x, &p, y).unwrap()),
            3 => {
                // Unrelated operands would seldom agree on an event.
                let [shared, other] = self.two(inner);
                let choice = |x, y| terms.choice(x, &p, y).unwrap();
                let mixed = binary(&format!("Choice {weight}"), [shared.clone(), other], &choice);
                binary("Parallel", [mixed, shared], &|x, y| terms.lockstep(x, y))
            }
            4 => binary("Sequence", self.two(inner), &|x, y| terms.sequence(x, y)),
            5 => {
                binary(&format!("Interleave {weight}"), self.two(measure), &|x, y| terms.interleave(x, &p, y).unwrap())
            }
            6 => {
                let (mut images, merges) =
                    ([self.letter(), self.letter(), self.letter()], self.random.random_bool(0.6));
                if !merges {
                    images = [0, 1, 2];
                    images.shuffle(&mut self.random);
                }
                let operand = self.term(if merges { measure } else { inner });
                let renaming = terms.renaming((0..3).map(|old| (self.events[old], self.events[images[old]])));
                let coq = format!("(Rename (table {}) {})", images.map(|new| LETTERS[new]).join(" "), operand.coq);
                Both { process: terms.rename(operand.process, renaming), coq, ..operand }
            }
            7 => {
                // On a finite process the limit is reached. Its cost doubles with each event.
                let finite = Place { call: None, ..measure };
                let Both { process, coq, longest } =
                    std::iter::repeat_with(|| self.term(finite)).find(|it| it.longest < 6).unwrap();
                let (set, hidden) = self.set(0.4);
                let coq = format!("(Constant (hide {longest} (meaning (fun _ => STOP) {coq}) {hidden}))");
                Both { process: terms.hide(process, set), coq, longest }
            }
            8 => {
                let stop = Both { process: Process::STOP, coq: "(Constant STOP)".to_owned(), longest: 0 };
                let sides = [self.prefix(letter, inner), stop];
                let left = binary(&format!("Choice {weight}"), sides, &|x, y| terms.choice(x, &p, y).unwrap());
                binary("External", [left, self.prefix((letter + 1) % 3, inner)], &|x, y| terms.external([x, y]))
            }
            9 | 10 => {
                let (offers, sides) = match self.random.random_bool(0.5) {
                    true => (vec![vec![letter], vec![self.letter()]], self.two(inner)),
                    false => {
                        (vec![vec![letter, self.letter()]], [self.prefix(letter, inner), self.prefix(letter, inner)])
                    }
                };
                let operator = format!("General (starting [{}])", offers.iter().map(|offer| list(offer)).join("; "));
                let traces = || offers.iter().map(|offer| offer.iter().map(|&letter| self.events[letter]).collect());
                binary(&operator, sides, &|x, y| terms.general(traces(), x, y))
            }
            11 => {
                let ((left, b), (right, c)) = (self.set(0.7), self.set(0.7));
                binary(&format!("Alphabetised {b} {c}"), self.two(inner), &|x, y| {
                    terms.alphabetised([(left, x), (right, y)])
                })
            }
            _ => {
                let (shared, a) = self.set(0.5);
                binary(&format!("Interface {a}"), self.two(inner), &|x, y| terms.parallel(shared, [x, y]))
            }
        }
    }

    fn two(&mut self, place: Place) -> [Both; 2] {
        [self.term(place), self.term(place)]
    }
}

/// A term with the body of its call, both in Coq, and the probabilities that this crate gives to some traces.
struct Case {
    coq: String,
    values: Vec<(Vec<usize>, BigRational)>,
    /// Coq remembers no results, so each level of interleaving or hiding multiplies its work.
    is_cheap: bool,
}

fn case(seed: u64) -> Result<Case, Error> {
    let terms = Terms::new();
    let events = [terms.event("a"), terms.event("b"), terms.event("c"), Event::TICK];
    let mut maker = Maker { terms: &terms, random: ChaCha8Rng::seed_from_u64(seed), events };
    let call = terms.declare("X");
    let body = maker.term(Place { depth: 2, is_measure: true, call: Some((call, false)) });
    terms.define(call, body.process)?;
    let term = maker.term(Place { depth: 3, is_measure: false, call: Some((call, true)) });
    let (mut pending, mut values) = (vec![Vec::new()], Vec::new());
    while let Some(trace) = pending.pop() {
        let value =
            terms.probability(term.process, &trace.iter().map(|&letter: &usize| events[letter]).collect_vec())?;
        let longest = if value == BigRational::default() { LENGTHS.0 } else { LENGTHS.1 };
        if trace.len() < longest && trace.last() != Some(&3) {
            pending.extend((0..4).map(|letter| [&trace[..], &[letter]].concat()));
        }
        values.push((trace, value));
    }
    let levels = |coq: &str| coq.matches("Interleave").count() + coq.matches("hide").count();
    let is_cheap = 2 * levels(&body.coq) + levels(&term.coq) <= 2;
    Ok(Case { coq: format!("{} {}", body.coq, term.coq), values, is_cheap })
}

#[test]
#[ignore = "needs Coq; run proofs/check"]
fn coq_gives_the_same_fractions() {
    let built = std::env::var("PCSP_PROOFS").expect("proofs/check names the folder of the compiled proofs");
    // A term may break the condition of an operator, and then has no denotation.
    let defined = |seed| Some(case(seed)).filter(|case| !matches!(case, Err(Error::NoDenotation(_))));
    let cases = (0..).filter_map(defined).map(Result::unwrap).filter(|case| case.is_cheap).take(TERMS).collect_vec();
    let mut script = "From Pcsp Require Import Letters.\nSet Printing Depth 100000.\n".to_owned();
    for Case { coq, values, .. } in &cases {
        writeln!(script, "Compute fractions {coq} [{}].", values.iter().map(|value| list(&value.0)).join("; "))
            .unwrap();
    }
    std::fs::write(Path::new(&built).join("Comparison.v"), script).unwrap();
    let output = Command::new("coqc").args(["-Q", ".", "Pcsp", "Comparison.v"]).current_dir(built).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let printed = String::from_utf8(output.stdout).unwrap();
    let numbers = printed.split(|c: char| !c.is_ascii_digit() && c != '-').filter(|word| !word.is_empty());
    let mut fractions =
        numbers.tuples().map(|(above, below)| format!("{above}/{below}").parse::<BigRational>().unwrap());
    let mut telling = BTreeMap::new();
    for Case { coq, values, .. } in &cases {
        for (trace, value) in values {
            assert_eq!(fractions.next().as_ref(), Some(value), "Coq, and then Rust, on {} for {coq}", list(trace));
        }
        let is_telling = values.iter().any(|(trace, value)| trace.len() > 1 && !value.is_integer());
        for operator in
            "Call External General Parallel Alphabetised Interface Sequence Interleave Rename hide".split(' ')
        {
            *telling.entry(operator).or_insert(0) += usize::from(is_telling && coq.contains(operator));
        }
    }
    assert!(fractions.next().is_none() && telling.values().all(|&count| count >= 10), "{telling:?}");
    println!("{} fractions of {TERMS} terms agree", cases.iter().map(|case| case.values.len()).sum::<usize>());
}
