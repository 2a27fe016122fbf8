//! Markup. Text from a script gets into a page only through [`escape`].

use crate::prelude::*;

/// The width of a character of the diagrams' fixed-width font.
pub const GLYPH: f64 = 7.9;

pub fn escape(text: &str) -> String {
    let line =
        |line| plain(line).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

/// The width of a text that is cut to `most` characters.
pub fn width(text: &str, most: usize) -> f64 {
    text.chars().count().min(most + 1) as f64 * GLYPH
}

/// A picture on a page.
pub struct Figure {
    pub(super) title: &'static str,
    pub(super) note: &'static str,
    pub(super) svg: String,
}

pub type Spot = (f64, f64);

/// A drawing. The page's style sheet gives each class its look.
#[derive(Default)]
pub struct Svg {
    shapes: String,
    /// Kept apart, so that no line crosses a word.
    words: String,
}

impl Svg {
    /// A long text is cut, and shown whole under the pointer.
    pub fn text(&mut self, (x, y): Spot, class: &str, text: &str, most: usize) {
        let shown = clipped(text, most);
        let whole =
            if shown == text { String::new() } else { format!("<title>{}</title>", escape(&clipped(text, 1000))) };
        self.words += &format!("<text x=\"{x:.0}\" y=\"{y:.0}\" class=\"{class}\">{}{whole}</text>\n", escape(&shown));
    }

    pub fn path(&mut self, class: &str, commands: &str) {
        self.shapes += &format!("<path class=\"{class}\" d=\"{commands}\"/>\n");
    }

    pub fn line(&mut self, class: &str, from: Spot, to: Spot) {
        self.path(class, &format!("M{:.0} {:.0}L{:.0} {:.0}", from.0, from.1, to.0, to.1));
    }

    /// The head of an arrow that comes from `from`.
    pub fn head(&mut self, class: &str, from: Spot, (x, y): Spot) {
        let angle = (y - from.1).atan2(x - from.0);
        let corner = |turn: f64| format!("{:.1} {:.1}", x - 9.0 * (angle + turn).cos(), y - 9.0 * (angle + turn).sin());
        self.path(&format!("head {class}"), &format!("M{x:.1} {y:.1}L{}L{}Z", corner(0.4), corner(-0.4)));
    }

    pub fn circle(&mut self, class: &str, (x, y): Spot, radius: f64) {
        self.shapes += &format!("<circle class=\"{class}\" cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius}\"/>\n");
    }

    pub fn rectangle(&mut self, class: &str, (x, y): Spot, (width, height): Spot) {
        self.shapes += &format!(
            "<rect class=\"{class}\" x=\"{x:.0}\" y=\"{y:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" rx=\"6\"/>\n"
        );
    }

    pub fn finish(self, (x, y): Spot, (width, height): Spot) -> String {
        format!(
            "<svg class=\"diagram\" role=\"img\" width=\"{width:.0}\" viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\">\n{}{}</svg>",
            self.shapes, self.words
        )
    }
}
