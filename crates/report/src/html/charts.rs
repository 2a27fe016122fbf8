//! The charts of an answer that is more than a number.

use pcsp_question::{Histogram, Parametric};

use super::svg::Figure;
use crate::plot::{Logarithmic, Plot, Series, Style};
use crate::prelude::*;

/// The most bars of a chart. More counts than that share bars.
const BARS: u64 = 200;
/// The pieces of a curve.
const PIECES: i64 = 48;

pub fn figures(answer: &Answer) -> impl Iterator<Item = Figure> {
    let curves = answer.parametric.iter().flat_map(|found| (0..found.names.len()).filter_map(|at| curve(found, at)));
    answer.histogram.iter().filter_map(bars).chain(curves)
}

fn bars(histogram: &Histogram) -> Option<Figure> {
    let (first, last) = (histogram.bars.first()?.0, histogram.bars.last()?.0);
    let width = if histogram.bars.len() as u64 > BARS { (last - first) / BARS + 1 } else { 1 };
    let groups = histogram.bars.chunk_by(|a, b| (a.0 - first) / width == (b.0 - first) / width);
    let bar = |group: &[(u64, Enclosure)]| {
        ((group[0].0 - (group[0].0 - first) % width) as f64, group.iter().filter_map(|bar| estimate(&bar.1)).sum())
    };
    let series = vec![Series { name: String::new(), colour: 0, style: Style::Bars, points: groups.map(bar).collect() }];
    let x = if width == 1 { "count".to_owned() } else { format!("count, {width} to a bar") };
    let plot = Plot { title: "", x: &x, y: "probability", logarithmic: Logarithmic::default(), series };
    Some(Figure { title: "Histogram", note: "The probability of each finite count.", svg: plot.to_svg() })
}

/// The function of one parameter, where it holds. The others have the script's own values.
fn curve(found: &Parametric, varied: usize) -> Option<Figure> {
    let own = &found.own[varied];
    let span = if (Rat::ZERO..=Rat::ONE).contains(own) { Rat::ONE } else { own * Rat::from(2) };
    let point = |piece: i64| {
        let mut point = found.own.clone();
        point[varied] = &span * Rat::from(piece) / Rat::from(PIECES);
        Some((to_f64(&point[varied]), to_f64(&found.at(&point)?)))
    };
    let points = Some((0..=PIECES).filter_map(point).collect_vec()).filter(|points| points.len() > 1)?;
    let others = found.names.iter().zip(&found.own).enumerate().filter(|other| other.0 != varied);
    let name = others.map(|(_, (name, value))| format!("{name} = {}", short(value))).join(", ");
    let series = vec![Series { name, colour: varied, style: Style::Line, points }];
    let plot = Plot { title: "", x: &found.names[varied], y: "value", logarithmic: Logarithmic::default(), series };
    Some(Figure { title: "Function", note: "The value wherever no coin is certain.", svg: plot.to_svg() })
}
