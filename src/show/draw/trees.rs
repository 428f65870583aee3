//! A web page of parse trees, whose nodes open to their signs.
//!
//! Readings share most of their subtrees, so each distinct sign is in the page once, as a template that the browser
//! lays out only when it is asked for.

use rustc_hash::FxHashMap;

use super::svg::{self, Picture};
use super::{Subject, escape, fonts, html};
use crate::grammar::{Tree, TreeId, Trees};
use crate::show::layout::Ink;
use crate::syntax::quote_string;

const LEVEL: f64 = 40.0;
const LABEL_HEIGHT: f64 = 20.0;
const GAP: f64 = 16.0;

#[derive(Default)]
pub struct TreePage {
    body: String,
    /// The number of each sign's HTML.
    signs: FxHashMap<String, usize>,
}

/// A node of a tree, or the words below a leaf.
struct Node {
    label: String,
    /// Words have no sign.
    sign: Option<usize>,
    parent: Option<usize>,
    depth: usize,
}

impl TreePage {
    pub fn heading(&mut self, sentence: &str, remark: &str) {
        self.body += &format!(
            "<h2>{}</h2><p class=\"note\">{}</p>\n",
            escape(sentence),
            escape(remark)
        );
    }

    /// Adds a sign, and gives its number.
    pub fn sign(&mut self, sign: Subject) -> usize {
        let next = self.signs.len();
        *self
            .signs
            .entry(html::term(&sign.parts(html::COLUMNS)))
            .or_insert(next)
    }

    /// `sign_of` gives the number of a tree's sign.
    pub fn reading(
        &mut self,
        (trees, top): (&Trees, TreeId),
        mrs: Option<&str>,
        mut sign_of: impl FnMut(&mut TreePage, TreeId) -> usize,
    ) {
        let (mut nodes, mut todo) = (vec![], vec![(top, None, 0)]);
        while let Some((id, parent, depth)) = todo.pop() {
            let (
                Tree {
                    name, daughters, ..
                },
                here,
            ) = (&trees[id], Some(nodes.len()));
            nodes.push(Node {
                label: name.to_string(),
                sign: Some(sign_of(self, id)),
                parent,
                depth,
            });
            if daughters.is_empty() {
                let label = quote_string(&trees[id].text(trees));
                nodes.push(Node {
                    label,
                    sign: None,
                    parent: here,
                    depth: depth + 1,
                });
            }
            todo.extend(
                daughters
                    .iter()
                    .rev()
                    .map(|&daughter| (daughter, here, depth + 1)),
            );
        }
        let (tree, mrs) = (
            svg::document("", [picture(&nodes)]),
            mrs.map(semantics).unwrap_or_default(),
        );
        self.body += &format!("<section class=\"reading\">{tree}{mrs}</section>\n");
    }

    pub fn html(&self, title: &str) -> String {
        let mut signs = Vec::from_iter(self.signs.iter().map(|(html, number)| (number, html)));
        signs.sort_unstable();
        let template =
            |(number, html)| format!("<template id=\"sign{number}\">{html}</template>\n");
        let templates: String = signs.into_iter().map(template).collect();
        let panel = "<aside hidden><button id=\"close\" aria-label=\"Close\">×</button><h3></h3><div></div></aside>";
        html::page(title, &format!("{}{panel}\n{templates}", self.body))
    }
}

impl Node {
    fn ink(&self) -> Ink {
        if self.sign.is_some() {
            Ink::Plain
        } else {
            Ink::Literal
        }
    }

    fn width(&self) -> f64 {
        fonts::width(&self.label, self.ink())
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

fn picture(nodes: &[Node]) -> Picture {
    let ((middles, width), mut out) = (middles(nodes), String::new());
    for (node, &x) in nodes.iter().zip(&middles) {
        let (y, half) = (node.depth as f64 * LEVEL, node.width() / 2.0);
        if let Some(from) = node.parent.map(|parent| middles[parent]) {
            out += &format!(
                "<path d=\"M{from:.1} {}L{x:.1} {y}\" stroke=\"#8b949e\"/>",
                y - LEVEL + LABEL_HEIGHT
            );
        }
        let text = svg::text(&node.label, node.ink(), (x - half, y));
        out += &match node.sign {
            None => text,
            Some(sign) => format!(
                "<g data-sign=\"{sign}\" tabindex=\"0\" role=\"button\"><rect x=\"{:.1}\" y=\"{y}\" width=\"{:.1}\" \
                 height=\"{LABEL_HEIGHT}\" rx=\"4\"/>{text}</g>",
                x - half - 5.0,
                2.0 * half + 10.0,
            ),
        };
    }
    Picture(
        out,
        width,
        nodes.iter().map(|node| node.depth).max().unwrap_or(0) as f64 * LEVEL + LABEL_HEIGHT,
    )
}

/// SimpleMRS, with its variables marked so that they light up as tags do.
fn semantics(mrs: &str) -> String {
    let word = |word: &str| {
        let (name, sort) = (
            word.trim_end(),
            word.trim_end()
                .trim_end_matches(|c: char| c.is_ascii_digit()),
        );
        let is_variable = sort.len() < name.len()
            && !sort.is_empty()
            && sort.bytes().all(|c| c.is_ascii_lowercase());
        if is_variable {
            format!("<var>{name}</var>{}", &word[name.len()..])
        } else {
            escape(word)
        }
    };
    format!(
        "<pre>{}</pre>",
        mrs.split_inclusive(char::is_whitespace)
            .map(word)
            .collect::<String>()
    )
}
