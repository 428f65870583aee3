//! Files, encodings, spans, and diagnostics as data.

mod diagnostic;
mod files;

pub use diagnostic::{Diagnostic, Label, Severity, nearest};
pub use files::{FileId, Location, Sources, Span};

/// The spelling of a type, feature, predicate or variable, or the text of a string. Cheap to clone.
pub type Name = smol_str::SmolStr;
