//! The bounds on a distance so far, and how narrow they have to become.

use std::mem::take;

use pcsp_base::number::{rat, round_down};

use crate::prelude::*;

pub(crate) struct Goal {
    pub bounds: Bounds,
    epsilon: Rat,
    /// Whether only the exact value will do.
    pub exact: bool,
    /// Any bounds below this will do.
    pub floor: Rat,
}

impl Goal {
    pub fn new(epsilon: f64, exact: bool) -> Self {
        let bounds = Bounds { lower: Rat::ZERO, upper: Rat::from(2) };
        Self { bounds, epsilon: Rat::try_from(epsilon).unwrap_or_default(), exact, floor: Rat::ZERO }
    }

    /// Keeps the better of each end.
    pub fn learn(&mut self, Bounds { lower, upper }: Bounds) {
        self.bounds.lower = lower.max(take(&mut self.bounds.lower));
        self.bounds.upper = upper.min(take(&mut self.bounds.upper));
    }

    pub fn is_met(&self) -> bool {
        self.bounds.is_exact() || self.bounds.upper <= self.floor || !self.exact && self.meets(&self.epsilon)
    }

    fn meets(&self, epsilon: &Rat) -> bool {
        let Bounds { lower, upper } = &self.bounds;
        // A distance that may be 0 has no relative width, so it is enough that it is tiny.
        self.bounds.width() <= epsilon * lower.clone().min(Rat::ONE) * rat(99, 100)
            || lower.is_zero() && *upper <= epsilon * epsilon
    }

    /// The limit to report when the work has run out. It names the least epsilon of one digit that the bounds meet.
    pub fn out_of_reach(&self) -> Limit {
        let least = to_f64(&self.bounds.width()).log10().max(-300.0).floor() as i32;
        let epsilons = (least..0).flat_map(|power| (1..10).map(move |digit| format!("{digit}e{power}")));
        let exactly = |text: &str| Rat::try_from(text.parse::<f64>().ok()?).ok();
        Limit::Width(epsilons.into_iter().find(|text| exactly(text).is_some_and(|epsilon| self.meets(&epsilon))))
    }

    /// The answer. `limit` is blamed if the goal is not met.
    pub fn finish(self, limit: Limit) -> Enclosure {
        let limit = (!self.is_met()).then_some(limit);
        let Bounds { lower, upper } = &self.bounds;
        // Rounding must not lift an upper end over the floor.
        let upper = if *upper <= self.floor { upper.clone() } else { round_up(upper, 96) };
        let rounded = Bounds { lower: round_down(lower, 96), upper };
        Enclosure::from(if self.bounds.is_exact() { self.bounds } else { rounded }).limited(limit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_epsilon_that_is_named_is_the_least_that_is_met() {
        let goal = |epsilon, lower, upper| {
            let mut goal = Goal::new(epsilon, false);
            goal.learn(Bounds { lower: rat(lower, 1_000_000), upper: rat(upper, 1_000_000) });
            goal
        };
        let message = goal(1e-6, 20_000, 20_005).out_of_reach().to_string();
        assert_eq!(message, "narrower bounds would take too much work; these meet --epsilon 3e-4");
        assert!(goal(3e-4, 20_000, 20_005).is_met() && !goal(2e-4, 20_000, 20_005).is_met());
        assert_eq!(goal(1e-6, 0, 3).out_of_reach(), Limit::Width(Some("2e-3".into())));
        assert_eq!(goal(1e-6, 1, 5).out_of_reach(), Limit::Width(None));
    }
}
