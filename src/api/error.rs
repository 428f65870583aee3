//! Errors and warnings as values.

use std::fmt;

use crate::machine::Fault;
use crate::source::{Diagnostic, Location, Sources, merge_repeats, printable};
use crate::store::Stop;

/// How many messages a rendered report shows.
const MAX_RENDERED: usize = 50;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A program, a query or a term did not load, or a name is unknown. A limit that is met while loading counts as this.
    Load,
    /// An error or a thrown term that nothing caught.
    Uncaught,
    /// The memory or time allowed ran out, or another limit was met.
    Limit,
    /// [`Cancel::cancel`](crate::Cancel::cancel) was called.
    Cancelled,
    /// A sentence has a word that no entry covers, or an MRS has a relation that no entry or rule does.
    UnknownWord,
    /// What the program printed could not be written.
    Output(std::io::ErrorKind),
    /// The program called `halt/1` with this status, as [`Access::halt`](crate::Access::halt) let it.
    Halted(u8),
}

/// Why something could not be done. It displays as the command line shows it.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    report: Box<Report>,
}

/// Errors and warnings, with the texts that they point into.
#[derive(Clone, Default)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// False for a warning.
    pub is_error: bool,
    /// What is wrong, on one line.
    pub text: String,
    /// Where it is wrong.
    pub location: Option<Location>,
    /// What to change.
    pub help: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>, sources: &Sources) -> Error {
        Error {
            kind,
            report: Box::new(Report::new(diagnostics, sources)),
        }
    }

    /// A mistake in what Rust code asked for, which has no place in any source.
    pub(crate) fn misuse(diagnostic: Diagnostic) -> Error {
        Error::new(ErrorKind::Load, vec![diagnostic], &Sources::default())
    }

    pub(crate) fn of_fault(fault: Fault, sources: &Sources) -> Error {
        let (kind, diagnostic) = match fault {
            Fault::Uncaught(error, _) => (ErrorKind::Uncaught, *error),
            Fault::Limit(Stop::Cancelled, error) => (ErrorKind::Cancelled, *error),
            Fault::Limit(Stop::Exit(status), error) => (ErrorKind::Halted(status), *error),
            Fault::Limit(_, error) => (ErrorKind::Limit, *error),
            Fault::Output(error) => (
                ErrorKind::Output(error.kind()),
                Diagnostic::error(format!("cannot write the output: {error}")),
            ),
        };
        Error::new(kind, vec![diagnostic], sources)
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// All the errors, and any warnings that came with them.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl Report {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>, sources: &Sources) -> Report {
        let mut diagnostics = merge_repeats(diagnostics);
        // Errors first, so that warnings cannot crowd them out.
        diagnostics.sort_by_key(|found| {
            (
                !found.is_error(),
                found.labels.first().map(|label| label.span),
            )
        });
        diagnostics.dedup();
        Report {
            diagnostics,
            sources: sources.clone(),
        }
    }

    /// These messages and some more.
    pub(super) fn followed_by(&self, more: Vec<Diagnostic>) -> Report {
        Report::new([self.diagnostics.clone(), more].concat(), &self.sources)
    }

    /// Those of these messages whose place `is_kept` says yes to, given the name of its file.
    pub(super) fn in_files(&self, is_kept: impl Fn(&str) -> bool) -> Report {
        let has_place = |found: &&Diagnostic| {
            found
                .labels
                .first()
                .is_none_or(|label| is_kept(self.sources.name(label.span.file)))
        };
        Report::new(
            self.diagnostics.iter().filter(has_place).cloned().collect(),
            &self.sources,
        )
    }

    /// Gives an empty report back. Otherwise it is an error, in which each warning has become one.
    pub fn refuse_warnings(mut self) -> Result<Report, Error> {
        if self.is_empty() {
            return Ok(self);
        }
        self.diagnostics
            .iter_mut()
            .for_each(|found| found.severity = crate::source::Severity::Error);
        Err(Error {
            kind: ErrorKind::Load,
            report: Box::new(self),
        })
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.diagnostics.is_empty()
    }

    /// The errors and then the warnings, each in the order of the source.
    pub fn messages(&self) -> impl ExactSizeIterator<Item = Message> + '_ {
        self.diagnostics.iter().map(|found| Message {
            is_error: found.is_error(),
            text: found.message.clone(),
            location: found
                .labels
                .first()
                .map(|label| self.sources.locate(label.span)),
            help: found.help.clone(),
        })
    }

    /// The messages with their lines of source. After the first 50, each gets one line.
    pub fn render(&self, colour: bool) -> String {
        let full = self
            .diagnostics
            .iter()
            .take(MAX_RENDERED)
            .map(|found| found.render(&self.sources, colour));
        full.chain(
            self.messages()
                .skip(MAX_RENDERED)
                .map(|message| format!("{message}\n")),
        )
        .collect()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.location
            .iter()
            .try_for_each(|location| write!(f, "{location}: "))?;
        write!(
            f,
            "{}: {}",
            if self.is_error { "error" } else { "warning" },
            printable(&self.text)
        )
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
