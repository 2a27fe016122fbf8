//! Files and places as the protocol writes them: URIs, and lines with columns in UTF-16.

use std::path::{Path, PathBuf};

use pcsp::Diagnostic;
use pcsp_base::Place;
use pcsp_base::text::{Sources, identity};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

/// A text that is no file goes by its URI.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri.strip_prefix("file://") else { return uri.into() };
    let path = percent_decode_str(path).decode_utf8_lossy();
    identity(Path::new(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = path.to_string_lossy();
    let path = if cfg!(windows) { path.trim_start_matches(['\\', '?']).replace('\\', "/") } else { path.into() };
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

pub fn span(line: usize, start: usize, end: usize) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

/// The first line of what a diagnostic marks.
pub fn marked(diagnostic: &Diagnostic) -> Value {
    let start = diagnostic.column.saturating_sub(1);
    let units = |count| diagnostic.source_line.chars().take(count).map(char::len_utf16).sum();
    span(diagnostic.line.saturating_sub(1), units(start), units(start + diagnostic.width))
}

pub fn range(sources: &Sources, place: Place) -> Value {
    marked(&sources.diagnose(pcsp_base::Fault::new(place, "")))
}

/// The byte at a position, or the end of its line.
pub fn offset(text: &str, position: &Value) -> Option<u32> {
    let (line, mut units) = (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let fits = |c: &char| units.checked_sub(c.len_utf16()).map(|left| units = left).is_some() && *c != '\n';
    Some((start + text[start..].chars().take_while(fits).map(char::len_utf8).sum::<usize>()) as u32)
}
