//! Statements, evaluated to what they ask.

use super::Eval;
use super::formula::Reading;
use super::quantities::{RELATIONS, USAGES};
use crate::prelude::*;

impl Eval<'_> {
    pub(crate) fn statement(&self, plan: &Plan) -> Result<Question> {
        self.machine.take_doubts();
        Ok(match plan {
            Plan::Query(number) => match self.quantity(*number)? {
                Some(quantity) => Question::Query(quantity),
                None => Question::Number(self.get(*number, &mut Frame::default(), Self::enclosure)?),
            },
            Plan::Assert(negated, claim) => Question::Assert { negated: *negated, assertion: self.assertion(claim)? },
            Plan::Print(value) => {
                let value = self.value(*value, &mut Frame::default())?;
                // A long range reads better as it was written.
                let is_range = super::set::intervals(&value).is_some() || matches!(value, Value::Enclosed(_));
                Question::Print(self.show(&if is_range { value } else { self.settle(&value)? }))
            }
        })
    }

    /// What code asks for, if it is just a quantity.
    fn quantity(&self, id: Id) -> Result<Option<Quantity>> {
        let Code::Quantity(application) = &self.program.code[id] else { return Ok(None) };
        self.applied(USAGES, application, &Frame::default()).map(Some)
    }

    fn depth(&self, depth: Option<Id>, frame: &mut Frame) -> Result<Option<u64>> {
        depth.map(|depth| self.get(depth, frame, Self::natural)).transpose()
    }

    pub(super) fn property(&self, process: Id, sat: Sat, frame: &mut Frame) -> Result<Property> {
        let subject = self.process(process, frame)?;
        let formula = self.formula_about(process, subject, sat.formula, frame)?;
        Ok(Property { subject: subject.into(), formula, depth: self.depth(sat.depth, frame)? })
    }

    /// `written` is the code of the process.
    pub(super) fn formula_about(
        &self,
        written: Id,
        process: Process,
        formula: Id,
        frame: &mut Frame,
    ) -> Result<Formula> {
        let mut reading = Reading::default();
        let formula = self.formula(formula, frame, &mut reading)?;
        self.doubt(written, process, reading.topics, reading.premises);
        Ok(formula)
    }

    fn derivation(&self, step: &Step, frame: &mut Frame) -> Result<Derivation> {
        let process = self.process(step.process, frame)?;
        let claim = match step.is_equality {
            true => Derivation::equals(process, self.process(step.right, frame)?),
            false => Derivation::sat(process, self.formula(step.right, frame, &mut Reading::default())?),
        };
        let (mut premises, mut families) = (Vec::new(), Vec::new());
        for premise in &step.premises {
            let (outer, last) = premise.over.split_at(premise.over.len().saturating_sub(1));
            self.each(outer, frame, &mut |frame| {
                if let [Qualifier::Generator(Pattern::Bind(slot), source)] = *last
                    && let Some(&[(lowest, i64::MAX)]) = super::set::intervals(&self.value(source, frame)?).as_deref()
                {
                    if !premise.is_equality || lowest == i64::MIN {
                        let error =
                            Error::unsupported("infinitely many premises must be equalities, over a set `{k..}`");
                        return self.at(source, Err(error.hint("write `forall n : {0..} @ P(n) === Q(n)`")));
                    }
                    families.push(self.family(premise, slot, lowest, frame)?);
                    return self.room_for(families.len());
                }
                self.each(last, frame, &mut |frame| {
                    premises.push(self.derivation(premise, frame)?);
                    self.room_for(premises.len())
                })
            })?;
        }
        Ok(claim.by(step.rule, premises).with_families(families))
    }

    fn assertion(&self, claim: &Claim) -> Result<Assertion> {
        let (frame, process) = (&mut Frame::default(), |id| self.process(id, &mut Frame::default()));
        Ok(match *claim {
            Claim::Derived(ref step) => {
                let events = self
                    .list(&self.all_events())
                    .map_err(|error| error.hint("a derivation needs finitely many events"))?;
                let alphabet = events.iter().map(|event| self.event(event)).collect::<Result<_>>()?;
                Assertion::Derived(self.derivation(step, frame)?, alphabet)
            }
            Claim::Sat(process, sat) => Assertion::Sat(self.property(process, sat, frame)?),
            Claim::Compare(left, relation, right) => {
                let quantity = self.quantity(left)?.ok_or_else(|| Error::invalid("expected a quantity"))?;
                Assertion::Compare(quantity, relation, self.get(right, frame, Self::rational)?)
            }
            Claim::Equal(left, right, depth) => {
                Assertion::Equal(process(left)?, process(right)?, self.depth(depth, frame)?)
            }
            Claim::TraceRefinement(left, right) => {
                Assertion::TraceRefinement { specification: process(left)?, implementation: process(right)?.into() }
            }
            Claim::Refinement(left, right, semantics) => Assertion::Refinement {
                specification: process(left)?.into(),
                implementation: process(right)?.into(),
                semantics,
            },
            Claim::Deterministic(of, model) => Assertion::Deterministic(process(of)?.into(), model),
            Claim::DeadlockFree(of, model, verdicts) => Assertion::DeadlockFree(process(of)?.into(), model, verdicts),
            Claim::DivergenceFree(of) => Assertion::DivergenceFree(process(of)?.into()),
            Claim::HasTrace(of, trace, having) => {
                Assertion::HasTrace(process(of)?.into(), self.get(trace, frame, Self::trace)?, having)
            }
            Claim::Related(ref application) => self.applied(RELATIONS, application, frame)?,
            Claim::Boolean(test) => Assertion::Boolean(self.get(test, frame, Self::boolean)?),
            Claim::Unsupported(ref what) => {
                return Err(Error::unsupported(format!("{what} is not supported"))
                    .hint("a property takes the model `[F]` or `[FD]`, and divergence only `[FD]`; docs/fdr.md lists the assertions"));
            }
        })
    }
}

impl Eval<'_> {
    /// The value of a top-level definition that `--param` names.
    pub(crate) fn parameter(&self, name: &str) -> Result<Rat> {
        let def = *self.program.constants.get(name).ok_or_else(|| {
            Error::invalid(format!("--param needs a top-level constant, and the script has none called `{name}`"))
                .hint(format!("define it with its usual value, as in `{name} = 0.1`"))
        })?;
        let value = self.reference(def, &Frame::default()).and_then(|value| self.rational(&value));
        value.map_err(|error| {
            self.program.defs[def].place.into_iter().fold(error.hint("a parameter is a number"), Error::at)
        })
    }
}
