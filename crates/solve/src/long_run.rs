//! Long-run ratios in a chain, by bottom component.

use crate::equations::Equations;
use crate::graph::{Backward, NONE, Order, reachable};
use crate::mixing::Mixer;
use crate::{Bounds, Limit, Optimum, Precision, Rat, Solver};

/// Up to this size a bottom component is left to elimination.
const SMALL: usize = 256;

impl Solver<'_> {
    /// For a chain, the expected long-run number of `counted` rows for each `per` row. Both sets are by row.
    ///
    /// `None` if the chain may end in a bottom component that has no `per` row.
    pub fn long_run(&self, counted: &[bool], per: &[bool]) -> Result<Option<Bounds>, Limit> {
        self.require_chain()?;
        let (mdp, states) = (self.mdp, self.mdp.state_count());
        let reached = reachable(mdp, self.start.iter().map(|entry| entry.0), &vec![true; states], self.budget)?;
        let order = Order::new(&reached, |state| mdp.successors(state), self.budget)?;
        // By state, the number of its bottom component.
        let mut numbers = vec![NONE; states];
        let mut bottoms = Vec::new();
        for members in order.components() {
            let number = bottoms.len() as u32;
            members.iter().for_each(|&state| numbers[state as usize] = number);
            if members.iter().flat_map(|&state| mdp.successors(state)).all(|&to| numbers[to as usize] == number) {
                bottoms.push(members);
            } else {
                members.iter().for_each(|&state| numbers[state as usize] = NONE);
            }
        }
        if !bottoms.iter().all(|members| members.iter().any(|&state| per[state as usize])) {
            return Ok(None);
        }
        let ratios = self.ratios(&bottoms, counted, per)?;
        if ratios.windows(2).all(|pair| pair[0] == pair[1]) {
            return Ok(ratios.into_iter().next());
        }
        // A state that can only end in components of ratio 0 is worth exactly that.
        let positive = |&number: &u32| ratios.get(number as usize).is_some_and(|ratio| !ratio.upper.is_zero());
        let mut open = Backward::new(mdp, self.budget)?.grow(numbers.iter().map(positive).collect(), |_, _| true)?;
        open.iter_mut().zip(&numbers).for_each(|(open, &number)| *open &= number == NONE);
        let constants = &[&ratios[..], &[Bounds::exact(Rat::ZERO)]].concat();
        let constant_of = &|state| ratios.len().min(numbers[state as usize] as usize);
        self.mean(&Equations { constants, constant_of, ..self.equations(&open, Optimum::Max) }).map(Some)
    }

    /// The ratio in each bottom component.
    fn ratios(&self, bottoms: &[&[u32]], counted: &[bool], per: &[bool]) -> Result<Vec<Bounds>, Limit> {
        // The widths of the two parts of a ratio add up, and so does that of the way to the component.
        let (parts, mut mixing) = match self.precision {
            Precision::Relative(epsilon) => {
                let epsilon = epsilon.min(1.0) / 4.0;
                let mixer =
                    bottoms.iter().any(|members| members.len() > SMALL).then(|| Mixer::new(self.mdp, self.budget));
                (Self { precision: Precision::Relative(epsilon), ..*self }, mixer.transpose()?.zip(Some(epsilon)))
            }
            Precision::Exact => (*self, None),
        };
        let divide =
            |(top, base): (Bounds, Bounds)| Bounds { lower: top.lower / base.upper, upper: top.upper / base.lower };
        let (mut known, mut anchors) = (Vec::new(), Vec::new());
        for members in bottoms {
            let counts = members.iter().any(|&state| counted[state as usize]);
            let differs = members.iter().any(|&state| counted[state as usize] != per[state as usize]);
            let ratio = if !(counts && differs) {
                Some(Bounds::exact(u8::from(counts).into()))
            } else if let Some((mixer, epsilon)) = mixing.as_mut().filter(|_| members.len() > SMALL)
                && let Some(top) = mixer.share(members, counted, *epsilon)?
            {
                mixer.share(members, per, *epsilon)?.map(|base| divide((top, base)))
            } else {
                None
            };
            // The first state found tends to be visited often.
            anchors.extend(members.last().filter(|_| ratio.is_none()));
            known.push(ratio);
        }
        drop(mixing);
        let mut toured = parts.tours(&anchors, counted)?.into_iter().zip(parts.tours(&anchors, per)?).map(divide);
        Ok(known.into_iter().filter_map(|ratio| ratio.or_else(|| toured.next())).collect())
    }

    /// For recurrent states of different components, the expected reward from each until it is next visited.
    fn tours(&self, anchors: &[u32], earns: &[bool]) -> Result<Vec<Bounds>, Limit> {
        if anchors.is_empty() {
            return Ok(Vec::new());
        }
        let mdp = self.mdp;
        let mut goal = vec![false; mdp.state_count()];
        anchors.iter().for_each(|&anchor| goal[anchor as usize] = true);
        let open = self.may_earn(&Backward::new(mdp, self.budget)?, &goal, earns)?;
        let step =
            |&anchor: &u32| mdp.entries(anchor).map(|(to, weight)| (to, mdp.weights()[weight].clone())).collect();
        let steps: Vec<Vec<(u32, Rat)>> = anchors.iter().map(step).collect();
        // A tour with nothing left to earn is worth exactly 0, which floats cannot tell.
        let earning = |step: &[(u32, Rat)]| step.iter().any(|entry| open[entry.0 as usize]);
        let starts: Vec<&[(u32, Rat)]> = steps.iter().map(Vec::as_slice).filter(|step| earning(step)).collect();
        let equations = Equations { earns, ..self.equations(&open, Optimum::Max) };
        let mut rests = equations.solve(&starts, self.precision, self.budget)?.into_iter();
        let tour = |(&anchor, step): (&u32, &Vec<(u32, Rat)>)| {
            let rest = earning(step).then(|| rests.next()).flatten().unwrap_or(Bounds::exact(Rat::ZERO));
            let first = Rat::from(u8::from(earns[anchor as usize]));
            Bounds { lower: rest.lower + &first, upper: rest.upper + first }
        };
        Ok(anchors.iter().zip(&steps).map(tour).collect())
    }
}
