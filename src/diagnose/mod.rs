//! The store's failures in words: why two terms clash, and which limit was met.
//!
//! A unification keeps no history. To explain one, `replay` runs it again with a journal, which
//! `record` reads as a graph. `causes` picks the cells that gave each side of the clash its type,
//! `sources` follows those back to what was written, and `blame` orders that as chains of
//! `reason`s. All of this is data, until `explanation` has it rendered.

mod advice;
mod blame;
mod causes;
mod explanation;

mod halt;
mod place;
mod reason;
mod record;
mod replay;
mod sources;

pub use advice::clash_error;
pub use explanation::Explanation;
pub use halt::halt_error;
pub use place::{path_name, place_name, value_name};
pub use reason::Step;
pub use record::Voice;
pub use replay::{explain_claims, explain_constraint};
