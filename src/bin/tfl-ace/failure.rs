//! What ends a run, and what is said on standard error.

use std::fmt;
use std::io::{self, Write};

pub enum Failure {
    Tfl(tfl::Error),
    Output(io::Error),
    /// A file that cannot be used, with what to say about it.
    File(String),
}

impl From<tfl::Error> for Failure {
    fn from(error: tfl::Error) -> Failure {
        Failure::Tfl(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Tfl(error) => error.fmt(f),
            Failure::Output(error) => write!(f, "error: cannot write the output: {error}"),
            Failure::File(message) => write!(f, "error: {message}"),
        }
    }
}

/// Writes to standard error. If that is closed, there is nowhere left to say so.
pub fn say(text: &str) {
    if !text.is_empty() {
        writeln!(io::stderr(), "{text}").ok();
    }
}
