//! Spelling: which stems a word may come from, and by which affixing rules.
//!
//! Only letters are looked at here. Whether a rule really applies to a stem is found out by
//! unification, on a walk through the graph that [`Morphology::analyse`] gives. A graph is needed
//! because the ways multiply: prefixes and suffixes can be stripped in any interleaving.

mod affixes;
mod analyses;
mod pattern;
#[cfg(test)]
mod tests;

pub use affixes::Morphology;
pub use analyses::{Analyses, Owed};
