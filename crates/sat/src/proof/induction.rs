//! The recursion rule of section 8.1, and recursion induction for equalities (rules 4.4.3, 4.4.4, 7.10.8, 7.10.9).
//!
//! Both need a predicate that is satisfiable and continuous, and a constructive body. A safety formula that holds of
//! STOP is such a predicate, and so is being equal to a given process.

use hashbrown::HashMap;
use pcsp_fixpoint::{Contraction, Equivalence, equivalence};
use pcsp_measure::{Process, Synchronisation, Term};

use super::entailment::Premise;
use super::rules::formula;
use super::shape::{alike, starts_with_event};
use super::{Checked, Claim, Derivation, Hypothesis, Prover, Rule, Stop, wrong};
use crate::Formula;

/// Where in a body a subterm lies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Position {
    Unguarded,
    Guarded,
    /// Under an operator that can bring later events forward.
    Destroyed,
}

/// Deeper subterms are taken to be constants of the body.
const MAX_DEPTH: usize = 200;

impl Prover<'_> {
    /// The body of a call whose recursion has a meaning.
    fn body(&self, call: Process) -> Checked<Process> {
        let terms = self.checker.terms;
        let Ok(recursive) = terms.recursive_call(call) else {
            return wrong(format!("{} is not a call of a recursive definition", terms.describe(call)));
        };
        Contraction::of(terms, recursive)?.accept(terms)?;
        Ok(terms.unfold(recursive)?)
    }

    pub(super) fn recursion(&mut self, step: &Derivation, goal: &Formula) -> Checked {
        let outer = self.hypotheses.len();
        let mut known = Vec::new();
        for premise in &step.premises {
            let formula = formula(premise)?;
            if alike(self.checker.terms, premise.process, step.process)? {
                known.push(Premise::whole(formula.clone()));
            }
            self.hypotheses.push(Hypothesis { call: premise.process, formula, since: self.prefixes });
        }
        if known.is_empty() {
            return wrong("no premise is about this process; list it among the premises of `recursion`");
        }
        for premise in &step.premises {
            self.step(premise, self.body(premise.process)?)?;
        }
        self.hypotheses.truncate(outer);
        self.note(
            "each formula is a safety formula that holds of STOP, and each hypothesis is used only after an event",
        );
        self.entail(&known, goal)
    }

    fn hypotheses_for(&self, process: Process) -> Checked<Vec<&Hypothesis>> {
        let mut found: Vec<_> = self.hypotheses.iter().filter(|hypothesis| hypothesis.call == process).collect();
        if found.is_empty() && matches!(self.checker.terms.term(process), Term::Call(_)) {
            for hypothesis in &self.hypotheses {
                found.extend(alike(self.checker.terms, hypothesis.call, process)?.then_some(hypothesis));
            }
        }
        Ok(found)
    }

    /// What the enclosing recursions assume of a process.
    pub(super) fn assumed(&self, process: Process) -> Checked<Option<Formula>> {
        Ok(self.hypotheses_for(process)?.into_iter().map(|hypothesis| hypothesis.formula.clone()).reduce(Formula::and))
    }

    pub(super) fn hypothesis(&mut self, process: Process, goal: &Formula) -> Checked {
        let found = self.hypotheses_for(process)?;
        let usable = found.iter().filter(|hypothesis| hypothesis.since < self.prefixes);
        let known: Vec<_> = usable.map(|hypothesis| Premise::whole(hypothesis.formula.clone())).collect();
        match (found.len(), known.len()) {
            (0, _) => wrong("no enclosing `recursion` has a premise about this process"),
            (_, 0) => wrong("the body is not constructive: this call is reached before any event"),
            _ => self.entail(&known, goal),
        }
    }

    pub(super) fn equality(&mut self, step: &Derivation, other: Process) -> Checked {
        let terms = self.checker.terms;
        match step.rule {
            Rule::Direct if step.premises.is_empty() => return self.equal(step.process, other),
            Rule::Recursion => {}
            _ => return wrong("an equality is shown by `recursion`, or checked directly"),
        }
        let mut equations = Vec::new();
        for premise in if step.premises.is_empty() { std::slice::from_ref(step) } else { &step.premises } {
            let Claim::Equals(solution) = premise.claim else { return wrong("the premises must be equalities") };
            equations.push((premise.process, solution));
        }
        let mut concluded = false;
        for &(call, solution) in &equations {
            concluded |= alike(terms, call, step.process)? && alike(terms, solution, other)?;
        }
        if !concluded {
            return wrong("this equality is not among the premises");
        }
        for &(call, solution) in &equations {
            let body = self.substitute(self.body(call)?, &equations, Position::Unguarded, 0, &mut HashMap::new())?;
            self.step(&Derivation::equals(body, solution), body)?;
        }
        self.note("each body, with the right sides for the calls, equals its right side; each call follows an event");
        Ok(())
    }

    fn equal(&self, left: Process, right: Process) -> Checked {
        if alike(self.checker.terms, left, right)? {
            return Ok(());
        }
        match equivalence(self.checker.terms, left, right, None)? {
            Equivalence::Equal => Ok(()),
            Equivalence::Differ { trace, probabilities, .. } => {
                let [left, right] = *probabilities;
                Err(Stop::Wrong(
                    format!("the two sides give a trace the probabilities {left} and {right}"),
                    Some(trace),
                ))
            }
            Equivalence::Unknown { limit, .. } => Err(limit.into()),
            _ => wrong("the two sides could not be compared"),
        }
    }

    /// F(Q): a body with the solutions in place of the calls. Any call that is left stands for itself, as a constant.
    fn substitute(
        &self,
        process: Process,
        equations: &[(Process, Process)],
        position: Position,
        depth: usize,
        known: &mut HashMap<(Process, Position), Process>,
    ) -> Checked<Process> {
        let terms = self.checker.terms;
        terms.budget().states(known.len())?;
        if let Some(&(_, solution)) = equations.iter().find(|equation| equation.0 == process) {
            let name = terms.describe(process);
            return match position {
                Position::Guarded => Ok(solution),
                Position::Unguarded => {
                    wrong(format!("the body is not constructive: it reaches {name} before any event"))
                }
                Position::Destroyed => {
                    wrong(format!("the body is not constructive: {name} lies under hiding or an internal step"))
                }
            };
        }
        let term = terms.term(process);
        let foreign =
            terms.same_recursion(process, process) && !equations.iter().any(|e| terms.same_recursion(e.0, process));
        if foreign || depth > MAX_DEPTH {
            return Ok(process);
        }
        if let Some(&image) = known.get(&(process, position)) {
            return Ok(image);
        }
        known.insert((process, position), process);
        let inner = match &term {
            _ if position == Position::Destroyed => position,
            Term::Prefix(..) => Position::Guarded,
            Term::Sequence(first, _) if starts_with_event(terms, *first)? => Position::Guarded,
            Term::Parallel(how, _) if !matches!(**how, Synchronisation::Linked(..)) => position,
            Term::Call(_) | Term::Choice(_) | Term::External(_) | Term::General(..) => position,
            Term::Sequence(..) | Term::Interleave(_) | Term::Rename(..) => position,
            _ => Position::Destroyed,
        };
        let parts = if let Term::Call(_) = term { vec![terms.unfold(process)?] } else { term.operands() };
        let images: Vec<_> = parts
            .iter()
            .map(|&part| self.substitute(part, equations, inner, depth + 1, known))
            .collect::<Checked<_>>()?;
        let image = match term {
            _ if images == parts => process,
            Term::Call(_) => images[0],
            _ => {
                let mut images = images.into_iter();
                terms.make(term.map(|part| images.next().unwrap_or(part)))
            }
        };
        known.insert((process, position), image);
        Ok(image)
    }
}
