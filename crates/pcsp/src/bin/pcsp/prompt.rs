//! Reading commands: with editing, history and completion on a terminal, and line by line otherwise.

use std::io::{BufRead, ErrorKind, IsTerminal, stdin, stdout};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor, Helper, Highlighter, Hinter, Validator};

use crate::output;

/// What a line can be completed to.
#[derive(Helper, Highlighter, Hinter, Validator)]
struct Completions(Vec<String>);

impl Completer for Completions {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = line[..cursor].trim_start();
        Ok((cursor - typed.len(), self.0.iter().filter(|whole| whole.starts_with(typed)).cloned().collect()))
    }
}

pub struct Prompt(Option<Editor<Completions, DefaultHistory>>);

impl Prompt {
    /// Greets a user who is typing.
    pub fn new(greeting: &str) -> Self {
        if stdin().is_terminal() {
            output::line(greeting);
        }
        // Lines that are pasted together are separate commands.
        let config =
            Config::builder().bracketed_paste(false).auto_add_history(true).completion_type(CompletionType::List);
        // The editor draws on standard output, which would spoil a transcript.
        let editable = stdin().is_terminal() && stdout().is_terminal();
        Self(editable.then(|| Editor::with_config(config.build()).ok()).flatten())
    }

    /// The next line, or `None` at the end of the input.
    pub fn read(&mut self, completions: Vec<String>) -> Option<String> {
        let Some(editor) = &mut self.0 else {
            output::text(if stdin().is_terminal() { "> " } else { "" });
            return Some(String::from_utf8_lossy(&stdin().lock().split(b'\n').next()?.ok()?).into_owned());
        };
        editor.set_helper(Some(Completions(completions)));
        loop {
            match editor.readline("> ") {
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                    output::note("error: the line is not UTF-8; check the terminal's encoding")
                }
                line => return line.ok(),
            }
        }
    }
}
