//! `pcsp tree`

use pcsp::Enclosure;
use pcsp::engine::{enclosure, readable};
use pcsp::fixpoint::cylinders;
use serde_json::{Value, json};

use crate::arguments::Tree;
use crate::output;
use crate::supervise::on_processes;

/// A cylinder set, in the script's own names.
struct Branch {
    trace: Vec<String>,
    probability: Enclosure,
    conditional: bool,
}

/// A listed cylinder costs about this many states.
const CYLINDER_COST: usize = 100;

pub fn run(command: Tree) -> u8 {
    let mut settings = command.source.settings();
    settings.processes = vec![command.process];
    let most = (command.source.max_states / CYLINDER_COST).max(command.source.max_states.min(100_000));
    settings.budget = settings.budget.with_max_states(most);
    let mut branches = Vec::new();
    let ending = on_processes(
        &command.source,
        settings,
        move |script, processes, send| {
            let (found, limit) = cylinders(script.terms(), processes[0], command.depth)?;
            for cylinder in found {
                let trace = cylinder.trace().iter().map(|&event| script.terms().name(event).to_string()).collect();
                send(Branch {
                    trace,
                    probability: cylinder.probability().clone(),
                    conditional: cylinder.is_conditional(),
                });
            }
            limit.map_or(Ok(()), |limit| Err(limit.into()))
        },
        |branch| branches.push(branch),
    );
    if command.json {
        let cylinder = |branch: &Branch| {
            let mut fields = Value::from(enclosure(&branch.probability, false));
            (fields["trace"], fields["conditional"]) = (json!(branch.trace), json!(branch.conditional));
            fields
        };
        let mut object = ending.to_json();
        object["cylinders"] = branches.iter().map(cylinder).collect();
        output::line(&object.to_string());
        return ending.exit_code();
    }
    let row = |branch: &Branch| {
        vec![
            format!("{}<{}>", "  ".repeat(branch.trace.len()), branch.trace.join(", ")),
            readable(&branch.probability, false),
        ]
    };
    output::text(&output::table(&branches.iter().map(row).collect::<Vec<_>>()));
    if branches.iter().any(|branch| branch.conditional) {
        output::line("This is a conditional measure: each probability is given that the trace is offered.");
    }
    ending.print();
    ending.exit_code()
}
