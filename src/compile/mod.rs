//! From a resolved program to flat code.
//!
//! Take this predicate.
//!
//! ```text
//! size([], 0).
//! size([_ | Rest], N) :- size(Rest, M), N is M + 1.
//! ```
//!
//! A call makes a *frame*, a row of *slots* whose first three are the machine's own, and so the arguments arrive in
//! slots 3 and 4. The `emitter` compiles each clause by itself, and gives every variable and every intermediate value
//! the next slot. The second clause becomes:
//!
//! ```text
//! get-cons s3 -> s5, s6      take the list apart, or make it a list cell: `Rest` is in slot 6
//! fresh -> s7                `M`
//! call size/2 (s6, s7)
//! add-int s7, 1 -> s8
//! unify s4, s8
//! proceed
//! ```
//!
//! `link` then puts the clauses in one row, behind instructions that go to those which could match. `verify` checks that
//! row, and only what it accepts is [`Code`], which is all that the machine runs. `listing` prints it, for
//! `tfl check --code`.

mod arithmetic;
mod buckets;
mod clause;
mod code;
mod control;
mod emitter;
mod frame;
mod index;
mod link;
mod listing;
mod pattern;
mod predicate;
mod program;
mod steps;
mod verify;
mod words;

pub use buckets::Bucket;
pub use code::{Build, Flat, Instr, NodePattern, Op, PlainCons};
pub use frame::{Args, FRAME_HEADER, Slot};
pub use index::{Column, Index};
pub use predicate::Predicate;
pub use program::Program;
pub use steps::Loaded;
pub use verify::Code;
pub use words::WordMap;

pub use crate::load::{PredId, Query};
