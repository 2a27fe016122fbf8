//! Running the work on a thread of its own, so that progress, Ctrl-C and limits are seen to whatever it is doing.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use pcsp::measure::{Error, Process};
use pcsp::{Budget, Diagnostic, Limit, Script, Settings, Status};

use crate::arguments::Source;
use crate::{memory, output};

/// How long a worker has to wind up after its time is over.
const GRACE: Duration = Duration::from_secs(4);
pub const STACK: usize = 64 << 20;

/// Runs `work`, passing what it sends to `receive`. Says why, if the work had to be abandoned.
pub fn supervise<T: Send + 'static>(
    budget: &Budget,
    work: impl FnOnce(&Sender<T>) + Send + 'static,
    mut receive: impl FnMut(T),
) -> Option<String> {
    memory::supervise_here();
    let interrupted = budget.clone();
    // Without a handler, Ctrl-C still ends the run.
    let _ = ctrlc::set_handler(move || interrupted.interrupt());
    let (sender, receiver) = channel();
    let worker = match std::thread::Builder::new().stack_size(STACK).spawn(move || work(&sender)) {
        Ok(worker) => worker,
        Err(error) => return Some(format!("cannot start a thread: {error}")),
    };
    let (mut progress, mut overdue) = (Progress::new(), None);
    loop {
        let message = receiver.recv_timeout(Duration::from_millis(100));
        progress.clear();
        match message {
            Ok(message) => {
                receive(message);
                progress = Progress::new();
            }
            Err(RecvTimeoutError::Disconnected) => {
                return worker
                    .join()
                    .err()
                    .map(|_| "pcsp met a fault of its own; please report it, with the script".to_owned());
            }
            Err(RecvTimeoutError::Timeout) if memory::is_exhausted() => {
                return Some("the system has no more memory to give; try --approx, or a smaller model".to_owned());
            }
            Err(RecvTimeoutError::Timeout) => match budget.check() {
                Err(limit @ (Limit::Time | Limit::Interrupted))
                    if overdue.get_or_insert_with(Instant::now).elapsed() > GRACE =>
                {
                    return Some(limit.to_string());
                }
                _ => progress.show(budget.progress()),
            },
        }
    }
}

/// One line on standard error, if that is a terminal and the work has taken a while.
struct Progress {
    since: Instant,
    shown: bool,
}

impl Progress {
    fn new() -> Self {
        Self { since: Instant::now(), shown: false }
    }

    fn show(&mut self, states: usize) {
        let seconds = self.since.elapsed().as_secs_f64();
        if seconds > 1.0 && std::io::stderr().is_terminal() {
            let (rate, megabytes) = (states as f64 / seconds, Budget::memory_in_use().unwrap_or(0) >> 20);
            let _ =
                write!(std::io::stderr(), "  {states} states, {rate:.0} a second, {megabytes} MB, {seconds:.0} s\r");
            self.shown = true;
        }
    }

    fn clear(&mut self) {
        if std::mem::take(&mut self.shown) {
            let _ = write!(std::io::stderr(), "{:72}\r", "");
        }
    }
}

/// How a command about one process ended.
#[derive(Default)]
pub struct Ending {
    pub errors: Vec<Diagnostic>,
    /// Why the answer is incomplete.
    pub unknown: Option<String>,
}

impl Ending {
    pub fn status(&self) -> Status {
        match self.unknown {
            _ if !self.errors.is_empty() => Status::Error,
            Some(_) => Status::Unknown,
            None => Status::Value,
        }
    }

    pub fn exit_code(&self) -> u8 {
        Status::exit_code([self.status()])
    }

    /// Prints to standard error what went wrong, if anything did.
    pub fn print(&self) {
        output::diagnostics(&self.errors);
        self.unknown.iter().for_each(|reason| output::note(&format!("unknown: {reason}")));
    }

    /// The fields that start a command's JSON object.
    pub fn to_json(&self) -> serde_json::Value {
        let errors: Vec<_> = self.errors.iter().map(pcsp::engine::diagnostic).collect();
        serde_json::json!({"format": 1, "errors": errors, "status": self.status().name(), "message": self.unknown})
    }
}

/// Loads a script and runs `work` on the processes of `settings`, under supervision.
pub fn on_processes<T: Send + 'static>(
    source: &Source,
    settings: Settings,
    work: impl FnOnce(&Script, &[Process], &dyn Fn(T)) -> Result<(), Error> + Send + 'static,
    receive: impl FnMut(T),
) -> Ending {
    let count = settings.processes.len();
    let run = move |script: &Script, send: &dyn Fn(T)| {
        work(script, &(0..count).map(|index| script.process(index)).collect::<Result<Vec<_>, _>>()?, send)
    };
    on_script(source, settings, run, receive)
}

/// Loads a script and runs `work` on it, under supervision.
pub fn on_script<T: Send + 'static>(
    source: &Source,
    settings: Settings,
    work: impl FnOnce(&Script, &dyn Fn(T)) -> Result<(), Error> + Send + 'static,
    mut receive: impl FnMut(T),
) -> Ending {
    let (source, budget, mut ending) = (source.clone(), settings.budget.clone(), Ending::default());
    let run = move |sender: &Sender<Result<T, Ending>>| {
        let failure = match source.load(&settings) {
            Err(errors) => Ending { errors, unknown: None },
            Ok(script) => {
                let done = work(&script, &|message| _ = sender.send(Ok(message)));
                output::diagnostics(&script.take_warnings());
                match done {
                    Ok(()) => return,
                    Err(error @ (Error::Limit(_) | Error::Unsupported(_))) => {
                        Ending { errors: Vec::new(), unknown: Some(error.to_string()) }
                    }
                    Err(error) => Ending { errors: vec![script.diagnose(&error)], unknown: None },
                }
            }
        };
        let _ = sender.send(Err(failure));
    };
    let abandoned = supervise(&budget, run, |message| match message {
        Ok(message) => receive(message),
        Err(failure) => ending = failure,
    });
    Ending { unknown: ending.unknown.or(abandoned), ..ending }
}
