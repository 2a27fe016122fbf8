//! The token ring and the consensus protocol in `examples/`, against values from separate models.

use crate::support::{Model, ends, number};

const RING: &str = include_str!("../../../../examples/token-ring.pcsp");
const CONSENSUS: &str = include_str!("../../../../examples/consensus.pcsp");

fn example(source: &str, constants: &[(&str, usize)]) -> Model {
    let mut model = Model::new(source);
    model.settings.constants = constants.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
    model
}

/// The times solve the linear equations of a chain with one step for each round.
#[test]
fn the_ring_stabilises_in_the_expected_time() {
    for (size, rounds) in [(3, "84/43"), (5, "891183606204/226968450775")] {
        let ring = example(RING, &[("N", size)]);
        assert_eq!(ring.exact("expect(Timed, round, stable)"), number(rounds));
        assert!(ring.holds("Ring sat eventually Exclusive"));
        assert!(ring.holds("Ring sat forall i : Node @ always eventually Holds(i)"));
        assert!(ring.holds("Ring === Turn(0, 1, zeros)"));
    }
}

#[test]
fn the_first_statement_is_the_chance_that_all_decide_in_time() {
    for (size, chances) in [(2, ["1/2", "1/2", "3/4", "7/8", "15/16"]), (3, ["1/4", "1/4", "5/8", "49/64", "223/256"])]
    {
        for (cycles, chance) in (3..).zip(chances) {
            let outcome = example(CONSENSUS, &[("N", size), ("Cycles", cycles)]).load(&[]).check(0);
            assert_eq!(ends(&outcome), (number(chance), number(chance)), "N = {size}, {cycles} cycles");
        }
    }
}

#[test]
fn two_processors_are_valid_and_consistent_up_to_round_eight() {
    let model = example(CONSENSUS, &[("Rounds", 8)]);
    assert!(model.holds("Protocol sat Valid and Consistent"));
    assert!(!model.holds("Broken sat Consistent"));

    // Neither holds for want of decisions, and the last round is reached.
    assert!(!model.holds("Protocol sat always not Decides(0)"));
    assert!(!model.holds("Protocol sat always not Decides(1)"));
    assert!(!model.holds("Protocol sat always not write.0.0.8"));
}

#[test]
fn the_overtaking_scheduler_outlasts_any_bound_on_rounds() {
    for rounds in [3, 6, 12] {
        let model = example(CONSENSUS, &[("Rounds", rounds)]);
        assert_eq!(model.exact("prob(Delayed sat Undecided)"), number("1/2"));
        // In lockstep, two who disagree both advance before either does alone with probability 1/3.
        assert!(model.exact("prob(Lockstep sat Undecided)") <= number("1/3").pow(rounds as i32 - 2));
    }
}
