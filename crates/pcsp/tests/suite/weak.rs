//! Weak bisimulation against the overview's definitions 10 and 12, read directly: every equivalence relation on a
//! small system is tried, with every scheduler that has no memory and tosses no coin.

use itertools::{Itertools, iproduct};
use pcsp::Status;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::random::{check, event, one_of};
use crate::support::Model;

/// The internal event.
const TAU: char = 'h';

/// A process of definition 2. Others are named by their positions in a [`System`].
#[derive(Debug)]
enum Node {
    Nondeterministic(Vec<(char, usize)>),
    /// Each entry is as likely as any other.
    Probabilistic(Vec<usize>),
}

use Node::{Nondeterministic, Probabilistic};

#[derive(Debug)]
struct System(Vec<Node>);

/// A set of nodes, as bits.
type Set = usize;

fn has(set: Set, node: usize) -> bool {
    set >> node & 1 == 1
}

fn close(x: f64, y: f64) -> bool {
    approx::abs_diff_eq!(x, y, epsilon = 1e-9)
}

fn mass(spread: &[f64], set: Set) -> f64 {
    (0..spread.len()).filter(|&node| has(set, node)).map(|node| spread[node]).sum()
}

/// Where a walk from each node stops, given the steps of the nodes that go on.
fn ends(steps: &[Option<Vec<(usize, f64)>>]) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; steps.len()]; steps.len()];
    for (node, own) in steps.iter().enumerate() {
        own.as_deref().unwrap_or(&[(node, 1.0)]).iter().for_each(|&(to, p)| rows[node][to] += p);
    }
    for node in (0..steps.len()).filter(|&node| steps[node].is_some()) {
        let again = std::mem::take(&mut rows[node][node]);
        rows[node].iter_mut().for_each(|p| *p = if close(again, 1.0) { 0.0 } else { *p / (1.0 - again) });
        let onward = rows[node].clone();
        for row in rows.iter_mut().filter(|row| row[node] > 0.0) {
            let share = std::mem::take(&mut row[node]);
            row.iter_mut().zip(&onward).for_each(|(p, q)| *p += share * q);
        }
    }
    rows
}

/// The pairs of the largest equivalence in which `matches(g, other, classes)` is true of every related pair.
fn largest(size: usize, matches: impl Fn(usize, usize, &[Set]) -> bool) -> Vec<(usize, usize)> {
    let mut partitions = vec![Vec::<Set>::new()];
    for node in 0..size {
        let extended = |classes: &Vec<Set>, at: usize| {
            let mut classes = classes.clone();
            classes.resize(classes.len().max(at + 1), 0);
            classes[at] |= 1 << node;
            classes
        };
        partitions = partitions.iter().flat_map(|old| (0..=old.len()).map(move |at| extended(old, at))).collect();
    }
    let pairs = |classes: &[Set]| {
        iproduct!(0..size, 0..size).filter(|&(g, other)| g != other && has(class(classes, g), other)).collect_vec()
    };
    let bisimulations = partitions.iter().filter(|classes| {
        (0..size).all(|g| {
            let own = class(classes, g);
            (0..size).all(|other| other == g || !has(own, other) || matches(g, other, classes))
        })
    });
    bisimulations.flat_map(|classes| pairs(classes)).unique().collect()
}

fn class(classes: &[Set], node: usize) -> Set {
    *classes.iter().find(|&&class| has(class, node)).unwrap()
}

impl System {
    fn random() -> impl Strategy<Value = Self> {
        let (size, widths) = (8, [&[0, 1, 1, 1][..], &[0, 1, 1, 2], &[0, 1, 2, 2, 3]]);
        one_of(iproduct!(4..7, widths, ["ahhh", "aahh", "abhh"]), |(states, widths, events)| {
            let moves = one_of(widths, |&width| vec((event(events), 0..size), width));
            let state = (moves, prop::bool::weighted(0.2)).prop_map(|(moves, twice)| {
                Nondeterministic(moves.repeat(if twice && moves.len() == 1 { 2 } else { 1 }))
            });
            let tosses = vec(vec(0..states, 2..=3).prop_map(Probabilistic), size - states);
            (vec(state, states), tosses, prop::option::weighted(1.0 / 3.0, 2..states))
        })
        .prop_map(move |(mut nodes, tosses, other)| {
            nodes.extend(tosses);
            // The definitions differ on whether an internal step after a toss matters, which chance seldom shows.
            if let Some(other) = other {
                nodes[1] = Nondeterministic(vec![(TAU, 0)]);
                (nodes[size - 2], nodes[size - 1]) = (Probabilistic(vec![0, other]), Probabilistic(vec![1, other]));
            }
            Self(nodes)
        })
    }

    fn model(&self) -> Model {
        let define = |(g, node): (usize, &Node)| match node {
            Nondeterministic(moves) if g % 2 == 0 && moves.len() > 1 && moves.iter().all(|step| step.0 == TAU) => {
                moves.iter().map(|(_, to)| format!("G{to}")).join(" |~| ")
            }
            Nondeterministic(moves) => moves.iter().map(|(e, to)| format!("{e} -> G{to} [] ")).join("") + "STOP",
            Probabilistic(all) => {
                all.iter().zip((1..=all.len()).rev()).map(|(to, left)| format!("G{to} [1/{left}] ")).join("") + "STOP"
            }
        };
        let bodies = self.0.iter().enumerate().map(define);
        Model::new(format!(
            "channel a, b, h\n{}",
            bodies.enumerate().map(|(g, body)| format!("G{g} = {body}\n")).join("")
        ))
    }

    fn moves(&self, node: usize) -> &[(char, usize)] {
        if let Nondeterministic(moves) = &self.0[node] { moves } else { &[] }
    }

    /// The function pr of definition 11.
    fn toss(&self, node: usize) -> Vec<(usize, f64)> {
        match &self.0[node] {
            Nondeterministic(_) => vec![(node, 1.0)],
            Probabilistic(all) => all.iter().map(|&to| (to, 1.0 / all.len() as f64)).collect(),
        }
    }

    /// The nodes that reach no choice of moves.
    fn measures(&self) -> Set {
        let size = self.0.len();
        (0..size).fold((1 << size) - 1, |set, _| {
            let stays = |&node: &usize| {
                let (moves, toss) = (self.moves(node), self.toss(node));
                moves.len() < 2 && moves.iter().all(|step| has(set, step.1)) && toss.iter().all(|to| has(set, to.0))
            };
            (0..size).filter(stays).map(|node| 1 << node).sum()
        })
    }

    /// Prob(g, τ*ατ*, C) of definition 9 for each g, with τ for the empty α.
    fn reach(&self, alpha: char, set: Set) -> Vec<f64> {
        // The second copy of a node is for after α. A coin that falls on STOP takes an internal step to it.
        let size = self.0.len();
        let steps = |(after, node): (usize, usize)| {
            let step = |(state, p)| match *self.moves(state).first().unwrap_or(&(TAU, state)) {
                (TAU, to) => Some((after + to, p)),
                (event, to) => (event == alpha && after == 0).then_some((size + to, p)),
            };
            (after == 0 || !has(set, node)).then(|| self.toss(node).into_iter().filter_map(step).collect())
        };
        let ends = ends(&iproduct!([0, size], 0..size).map(steps).collect_vec());
        ends[if alpha == TAU { size } else { 0 }..][..size].iter().map(|row| row.iter().sum()).collect()
    }

    fn by_definition_10(&self) -> Vec<(usize, usize)> {
        let table = |set| ['a', 'b', TAU].map(|alpha| self.reach(alpha, set));
        let (tables, measures) = ((0..1 << self.0.len()).map(table).collect_vec(), self.measures());
        largest(self.0.len(), |g, other, classes| {
            has(measures, g) && classes.iter().flat_map(|&set| &tables[set]).all(|row| close(row[g], row[other]))
        })
    }

    /// For each node, where each scheduler stops after internal steps and tosses.
    fn schedules(&self) -> Vec<Vec<Vec<f64>>> {
        let options = |node| {
            let internal = self.moves(node).iter().filter(|step| step.0 == TAU).map(|step| Some(vec![(step.1, 1.0)]));
            let toss = matches!(self.0[node], Probabilistic(_)).then(|| Some(self.toss(node)));
            internal.chain(toss).chain([None]).collect_vec()
        };
        let all = (0..self.0.len()).map(options).multi_cartesian_product().map(|steps| ends(&steps)).collect_vec();
        let key = |row: &Vec<f64>| row.iter().map(|p| (p * 1e9) as u64).collect_vec();
        (0..self.0.len()).map(|node| all.iter().map(|ends| ends[node].clone()).unique_by(key).collect()).collect()
    }

    /// As in example 2, a probabilistic process too must match the moves of one that it is related to.
    fn by_definition_12(&self) -> Vec<(usize, usize)> {
        let (size, schedules) = (self.0.len(), self.schedules());
        let those = |test: &dyn Fn(usize) -> bool| (0..size).filter(|&g| test(g)).map(|g| 1 << g).sum::<Set>();
        let surely = |set| those(&|g| schedules[g].iter().any(|ends| close(mass(ends, set), 1.0)));
        let surely = (0..1 << size).map(surely).collect_vec();
        largest(size, |g, other, classes| {
            let is_matched = |&(alpha, to): &(char, usize)| {
                let after = surely[class(classes, to)];
                let ready = || those(&|node| self.moves(node).iter().any(|step| step.0 == alpha && has(after, step.1)));
                has(if alpha == TAU { after } else { surely[ready()] }, other)
            };
            let tossed = |set| self.toss(g).iter().filter(|to| has(set, to.0)).map(|to| to.1).sum::<f64>();
            let own = class(classes, g);
            let leaving = if close(tossed(own), 1.0) { 1.0 } else { 1.0 - tossed(own) };
            let leaves_alike = |ends: &Vec<f64>| {
                classes.iter().all(|&set| set == own || close(tossed(set) / leaving, mass(ends, set)))
            };
            self.moves(g).iter().all(is_matched) && schedules[other].iter().any(leaves_alike)
        })
    }
}

#[test]
fn weak_bisimilarity_is_what_the_definitions_say() {
    // By definition and verdict, and then the pairs of measures on which the definitions differ.
    let (mut counts, mut differences) = ([[0; 2]; 2], 0);
    check(300, System::random(), |system| {
        let (related, measures) = ([system.by_definition_12(), system.by_definition_10()], system.measures());
        let (pairs, mut model) = ((0..system.0.len()).tuple_combinations().collect_vec(), system.model());
        model.settings.statements =
            pairs.iter().map(|(g, other)| format!("assert bisimilar(G{g}, G{other}, {{h}})")).collect();
        let script = model.load(&[]);
        for (index, pair @ &(g, other)) in pairs.iter().enumerate() {
            let definition = usize::from(has(measures, g) && has(measures, other));
            let (holds, outcome) = (related[definition].contains(pair), script.check(index));
            let wanted = if holds { Status::Holds } else { Status::Fails };
            assert_eq!(outcome.status, wanted, "\n{}{outcome}", model.source);
            counts[definition][usize::from(holds)] += 1;
            differences += usize::from(related[0].contains(pair) != holds);
        }
    });
    assert!(counts.as_flattened().iter().all(|&count| count > 300) && differences > 0, "{counts:?} {differences}");
}
