//! Parse trees as pictures: SVG, and LaTeX for the package `forest`.

use super::svg::{self, Picture};
use super::{escape, fonts, latex};
use crate::show::layout::Ink;

const LINE: f64 = 20.0;
const BRANCH: f64 = 18.0;
const GAP: f64 = 16.0;
/// The size of a rule's name below a label, as a share of the label's.
const SMALL: f64 = 0.75;

/// A node of a tree, or the words below a leaf. In a list of them, a mother comes before her daughters, and those from left to right.
pub struct Node {
    /// That of the rule or the entry, or the words.
    pub name: String,
    pub label: Option<String>,
    pub is_words: bool,
    /// The number of its sign on a page.
    pub sign: Option<usize>,
    pub parent: Option<usize>,
    pub depth: usize,
}

/// Trees, each with a caption. One that has no nodes is only that.
pub type Sheet = [(String, Vec<Node>)];

impl Node {
    fn ink(&self) -> Ink {
        if self.is_words {
            Ink::Literal
        } else {
            Ink::Plain
        }
    }

    fn width(&self) -> f64 {
        let name = fonts::width(&self.name, self.ink());
        self.label.as_ref().map_or(name, |label| {
            fonts::width(label, Ink::Plain).max(SMALL * name)
        })
    }

    fn height(&self) -> f64 {
        if self.label.is_some() {
            LINE * (1.0 + SMALL) - 3.0
        } else {
            LINE
        }
    }

    fn text(&self, x: f64, y: f64) -> String {
        let centred = |text: &str, ink, (x, y): (f64, f64)| {
            svg::text(text, ink, (x - fonts::width(text, ink) / 2.0, y))
        };
        let Some(label) = &self.label else {
            return centred(&self.name, self.ink(), (x, y));
        };
        let name = centred(&self.name, Ink::Comment, (0.0, 0.0));
        format!(
            "{}<g transform=\"translate({x:.1} {:.1}) scale({SMALL})\">{name}</g>",
            centred(label, Ink::Plain, (x, y)),
            y + LINE - 3.0
        )
    }
}

/// The middle of each node, and the width of the tree. Each subtree has a strip of its own. Mothers come before daughters.
fn middles(nodes: &[Node]) -> (Vec<f64>, f64) {
    let (mut strips, mut below) = (vec![0.0; nodes.len()], vec![0.0; nodes.len()]);
    for (at, node) in nodes.iter().enumerate().rev() {
        strips[at] = (node.width() + GAP).max(below[at]);
        if let Some(parent) = node.parent {
            below[parent] += strips[at];
        }
    }
    let (mut lefts, mut next) = (vec![0.0; nodes.len()], vec![0.0; nodes.len()]);
    for (at, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent {
            lefts[at] = next[parent];
            next[parent] += strips[at];
        }
        next[at] = lefts[at] + (strips[at] - below[at]) / 2.0;
    }
    // A mother stands midway between her outer daughters, as far as her strip allows.
    let (mut middles, mut spans) = (vec![0.0; nodes.len()], vec![None; nodes.len()]);
    for (at, node) in nodes.iter().enumerate().rev() {
        let (centre, slack) = (
            lefts[at] + strips[at] / 2.0,
            ((strips[at] - node.width() - GAP) / 2.0).max(0.0),
        );
        let wanted: f64 =
            spans[at].map_or(centre, |(left, right): (f64, f64)| (left + right) / 2.0);
        middles[at] = wanted.clamp(centre - slack, centre + slack);
        if let Some(parent) = node.parent {
            spans[parent] = Some((
                middles[at],
                spans[parent].map_or(middles[at], |(_, right)| right),
            ));
        }
    }
    (middles, strips[0])
}

/// On a page, each node can be clicked, and the words are numbered.
pub(super) fn picture(nodes: &[Node], is_on_page: bool) -> Picture {
    let ((middles, width), mut out, mut words) = (middles(nodes), String::new(), 0..);
    let level = nodes.iter().map(Node::height).fold(0.0, f64::max) + BRANCH;
    for (node, &x) in nodes.iter().zip(&middles) {
        let (y, half) = (node.depth as f64 * level, node.width() / 2.0);
        if let Some(parent) = node.parent {
            out += &format!(
                "<path d=\"M{:.1} {}L{x:.1} {y}\" stroke=\"#8b949e\"/>",
                middles[parent],
                y - level + nodes[parent].height()
            );
        }
        if !is_on_page {
            out += &node.text(x, y);
            continue;
        }
        let role = match node.is_words {
            true => format!("data-word=\"{}\"", words.next().unwrap_or(0)),
            false => format!(
                "{} tabindex=\"0\" role=\"button\"",
                sign_attribute(node.sign)
            ),
        };
        let (left, wide, high) = (x - half - 5.0, 2.0 * half + 10.0, node.height());
        out += &format!(
            "<g {role}><rect x=\"{left:.1}\" y=\"{y}\" width=\"{wide:.1}\" height=\"{high}\" rx=\"4\"/>{}</g>",
            node.text(x, y)
        );
    }
    Picture(
        out,
        width,
        nodes.iter().map(|node| node.depth).max().unwrap_or(0) as f64 * level + LINE,
    )
}

/// It is empty for a sign that the page had no room for.
pub(super) fn sign_attribute(sign: Option<usize>) -> String {
    format!(
        "data-sign=\"{}\"",
        sign.map_or(String::new(), |sign| sign.to_string())
    )
}

pub fn as_svg(sheet: &Sheet) -> String {
    let mut pictures = vec![];
    for (caption, nodes) in sheet {
        if !caption.is_empty() {
            pictures.push(Picture(
                svg::text(caption, Ink::Comment, (0.0, 0.0)),
                fonts::width(caption, Ink::Comment),
                LINE,
            ));
        }
        pictures.extend((!nodes.is_empty()).then(|| picture(nodes, false)));
    }
    let title = sheet.first().map_or("", |(caption, _)| caption);
    svg::document(&format!("<title>{}</title>", escape(title)), pictures)
}

/// A document with a page for each tree. A node shows its label, or with none its name.
pub fn as_latex(sheet: &Sheet) -> String {
    let mut out = "\\documentclass[multi=forest,border=6pt]{standalone}\n\\usepackage{iftex}\n\\iftutex\\usepackage{fontspec}\\else\\usepackage[T1]{fontenc}\\fi\n\
                   \\usepackage[linguistics]{forest}\n\\begin{document}\n".to_owned();
    let plain = |text: &str| text.replace(char::is_control, " ");
    for (caption, nodes) in sheet {
        out += &format!("% {}\n", plain(caption).replace('^', " "));
        if nodes.is_empty() {
            continue;
        }
        out += "\\begin{forest}";
        for (at, node) in nodes.iter().enumerate() {
            let text = latex::escape(&plain(node.label.as_ref().unwrap_or(&node.name)));
            out += &match node.is_words {
                true => format!(" [{{\\textit{{{text}}}}}"),
                false => format!("\n{:1$}[{{{text}}}", "", 2 * node.depth.min(40)),
            };
            let next_depth = nodes.get(at + 1).map_or(0, |next| next.depth);
            out += &"]".repeat(node.depth + 1 - next_depth);
        }
        out += "\n\\end{forest}\n";
    }
    out + "\\end{document}\n"
}
