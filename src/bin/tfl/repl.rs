//! `tfl repl`: reading entries, running queries, and keeping definitions.

mod commands;
mod input;
mod sentences;

use std::io::{Write, stdout};
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Instant;

use clap::Args;
use tfl::{Answers, Entry, ErrorKind, Limits, Program, Query};

use self::input::Input;
use crate::options::{Bounds, Tracing, style};
use crate::outcome::{Failure, Outcome, report, say};
use crate::status::INTERRUPTED;
use crate::watchdog::{INTERRUPT, IS_AT_PROMPT};
use crate::without::WithoutNative;

/// Try queries and definitions at a prompt
#[derive(Args)]
#[command(after_help = format!("Examples:\n  tfl repl grammar.tfl\n  echo 'member(X, [1, 2]).' | tfl\n\n{}", commands::HELP))]
pub struct Repl {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: Option<PathBuf>,
    #[command(flatten)]
    without: WithoutNative,
    #[command(flatten)]
    bounds: Bounds,
}

type Done = Result<(), Failure>;

struct Session {
    bounds: Bounds,
    file: Option<PathBuf>,
    program: Program,
    /// What was defined at the prompt, for a reload to add again.
    definitions: Vec<String>,
    /// The last query, and its answers if more may follow.
    query: Option<Query>,
    /// With their limits as of when the query was asked.
    answers: Option<(Answers, Limits)>,
    /// The last sentence that was parsed.
    sentence: Option<String>,
    tracing: Tracing,
    shows_full: bool,
    has_quit: bool,
}

impl Repl {
    pub fn execute(mut self) -> Outcome {
        self.bounds.is_interpreted = self.without.is_given();
        let program = load(&self.bounds, self.file.as_ref())?;
        let (bounds, file, (definitions, query, answers, tracing)) =
            (self.bounds, self.file, Default::default());
        let mut session = Session {
            bounds,
            file,
            program,
            definitions,
            query,
            answers,
            tracing,
            sentence: None,
            shows_full: false,
            has_quit: false,
        };
        let mut input = Input::new()?;
        IS_AT_PROMPT.store(input.is_interactive(), Ordering::Relaxed);
        while !session.has_quit
            && let Some(entry) = input.entry(&session.program, session.answers.is_some())?
        {
            match session.enter(&entry) {
                Err(Failure::Tfl(error)) if !matches!(error.kind(), ErrorKind::Output(_)) => {
                    report(error.report())
                }
                Err(Failure::Usage(message)) => say(&format!("error: {message}")),
                done => done?,
            }
            // Where no person types, Ctrl-C is meant for the whole run.
            if INTERRUPT.is_cancelled() && !input.is_interactive() {
                return Err(Failure::Reported(INTERRUPTED));
            }
            INTERRUPT.reset();
            stdout().flush()?;
        }
        Ok(true)
    }
}

fn load(bounds: &Bounds, file: Option<&PathBuf>) -> Result<Program, tfl::Error> {
    file.map_or_else(
        || bounds.load_with(tfl::Loader::new()),
        |file| bounds.load(file),
    )
}

impl Session {
    fn enter(&mut self, text: &str) -> Done {
        if text.trim() == ";" {
            return self.next_answer();
        }
        if let Some(command) = text
            .trim()
            .strip_prefix(':')
            .filter(|command| !command.starts_with('-'))
        {
            self.answers = None;
            return self.command(command);
        }
        match Entry::of(text) {
            Entry::Blank => Ok(()),
            Entry::Goal => self.ask(self.compile(text)?),
            _ => self.define(text),
        }
    }

    fn compile(&self, goal: &str) -> Result<Query, tfl::Error> {
        let query = self.program.query(goal.trim())?;
        report(query.warnings());
        Ok(query)
    }

    fn ask(&mut self, query: Query) -> Done {
        let query = query.access(tfl::Access::default().files());
        (self.query, self.answers) = (Some(query.clone()), None);
        let limits = self.bounds.limits();
        self.answers = Some((self.tracing.apply(query)?.answers(), limits));
        self.next_answer()
    }

    fn next_answer(&mut self) -> Done {
        let Some((mut answers, limits)) = self.answers.take() else {
            return Ok(writeln!(stdout(), "% no more answers")?);
        };
        // The time spent at the prompt is not the query's.
        answers.set_limits(&limits);
        let _clock = self.bounds.clock();
        let (start, answer) = (Instant::now(), answers.next().transpose()?);
        let line = answer.map_or("false".to_owned(), |answer| {
            answer.format(style(self.shows_full))
        });
        writeln!(stdout(), "{line}")?;
        self.bounds.report_work(answers.counts(), start.elapsed());
        self.answers = answers.may_have_more().then_some((answers, limits));
        Ok(())
    }

    fn define(&mut self, text: &str) -> Done {
        self.answers = None;
        let program = self.program.extend(text)?;
        // A new type loads the whole again, and finds the old warnings again.
        let new = program.warnings().messages().filter(|warning| {
            warning
                .location
                .as_ref()
                .is_some_and(|at| at.file == "<text>")
        });
        let old: Vec<_> = self.program.warnings().messages().collect();
        new.filter(|warning| !old.contains(warning))
            .for_each(|warning| say(&warning.to_string()));
        self.program = program.clone();
        self.definitions.push(text.to_owned());
        writeln!(stdout(), "% defined")?;
        for query in program.queries().chain(program.tests()) {
            self.ask(query)?;
        }
        Ok(())
    }

    /// Replaces the program, unless the file does not load.
    fn load(&mut self, file: Option<PathBuf>, definitions: Vec<String>) -> Done {
        let mut program = load(&self.bounds, file.as_ref()).map_err(|error| {
            report(error.report());
            Failure::Usage("nothing was loaded, and the last good program is kept".to_owned())
        })?;
        let mut kept = vec![];
        for text in definitions {
            match program.extend(&text) {
                Ok(larger) => (program, _) = (larger, kept.push(text)),
                Err(error) if error.kind() == ErrorKind::Cancelled || INTERRUPT.is_cancelled() => {
                    return Err(error.into());
                }
                Err(error) => {
                    report(error.report());
                    say(&format!(
                        "warning: this definition no longer loads, and is dropped: {}",
                        text.trim()
                    ));
                }
            }
        }
        writeln!(
            stdout(),
            "% loaded {}",
            file.as_ref()
                .map_or("no file".into(), |file| file.to_string_lossy())
        )?;
        (self.program, self.file, self.definitions, self.query) = (program, file, kept, None);
        Ok(())
    }
}
