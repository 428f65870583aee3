//! Drawings as a LaTeX document: matrices for `langsci-avm`, and hierarchies for TikZ.

use super::graph::Graph;
use super::layers::{self, Point};
use super::matrix::{List, Part, Value};
use super::{Scene, TooLarge, svg};
use crate::show::layout::Ink;

/// About what a page holds.
const COLUMNS: usize = 70;
/// TeX's points for one pixel of a picture, and a safe share of the most that TeX can measure.
const SCALE: f64 = 0.7;
const MAX_POINTS: f64 = 14_000.0;
/// TeX does not break a list, so a long one is set in rows of this many.
const ROW: usize = 12;

const PREAMBLE: &str = r"\documentclass[border=6pt]{standalone}
\usepackage{iftex}
\ifPDFTeX\usepackage[T1]{fontenc}\else\usepackage{fontspec}\fi
";

pub(super) fn render(scene: &Scene) -> Result<String, TooLarge> {
    let parts = scene.matrices(COLUMNS);
    let size = svg::METRICS.parts(&parts);
    check_size(size.width, size.height)?;
    let mut rows = Vec::from_iter(scene.graph.as_ref().map(hierarchy).transpose()?);
    rows.extend(parts.iter().map(part));
    rows.extend(scene.notes.iter().map(|note| escape(note)));
    let packages = [
        scene.graph.as_ref().map(|_| "tikz"),
        scene.subject.as_ref().map(|_| "langsci-avm"),
    ];
    let packages: String = packages
        .iter()
        .flatten()
        .map(|name| format!("\\usepackage{{{name}}}\n"))
        .collect();
    let body = match &rows[..] {
        [only] => only.clone(),
        _ => format!(
            "\\begin{{tabular}}{{@{{}}l@{{}}}}\n{}\n\\end{{tabular}}",
            rows.join("\n\\\\ \\noalign{{\\bigskip}}\n")
        ),
    };
    Ok(format!(
        "{PREAMBLE}{packages}\\begin{{document}}\n{body}\n\\end{{document}}\n"
    ))
}

fn check_size(width: f64, height: f64) -> Result<(), TooLarge> {
    if width.max(height) * SCALE > MAX_POINTS {
        Err(TooLarge)
    } else {
        Ok(())
    }
}

/// Anything that TeX or `\avm` would read as markup, or join in a ligature, is given by its code.
pub(super) fn escape(text: &str) -> String {
    let piece = |c: char| match c {
        '-' => "-{}".to_owned(),
        '_' | '#' | '%' | '$' => format!("\\{c}"),
        '"' => "\\textquotedbl{}".to_owned(),
        '\'' => "\\textquotesingle{}".to_owned(),
        _ if c.is_ascii_punctuation() && !".:;/*=@".contains(c) => {
            format!("\\symbol{{{}}}", u32::from(c))
        }
        _ => c.to_string(),
    };
    let is_joined = |at: usize| text[at..].starts_with('-') && !text[at..].starts_with("--");
    text.char_indices()
        .map(|(at, c)| {
            if is_joined(at) {
                c.to_string()
            } else {
                piece(c)
            }
        })
        .collect()
}

fn part(
    Part {
        name,
        value: content,
    }: &Part,
) -> String {
    let name = name
        .as_ref()
        .map(|name| format!("{} = ", escape(name)))
        .unwrap_or_default();
    format!("{name}\\avm{{{}}}", value(content, 1))
}

fn value(
    Value {
        tag,
        label,
        features,
        list: elements,
    }: &Value,
    depth: usize,
) -> String {
    let line = format!(" \\\\\n{}", "  ".repeat(depth));
    let row = |(feature, content): &(String, Value)| {
        format!("{{}}{} & {}", escape(feature), value(content, depth + 1))
    };
    let body = match (label, &features[..]) {
        (None, []) => {
            (tag.is_none() && elements.is_none()).then(|| "$\\lbrack\\;\\rbrack$".to_owned())
        }
        (Some((text, Ink::Type)), []) => Some(format!("\\type{{{}}}", escape(text))),
        (Some((text, _)), []) => Some(format!("\\textup{{{}}}", escape(text))),
        _ => {
            let head = label
                .as_ref()
                .map(|(text, _)| format!("\\type*{{{}}}\n{}", escape(text), "  ".repeat(depth)));
            Some(format!(
                "[{}{}]",
                head.unwrap_or_default(),
                features.iter().map(row).collect::<Vec<_>>().join(&line)
            ))
        }
    };
    let pieces = [
        tag.map(|tag| format!("\\tag{{{tag}}}")),
        body,
        elements.as_ref().map(|all| list(all, depth)),
    ];
    pieces.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn list(List { elements, tail }: &List, depth: usize) -> String {
    let (mut out, mut has_rows) = (String::new(), false);
    for (at, element) in elements.iter().enumerate() {
        let follows_matrix = at > 0 && !elements[at - 1].features.is_empty() && elements.len() > 2;
        let starts_row = follows_matrix || at > 0 && at % ROW == 0;
        has_rows |= starts_row;
        out += match at {
            0 => "",
            _ if starts_row => ", \\\\ {}",
            _ => ", ",
        };
        out += &value(element, depth);
    }
    match tail {
        Some(tail) if tail.is_blank() => out += ", \\ldots{}",
        Some(tail) => out += &format!(" $\\mid$ {}", value(tail, depth)),
        None => {}
    }
    // Rows that lay directly between the angles would all get the width of the last.
    if has_rows {
        format!("< \\begin{{tabular}}{{@{{}}l@{{}}}}{{}}{out}\\end{{tabular}} >")
    } else {
        format!("< {out} >")
    }
}

fn hierarchy(graph: &Graph) -> Result<String, TooLarge> {
    let placement = layers::place(graph);
    check_size(placement.width, placement.height)?;
    let point = |&(x, y): &Point| format!("({x:.1},{y:.1})");
    let mut out = format!(
        "\\begin{{tikzpicture}}[x={SCALE}pt, y=-{SCALE}pt, font=\\itshape, inner sep=2pt]\n"
    );
    for (.., points) in &placement.links {
        out += &format!(
            "  \\draw[gray] {};\n",
            points.iter().map(point).collect::<Vec<_>>().join(" -- ")
        );
    }
    for (vertex, (middle, _)) in graph.types.iter().zip(&placement.labels) {
        let look = if vertex.is_focus {
            "draw, fill=white"
        } else {
            "fill=white"
        };
        out += &format!(
            "  \\node[{look}] at {} {{{}}};\n",
            point(middle),
            escape(&vertex.label())
        );
    }
    Ok(out + "\\end{tikzpicture}")
}
