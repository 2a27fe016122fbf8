//! Runs what the manual shows, and every script in `examples/` and `proofs/`.
//!
//! A `pcsp` block must exit with 0. In a `console` block, each `$ pcsp …` line runs from the repository's root and must
//! print the lines under it, where a line that is only `…` stands for any number of lines.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The files with one of these extensions, at any depth.
fn files(directory: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path, extensions));
        } else if extensions.iter().any(|wanted| path.extension().is_some_and(|actual| actual == *wanted)) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// The place and the text of each fenced block in this language.
fn blocks(language: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for page in [root().join("README.md")].into_iter().chain(files(&root().join("docs"), &["md"])) {
        let text = fs::read_to_string(&page).unwrap();
        let mut lines = text.lines().zip(1..);
        while let Some((line, number)) = lines.next() {
            let Some(tag) = line.trim_start().strip_prefix("```") else { continue };
            let indent = &line[..line.len() - line.trim_start().len()];
            let inside = lines.by_ref().map(|(line, _)| line.strip_prefix(indent).unwrap_or(line));
            let body: Vec<_> = inside.take_while(|line| !line.starts_with("```")).collect();
            if tag.trim() == language {
                found.push((format!("{}:{number}", page.strip_prefix(root()).unwrap().display()), body.join("\n")));
            }
        }
    }
    assert!(!found.is_empty(), "the manual has no `{language}` block");
    found
}

/// Whether the command exits with 0, and its standard output followed by its standard error.
fn pcsp(arguments: &[&str], input: &str) -> (bool, String) {
    let mut child = Command::new(env!("CARGO_BIN_EXE_pcsp"))
        .args(arguments)
        .current_dir(root())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// Splits a command at spaces outside quotes.
fn words(command: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for character in command.chars() {
        match (quote, character) {
            (None, ' ') => words.extend(word.take()),
            (None, '\'' | '"') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => word.get_or_insert_default().push(character),
        }
    }
    assert!(quote.is_none(), "a quote is not closed in: {command}");
    words.extend(word);
    words
}

fn agrees(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line.trim() == "…" => (0..=printed.len()).any(|skip| agrees(rest, &printed[skip..])),
        Some((line, rest)) => printed.first() == Some(line) && agrees(rest, &printed[1..]),
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

#[test]
fn scripts_in_the_manual_hold() {
    for (place, script) in blocks("pcsp") {
        let (success, printed) = pcsp(&["check", "-"], &script);
        assert!(success, "{place}\n{printed}");
    }
}

#[test]
fn programs_in_the_manual_hold() {
    for (place, source) in blocks("ptsc") {
        let report = pcsp::Script::from_source("page.ptsc", source, &pcsp::Settings::default()).unwrap().check_all();
        assert_eq!(report.exit_code(), 0, "{place}\n{}", report.to_json());
    }
}

#[test]
fn commands_in_the_manual_print_what_is_shown() {
    for (place, block) in blocks("console") {
        let block = block.strip_prefix("$ ").unwrap_or_else(|| panic!("{place} does not start with a command"));
        for exchange in block.split("\n$ ") {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let words = words(command);
            assert_eq!(words[0], "pcsp", "{place}: put other commands in an `sh` block");
            let (_, printed) = pcsp(&words[1..].iter().map(String::as_str).collect::<Vec<_>>(), "");
            assert!(agrees(&lines(shown), &lines(&printed)), "{place}: `{command}` prints\n{printed}");
        }
    }
}

#[test]
fn examples_and_proofs_hold() {
    let directories = [Some(root().join("examples")), Some(root().join("proofs")).filter(|path| path.exists())];
    for script in directories.iter().flatten().flat_map(|directory| files(directory, &["pcsp", "csp", "cspm", "ptsc"]))
    {
        let (success, printed) = pcsp(&["check", script.to_str().unwrap()], "");
        assert!(success, "{}\n{printed}", script.display());
    }
}

#[test]
fn only_an_ellipsis_skips_lines() {
    assert!(agrees(&["a", "…", "d"], &["a", "b", "c", "d"]));
    assert!(!agrees(&["a", "…", "c"], &["a", "b", "c", "d"]));
    assert!(!agrees(&["a"], &["a", "b"]));
}
