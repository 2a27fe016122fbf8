//! Sending each kind of statement to the engine that answers it.

use pcsp_automaton::{Keeping, Kept};
use pcsp_base::{Bounds, Span};
use pcsp_bisimulation::{Difference, below, below_on_tests, bisimilar, passes, passing_range, weakly_bisimilar};
use pcsp_fixpoint::{Contraction, Equivalence, distance, equivalence};
use pcsp_measure::{Enclosure, Error, Event, Limit, Result, Terms};
use pcsp_model::Label;
use pcsp_question::{
    Answer, Assertion, Cost, Experiment, Model, Moment, Property, Quantity, Question, Refusal, Refusals, Run,
    Semantics, Shape, Status, Subject,
};
use pcsp_sat::{Checker, Counterexample, Proof, Verdict};

use crate::settings::Settings;

pub(crate) struct Answerer<'a, 't> {
    terms: &'t Terms,
    checker: Checker<'t>,
    kept: &'a mut Kept<'t>,
    approximate: bool,
    epsilon: f64,
    outcome: &'a mut Answer,
    /// The limit that left the statement open.
    limit: Option<Limit>,
}

impl<'a, 't> Answerer<'a, 't> {
    pub fn new(terms: &'t Terms, kept: &'a mut Kept<'t>, settings: &Settings, outcome: &'a mut Answer) -> Self {
        // The margin is for rounding the ends outward when they are printed.
        let (approximate, epsilon) = (settings.approximate, settings.epsilon * 0.99);
        let checker = Checker::new(terms).approximate(approximate).epsilon(epsilon);
        Self { terms, checker, kept, approximate, epsilon, outcome, limit: None }
    }

    pub fn statement(mut self, statement: Question) -> Result<()> {
        let advice = advice(&statement, self.approximate);
        let status = match statement {
            Question::Print(text) => {
                self.outcome.message = Some(text);
                Ok(Status::Value)
            }
            Question::Query(Quantity::Bundles(process, depth)) => {
                self.outcome.explanation = pcsp_generative::listing(self.terms, process, depth)?;
                Ok(Status::Value)
            }
            Question::Query(Quantity::Histogram(total)) => self.checker.histogram(&total).map(|histogram| {
                self.outcome.histogram = Some(histogram);
                Status::Value
            }),
            Question::Number(value) => {
                let status = value.limit().map_or(Status::Value, |_| Status::Unknown);
                self.record(value);
                Ok(status)
            }
            Question::Query(quantity) => {
                self.quantity(quantity).map(|value| value.limit().map_or(Status::Value, |_| Status::Unknown))
            }
            Question::Assert { negated, assertion } => {
                self.assertion(assertion).map(|status| if negated { status.negated() } else { status })
            }
        };
        self.outcome.states = self.outcome.states.or(Some(self.checker.states()).filter(|&states| states > 0));
        self.outcome.explanation.extend(self.checker.take_notes());
        let limit = match &status {
            Err(Error::Limit(limit)) => Some((**limit).clone()),
            _ => self.limit.take(),
        };
        let was_limited = limit.is_some();
        if let (Some(advice), Some(limit @ (Limit::States(_) | Limit::Time | Limit::TimeEach | Limit::Memory(_)))) =
            (advice, limit)
            && matches!(status, Ok(Status::Unknown) | Err(_))
        {
            let message = self.outcome.message.take().unwrap_or_else(|| limit.to_string());
            self.outcome.message = Some(format!("{message}, or {advice}"));
            return Ok(());
        }
        self.outcome.status = status?;
        if self.outcome.status == Status::Holds {
            self.outcome.message.take_if(|_| was_limited);
            self.outcome.witness = self.outcome.counterexample.take().map(|run| run.trace);
        }
        Ok(())
    }

    fn quantity(&mut self, quantity: Quantity) -> Result<Enclosure> {
        self.outcome.exact_ends = false;
        let value = match quantity {
            Quantity::Prefix(process, trace) => {
                let (value, states) = self.checker.prefix(process, &trace)?;
                self.outcome.states = Some(states);
                value
            }
            Quantity::Probability(scheduler, Property { subject, formula, depth }) => {
                self.outcome.exact_ends = depth.is_some() && !self.approximate;
                self.checker.probability(subject, &formula, scheduler, depth)?
            }
            Quantity::Risk(Property { subject, formula, depth }) => {
                let (value, witness) = self.checker.risk(subject.process()?, &formula, depth)?;
                self.outcome.witness = witness.map(|trace| self.names(&trace));
                value
            }
            Quantity::Offered(Property { subject, formula, depth }, stem, cycle) => {
                self.outcome.exact_ends = depth.is_some() && !self.approximate;
                self.checker.offered(subject.process()?, &formula, &stem, &cycle, depth)?
            }
            Quantity::Given(property, condition) => {
                self.outcome.exact_ends = property.depth.is_some() && !self.approximate;
                self.checker.given(&property, &condition)?
            }
            Quantity::Expect(scheduler, total) => self.checker.mean(&total, scheduler)?,
            Quantity::Accumulated(..) => self.checker.each(&quantity)?.swap_remove(0),
            Quantity::Each(quantity) => {
                let each = self.checker.each(&quantity)?;
                let range = each.iter().map(Span::from).reduce(|a, b| a.hull(&b)).and_then(|range| range.enclosure());
                let limit = each.iter().find_map(|value| value.limit().cloned());
                (self.outcome.exact_ends, self.outcome.each) = (each.iter().all(Enclosure::is_exact), each);
                range.ok_or(Limit::Unresolved)?.limited(limit)
            }
            Quantity::Quantile(total, least) => self.checker.quantile(&total, &least)?,
            Quantity::Frequency(subject, cost, per) => self.checker.rate(&subject, &cost, per)?,
            Quantity::OptimalFrequency(optimum, subject, cost) => {
                self.checker.optimal_rate(&subject, &cost, optimum)?
            }
            Quantity::Final(subject) => self.checker.finals(&subject, self.outcome)?,
            Quantity::Distance(metric, left, right) => distance(self.terms, metric, left, right, self.epsilon)?,
            Quantity::Lipschitz(process) => Contraction::of(self.terms, process)?.lipschitz()?,
            Quantity::Passes(experiment) => passes(self.terms, experiment)?.into(),
            Quantity::BisimulationDistance(left, right, discount) => {
                Bounds::exact(pcsp_bisimulation::distance(self.terms, left, right, &discount)?).into()
            }
            Quantity::Bundles(..) | Quantity::Histogram(_) => {
                let name = if let Quantity::Bundles(..) = quantity { "bpts" } else { "histogram" };
                return Err(
                    Error::invalid(format!("`{name}` gives a listing, which cannot be compared")).hint("use `query`")
                );
            }
        };
        self.record(value.clone());
        Ok(value)
    }

    fn record(&mut self, value: Enclosure) {
        self.outcome.exact_ends &= value.limit().is_none();
        self.outcome.message = value.limit().map(ToString::to_string);
        self.limit = value.limit().cloned();
        self.outcome.value = Some(value);
    }

    fn assertion(&mut self, assertion: Assertion) -> Result<Status> {
        let terms = self.terms;
        Ok(match assertion {
            Assertion::Boolean(value) => decided(value),
            Assertion::Derived(derivation, alphabet) => self.proof(self.checker.derive(&derivation, &alphabet)?),
            Assertion::Compare(quantity, comparison, bound) => Span::from(&self.quantity(quantity)?)
                .compare(comparison, &bound.into())
                .map_or_else(|| self.open("the enclosure does not settle the comparison"), decided),
            Assertion::Equal(left, right, depth) => self.equivalence(equivalence(terms, left, right, depth)?),
            Assertion::Bisimilar(left, right, None) => self.related(bisimilar(terms, left, right)?),
            Assertion::Bisimilar(left, right, Some(internal)) => {
                self.related(weakly_bisimilar(terms, left, right, internal)?)
            }
            Assertion::Below(left, right, internal, depth) => self.related(below(terms, left, right, internal, depth)?),
            Assertion::BelowOnTests(left, right, suite) => self.related(below_on_tests(terms, left, right, &suite)?),
            Assertion::Achieves(goal) => self.checker.achieves(goal, self.outcome)?,
            Assertion::SilentlyBisimilar(pairs, time) => {
                let (difference, states) = pcsp_bisimulation::silently_bisimilar(terms, pairs, time)?;
                (self.outcome.states, self.outcome.message) = (Some(states), difference.map(|lines| lines.concat()));
                decided(self.outcome.message.is_none())
            }
            Assertion::May(experiment) => decided(!self.tested(experiment)?.upper.is_zero()),
            Assertion::Must(experiment) => decided(self.tested(experiment)?.lower.is_one()),
            Assertion::Sat(Property { subject, formula, depth }) => {
                self.outcome.exact_ends = depth.is_some();
                self.verdict(self.checker.sat(subject, &formula, depth)?)
            }
            Assertion::TraceRefinement { specification, implementation } => {
                self.shared(|checker, kept| Ok((checker.traces_within(kept, specification, &implementation)?, None)))?
            }
            Assertion::Refinement { specification, implementation, semantics } => self.shared(|checker, kept| {
                Ok((checker.refinement(kept, &specification, &implementation, semantics)?, None))
            })?,
            Assertion::Deterministic(process, model) => {
                self.shared(|checker, kept| checker.determinism(kept, &process, model))?
            }
            Assertion::DeadlockFree(process, model, verdicts) => {
                self.shared(|checker, kept| checker.deadlock(kept, &process, model, verdicts))?
            }
            Assertion::DivergenceFree(process) => {
                self.shared(|checker, kept| Ok((checker.never_diverges(kept, &process)?, None)))?
            }
            Assertion::HasTrace(process, trace, having) => {
                self.shared(|checker, kept| checker.having(kept, &process, &trace, having))?
            }
        })
    }

    /// One of FDR's assertions, on the automata that they share. Its verdict may come with a note.
    fn shared(
        &mut self,
        ask: impl FnOnce(&Checker<'t>, &mut Kept<'t>) -> Result<(Verdict, Option<String>)>,
    ) -> Result<Status> {
        let (verdict, note) = ask(&self.checker, self.kept)?;
        self.outcome.explanation.extend(note);
        Ok(self.verdict(verdict))
    }

    /// Leaves an assertion open for this reason, unless a limit has given one.
    fn open(&mut self, reason: &str) -> Status {
        self.outcome.message.get_or_insert_with(|| reason.to_owned());
        Status::Unknown
    }

    fn related(&mut self, difference: Difference) -> Status {
        let Some(lines) = difference else { return Status::Holds };
        self.outcome.explanation = lines;
        Status::Fails
    }

    fn tested(&mut self, experiment: Experiment) -> Result<Bounds> {
        let range = passing_range(self.terms, experiment)?;
        self.outcome.explanation = vec![match range.is_exact() {
            true => format!("it passes with probability {}", range.lower),
            false => format!("it passes with probability from {} to {}, by the scheduler", range.lower, range.upper),
        }];
        Ok(range)
    }

    fn verdict(&mut self, verdict: Verdict) -> Status {
        match verdict {
            Verdict::Holds => Status::Holds,
            Verdict::Fails(counterexample) => {
                self.outcome.counterexample = counterexample.map(|found| self.run(*found));
                Status::Fails
            }
            Verdict::Unknown(bounds) => {
                self.record(bounds);
                self.open("it is neither guaranteed nor refuted at this depth")
            }
            _ => Status::Unknown,
        }
    }

    fn proof(&mut self, proof: Proof) -> Status {
        self.outcome.explanation = proof.tree;
        let Some(objection) = proof.objection else { return Status::Holds };
        self.outcome.message = Some(objection.to_string());
        self.outcome.counterexample = objection.trace.map(|trace| Run::new(self.names(&trace), Vec::new()));
        if objection.limit.is_some() { Status::Unknown } else { Status::Fails }
    }

    fn equivalence(&mut self, equivalence: Equivalence) -> Status {
        match equivalence {
            Equivalence::Equal => Status::Holds,
            Equivalence::Differ { trace, probabilities, .. } => {
                self.outcome.counterexample = Some(Run::new(self.names(&trace), probabilities.to_vec()));
                Status::Fails
            }
            Equivalence::Unknown { agree, limit } => {
                self.outcome.message = Some(format!("they agree on all traces up to length {agree}, and then {limit}"));
                self.limit = Some(limit);
                Status::Unknown
            }
            _ => Status::Unknown,
        }
    }

    fn names(&self, events: &[Event]) -> Vec<String> {
        events.iter().map(|&event| self.terms.name(event).to_string()).collect()
    }

    fn run(&self, found: Counterexample) -> Run {
        let moves = |events: &[Event]| events.iter().map(|&event| Label::from(event).name(self.terms)).collect();
        let moment = |found: &pcsp_sat::Moment| {
            let mut moment = Moment::default();
            moment.event = (found.event != Event::TAU).then(|| self.terms.name(found.event).to_string());
            moment.hidden = found.label == Event::TAU;
            moment.components = found.components.clone();
            moment.alternatives = moves(&found.alternatives);
            moment
        };
        let mut run = Run::new(self.names(&found.trace), vec![found.probability]);
        run.cycle = self.names(&found.cycle);
        run.moments = found.moments.iter().map(moment).collect();
        run.waiting = found.waiting.iter().map(|events| moves(events)).collect();
        run.refusal = found.refusal.map(|(refused, offered)| {
            let mut refusal = Refusal::default();
            (refusal.refused, refusal.offered) = (self.names(&refused), self.names(&offered));
            refusal
        });
        run.rests = found.rests.iter().map(|(position, offered)| (*position, self.names(offered))).collect();
        (run.states, run.idle, run.recurring) = (found.states, found.idle, self.names(&found.recurring));
        run.starved = found.starved.iter().map(|&set| self.terms.show_set(set)).collect();
        (run.forbidden, run.culprits) = (found.forbidden, found.culprits);
        (run.components, run.stem, run.diverges) = (found.components, found.stem, found.diverges);
        run
    }
}

/// What compressions must keep for a statement. Those that read terms, or need no states, do without them.
pub(crate) fn keeping(statement: &Question) -> Option<Keeping> {
    if let Some(quantity) = statement.quantity() {
        return quantity.explored().map(|_| Keeping::Probabilities);
    }
    let Question::Assert { assertion, .. } = statement else { return None };
    match assertion {
        Assertion::Sat(_) => Some(Keeping::Probabilities),
        Assertion::TraceRefinement { .. } => Some(Keeping::Traces),
        Assertion::Refinement { semantics, .. } if semantics.refusals != Refusals::Failures => {
            Some(Keeping::Possibilities)
        }
        Assertion::Refinement { semantics: Semantics { divergences: false, .. }, .. }
        | Assertion::Deterministic(_, Model::Failures)
        | Assertion::DeadlockFree(_, Model::Failures, _) => Some(Keeping::StableFailures),
        Assertion::Refinement { .. }
        | Assertion::Deterministic(..)
        | Assertion::DeadlockFree(..)
        | Assertion::DivergenceFree(..)
        | Assertion::HasTrace(..) => Some(Keeping::Failures),
        _ => None,
    }
}

/// Another way to ask, for a statement that runs out of states, time or memory.
fn advice(statement: &Question, approximate: bool) -> Option<&'static str> {
    const DEPTH: &str = "add `depth n` to look at the first n positions only";
    if let Question::Assert { assertion, .. } = statement
        && let Assertion::Sat(Property { depth: None, .. }) | Assertion::Equal(.., None) = assertion
    {
        return Some(DEPTH);
    }
    match statement.quantity()? {
        Quantity::Probability(_, Property { subject: Subject::Process(_), depth: None, formula })
        | Quantity::Offered(Property { depth: None, formula, .. }, ..)
            if !formula.is_bounded() && !matches!(*formula.unsigned().1.0, Shape::Deadline(..)) =>
        {
            Some(match approximate {
                true => "raise --epsilon, or add `depth n` to look at the first n positions only",
                false => "use --approx, which stops once the bounds are close, or add `depth n`",
            })
        }
        Quantity::Risk(Property { depth: None, .. }) => Some(DEPTH),
        Quantity::Frequency(_, Cost::Count(_), None) if !approximate => {
            Some("use --approx, which stops once the bounds are close")
        }
        _ => None,
    }
}

fn decided(holds: bool) -> Status {
    if holds { Status::Holds } else { Status::Fails }
}
