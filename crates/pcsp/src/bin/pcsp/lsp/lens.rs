//! The lens above each statement, which runs it on a thread of its own and then shows its answer.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use lsp_server::{ErrorCode, RequestId};
use pcsp::engine::batch::{FAULT, STACK};
use pcsp::{Budget, Script, Settings};
use pcsp_base::text::Options;
use serde_json::{Value, json};

use super::positions::{path_of, span};
use super::workspace::Workspace;
use super::{Event, Refusal, Server, refusal};

pub const RUN: &str = "pcsp.run";
pub const CANCEL: &str = "pcsp.cancel";
/// The most characters of an answer in a lens. The message has it whole.
const TITLE: usize = 80;

/// A script's main file, and the position of a statement.
type Statement = (PathBuf, usize);

struct Run {
    /// That of the texts which it ran on. An answer is never shown beside others.
    fingerprint: u64,
    request: RequestId,
    budget: Budget,
    answer: Option<String>,
}

pub struct Finished {
    request: RequestId,
    /// The answer, and the warnings that came up.
    lines: Vec<String>,
    is_cancelled: bool,
}

#[derive(Default)]
pub struct Lenses(HashMap<Statement, Run>);

impl Lenses {
    pub fn list(&self, workspace: &Workspace, path: &Path) -> Value {
        let Some((project, file)) = workspace.containing(path).next() else { return json!([]) };
        let lens = |(index, line): (usize, usize)| {
            let (title, command) = match self.0.get(&(project.files[0].clone(), index)) {
                Some(Run { answer: None, .. }) => ("Running… cancel".to_owned(), CANCEL),
                Some(Run { answer: Some(answer), fingerprint, .. }) if *fingerprint == project.fingerprint => {
                    // Half a number would be a wrong one.
                    let first = answer.lines().next().filter(|line| line.chars().count() <= TITLE);
                    (first.unwrap_or("Answered; run again to see it").to_owned(), RUN)
                }
                _ => ("Run".to_owned(), RUN),
            };
            let command = json!({"title": title, "command": command, "arguments": [workspace.uri(path), index]});
            json!({"range": span(line.saturating_sub(1), 0, 0), "command": command})
        };
        let own = project.headings.iter().enumerate().filter(|(_, heading)| heading.place.file == file);
        own.map(|(index, heading)| lens((index, heading.line))).collect()
    }

    pub fn cancel_request(&self, id: &Value) {
        self.0.values().filter(|run| json!(run.request) == *id).for_each(|run| run.budget.interrupt());
    }
}

fn check((root, index): &Statement, settings: &Settings) -> Result<Vec<String>, String> {
    let bytes = Options { unsaved: settings.unsaved.clone(), ..Options::default() }.read(root)?;
    let script =
        Script::from_source(&root.to_string_lossy(), bytes, settings).map_err(|it| it.errors.iter().join("\n"))?;
    // The editor shows these already.
    script.take_warnings();
    let answer = script.check(*index).answer();
    Ok([answer].into_iter().chain(script.take_warnings().iter().map(ToString::to_string)).collect())
}

impl Server<'_> {
    /// A run is answered when it ends.
    pub(super) fn execute(&mut self, id: &RequestId, parameters: &Value) -> Result<Option<Value>, Refusal> {
        let (command, arguments) = (&parameters["command"], &parameters["arguments"]);
        let (path, index) = (path_of(arguments[0].as_str().unwrap_or_default()), arguments[1].as_u64());
        let found = self.workspace.containing(&path).next().zip(index).map(|(found, index)| (found.0, index as usize));
        let (project, index) = found
            .filter(|(project, index)| *index < project.headings.len() && (command == RUN || command == CANCEL))
            .ok_or_else(|| (ErrorCode::InvalidParams, "there is no such statement to run".to_owned()))?;
        let statement = (project.files[0].clone(), index);
        self.lenses.0.get(&statement).into_iter().for_each(|run| run.budget.interrupt());
        if command == CANCEL {
            return Ok(Some(Value::Null));
        }
        let budget = crate::memory::available().into_iter().fold(Budget::default(), Budget::with_max_memory);
        let mut settings = Settings::default();
        (settings.budget, settings.unsaved) = (budget.clone(), self.workspace.unsaved());
        let (events, request, own) = (self.events.clone(), id.clone(), statement.clone());
        let work = move || {
            let checked = catch_unwind(AssertUnwindSafe(|| check(&own, &settings)));
            let lines = checked.unwrap_or_else(|_| Err(FAULT.to_owned())).unwrap_or_else(|error| vec![error]);
            let is_cancelled = settings.budget.check() == Err(pcsp::Limit::Interrupted);
            _ = events.send(Event::Finished(Finished { request, lines, is_cancelled }));
        };
        let spawned = std::thread::Builder::new().stack_size(STACK).spawn(work);
        spawned.map_err(|error| refusal(format!("cannot start a thread: {error}")))?;
        self.lenses
            .0
            .insert(statement, Run { fingerprint: project.fingerprint, request: id.clone(), budget, answer: None });
        self.refresh_lenses();
        Ok(None)
    }

    pub(super) fn finish(&mut self, Finished { request, lines, is_cancelled }: Finished) {
        if is_cancelled {
            self.lenses.0.retain(|_, run| run.request != request);
            // An editor would show an error to the user who asked for this.
            self.respond(request, Ok(Value::Null));
        } else {
            let run = self.lenses.0.values_mut().find(|run| run.request == request);
            run.into_iter().for_each(|run| run.answer = lines.first().cloned());
            self.notify("window/showMessage", json!({"type": 3, "message": lines.join("\n")}));
            self.respond(request, Ok(lines.join("\n").into()));
        }
        self.refresh_lenses();
    }
}
