//! `.tfl` and TDL, each read to the same tree.

pub mod tree;
