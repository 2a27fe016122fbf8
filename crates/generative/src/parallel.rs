//! The generative parallel operators, each made from the product of its operands.

use crate::Binary;
use crate::bundle::{Bundle, Bundles, Mover};
use crate::prelude::*;

/// The event that stands for two performed together.
pub type Semigroup<'a> = &'a dyn Fn(Event, Event) -> Result<Event>;

/// A way to run two measures side by side. σ is the probability that a lone move is the left side's, and θ that a
/// move is a lone one when the sides could move together.
#[derive(Clone, Copy)]
pub enum Parallel<'a> {
    /// The product itself, with the choice in each bundle left open.
    Bundles(Semigroup<'a>),
    /// PCCS: both always move.
    Pccs(Semigroup<'a>),
    /// APCCS: complementary events may meet in a silent one.
    Apccs { sigma: Weight, theta: Weight, pairs: &'a [(Event, Event)], silent: Event },
    /// APCSP: the events of the set need both sides, and mismatches are drawn again.
    Apcsp { sigma: Weight, shared: EventSet },
    /// PACP: any two events may meet.
    Pacp { sigma: Weight, theta: Weight, semigroup: Semigroup<'a> },
    /// PTPA: the events of the set need both sides. All the possible moves compete, each with its own probability.
    Ptpa { shared: EventSet },
    /// PL: as PTPA, but a lone move's probability is first multiplied by σ or 1 − σ.
    Pl { sigma: Weight, shared: EventSet },
}

impl Parallel<'_> {
    /// The first step of the composition.
    pub fn compose(self, terms: &Terms, left: Process, right: Process, again: Binary) -> Result<Process> {
        let product = Bundles::product(terms, left, right)?;
        let coin = |p: Weight| terms.complement(p).map(|q| [terms.value(p), terms.value(q)]);
        let bundles = match self {
            Self::Bundles(_) => product,
            Self::Pccs(_) => product.determinise(|_, mover| u8::from(matches!(mover, Mover::Both(..))).into()),
            Self::Pacp { sigma, theta, .. } => asynchronous(product, &coin(sigma)?, &coin(theta)?, |_, _| true),
            Self::Apccs { sigma, theta, pairs, silent } => {
                let meet = |a, b| a != silent && b != silent && (pairs.contains(&(a, b)) || pairs.contains(&(b, a)));
                asynchronous(product, &coin(sigma)?, &coin(theta)?, meet)
            }
            Self::Apcsp { sigma, shared } => {
                let allowed = |mover| is_allowed(terms, shared, mover);
                // Deadlock that the operands already had is kept, as it is by restriction.
                let mut live = product.normalise(|bundle| {
                    bundle.transitions.is_empty()
                        || bundle.transitions.iter().any(|transition| allowed(transition.mover))
                });
                live.0.iter_mut().for_each(|bundle| bundle.transitions.retain(|transition| allowed(transition.mover)));
                asynchronous(live, &coin(sigma)?, &[Rat::ONE, Rat::ZERO], |_, _| false)
            }
            Self::Ptpa { shared } => competing(terms, product, shared, &[Rat::ONE, Rat::ONE]),
            Self::Pl { sigma, shared } => competing(terms, product, shared, &coin(sigma)?),
        };
        bundles.process(terms, |transition| {
            let event = match (transition.mover, self) {
                (Mover::Both(Event::TICK, _), _) => return Ok(Process::SKIP),
                (Mover::Left(event) | Mover::Right(event), _) => event,
                (Mover::Both(event, _), Self::Apcsp { .. } | Self::Ptpa { .. } | Self::Pl { .. }) => event,
                (Mover::Both(..), Self::Apccs { silent, .. }) => silent,
                (
                    Mover::Both(a, b),
                    Self::Bundles(semigroup) | Self::Pccs(semigroup) | Self::Pacp { semigroup, .. },
                ) => semigroup(a, b)?,
            };
            Ok(terms.prefix(event, again(transition.target.0, transition.target.1)?))
        })
    }
}

/// CSP's rule: the shared events and ✓ need both sides, and any other is one side's.
fn is_allowed(terms: &Terms, shared: EventSet, mover: Mover) -> bool {
    let needs_both = |event| event == Event::TICK || terms.contains(shared, event);
    match mover {
        Mover::Left(event) | Mover::Right(event) => !needs_both(event),
        Mover::Both(a, b) => a == b && needs_both(a),
    }
}

/// Normalises over all the allowed moves at once, with a weight for each side's lone ones while the other can go on.
fn competing(terms: &Terms, bundles: Bundles, shared: EventSet, [left, right]: &[Rat; 2]) -> Bundles {
    bundles.reweigh(|bundle, mover| match mover {
        _ if !is_allowed(terms, shared, mover) => Rat::ZERO,
        Mover::Left(_) if bundle.transitions.len() > 1 => left.clone(),
        Mover::Right(_) if bundle.transitions.len() > 1 => right.clone(),
        _ => Rat::ONE,
    })
}

/// Splits each bundle by θ if its events may meet, and the lone moves by σ. A bundle's only transition gets it all.
fn asynchronous(bundles: Bundles, sigma: &[Rat; 2], theta: &[Rat; 2], meet: impl Fn(Event, Event) -> bool) -> Bundles {
    bundles.determinise(|bundle: &Bundle, mover| {
        let meets =
            bundle.transitions.iter().any(|transition| matches!(transition.mover, Mover::Both(a, b) if meet(a, b)));
        let [alone, together] = if meets { theta.clone() } else { [Rat::ONE, Rat::ZERO] };
        match mover {
            _ if bundle.transitions.len() == 1 => Rat::ONE,
            Mover::Left(_) => alone * &sigma[0],
            Mover::Right(_) => alone * &sigma[1],
            Mover::Both(..) => together,
        }
    })
}
