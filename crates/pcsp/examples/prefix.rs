//! P(S(t)): how likely a lossy medium is to start with a trace.
//!
//!     cargo run --example prefix

use pcsp::BigRational;
use pcsp::measure::{Error, Terms};

fn main() -> Result<(), Error> {
    // Medium = in -> (Medium [1/10] out -> Medium)
    let terms = Terms::new();
    let (input, output) = (terms.event("in"), terms.event("out"));
    let loss = BigRational::new(1.into(), 10.into());
    let medium = terms.recursive("Medium", |medium| {
        Ok(terms.prefix(input, terms.choice(medium, &loss, terms.prefix(output, medium))?))
    })?;

    let lost_once = [input, input, output];
    println!("P(S({})) = {}", terms.show(&lost_once), terms.probability(medium, &lost_once)?);

    println!("every cylinder set to depth 3:");
    for cylinder in terms.cylinders(medium, 3)? {
        println!("  {}: {}", terms.show(cylinder.trace()), cylinder.probability());
    }
    Ok(())
}
