//! Any bytes load or are refused, and whatever loads can be evaluated, without a panic or a hang.

#![no_main]

use std::time::Duration;

use pcsp_measure::{Budget, Process, Term};
use pcsp_script::{Assertion, Options, Quantity, Script, Statement};

/// How many terms of each statement are looked into.
const TERMS: usize = 40;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A finding must not depend on other files.
    if !pcsp_syntax::decode(bytes).contains("include") {
        run("fuzz.csp", bytes);
        run("fuzz.pcsp", bytes);
    }
});

fn run(name: &str, bytes: &[u8]) {
    let budget = Budget::default().with_max_states(1_000).with_timeout(Duration::from_millis(50));
    let script = match Script::from_bytes(name, bytes, &Options { budget, ..Options::default() }) {
        Ok(script) => script,
        Err(errors) => return assert!(!errors.is_empty()),
    };
    for index in 0..script.headings().len() {
        let result = script.evaluate(index).and_then(|statement| unfold(&script, processes(statement)));
        if let Some(fault) = result.as_ref().err().and_then(|error| error.fault()) {
            script.diagnose(fault.message.clone(), None, fault.place);
        }
    }
    script.take_warnings();
}

fn unfold(script: &Script, mut found: Vec<Process>) -> pcsp_measure::Result<()> {
    for index in 0..TERMS {
        let Some(&process) = found.get(index) else { break };
        match script.terms().term(process) {
            Term::Call(_) => found.push(script.terms().unfold(process)?),
            term => found.extend(term.operands()),
        }
    }
    Ok(())
}

fn processes(statement: Statement) -> Vec<Process> {
    let quantity = match statement {
        Statement::Print(_) => return Vec::new(),
        Statement::Query(quantity) => quantity,
        Statement::Assert { assertion, .. } => match assertion {
            Assertion::Compare(quantity, ..) => quantity,
            Assertion::Sat(property) => return vec![property.process],
            Assertion::Equal(p, q, _) | Assertion::TraceRefinement { specification: p, implementation: q } => {
                return vec![p, q];
            }
            Assertion::DeadlockFree(p, _) | Assertion::DivergenceFree(p) | Assertion::HasTrace(p, _) => return vec![p],
            _ => return Vec::new(),
        },
    };
    match quantity {
        Quantity::Probability(_, property) | Quantity::Risk(property) => vec![property.process],
        Quantity::Prefix(p, _) | Quantity::Expect(_, p, ..) | Quantity::Frequency(p, ..) => vec![p],
        Quantity::Distance(_, p, q) => vec![p, q],
        _ => Vec::new(),
    }
}
