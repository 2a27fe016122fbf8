//! The fixed part of a network: which components there are, and which of them perform each event together.

use std::rc::Rc;

use hashbrown::HashSet;
use pcsp_measure::{Event, EventSet, Process, Result, Synchronisation, Term, Terms};
use smallvec::{SmallVec, smallvec};

/// What becomes of hiding around a whole network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hiding {
    /// Hidden events stay as τ moves. That is faster, and changes no probability of a set of traces.
    Keep,
    /// The network is settled as one component, so that τ is left only where it is a real choice.
    Settle,
    /// Any process is one component, and its commuting steps are taken too. That is not for a scheduler to see.
    Commute,
}

/// Which operators become a network's rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Nesting {
    /// Only the outermost parallel operator.
    Outermost,
    /// The parallel operators that have only others above them.
    Parallel,
    /// Those below hiding too.
    ThroughHiding,
}

/// The components that perform an event together, leftmost first.
pub(crate) type Rule = SmallVec<[u32; 3]>;

enum Site {
    Component(u32),
    Gate(Rc<Synchronisation>, Vec<Site>),
    Hide(EventSet, Box<Site>),
}

/// A component's term, and the call that names it.
pub(crate) struct Leaf {
    pub process: Process,
    pub name: Option<Process>,
    /// For each gate above it, outermost first, the synchronisation and the operand that it lies in.
    path: Vec<(Rc<Synchronisation>, usize)>,
    /// For each hiding above it inside the network, outermost first, the set and how many gates lie above that.
    hidings: Vec<(EventSet, usize)>,
    /// Whether it is a network under hiding.
    pub hides_network: bool,
}

/// How a component takes part in an event.
#[derive(PartialEq, Eq)]
pub(crate) enum Role {
    /// It is the leftmost of those that take part, and asks the others.
    Leads,
    Follows,
    Blocked,
}

pub(crate) struct Topology {
    root: Site,
    pub leaves: Vec<Leaf>,
    /// Hiding and renaming around the whole, outermost first.
    outer: Vec<Term>,
    pub nesting: Nesting,
    /// Whether any hiding has become a part of the rules.
    pub has_hiding: bool,
}

/// Gates nested deeper, or more components than this, are left to the automaton.
const MAX_DEPTH: usize = 500;
const MAX_LEAVES: usize = 100_000;

/// The operator that a term starts with, and the last named call on the way to it.
pub(crate) fn resolve(terms: &Terms, mut process: Process) -> Result<(Term, Option<Process>)> {
    let mut name = None;
    for _ in 0..100 {
        if !matches!(terms.term(process), Term::Call(_)) {
            break;
        }
        name = name.or(terms.call_name(process).map(|_| process));
        process = terms.unfold(process)?;
    }
    Ok((terms.term(process), name))
}

impl Topology {
    /// Splits a term.
    pub fn new(terms: &Terms, process: Process, hiding: Hiding, nesting: Nesting) -> Result<Self> {
        let (mut outer, mut inner) = (Vec::new(), process);
        while outer.len() < MAX_DEPTH {
            let term = resolve(terms, inner)?.0;
            match term {
                Term::Hide(next, _) if hiding == Hiding::Keep => inner = next,
                Term::Rename(next, _) => inner = next,
                _ => break,
            }
            outer.push(term);
        }
        let mut topology = Self { root: Site::Component(0), leaves: Vec::new(), outer, nesting, has_hiding: false };
        let depth = match hiding {
            Hiding::Commute => 0,
            _ if nesting == Nesting::Outermost => 1,
            _ => MAX_DEPTH,
        };
        topology.root = topology.split(terms, inner, &mut Vec::new(), depth, &mut HashSet::new())?;
        if matches!(topology.root, Site::Component(_)) {
            topology.outer.clear();
            topology.leaves[0].process = process;
        }
        Ok(topology)
    }

    fn split(
        &mut self,
        terms: &Terms,
        process: Process,
        path: &mut Vec<(Rc<Synchronisation>, usize)>,
        depth: usize,
        above: &mut HashSet<Process>,
    ) -> Result<Site> {
        let (mut term, name) = resolve(terms, process)?;
        let mut hidden = Vec::new();
        while let (Term::Hide(inner, set), 1.., ..MAX_DEPTH) = (&term, path.len(), hidden.len()) {
            hidden.push(*set);
            term = resolve(terms, *inner)?.0;
        }
        let is_network = matches!(&term, Term::Parallel(how, _) if !matches!(**how, Synchronisation::Linked(..)));
        if let Term::Parallel(how, operands) = term
            && is_network
            && (hidden.is_empty() || self.nesting == Nesting::ThroughHiding)
            && path.len() < depth
            && self.leaves.len() < MAX_LEAVES
            && above.insert(process)
        {
            let (mut sites, first) = (Vec::new(), self.leaves.len());
            for (side, &operand) in operands.iter().enumerate() {
                path.push((how.clone(), side));
                sites.push(self.split(terms, operand, path, depth, above)?);
                path.pop();
            }
            above.remove(&process);
            let Some(set) = hidden.into_iter().reduce(|outer, inner| terms.union(outer, inner)) else {
                return Ok(Site::Gate(how, sites));
            };
            self.has_hiding = true;
            self.leaves[first..].iter_mut().for_each(|leaf| leaf.hidings.insert(0, (set, path.len())));
            return Ok(Site::Hide(set, Site::Gate(how, sites).into()));
        }
        let hides_network = is_network && !hidden.is_empty();
        self.leaves.push(Leaf { process, name, path: path.clone(), hidings: Vec::new(), hides_network });
        Ok(Site::Component(self.leaves.len() as u32 - 1))
    }

    /// How many gates lie above a component.
    pub fn depth(&self, component: usize) -> usize {
        self.leaves[component].path.len()
    }

    /// How many of the gates above a component never see its event, since it is hidden below them.
    fn unseen_by(&self, terms: &Terms, component: usize, event: Event) -> usize {
        let hiding = self.leaves[component].hidings.iter().rfind(|hiding| terms.contains(hiding.0, event));
        hiding.map_or(0, |hiding| hiding.1)
    }

    /// Whether a component's event is hidden inside the network.
    pub fn hides(&self, terms: &Terms, component: usize, event: Event) -> bool {
        self.unseen_by(terms, component, event) > 0
    }

    /// Whether the gate that parts two components makes their sides share an event.
    pub fn needs(&self, terms: &Terms, component: usize, event: Event, partner: usize) -> bool {
        let mut gates = self.leaves[component].path.iter().zip(&self.leaves[partner].path);
        gates.find(|(own, other)| own.1 != other.1).is_some_and(|(_, (how, side))| match &**how {
            _ if event == Event::TICK => true,
            Synchronisation::Interface(set) => terms.contains(*set, event),
            Synchronisation::Alphabets(sets) => terms.contains(sets[*side], event),
            _ => true,
        })
    }

    pub fn role(&self, terms: &Terms, component: usize, event: Event) -> Role {
        let mut role = Role::Leads;
        let gates = &self.leaves[component].path[self.unseen_by(terms, component, event)..];
        for (how, side) in gates.iter().filter(|_| event != Event::TAU) {
            let follows = match &**how {
                _ if event == Event::TICK => *side > 0,
                Synchronisation::Interface(set) => *side > 0 && terms.contains(*set, event),
                Synchronisation::Alphabets(sets) if terms.contains(sets[*side], event) => {
                    sets[..*side].iter().any(|&set| terms.contains(set, event))
                }
                _ => return Role::Blocked,
            };
            if follows {
                role = Role::Follows;
            }
        }
        role
    }

    /// The sets of components that may perform an event together, among those that are known to offer it.
    pub fn rules(&self, terms: &Terms, event: Event, offerers: &[u32]) -> Result<Vec<Rule>> {
        if event == Event::TAU {
            return Ok(offerers.iter().map(|&component| smallvec![component]).collect());
        }
        let mut all = rules(&self.root, terms, event, offerers)?;
        let mut pending = Vec::from_iter(self.has_hiding.then_some(&self.root));
        while let Some(site) = pending.pop() {
            match site {
                Site::Component(_) => {}
                Site::Gate(_, sites) => pending.extend(sites),
                Site::Hide(set, inner) => {
                    if terms.contains(*set, event) {
                        all.extend(rules(inner, terms, event, offerers)?);
                    }
                    pending.push(inner);
                }
            }
        }
        Ok(all)
    }

    /// What the environment sees of an event that a component leads.
    pub fn labels(&self, terms: &Terms, component: usize, event: Event) -> Result<SmallVec<[Event; 1]>> {
        if self.hides(terms, component, event) {
            return Ok(smallvec![Event::TAU]);
        }
        let mut labels: SmallVec<[Event; 1]> = smallvec![event];
        for operator in self.outer.iter().rev() {
            for label in std::mem::take(&mut labels) {
                match *operator {
                    Term::Rename(_, renaming) => labels.extend_from_slice(&terms.renamed(renaming, label)?),
                    Term::Hide(_, set) if terms.contains(set, label) => labels.push(Event::TAU),
                    _ => labels.push(label),
                }
            }
        }
        Ok(labels)
    }
}

fn rules(site: &Site, terms: &Terms, event: Event, offerers: &[u32]) -> Result<Vec<Rule>> {
    let (how, sites) = match site {
        Site::Component(one) => return Ok(offerers.binary_search(one).iter().map(|_| smallvec![*one]).collect()),
        Site::Hide(set, _) if terms.contains(*set, event) => return Ok(Vec::new()),
        Site::Hide(_, inner) => return rules(inner, terms, event, offerers),
        Site::Gate(how, sites) => (how, sites),
    };
    let needed: Vec<&Site> = match &**how {
        Synchronisation::Alphabets(sets) if event != Event::TICK => {
            sites.iter().zip(sets.iter()).filter(|(_, set)| terms.contains(**set, event)).map(|pair| pair.0).collect()
        }
        Synchronisation::Interface(set) if event != Event::TICK && !terms.contains(*set, event) => {
            let alone: Result<Vec<_>> = sites.iter().map(|site| rules(site, terms, event, offerers)).collect();
            return Ok(alone?.concat());
        }
        _ => sites.iter().collect(),
    };
    let mut together: Vec<Rule> = if needed.is_empty() { Vec::new() } else { vec![Rule::new()] };
    for site in needed {
        let options = rules(site, terms, event, offerers)?;
        terms.budget().states(together.len() * options.len())?;
        if let [only] = &options[..] {
            together.iter_mut().for_each(|rule| rule.extend_from_slice(only));
        } else {
            together =
                itertools::iproduct!(&together, &options).map(|(a, b)| a.iter().chain(b).copied().collect()).collect();
        }
        if together.is_empty() {
            break;
        }
    }
    Ok(together)
}
