//! Numbers as people write and read them.

use crate::enclosure::Enclosure;
use crate::number::{Abs, BitTest, Rat, UBig, UnsignedAbs, rat, to_f64};

/// The most digits in a number, and its greatest exponent.
pub const MAX_DIGITS: usize = 10_000;

/// The exact value of a decimal such as `12`, `0.4` or `1e-3`, unless it is beyond [`MAX_DIGITS`].
pub fn parse(text: &str) -> Option<Rat> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: i64 = exponent.parse().ok()?;
    if whole.len() + fraction.len() > MAX_DIGITS || exponent.unsigned_abs() > MAX_DIGITS as u64 {
        return None;
    }
    let digits: UBig = format!("{whole}{fraction}").parse().ok()?;
    let shift = exponent - fraction.len() as i64;
    let scale = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    Some(if shift < 0 { Rat::from_parts(digits.into(), scale) } else { Rat::from(digits * scale) })
}

/// Which way a decimal is rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// Towards minus infinity.
    Down,
    /// To the closer neighbour.
    Nearest,
    /// Towards infinity.
    Up,
}

/// A decimal with at most this many significant digits, and whether it is exact. No magnitude is too small.
pub fn decimal(value: &Rat, digits: usize, rounding: Rounding) -> (String, bool) {
    if value.is_zero() {
        return ("0".to_owned(), true);
    }
    let bits = value.numerator().unsigned_abs().bit_len() as f64 - value.denominator().bit_len() as f64;
    // The exponent of the leading digit, from a guess that is never too high.
    let mut exponent = ((bits - 1.0) * std::f64::consts::LOG10_2).floor() as isize;
    let scaled = |exponent: isize| value * Rat::from(10).pow(digits as isize - 1 - exponent);
    let limit = Rat::from(UBig::from(10u8).pow(digits));
    let mut mantissa = scaled(exponent);
    while mantissa.clone().abs() >= limit {
        (mantissa, exponent) = (mantissa / Rat::from(10), exponent + 1);
    }
    let rounded = match rounding {
        Rounding::Down => mantissa.floor(),
        Rounding::Nearest => (&mantissa + rat(1, 2)).floor(),
        Rounding::Up => mantissa.ceil(),
    };
    let all = rounded.unsigned_abs().to_string();
    exponent += (all.len() > digits) as isize;
    let all = all.trim_end_matches('0');
    let point = |whole: &str, fraction: &str| {
        if fraction.is_empty() { whole.to_owned() } else { format!("{whole}.{fraction}") }
    };
    let text = match exponent {
        -5..0 => format!("0.{}{all}", "0".repeat(-exponent as usize - 1)),
        0..16 if all.len() <= exponent as usize => format!("{all:0<width$}", width = exponent as usize + 1),
        0..16 => point(&all[..=exponent as usize], &all[exponent as usize + 1..]),
        _ => format!("{}e{exponent}", point(&all[..1], &all[1..])),
    };
    (if *value < Rat::ZERO { format!("-{text}") } else { text }, mantissa.is_int())
}

/// A fraction, with the middle of a long numerator or denominator left out.
pub fn short(value: &Rat) -> String {
    let cut = |digits: String| match digits.len() {
        ..=40 => digits,
        length => format!("{}…{} ({length} digits)", &digits[..10], &digits[length - 10..]),
    };
    let numerator = cut(value.numerator().to_string());
    if value.is_int() { numerator } else { format!("{numerator}/{}", cut(value.denominator().to_string())) }
}

/// Enough significant digits for rounding outward to add a thousandth of the width at most.
pub fn digits_for(lower: &Rat, upper: &Rat) -> usize {
    let relative = (upper - lower) / upper.clone().abs().max(lower.clone().abs());
    (relative.denominator().bit_len().saturating_sub(relative.numerator().unsigned_abs().bit_len()) * 31 / 100 + 5)
        .min(330)
}

/// The middle of an enclosure, as an estimate.
pub fn estimate(value: &Enclosure) -> Option<f64> {
    value.bounds().map(|bounds| to_f64(&((bounds.lower + bounds.upper) / Rat::from(2))))
}

/// A few digits of an enclosure, for a table: one number if both ends round to it.
pub fn approximately(value: &Enclosure, digits: usize) -> String {
    let end = |end: Option<&Rat>, rounding| end.map_or("inf".to_owned(), |end| decimal(end, digits, rounding).0);
    let (lower, upper) = value.ends();
    match (end(lower, Rounding::Nearest), end(upper, Rounding::Nearest)) {
        (low, high) if low == high => low,
        _ => format!("[{}, {}]", end(lower, Rounding::Down), end(upper, Rounding::Up)),
    }
}

/// An exact value as a fraction and a decimal, and an enclosure as an interval that is rounded outward.
pub fn readable(value: &Enclosure, exact_ends: bool) -> String {
    let Some(bounds) = value.bounds() else {
        return match value.ends().0 {
            Some(lower) => format!("at least {}", decimal(lower, 10, Rounding::Down).0),
            None => "inf".to_owned(),
        };
    };
    if bounds.is_exact() {
        return match decimal(&bounds.lower, 10, Rounding::Nearest) {
            _ if bounds.lower.is_int() && bounds.lower.numerator().unsigned_abs().bit_len() < 50 => {
                short(&bounds.lower)
            }
            (text, exact) => format!("{} {} {text}", short(&bounds.lower), if exact { "=" } else { "≈" }),
        };
    }
    let digits = digits_for(&bounds.lower, &bounds.upper).clamp(6, 17);
    let (lower, upper) = (decimal(&bounds.lower, digits, Rounding::Down), decimal(&bounds.upper, digits, Rounding::Up));
    let (interval, fractions) =
        (format!("[{}, {}]", lower.0, upper.0), format!("[{}, {}]", short(&bounds.lower), short(&bounds.upper)));
    match (exact_ends && interval != fractions, lower.1 && upper.1) {
        (false, _) => interval,
        (true, exact) => format!("{fractions} {} {interval}", if exact { "=" } else { "⊂" }),
    }
}
