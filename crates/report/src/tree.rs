//! The cylinder sets of a process, as `pcsp tree` lists them.

use pcsp_question::json::enclosure;

use crate::ending::Ending;
use crate::prelude::*;
use crate::text::table;

/// A cylinder set, in the script's own names.
pub struct Branch {
    pub trace: Vec<String>,
    pub probability: Enclosure,
    pub conditional: bool,
}

pub fn text(branches: &[Branch]) -> String {
    let row = |Branch { trace, probability, .. }: &Branch| {
        vec![format!("{}<{}>", "  ".repeat(trace.len()), trace.join(", ")), readable(probability, false)]
    };
    let note = "This is a conditional measure: each probability is given that the trace is offered.\n";
    table(branches.iter().map(row)) + if branches.iter().any(|branch| branch.conditional) { note } else { "" }
}

pub fn json(branches: &[Branch], ending: &Ending) -> String {
    let cylinder = |branch: &Branch| {
        let mut fields = Value::from(enclosure(&branch.probability, false));
        (fields["trace"], fields["conditional"]) = (json!(branch.trace), json!(branch.conditional));
        fields
    };
    ending.with(json!({"cylinders": Value::from_iter(branches.iter().map(cylinder))}))
}
