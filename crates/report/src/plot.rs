//! Line plots as SVG.

use crate::prelude::*;
use plotters::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Line,
    Dashed,
    Bars,
}

pub struct Series {
    /// For the legend, which leaves out an empty one.
    pub name: String,
    /// A position in the palette.
    pub colour: usize,
    pub style: Style,
    pub points: Vec<(f64, f64)>,
}

/// Which axes are logarithmic. They leave out what is not positive.
#[derive(Clone, Copy, Default)]
pub struct Logarithmic {
    pub x: bool,
    pub y: bool,
}

pub struct Plot<'a> {
    pub title: &'a str,
    pub x: &'a str,
    pub y: &'a str,
    pub logarithmic: Logarithmic,
    pub series: Vec<Series>,
}

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const PALETTE: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

fn tick(value: f64) -> String {
    let short: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if short == 0.0 || (1e-4..1e6).contains(&short.abs()) { short.to_string() } else { format!("{short:e}") }
}

/// The place where a legend hides the fewest points.
fn emptiest(lines: &[Vec<(f64, f64)>], across: Range<f64>, up: Range<f64>) -> SeriesLabelPosition {
    use SeriesLabelPosition::{LowerLeft, LowerRight, MiddleLeft, MiddleRight, UpperLeft, UpperRight};
    let share = |value: f64, range: &Range<f64>| (value - range.start) / (range.end - range.start);
    let hidden = |x: f64, y: f64| {
        let near =
            |point: &&(f64, f64)| (share(point.0, &across) - x).abs() < 0.5 && (share(point.1, &up) - y).abs() < 0.25;
        lines.iter().flatten().filter(near).count()
    };
    let left = [(LowerLeft, 0.0), (UpperLeft, 1.0), (MiddleLeft, 0.5)].map(|(place, y)| (place, hidden(0.0, y)));
    let right = [(LowerRight, 0.0), (UpperRight, 1.0), (MiddleRight, 0.5)].map(|(place, y)| (place, hidden(1.0, y)));
    right.into_iter().chain(left).min_by_key(|place| place.1).map_or(LowerRight, |place| place.0)
}

impl Plot<'_> {
    pub fn to_svg(&self) -> String {
        let mut svg = String::new();
        // Drawing into a string cannot fail.
        let _ = self.draw(&mut svg);
        svg
    }

    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let scale = |&(x, y): &(f64, f64)| {
            let along = |is_logarithmic, value: f64| if is_logarithmic { value.log10() } else { value };
            Some((along(self.logarithmic.x, x), along(self.logarithmic.y, y))).filter(|at| (at.0 + at.1).is_finite())
        };
        let lines: Vec<Vec<_>> =
            self.series.iter().map(|series| series.points.iter().filter_map(scale).collect()).collect();
        let range = |of: fn(&(f64, f64)) -> f64| {
            let values = || lines.iter().flatten().map(of);
            let (low, high) = (values().reduce(f64::min).unwrap_or(0.0), values().reduce(f64::max).unwrap_or(1.0));
            let margin = if high > low { (high - low) / 25.0 } else { low.abs().max(1e-9) / 10.0 };
            low - margin..high + margin
        };
        let mut heights = range(|point| point.1);
        let has_bars = self.series.iter().any(|series| series.style == Style::Bars);
        let gaps = lines.iter().flat_map(|points| points.windows(2)).map(|pair| pair[1].0 - pair[0].0);
        let half = if has_bars { 0.45 * gaps.reduce(f64::min).unwrap_or(1.0) } else { 0.0 };
        let mut widths = range(|point| point.0);
        if has_bars {
            heights.start = 0.0;
        }
        // A logarithmic axis is labelled at powers of ten, so it spans at least two.
        for (is_logarithmic, range) in [(self.logarithmic.x, &mut widths), (self.logarithmic.y, &mut heights)] {
            if is_logarithmic {
                let low = if range.end - range.start.ceil() > 1.05 { range.start } else { range.start.floor() };
                *range = low..range.end.max(low.ceil() + 1.05);
            }
        }
        let area = SVGBackend::with_string(svg, (720, 440)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(clipped(self.title, 80), ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(widths.start - half..widths.end + half, heights)?;
        let whole = |value: f64| (value - value.round()).abs() < 1e-9;
        let counted = lines.iter().flatten().all(|point| whole(point.0));
        let label = |is_logarithmic, is_counted, value: f64| match is_logarithmic {
            _ if (is_logarithmic || is_counted) && !whole(value) => String::new(),
            true => tick(10f64.powf(value.round())),
            false => tick(value),
        };
        let across = |x: &f64| label(self.logarithmic.x, counted, *x);
        let up = |y: &f64| label(self.logarithmic.y, false, *y);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(clipped(self.x, 60)).y_desc(clipped(self.y, 50)).label_style(("sans-serif", 15)).max_light_lines(0);
        mesh.bold_line_style(BLACK.mix(0.1)).x_label_formatter(&across).y_label_formatter(&up).draw()?;
        for (series, points) in self.series.iter().zip(lines.iter().cloned()).filter(|(_, points)| !points.is_empty()) {
            let (colour, dashed) = (PALETTE[series.colour % PALETTE.len()], series.style == Style::Dashed);
            let bar = |(x, y): (f64, f64)| Rectangle::new([(x - half, 0.0), (x + half, y)], colour.filled());
            let drawn = match series.style {
                Style::Bars => chart.draw_series(points.into_iter().map(bar))?,
                Style::Dashed => chart.draw_series(DashedLineSeries::new(points, 6, 5, colour.stroke_width(1)))?,
                Style::Line => {
                    chart.draw_series(LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3))?
                }
            };
            if series.name.is_empty() {
                continue;
            }
            drawn.label(clipped(&series.name, 60)).legend(move |(x, y)| {
                let dash =
                    |from, to| PathElement::new([(from, 0), (to, 0)], colour.stroke_width(if dashed { 1 } else { 2 }));
                EmptyElement::at((x, y)) + dash(0, if dashed { 7 } else { 12 }) + dash(12, 20)
            });
        }
        if self.series.iter().all(|series| series.name.is_empty()) {
            return Ok(area.present()?);
        }
        let corner = emptiest(&lines, chart.x_range(), chart.y_range());
        let mut legend = chart.configure_series_labels();
        legend.position(corner).label_font(("sans-serif", 15)).background_style(WHITE.mix(0.85)).draw()?;
        Ok(area.present()?)
    }
}
