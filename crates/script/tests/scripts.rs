//! Runs the scripts in `should_pass` and `should_fail`.

use std::path::{Path, PathBuf};

use pcsp_base::Diagnostic;
use pcsp_base::text::Options;
use pcsp_question::Language;
use pcsp_question::{Assertion, Question};
use pcsp_script::Script;

fn scripts(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder).read_dir().unwrap();
    let paths = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    let scripts: Vec<_> = paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect();
    assert!(!scripts.is_empty());
    scripts
}

fn load(path: &Path) -> Result<Script, Vec<Diagnostic>> {
    let bytes = std::fs::read(path).unwrap();
    Script::from_bytes(path.to_str().unwrap(), &bytes, &Options::default(), |_, _| unreachable!())
}

/// Each assertion is true, and each `print` gives what its comment says.
#[test]
fn should_pass() {
    for (path, text) in scripts("should_pass") {
        let script = load(&path).unwrap();
        for (index, heading) in script.headings().iter().enumerate() {
            let line = text.lines().nth(heading.line - 1).unwrap();
            match script.question(index).expect(line) {
                Question::Print(shown) => assert_eq!(shown, line.split_once("-- gives ").unwrap().1),
                Question::Assert { negated: false, assertion: Assertion::Boolean(true) } => {}
                _ => panic!("{line}"),
            }
        }
    }
}

fn first_error(path: &Path) -> Option<Diagnostic> {
    let script = match load(path) {
        Ok(script) => script,
        Err(errors) => return errors.into_iter().next(),
    };
    let error = (0..script.headings().len()).find_map(|index| script.question(index).err())?;
    Some(script.sources().diagnose(&error))
}

/// The first line gives the place of the error, and a part of its message or hint.
#[test]
fn should_fail() {
    for (path, text) in scripts("should_fail") {
        let (place, words) = text.lines().next().unwrap()[3..].split_once(' ').unwrap();
        let error = first_error(&path).expect(&text);
        assert_eq!(format!("{}:{}", error.line, error.column), place, "{error:?}");
        assert!(format!("{} {}", error.message, error.hint.as_deref().unwrap_or("")).contains(words), "{error:?}");
    }
}
