//! DELPH-IN grammars.

mod lines;
pub mod morphology;
pub mod repp;
pub mod vpm;
