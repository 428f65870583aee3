//! Drawings as text, with Unicode's pieces of brackets and lines.

use unicode_width::UnicodeWidthStr;

use super::Scene;
use super::boxes::{Block, Bracket, Mark, Metrics};
use super::graph::Graph;
use crate::show::Style;
use crate::show::layout::{Ink, paint};

const USUAL_WIDTH: usize = 120;
/// The columns that are kept for the innermost feature and its value.
const INNERMOST: usize = 40;

pub(super) fn render(scene: &Scene, style: Style) -> String {
    let width = style.width.unwrap_or(USUAL_WIDTH).clamp(INNERMOST, 400);
    let ink = |text: &str, ink| {
        if style.colour {
            paint(text, ink)
        } else {
            text.to_owned()
        }
    };
    let matrices = metrics(width).parts(&scene.matrices(width - INNERMOST));
    let sections = [
        scene
            .graph
            .as_ref()
            .map(|graph| tree(graph, &ink))
            .unwrap_or_default(),
        grid(matrices, &ink),
        scene
            .notes
            .iter()
            .map(|note| ink(note, Ink::Comment) + "\n")
            .collect(),
    ];
    sections
        .into_iter()
        .filter(|section| !section.is_empty())
        .collect::<Vec<_>>()
        .join("\n")
}

fn metrics(width: usize) -> Metrics {
    Metrics {
        text_width: |text, _| text.width() as f64,
        tag_width: |tag| format!("[{tag}]").len() as f64,
        line: 1.0,
        space: 1.0,
        gutter: 1.0,
        bracket: 2.0,
        padding: 0.0,
        max_centred: 0.0,
        width: width as f64,
    }
}

fn grid(block: Block, ink: &dyn Fn(&str, Ink) -> String) -> String {
    let mut lines: Vec<Vec<(usize, String, Ink)>> = vec![vec![]; block.height as usize];
    for (x, y, mark) in block.marks {
        let (x, y) = (x as usize, y as usize);
        match mark {
            Mark::Text(text, Ink::Feature) => lines[y].push((x, capitals(&text), Ink::Feature)),
            Mark::Text(text, ink) => lines[y].push((x, text, ink)),
            Mark::Tag(tag) => lines[y].push((x, format!("[{tag}]"), Ink::Variable)),
            Mark::Bracket {
                shape,
                opens,
                height,
            } => (0..height as usize).for_each(|at| {
                let piece = piece(shape, at, height as usize)[usize::from(!opens)];
                lines[y + at].push((x + usize::from(!opens), piece.to_string(), Ink::Plain));
            }),
        }
    }
    let mut out = String::new();
    for mut line in lines {
        line.sort_by_key(|&(x, ..)| x);
        line.iter().fold(0, |column, (x, text, colour)| {
            out.extend(std::iter::repeat_n(' ', x.saturating_sub(column)));
            out += &ink(text, *colour);
            x + text.width()
        });
        out.push('\n');
    }
    out
}

/// Capitals stand in for small capitals, unless the name has some of its own, or letters that would change its width.
fn capitals(feature: &str) -> String {
    let is_plain = feature.is_ascii() && !feature.contains(|c: char| c.is_uppercase() || c == '\'');
    if is_plain {
        feature.to_uppercase()
    } else {
        feature.to_owned()
    }
}

/// One line of a pair of brackets.
fn piece(shape: Bracket, at: usize, height: usize) -> [char; 2] {
    match (shape, at, height - at) {
        (Bracket::Angle, ..) => ['⟨', '⟩'],
        (_, 0, 1) => ['[', ']'],
        (_, 0, _) => ['⎡', '⎤'],
        (_, _, 1) => ['⎣', '⎦'],
        _ => ['⎢', '⎥'],
    }
}

fn tree(graph: &Graph, ink: &dyn Fn(&str, Ink) -> String) -> String {
    let (mut out, mut stems) = (String::new(), vec![]);
    for entry in graph.outline() {
        let vertex = &graph.types[entry.vertex];
        stems.truncate(entry.depth.saturating_sub(1));
        if entry.depth > 0 {
            let branch = if entry.is_last { "└─ " } else { "├─ " };
            out += &ink(&format!("{}{branch}", stems.concat()), Ink::Plain);
            stems.push(if entry.is_last { "   " } else { "│  " });
        }
        out += &ink(
            &vertex.name,
            if vertex.is_focus {
                Ink::Variable
            } else {
                Ink::Type
            },
        );
        let features =
            (!vertex.features.is_empty() && !entry.is_repeat).then(|| vertex.features.join(", "));
        out.extend(
            features.map(|features| ink(&format!(" [{}]", capitals(&features)), Ink::Feature)),
        );
        out.extend(
            graph
                .remark(&entry)
                .map(|remark| ink(&format!(" {remark}"), Ink::Comment)),
        );
        out += if vertex.is_focus { " ◀\n" } else { "\n" };
    }
    out
}
