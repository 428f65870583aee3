//! The public API: owned values and errors, with no cell or span in sight.

mod answer;
mod compiled;
mod drawing;
mod error;
mod evaluate;
mod export;
mod host;
mod limits;
mod parse;
mod parse_page;
mod program;
mod prompt;
mod query;
mod reading;
mod summary;
mod term;
mod trace;
mod value;
mod why;

pub use crate::grammar::{Argument, Constraint, Mrs, Relation, Variable, VariableId};
pub use answer::Answer;
pub use drawing::Drawing;
pub use error::{Error, ErrorKind, Message, Report};
pub use export::Export;
pub use host::{HostError, Reply};
pub use limits::{Cancel, Limits};
pub use parse::{Parser, Shortcut};
pub use parse_page::ParsePage;
pub use program::{Loader, Program};
pub use prompt::Entry;
pub use query::{Answers, Query};
pub use reading::{Parse, Piece, Reading};
pub use summary::{NeededInstances, Summary};
pub use term::Term;
pub use trace::{TraceEvent, TraceKind};
pub use value::Value;
pub use why::{Clash, Explanation, Reason, Unification};

pub use crate::analysis::export::Notation;
pub use crate::show::Style;
pub use crate::show::draw::Format;
pub use crate::source::{Location, lines};
pub use crate::store::Counts;
