//! From files and configs to a *resolved program*: types, clauses and grammar items as data, with every name looked up.
//!
//! Take this program.
//!
//! ```text
//! type dog <: {legs: int}.
//! lame(dog{legs: N}) :- N < 4.
//! ?- lame(X).
//! ```
//!
//! Loading it takes these steps, which `steps` puts in order.
//!
//! 1. `files` reads the statements of each file, and of those that it uses, and puts the library's before them.
//! 2. The `types` layer builds the hierarchy, and `type_checks` has the unifier build a `dog`, to see that one can exist.
//! 3. `predicates` gives `lame/1` a [`PredId`]. All are numbered before any clause is read, since order is free.
//! 4. `goals` and `terms` make a [`Clause`] of the second line. `N` becomes variable 0, and `dog{legs: N}` becomes a
//!    description that holds the type's and the feature's numbers. Every part keeps its span.
//! 5. `grammar` does the same for words, rules, roots and TDL instances, and checks that each can be satisfied.
//!
//! Whatever can run is a [`Predicate`]. The query becomes one with the single clause `(X) :- lame(X)`, and so does the
//! goal of a test, a type, a rule or a `when`. A [`Role`] says which it is. So a reader of the [`Program`] that walks
//! the clauses of all predicates has seen every goal.
//!
//! No mistake stops the work. A statement that does not parse is left out, and an unknown name leaves a gap in its
//! clause. A program with errors is never run, but it can still say what a name means.

mod builtin;
mod clause;
mod config;
mod derived;
mod extensions;
mod files;
mod goals;
mod grammar;
mod items;
mod late;
mod library;
mod lint;
mod loading;
mod predicate;
mod predicates;
mod program;
mod redefinitions;
mod steps;
mod terms;
#[cfg(test)]
mod tests;
mod type_checks;
mod unknown;

pub use builtin::Builtin;
pub use clause::{Branch, Call, Clause, Goal, GoalKind, PredId, Shape, Step, Structure, Term, Var};
pub use config::Config;
pub use files::{Input, USUAL_LIST_NAMES};
pub use items::{IDIOM_RULE, Item, Items, TdlInstance};
pub use loading::Loading;
pub use predicate::{Condition, Control, Predicate, Role};
pub use predicates::is_control;
pub use program::{HostDeclaration, Program, Query};
