//! `tfl run`

use std::io::{Write, stdout};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use tfl::Query;

use crate::options::{Bounds, Tracing, style};
use crate::outcome::{Outcome, printable_lines, report};

/// Run a file's queries, or one query of your own
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tfl run family.tfl\n  tfl run family.tfl -q 'ancestor(X, kim)' -n 10 --json\n  tfl run family.tfl --trace=ancestor,person"
)]
pub struct Run {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: PathBuf,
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
    bounds: Bounds,
}

impl Run {
    pub fn execute(self) -> Outcome {
        let program = self.bounds.load_for_good(&self.file)?;
        if let Some(goal) = &self.query {
            let query = program.query(goal)?;
            report(query.warnings());
            return self.answer(query);
        }
        for query in program.queries() {
            if !self.json {
                writeln!(stdout(), "{}", printable_lines(query.text()))?;
            }
            self.answer(query)?;
        }
        Ok(true)
    }

    fn answer(&self, query: Query) -> Outcome {
        let (_clock, query) = (self.bounds.clock(), query.limits(self.bounds.limits()));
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
