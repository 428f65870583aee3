//! The public API: owned values and errors, with no cell or span in sight.

mod answer;
mod error;
mod limits;
mod program;
mod query;

pub use answer::Answer;
pub use error::{Error, ErrorKind, Message, Report};
pub use limits::{Cancel, Limits};
pub use program::{Loader, Program};
pub use query::{Answers, Query};

pub use crate::show::Style;
pub use crate::source::Location;
pub use crate::store::Counts;
