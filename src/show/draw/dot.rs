//! Drawings for Graphviz. A term is a graph here, with one vertex for each node, so sharing needs no tags.

use rustc_hash::FxHashSet;

use super::graph::Graph;
use super::matrix::{Part, Value};
use super::{Scene, writable};
use crate::show::layout::Ink;

/// Any width will do, since a part that is put off is joined up again.
const COLUMNS: usize = 200;
/// A hierarchy of more types runs from left to right.
const MAX_UPRIGHT: usize = 40;
/// Graphviz reads no longer string in one piece.
const MAX_PIECE: usize = 2000;

pub(super) fn render(scene: &Scene) -> String {
    let is_upright = scene
        .graph
        .as_ref()
        .is_some_and(|graph| graph.types.len() <= MAX_UPRIGHT);
    let mut dot = Dot {
        out: format!("digraph {} {{\n", quoted(&scene.title)),
        untagged: 0,
        known: FxHashSet::default(),
    };
    dot.line(format!(
        "graph [rankdir={}, label={}]",
        if is_upright { "TB" } else { "LR" },
        quoted(&scene.notes.join("\n"))
    ));
    dot.line("node [shape=box, style=rounded, height=0.3, width=0.3, fontname=\"Times-Italic\", color=gray60]".into());
    dot.line("edge [arrowsize=0.6, fontsize=12, color=gray40]".into());
    scene.graph.iter().for_each(|graph| dot.hierarchy(graph));
    for (at, Part { name, value }) in scene.matrices(COLUMNS).iter().enumerate() {
        let node = dot.value(value);
        if let Some(name) = name {
            dot.line(format!(
                "variable{at} [shape=plain, fontname=\"Times-Roman\", label={}]",
                quoted(name)
            ));
            dot.line(format!("variable{at} -> {node}"));
        }
    }
    dot.out + "}\n"
}

struct Dot {
    out: String,
    untagged: usize,
    known: FxHashSet<String>,
}

impl Dot {
    fn line(&mut self, statement: String) {
        self.out += &format!("  {statement};\n");
    }

    fn hierarchy(&mut self, graph: &Graph) {
        for (at, vertex) in graph.types.iter().enumerate() {
            let look = if vertex.is_focus {
                "color=darkorange"
            } else {
                "shape=plaintext"
            };
            self.line(format!(
                "type{at} [{look}, label={}]",
                quoted(&vertex.label())
            ));
        }
        graph
            .links()
            .for_each(|(above, below)| self.line(format!("type{above} -> type{below} [dir=none]")));
    }

    /// Gives the name of its vertex.
    fn value(&mut self, value: &Value) -> String {
        self.untagged += usize::from(value.tag.is_none());
        let node = value.tag.map_or(format!("node{}", self.untagged), |tag| {
            format!("shared{tag}")
        });
        if !value.has_content() {
            // A tag alone must not take the label from a node that is described elsewhere.
            if self.known.insert(node.clone()) {
                self.line(format!("{node} [label=\"\"]"));
            }
            return node;
        }
        let label = value
            .label
            .iter()
            .map(|(text, _)| text.as_str())
            .chain(value.list.as_ref().map(|_| "⟨ ⟩"));
        let font = if matches!(value.label, Some((_, Ink::Type))) {
            ""
        } else {
            ", fontname=\"Times-Roman\""
        };
        self.known.insert(node.clone());
        self.line(format!(
            "{node} [label={}{font}]",
            quoted(&label.collect::<Vec<_>>().join(" "))
        ));
        value
            .features
            .iter()
            .for_each(|(feature, value)| self.arc(&node, feature, value));
        if let Some(list) = &value.list {
            list.elements
                .iter()
                .enumerate()
                .for_each(|(at, element)| self.arc(&node, &(at + 1).to_string(), element));
            list.tail.iter().for_each(|tail| self.arc(&node, "…", tail));
        }
        node
    }

    fn arc(&mut self, from: &str, label: &str, value: &Value) {
        let to = self.value(value);
        self.line(format!("{from} -> {to} [label={}]", quoted(label)));
    }
}

/// Graphviz reads backslashes and entities within a label.
fn quoted(text: &str) -> String {
    let piece = |chars: &[char]| {
        String::from_iter(chars)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', "\\n")
    };
    let pieces: Vec<String> = text
        .chars()
        .map(writable)
        .collect::<Vec<_>>()
        .chunks(MAX_PIECE)
        .map(piece)
        .collect();
    format!("\"{}\"", pieces.join("\" + \""))
}
