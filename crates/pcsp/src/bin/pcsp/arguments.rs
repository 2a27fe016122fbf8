//! The command line.

use std::io::Read;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use pcsp::fixpoint::Metric;
use pcsp::{Budget, Diagnostic, Script, Settings};

/// A checker for probabilistic CSP whose answers are exact or provably enclosed.
#[derive(Parser)]
#[command(
    name = "pcsp",
    version,
    after_help = "Example:\n  pcsp check examples/lossy-medium.pcsp\n\n\
Exit status: 0 all answered and all assertions hold, 1 an assertion fails, 2 an error, 3 something is unknown or unsupported."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Answer a script's queries and check its assertions
    #[command(
        after_help = "Example:\n  pcsp check examples/lossy-medium.pcsp --const loss=1/4 -e 'query frequency(Medium, out)'\n  \
pcsp check examples/lossy-medium.pcsp --const loss=0:1/10:1 --plot loss.svg\n  \
pcsp check examples/pipe.pcsp --html report.html\n  \
pcsp check examples/prism/link.prism examples/prism/link.props"
    )]
    Check(Check),
    /// Print a process's cylinder sets with their probabilities
    #[command(after_help = "Example:\n  pcsp tree examples/lossy-medium.pcsp Medium --depth 3")]
    Tree(Tree),
    /// Write a process's automaton for Graphviz, Storm, PRISM or a JANI tool
    #[command(after_help = "Example:\n  pcsp export examples/die.pcsp Die --to prism -o die.prism")]
    Export(Export),
    /// Show why a recursion is well defined, and its Banach iteration step by step
    #[command(after_help = "Example:\n  pcsp fix examples/lossy-medium.pcsp Medium --steps 6")]
    Fix(Fix),
    /// Print the tree of a PTSC program's executions
    #[command(after_help = "Example:\n  pcsp track examples/race.ptsc")]
    Track(Track),
    /// Estimate a script's bounded queries by sampling, with no state space
    #[command(after_help = "Example:\n  pcsp simulate examples/lossy-medium.pcsp --seed 1 --traces 3")]
    Simulate(Simulate),
    /// Step through a process, go back, and ask queries on the way
    #[command(after_help = "Example:\n  pcsp explore examples/lossy-medium.pcsp Medium")]
    Explore(Explore),
    /// Serve an editor over the Language Server Protocol, on standard input and output
    #[command(after_help = "Example:\n  pcsp lsp")]
    Lsp {
        /// Accepted because some editors pass it
        #[arg(long)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  pcsp completions bash > ~/.local/share/bash-completion/completions/pcsp")]
    Completions { shell: clap_complete::Shell },
}

/// What every command that reads a script takes.
#[derive(Args, Clone)]
pub struct Source {
    /// The script or model, or - for standard input
    pub file: PathBuf,
    /// Replace top-level definitions, as in n=4,p=0.2. `check` sweeps a list, 1,2,4, or a range, 0:0.1:1
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = constant)]
    constants: Vec<(String, String)>,
    /// Give up on an exploration at this many states
    #[arg(long, value_name = "N", default_value_t = Budget::default().max_states())]
    pub max_states: usize,
    /// Give up at this much memory [default: most of what is available]
    #[arg(long, value_name = "MB")]
    pub max_memory: Option<usize>,
    /// Give up after this long, for the whole run
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Use this many threads; results never depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Make every warning an error
    #[arg(long)]
    pub strict: bool,
}

#[derive(Args, Clone)]
pub struct Check {
    #[command(flatten)]
    pub source: Source,
    /// For a PRISM or JANI model, a file of properties
    pub properties: Option<PathBuf>,
    /// Run this statement or property instead of the file's own
    #[arg(short = 'e', value_name = "STATEMENT")]
    pub statements: Vec<String>,
    /// Run only the K-th statement, counting from 1
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub only: Option<u32>,
    /// Give up on a statement after this long, and go on to the next
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout_each: Option<Duration>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Give guaranteed enclosures instead of exact answers, which can be much faster
    #[arg(long)]
    pub approx: bool,
    /// The relative width of enclosures
    #[arg(long, value_name = "E", default_value = "1e-6", value_parser = epsilon)]
    pub epsilon: f64,
    /// Leave this definition unknown, and give each query as a rational function of it
    #[arg(long = "param", value_name = "NAME")]
    pub parameters: Vec<String>,
    /// Show a scheduler that attains each least or greatest value
    #[arg(long)]
    pub scheduler: bool,
    /// Also write the results, with pictures, as one page that works offline
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Print a row of CSV for each statement, or count of a histogram, at each point of a sweep such as --const p=0:1/10:1
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Draw the queries of a sweep against its first constant
    #[arg(long, value_name = "FILE.svg", value_parser = drawing)]
    pub plot: Option<PathBuf>,
    /// Give a sweep's plot a logarithmic axis for the constant
    #[arg(long)]
    pub log_x: bool,
    /// Give a sweep's plot a logarithmic axis for the values
    #[arg(long)]
    pub log_y: bool,
}

#[derive(Args)]
pub struct Tree {
    #[command(flatten)]
    pub source: Source,
    /// A process expression; a PRISM or JANI model needs none
    pub process: Option<String>,
    /// The length of the longest prefixes
    #[arg(long, value_name = "N", default_value_t = 4)]
    pub depth: usize,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Track {
    #[command(flatten)]
    pub source: Source,
    /// A program [default: the last that the file defines]
    pub program: Option<String>,
    /// The most steps of an execution
    #[arg(long, value_name = "N", default_value_t = 12)]
    pub depth: usize,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum MetricName {
    D,
    #[value(name = "d'", alias = "d-prime")]
    DPrime,
    Delta,
    #[value(name = "delta'", alias = "delta-prime")]
    DeltaPrime,
}

impl From<MetricName> for Metric {
    fn from(name: MetricName) -> Self {
        [Self::D, Self::DPrime, Self::Delta, Self::DeltaPrime][name as usize]
    }
}

#[derive(Args)]
pub struct Fix {
    #[command(flatten)]
    pub source: Source,
    /// A call of a recursive definition
    pub process: String,
    /// The metric to measure in [default: d and d', or delta and delta' with external choice]
    #[arg(long)]
    pub metric: Option<MetricName>,
    /// The process to start from
    #[arg(long, value_name = "PROCESS", default_value = "STOP", alias = "from")]
    pub start: String,
    /// The most steps to take [default: 10, or 500 with --epsilon]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub steps: Option<u32>,
    /// Go on until the distance to the fixed point is sure to be at most this
    #[arg(long, value_name = "E", value_parser = epsilon)]
    pub epsilon: Option<f64>,
    /// Print one JSON object
    #[arg(long, conflicts_with = "csv")]
    pub json: bool,
    /// Print the table as CSV
    #[arg(long)]
    pub csv: bool,
    /// Draw distance against iteration, with the theory's bound
    #[arg(long, value_name = "FILE.svg", value_parser = drawing)]
    pub plot: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// A drawing for Graphviz
    Dot,
    /// Storm's explicit format
    Drn,
    /// The PRISM language, which Storm also reads
    Prism,
    /// JANI, which Storm and the Modest Toolset read
    Jani,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub source: Source,
    /// A process expression, or a program [default: the last program that the file defines]
    pub process: Option<String>,
    /// The format
    #[arg(long, value_name = "FORMAT")]
    pub to: Format,
    /// Write to this file, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args, Clone)]
pub struct Simulate {
    #[command(flatten)]
    pub source: Source,
    /// For a PRISM or JANI model, a file of properties
    pub properties: Option<PathBuf>,
    /// Estimate this query instead of the file's own
    #[arg(short = 'e', value_name = "STATEMENT")]
    pub statements: Vec<String>,
    /// The same seed gives the same result
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// The runs for each query
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    pub samples: u64,
    /// How often an interval made this way holds the true value
    #[arg(long, value_name = "C", default_value_t = 0.99, value_parser = confidence)]
    pub confidence: f64,
    /// Also print this many of each query's runs
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub traces: usize,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Explore {
    #[command(flatten)]
    pub source: Source,
    /// A process expression, or a program [default: the last program that the file defines]
    pub process: Option<String>,
}

fn constant(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() && !value.trim().is_empty() => {
            Ok((name.trim().to_owned(), value.to_owned()))
        }
        _ => Err("write it as NAME=VALUE, such as N=3".to_owned()),
    }
}

/// A plot is SVG, so its name must not promise another format.
fn drawing(text: &str) -> Result<PathBuf, String> {
    const OTHERS: [&str; 17] = [
        "png", "jpg", "jpeg", "gif", "bmp", "webp", "avif", "tif", "tiff", "pdf", "eps", "ps", "emf", "ico", "svgz",
        "tex", "csv",
    ];
    let path = PathBuf::from(text);
    match path.extension().is_some_and(|extension| OTHERS.iter().any(|other| extension.eq_ignore_ascii_case(other))) {
        true => Err(format!("a plot is SVG: write {}, and convert that", path.with_extension("svg").display())),
        false => Ok(path),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "give a number of seconds, such as 30 or 0.5".to_owned())
}

fn epsilon(text: &str) -> Result<f64, String> {
    let value = text.parse().ok().filter(|value| (1e-300..1.0).contains(value));
    value.ok_or_else(|| "give a number between 1e-300 and 1, such as 1e-9".to_owned())
}

fn confidence(text: &str) -> Result<f64, String> {
    let value = text.parse().ok().filter(|value| (0.5..1.0).contains(value));
    value.ok_or_else(|| "give a number from 0.5 to below 1, such as 0.95".to_owned())
}

impl Source {
    pub fn constants(&self) -> Vec<(String, String)> {
        pcsp_report::grid::separate(self.constants.clone())
    }

    /// The settings that these flags make. The clock starts here.
    pub fn settings(&self) -> Settings {
        if let Some(threads) = self.threads {
            // This fails only if the pool exists, and then the first choice stands.
            let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        }
        let memory =
            self.max_memory.map(|megabytes| megabytes.saturating_mul(1 << 20)).or_else(crate::memory::available);
        let budget =
            memory.into_iter().fold(Budget::default().with_max_states(self.max_states), Budget::with_max_memory);
        let mut settings = Settings::default();
        settings.budget = self.timeout.into_iter().fold(budget, Budget::with_timeout);
        (settings.constants, settings.strict) = (self.constants(), self.strict);
        settings
    }

    /// The settings, with these expressions as the script's processes.
    pub fn settings_for(&self, processes: impl IntoIterator<Item = String>) -> Settings {
        let mut settings = self.settings();
        settings.processes.extend(processes);
        settings
    }

    pub fn name(&self) -> String {
        self.file.display().to_string()
    }

    /// An error about the script as a whole.
    pub fn error(&self, message: &str, hint: Option<&str>) -> Diagnostic {
        Diagnostic::new(self.name(), message, hint)
    }

    pub fn load(&self, settings: &Settings) -> Result<Script, Vec<Diagnostic>> {
        static INPUT: std::sync::OnceLock<std::io::Result<Vec<u8>>> = std::sync::OnceLock::new();
        if self.file.as_os_str() != "-" {
            return Script::load(&self.file, settings).map_err(|failure| failure.errors);
        }
        // One byte past the limit is enough for the loader to refuse it.
        let read = |mut bytes: Vec<u8>| {
            std::io::stdin().take(pcsp_base::text::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
        };
        match INPUT.get_or_init(|| read(Vec::new())) {
            Ok(bytes) => Script::from_source("<stdin>", bytes, settings).map_err(|failure| failure.errors),
            Err(error) => Err(vec![Diagnostic::new("<stdin>", format!("cannot read standard input: {error}"), None)]),
        }
    }
}
