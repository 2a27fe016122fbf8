//! The `pcsp` command.

mod arguments;
mod check;
mod explore;
mod inspect;
mod lsp;
mod memory;
mod output;
mod prompt;
mod supervise;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use pcsp::Diagnostic;

use crate::arguments::{Arguments, Command};

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            let text = error.to_string();
            let message = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            return output::refusal(Diagnostic::new("", message, Some("run `pcsp --help`")), true).into();
        }
        Err(error) => error.exit(),
    };
    let code = match arguments.command {
        Command::Check(command) => check::run(command),
        Command::Tree(command) => inspect::tree(command),
        Command::Export(command) => inspect::export(command),
        Command::Fix(command) => inspect::fix(command),
        Command::Track(command) => inspect::track(command),
        Command::Simulate(command) => inspect::simulate(command),
        Command::Explore(command) => explore::run(command),
        Command::Lsp { .. } => lsp::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pcsp", &mut script);
            output::text(&String::from_utf8_lossy(&script));
            0
        }
    };
    ExitCode::from(if output::failed() { 2 } else { code })
}
