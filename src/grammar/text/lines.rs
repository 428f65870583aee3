//! Lines and words with their spans, for the formats that are read a line at a time.

use super::table::place_of;
use crate::source::{FileId, Span};

/// Each line of `text`, without its line ending.
pub fn lines(text: &str, file: FileId) -> impl Iterator<Item = (&str, Span)> {
    text.lines()
        .map(move |line| (line, span_of(line, text, file, 0)))
}

/// The words of a line that stands at `span`.
pub fn words(line: &str, span: Span) -> Vec<(&str, Span)> {
    line.split_whitespace()
        .map(|word| (word, span_of(word, line, span.file, span.start as usize)))
        .collect()
}

/// `part` must be a slice of `whole`, which starts at `offset` in its file.
fn span_of(part: &str, whole: &str, file: FileId, offset: usize) -> Span {
    let start = offset + place_of(part, whole).start;
    Span::new(file, start, start + part.len())
}
