//! The tables of quantities and of relations. The names of the quantities are also known to the parser.

use pcsp_question::{Cost, Optimum, Total};

use super::Eval;
use super::doubt::Topic;
use super::enclosed::from_span;
use crate::prelude::*;

/// One way to write a quantity or a relation.
pub(crate) struct Usage<T = Quantity> {
    pub name: &'static str,
    /// As the documentation writes them. `P`, `Q` and `T` are processes, and a `sat` is required where one is shown.
    pub parameters: &'static [&'static str],
    build: Build<T>,
}

pub(crate) const SAT: &str = "P sat f";
pub(crate) const GIVEN: &str = "P sat f given g";

type Build<T> = fn(&Arguments) -> Result<T>;

const fn usage<T>(name: &'static str, parameters: &'static [&'static str], build: Build<T>) -> Usage<T> {
    Usage { name, parameters, build }
}

pub(crate) static USAGES: &[Usage] = &[
    usage("prob", &["P", "<a, b>"], |a| Ok(Quantity::Prefix(a.process(0)?, a.trace(1)?))),
    usage("prob", &[SAT], |a| Ok(Quantity::Probability(Scheduler::Any, a.property()?))),
    usage("prob", &[GIVEN], |a| Ok(Quantity::Given(a.property()?, a.condition()?))),
    usage("pmin", &[SAT], |a| Ok(Quantity::Probability(Scheduler::Min, a.property()?))),
    usage("pmax", &[SAT], |a| Ok(Quantity::Probability(Scheduler::Max, a.property()?))),
    usage("risk", &[SAT], |a| Ok(Quantity::Risk(a.property()?))),
    usage("offered", &[SAT, "<a, b>"], |a| Ok(Quantity::Offered(a.property()?, a.trace(1)?, Vec::new()))),
    usage("offered", &[SAT, "<a>", "<b, c>"], |a| Ok(Quantity::Offered(a.property()?, a.trace(1)?, a.trace(2)?))),
    usage("expect", &["P", "A", "B"], |a| Ok(Quantity::Expect(Scheduler::Any, total(a)?))),
    usage("emin", &["P", "A", "B"], |a| Ok(Quantity::Expect(Scheduler::Min, total(a)?))),
    usage("emax", &["P", "A", "B"], |a| Ok(Quantity::Expect(Scheduler::Max, total(a)?))),
    usage("quantile", &["P", "A", "B", "q"], |a| Ok(Quantity::Quantile(total(a)?, a.get(3, Eval::rational)?))),
    usage("histogram", &["P", "A", "B"], |a| Ok(Quantity::Histogram(total(a)?))),
    usage("frequency", &["P", "A"], |a| Ok(Quantity::Frequency(a.process(0)?.into(), a.cost(1)?, None))),
    usage("frequency", &["P", "A", "B"], |a| {
        Ok(Quantity::Frequency(a.process(0)?.into(), a.cost(1)?, Some(a.awaited(2)?)))
    }),
    usage("fmin", &["P", "A"], |a| Ok(Quantity::OptimalFrequency(Optimum::Min, a.process(0)?.into(), a.cost(1)?))),
    usage("fmax", &["P", "A"], |a| Ok(Quantity::OptimalFrequency(Optimum::Max, a.process(0)?.into(), a.cost(1)?))),
    usage("d", &["P", "Q"], |a| distance(Metric::D, a)),
    usage("d'", &["P", "Q"], |a| distance(Metric::DPrime, a)),
    usage("delta", &["P", "Q"], |a| distance(Metric::Delta, a)),
    usage("delta'", &["P", "Q"], |a| distance(Metric::DeltaPrime, a)),
    usage("lipschitz", &["P"], |a| Ok(Quantity::Lipschitz(a.process(0)?))),
    usage("passes", EXPERIMENT, |a| Ok(Quantity::Passes(experiment(a)?))),
    usage("distance", &["P", "Q"], |a| Ok(Quantity::BisimulationDistance(a.process(0)?, a.process(1)?, Rat::ONE))),
    usage("distance", &["P", "Q", "discount"], |a| {
        Ok(Quantity::BisimulationDistance(a.process(0)?, a.process(1)?, a.get(2, Eval::rational)?))
    }),
    usage("bpts", &["P"], |a| Ok(Quantity::Bundles(a.process(0)?, 1))),
    usage("bpts", &["P", "n"], |a| Ok(Quantity::Bundles(a.process(0)?, a.get(1, Eval::natural)?))),
];

/// What an `assert` may call, unless the script gives the name a meaning of its own.
pub(crate) static RELATIONS: &[Usage<Assertion>] = &[
    usage("bisimilar", &["P", "Q"], |a| Ok(Assertion::Bisimilar(a.process(0)?, a.process(1)?, None))),
    usage("bisimilar", &["P", "Q", "H"], |a| {
        Ok(Assertion::Bisimilar(a.process(0)?, a.process(1)?, Some(a.events(2)?)))
    }),
    usage("may", EXPERIMENT, |a| Ok(Assertion::May(experiment(a)?))),
    usage("must", EXPERIMENT, |a| Ok(Assertion::Must(experiment(a)?))),
    usage("below", &["P", "Q", "H", "n"], |a| {
        Ok(Assertion::Below(a.process(0)?, a.process(1)?, a.events(2)?, a.get(3, Eval::natural)?))
    }),
    usage("below", &["P", "Q", "Tests", "H", "ok"], |a| {
        let tests = a.get(2, |eval, tests| eval.list(tests)?.iter().map(|test| eval.as_process(test)).collect())?;
        let suite = Suite { tests, internal: a.events(3)?, success: a.get(4, Eval::event)? };
        Ok(Assertion::BelowOnTests(a.process(0)?, a.process(1)?, suite))
    }),
];

const EXPERIMENT: &[&str] = &["P", "T", "H", "ok"];

fn experiment(a: &Arguments) -> Result<Experiment> {
    Ok(Experiment {
        process: a.process(0)?,
        test: a.process(1)?,
        internal: a.events(2)?,
        success: a.get(3, Eval::event)?,
    })
}

fn total(arguments: &Arguments) -> Result<Total> {
    let terminates = arguments.process(2).is_ok_and(|goal| goal == Process::SKIP);
    let goal = if terminates { None } else { Some(arguments.awaited(2)?) };
    Ok(Total { subject: arguments.process(0)?.into(), cost: arguments.cost(1)?, goal })
}

fn distance(metric: Metric, arguments: &Arguments) -> Result<Quantity> {
    Ok(Quantity::Distance(metric, arguments.process(0)?, arguments.process(1)?))
}

/// The arguments of a quantity or a relation, each evaluated as the kind that is asked for.
struct Arguments<'a> {
    eval: &'a Eval<'a>,
    written: &'a Application,
    frame: &'a Frame,
}

impl<'a> Arguments<'a> {
    fn get<T>(&self, index: usize, convert: impl Fn(&Eval<'a>, &Value) -> Result<T>) -> Result<T> {
        self.eval.get(self.written.arguments[index], &mut self.frame.clone(), convert)
    }

    fn process(&self, index: usize) -> Result<Process> {
        self.eval.process(self.written.arguments[index], &mut self.frame.clone())
    }

    fn trace(&self, index: usize) -> Result<Vec<Event>> {
        self.get(index, Eval::trace)
    }

    fn events(&self, index: usize) -> Result<EventSet> {
        self.get(index, Eval::loose_event_set)
    }

    fn cost(&self, index: usize) -> Result<Cost> {
        match self.eval.cost(self.written.arguments[index], &mut self.frame.clone())? {
            Cost::Count(events) => self.expected(index, events).map(Cost::Count),
            function => Ok(function),
        }
    }

    fn awaited(&self, index: usize) -> Result<EventSet> {
        self.expected(index, self.events(index)?)
    }

    /// Notes that the first argument is expected to perform the events of another.
    fn expected(&self, index: usize, events: EventSet) -> Result<EventSet> {
        let topic = Topic { site: self.written.arguments[index], events, is_wanted: true };
        self.eval.doubt(self.written.arguments[0], self.process(0)?, vec![topic], Vec::new());
        Ok(events)
    }

    /// What follows `given`.
    fn condition(&self) -> Result<Formula> {
        let condition = self.written.sat.and_then(|sat| sat.given).ok_or_else(|| Error::invalid("expected `given`"))?;
        self.eval.formula_about(self.written.arguments[0], self.process(0)?, condition, &mut self.frame.clone())
    }

    /// The first argument, with what follows `sat`.
    fn property(&self) -> Result<Property> {
        match (self.written.arguments.first(), self.written.sat) {
            (Some(&process), Some(sat)) => self.eval.property(process, sat, &mut self.frame.clone()),
            _ => Err(Error::invalid("expected `P sat f`")),
        }
    }
}

impl Eval<'_> {
    pub(super) fn applied<T>(&self, table: &[Usage<T>], written: &Application, frame: &Frame) -> Result<T> {
        (table[written.usage].build)(&Arguments { eval: self, written, frame })
    }

    /// A quantity that is used as a number.
    pub(super) fn quantity_value(&self, id: Id, written: &Application, frame: &Frame) -> Result<Value> {
        let ask = self.ask.ok_or_else(|| {
            Error::unsupported("a quantity can be used as a number only while `pcsp check` evaluates its statement")
                .hint("to use it within a process, pass it as an argument")
        })?;
        Ok(from_span((&ask(self.program.places[id], self.applied(USAGES, written, frame)?)?[0]).into()))
    }
}
