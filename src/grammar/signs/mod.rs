//! Signs, and the rules that build them: what words and the chart both work with.
//!
//! A sign is kept as a block, off any heap. A [`Worker`] applies a [`Rule`] to some signs, and a
//! [`Sieve`] says beforehand which rules are worth a try.

mod id;
mod pattern;
mod peek;
mod quick;
mod restrictor;
mod rules;
mod sieve;
mod sketch;
mod tree;
mod trouble;
mod walker;
mod worker;

pub(crate) use id::define_id;
pub use pattern::{Pattern, item_nodes};
pub use peek::{Clash, clashes, cycle_in, peek, text_of};
pub use quick::{QuickCheck, Vector};
pub use restrictor::Restrictor;
pub use rules::{Kind, Level, Rule, RuleId, Rules};
pub use sieve::{Maker, Shortcuts, Sieve};
pub use tree::{Entry, Leaf, Origin, Tree, TreeId, Trees};
pub use trouble::{MAX_HEIGHT, Trouble};
pub use worker::{Placed, Precision, Resting, Worker};
