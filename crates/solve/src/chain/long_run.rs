//! Long-run ratios in a chain, by bottom component.

use super::mixing::Mixer;
use crate::graph::{Backward, NONE, Order, reachable};
use crate::{Bounds, Costs, Limit, Optimum, Precision, Rat, Solver};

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
        self.paying(&ratios, |state| numbers[state as usize])?.mean(self.start, self.precision).map(Some)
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
        let costs = Costs::Count(earns);
        let open = Backward::new(mdp, self.budget)?.may_take(|at, _| !goal[at as usize], |row| earns[row as usize])?;
        let step =
            |&anchor: &u32| mdp.entries(anchor).map(|(to, weight)| (to, mdp.weights()[weight].clone())).collect();
        let steps: Vec<Vec<(u32, Rat)>> = anchors.iter().map(step).collect();
        let starts: Vec<_> = steps.iter().map(Vec::as_slice).collect();
        let rests = self.equations(open, costs, Optimum::Max).solve(&starts, self.precision)?;
        let tour = |(&anchor, rest): (&u32, Bounds)| Bounds {
            lower: rest.lower + costs.of(anchor),
            upper: rest.upper + costs.of(anchor),
        };
        Ok(anchors.iter().zip(rests).map(tour).collect())
    }
}
