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
//! All three build on `signs`, `config` and `text`. `inspect` looks into a chart for a grammar writer.
//! `generation` goes the other way, from a meaning to text.

mod build;
mod chart;
mod check;
mod config;
mod definition;
mod derivation;
mod forest;
mod gaps;
mod generation;
mod inspect;
mod mrs;
mod parser;
mod parts;
mod predicate;
mod readings;
mod reporting;
mod roots;
mod signs;
mod text;
mod words;

pub use chart::{Demand, Piece, Stretch};
pub use definition::Grammar;
pub use derivation::{Numbering, walk};
pub use forest::{EdgeKind, ForestEdge};
pub use gaps::Gap;
pub use generation::{GeneratePredicate, Generation, Generator, LazyTables, Obstacle, Realisation};
pub use inspect::{Labels, Miss, Split, Survey, fewest, splits_of_trees};
pub use mrs::{Argument, Constraint, Misfit, Mrs, Relation, Variable, VariableId, read_simple};
pub use parser::{Input, Parser};
pub use parts::Part;
pub use predicate::ParsePredicate;
pub use readings::{Reading, Readings};
pub use reporting::write_yy;
pub use signs::{Origin, Shortcuts, Tree, TreeId, Trees, Trouble, Worker, cycle_in, text_of};
pub use text::quoted;
pub use words::{Sentence, read_yy};
