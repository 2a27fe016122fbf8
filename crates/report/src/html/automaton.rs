//! A small automaton, in columns by distance from the start.

use super::svg::{Figure, Spot, Svg, width};
use crate::machine::{Arrow, Caption, Machine, Node};
use crate::prelude::*;

/// The most states that are drawn.
pub const STATES: usize = 16;
const ARROWS: usize = 40;
const ROW: f64 = 76.0;
const NAME: usize = 18;

pub fn figure(machine: Machine) -> Option<Figure> {
    let (nodes, arrows) = (machine.states().len() <= STATES).then(|| machine.diagram())?;
    let note = "Solid arrows are events, and dashed ones are the outcomes of a toss.";
    (arrows.len() <= ARROWS).then(|| Figure { title: "Automaton", note, svg: draw(&nodes, &arrows) })
}

fn columns(arrows: &[Arrow]) -> Vec<Vec<usize>> {
    let (mut columns, mut column) = (Vec::<Vec<usize>>::new(), vec![0]);
    while !column.is_empty() {
        let next = column.iter().flat_map(|&from| arrows.iter().filter(move |arrow| arrow.from == from));
        let next = next.map(|arrow| arrow.to).unique().collect_vec();
        columns.push(column);
        column = next.into_iter().filter(|node| !columns.iter().flatten().contains(node)).collect();
    }
    columns
}

fn radius(node: Node) -> f64 {
    match node {
        Node::Start => 0.0,
        Node::State { .. } => 15.0,
        Node::Toss => 4.0,
    }
}

fn caption(arrow: &Arrow) -> String {
    match &arrow.label {
        Caption::Action(name) => name.clone(),
        Caption::Chance(p) => short(p),
    }
}

fn distance(from: Spot, to: Spot) -> f64 {
    (to.0 - from.0).hypot(to.1 - from.1)
}

/// The spot at this distance along the way.
fn towards(from: Spot, to: Spot, length: f64) -> Spot {
    let share = length / distance(from, to).max(1.0);
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

/// A spot on a quadratic curve.
fn along(from: Spot, control: Spot, to: Spot, t: f64) -> Spot {
    let mix = |a: f64, b: f64, c: f64| (1.0 - t) * (1.0 - t) * a + 2.0 * t * (1.0 - t) * b + t * t * c;
    (mix(from.0, control.0, to.0), mix(from.1, control.1, to.1))
}

/// The control point of the flattest curve that keeps clear of the other nodes, and whose label does of the labels.
fn bend(from: Spot, to: Spot, spots: &[Spot], labels: &[Spot]) -> Spot {
    let length = distance(from, to).max(1.0);
    let control = |by: f64| {
        ((from.0 + to.0) / 2.0 - by * (to.1 - from.1) / length, (from.1 + to.1) / 2.0 + by * (to.0 - from.0) / length)
    };
    let clashes = |control: &Spot| {
        let near =
            |spot: &&Spot| (1..20).any(|t| distance(along(from, *control, to, f64::from(t) / 20.0), **spot) < 24.0);
        let middle = along(from, *control, to, 0.5);
        let covered =
            labels.iter().filter(|label| (label.0 - middle.0).abs() < 44.0 && (label.1 - middle.1).abs() < 22.0);
        spots.iter().filter(|spot| ![from, to].contains(spot)).filter(near).count() + covered.count()
    };
    let bends = [0.0, 56.0, -56.0, 90.0, -90.0, 130.0, -130.0, 180.0, -180.0, 240.0, -240.0];
    bends.into_iter().map(control).min_by_key(clashes).unwrap_or(from)
}

fn draw(nodes: &[Node], arrows: &[Arrow]) -> String {
    let gap = arrows.iter().map(|arrow| width(&caption(arrow), NAME) + 56.0).fold(84.0, f64::max);
    let mut spots = vec![(0.0, 0.0); nodes.len()];
    for (across, column) in columns(arrows).iter().enumerate() {
        for (down, &node) in column.iter().enumerate() {
            let x = (gap * (across as f64 - 1.0)).max(-44.0);
            spots[node] = (x, ROW * (down as f64 - (column.len() - 1) as f64 / 2.0));
        }
    }
    let (mut svg, mut labels) = (Svg::default(), Vec::new());
    // Arrows between the same two nodes share a line.
    for (source, target) in arrows.iter().map(|arrow| (arrow.from, arrow.to)).unique() {
        let text = arrows.iter().filter(|arrow| (arrow.from, arrow.to) == (source, target)).map(caption).join(", ");
        let class = if matches!(nodes[source], Node::Toss) { "toss" } else { "event" };
        let (from, to) = (spots[source], spots[target]);
        let label = if source == target {
            let (x, y) = from;
            svg.path(class, &format!("M{:.0} {:.0}c-16 -30 32 -30 16 0", x - 8.0, y - 13.0));
            svg.head(class, (x + 16.0, y - 32.0), (x + 8.0, y - 13.0));
            (x, y - 45.0)
        } else {
            let control = bend(from, to, &spots, &labels);
            let (start, end) =
                (towards(from, control, radius(nodes[source])), towards(to, control, radius(nodes[target]) + 1.0));
            let curve =
                format!("M{:.0} {:.0}Q{:.0} {:.0} {:.0} {:.0}", start.0, start.1, control.0, control.1, end.0, end.1);
            svg.path(class, &curve);
            svg.head(class, control, end);
            along(from, control, to, 0.5)
        };
        let lift = if source == target { 0.0 } else { 9.0 };
        svg.text((label.0, label.1 - lift), if class == "toss" { "chance" } else { "" }, &text, NAME);
        labels.push(label);
    }
    for (&node, &spot) in nodes.iter().zip(&spots) {
        match node {
            Node::Start => {}
            Node::Toss => svg.circle("head toss", spot, radius(node)),
            Node::State { number, ends } => {
                svg.circle(if ends { "outside" } else { "box" }, spot, radius(node));
                svg.text(spot, "bare", &number.to_string(), NAME);
            }
        }
    }
    let span = |of: fn(&Spot) -> f64| spots.iter().chain(&labels).map(of).minmax().into_option().unwrap_or_default();
    let ((left, right), (top, bottom)) = (span(|spot| spot.0), span(|spot| spot.1));
    svg.finish((left - 4.0, top - 26.0), (right - left + gap / 2.0 + 4.0, bottom - top + 52.0))
}
