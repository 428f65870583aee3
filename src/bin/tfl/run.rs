//! `tfl run`

use std::io::{BufWriter, IsTerminal, Write, stderr, stdout};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use tfl::Query;

use crate::options::{Bounds, Tracing, access, style};
use crate::outcome::{Failure, Outcome, has_colour, printable_lines, report, say};
use crate::without::WithoutNative;

/// Run a file's queries, or one query of your own
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tfl run family.tfl\n  tfl run family.tfl -q 'ancestor(X, kim)' -n 10 --json\n  tfl run family.tfl --trace=ancestor,person"
)]
pub struct Run {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: PathBuf,
    /// Arguments for a script; put `--` before any that starts with `-`
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    arguments: Vec<String>,
    /// Run only this query
    #[arg(short, long, value_name = "GOAL", allow_hyphen_values = true)]
    query: Option<String>,
    /// Stop each query after this many answers
    #[arg(short = 'n', long, value_name = "N", value_parser = crate::options::positive)]
    max_answers: Option<NonZeroUsize>,
    /// Show what types imply too
    #[arg(long)]
    full: bool,
    /// Write each answer as one line of JSON, and nothing else
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tracing: Tracing,
    #[command(flatten)]
    without: WithoutNative,
    #[command(flatten)]
    bounds: Bounds,
}

impl Run {
    pub fn execute(mut self) -> Outcome {
        self.bounds.is_interpreted = self.without.is_given();
        let program = self.bounds.load_for_good(&self.file)?;
        if let Some(extra) = self
            .arguments
            .first()
            .filter(|_| !program.is_script() && self.query.is_none())
        {
            let file = self.file.display();
            return Err(Failure::Usage(format!(
                "unexpected argument '{extra}': {file} has no `option script.`"
            )));
        }
        if let Some(goal) = &self.query {
            let query = program.query(goal)?;
            report(query.warnings());
            return self.answer(query);
        }
        if program.is_script() {
            return program
                .queries()
                .try_fold(true, |so_far, query| Ok(so_far && self.perform(query)?));
        }
        for query in program.queries() {
            if !self.json {
                writeln!(stdout(), "{}", printable_lines(query.text()))?;
            }
            self.answer(query)?;
        }
        Ok(true)
    }

    /// Runs a query of a script once, and explains it if it fails.
    fn perform(&self, query: Query) -> Outcome {
        let (clock, limits) = (self.bounds.clock(), self.bounds.limits());
        let mut query = query.limits(limits.clone()).access(access(&self.arguments));
        if !stdout().is_terminal() {
            query = query.output(BufWriter::with_capacity(1 << 16, stdout()));
        }
        let (start, mut answers) = (Instant::now(), self.tracing.apply(query.clone())?.answers());
        let first = answers.next().transpose();
        query.flush()?;
        self.bounds.report_work(answers.counts(), start.elapsed());
        drop((clock, answers));
        if first?.is_some() {
            return Ok(true);
        }
        say(&format!("error: the query at {} fails", query.location()));
        say(&self
            .bounds
            .explain(query, &limits, start.elapsed(), has_colour(stderr()))?);
        Ok(false)
    }

    fn answer(&self, query: Query) -> Outcome {
        let (_clock, query) = (
            self.bounds.clock(),
            query
                .limits(self.bounds.limits())
                .access(access(&self.arguments)),
        );
        let (start, style, mut answers) = (
            Instant::now(),
            style(self.full),
            self.tracing.apply(query)?.answers(),
        );
        let outcome = answers
            .by_ref()
            .take(self.max_answers.map_or(usize::MAX, usize::from))
            .try_fold(false, |_, answer| {
                let line = if self.json {
                    answer?.to_json(self.full)
                } else {
                    answer?.format(style)
                };
                writeln!(stdout(), "{line}")?;
                Ok(true)
            });
        if matches!(outcome, Ok(false)) && !self.json {
            writeln!(stdout(), "false")?;
        }
        self.bounds.report_work(answers.counts(), start.elapsed());
        outcome
    }
}
