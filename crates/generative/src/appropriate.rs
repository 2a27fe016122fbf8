//! Whether a parallel operator is respectful or stochastic (definitions 3.5 and 3.6) on given operands.
//!
//! At each pair of states, some bundles of the product must be able to share out their whole probability among their
//! transitions so as to give the operator's own step, up to bisimilarity. That is a flow problem for each choice of bundles.

use pcsp_solve::simplex;

use crate::bundle::{Bundles, Mover};
use crate::prelude::*;
use crate::view::generative;
use crate::{Binary, Semigroup};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// Each bundle keeps its probability, or deadlocks.
    Respectful,
    /// The same, after the probability of deadlock is shared among the rest.
    Stochastic,
}

/// An operator to be judged.
pub struct Operator<'a> {
    pub apply: Binary<'a>,
    pub semigroup: Semigroup<'a>,
    /// Numbers processes, equally just when they are bisimilar.
    pub classes: &'a dyn Fn(&[Process]) -> Result<Vec<u32>>,
}

/// The most bundles of one state among which a choice is searched for.
const MAX_BUNDLES: usize = 20;

impl Operator<'_> {
    /// Whether the criterion holds in every pair of states that the composition reaches.
    pub fn meets(&self, terms: &Terms, criterion: Criterion, left: Process, right: Process) -> Result<bool> {
        let (mut pairs, mut done) = (Interner::from_iter([(left, right)]), 0);
        while done < pairs.len() {
            terms.budget().states(pairs.len().saturating_mul(100))?;
            let (left, right) = pairs[done as u32];
            done += 1;
            let (flow, targets) = self.flow(terms, left, right)?;
            if !flow.is_determinisation(criterion, &terms.budget())? {
                return Ok(false);
            }
            pairs.extend(targets);
        }
        Ok(true)
    }

    /// The flow problem of one pair of states, and the pairs that its routes lead to.
    fn flow(&self, terms: &Terms, left: Process, right: Process) -> Result<(Flow, Vec<(Process, Process)>)> {
        let steps = generative(terms, (self.apply)(left, right)?)?;
        let steps = steps.into_iter().filter_map(|(p, step)| Some((p, step?))).collect_vec();
        let Bundles(bundles) = Bundles::product(terms, left, right)?;
        let transitions = (0..).zip(&bundles).flat_map(|(at, b)| b.transitions.iter().map(move |one| (at, one)));

        let targets = transitions.clone().map(|(_, one)| match one.mover {
            Mover::Both(Event::TICK, _) => Ok(Process::STOP),
            _ => (self.apply)(one.target.0, one.target.1),
        });
        let all: Vec<_> = steps.iter().map(|&(_, (_, then))| Ok(then)).chain(targets).try_collect()?;
        let classes = (self.classes)(&all)?;
        let mut demands = BTreeMap::<(Event, u32), Rat>::new();
        for ((p, (event, _)), &class) in steps.iter().zip(&classes) {
            *demands.entry((*event, class)).or_default() += p;
        }

        let (mut routes, mut targets) = (Vec::new(), Vec::new());
        for ((bundle, transition), &class) in transitions.zip(&classes[steps.len()..]) {
            let event = match transition.mover {
                Mover::Left(event) | Mover::Right(event) | Mover::Both(event @ Event::TICK, _) => event,
                Mover::Both(a, b) => (self.semigroup)(a, b)?,
            };
            if let Some(demand) = demands.keys().position(|&key| key == (event, class)) {
                routes.push((bundle, demand));
                targets.push(transition.target);
            }
        }
        let supplies = bundles.into_iter().map(|bundle| bundle.probability).collect();
        Ok((Flow { supplies, demands: demands.into_values().collect(), routes }, targets))
    }
}

struct Flow {
    /// The probability of each bundle of the product.
    supplies: Vec<Rat>,
    /// The probability that the operator gives to each pair of an event and a class.
    demands: Vec<Rat>,
    /// A bundle, and a demand that one of its transitions can meet.
    routes: Vec<(usize, usize)>,
}

impl Flow {
    /// Whether some of the bundles meet all the demands, and have nothing left over.
    fn is_determinisation(&self, criterion: Criterion, budget: &Budget) -> Result<bool> {
        let Self { supplies, demands, routes } = self;
        let wanted = sum(demands);
        if wanted.is_zero() || criterion == Criterion::Stochastic && !wanted.is_one() {
            return Ok(wanted.is_zero());
        }
        let usable = routes.iter().map(|route| route.0).dedup().collect_vec();
        // Most operators drop no bundle that they can use, so the fewest are dropped first.
        for (tried, dropped) in usable.iter().powerset().enumerate() {
            budget.tick()?;
            if tried >> MAX_BUNDLES > 0 {
                return Err(Limit::Fixed(format!("a state has more than {MAX_BUNDLES} bundles to choose among")).into());
            }
            let kept = usable.iter().filter(|bundle| !dropped.contains(bundle)).collect_vec();
            let total = sum(kept.iter().map(|&&bundle| &supplies[bundle]));
            if total.is_zero() || criterion == Criterion::Respectful && total != wanted {
                continue;
            }
            let open = routes.iter().filter(|route| kept.contains(&&route.0)).collect_vec();
            let row = |uses: &dyn Fn(&(usize, usize)) -> bool| {
                open.iter().map(|route| u8::from(uses(route)).into()).collect_vec()
            };
            let sources =
                kept.iter().map(|&&bundle| (row(&|route| route.0 == bundle), &supplies[bundle] * &wanted / &total));
            let sinks = demands.iter().enumerate().map(|(at, demand)| (row(&|route| route.1 == at), demand.clone()));
            if simplex::maximum(&row(&|_| true), sources.chain(sinks).collect(), budget)?.as_ref() == Some(&wanted) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
