//! Diagnostics as text.
//!
//! ariadne draws each label on an excerpt of a single line, cut to a window. Handing it the whole file would cost time
//! in proportion to the file, and print a line of a megabyte in full.

use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, Config, Fmt, Report, ReportKind, Source};

use super::{Diagnostic, Label, Severity, Sources, is_invisible};

/// How many characters of a line are shown before a label's start, and how many in all.
const BEFORE: usize = 60;
const WIDTH: usize = 100;
/// Further labels are given by their place alone.
const MAX_EXCERPTS: usize = 3;
/// Messages quote names, which can be of any length.
const MAX_MESSAGE: usize = 600;

impl Diagnostic {
    /// The diagnostic with excerpts of its sources, ending in a newline.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let paint = |text: &str, with: Color| {
            if colour {
                text.fg(with).to_string()
            } else {
                text.to_owned()
            }
        };
        let (severity, tint) = match self.severity {
            Severity::Error => ("error:", Color::Red),
            Severity::Warning => ("warning:", Color::Yellow),
        };
        let mut out = format!("{} {}\n", paint(severity, tint), shortened(&self.message));
        let lines = self
            .labels
            .iter()
            .map(|label| sources.locate(label.span).line);
        let gutter = lines.max().unwrap_or(1).to_string().len();
        for (index, label) in self.labels.iter().enumerate() {
            let place = sources.locate(label.span);
            let corner = if index == 0 { "╭─" } else { "├─" };
            let _ = write!(out, " {:gutter$} {corner} {place}", "");
            if index >= MAX_EXCERPTS {
                let _ = writeln!(
                    out,
                    "{}{}",
                    if label.text.is_empty() { "" } else { ": " },
                    shortened(&label.text)
                );
                continue;
            }
            out.push('\n');
            let tint = colour.then_some(if index == 0 { tint } else { Color::Blue });
            for (row, text) in draw(label, sources, tint).iter().enumerate() {
                // ariadne numbers the excerpt 1, in a gutter of that width.
                let _ = match row {
                    0 => writeln!(
                        out,
                        "{}",
                        text.replacen("1 │", &format!("{:gutter$} │", place.line), 1)
                    ),
                    _ => writeln!(out, "{:1$}{text}", "", gutter - 1),
                };
            }
        }
        let notes = self.notes.iter().map(|note| ("note:", note));
        for (kind, text) in notes.chain(self.help.iter().map(|help| ("help:", help))) {
            let _ = writeln!(
                out,
                " {:gutter$} {} {}",
                "",
                paint(kind, Color::Cyan),
                shortened(text)
            );
        }
        out
    }
}

/// The rows that show a label: its line, then the marks below it.
fn draw(label: &Label, sources: &Sources, tint: Option<Color>) -> Vec<String> {
    let (line, range) = excerpt(
        sources.text(label.span.file),
        label.span.start as usize..label.span.end as usize,
    );
    let mut mark = ariadne::Label::new(range.clone()).with_message(shortened(&label.text));
    if let Some(tint) = tint {
        mark = mark.with_color(tint);
    }
    let config = Config::new().with_color(tint.is_some()).with_tab_width(1);
    let report = Report::build(ReportKind::Error, range)
        .with_config(config)
        .with_label(mark)
        .finish();
    let mut drawn = Vec::new();
    let _ = report.write(Source::from(line), &mut drawn);
    // Before the excerpt come a heading, a place and a blank row. The arrow to an empty text is left out.
    let rows = if label.text.is_empty() { 2 } else { 3 };
    let drawn = String::from_utf8_lossy(&drawn);
    let underline = |(row, text): (usize, &str)| match row {
        1 if label.text.is_empty() => text
            .trim_end()
            .replace('┬', if text.contains('─') { "─" } else { "▲" }),
        _ => text.trim_end().to_owned(),
    };
    drawn
        .lines()
        .skip(3)
        .take(rows)
        .enumerate()
        .map(underline)
        .collect()
}

/// The part of a line about the start of `span`, and which characters of it to mark. That is at least one.
fn excerpt(text: &str, span: Range<usize>) -> (String, Range<usize>) {
    let start = text.floor_char_boundary(span.start);
    let mut before: Vec<char> = text[..start]
        .chars()
        .rev()
        .take_while(|&c| c != '\n')
        .take(BEFORE + 1)
        .collect();
    if let Some(first) = before.get_mut(BEFORE) {
        *first = '…';
    }
    let room = WIDTH - before.len();
    let mut after: Vec<_> = text[start..]
        .char_indices()
        .take_while(|&(_, c)| c != '\n')
        .take(room + 1)
        .collect();
    if let Some(last) = after.get_mut(room) {
        last.1 = '…';
    }
    let marked = after
        .iter()
        .take_while(|&&(at, _)| start + at < span.end)
        .count()
        .max(1);
    let chars = before
        .iter()
        .rev()
        .copied()
        .chain(after.iter().map(|&(_, c)| c));
    // The space gives a mark at the end of the line something to stand under.
    (
        chars.map(printable).chain([' ', '\n']).collect(),
        before.len()..before.len() + marked,
    )
}

/// Keeps a file's control characters from the terminal, and gives invisible ones a width.
fn printable(c: char) -> char {
    match c {
        _ if c.is_whitespace() => ' ',
        _ if is_invisible(c) => '�',
        _ => c,
    }
}

fn shortened(text: &str) -> String {
    let end = text.floor_char_boundary(MAX_MESSAGE);
    let kept = text[..end]
        .chars()
        .map(|c| if c == '\n' { c } else { printable(c) });
    kept.chain((end < text.len()).then_some('…')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Span;

    #[test]
    fn labels_notes_and_help() {
        let mut sources = Sources::default();
        let file = sources.add(
            "a.tfl",
            &format!("type größe.\n{}p(größe)", "\n".repeat(10)),
        );
        let diagnostic = Diagnostic::error("a clash")
            .label(Span::new(file, 26, 33), "used here")
            .at(Span::new(file, 5, 12))
            .at(Span::new(file, 34, 34))
            .note("a note")
            .help("some help");
        insta::assert_snapshot!(diagnostic.render(&sources, false));
        assert!(diagnostic.render(&sources, true).contains('\x1b'));
        assert_eq!(
            Diagnostic::warning("alone").render(&sources, false),
            "warning: alone\n"
        );
    }

    #[test]
    fn any_span_can_be_drawn() {
        for text in ["", "\n", "é\t\u{b}犬\r\n\n\u{2028}x\u{301}"] {
            let mut sources = Sources::default();
            let file = sources.add("f", text);
            for (start, end) in (0..text.len() + 2)
                .flat_map(|start| (0..text.len() + 2).map(move |end| (start, end)))
            {
                let span = Span::new(file, start, end);
                let drawn = Diagnostic::error("e")
                    .label(span, "here")
                    .render(&sources, false);
                assert!(
                    drawn.contains(&sources.locate(span).to_string()) && drawn.contains("here"),
                    "{drawn}"
                );
            }
        }
    }

    #[test]
    fn every_label_has_its_place_and_few_have_excerpts() {
        let mut sources = Sources::default();
        let file = sources.add("f", &"line\n".repeat(20));
        let error = (0..20).fold(Diagnostic::error("e"), |error, row| {
            error.at(Span::new(file, 5 * row, 5 * row + 4))
        });
        let drawn = error.render(&sources, false);
        assert!(
            (1..=20).all(|line| drawn.contains(&format!("f:{line}:1\n"))),
            "{drawn}"
        );
        assert_eq!(drawn.matches("line").count(), MAX_EXCERPTS);
    }

    #[test]
    fn a_long_line_is_cut() {
        let mut sources = Sources::default();
        let file = sources.add("f", &"x".repeat(1 << 20));
        let drawn = Diagnostic::error("e")
            .label(Span::new(file, 500_000, 900_000), "here")
            .render(&sources, false);
        assert!(drawn.len() < 700 && drawn.contains("f:1:500001"), "{drawn}");
    }
}
