//! `.tfl` and TDL, each read to the same tree.
//!
//! Both front ends work a statement at a time. A logos lexer finds where the statement ends, a lalrpop grammar reads
//! its tokens into a flat arena of expressions, and those are then sorted into the [`tree`]. So a mistake costs only
//! its own statement, and is explained with all of that statement's tokens in view.
//!
//! To change a message, look in the language's `mistakes` module, which tries its explanations in order. They point
//! into the statement through `scene`, and leave unpaired brackets to `brackets`.

mod arena;
mod brackets;
mod config;
mod scene;
mod spelling;
mod tdl;
mod term;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod tfl;
pub mod tree;
pub mod variables;

pub use config::{Directive, is_config, parse_config};
pub use spelling::{folded, normal, quote_name, quote_string, spell_float};
pub use tdl::{parse_grammar_tdl, parse_tdl};
pub use tfl::{is_complete, parse_goal, parse_library, parse_term, parse_tfl};

/// How deep goals may stand inside goals, and types inside type arguments. Terms and arithmetic have no limit.
pub const MAX_NESTING: usize = 200;

/// A token's kind, between the offsets of its start and its end. This is the shape that lalrpop asks for.
type Spanned<T> = (u32, T, u32);
