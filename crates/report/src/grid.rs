//! The ranges and lists among the `--const` values, and the points that they span.

use crate::prelude::*;

const MAX_POINTS: usize = 10_000;

pub struct Axis {
    pub name: String,
    /// Its position among the constants.
    pub position: usize,
    pub values: Vec<Mark>,
}

/// One value of a swept constant.
#[derive(Clone)]
pub struct Mark {
    /// As the user writes it.
    pub text: String,
    /// For programs and for the script. A range gives a fraction in lowest terms, which every language reads.
    pub exact: String,
    pub number: Option<Rat>,
}

impl Mark {
    fn listed(text: &str) -> Self {
        Self { text: text.trim().to_owned(), exact: text.trim().to_owned(), number: number(text) }
    }

    fn counted(value: Rat, is_decimal: bool) -> Self {
        let text = is_decimal.then(|| decimal(&value)).flatten().unwrap_or_else(|| value.to_string());
        Self { text, exact: value.to_string(), number: Some(value) }
    }
}

/// The digits of a fraction that has few.
fn decimal(value: &Rat) -> Option<String> {
    let (sign, mut size) = if *value < Rat::ZERO { ("-", -value.clone()) } else { ("", value.clone()) };
    for places in 0..40 {
        if size.denominator().is_one() {
            let digits = format!("{:0>width$}", size.to_string(), width = places + 1);
            let (whole, part) = digits.split_at(digits.len() - places);
            return Some(format!("{sign}{whole}{}{part}", if places == 0 { "" } else { "." }));
        }
        size *= Rat::from(10);
    }
    None
}

/// The parts between commas that are outside brackets and quotes. `<` opens a sequence only where no operand ends.
fn parts(text: &str) -> Vec<&str> {
    let (mut parts, mut open, mut start, mut last) = (Vec::new(), Vec::new(), 0, ',');
    for (at, c) in text.char_indices().filter(|(_, c)| !c.is_whitespace()) {
        match c {
            _ if open.last() == Some(&c) && (c != '>' || last != '-') => drop(open.pop()),
            _ if matches!(open.last(), Some('"' | '\'')) => {}
            '\'' | '<' if last.is_alphanumeric() || matches!(last, ')' | '_' | '\'') => {}
            '"' | '\'' => open.push(c),
            '(' | '{' | '[' | '<' => open.extend(")}]>".chars().nth("({[<".find(c).unwrap_or(0))),
            ',' if open.is_empty() => parts.push(&text[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
        last = c;
    }
    parts.push(&text[start..]);
    parts
}

/// Splits `n=4,p=0.2` into its constants. Any other comma is within a value.
pub fn separate(constants: Vec<(String, String)>) -> Vec<(String, String)> {
    let is_name = |name: &str| {
        name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_alphanumeric() || "_':".contains(c))
    };
    let mut all: Vec<(String, String)> = Vec::new();
    for (name, text) in constants {
        let mut parts = parts(&text).into_iter();
        let mut last = (name, parts.next().unwrap_or_default().to_owned());
        for part in parts {
            match part.split_once('=') {
                Some((name, value)) if is_name(name.trim()) && !value.starts_with(['=', '>']) => {
                    all.push(std::mem::replace(&mut last, (name.trim().to_owned(), value.to_owned())));
                }
                _ => last.1.extend([",", part]),
            }
        }
        all.push(last);
    }
    all
}

/// An integer, a decimal or a fraction of those, exactly.
fn number(text: &str) -> Option<Rat> {
    let decimal = |text: &str| {
        let (sign, size) = text.trim().strip_prefix('-').map_or((Rat::ONE, text.trim()), |size| (Rat::NEG_ONE, size));
        let is_plain = size.starts_with(|c: char| c.is_ascii_digit()) && !size.contains('_');
        Some(sign * pcsp_base::decimal::parse(size).filter(|_| is_plain)?)
    };
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    Some(decimal(above)? / decimal(below).filter(|below| *below != Rat::ZERO)?)
}

/// The start, the step and the end. No expression is only numbers and colons, so anything else is left to the script.
fn range(text: &str) -> Option<[Rat; 3]> {
    match text.split(':').map(number).collect::<Option<Vec<_>>>()?.as_slice() {
        [start, end] => Some([start.clone(), Rat::ONE, end.clone()]),
        [start, step, end] => Some([start.clone(), step.clone(), end.clone()]),
        _ => None,
    }
}

pub fn axes(constants: &[(String, String)]) -> Result<Vec<Axis>, Box<Diagnostic>> {
    let (mut axes, mut points) = (Vec::new(), 1);
    for (position, (name, text)) in constants.iter().enumerate() {
        let mut parts = parts(text);
        // A replicated operator and a lambda have commas of their own.
        if text.contains('@') {
            parts = vec![text];
        }
        if parts.len() == 1 && range(text).is_none() {
            continue;
        }
        let refuse =
            |why: &str, hint| Err(Diagnostic::new("--const", format!("`{name}={text}`: {why}"), Some(hint)).into());
        let too_many = || refuse(&format!("the sweep has more than {MAX_POINTS} points"), "take a larger step");
        let mut values = Vec::new();
        for part in parts {
            let Some([start, step, end]) = range(part) else {
                if part.trim().is_empty() {
                    return refuse("a value is missing", "a list is written as in n=1,2,4");
                }
                values.push(Mark::listed(part));
                continue;
            };
            let form = "a range is START:STEP:END, such as 0:1/10:1 or 5:-1:1";
            if step == Rat::ZERO {
                return refuse("the step is zero", form);
            }
            let steps = (end - &start) / &step;
            if steps < Rat::ZERO {
                return refuse("the step leads away from the end", form);
            }
            let count = usize::try_from(steps.floor()).map_or(usize::MAX, |steps| steps.saturating_add(1));
            if count.saturating_add(values.len()) > MAX_POINTS {
                return too_many();
            }
            values
                .extend((0..count).map(|index| Mark::counted(&start + &step * Rat::from(index), !part.contains('/'))));
        }
        if axes.len() == 2 {
            return refuse("a sweep has at most two ranges or lists", "give this constant one value");
        }
        if constants.iter().filter(|other| other.0 == *name).count() > 1 {
            return refuse("the constant is given twice", "keep one of them");
        }
        points *= values.len();
        if points > MAX_POINTS {
            return too_many();
        }
        axes.push(Axis { name: name.clone(), position, values });
    }
    Ok(axes)
}

/// A value for each axis, with the last axis changing fastest. No axes span one point.
pub fn points(axes: &[Axis]) -> Vec<Vec<Mark>> {
    axes.iter().map(|axis| axis.values.iter().cloned()).multi_cartesian_product().collect()
}
