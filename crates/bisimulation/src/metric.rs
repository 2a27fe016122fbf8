//! The least bisimulation metric, as the value of a game on pairs of states.
//!
//! An attacker picks a move of either state. A defender picks a move of the other with the same label, and a coupling
//! of the two distributions, which draws the next pair. The attacker wins at a pair that offers different events.
//! Without a discount the equations have many solutions, even with bisimilar pairs at 0. Improving the attacker's
//! strategy against best defences rises to the least one.

use std::cell::OnceCell;

use pcsp_base::number::{common_denominator, numerator_over};
use pcsp_fixpoint::engine::capped;

use crate::prelude::*;
use crate::strong::bisimilar;
use crate::tabulate::{Halt, moves, on_demand};
use crate::transport::cheapest;
use crate::walk::{EXIT, components, improve_guesses, values};

/// The number of every pair of bisimilar states.
const SAME: u32 = 0;
/// The number of every pair that offers different events.
const APART: u32 = 1;
/// After this many pairs, up to this many states are explored to see whether the processes are bisimilar.
const MANY_PAIRS: usize = 1000;
const GLANCE: usize = 50_000;

/// The Kantorovich distance of two processes under the least bisimulation metric with this discount.
pub fn distance(terms: &Terms, left: Process, right: Process, discount: &Rat) -> Result<Rat> {
    if *discount <= Rat::ZERO || *discount > Rat::ONE {
        return Err(Error::invalid(format!("a discount is above 0 and at most 1, but this is {discount}")));
    }
    let (budget, verdict) = (terms.budget(), OnceCell::new());
    let are_bisimilar = || {
        *verdict
            .get_or_init(|| capped(terms, GLANCE, || bisimilar(terms, left, right)).is_ok_and(|found| found.is_none()))
    };
    on_demand(terms, &[left, right], |system| {
        let mut pairs = Pairs { system: &system, budget: &budget, open: Interner::default(), cells: 0 };
        let root = pairs.matching(&system.starts[0], &system.starts[1])?;
        let mut positions = vec![Position::default(), Position::default()];
        while positions.len() < 2 + pairs.open.len() {
            // Pairs multiply much faster than states, and there are none once the whole shows the two to be bisimilar.
            if positions.len() == MANY_PAIRS && are_bisimilar() {
                return Ok(Rat::ZERO);
            }
            positions.push(pairs.position(pairs.open[positions.len() as u32 - 2])?);
        }
        let mut value = vec![Rat::ZERO; positions.len()];
        value[APART as usize] = Rat::ONE;
        let mut game = Game { positions: &positions, value, discount, budget: &budget };
        let next = |position: &Position| position.matchings.iter().flat_map(|m| m.cells.iter().copied()).collect();
        for component in components(&positions.iter().map(next).collect_vec(), &budget)?.components() {
            if component[0] > APART {
                game.solve(component)?;
            }
        }
        Ok(root.couple(|pair| &game.value[pair as usize], &budget)?.0)
    })
}

/// Two distributions to be coupled.
struct Matching {
    supply: Vec<Rat>,
    demand: Vec<Rat>,
    /// The pair that each two outcomes make.
    cells: Vec<u32>,
}

impl Matching {
    /// The least expected cost, and the distribution over pairs that has it.
    fn couple<'c>(&self, cost: impl Fn(u32) -> &'c Rat, budget: &Budget) -> Result<(Rat, Spread), Limit> {
        let costs = self.cells.iter().map(|&pair| cost(pair)).collect_vec();
        let flow = cheapest(&self.supply, &self.demand, &costs, budget)?;
        let coupling: Spread = self.cells.iter().copied().zip(flow).filter(|entry| !entry.1.is_zero()).collect();
        Ok((coupling.iter().fold(Rat::ZERO, |sum, (pair, p)| sum + p * cost(*pair)), coupling))
    }
}

/// What can be played at a pair.
#[derive(Default)]
struct Position {
    matchings: Vec<Matching>,
    /// For each attack, the matchings that answer it.
    attacks: Vec<Vec<usize>>,
}

/// The pairs that matching moves reach.
struct Pairs<'a> {
    system: &'a System,
    budget: &'a Budget,
    open: Interner<(u32, u32)>,
    cells: usize,
}

impl Pairs<'_> {
    fn number(&mut self, left: u32, right: u32) -> Result<u32, Halt> {
        if left == right {
            return Ok(SAME);
        }
        moves(self.system, left).and(moves(self.system, right))?;
        let alike = self.system.offers(left) == self.system.offers(right);
        Ok(if alike { 2 + self.open.intern((left.min(right), left.max(right))) } else { APART })
    }

    fn matching(&mut self, left: &Spread, right: &Spread) -> Result<Matching, Halt> {
        // Under a metric, some cheapest coupling leaves the mass that both sides have where it is.
        let surplus = |own: &Spread, other: &Spread| -> (Vec<u32>, Vec<Rat>) {
            let rest = own.iter().map(|(state, p)| (*state, p - weight_of(other, state)));
            rest.filter(|entry| entry.1 > Rat::ZERO).unzip()
        };
        let ((sources, supply), (sinks, demand)) = (surplus(left, right), surplus(right, left));
        self.cells += sources.len() * sinks.len();
        self.budget.states(self.open.len().max(self.cells / 16))?;
        let cells = iproduct!(sources, sinks).map(|(left, right)| self.number(left, right)).try_collect()?;
        Ok(Matching { supply, demand, cells })
    }

    fn position(&mut self, (left, right): (u32, u32)) -> Result<Position, Halt> {
        let (system, mut matchings) = (self.system, Vec::new());
        let (own, others) = (moves(system, left)?, moves(system, right)?);
        let mut attacks = vec![Vec::new(); own.len() + others.len()];
        for ((i, row), (j, other)) in iproduct!(own.clone().enumerate(), others.enumerate()) {
            if system.label(row) == system.label(other) {
                attacks[i].push(matchings.len());
                attacks[own.len() + j].push(matchings.len());
                matchings.push(self.matching(&system.spread(row), &system.spread(other))?);
            }
        }
        Ok(Position { matchings, attacks: attacks.into_iter().sorted().dedup().collect() })
    }
}

/// The position of each pair in its component.
type Local = HashMap<u32, usize>;
type Values = HashMap<u32, Rat>;

struct Game<'a> {
    positions: &'a [Position],
    /// By pair. Final for the components that are solved.
    value: Vec<Rat>,
    discount: &'a Rat,
    budget: &'a Budget,
}

impl Game<'_> {
    /// The best answer to an attack under these costs, with its discounted cost.
    fn defend<'c>(&self, pair: u32, attack: usize, cost: impl Fn(u32) -> &'c Rat) -> Result<(Rat, Spread), Limit> {
        let position = &self.positions[pair as usize];
        let answers = position.attacks[attack].iter().map(|&m| position.matchings[m].couple(&cost, self.budget));
        let (least, coupling) = answers.process_results(|answers| answers.min())?.unwrap_or_default();
        Ok((least * self.discount, coupling))
    }

    /// The best attack under these costs, with its worth and the best answer to it.
    fn attack<'c>(&self, pair: u32, cost: impl Fn(u32) -> &'c Rat) -> Result<((Rat, Spread), usize), Limit> {
        let attacks = 0..self.positions[pair as usize].attacks.len();
        let played = attacks.map(|attack| self.defend(pair, attack, &cost).map(|answer| (answer, attack)));
        Ok(played.process_results(|played| played.max())?.unwrap_or_default())
    }

    /// Finds the values of a strongly connected component, given those of all it leads to.
    fn solve(&mut self, component: &[u32]) -> Result<(), Limit> {
        if let [pair] = *component
            && self.positions[pair as usize].matchings.iter().all(|matching| !matching.cells.contains(&pair))
        {
            self.value[pair as usize] = self.attack(pair, |next| &self.value[next as usize])?.0.0;
            return Ok(());
        }
        let local: Local = component.iter().copied().zip(0..).collect();
        let mut attacks = self.guess(component, &local)?;
        loop {
            let (whole, mut improved) = (self.best_defence(component, &local, &attacks)?, false);
            for (&pair, attack) in component.iter().zip(&mut attacks) {
                if self.positions[pair as usize].attacks.len() > 1 {
                    let ((worth, _), best) = self.attack(pair, |next| &whole[&next])?;
                    if worth > whole[&pair] {
                        (*attack, improved) = (best, true);
                    }
                }
            }
            if !improved {
                return Ok(());
            }
        }
    }

    /// Attacks and values to start from, found with floats. Any would do, but good ones save exact evaluations.
    fn guess(&mut self, component: &[u32], local: &Local) -> Result<Vec<usize>, Limit> {
        const ROUNDS: usize = 24;
        let (mut attacks, mut guesses) = (vec![0; component.len()], vec![0.0; component.len()]);
        for _ in 0..ROUNDS {
            let mut rows = Vec::new();
            for (&pair, attack) in component.iter().zip(&mut attacks) {
                let ((_, coupling), best) = self.attack(pair, |next| &self.value[next as usize])?;
                *attack = best;
                rows.push(self.row(coupling, local));
            }
            if improve_guesses(&rows, &mut guesses, self.budget)? {
                break;
            }
            for (&pair, &guess) in component.iter().zip(&guesses) {
                self.value[pair as usize] = Rat::try_from(guess).unwrap_or_default();
            }
        }
        Ok(attacks)
    }

    /// A coupling as a step of a walk inside a component.
    fn row(&self, coupling: Spread, local: &Local) -> Spread {
        let entry = |(next, p): (u32, Rat)| match local.get(&next) {
            Some(&at) => (at as u32, p * self.discount),
            None => (EXIT, p * self.discount * &self.value[next as usize]),
        };
        coupling.into_iter().map(entry).filter(|entry| !entry.1.is_zero()).collect()
    }

    /// The values that a component needs, scaled alike to whole numbers, which add without long gcds.
    fn whole_values(&self, component: &[u32]) -> Values {
        let matchings = component.iter().flat_map(|&pair| &self.positions[pair as usize].matchings);
        let needed = matchings.flat_map(|matching| &matching.cells).chain(component).unique().collect_vec();
        let scale = common_denominator(needed.iter().map(|&&pair| &self.value[pair as usize]));
        needed.into_iter().map(|&pair| (pair, numerator_over(&self.value[pair as usize], &scale).into())).collect()
    }

    /// Which pairs of a component the defender cannot hold at 0 against these attacks.
    fn exposed(&self, component: &[u32], local: &Local, attacks: &[usize]) -> Result<Vec<bool>, Limit> {
        let mut sources = vec![Vec::new(); component.len()];
        for (at, &pair) in component.iter().enumerate() {
            let cells = self.positions[pair as usize].matchings.iter().flat_map(|matching| &matching.cells);
            cells.filter_map(|next| local.get(next)).for_each(|&next| sources[next].push(at));
        }
        let (mut exposed, mut waiting) = (vec![false; component.len()], (0..component.len()).collect_vec());
        let costs = [Rat::ZERO, Rat::ONE];
        while let Some(at) = waiting.pop() {
            let is_bad = |next: u32| local.get(&next).map_or(!self.value[next as usize].is_zero(), |&at| exposed[at]);
            let cost = |next| &costs[usize::from(is_bad(next))];
            if !exposed[at] && !self.defend(component[at], attacks[at], cost)?.0.is_zero() {
                exposed[at] = true;
                waiting.extend(&sources[at]);
            }
        }
        Ok(exposed)
    }

    /// Sets the values to those of the best defence, and returns them as whole numbers. No defence stays among the
    /// exposed pairs for ever, so there the equations have one solution, and improving any defence finds it.
    fn best_defence(&mut self, component: &[u32], local: &Local, attacks: &[usize]) -> Result<Values, Limit> {
        let exposed = self.exposed(component, local, attacks)?;
        let (mut rows, mut evaluated) = (vec![Spread::new(); component.len()], false);
        loop {
            let (whole, mut improved) = (self.whole_values(component), false);
            for (at, &pair) in component.iter().enumerate().filter(|&(at, _)| exposed[at]) {
                let (cost, coupling) = self.defend(pair, attacks[at], |next| &whole[&next])?;
                if !evaluated || cost < whole[&pair] {
                    (rows[at], improved) = (self.row(coupling, local), true);
                }
            }
            if evaluated && !improved {
                return Ok(whole);
            }
            for (&pair, value) in component.iter().zip(values(&rows, self.budget)?) {
                self.value[pair as usize] = value;
            }
            evaluated = true;
        }
    }
}
