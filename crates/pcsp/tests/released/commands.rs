//! Replays `recorded.json`, the output of the released binary, in a copy of `data/`.
//!
//! A case has the arguments to `run`, any standard `input`, the `exit` code, and one claim about standard output or
//! about the `file` that it writes:
//!
//! - `json`: fields may be added, and none removed or changed, save for what [`Case::field`] leaves free;
//! - `text`: it is the same;
//! - `words`: it has the same words, in any order and however the states are numbered;
//! - `has`: it contains each of these.

use std::fs;
use std::process::Command;

use pcsp::BigRational;
use serde_json::Value;

#[test]
fn commands_answer_as_they_did() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("recorded.json")).unwrap();
    let faults: Vec<String> = cases.iter().flat_map(replay).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

fn replay(recorded: &Value) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let inside = |name: &str| folder.path().join(name);
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/data")).unwrap().flatten() {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    fs::write(inside("input"), recorded["input"].as_str().unwrap_or("")).unwrap();
    let arguments = strings(&recorded["run"]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_pcsp"));
    command.args(&arguments).current_dir(&folder).stdin(fs::File::open(inside("input")).unwrap());
    let output = command.output().unwrap();
    let bytes = recorded["file"].as_str().map_or(output.stdout, |name| fs::read(inside(name)).unwrap_or_default());
    let text = String::from_utf8(bytes).unwrap();

    let mut case = Case { arguments, faults: Vec::new() };
    case.same("exit", &recorded["exit"], &output.status.code().into());
    if let Some(old) = recorded.get("json") {
        let new = serde_json::from_str(&text).unwrap_or_default();
        case.require(text.lines().count() == 1, "output", &"one line".into(), &text.as_str().into());
        case.value("", old, &new);
        for (index, truth) in recorded["truth"].as_array().into_iter().flatten().enumerate() {
            let ends = &new["results"][index]["interval"];
            case.require((ends[0].as_f64()..=ends[1].as_f64()).contains(&truth.as_f64()), "interval", truth, ends);
        }
    } else if let Some(old) = recorded.get("text") {
        case.same("text", old, &text.into());
    } else if let Some(old) = recorded["words"].as_str() {
        case.require(words(old) == words(&text), "words", &old.into(), &text.into());
    } else {
        let all = strings(&recorded["has"]).iter().all(|part| text.contains(part));
        case.require(all, "parts", &recorded["has"], &text.into());
    }
    case.faults
}

struct Case<'a> {
    arguments: Vec<&'a str>,
    faults: Vec<String>,
}

impl Case<'_> {
    fn require(&mut self, met: bool, path: &str, old: &Value, new: &Value) {
        if !met {
            self.faults.push(format!("pcsp {}: {path}\n  was {old}\n  now {new}", self.arguments.join(" ")));
        }
    }

    fn same(&mut self, path: &str, old: &Value, new: &Value) {
        self.require(old == new, path, old, new);
    }

    fn value(&mut self, path: &str, old: &Value, new: &Value) {
        match (old, new) {
            (Value::Array(olds), Value::Array(news)) if olds.len() == news.len() => {
                for (index, (old, new)) in olds.iter().zip(news).enumerate() {
                    let name = old.get("text").map_or(index.to_string(), Value::to_string);
                    self.value(&format!("{path}[{name}]"), old, new);
                }
            }
            (Value::Object(fields), Value::Object(_)) => {
                fields.keys().for_each(|key| self.field(&format!("{path}.{key}"), key, old, new));
            }
            _ => self.same(path, old, new),
        }
    }

    /// Compares one field of two objects, as far as it was promised.
    fn field(&mut self, path: &str, key: &str, old: &Value, new: &Value) {
        let was = &old[key];
        let Some(now) = new.get(key) else { return self.require(false, path, was, &"missing".into()) };
        let status = old["status"].as_str().unwrap_or("error");
        let is_bounded = old["text"].as_str().is_some_and(|text| text.contains(" depth "));
        let is_enclosed = !is_bounded && (old["exact"].is_null() || self.arguments.contains(&"--approx"));
        let same_type = std::mem::discriminant(was) == std::mem::discriminant(now);
        let met = match key {
            "states" | "guaranteed" | "refuted" => now.is_u64(),
            // A later version may warn of more.
            "warnings" => {
                was.as_array().unwrap().iter().all(|old| {
                    let same_place = |new: &Value| ["file", "line", "column"].iter().all(|&key| old[key] == new[key]);
                    now.as_array()
                        .is_some_and(|all| all.iter().any(|new| same_place(new) && new["message"].is_string()))
                }) && now.is_array()
            }
            "hint" => now.is_string() || now.is_null(),
            // The wording of a fault is free, but not the run that leads to it.
            "message" if !["value", "holds", "fails"].contains(&status) => {
                let run = was.as_str().and_then(|text| text.split_once("after the run "));
                same_type && run.is_none_or(|(_, run)| now.as_str().unwrap().contains(run))
            }
            "explanation" => same_type,
            "estimate" | "interval" | "traces" => now.as_array().map(Vec::len) == was.as_array().map(Vec::len),
            "exact" | "approx" if is_enclosed && status == "unknown" => true,
            "exact" if is_enclosed => now.is_null() || *now == new["lower"],
            "approx" if was.is_f64() && now.is_f64() => {
                approx::relative_eq!(was.as_f64().unwrap(), now.as_f64().unwrap(), max_relative = 1e-5)
            }
            "lower" if is_enclosed => now.is_string() && number(now) <= number(&old["upper"]),
            "upper" if is_enclosed => {
                let is_narrow =
                    status == "unknown" || number(now) - number(&new["lower"]) <= self.epsilon() * number(now);
                number(&old["lower"]) <= number(now) && is_narrow
            }
            _ => return self.value(path, was, now),
        };
        self.require(met, path, was, now);
    }

    fn epsilon(&self) -> BigRational {
        let given = self.arguments.windows(2).find(|pair| pair[0] == "--epsilon");
        number(&given.map_or("1e-6", |pair| pair[1]).into())
    }
}

fn strings(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

/// A string that holds an integer, a fraction or a decimal.
fn number(value: &Value) -> BigRational {
    let text = value.as_str().unwrap_or_else(|| panic!("{value} is not a string"));
    let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, part) = digits.split_once('.').unwrap_or((digits, ""));
    let scale = BigRational::from_integer(10.into()).pow(exponent.parse::<i32>().unwrap() - part.len() as i32);
    format!("{whole}{part}").parse::<BigRational>().unwrap() * scale
}

/// The words and fractions of an export, outside its comments, sorted and without the numbers of states.
fn words(text: &str) -> Vec<&str> {
    let lines = text.lines().filter(|line| !line.starts_with("//"));
    let all = lines.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"/_".contains(c)));
    let mut words: Vec<_> = all.filter(|word| !word.chars().all(|c| c == 'n' || c.is_ascii_digit())).collect();
    words.sort_unstable();
    words
}
