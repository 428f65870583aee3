//! Minimal Recursion Semantics (Copestake, Flickinger, Pollard and Sag, 2005).
//!
//! | file | job |
//! |---|---|
//! | `value`, `simple`, `scan` | an MRS as plain data, and writing and reading SimpleMRS |
//! | `paths`, `read`, `vpm` | where a sign keeps its semantics, and reading an MRS off it |
//! | `rewrite`, `idioms` | rules that match and rewrite semantics, and the check that uses them |
//! | `build`, `target` | an MRS put on a heap, and made ready to generate from |
//! | `interface`, `order`, `subsume` | the SEM-I, which names are more general, and which MRSs are |

mod build;
mod idioms;
mod interface;
mod order;
mod paths;
mod read;
mod rewrite;
mod scan;
mod simple;
mod subsume;
mod target;
mod value;
mod vpm;

pub use build::{Misfit, descend};
pub use idioms::Idioms;
pub use interface::Interface;
pub use order::{Order, plain_predicate};
pub use paths::Paths;
pub use read::Semantics;
pub use rewrite::{Predicate, Rule as RewriteRule, Scene};
pub use scan::read_simple;
pub use subsume::{Difference, difference};
pub use target::{Coverage, Target, Wanted, constant_of};
pub use value::{Argument, Constraint, Mrs, Relation, Variable, VariableId};
