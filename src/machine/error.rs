//! What can go wrong at run time, as data.

use crate::source::{Diagnostic, Name};
use crate::store::{Cell, Frozen, Stop};

/// What ends a run before its answers do.
#[derive(Debug)]
pub enum Fault {
    /// With the ball, for a machine that this one was running for.
    Uncaught(Box<Diagnostic>, Frozen),
    Limit(Stop, Box<Diagnostic>),
    Output(std::io::Error),
}

/// What an instruction ends in, if it neither holds nor fails.
#[derive(Debug)]
pub(super) enum Error {
    Runtime(Runtime),
    /// `is_again` if a `catch` did not match, and passes it on.
    Thrown {
        ball: Cell,
        is_again: bool,
    },
    Output(std::io::Error),
    /// From a host predicate that runs a machine of its own.
    Fault(Box<Fault>),
}

/// What is thrown as a `runtime-error`.
#[derive(Debug)]
pub(super) enum Runtime {
    WrongType {
        wanted: Wanted,
        value: Cell,
    },
    EndlessList,
    /// A tabled call, as an answer that is neither true nor false.
    Undefined(Cell),
    Overflow,
    DivisionByZero,
    /// A closure calls this name with this arity.
    NoPredicate(Name, usize),
    /// What a host predicate said.
    Host(String),
    /// A kind and a message. The lines after its first are notes.
    Other(&'static str, String),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Wanted {
    Integer,
    Number,
    String,
    ClosedList,
    Closure,
}

impl Error {
    pub fn of(kind: &'static str, message: impl Into<String>) -> Error {
        Error::Runtime(Runtime::Other(kind, message.into()))
    }

    /// A diagnostic's message and advice, for a program to catch.
    pub fn said(kind: &'static str, error: Diagnostic) -> Error {
        let lines: Vec<_> = [error.message]
            .into_iter()
            .chain(error.notes)
            .chain(error.help)
            .collect();
        Error::of(kind, lines.join("\n"))
    }

    pub fn wrong_type(wanted: Wanted, value: Cell) -> Error {
        Error::Runtime(Runtime::WrongType { wanted, value })
    }
}
