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
//!
//! | to | use |
//! |---|---|
//! | load several sources, or under limits | [`Loader`] |
//! | add statements, and keep the original | [`Program::extend`] |
//! | read a value | [`Answer::get`], [`Term`] |
//! | pass a value in | [`Query::bind`], [`Value`] |
//! | write a predicate in Rust | [`Loader::predicate`], [`Loader::generator`] |
//! | bound or stop the work | [`Limits`], [`Cancel`] |
//! | explain a failure | [`Program::unify`], [`Query::why_not`], [`Parser::apply`] |
//! | watch a query run | [`Query::trace`] |
//! | parse sentences | [`Program::parser`] |
//! | generate sentences from a meaning | [`Program::generator`] |
//!
//! Bad input gives an [`Error`], and never a panic. Depend on the crate with `default-features = false` to leave out
//! what only the command line needs.

#![warn(missing_docs)]
// The offsets of fields, and the like, are only for native code.
#![cfg_attr(not(native), allow(dead_code, unused_imports))]

mod analysis;
mod api;
mod compile;
mod diagnose;
mod grammar;
mod load;
mod machine;
mod outline;
mod resolvant;
mod show;
mod source;
mod store;
mod syntax;
mod types;

pub use api::*;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
