//! Reading whole entries: from a line editor with history and completion, or from a pipe.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Context, Event, EventContext,
    EventHandler, KeyEvent,
};
use tfl::{Entry, Program};

use super::commands;
use crate::outcome::{Failure, say};

const HISTORY_SIZE: usize = 2000;

pub struct Input(Option<Terminal>);

struct Terminal {
    editor: rustyline::Editor<Names, FileHistory>,
    history: Option<PathBuf>,
    more: More,
}

enum Line {
    Text(String),
    /// Ctrl-C, which drops the entry so far.
    Interrupted,
    End,
}

fn unreadable(error: impl std::fmt::Display) -> Failure {
    Failure::Usage(format!("cannot read the input: {error}"))
}

impl Input {
    pub fn new() -> Result<Input, Failure> {
        Ok(Input(
            io::stdin()
                .is_terminal()
                .then(Terminal::new)
                .transpose()
                .map_err(unreadable)?,
        ))
    }

    pub fn is_interactive(&self) -> bool {
        self.0.is_some()
    }

    /// The next command, `;`, or text up to a full stop. A person can also end an entry with an empty line.
    pub fn entry(&mut self, program: &Program, has_more: bool) -> Result<Option<String>, Failure> {
        let mut text = String::new();
        loop {
            let line = match &mut self.0 {
                Some(terminal) => terminal
                    .line(program, text.is_empty(), has_more)
                    .map_err(unreadable)?,
                None => piped_line().map_err(unreadable)?,
            };
            let line = match line {
                Line::Text(line) => line,
                Line::Interrupted => {
                    text.clear();
                    String::new()
                }
                Line::End => return Ok(Some(text).filter(|text| !text.is_empty())),
            };
            text += &line;
            let is_ended = line.trim().is_empty() && self.is_interactive();
            if is_whole(&text) || is_ended {
                self.0
                    .iter_mut()
                    .for_each(|terminal| terminal.remember(text.trim()));
                return Ok(Some(text));
            }
            text.push('\n');
        }
    }
}

fn is_whole(text: &str) -> bool {
    match text.trim() {
        ";" => true,
        command if command.starts_with(":def") && command.contains(' ') => Entry::is_finished(text),
        command if command.starts_with(':') => true,
        _ => Entry::is_finished(text) || Entry::of(text) == Entry::Blank,
    }
}

fn piped_line() -> io::Result<Line> {
    let mut bytes = vec![];
    if io::stdin().lock().read_until(b'\n', &mut bytes)? == 0 {
        return Ok(Line::End);
    }
    let line = String::from_utf8(bytes).map_err(|_| io::Error::other("it is not UTF-8"))?;
    Ok(Line::Text(line.trim_end_matches(['\n', '\r']).to_owned()))
}

impl Terminal {
    fn new() -> rustyline::Result<Terminal> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY_SIZE)?
            .build();
        let (mut editor, more) = (rustyline::Editor::with_config(config)?, More::default());
        editor.bind_sequence(
            KeyEvent::from(';'),
            EventHandler::Conditional(Box::new(more.clone())),
        );
        let usual = || std::env::home_dir().map(|home| home.join(".tfl_history"));
        let history = std::env::var_os("TFL_HISTORY")
            .map(PathBuf::from)
            .or_else(usual);
        // There is none at first, and the prompt works without one.
        if let Some(file) = &history {
            editor.load_history(file).ok();
        }
        say(concat!(
            "tfl ",
            env!("CARGO_PKG_VERSION"),
            ". End a query with a full stop. `:help` lists the commands."
        ));
        Ok(Terminal {
            editor,
            history,
            more,
        })
    }

    fn line(
        &mut self,
        program: &Program,
        is_first: bool,
        has_more: bool,
    ) -> rustyline::Result<Line> {
        self.editor.set_helper(Some(Names(program.clone())));
        self.more.0.store(is_first && has_more, Ordering::Relaxed);
        let prompt = match (is_first, has_more) {
            (true, true) => "(; for more) ?- ",
            (true, false) => "?- ",
            (false, _) => "|  ",
        };
        match self.editor.readline(prompt) {
            Ok(_) if is_first && has_more && !self.more.0.load(Ordering::Relaxed) => {
                Ok(Line::Text(";".to_owned()))
            }
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(error),
        }
    }

    fn remember(&mut self, entry: &str) {
        if entry != ";"
            && self
                .editor
                .add_history_entry(entry)
                .is_ok_and(|is_added| is_added)
            && let Some(file) = &self.history
        {
            // A history that cannot be kept is no reason to end a session.
            self.editor.append_history(file).ok();
        }
    }
}

/// Set while `;` on an empty line asks for the next answer, with no Enter. Taking the key clears it.
#[derive(Clone, Default)]
struct More(Arc<AtomicBool>);

impl ConditionalEventHandler for More {
    fn handle(
        &self,
        _: &Event,
        _: rustyline::RepeatCount,
        _: bool,
        context: &EventContext,
    ) -> Option<Cmd> {
        (context.line().is_empty() && self.0.swap(false, Ordering::Relaxed))
            .then_some(Cmd::AcceptLine)
    }
}

/// Completes commands, the files that `:load` takes, and the program's types, features and predicates.
struct Names(Program);

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..end];
        if before.starts_with(":l") && before.contains(' ') {
            let (start, files) = FilenameCompleter::new().complete_path(line, end)?;
            return Ok((
                start,
                files.into_iter().map(|file| file.replacement).collect(),
            ));
        }
        let start = match before
            .rfind('\'')
            .filter(|_| before.matches('\'').count() % 2 == 1)
        {
            Some(quote) => quote,
            None => before
                .trim_end_matches(|c: char| c.is_alphanumeric() || "_-".contains(c))
                .len(),
        };
        let mut names = if &before[..start] == ":" {
            commands::NAMES.map(String::from).into()
        } else {
            self.0.names()
        };
        names.retain(|name| name.starts_with(&before[start..]));
        Ok((start, names))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}
