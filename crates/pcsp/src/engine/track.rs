//! The tree of a program's executions.

use pcsp_measure::Result;
use pcsp_report::track::Line;

use crate::script::Script;

/// Sends the executions to a depth, each line before those that follow from it.
pub fn track(script: &Script, depth: usize, send: &dyn Fn(Line)) -> Result<()> {
    script.programs()?.track(depth, |pcsp_ptsc::Line { depth, kind, duration, probability, path, state, rest }| {
        send(Line { depth, kind, duration, probability, path, state, rest })
    })
}
