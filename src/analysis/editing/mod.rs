//! What an editor asks about a program while it is being written.
//!
//! The text at the caret is usually not yet a statement, and newer than any program that has loaded. So `caret` reads
//! that text by its brackets alone, and gives names. `index` and `meaning` then look those up in a loaded program.

mod caret;
mod index;
mod meaning;
mod tokens;

pub use caret::Surroundings;
pub use index::{Index, Mention, Symbol, SymbolKind};
pub use meaning::Meanings;
