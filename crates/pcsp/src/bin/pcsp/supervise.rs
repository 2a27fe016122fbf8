//! Running the work on a thread of its own, so that progress, Ctrl-C and limits are seen to whatever it is doing.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use pcsp::engine::batch::{FAULT, Post, STACK};
use pcsp::measure::Error;
use pcsp::{Budget, Limit, Script, Settings};
use pcsp_report::Ending;

use crate::arguments::Source;
use crate::{memory, output};

/// How long a worker has to wind up after its time is over.
const GRACE: Duration = Duration::from_secs(4);

/// Runs `work`, passing what it sends to `receive`. Says why, if the work had to be abandoned.
pub fn supervise<T: Send + 'static>(
    budget: &Budget,
    work: impl FnOnce(Post<T>) + Send + 'static,
    mut receive: impl FnMut(T),
) -> Option<String> {
    memory::supervise_here();
    let interrupted = budget.clone();
    // Without a handler, Ctrl-C still ends the run.
    let _ = ctrlc::set_handler(move || interrupted.interrupt());
    let (sender, receiver) = channel();
    let run = move || work(&|message| _ = sender.send(message));
    let worker = match std::thread::Builder::new().stack_size(STACK).spawn(run) {
        Ok(worker) => worker,
        Err(error) => return Some(format!("cannot start a thread: {error}")),
    };
    let (mut since, mut is_shown, mut overdue) = (Instant::now(), false, None);
    loop {
        let message = receiver.recv_timeout(Duration::from_millis(100));
        if std::mem::take(&mut is_shown) {
            let _ = write!(std::io::stderr(), "{:72}\r", "");
        }
        match message {
            Ok(message) => {
                receive(message);
                since = Instant::now();
            }
            Err(RecvTimeoutError::Disconnected) => return worker.join().err().map(|_| FAULT.to_owned()),
            Err(RecvTimeoutError::Timeout) if memory::is_exhausted() => {
                return Some("the system has no more memory to give; try --approx, or a smaller model".to_owned());
            }
            Err(RecvTimeoutError::Timeout) => match budget.check() {
                Err(limit @ (Limit::Time | Limit::Interrupted))
                    if overdue.get_or_insert_with(Instant::now).elapsed() > GRACE =>
                {
                    return Some(limit.to_string());
                }
                _ => is_shown = show_progress(budget.progress(), since.elapsed().as_secs_f64()),
            },
        }
    }
}

/// Shows one line on standard error, if that is a terminal and the work has taken a while, and says whether it did.
fn show_progress(states: usize, seconds: f64) -> bool {
    let is_due = seconds > 1.0 && std::io::stderr().is_terminal();
    if is_due {
        let (rate, megabytes) = (states as f64 / seconds, Budget::memory_in_use().unwrap_or(0) >> 20);
        let _ = write!(std::io::stderr(), "  {states} states, {rate:.0} a second, {megabytes} MB, {seconds:.0} s\r");
    }
    is_due
}

/// Loads a script and runs `work` on it, under supervision.
pub fn on_script<T: Send + 'static>(
    source: &Source,
    settings: Settings,
    work: impl FnOnce(&Script, &dyn Fn(T)) -> Result<(), Error> + Send + 'static,
    mut receive: impl FnMut(T),
) -> Ending {
    let (source, budget, mut ending) = (source.clone(), settings.budget.clone(), Ending::default());
    let run = move |send: Post<Result<T, Ending>>| {
        let script = match source.load(&settings) {
            Ok(script) => script,
            Err(errors) => return send(Err(Ending { errors, unknown: None })),
        };
        let done = work(&script, &|message| send(Ok(message)));
        let errors = script.take_errors();
        if !errors.is_empty() {
            return send(Err(Ending { errors, unknown: None }));
        }
        output::diagnostics(&script.take_warnings());
        let Err(error) = done else { return };
        send(Err(match error {
            Error::Limit(_) | Error::Unsupported(_) => Ending { errors: Vec::new(), unknown: Some(error.to_string()) },
            _ => Ending { errors: vec![script.diagnose(&error)], unknown: None },
        }))
    };
    let abandoned = supervise(&budget, run, |message| match message {
        Ok(message) => receive(message),
        Err(failure) => ending = failure,
    });
    Ending { unknown: ending.unknown.or(abandoned), ..ending }
}
