//! How a command ends, and what it says on standard error.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use tfl::{ErrorKind, Report};

use crate::status::{INTERRUPTED, NOT_LOADED, STOPPED};

/// Whether the command's question had the answer yes, or why it stopped.
pub type Outcome = Result<bool, Failure>;

pub enum Failure {
    Tfl(tfl::Error),
    Output(io::Error),
    /// Wrong usage, with what to say about it.
    Usage(String),
    /// All has been said, and this is the exit status.
    Reported(u8),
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

pub fn has_colour(stream: impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// The text with its control characters escaped, but for line feeds and tabs.
pub fn printable_lines(text: &str) -> String {
    let escape = |part: &str| {
        let body = part.trim_end_matches(['\n', '\t']);
        format!("{}{}", tfl::printable(body), &part[body.len()..])
    };
    text.split_inclusive(['\n', '\t']).map(escape).collect()
}

/// Writes to standard error. If that is closed, there is nowhere left to say so.
pub fn say(text: &str) {
    _ = io::stdout().flush();
    _ = io::stderr().write_all(format!("{}\n", text.trim_end()).as_bytes());
}

pub fn report(report: &Report) {
    if !report.is_empty() {
        say(&report.render(has_colour(io::stderr())));
    }
}

pub fn exit_code(outcome: Outcome) -> ExitCode {
    ExitCode::from(
        match outcome.and_then(|holds| Ok(io::stdout().flush().map(|()| holds)?)) {
            Ok(holds) => u8::from(!holds),
            Err(Failure::Reported(status)) => status,
            Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => 0,
            Err(Failure::Tfl(error))
                if error.kind() == ErrorKind::Output(io::ErrorKind::BrokenPipe) =>
            {
                0
            }
            Err(Failure::Tfl(error)) if let ErrorKind::Halted(status) = error.kind() => status,
            Err(Failure::Output(error)) => {
                say(&format!("error: cannot write the output: {error}"));
                STOPPED
            }
            Err(Failure::Usage(message)) => {
                say(&format!("error: {message}"));
                NOT_LOADED
            }
            Err(Failure::Tfl(error)) => {
                report(error.report());
                match error.kind() {
                    ErrorKind::Cancelled => INTERRUPTED,
                    ErrorKind::Load if crate::watchdog::INTERRUPT.is_cancelled() => INTERRUPTED,
                    ErrorKind::Load => NOT_LOADED,
                    _ => STOPPED,
                }
            }
        },
    )
}
