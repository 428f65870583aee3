//! The flags that several commands share.

use std::io::{ErrorKind, Write, stderr};
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Duration;

use clap::Args;
use tfl::{Access, Counts, Limits, Loader, Program, Query, Style};

use crate::outcome::{Failure, has_colour, report, say};
use crate::watchdog::{self, Clock, INTERRUPT};

/// More of a grammar's warnings than this would bury the results, so they are only counted.
const MAX_GRAMMAR_WARNINGS: usize = 1;

/// The least time that explaining one failure is given.
const EXPLANATION_TIME: Duration = Duration::from_secs(5);

#[derive(Args, Clone)]
#[command(next_help_heading = "Limits")]
pub struct Bounds {
    /// Stop at about this much memory, such as 512M or 8G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = size)]
    pub max_memory: usize,
    /// Stop loading, or any one query, test or sentence, after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Report the time, the memory and counts of the work on standard error
    #[arg(long)]
    pub stats: bool,
    /// Whether the command was told to do without native code.
    #[arg(skip)]
    pub is_interpreted: bool,
}

impl Bounds {
    pub fn limits(&self) -> Limits {
        self.shared_limits(NonZeroUsize::MIN)
    }

    /// The limits for one of several jobs that run at once.
    pub fn shared_limits(&self, jobs: NonZeroUsize) -> Limits {
        let memory = watchdog::engine_share(self.max_memory) / jobs;
        let limits = Limits::default()
            .memory(memory)
            .timeout(self.timeout)
            .cancel(&INTERRUPT);
        match self.is_interpreted {
            true => limits.native_after(None),
            false => limits,
        }
    }

    /// Holds all that is done until the clock is dropped to `--timeout`, whether or not the engine does it.
    pub fn clock(&self) -> Clock {
        Clock::start(self.timeout)
    }

    /// Loads a file, and reports its warnings.
    pub fn load(&self, file: &Path) -> Result<Program, tfl::Error> {
        self.load_with(Loader::new().file(file))
    }

    /// The same, for a command that has only one program. Ending the process frees that far faster than dropping it would.
    pub fn load_for_good(&self, file: &Path) -> Result<Program, tfl::Error> {
        let program = self.load(file)?;
        std::mem::forget(program.clone());
        Ok(program)
    }

    pub fn load_with(&self, loader: Loader) -> Result<Program, tfl::Error> {
        let program = self.load_quietly(loader)?;
        let (all, own) = (program.warnings(), program.own_warnings());
        let of_grammar = all.messages().len() - own.messages().len();
        if of_grammar <= MAX_GRAMMAR_WARNINGS {
            report(all);
        } else {
            report(&own);
            say(&format!(
                "the grammar has {of_grammar} warnings, which `tfl check` lists"
            ));
        }
        Ok(program)
    }

    /// Loads a program, and leaves its warnings to the caller.
    pub fn load_quietly(&self, loader: Loader) -> Result<Program, tfl::Error> {
        let start = std::time::Instant::now();
        let program = watchdog::loading(self.max_memory, || {
            let _clock = self.clock();
            loader.limits(self.limits()).load()
        })?;

        if self.stats {
            say(&format!(
                "% loaded in {:.3} s",
                start.elapsed().as_secs_f64()
            ));
        }
        Ok(program)
    }

    /// Why a query that `took` so long has failed, as indented lines.
    ///
    /// A part of it may run for ever though the whole does not, so an explanation always has a time limit.
    pub fn explain(
        &self,
        query: Query,
        limits: &Limits,
        took: Duration,
        colour: bool,
    ) -> Result<String, Failure> {
        let timeout = self.timeout.unwrap_or(EXPLANATION_TIME + 20 * took);
        let _clock = self.clock();
        let text = match query.limits(limits.clone().timeout(timeout)).why_not() {
            Ok(why) => why.map(|why| why.render(colour)).unwrap_or_default(),
            Err(error) if error.kind() == tfl::ErrorKind::Cancelled => return Err(error.into()),
            Err(error) => error
                .report()
                .messages()
                .map(|message| format!("it could not be explained: {}\n", message.text))
                .collect(),
        };
        Ok(text.lines().map(|line| format!("  {line}\n")).collect())
    }

    pub fn report_time(&self, time: Duration) {
        if self.stats {
            say(&format!("% {:.3} s in all", time.as_secs_f64()));
        }
    }

    pub fn report_work(&self, counts: Counts, time: Duration) {
        if self.stats {
            let Counts {
                inferences,
                promotions,
                cover_trials,
                choice_points,
                nodes_built,
                collections,
                native_segments,
                peak_memory,
                ..
            } = counts;
            say(&format!(
                "% {:.3} s, {inferences} inferences, {promotions} promotions, {cover_trials} cover trials, {choice_points} choice \
                 points, {nodes_built} nodes built, {collections} collections, {:.1} MiB at most",
                time.as_secs_f64(),
                peak_memory as f64 / f64::from(1 << 20),
            ));
            if native_segments > 0 {
                say(&format!("% {native_segments} pieces of native code"));
            }
        }
    }
}

#[derive(Args, Clone, Default)]
pub struct Tracing {
    /// Show calls, exits, failures, promotions and wake-ups on standard error; with NAMES, only for those predicates
    /// (p or p/2) and types
    #[arg(long, value_name = "NAMES", num_args = 0.., require_equals = true, value_delimiter = ',')]
    pub trace: Option<Vec<String>>,
}

impl Tracing {
    pub fn apply(&self, query: Query) -> Result<Query, tfl::Error> {
        let Some(names) = &self.trace else {
            return Ok(query);
        };
        query.trace(
            &names.iter().map(String::as_str).collect::<Vec<_>>(),
            |event| {
                // A run that never ends is just what gets traced into `head`.
                if stderr()
                    .write_all(format!("{event}\n").as_bytes())
                    .is_err_and(|error| error.kind() == ErrorKind::BrokenPipe)
                {
                    std::process::exit(0);
                }
            },
        )
    }
}

/// What the queries of `tfl run` may do.
pub fn access(arguments: &[String]) -> Access {
    Access::default().arguments(arguments).files().halt()
}

/// How terms are written to standard output.
pub fn style(full: bool) -> Style {
    let width =
        terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| usize::from(width.0));
    Style {
        width,
        colour: has_colour(std::io::stdout()),
        full,
    }
}

fn size(text: &str) -> Result<usize, String> {
    let text = text.trim().to_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let power = text
        .chars()
        .last()
        .and_then(|unit| "KMGT".find(unit))
        .map_or(0, |at| at + 1);
    match text[..text.len() - power.min(1)].trim().parse::<f64>() {
        Ok(number) if number > 0.0 && number.is_finite() => {
            Ok((number * 1024_f64.powi(power as i32)) as usize)
        }
        _ => Err("write a size above zero, such as 512M or 2G".to_owned()),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero())
        .ok_or_else(|| "write a number of seconds above zero, such as 10 or 0.5".to_owned())
}

/// Reads a count that must be at least 1.
pub fn positive(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse()
        .map_err(|_| "write a whole number that is at least 1")
}

/// Reads the number of jobs, each of which is a thread with a parser of its own.
pub fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    let count = positive(text)?;
    (count.get() <= 256)
        .then_some(count)
        .ok_or("there can be 256 jobs at most")
}

/// Refuses an output file that is a source of the program.
pub fn check_output(program: &Program, output: Option<&Path>) -> Result<(), Failure> {
    match output.filter(|output| program.was_loaded_from(output)) {
        Some(output) => Err(Failure::Usage(format!(
            "{} is a source of the program; choose another name",
            output.display()
        ))),
        None => Ok(()),
    }
}
