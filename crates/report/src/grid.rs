//! The ranges among the `--const` values, and the points that they span.

use crate::prelude::*;

const MAX_POINTS: usize = 10_000;

pub struct Axis {
    pub name: String,
    /// Its position among the constants.
    pub position: usize,
    pub values: Vec<Rat>,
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
        let Some([start, step, end]) = range(text) else { continue };
        let refuse =
            |why: &str, hint| Err(Diagnostic::new("--const", format!("`{name}={text}`: {why}"), Some(hint)).into());
        let form = "a range is START:STEP:END, such as 0:1/10:1 or 5:-1:1";
        if step == Rat::ZERO {
            return refuse("the step is zero", form);
        }
        let steps = (end - &start) / &step;
        if steps < Rat::ZERO {
            return refuse("the step leads away from the end", form);
        }
        if axes.len() == 2 {
            return refuse("a sweep has at most two ranges", "give this constant one value");
        }
        if constants.iter().filter(|other| other.0 == *name).count() > 1 {
            return refuse("the constant is given twice", "keep one of them");
        }
        let count = usize::try_from(steps.floor()).map_or(usize::MAX, |steps| steps.saturating_add(1));
        points = count.saturating_mul(points);
        if points > MAX_POINTS {
            return refuse(&format!("the sweep has more than {MAX_POINTS} points"), "take a larger step");
        }
        let values = (0..count).map(|index| &start + &step * Rat::from(index)).collect();
        axes.push(Axis { name: name.clone(), position, values });
    }
    Ok(axes)
}

/// A value for each axis, with the last axis changing fastest. No axes span one point.
pub fn points(axes: &[Axis]) -> Vec<Vec<Rat>> {
    axes.iter().map(|axis| axis.values.iter().cloned()).multi_cartesian_product().collect()
}
