//! A Prolog-style language whose only data are typed feature terms.
//!
//! Load a [`Program`], make a [`Query`], and iterate over its [`Answer`]s:
//!
//! ```
//! let program = tfl::Program::from_text("type dog <: {legs: int}.  pet(dog{legs: 4}).  pet(dog{legs: 3}).")?;
//! let mut found = vec![];
//! for answer in program.query("pet({legs: N})")?.answers() {
//!     found.push(answer?.to_string());
//! }
//! assert_eq!(found, ["N = 4", "N = 3"]);
//! # Ok::<(), tfl::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod compile;
mod explain;
mod grammar;
mod machine;
mod show;
mod source;
mod store;
mod syntax;
mod types;

pub use api::*;
