//! What the tests of the three readers share.

use crate::source::{Diagnostic, FileId, Sources};

/// Each error that `parse` finds in `text`, as `line:column message`.
pub fn errors<T>(text: &str, parse: impl Fn(FileId, &str, &mut Vec<Diagnostic>) -> T) -> Vec<String> {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    parse(sources.add("test", text), text, &mut diagnostics);
    let brief = |error: &Diagnostic| {
        let place = sources.locate(error.labels[0].span);
        format!("{}:{} {}", place.line, place.column, error.message)
    };
    diagnostics.iter().map(brief).collect()
}
