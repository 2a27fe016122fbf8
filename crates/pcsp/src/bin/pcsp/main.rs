//! The `pcsp` command.

mod arguments;
mod check;
mod explore;
mod export;
mod fix;
mod html;
mod memory;
mod output;
mod plot;
mod simulate;
mod supervise;
mod sweep;
mod track;
mod tree;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use pcsp::{Diagnostic, Report};

use crate::arguments::{Arguments, Command};

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            let text = error.to_string();
            let message = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            let mut report = Report::default();
            report.errors.push(Diagnostic::new("", message, Some("run `pcsp --help`")));
            output::line(&report.to_json());
            return ExitCode::from(2);
        }
        Err(error) => error.exit(),
    };
    let code = match arguments.command {
        Command::Check(command) => check::run(command),
        Command::Tree(command) => tree::run(command),
        Command::Export(command) => export::run(command),
        Command::Fix(command) => fix::run(command),
        Command::Track(command) => track::run(command),
        Command::Simulate(command) => simulate::run(command),
        Command::Explore(command) => explore::run(command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pcsp", &mut script);
            output::text(&String::from_utf8_lossy(&script));
            0
        }
    };
    ExitCode::from(if output::failed() { 2 } else { code })
}
