//! Measures how a recursion converges: `cargo run -p pcsp --example convergence`.

use pcsp::BigRational;
use pcsp::fixpoint::{Contraction, Iteration, Metric, distance};
use pcsp::measure::{Process, Result, Terms};

fn main() -> Result<()> {
    // Sender = send -> (ack -> STOP [1/2] Sender) [3/4] Sender, which may call itself before any event.
    let terms = Terms::new();
    let (send, ack) = (terms.event("send"), terms.event("ack"));
    let ratio = |numerator: u32, denominator: u32| BigRational::new(numerator.into(), denominator.into());
    let sender = terms.recursive("Sender", |sender| {
        let outcome = terms.choice(terms.prefix(ack, Process::STOP), &ratio(1, 2), sender)?;
        terms.choice(terms.prefix(send, outcome), &ratio(3, 4), sender)
    })?;
    println!("{}", Contraction::of(&terms, sender)?);

    // Iterate from STOP until the fixed point is provably near.
    let tolerance = ratio(1, 1000);
    let mut steps = 0;
    for step in Iteration::new(&terms, sender, Process::STOP, Metric::D)? {
        let step = step?;
        steps += 1;
        println!("step {steps}: {step}");
        if step.error().is_some_and(|error| error <= tolerance) {
            break;
        }
    }

    // Measure how near it really is.
    let iterate = terms.iterate(sender, steps, Process::STOP)?;
    let error = distance(&terms, Metric::D, iterate, sender, 1e-6)?;
    println!("The distance from iterate {steps} to Sender is in {error}.");
    assert!(error.lower().is_some_and(|lower| lower <= tolerance), "the bound is a theorem");
    Ok(())
}
