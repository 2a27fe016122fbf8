//! The rules of section 8.1, one for each operator.

use super::entailment::Premise;
use super::kind::Need;
use super::prover::{Checked, Hypothesis, Prover, Stop, wrong};
use super::shape::{alike, operator, starts_with_event};
use crate::prelude::*;
use crate::progression::after_event;

/// The rule for a term's outermost operator.
fn rule_for(term: &Term) -> Option<Rule> {
    Some(match term {
        Term::Stop | Term::Skip | Term::Div => Rule::Stop,
        Term::Prefix(..) => Rule::Prefix,
        Term::Choice(_) | Term::Internal(_) => Rule::Choice,
        Term::External(_) => Rule::External,
        Term::General(..) => Rule::General,
        Term::Sequence(..) => Rule::Sequence,
        Term::Interleave(_) => Rule::Interleaving,
        Term::Parallel(how, _) => match **how {
            Synchronisation::Interface(EventSet::ALL) => Rule::Parallel,
            Synchronisation::Interface(EventSet::NONE) => Rule::Interleaving,
            Synchronisation::Alphabets(_) => Rule::Alphabetised,
            _ => return None,
        },
        _ => return None,
    })
}

const MIXED: &str = "an equality cannot be a premise of `sat`";

impl Prover<'_> {
    /// Checks a step. `subject` is its process, or that process's body in a recursion.
    pub(super) fn step(&mut self, step: &Derivation, subject: Process) -> Checked {
        let (terms, rule) = (self.checker.terms, self.choose(step, subject)?);
        let name = terms.describe(step.process);
        let name = if subject == step.process { name } else { format!("the body of {name}") };
        let claim = match &step.claim {
            Claim::Sat(formula) => format!("{name} sat {}", formula.show(terms)),
            Claim::Equals(other) => format!("{name} === {}", terms.describe(*other)),
        };
        self.begin(claim, rule)?;
        terms.budget().descend(|| match &step.claim {
            Claim::Equals(other) => self.equality(step, *other),
            Claim::Sat(_) if !step.families.is_empty() => wrong(MIXED),
            Claim::Sat(goal) if !goal.is_closed() => wrong("the rules are for safety formulas, and this is not one"),
            Claim::Sat(goal) => self.apply(rule, step, subject, goal),
        })?;
        self.open.pop();
        Ok(())
    }

    /// The rule of a step. `structure` stands for the one that fits the subject.
    fn choose(&self, step: &Derivation, subject: Process) -> Checked<Rule> {
        let terms = self.checker.terms;
        Ok(match step.rule {
            Rule::Structure if terms.is_unlisted(subject) => {
                return Err(Limit::Fixed("no rule covers a choice among infinitely many processes".into()).into());
            }
            Rule::Structure if subject == step.process && self.assumed(subject)?.is_some() => Rule::Hypothesis,
            Rule::Structure if subject == step.process && terms.recursive_call(subject).is_ok() => Rule::Direct,
            Rule::Structure => rule_for(&self.outermost(step, subject)?).unwrap_or(Rule::Direct),
            rule => rule,
        })
    }

    /// `structure` reads `a -> P ; Q` as `a -> (P ; Q)`, so that what the event earns is there for Q too.
    fn outermost(&self, step: &Derivation, subject: Process) -> Checked<Term> {
        let terms = self.checker.terms;
        let term = operator(terms, subject)?;
        if let Term::Sequence(first, second) = term
            && let Term::Prefix(event, rest) = terms.term(first)
            && step.rule == Rule::Structure
        {
            return Ok(Term::Prefix(event, terms.sequence(rest, second)));
        }
        Ok(term)
    }

    /// Checks `subject sat goal` by a rule.
    fn apply(&mut self, rule: Rule, step: &Derivation, subject: Process, goal: &Formula) -> Checked {
        let terms = self.checker.terms;
        if !step.premises.is_empty() && matches!(rule, Rule::Direct | Rule::Truth | Rule::Stop | Rule::Hypothesis) {
            return wrong("this rule takes no premises");
        }
        match rule {
            Rule::Direct => self.directly(subject, goal),
            Rule::Truth => self.entail(&[], goal),
            Rule::Recursion => self.recursion(step, goal),
            Rule::Hypothesis => self.hypothesis(subject, goal),
            Rule::Conjunction | Rule::Weakening => {
                let mut known = Vec::new();
                for premise in &step.premises {
                    if !alike(terms, premise.process, subject)? {
                        let other = terms.describe(premise.process);
                        return wrong(format!("the premise is about {other}, a different process"));
                    }
                    self.step(premise, if premise.process == step.process { subject } else { premise.process })?;
                    known.push(Premise::whole(formula(premise)?));
                }
                self.entail(&known, goal)
            }
            _ => self.take_apart(rule, step, subject, goal),
        }
    }

    /// Checks `subject sat goal` by the rule of its outermost operator.
    fn take_apart(&mut self, rule: Rule, step: &Derivation, subject: Process, goal: &Formula) -> Checked {
        let (terms, term) = (self.checker.terms, self.outermost(step, subject)?);
        if rule_for(&term) != Some(rule) {
            let apt =
                rule_for(&term).map_or("no rule covers its operator".to_owned(), |apt| format!("use `{}`", apt.name()));
            return wrong(format!("`{}` does not fit the process; {apt}", rule.name()));
        }
        self.allows(&[], goal)?;
        // These two have a meaning only for some operands.
        if matches!(term, Term::Interleave(_) | Term::General(..)) {
            self.glance(&[subject], Need::Meaning)?;
        }
        match term {
            Term::Skip => self.allows(&[Event::TICK], goal),
            Term::Prefix(event, then) => {
                self.allows(&[event], goal)?;
                let rest = goal.after(terms, event, &|process| after_event(terms, process, event))?;
                self.prefixes += 1;
                let known = self.operand(step, rule, then, &rest)?;
                self.prefixes -= 1;
                self.implies(&known, &rest).map_err(|stop| match stop {
                    Stop::Wrong(reason, Some(trace)) => Stop::Wrong(reason, Some([vec![event], trace].concat())),
                    other => other,
                })
            }
            Term::Parallel(ref how, _) if rule == Rule::Alphabetised => self.alphabetised(step, &term, how, goal),
            Term::Parallel(..) if rule == Rule::Parallel => {
                let known = self.operands(step, rule, &term, goal)?;
                self.entail(&known.into_iter().map(Premise::whole).collect_vec(), goal)
            }
            Term::Sequence(first, second) => {
                let (before, guards) = (self.operand(step, rule, first, goal)?, starts_with_event(terms, first)?);
                self.prefixes += usize::from(guards);
                let after = self.operand(step, rule, second, goal)?;
                self.prefixes -= usize::from(guards);
                self.add_up(&[before, after], goal)
            }
            _ if rule == Rule::Interleaving => {
                let known = self.operands(step, rule, &term, goal)?;
                self.add_up(&known, goal)
            }
            // A behaviour of any choice is a behaviour of one of its sides.
            _ => self.operands(step, rule, &term, goal)?.iter().try_for_each(|known| self.implies(known, goal)),
        }
    }

    fn operands(&mut self, step: &Derivation, rule: Rule, term: &Term, goal: &Formula) -> Checked<Vec<Formula>> {
        term.operands().into_iter().map(|operand| self.operand(step, rule, operand, goal)).collect()
    }

    /// Shows something of an operand, and returns it: its premise if the step has one, and otherwise `wanted`.
    fn operand(&mut self, step: &Derivation, rule: Rule, operand: Process, wanted: &Formula) -> Checked<Formula> {
        let terms = self.checker.terms;
        if let Some(premise) = self.premise_for(step, operand)? {
            self.step(premise, premise.process)?;
            return formula(premise);
        }
        let claim = match step.rule {
            Rule::Structure => Derivation::sat(operand, self.assumed(operand)?.unwrap_or_else(|| wanted.clone())),
            // The operands of `A [p] B [q] C` may be listed side by side.
            _ if rule == Rule::Choice && rule_for(&terms.term(operand)) == Some(rule) => {
                let nested = Derivation::sat(operand, wanted.clone()).by(rule, step.premises.clone());
                return self.step(&nested, operand).map(|()| wanted.clone());
            }
            _ if matches!(rule, Rule::Parallel | Rule::Alphabetised) => return Ok(Formula::constant(true)),
            _ => return wrong(format!("no premise is about {}", terms.describe(operand))),
        };
        let claim = claim.by(Rule::Structure, step.premises.clone());
        let leaf = matches!(self.choose(&claim, operand)?, Rule::Direct | Rule::Hypothesis | Rule::Stop);
        let claim = if leaf { claim.by(Rule::Structure, []) } else { claim };
        self.step(&claim, operand)?;
        formula(&claim)
    }

    fn premise_for<'d>(&self, step: &'d Derivation, operand: Process) -> Checked<Option<&'d Derivation>> {
        if let Some(same) = step.premises.iter().find(|premise| premise.process == operand) {
            return Ok(Some(same));
        }
        for premise in &step.premises {
            if alike(self.checker.terms, premise.process, operand)? {
                return Ok(Some(premise));
            }
        }
        Ok(None)
    }

    /// The recursion rule needs a predicate that is satisfiable and continuous, and a constructive body. A safety formula
    /// that holds of STOP is such a predicate.
    fn recursion(&mut self, step: &Derivation, goal: &Formula) -> Checked {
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
        let checked =
            "each formula is a safety formula that holds of STOP, and each hypothesis is used only after an event";
        self.note(checked);
        self.entail(&known, goal)
    }

    /// P sat R and Q sat T give R(u↾B) ∧ T(u↾C).
    fn alphabetised(&mut self, step: &Derivation, term: &Term, how: &Synchronisation, goal: &Formula) -> Checked {
        let Synchronisation::Alphabets(alphabets) = how else { return wrong("the operator has no alphabets") };
        let (terms, mut known) = (self.checker.terms, Vec::new());
        for (operand, &alphabet) in term.operands().into_iter().zip(alphabets.iter()) {
            known.push(Premise { formula: self.operand(step, Rule::Alphabetised, operand, goal)?, alphabet });
            // The operator refuses any other event, so a component that is not explored needs no such check.
            if self.premise_for(step, operand)?.is_some_and(|premise| premise.rule == Rule::Direct) {
                let inside = Formula::any([Formula::event(alphabet), Formula::skip(), Formula::stop()]).always();
                self.directly(operand, &inside).map_err(|stop| match stop {
                    Stop::Wrong(_, trace) => {
                        Stop::Wrong(format!("{} leaves its alphabet", terms.describe(operand)), trace)
                    }
                    other => other,
                })?;
            }
        }
        let anywhere =
            alphabets.iter().map(|&alphabet| Formula::event(alphabet)).chain([Formula::skip(), Formula::stop()]);
        known.push(Premise::whole(Formula::any(anywhere).always()));
        self.entail(&known, goal)
    }

    /// The body of a call whose recursion has a meaning.
    pub(super) fn body(&self, call: Process) -> Checked<Process> {
        let terms = self.checker.terms;
        let Ok(recursive) = terms.recursive_call(call) else {
            return wrong(format!("{} is not a call of a recursive definition", terms.describe(call)));
        };
        Contraction::of(terms, recursive)?.accept(terms)?;
        Ok(terms.unfold(recursive)?)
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
}

fn formula(premise: &Derivation) -> Checked<Formula> {
    match &premise.claim {
        Claim::Sat(formula) => Ok(formula.clone()),
        Claim::Equals(_) => wrong(MIXED),
    }
}
