//! Files, encodings, spans, and diagnostics as data.

mod decode;
mod diagnostic;
mod files;
mod lines;
mod lookalikes;
mod read;
mod render;
mod write;

pub use diagnostic::{Diagnostic, Label, Severity, merge_repeats, nearest};
pub use files::{FileId, Location, Sources, Span};
pub use lines::{exact_lines, lines, normalise_line};
pub use lookalikes::printable;
pub(crate) use lookalikes::{is_invisible, lookalike};
pub use read::MAX_FILE_SIZE;

/// The spelling of a type, feature, predicate or variable, or the text of a string. Cheap to clone.
pub type Name = smol_str::SmolStr;
pub use read::{open_text, read_text};
pub use write::write_file;
