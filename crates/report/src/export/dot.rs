//! Graphviz's DOT language.

use std::fmt::{self, Display, Formatter};

use crate::machine::{Arrow, Caption, Machine, Node};
use crate::prelude::*;

pub struct Dot<'a>(pub &'a Machine);

/// In a label, Graphviz reads both backslash escapes and HTML entities.
fn escaped(text: &str) -> String {
    plain(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (nodes, arrows) = self.0.diagram();
        writeln!(f, "digraph process {{\n  rankdir=LR;\n  node [shape=circle];")?;
        for (id, node) in nodes.iter().enumerate() {
            match node {
                Node::Start => writeln!(f, "  n{id} [shape=none, label=\"\"];")?,
                Node::State { number, ends: true } => writeln!(f, "  n{id} [shape=doublecircle, label=\"{number}\"];")?,
                Node::State { number, .. } => writeln!(f, "  n{id} [label=\"{number}\"];")?,
                Node::Toss => writeln!(f, "  n{id} [shape=point];")?,
            }
        }
        for Arrow { from, to, label } in arrows {
            match label {
                Caption::Action(name) => writeln!(f, "  n{from} -> n{to} [label=\"{}\"];", escaped(&name))?,
                Caption::Chance(p) => writeln!(f, "  n{from} -> n{to} [label=\"{p}\", style=dashed];")?,
            }
        }
        writeln!(f, "}}")
    }
}
