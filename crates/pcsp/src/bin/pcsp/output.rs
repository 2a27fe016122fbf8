//! Writing to the terminal and to files.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use pcsp::{Answer, Diagnostic, Report, Status};
use pcsp_report::Ending;

static FAILED: AtomicBool = AtomicBool::new(false);

/// Whether some output could not be written.
pub fn failed() -> bool {
    FAILED.load(Relaxed)
}

/// Prints to standard output. A reader that has gone away is no error.
pub fn text(text: &str) {
    let mut out = std::io::stdout().lock();
    if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush())
        && error.kind() != ErrorKind::BrokenPipe
        && !FAILED.swap(true, Relaxed)
    {
        note(&format!("error: cannot write to standard output: {error}"));
    }
}

pub fn line(line: &str) {
    text(&format!("{line}\n"));
}

/// Prints a line to standard error.
pub fn note(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// More warnings than this would bury the results.
const MAX_WARNINGS: usize = 3;

pub fn diagnostics(all: &[Diagnostic]) {
    static WARNINGS: AtomicUsize = AtomicUsize::new(0);
    for diagnostic in all {
        match if diagnostic.warning { WARNINGS.fetch_add(1, Relaxed) } else { 0 } {
            ..MAX_WARNINGS => note(&diagnostic.to_string()),
            MAX_WARNINGS => note("warning: there are more warnings; `pcsp check --json` lists them all"),
            _ => {}
        }
    }
}

/// Prints a result, with its status in colour on a terminal.
pub fn answer(answer: &Answer) {
    let shown = answer.to_string();
    let colour = match answer.status {
        Status::Holds => 32,
        Status::Fails | Status::Error => 31,
        _ => 33,
    };
    let wanted = std::io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let word = answer.status.name();
    let painted = || shown.replacen(&format!("\n  {word}"), &format!("\n  \x1b[1;{colour}m{word}\x1b[0m"), 1);
    if wanted { line(&painted()) } else { line(&shown) }
}

/// Prints what a command found, and to standard error why it found no more.
pub fn findings(found: &str, ending: &Ending) {
    text(found);
    diagnostics(&ending.errors);
    ending.unknown.iter().for_each(|reason| note(&format!("unknown: {reason}")));
}

/// Prints why a call cannot be carried out, and gives its exit status.
pub fn refusal(error: Diagnostic, json: bool) -> u8 {
    let mut report = Report::default();
    report.errors.push(error);
    if json {
        line(&report.to_json())
    } else {
        diagnostics(&report.errors)
    }
    report.exit_code()
}

/// Writes a file whole or not at all, and never over the script that is being read.
pub fn save(path: &Path, script: &Path, contents: &str) {
    let write = || -> std::io::Result<()> {
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if script.canonicalize().is_ok_and(|script| script == target) {
            return Err(std::io::Error::other("it is the script itself; choose another name"));
        }
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return std::fs::write(path, contents);
        }
        let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut draft = tempfile::Builder::new().make_in(folder, |draft| std::fs::File::create_new(draft))?;
        draft.write_all(contents.as_bytes())?;
        existing.into_iter().try_for_each(|found| draft.as_file().set_permissions(found.permissions()))?;
        draft.as_file().sync_all()?;
        draft.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    if let Err(error) = write() {
        note(&format!("error: cannot write {}: {error}", path.display()));
        FAILED.store(true, Relaxed);
    }
}
