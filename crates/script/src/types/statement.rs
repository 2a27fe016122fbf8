//! Statements, and the formulas in them.

use super::Checker;
use super::table::{ATOM, COST, Classes, EVENTS, Head};
use crate::code::Form;
use crate::eval::quantities::{GIVEN, RELATIONS, SAT, USAGES};
use crate::prelude::*;

impl Checker<'_> {
    fn number(&mut self, id: Id) {
        self.check_is(id, Head::Number, self.program.places[id]);
    }

    fn classed(&mut self, id: Id, classes: Classes, origin: Place) {
        let ty = self.infer(id);
        self.require(ty, classes, origin, self.program.places[id]);
    }

    fn trace_of(&mut self, id: Id, origin: Place) {
        let member = self.members(id, Head::Sequence, origin);
        if self.table.head(member) != Head::Proc {
            let event = self.table.make(Head::Event, [], origin);
            self.expect(event, member, self.program.places[id]);
        }
    }

    pub(super) fn plan(&mut self, plan: &Plan) {
        match plan {
            Plan::Query(number) => self.number(*number),
            Plan::Print(value) => _ = self.infer(*value),
            Plan::Assert(_, claim) => self.claim(claim),
        }
    }

    fn claim(&mut self, claim: &Claim) {
        match *claim {
            Claim::Derived(ref step) => self.derivation(step),
            Claim::Sat(process, sat) => {
                self.process(process);
                self.sat(sat);
            }
            Claim::Compare(left, _, right) => [left, right].into_iter().for_each(|side| self.number(side)),
            Claim::Equal(left, right, depth) => {
                [left, right].into_iter().for_each(|side| self.process(side));
                depth.into_iter().for_each(|depth| self.number(depth));
            }
            Claim::TraceRefinement(left, right) | Claim::Refinement(left, right, _) => {
                [left, right].into_iter().for_each(|side| self.process(side));
            }
            Claim::Deterministic(of, _) | Claim::DeadlockFree(of, ..) | Claim::DivergenceFree(of) => self.process(of),
            Claim::HasTrace(of, trace, _) => {
                self.process(of);
                self.trace_of(trace, self.program.places[trace]);
            }
            Claim::Related(ref application) => {
                let place = self.program.places[application.arguments[0]];
                self.arguments(RELATIONS[application.usage].parameters, application, place);
            }
            Claim::Boolean(test) => self.check_is(test, Head::Bool, self.program.places[test]),
            Claim::Unsupported(_) => {}
        }
    }

    fn derivation(&mut self, step: &Step) {
        self.qualifiers(&step.over, Head::Set, self.program.places[step.process]);
        self.process(step.process);
        if step.is_equality {
            self.process(step.right)
        } else {
            self.formula(step.right)
        }
        let budget = self.budget.clone();
        _ = budget.descend(|| {
            step.premises.iter().for_each(|premise| self.derivation(premise));
            Ok::<_, Limit>(())
        });
    }

    pub(super) fn quantity(&mut self, application: &Application, place: Place) {
        self.arguments(USAGES[application.usage].parameters, application, place);
    }

    fn arguments(&mut self, parameters: &[&str], application: &Application, place: Place) {
        for (&argument, &parameter) in application.arguments.iter().zip(parameters) {
            match parameter {
                "P" | "Q" | "T" | SAT | GIVEN => self.check_is(argument, Head::Proc, place),
                "A" => self.classed(argument, COST, place),
                "B" | "H" => self.classed(argument, EVENTS, place),
                "ok" => self.check_is(argument, Head::Event, place),
                "Tests" => {
                    let (member, process) =
                        (self.members(argument, Head::Set, place), self.table.make(Head::Proc, [], place));
                    self.expect(process, member, self.program.places[argument]);
                }
                _ if parameter.starts_with('<') => self.trace_of(argument, place),
                _ => self.check_is(argument, Head::Number, place),
            }
        }
        application.sat.into_iter().for_each(|sat| self.sat(sat));
    }

    fn sat(&mut self, sat: Sat) {
        [sat.formula].into_iter().chain(sat.given).for_each(|formula| self.formula(formula));
        sat.depth.into_iter().for_each(|depth| self.number(depth));
    }

    pub(super) fn formula(&mut self, id: Id) {
        let place = self.program.places[id];
        self.within(id, |checker| match checker.program.code[id] {
            Code::Deep(inner) => checker.formula(inner),
            Code::If(test, then, otherwise) => {
                checker.check_is(test, Head::Bool, place);
                [then, otherwise].into_iter().for_each(|branch| checker.formula(branch));
            }
            Code::Formula(ref form) => checker.form_of(form, place),
            _ => {}
        });
    }

    pub(super) fn form_of(&mut self, form: &Form, place: Place) {
        match *form {
            Form::Atom(value) => self.classed(value, ATOM, place),
            Form::Count(events) => self.classed(events, EVENTS, place),
            Form::Not(f) => self.formula(f),
            Form::All(ref all) | Form::Any(ref all) => all.iter().for_each(|&f| self.formula(f)),
            Form::Implies(f, g) | Form::Until(f, g) | Form::Unless(f, g) | Form::Before(f, g) => {
                [f, g].into_iter().for_each(|side| self.formula(side));
            }
            Form::Temporal(_, ref bound, f) => {
                bound.first().into_iter().for_each(|&n| self.check_is(n, Head::Number, place));
                bound.get(1).into_iter().for_each(|&cost| self.classed(cost, COST, place));
                self.formula(f);
            }
            Form::Quantified(_, ref over, f) => {
                self.qualifiers(over, Head::Set, place);
                self.formula(f);
            }
            Form::Linear(left, _, right) => {
                [left, right].into_iter().for_each(|side| self.check_is(side, Head::Number, place));
            }
            Form::Traces(process) => self.check_is(process, Head::Proc, place),
            Form::Holds(ref arguments) => {
                let [event, bool] = [Head::Event, Head::Bool].map(|head| self.table.make(head, [], place));
                let state = match arguments.get(1) {
                    Some(&start) => self.infer(start),
                    None => self.table.make(Head::Sequence, [event], place),
                };
                let test = self.table.make(Head::Function, [state, bool], place);
                let step = self.table.make(Head::Function, [state, event, state], place);
                arguments.iter().step_by(2).zip([test, step]).for_each(|(&function, ty)| self.check(function, ty));
            }
            Form::Spec(def, ref arguments) => {
                let spec = self.use_def(def, place);
                let parameters = self.shaped(spec, Head::Function, arguments.len() + 1, place);
                arguments.iter().zip(parameters).for_each(|(&argument, parameter)| self.check(argument, parameter));
            }
        }
    }
}
