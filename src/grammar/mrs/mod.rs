//! Minimal Recursion Semantics (Copestake, Flickinger, Pollard and Sag, 2005).
//!
//! | file | job |
//! |---|---|
//! | `value`, `simple` | an MRS as plain data, and as SimpleMRS |
//! | `paths`, `read`, `vpm` | where a sign keeps its semantics, and reading an MRS off it |
//! | `rewrite`, `idioms` | rules that match and rewrite semantics, and the check that uses them |

mod idioms;
mod paths;
mod read;
mod rewrite;
mod simple;
mod value;
mod vpm;

pub use idioms::Idioms;

pub use read::{Semantics, Variables};
pub use value::{Argument, Constraint, Mrs, Relation, Variable, VariableId};
