//! Terms as JSON. This writes text directly, because a `serde_json::Value` as deep as a term can be would overflow the stack.
//!
//! Numbers and strings are themselves, and a plain closed list is an array. A reference to a shared node is
//! `{"ref": name}`. Any other node has its `"type"`, and may have `"tag"`, `"features"`, `"elements"`, `"tail"` and `"args"`.
//!
//! It says what the text says. A feature that the type implies is left out, and an element, tail or argument that the
//! type implies is `{"implied": true}`. With full detail nothing is left out.

use super::figure::{End, Figure, Node, Shape};
use crate::store::View;

enum Part {
    Text(String),
    Term(Option<usize>),
}

pub(super) fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

impl Figure {
    pub fn json(&self, visit: usize) -> String {
        let (mut out, mut todo) = (String::new(), vec![Part::Term(Some(visit))]);
        while let Some(part) = todo.pop() {
            out += &match part {
                Part::Text(text) => text,
                Part::Term(None) => "{\"implied\":true}".to_owned(),
                Part::Term(Some(visit)) => match self.shape(visit) {
                    Shape::Reference(name) => format!("{{\"ref\":{}}}", string(name)),
                    Shape::Number(digits) => digits,
                    Shape::Str(text) => string(text),
                    Shape::Node(node) => {
                        todo.extend(self.json_parts(visit, node).into_iter().rev());
                        continue;
                    }
                },
            };
        }
        out
    }

    fn json_parts(&self, visit: usize, node: Node) -> Vec<Part> {
        let text = |text: &str| Part::Text(text.to_owned());
        let array = |items: Vec<Option<usize>>| {
            let items = items
                .into_iter()
                .flat_map(|item| [text(","), Part::Term(item)])
                .skip(1);
            [text("[")].into_iter().chain(items).chain([text("]")])
        };
        let is_bare = node.tag.is_none() && node.types.is_empty() && node.features.is_empty();
        let (list, View::Type(ty)) = (node.list, self.outline.nodes[visit].view) else {
            return vec![];
        };
        let mut parts = vec![Part::Text(format!(
            "{{\"type\":{}",
            string(&self.types.plain_name(ty))
        ))];
        parts.extend(
            node.tag
                .map(|tag| Part::Text(format!(",\"tag\":{}", string(tag)))),
        );
        for (at, &(name, value)) in node.features.iter().enumerate() {
            let start = if at == 0 { ",\"features\":{" } else { "," };
            parts.extend([
                Part::Text(format!("{start}{}:", string(name))),
                Part::Term(Some(value)),
            ]);
            parts.extend((at + 1 == node.features.len()).then(|| text("}")));
        }
        if let Some((_, args)) = node.closure {
            parts.extend([text(",\"args\":")].into_iter().chain(array(args)));
        }
        if let Some(list) = list {
            if is_bare && list.end == End::Closed {
                return array(list.elements).collect();
            }
            parts.extend(
                [text(",\"elements\":")]
                    .into_iter()
                    .chain(array(list.elements)),
            );
            if let End::Open(tail) = list.end {
                parts.extend([text(",\"tail\":"), Part::Term(tail)]);
            }
        }
        parts.push(text("}"));
        parts
    }
}
