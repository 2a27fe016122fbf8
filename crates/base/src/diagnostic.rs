//! Errors and warnings, and how they are shown.

use std::fmt::{self, Display, Formatter};

/// An error or a warning, with its place. `Display` shows the source line and a marker.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether the script can run all the same.
    pub warning: bool,
    /// What is wrong.
    pub message: String,
    /// A way out.
    pub hint: Option<String>,
    /// The file's name.
    pub file: String,
    /// The line, from 1. It is 0 if there is no place.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The text of the line.
    pub source_line: String,
    /// How many characters the place covers.
    pub width: usize,
}

impl Diagnostic {
    /// An error that has no place in a file.
    pub fn new(file: impl Into<String>, message: impl Into<String>, hint: Option<&str>) -> Self {
        Self { file: file.into(), message: message.into(), hint: hint.map(str::to_owned), ..Self::default() }
    }
}

/// Text from a script, without the characters that would command a terminal.
pub fn plain(text: &str) -> String {
    let commands = |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.chars()
        .map(|c| {
            if c == '\t' {
                ' '
            } else if commands(c) {
                '\u{FFFD}'
            } else {
                c
            }
        })
        .collect()
}

/// The most characters of a source line that are shown.
const WINDOW: usize = 120;

impl Display for Diagnostic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.warning { "warning" } else { "error" }, plain(&self.message))?;
        let margin = " ".repeat(self.line.to_string().len());
        if self.line > 0 {
            let column = self.column.saturating_sub(1);
            let skipped = if column > WINDOW - 20 { column - WINDOW / 2 } else { 0 };
            let shown: String = self.source_line.chars().skip(skipped).take(WINDOW).collect();
            let marker = "^".repeat(self.width.min(shown.chars().count().saturating_sub(column - skipped)).max(1));
            write!(f, "\n{margin}--> {}:{}:{}", plain(&self.file), self.line, self.column)?;
            write!(f, "\n{} | {}\n{margin} | {}{marker}", self.line, plain(&shown), " ".repeat(column - skipped))?;
        }
        self.hint.iter().try_for_each(|hint| write!(f, "\n{margin} = hint: {}", plain(hint)))
    }
}
