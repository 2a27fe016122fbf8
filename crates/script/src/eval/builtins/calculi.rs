//! The operators of the neighbouring calculi.

use pcsp_generative::{Criterion, Operator, Parallel, blend, reactive, restrict, stratified};

use super::builtin::{Again, Builtin, Unfold, data, deferred};
use super::data::relation;
use crate::eval::Eval;
use crate::prelude::*;

const fn calculus(name: &'static str, groups: &'static [usize], run: Unfold) -> Builtin {
    deferred(name, groups, run).addition().recursive()
}

pub(super) static TABLE: &[Builtin] = &[
    calculus("restrict", &[2], |e, a, again| {
        restrict(e.terms, e.as_process(&a[0])?, e.loose_event_set(&a[1])?, &first(a, again))
    }),
    calculus("stratified", &[2], |e, a, again| {
        stratified(e.terms, e.as_process(&a[0])?, e.loose_event_set(&a[1])?, &first(a, again))
    }),
    calculus("reactive", &[1], |e, a, again| reactive(e.terms, e.as_process(&a[0])?, &first(a, again))),
    calculus("bundles", &[3], |e, a, again| compose(e, Parallel::Bundles(&semigroup(e, &a[0])), a, again)),
    calculus("pccs", &[3], |e, a, again| compose(e, Parallel::Pccs(&semigroup(e, &a[0])), a, again)),
    calculus("apccs", &[6], |e, a, again| {
        let pairs: Vec<_> =
            relation(e, &a[2])?.iter().map(|(x, y)| Result::Ok((e.event(x)?, e.event(y)?))).collect::<Result<_>>()?;
        let (sigma, theta) = (weight(e, &a[0])?, weight(e, &a[1])?);
        compose(e, Parallel::Apccs { sigma, theta, pairs: &pairs, silent: e.event(&a[3])? }, a, again)
    }),
    calculus("apcsp", &[4], |e, a, again| {
        compose(e, Parallel::Apcsp { sigma: weight(e, &a[0])?, shared: e.loose_event_set(&a[1])? }, a, again)
    }),
    calculus("ptpa", &[3], |e, a, again| compose(e, Parallel::Ptpa { shared: e.loose_event_set(&a[0])? }, a, again)),
    calculus("pl", &[4], |e, a, again| {
        compose(e, Parallel::Pl { sigma: weight(e, &a[0])?, shared: e.loose_event_set(&a[1])? }, a, again)
    }),
    calculus("pacp", &[5], |e, a, again| {
        let (sigma, theta) = (weight(e, &a[0])?, weight(e, &a[1])?);
        compose(e, Parallel::Pacp { sigma, theta, semigroup: &semigroup(e, &a[2]) }, a, again)
    }),
    deferred("blend", &[3], |e, a, _| blend(e.terms, weight(e, &a[0])?, e.as_process(&a[1])?, e.as_process(&a[2])?))
        .addition(),
    calculus("repeat", &[2], |e, a, again| match e.natural(&a[1])? {
        0 => Ok(Process::SKIP),
        n => Ok(e.terms.sequence(e.as_process(&a[0])?, again(&[a[0].clone(), Value::Int(n as i64 - 1)])?)),
    }),
    calculus("forever", &[1], |e, a, again| Ok(e.terms.sequence(e.as_process(&a[0])?, again(a)?))),
    data("respectful", &[4], |e, a| judge(e, Criterion::Respectful, a)).addition(),
    data("stochastic", &[4], |e, a| judge(e, Criterion::Stochastic, a)).addition(),
];

fn weight(eval: &Eval, value: &Value) -> Result<Weight> {
    Ok(eval.terms.weight(eval.rational(value)?))
}

/// The same call with another first argument.
fn first<'a>(arguments: &'a [Value], again: Again<'a>) -> impl Fn(Process) -> Result<Process> + 'a {
    move |process| again(&[Value::Process(process)].into_iter().chain(arguments[1..].iter().cloned()).collect_vec())
}

fn semigroup<'a>(eval: &'a Eval, function: &'a Value) -> impl Fn(Event, Event) -> Result<Event> + 'a {
    move |a, b| {
        eval.event(&eval.apply(function, &[a, b].into_iter().filter_map(|event| eval.value_of(event)).collect_vec())?)
    }
}

/// A parallel operator, whose operands are its last two arguments.
fn compose(eval: &Eval, operator: Parallel, arguments: &[Value], again: Again) -> Result<Process> {
    let (parameters, operands) = arguments.split_at(arguments.len() - 2);
    let again = |left, right| again(&[parameters, &[Value::Process(left), Value::Process(right)]].concat());
    operator.compose(eval.terms, eval.as_process(&operands[0])?, eval.as_process(&operands[1])?, &again)
}

fn judge(eval: &Eval, criterion: Criterion, arguments: &[Value]) -> Result<Value> {
    let operator = Operator {
        apply: &|left, right| {
            eval.as_process(&eval.apply(&arguments[0], &[Value::Process(left), Value::Process(right)])?)
        },
        semigroup: &semigroup(eval, &arguments[1]),
        classes: &|processes| (eval.machine.classes)(eval.terms, processes),
    };
    let (left, right) = (eval.as_process(&arguments[2])?, eval.as_process(&arguments[3])?);
    operator.meets(eval.terms, criterion, left, right).map(Value::Bool)
}
