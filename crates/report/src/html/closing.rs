//! The enclosure of a probability at growing depths.

use super::svg::Figure;
use crate::plot::{Logarithmic, Plot, Series, Style};
use crate::prelude::*;

/// Each point is a depth, with the lower and the upper end there. An enclosure that does not move is not drawn.
pub fn figure(scheduler: Scheduler, mut found: Vec<(f64, [f64; 2])>) -> Option<Figure> {
    // Once it has closed, one more point shows that it stays so.
    found.truncate(found.iter().position(|point| point.1[0] == point.1[1]).map_or(usize::MAX, |closed| closed + 2));
    if found.iter().map(|point| point.1).all_equal() {
        return None;
    }
    let series = [1, 0].map(|side| {
        let points = found.iter().map(|(depth, ends)| (*depth, ends[side])).collect();
        Series { name: String::new(), colour: side, style: Style::Line, points }
    });
    let y = match scheduler {
        Scheduler::Any => "probability",
        Scheduler::Min => "least probability",
        Scheduler::Max => "greatest probability",
    };
    let plot = Plot { title: "", x: "depth", y, logarithmic: Logarithmic::default(), series: series.into() };
    let note = "The probability lies between what is guaranteed (below) and what is not yet refuted (above).";
    Some(Figure { title: "Enclosure by depth", note, svg: plot.to_svg() })
}
