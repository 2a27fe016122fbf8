//! How the bodies of a recursion depend on its calls, operator by operator (lemmas 4.2.5, 4.2.7 and 7.10.3).

use pcsp_measure::engine::reachable;

use crate::prelude::*;

/// The most calls of one recursion that are analysed.
pub const MAX_CALLS: usize = 5000;

/// How a term depends on the calls of the recursion.
#[derive(Clone, Default)]
pub struct Dependence {
    /// Whether it does at all.
    mentions: bool,
    /// The Lipschitz bound r, unless it is `unbounded`.
    pub ratio: Rat,
    /// An operator over a recursive call for which the lemmas give no bound.
    pub unbounded: Option<&'static str>,
    /// An operator over a recursive call that is not non-destructive.
    pub destructive: Option<&'static str>,
    /// The numbers of the calls that it is not constructive for.
    pub unguarded: BTreeSet<u32>,
}

/// The first calls that `root` leads to, each with the dependence of its body, and whether there are no more.
pub fn bodies(terms: &Terms, root: Process) -> Result<(Vec<Process>, Vec<Rc<Dependence>>, bool)> {
    let mut analysis =
        Analysis { terms, root, calls: [root].into_iter().collect(), known: HashMap::new(), unlisted: false };
    let mut bodies = Vec::new();
    while bodies.len() < analysis.calls.len().min(MAX_CALLS) {
        bodies.push(analysis.of(terms.unfold(analysis.calls[bodies.len() as u32])?)?);
    }
    let complete = bodies.len() == analysis.calls.len() && !analysis.unlisted;
    Ok((analysis.calls.iter().copied().take(bodies.len()).collect(), bodies, complete))
}

struct Analysis<'t> {
    terms: &'t Terms,
    root: Process,
    calls: Interner<Process>,
    known: HashMap<Process, Rc<Dependence>>,
    /// Whether a countable choice has branches that were not analysed.
    unlisted: bool,
}

impl Analysis<'_> {
    fn of(&mut self, process: Process) -> Result<Rc<Dependence>> {
        if let Some(known) = self.known.get(&process) {
            return Ok(known.clone());
        }
        let dependence = Rc::new(self.terms.budget().descend(|| self.operator(process))?);
        self.known.insert(process, dependence.clone());
        Ok(dependence)
    }

    fn operator(&mut self, process: Process) -> Result<Dependence> {
        let term = self.terms.term(process);
        if let Term::Call(_) = term {
            return self.call(process);
        }
        let parts: Vec<_> = term.operands().into_iter().map(|operand| self.of(operand)).try_collect()?;
        if !parts.iter().any(|part| part.mentions) {
            return Ok(Dependence::default());
        }
        let sum = || sum(parts.iter().map(|part| &part.ratio));
        let max = || parts.iter().map(|part| part.ratio.clone()).max().unwrap_or_default();
        // The operator's Lipschitz bound, or its name if it has none, and whether it can bring later events forward.
        let (ratio, destructive) = match &term {
            Term::Prefix(..) => (Ok(sum() / Rat::from(2)), false),
            Term::Choice(all) => {
                let weighted = all.iter().zip(&parts).map(|(branch, part)| self.terms.value(branch.0) * &part.ratio);
                (Ok(weighted.fold(Rat::ZERO, |sum, share| sum + share)), false)
            }
            Term::External(_) | Term::General(..) => (Ok(max()), false),
            Term::Parallel(how, _) => match **how {
                Synchronisation::Interface(EventSet::ALL) => (Ok(sum()), false),
                Synchronisation::Alphabets(_) => (Ok(sum() * Rat::from(2)), false),
                Synchronisation::Interface(_) => (Err("interface parallel"), false),
                _ => (Err("linked parallel"), true),
            },
            Term::Sequence(..) => (Err("`;`"), false),
            Term::Interleave(_) => (Err("weighted interleaving"), false),
            Term::Rename(..) => (Err("renaming"), false),
            Term::Interrupt(..) | Term::Synchronising(..) | Term::Exception(..) => (Err("an interrupt"), false),
            Term::Hide(..) => (Err("hiding"), true),
            Term::Internal(_) | Term::Timeout(..) => (Err("an internal step"), true),
            _ => (Err("an operator on moves"), true),
        };
        // After a silent ✓ the right side of `;` starts by an internal step, which settling solves.
        let silent = matches!(term, Term::Sequence(first, _)
            if !parts[1].unguarded.is_empty() && self.may_terminate_at_once(first));
        let operator = ratio.as_ref().err().copied();
        Ok(Dependence {
            mentions: true,
            ratio: ratio.unwrap_or_default(),
            unbounded: operator.or(parts.iter().find_map(|part| part.unbounded)),
            destructive: (operator.filter(|_| destructive))
                .or(silent.then_some("a `;` whose left side may terminate at once"))
                .or(parts.iter().find_map(|part| part.destructive)),
            unguarded: parts[..term.running().len()].iter().flat_map(|part| &part.unguarded).copied().collect(),
        })
    }

    fn call(&mut self, call: Process) -> Result<Dependence> {
        if self.terms.same_recursion(self.root, call) {
            let unguarded = [self.calls.intern(call)].into();
            return Ok(Dependence { mentions: true, ratio: Rat::ONE, unguarded, ..Dependence::default() });
        }
        if self.terms.is_unlisted(call) {
            self.unlisted = true;
            return Ok(Dependence::default());
        }
        if !self.terms.same_recursion(call, call) {
            return Ok((*self.of(self.terms.unfold(call)?)?).clone());
        }
        // Another recursion can mention this one only through its arguments.
        let (reached, _) = reachable(self.terms, call, 500, |term| !self.terms.same_recursion(self.root, term))?;
        let inner = reached.into_iter().filter(|&term| self.terms.same_recursion(self.root, term)).collect_vec();
        let mentions = !inner.is_empty();
        self.calls.extend(inner);
        let through = mentions.then_some("the arguments of another recursion");
        Ok(Dependence { mentions, unbounded: through, destructive: through, ..Dependence::default() })
    }

    fn may_terminate_at_once(&self, process: Process) -> bool {
        let offers = Denotation::new(self.terms).offers(process.index() as u32);
        offers.map_or(!matches!(self.terms.term(process), Term::Prefix(..)), |offers| offers.of(Event::TICK).is_some())
    }
}
