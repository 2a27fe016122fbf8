//! `pcsp export`

mod dot;
mod drn;
mod labelled;
mod prism;

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use self::labelled::Labelled;
use crate::arguments::Source;
use crate::output;
use crate::supervise::on_processes;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A drawing for Graphviz
    Dot,
    /// Storm's explicit format
    Drn,
    /// The PRISM language, which Storm also reads
    Prism,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    source: Source,
    /// A process expression
    process: String,
    /// The format
    #[arg(long, value_name = "FORMAT")]
    to: Format,
    /// Write to this file, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(command: Export) -> u8 {
    let mut settings = command.source.settings();
    settings.processes = vec![command.process];
    let mut exported = None;
    let ending = on_processes(
        &command.source,
        settings,
        move |script, processes, send| {
            let machine = pcsp::engine::machine(script.terms(), processes[0])?;
            send(match command.to {
                Format::Dot => dot::Dot(&machine).to_string(),
                Format::Drn => drn::Drn(&Labelled::new(&machine)).to_string(),
                Format::Prism => prism::Prism(&Labelled::new(&machine)).to_string(),
            });
            Ok(())
        },
        |text| exported = Some(text),
    );
    match (exported.filter(|_| ending.exit_code() == 0), &command.output) {
        (Some(text), Some(path)) => output::save(path, &command.source.file, &text),
        (Some(text), None) => output::text(&text),
        (None, _) => ending.print(),
    }
    ending.exit_code()
}
