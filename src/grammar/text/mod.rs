//! Small jobs on text that the rest of the layer shares.

mod case;
mod lines;
mod perl;
mod quoting;
mod table;

pub use case::{caseless, caseless_letter};
pub use lines::{lines, words};
pub use perl::compile_regex;
pub use quoting::{quoted, symbol};
pub use table::{Mistake, place_of, read_table};
