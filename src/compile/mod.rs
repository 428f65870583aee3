//! From files to a [`Program`]: loading, static checks, and clauses compiled to register code.

mod arithmetic;
mod build;
mod builtin;
mod clause;
mod code;
mod control;
mod hidden;
mod index;
mod items;
mod link;
mod lint;
mod pattern;
mod probe;
mod program;
mod term;
mod type_checks;
mod unknown;
mod variables;
mod words;

pub use crate::load::{Config, USUAL_LIST_NAMES, Unit};
pub use build::{HostDeclaration, Input, Loaded};
pub use builtin::Builtin;
pub use code::{Args, Build, FRAME_HEADER, Flat, Instr, MAX_FRAME, NodePattern, Op, Slot};
pub use hidden::{Condition, Wait, paths_to};
pub use index::{Column, Index};
pub use items::{Item, Items, TdlInstance};
pub use program::{PlainCons, PredId, Predicate, Program, Query, Role};
pub use variables::{alone, of_goal};
