//! Drawings as SVG. Looks are attributes, not a style sheet, because not every program that imports SVG reads one.

use super::boxes::{Block, Bracket, Mark, Metrics};
use super::graph::Graph;
use super::layers::{self, LABEL_HEIGHT, Point};
use super::{Scene, escape, fonts};
use crate::show::layout::Ink;

const MARGIN: f64 = 14.0;
const COLUMNS: usize = 150;
const TAG_SIZE: f64 = 12.0;
const BLACK: &str = "#1f2328";
const AMBER: &str = "#9a5b00";

pub(super) const METRICS: Metrics = Metrics {
    text_width: fonts::width,
    tag_width: |tag| 8.0 + TAG_SIZE / 2.0 * f64::from(tag.max(1).ilog10() + 1),
    line: 20.0,
    space: 5.0,
    gutter: 12.0,
    bracket: 9.0,
    padding: 2.0,
    max_centred: 260.0,
    width: 1100.0,
};

/// Elements, and the width and height that they take.
pub(super) struct Picture(pub String, pub f64, pub f64);

pub(super) fn render(scene: &Scene) -> String {
    let note = |note: &String| {
        Picture(
            text(note, Ink::Comment, (0.0, 0.0)),
            fonts::width(note, Ink::Comment),
            20.0,
        )
    };
    let matrices = scene
        .subject
        .as_ref()
        .map(|_| marks(METRICS.parts(&scene.matrices(COLUMNS))));
    let pictures = scene
        .graph
        .iter()
        .map(hierarchy)
        .chain(matrices)
        .chain(scene.notes.iter().map(note));
    document(
        &format!("<title>{}</title>", escape(&scene.title)),
        pictures,
    )
}

/// The pictures one below another.
pub(super) fn document(head: &str, pictures: impl IntoIterator<Item = Picture>) -> String {
    let (mut body, mut width, mut top) = (String::new(), 0.0_f64, MARGIN);
    for Picture(elements, wide, high) in pictures {
        body += &format!("<g transform=\"translate({MARGIN} {top})\">\n{elements}</g>\n");
        (width, top) = (
            width.max((wide + 2.0 * MARGIN).ceil()),
            (top + high + MARGIN).ceil(),
        );
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{top}\" viewBox=\"0 0 {width} {top}\" \
         font-family=\"{}\" font-size=\"{}\" xml:space=\"preserve\">{head}\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n",
        fonts::FAMILY,
        fonts::SIZE,
    )
}

/// Text in a line whose top left corner is given.
pub(super) fn text(text: &str, ink: Ink, (x, y): Point) -> String {
    let (colour, face) = match ink {
        Ink::Type => ("#17508f", " font-style=\"italic\""),
        Ink::Feature => (BLACK, " font-variant=\"small-caps\""),
        Ink::Literal => ("#1a6b3c", ""),
        Ink::Variable => (AMBER, ""),
        Ink::Comment => ("#6a737d", ""),
        Ink::Plain => (BLACK, ""),
    };
    // This holds a word to its place in a font of other widths.
    let is_word = text.len() > 2 && text.is_ascii();
    let length = is_word.then(|| {
        format!(
            " textLength=\"{:.1}\" lengthAdjust=\"spacingAndGlyphs\"",
            fonts::width(text, ink)
        )
    });
    let (y, length, text) = (y + 15.0, length.unwrap_or_default(), escape(text));
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" fill=\"{colour}\"{face}{length}>{text}</text>\n")
}

fn marks(block: Block) -> Picture {
    let (mut elements, mut strokes) = (String::new(), String::new());
    for (x, y, mark) in block.marks {
        match mark {
            Mark::Text(content, ink) => elements += &text(&content, ink, (x, y)),
            Mark::Tag(number) => elements += &tag(number, (x, y)),
            Mark::Bracket {
                shape,
                opens,
                height,
            } => strokes += &bracket(shape, opens, height, (x, y)),
        }
    }
    elements += &format!("<g fill=\"none\" stroke=\"{BLACK}\">\n{strokes}</g>\n");
    Picture(elements, block.width, block.height)
}

fn tag(number: usize, (x, y): Point) -> String {
    let (width, x, y) = (
        (METRICS.tag_width)(number),
        x.round() + 0.5,
        y.round() + 3.5,
    );
    format!(
        "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"14\" fill=\"#fff8e6\" stroke=\"{AMBER}\"/>\
         <text x=\"{}\" y=\"{}\" font-size=\"{TAG_SIZE}\" text-anchor=\"middle\" fill=\"{AMBER}\">{number}</text>\n",
        x + width / 2.0,
        y + 11.0,
    )
}

/// Lines lie on the middles of pixels, so that they are sharp.
fn bracket(shape: Bracket, opens: bool, height: f64, (x, y): Point) -> String {
    let (back, inwards) = if opens {
        (x.round() + 0.5, 1.0)
    } else {
        ((x + METRICS.bracket).round() - 1.5, -1.0)
    };
    let (top, height) = (y.round() + 0.5, height.round());
    let path = match shape {
        Bracket::Square => format!(
            "M{} {top}H{back}v{height}h{}",
            back + 4.0 * inwards,
            4.0 * inwards
        ),
        Bracket::Angle => {
            let (depth, half) = (inwards * (3.0 + height / 20.0).min(7.0), height / 2.0 - 2.0);
            format!(
                "M{:.1} {}l{:.1} {half}l{depth:.1} {half}",
                back + depth,
                top + 2.0,
                -depth
            )
        }
    };
    format!("<path d=\"{path}\"/>\n")
}

pub(super) fn hierarchy(graph: &Graph) -> Picture {
    let placement = layers::place(graph);
    let mut out = String::from("<g fill=\"none\" stroke=\"#8b949e\">\n");
    for (above, below, points) in &placement.links {
        let step = |pair: &[Point]| match (pair[0], pair[1], (pair[0].0 + pair[1].0) / 2.0) {
            ((_, from), (x, y), half) if placement.is_sideways && from != y => {
                format!("C{half:.1} {from:.1} {half:.1} {y:.1} {x:.1} {y:.1}")
            }
            (_, (x, y), _) => format!("L{x:.1} {y:.1}"),
        };
        let ((x, y), steps) = (points[0], points.windows(2).map(step).collect::<String>());
        // In a crowd, the links that make the tree must stand out.
        let is_faint = placement.is_crowded && graph.types[*below].supers[0] != *above;
        let opacity = if is_faint {
            " stroke-opacity=\".15\""
        } else {
            ""
        };
        out += &format!(
            "<path data-types=\"{above} {below}\" d=\"M{x:.1} {y:.1}{steps}\"{opacity}/>\n"
        );
    }
    out += "</g>\n";
    for (at, (vertex, ((x, y), width))) in graph.types.iter().zip(placement.labels).enumerate() {
        let (label, left, top) = (
            vertex.label(),
            x - width / 2.0,
            y - LABEL_HEIGHT / 2.0 + 1.0,
        );
        let (fill, stroke) = if vertex.is_focus {
            ("#fff8e6", AMBER)
        } else {
            ("#fff", "none")
        };
        out += &format!(
            "<g data-type=\"{at}\"><title>{}</title><rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" \
             height=\"20\" rx=\"4\" fill=\"{fill}\" stroke=\"{stroke}\"/>{}</g>\n",
            escape(&graph.tooltip(at)),
            text(
                &label,
                Ink::Type,
                (x - fonts::width(&label, Ink::Type) / 2.0, top)
            )
            .trim_end(),
        );
    }
    Picture(out, placement.width, placement.height)
}
