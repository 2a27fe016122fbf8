//! Errors and warnings, and how they are shown.

use std::fmt::{self, Display, Formatter};

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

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
    /// What a warning is about, such as `type`. It stays when a strict run makes the warning an error.
    pub kind: Option<&'static str>,
    /// What else bears on it: where two types came from, or the calls and the trace that led to an error.
    pub notes: Vec<Diagnostic>,
}

impl Diagnostic {
    /// An error that has no place in a file.
    pub fn new(file: impl Into<String>, message: impl Into<String>, hint: Option<&str>) -> Self {
        Self { file: file.into(), message: message.into(), hint: hint.map(str::to_owned), ..Self::default() }
    }

    /// A warning as a strict run reports it.
    #[doc(hidden)]
    pub fn into_error(self) -> Self {
        Self { warning: false, ..self }
    }

    /// One of the notes, with its place.
    fn remark(&self, note: &Self) -> String {
        match note.line {
            0 => note.message.clone(),
            line if note.file == self.file => format!("{} (line {line})", note.message),
            line => format!("{} ({}:{line})", note.message, note.file),
        }
    }
}

/// Text from a script, without the characters that would command a terminal.
pub fn plain(text: &str) -> String {
    let commands = |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.replace('\t', " ").replace(commands, "\u{FFFD}")
}

/// The same, cut short after so many characters.
pub fn clipped(text: &str, most: usize) -> String {
    plain(text).chars().take(most).chain((text.chars().count() > most).then_some('…')).collect()
}

/// The most characters of a source line that are shown.
const WINDOW: usize = 120;

impl Display for Diagnostic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let level = if self.warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(plain(&self.message)));
        if self.line > 0 {
            // A line can be as long as a file, so the renderer is given only what is around the place.
            let column = self.column.saturating_sub(1);
            let skipped = if column > WINDOW - 20 { column - WINDOW / 2 } else { 0 };
            let shown = plain(&self.source_line.chars().skip(skipped).take(WINDOW).collect::<String>());
            let byte = |column: usize| shown.char_indices().nth(column - skipped).map_or(shown.len(), |found| found.0);
            let marker = AnnotationKind::Primary.span(byte(column)..byte(column.saturating_add(self.width)));
            group = group.element(Origin::path(plain(&self.file)).line(self.line).char_column(self.column));
            group = group.element(Snippet::source(shown).line_start(self.line).annotation(marker));
        }
        let hint = self.hint.iter().map(|hint| Level::HELP.with_name("hint").message(plain(hint)));
        let notes = self.notes.iter().map(|note| Level::NOTE.message(plain(&self.remark(note))));
        let text = Renderer::plain().term_width(4 * WINDOW).render(&[group.elements(notes).elements(hint)]);
        // The origin is given apart, to keep its true column, so the renderer adds an empty one for the snippet.
        f.write_str(&text.lines().filter(|line| line.trim() != ":::").collect::<Vec<_>>().join("\n"))
    }
}
