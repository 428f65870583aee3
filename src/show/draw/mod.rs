//! Drawings: terms as a linguist's matrices, and hierarchies as graphs.
//!
//! A term goes from a [`Figure`](super::Figure) to a [`matrix`], whose depth and size are bounded, and a hierarchy to a
//! [`Graph`]. Formats that place things themselves take positions from [`boxes`] and [`layers`]. Each format has a file.

mod boxes;
mod dot;
mod fonts;
mod graph;
mod html;
mod latex;
mod layers;
mod matrix;
mod svg;
mod terminal;
mod tree_page;
mod trees;

pub use graph::Graph;
pub use matrix::Subject;
pub use tree_page::{ChartCell, ChartTree, Filter, TreePage};
pub use trees::{Node, as_latex as trees_as_latex, as_svg as trees_as_svg};

use super::Style;

/// What a drawing is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text for a terminal.
    Text,
    /// A picture that needs no other file.
    Svg,
    /// A graph for Graphviz to lay out.
    Dot,
    /// A LaTeX document, for the packages `langsci-avm` and TikZ.
    Latex,
    /// One page that needs no other file. Parts fold, and pointing at a tag lights up its twins.
    Html,
}

/// Part of a hierarchy, some terms, or the one above the other.
pub struct Scene {
    pub title: String,
    pub graph: Option<Graph>,
    pub subject: Option<Subject>,
    /// Lines of prose that go below.
    pub notes: Vec<String>,
}

/// The drawing is larger than TeX's largest length.
pub struct TooLarge;

impl Scene {
    pub fn render(&self, format: Format, style: Style) -> Result<String, TooLarge> {
        Ok(match format {
            Format::Text => terminal::render(self, style),
            Format::Svg => svg::render(self),
            Format::Dot => dot::render(self),
            Format::Latex => latex::render(self)?,
            Format::Html => html::render(self),
        })
    }

    /// The matrices, nested no further than `columns` characters to the right.
    fn matrices(&self, columns: usize) -> Vec<matrix::Part> {
        self.subject
            .as_ref()
            .map(|subject| subject.parts(columns))
            .unwrap_or_default()
    }
}

/// A name as the language quotes it, less the quotes unless it could be taken for something else: `+nv`, but `'3'`.
fn unquoted(name: &str) -> String {
    let is_clear = |inner: &&str| {
        !inner.is_empty()
            && inner.parse::<i64>().is_err()
            && !inner.contains(|c: char| c.is_whitespace() || "\\'\"[]⟨⟩,|&".contains(c))
    };
    name.strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\''))
        .filter(is_clear)
        .unwrap_or(name)
        .to_owned()
}

/// A stand-in for each character that XML has no way to write.
fn writable(c: char) -> char {
    if matches!(c, '\0'..='\u{8}' | '\u{b}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}') {
        '\u{fffd}'
    } else {
        c
    }
}

/// Text for an element or an attribute of SVG or HTML.
fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            _ => out.push(writable(c)),
        }
    }
    out
}
