//! Large files of numbers, such as models. Their text is kept only if an error has to point into it.

use std::ops::Range;
use std::path::Path;

use crate::source::{Diagnostic, Sources, Span, read_text};

/// What is wrong with a text, and the bytes where.
pub type Mistake = (String, Range<usize>);

/// Reads the file that the setting at `wanted_at` names.
pub fn read_table<T>(
    sources: &mut Sources,
    (path, wanted_at): (&Path, Span),
    read: impl FnOnce(&str) -> Result<T, Mistake>,
) -> Result<T, Diagnostic> {
    let text = read_text(path).map_err(|error| error.at(wanted_at))?;
    read(&text).map_err(|(message, bytes)| {
        let file = sources.add(&path.display().to_string(), &text);
        Diagnostic::error(message).at(Span::new(file, bytes.start, bytes.end))
    })
}

/// The bytes of `whole` that `part`, which is a slice of it, takes up.
pub fn place_of(part: &str, whole: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - whole.as_ptr().addr();
    start..start + part.len()
}
