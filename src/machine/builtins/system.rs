//! The built-ins of `std/io`, and what a host lets them reach.

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use super::Output;
use super::csv::Records;
use super::streams::Item;
use crate::machine::Machine;
use crate::machine::error::Error;
use crate::machine::numbers::integer;
use crate::source::{Name, exact_lines, open_text, read_text, write_file};
use crate::store::{Cell, Stop};

/// What a query may do outside its terms. By default that is nothing, and it has no arguments.
///
/// ```
/// let program = tfl::Program::from_text(r#"use "std/io"."#)?;
/// let query = program.query("arguments([Name]), halt(7)")?;
/// let error = query.access(tfl::Access::default().arguments(["Kim"]).halt()).first().unwrap_err();
/// assert_eq!(error.kind(), tfl::ErrorKind::Halted(7));
/// # Ok::<(), tfl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Access {
    arguments: Arc<[String]>,
    has_files: bool,
    may_halt: bool,
    /// Whether the goal has run before, and must change nothing this time.
    is_repeat: bool,
}

impl Access {
    /// Sets what `arguments/1` gives.
    pub fn arguments(self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Access {
        Access {
            arguments: arguments.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// Lets it read and write any file that the process can, read standard input, and write to standard error.
    pub fn files(self) -> Access {
        Access {
            has_files: true,
            ..self
        }
    }

    /// Lets `halt/1` end the query, with [`ErrorKind::Halted`](crate::ErrorKind::Halted). The process goes on.
    pub fn halt(self) -> Access {
        Access {
            may_halt: true,
            ..self
        }
    }

    /// For running a goal again to explain it.
    pub(crate) fn repeated(&self) -> Access {
        Access {
            is_repeat: true,
            may_halt: false,
            ..self.clone()
        }
    }
}

type Lines = Box<dyn Iterator<Item = io::Result<String>> + Send>;

/// One reader for the process, so that no call loses what another has read ahead.
static INPUT: LazyLock<Mutex<Lines>> = LazyLock::new(|| Mutex::new(Box::new(exact_lines(Input))));
/// The output of the query that last asked for standard input.
static PROMPTER: Mutex<Option<Output>> = Mutex::new(None);

/// Standard input. What has been printed is sent first, since the next line may be a reply to it.
struct Input;

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(output) = &*PROMPTER.lock().unwrap_or_else(PoisonError::into_inner) {
            // The next write meets the same error, and reports it as one of the output.
            output.flush().ok();
        }
        io::stdin().read(buffer)
    }
}

fn shown(path: &str) -> &str {
    if path == "-" { "standard input" } else { path }
}

fn forbidden(what: &str) -> Error {
    Error::of(
        "permission",
        format!("the program is not allowed to {what} here"),
    )
}

impl Machine {
    pub(super) fn program_arguments(&mut self) -> Option<Cell> {
        self.list_of_texts(&self.access.arguments.clone())
    }

    fn path_to_read(&mut self, path: Cell) -> Result<Name, Error> {
        let path = self.text(path)?;
        if !self.access.has_files {
            return Err(forbidden(&format!("read {}", shown(&path))));
        }
        let is_stream =
            || path == "-" || std::fs::metadata(&*path).is_ok_and(|file| !file.is_file());
        if self.access.is_repeat && is_stream() {
            return Err(forbidden(&format!("read {} again", shown(&path))));
        }
        Ok(path)
    }

    /// The lines of a file, each with its line feed if it has one.
    fn lines_at(
        &mut self,
        path: &Name,
    ) -> Result<impl Iterator<Item = Result<String, Error>> + use<>, Error> {
        let lines: Lines = if path == "-" {
            *PROMPTER.lock().unwrap_or_else(PoisonError::into_inner) =
                Some(self.printer.output.clone());
            Box::new(std::iter::from_fn(|| {
                INPUT.lock().unwrap_or_else(PoisonError::into_inner).next()
            }))
        } else {
            let file = open_text(Path::new(path.as_str()));
            Box::new(exact_lines(
                file.map_err(|error| Error::said("file", error))?,
            ))
        };
        let path = path.clone();
        Ok(lines.zip(1..).map(move |(line, number): (_, u64)| {
            line.map_err(|error| {
                Error::of(
                    "file",
                    format!("cannot read {} at line {number}: {error}", shown(&path)),
                )
            })
        }))
    }

    pub(super) fn lines(&mut self, path: Cell) -> Result<Cell, Error> {
        let path = self.path_to_read(path)?;
        let item = |mut line: String| {
            line.truncate(line.trim_end_matches('\n').len());
            Item::Text(line)
        };
        let lines = self.lines_at(&path)?.map(move |line| line.map(item));
        Ok(self.open_stream(lines))
    }

    pub(super) fn rows(&mut self, path: Cell) -> Result<Cell, Error> {
        let path = self.path_to_read(path)?;
        let records = Records::new(shown(&path), self.lines_at(&path)?)?;
        Ok(self.open_stream(records.map(|fields| fields.map(Item::List))))
    }

    pub(super) fn read_file(&mut self, path: Cell) -> Result<Option<Cell>, Error> {
        let path = self.path_to_read(path)?;
        let size = std::fs::metadata(&*path)
            .ok()
            .filter(|file| path != "-" && file.is_file());
        // The text is read, and then copied to where it stays.
        if let Some(size) = size.map(|file| file.len() as usize) {
            let text = self
                .store
                .check_limits(2 * size, None)
                .then(|| read_text(Path::new(path.as_str())));
            let text = text
                .transpose()
                .map_err(|error| Error::said("file", error))?;
            return Ok(text.map(|text| self.store.string(&text)));
        }
        let mut text = String::new();
        for (count, line) in self.lines_at(&path)?.enumerate() {
            text += &line?;
            if count % 1024 == 1023 && !self.store.check_limits(2 * text.len(), None) {
                return Ok(None);
            }
        }
        Ok(Some(self.store.string(&text)))
    }

    /// Whether a goal that runs now is to leave no trace outside.
    fn is_muted(&self) -> bool {
        self.access.is_repeat || self.store.is_checking()
    }

    pub(super) fn write_file(&mut self, path: Cell, text: Cell) -> Result<(), Error> {
        let (path, content) = (self.text(path)?, self.text(text)?);
        if path == "-" {
            return self.write(text, false);
        }
        if !self.access.has_files {
            return Err(forbidden(&format!("write {path}")));
        }
        if self.is_muted() {
            return Ok(());
        }
        self.printer.output.flush().map_err(Error::Output)?;
        write_file(Path::new(path.as_str()), content.as_bytes())
            .map_err(|error| Error::of("file", format!("cannot write {path}: {error}")))
    }

    pub(super) fn report(&mut self, value: Cell) -> Result<(), Error> {
        if !self.access.has_files {
            return Err(forbidden("write to standard error"));
        }
        if self.is_muted() {
            return Ok(());
        }
        let line = format!("{}\n", self.plain_text(value));
        self.printer.output.flush().map_err(Error::Output)?;
        io::stderr()
            .write_all(line.as_bytes())
            .map_err(Error::Output)
    }

    pub(super) fn exit(&mut self, status: Cell) -> Result<(), Error> {
        let status = integer(&self.store, status)?;
        let status = u8::try_from(status).map_err(|_| {
            Error::of(
                "domain",
                format!("an exit status is from 0 to 255, and {status} is not"),
            )
        })?;
        if !self.access.may_halt {
            return Err(forbidden("halt"));
        }
        self.store.stop(Stop::Exit(status), None);
        Ok(())
    }
}
