//! Terms as graphs that can be taken apart, and where their values flow.
//!
//! The encoder and the check of termination both see a type's constraint as a [`Rule`]: some values come in, calls turn
//! them into others, and some go out. Looking at a node by subtyping uses it up, so both ask [`Flow`] the same
//! question, which is whether two uses of one value get in each other's way.

mod circles;
mod flow;
mod graph;
mod kinds;
mod rule;
mod write;

pub use circles::{classes, components};
pub use flow::{Conflicts, Flow, Place, Ports};
pub use graph::{Graph, Literal, Node, NodeId};
pub use kinds::{
    family, has_name, is_leaf, is_literal, join, matched, named_below, nearest_above, waiting_type,
};
pub use rule::{Call, Rule, Use};
pub use write::{Printer, tdl_name};
