//! Parsing sentences with a grammar's words, rules and roots.
//!
//! A [`Grammar`] is made once from a program, and is shared. A [`Parser`] belongs to one thread, and
//! takes a sentence through these folders in turn:
//!
//! | folder | from | to |
//! |---|---|---|
//! | `words` | text | a tree for each word, with its affixes |
//! | `chart` | those | a packed forest, and then whole trees, best first |
//! | `mrs` | the sign at the top of a tree | its meaning |
//!
//! All three build on `signs`, `config` and `text`.

mod build;
mod chart;
mod check;
mod config;
mod definition;
mod derivation;
mod gaps;
mod mrs;
mod parser;
mod parts;
mod predicate;
mod readings;
mod roots;
mod signs;
mod text;
mod words;

pub use chart::Piece;
pub use definition::Grammar;
pub use derivation::Numbering;
pub use mrs::{Argument, Constraint, Mrs, Relation, Variable, VariableId};
pub use parser::{Input, Parser};
pub use parts::Part;
pub use predicate::ParsePredicate;
pub use readings::{Reading, Readings};
pub use signs::{Tree, TreeId, Trees, Trouble, cycle_in};
pub use words::{Sentence, read_yy};
