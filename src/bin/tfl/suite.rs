//! `tfl suite`: parsing a test suite, and saying what went wrong or what has changed.

mod changes;
mod folder;
mod item;
mod meaning;
mod page;
mod profile;
mod report;
mod tables;
mod text;

use std::io::{Write, stdout};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime};

use clap::Args;
use indicatif::ProgressBar;
use tfl::{Error, ErrorKind, Parser, Program, Reading};

use self::item::{Analysis, Record};
pub use self::profile::Items;
use self::report::Report;
use crate::batch::in_order;
use crate::options::{Bounds, check_output, positive};
use crate::outcome::{Failure, Outcome};
use crate::output;

/// Parse a test suite, and report coverage, overgeneration and what has changed
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Suite {
    /// A grammar's ACE config file, or a .tfl program with words and rules
    file: PathBuf,
    #[command(flatten)]
    run: Run,
    #[command(flatten)]
    bounds: Bounds,
}

const EXAMPLES: &str = "\
Examples:
  tfl suite ace/config.tdl suite.txt -o before
  tfl suite ace/config.tdl suite.txt --against before

The exit status is 1 if --against finds a difference.";

/// What to run, and what to do with the results. The prompt takes these too.
#[derive(Args, Clone)]
pub struct Run {
    /// A text file with an item on each line and a star before ungrammatical ones, or an [incr tsdb()] profile or skeleton
    suite: PathBuf,
    /// Write the run as an [incr tsdb()] profile
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// List the items that were gained, lost or changed since this profile
    #[arg(long, value_name = "PROFILE")]
    against: Option<PathBuf>,
    /// Write a web page too, with trees, meanings, and why items have no reading
    #[arg(long, value_name = "FILE.html", value_parser = |name: &str| output::named(name, &["html", "htm"]))]
    report: Option<PathBuf>,
    /// Write one line of JSON
    #[arg(long)]
    json: bool,
    /// Unpack at most this many readings of each item
    #[arg(short = 'n', long, value_name = "N", default_value = "1000", value_parser = positive)]
    max_results: NonZeroUsize,
    /// Parse this many items at a time; they share --max-memory
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = crate::options::jobs)]
    jobs: NonZeroUsize,
    /// Give up an item at this many edges
    #[arg(long, value_name = "N", default_value = "100000")]
    max_edges: usize,
}

/// Reads a text file, or a profile given by its folder or its file of items.
pub fn read(path: &Path) -> Result<Items, Failure> {
    let is_table = path
        .file_name()
        .is_some_and(|name| name == "item" || name == "item.gz");
    let suite = if path.is_dir() {
        profile::read_items(path)?
    } else if is_table && path.is_file() {
        profile::read_items(&Path::new(".").join(path).with_file_name(""))?
    } else {
        let items = text::items(&tables::read_lines(path)?)
            .map_err(|(line, what)| tables::fault(path, line, what))?;
        Items {
            items,
            skeleton: vec![],
        }
    };
    if suite.items.is_empty() {
        return Err(Failure::Usage(format!("{} has no items", path.display())));
    }
    Ok(suite)
}

impl Suite {
    pub fn execute(self) -> Outcome {
        let program = self.bounds.load_for_good(&self.file)?;
        self.run
            .execute(&program, &self.file.to_string_lossy(), &self.bounds)
    }
}

impl Run {
    /// `grammar` is what to call the program.
    pub fn execute(&self, program: &Program, grammar: &str, bounds: &Bounds) -> Outcome {
        let parser = program.parser()?;
        check_output(program, self.report.as_deref())?;
        if self
            .report
            .as_ref()
            .and_then(|file| file.canonicalize().ok())
            .is_some_and(|file| self.suite.canonicalize().is_ok_and(|suite| suite == file))
        {
            return Err(Failure::Usage(format!(
                "{} is the suite; choose another name for the report",
                self.suite.display()
            )));
        }
        let (suite, start) = (read(&self.suite)?, SystemTime::now());
        let old = self.against.as_deref().map(profile::read_run).transpose()?;
        if let Some(output) = &self.output {
            folder::check(output, &self.suite)?;
        }
        let records = self.parse_all(program, &suite, bounds)?;
        if let Some(output) = &self.output {
            folder::check(output, &self.suite)?;
            folder::write(output, &profile::tables(&suite, &records, grammar, start))?;
        }
        let against = self.against.as_ref().zip(old);
        let against = against.map(|(name, old)| {
            (
                name.display().to_string(),
                changes::between(&old, &suite.items, &records),
            )
        });
        if let Some((name, _)) = against.as_ref().filter(|(_, found)| found.compared == 0) {
            return Err(Failure::Usage(format!(
                "{name} has none of the items of {}",
                self.suite.display()
            )));
        }
        let report = Report {
            items: &suite.items,
            records: &records,
            against,
        };
        match self.json {
            true => writeln!(stdout(), "{}", report.json())?,
            false => write!(stdout(), "{}", report.text())?,
        }
        if let Some(file) = &self.report {
            let parser = parser
                .limits(bounds.limits())
                .max_edges(self.max_edges)
                .max_results(1);
            output::write(
                Some(file),
                &page::html(
                    &report,
                    &format!("{} by {grammar}", self.suite.display()),
                    parser,
                )?,
            )?;
        }
        Ok(report.changes().is_empty())
    }

    fn parse_all(
        &self,
        program: &Program,
        suite: &Items,
        bounds: &Bounds,
    ) -> Result<Vec<Record>, Failure> {
        let texts: Vec<String> = suite.items.iter().map(|item| item.text.clone()).collect();
        let (bar, mut records) = (ProgressBar::new(texts.len() as u64), vec![]);
        let (program, run, bounds) = (program.clone(), self.clone(), bounds.clone());
        let worker = move || {
            let (run, bounds) = (run.clone(), bounds.clone());
            let mut parser = program.parser().map(|parser| {
                parser
                    .limits(bounds.shared_limits(run.jobs))
                    .max_edges(run.max_edges)
                    .max_results(run.max_results.get())
            });
            move |text: String| {
                let _clock = bounds.clock();
                run.parse(parser.as_mut().map_err(|error| error.clone())?, &text)
            }
        };
        let outcome = in_order(
            self.jobs.get(),
            move || Box::new(texts.into_iter()),
            worker,
            |record| {
                bar.inc(1);
                records.push(record?);
                Ok(())
            },
        );
        bar.finish_and_clear();
        outcome.map(|()| records)
    }

    /// Only Ctrl-C is an error here. Any other belongs to the item.
    fn parse(&self, parser: &mut Parser, text: &str) -> Result<Record, Error> {
        let start = Instant::now();
        let parse = match parser.parse(text) {
            Ok(parse) => parse,
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => {
                let messages: Vec<String> = error
                    .report()
                    .messages()
                    .map(|message| message.text)
                    .collect();
                let was_stopped = error.kind() != ErrorKind::UnknownWord;
                return Ok(Record {
                    error: Some(messages.join("; ")),
                    was_stopped,
                    time: start.elapsed(),
                    ..Record::default()
                });
            }
        };
        let time = start.elapsed();
        let is_written = self.output.is_some();
        let analysis = |reading: Reading| Analysis {
            derivation: if is_written || reading.semantics().is_none() {
                reading.derivation()
            } else {
                String::new()
            },
            tree: if is_written {
                reading.bracketing()
            } else {
                String::new()
            },
            mrs: reading.mrs(false).unwrap_or_default(),
            score: reading.score(),
        };
        let kept = if is_written || self.against.is_some() {
            usize::MAX
        } else {
            usize::from(self.report.is_some())
        };
        Ok(Record {
            readings: if parse.is_count_exact() {
                parse.count()
            } else {
                parse.readings().len() as u128
            },
            has_more: !parse.is_count_exact(),
            results: parse.readings().take(kept).map(analysis).collect(),
            edges: parse.edges(),
            unifications: parse.unifications(),
            time,
            ..Record::default()
        })
    }
}
