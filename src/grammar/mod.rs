//! Parsing sentences: tokens, morphology, the chart, and results in DELPH-IN's formats.
//!
//! A [`Grammar`] is made once from a program's words, rules and roots, and is shared. A [`Parser`] belongs to one
//! thread. It fills a packed [`Chart`] for some words, and a [`Forest`] then unpacks the trees over all of them one by
//! one: with `Parser::next_reading` those that a root accepts, and with `Parser::constituents` any. Edges and trees
//! keep their signs as blocks, off the heap, and each attempt to apply a rule thaws just what it needs.

mod apply;
mod build;
mod case;
mod chart;
mod derivation;
mod failure;
mod filter;
mod forest;
mod lexicon;
mod lines;
mod morphology;
mod mrs;
mod parser;
mod parts;
mod predicate;
mod quick;
mod repp;
mod restrictor;
mod rules;
mod search;
mod settings;
mod vpm;

pub use build::Grammar;

pub use failure::{Piece, Trouble};
pub use forest::{Forest, Reading, Tree, TreeId};
pub use mrs::Mrs;
pub use parser::Parser;
pub use parts::Part;
pub use predicate::ParsePredicate;
pub use repp::Token;
