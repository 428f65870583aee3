//! Places in a text, counted as the Language Server Protocol counts them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::source::{Sources, Span};
use crate::syntax::tree::Dialect;

/// A place between two characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// Counted from 0.
    pub line: usize,
    /// Counted from 0, in UTF-16 code units.
    pub character: usize,
}

/// A stretch of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// The path by which the program reached it.
    pub file: PathBuf,
    /// Before its first character.
    pub start: Position,
    /// After its last character.
    pub end: Position,
}

/// A place in the text that an editor has now, whose lines end in line feeds.
#[derive(Clone, Copy, Debug)]
pub struct Caret<'a> {
    /// The text is `.tfl` if this ends so, and otherwise TDL.
    pub file: &'a Path,
    /// The whole text.
    pub text: &'a str,
    /// In bytes.
    pub offset: usize,
}

impl Position {
    /// How many bytes of a text come before it. A place beyond the end of a line, or of the text, is at that end.
    pub fn offset_in(self, text: &str) -> usize {
        let start: usize = text
            .split_inclusive('\n')
            .take(self.line)
            .map(str::len)
            .sum();
        let mut units = 0;
        for (at, next) in text[start..].char_indices() {
            units += next.len_utf16();
            if next == '\n' || units > self.character {
                return start + at;
            }
        }
        text.len()
    }

    /// The end of a text, which is on this line.
    fn after(text: &str, line: usize) -> Position {
        let last_line = &text[text.rfind('\n').map_or(0, |at| at + 1)..];
        Position {
            line,
            character: if last_line.is_ascii() {
                last_line.len()
            } else {
                last_line.encode_utf16().count()
            },
        }
    }
}

impl Region {
    /// There is none in a text that has no file.
    pub(super) fn of(sources: &Sources, span: Span) -> Option<Region> {
        let (file, text) = (sources.path(span.file)?.to_owned(), sources.text(span.file));
        let [start, end] = [span.start, span.end].map(|start| {
            let line = sources.locate(Span { start, ..span }).line - 1;
            Position::after(&text[..text.floor_char_boundary(start as usize)], line)
        });
        Some(Region { file, start, end })
    }
}

impl Caret<'_> {
    pub(super) fn dialect(&self) -> Dialect {
        let is_tfl = self
            .file
            .extension()
            .is_none_or(|extension| extension.eq_ignore_ascii_case("tfl"));
        if is_tfl { Dialect::Tfl } else { Dialect::Tdl }
    }

    pub(super) fn region(&self, bytes: Range<usize>) -> Region {
        let [start, end] = [bytes.start, bytes.end].map(|offset| {
            let before = &self.text[..self.text.floor_char_boundary(offset)];
            Position::after(before, before.matches('\n').count())
        });
        Region {
            file: self.file.to_owned(),
            start,
            end,
        }
    }
}
