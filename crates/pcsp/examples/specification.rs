//! Checking specifications to a depth: a sender that gives up after three losses.
//!
//!     cargo run --example specification

use pcsp::BigRational;
use pcsp::measure::{Error, Terms};
use pcsp::sat::{Checker, Formula, Scheduler, Verdict};

fn main() -> Result<(), Error> {
    // Try(0) = fail -> Sender, Try(n) = send -> (Try(n - 1) [1/10] ack -> Sender), Sender = Try(3)
    let terms = Terms::new();
    let [send, ack, fail] = ["send", "ack", "fail"].map(|name| terms.event(name));
    let loss = BigRational::new(1.into(), 10.into());
    let sender = terms.recursive("Sender", |sender| {
        (0..3).try_fold(terms.prefix(fail, sender), |retry, _| {
            Ok(terms.prefix(send, terms.choice(retry, &loss, terms.prefix(ack, sender))?))
        })
    })?;

    let is = |event| Formula::event(terms.set([event]));
    let answered = is(send).implies(is(ack).or(is(fail)).eventually_within(4)).always();
    let never_fails = (!is(fail)).always();

    let checker = Checker::new(&terms);
    println!("each send is answered in time, to depth 50: {}", checker.sat(sender, &answered, Some(50))?);
    if let Verdict::Fails(Some(run)) = checker.sat(sender, &never_fails, Some(50))? {
        println!("it may fail: {} has probability {}", terms.show(&run.trace), run.probability);
    }
    let bounds = checker.probability(sender, &never_fails, Scheduler::Any, Some(4))?;
    println!("the probability of never failing, as far as depth 4 shows: {bounds}");
    Ok(())
}
