//! Who takes part in each event of a parallel composition.

use crate::prelude::*;
use crate::{Event, Result, Synchronisation, Terms};

/// One way for operands to move together.
pub struct Joint {
    /// What the environment sees: τ for a link.
    pub event: Event,
    /// Each operand that takes part, with the position of its offer.
    pub parts: SmallVec<[(usize, usize); 2]>,
}

/// Every way to combine the operands' offers. Each list of offers may repeat an event.
pub fn joint_events(terms: &Terms, how: &Synchronisation, offers: &[Vec<Event>]) -> Result<Vec<Joint>> {
    let mut by_event: BTreeMap<Event, Vec<(usize, usize)>> = BTreeMap::new();
    for (side, events) in offers.iter().enumerate() {
        for (position, &event) in events.iter().enumerate() {
            by_event.entry(event).or_default().push((side, position));
        }
    }
    let (mut joints, budget) = (Vec::new(), terms.budget());
    for (&event, offered) in &by_event {
        let alone = |part: &(usize, usize)| Joint { event, parts: smallvec![*part] };
        let needed: Vec<usize> = match how {
            _ if event == Event::TICK => (0..offers.len()).collect(),
            Synchronisation::Interface(set) if terms.contains(*set, event) => (0..offers.len()).collect(),
            Synchronisation::Alphabets(sets) if event != Event::TAU => {
                (0..offers.len()).filter(|&side| terms.contains(sets[side], event)).collect()
            }
            Synchronisation::Linked(links, inverse) => {
                for part in offered {
                    let partners = terms.image(if part.0 == 0 { *links } else { *inverse }, event)?;
                    if partners.is_empty() {
                        joints.push(alone(part));
                    } else if part.0 == 0 {
                        let others = partners.iter().filter_map(|partner| by_event.get(partner)).flatten();
                        let link =
                            |other: &(usize, usize)| Joint { event: Event::TAU, parts: smallvec![*part, *other] };
                        joints.extend(others.filter(|other| other.0 == 1).map(link));
                    }
                }
                continue;
            }
            _ => {
                joints.extend(offered.iter().map(alone));
                continue;
            }
        };
        let mut ways = if needed.is_empty() { Vec::new() } else { vec![SmallVec::new()] };
        for side in needed {
            let from = &offered[offered.partition_point(|part| part.0 < side)..];
            match &from[..from.partition_point(|part| part.0 == side)] {
                [only] => ways.iter_mut().for_each(|way| way.push(*only)),
                options => {
                    budget.states(ways.len() * options.len())?;
                    let extend =
                        |(way, part): (&SmallVec<_>, &(usize, usize))| way.iter().chain([part]).copied().collect();
                    ways = itertools::iproduct!(&ways, options).map(extend).collect();
                }
            }
        }
        joints.extend(ways.into_iter().map(|parts| Joint { event, parts }));
    }
    Ok(joints)
}
