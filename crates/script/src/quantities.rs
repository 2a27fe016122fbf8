//! The table of quantities. Their names are also in `pcsp_syntax::QUANTITIES`.

use pcsp_measure::Result;

use crate::eval::Arguments;
use crate::{Metric, Quantity, Scheduler};

/// One way to write a quantity.
pub(crate) struct Usage {
    pub name: &'static str,
    /// As the documentation writes them. `P` and `Q` are processes, and a `sat` is required where one is shown.
    pub parameters: &'static [&'static str],
    pub build: fn(&Arguments) -> Result<Quantity>,
}

pub(crate) const SAT: &str = "P sat f";

const fn usage(
    name: &'static str,
    parameters: &'static [&'static str],
    build: fn(&Arguments) -> Result<Quantity>,
) -> Usage {
    Usage { name, parameters, build }
}

pub(crate) static USAGES: &[Usage] = &[
    usage("prob", &["P", "<a, b>"], |a| Ok(Quantity::Prefix(a.process(0)?, a.trace(1)?))),
    usage("prob", &[SAT], |a| Ok(Quantity::Probability(Scheduler::Any, a.property()?))),
    usage("pmin", &[SAT], |a| Ok(Quantity::Probability(Scheduler::Min, a.property()?))),
    usage("pmax", &[SAT], |a| Ok(Quantity::Probability(Scheduler::Max, a.property()?))),
    usage("risk", &[SAT], |a| Ok(Quantity::Risk(a.property()?))),
    usage("expect", &["P", "A", "B"], |a| expect(Scheduler::Any, a)),
    usage("emin", &["P", "A", "B"], |a| expect(Scheduler::Min, a)),
    usage("emax", &["P", "A", "B"], |a| expect(Scheduler::Max, a)),
    usage("frequency", &["P", "A"], |a| Ok(Quantity::Frequency(a.process(0)?, a.events(1)?, None))),
    usage("frequency", &["P", "A", "B"], |a| Ok(Quantity::Frequency(a.process(0)?, a.events(1)?, Some(a.events(2)?)))),
    usage("d", &["P", "Q"], |a| distance(Metric::D, a)),
    usage("d'", &["P", "Q"], |a| distance(Metric::DPrime, a)),
    usage("delta", &["P", "Q"], |a| distance(Metric::Delta, a)),
    usage("delta'", &["P", "Q"], |a| distance(Metric::DeltaPrime, a)),
    usage("lipschitz", &["P"], |a| Ok(Quantity::Lipschitz(a.process(0)?))),
];

fn expect(scheduler: Scheduler, arguments: &Arguments) -> Result<Quantity> {
    Ok(Quantity::Expect(scheduler, arguments.process(0)?, arguments.events(1)?, arguments.events(2)?))
}

fn distance(metric: Metric, arguments: &Arguments) -> Result<Quantity> {
    Ok(Quantity::Distance(metric, arguments.process(0)?, arguments.process(1)?))
}
