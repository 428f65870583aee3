//! Drawings as one web page. The browser lays out the matrices, so that they can fold.

use super::graph::Graph;
use super::matrix::{List, Part, Value};
use super::{Scene, escape, svg};
use crate::show::layout::Ink;

/// Browsers nest elements some 500 deep, and this keeps well within that.
pub(super) const COLUMNS: usize = 400;
/// A hierarchy of more types is shown as an outline alone, and starts folded.
const MAX_PICTURED: usize = 300;

pub(super) fn render(scene: &Scene) -> String {
    let mut body = scene.graph.as_ref().map(hierarchy).unwrap_or_default();
    body += &term(&scene.matrices(COLUMNS));
    body.extend(
        scene
            .notes
            .iter()
            .map(|note| format!("<p class=\"note\">{}</p>\n", escape(note))),
    );
    page(&scene.title, &body)
}

pub(super) fn page(title: &str, body: &str) -> String {
    let (title, style, script) = (
        escape(title),
        include_str!("page.css"),
        include_str!("page.js"),
    );
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n\
         <header><h1>{title}</h1><input type=\"search\" placeholder=\"Find a name\" aria-label=\"Find a name\">\
         <output></output><button id=\"unfold\">Unfold all</button><button id=\"fold\">Fold all</button></header>\n\
         <main>\n{body}</main>\n<script>\n{script}</script>\n</body>\n</html>\n"
    )
}

/// Tags are twins within one such section.
pub(super) fn term(parts: &[Part]) -> String {
    if parts.is_empty() {
        return String::new();
    }
    let mut out = String::from("<section class=\"term\">");
    for Part {
        name,
        value: content,
    } in parts
    {
        out += "<div class=\"part\">";
        out.extend(
            name.as_ref()
                .map(|name| format!("<var>{}</var> =", escape(name))),
        );
        value(content, &mut out);
        out += "</div>\n";
    }
    out + "</section>\n"
}

/// Short elements keep the page of a large sign small: `i` is a type, `q` a literal, `b` a tag, and `dl` a matrix.
fn value(
    Value {
        tag,
        label,
        features,
        list: elements,
    }: &Value,
    out: &mut String,
) {
    out.extend(tag.map(|tag| format!("<b>{tag}</b>")));
    let label = label.as_ref().map(|(text, ink)| match ink {
        Ink::Type => format!("<i>{}</i>", escape(text)),
        Ink::Literal => format!("<q>{}</q>", escape(text)),
        _ => format!("<small>{}</small>", escape(text)),
    });
    if !features.is_empty() {
        *out += &format!(
            "<details open><summary>{}</summary><dl>",
            label.unwrap_or_default()
        );
        for (feature, content) in features {
            *out += &format!("<dt>{}</dt><dd>", escape(feature));
            value(content, out);
            *out += "</dd>";
        }
        *out += "</dl></details>";
    } else {
        out.extend(
            label.or_else(|| (tag.is_none() && elements.is_none()).then(|| "[ ]".to_owned())),
        );
    }
    elements.iter().for_each(|elements| list(elements, out));
}

fn list(List { elements, tail }: &List, out: &mut String) {
    *out += "<ol>";
    for element in elements {
        *out += "<li>";
        value(element, out);
        *out += "</li>";
    }
    match tail {
        Some(tail) if tail.is_blank() => *out += "<li>…</li>",
        Some(tail) => {
            *out += "<li class=\"tail\">";
            value(tail, out);
            *out += "</li>";
        }
        None => {}
    }
    *out += "</ol>";
}

fn hierarchy(graph: &Graph) -> String {
    let is_small = graph.types.len() <= MAX_PICTURED;
    let picture = if is_small {
        svg::document("", [svg::hierarchy(graph)])
    } else {
        String::new()
    };
    let (entries, mut out) = (
        graph.outline(),
        format!("<section class=\"types\">{picture}<div class=\"outline\">"),
    );
    for (at, entry) in entries.iter().enumerate() {
        let (vertex, next_depth) = (
            &graph.types[entry.vertex],
            entries.get(at + 1).map_or(0, |next| next.depth),
        );
        let features = if entry.is_repeat {
            String::new()
        } else {
            vertex.features.join(", ")
        };
        let line = format!(
            "<i data-type=\"{}\" title=\"{}\"{}>{}</i> <span>{}</span> <small>{}</small>",
            entry.vertex,
            escape(&graph.tooltip(entry.vertex)),
            if entry.is_repeat {
                " class=\"repeat\""
            } else if vertex.is_focus {
                " class=\"focus\""
            } else {
                ""
            },
            escape(&vertex.name),
            escape(&features),
            escape(&graph.remark(entry).unwrap_or_default()),
        );
        out += &match (next_depth > entry.depth, is_small || entry.depth == 0) {
            (true, true) => format!("<details open><summary>{line}</summary>\n"),
            (true, false) => format!("<details><summary>{line}</summary>\n"),
            (false, _) => format!(
                "<p>{line}</p>{}\n",
                "</details>".repeat(entry.depth - next_depth)
            ),
        };
    }
    out + "</div></section>\n"
}
