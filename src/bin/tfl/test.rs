//! `tfl test`

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use tfl::{Access, ErrorKind, Limits, Query, printable};

use crate::options::{Bounds, Tracing};
use crate::outcome::{Failure, Outcome, has_colour, report};
use crate::status::NOT_LOADED;
use crate::watchdog::INTERRUPT;
use crate::without::WithoutNative;

/// Run the `test` statements of files and folders
#[derive(Args)]
#[command(after_help = "Example:\n  tfl test grammar.tfl tests/")]
pub struct Test {
    /// Files, and folders whose .tfl files are all run
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    tracing: Tracing,
    #[command(flatten)]
    without: WithoutNative,
    #[command(flatten)]
    bounds: Bounds,
}

impl Test {
    pub fn execute(mut self) -> Outcome {
        self.bounds.is_interpreted = self.without.is_given();
        let (mut passed, mut failed, mut all_loaded) = (0, 0, true);
        for file in self
            .paths
            .iter()
            .map(|path| files(path))
            .collect::<Result<Vec<_>, _>>()?
            .concat()
        {
            match self.bounds.load(&file) {
                Ok(program) => {
                    // What one test has freed is there for the next, whether or not the system has it back.
                    let limits = self.bounds.limits();
                    for test in program.tests() {
                        *(if self.passes(test, &limits)? {
                            &mut passed
                        } else {
                            &mut failed
                        }) += 1;
                    }
                }
                Err(error) if INTERRUPT.is_cancelled() => return Err(error.into()),
                Err(error) => {
                    report(error.report());
                    writeln!(
                        stdout(),
                        "FAIL {}: it does not load",
                        printable(&file.to_string_lossy())
                    )?;
                    (failed, all_loaded) = (failed + 1, false);
                }
            }
        }
        writeln!(stdout(), "{passed} passed, {failed} failed")?;
        if all_loaded {
            Ok(failed == 0)
        } else {
            Err(Failure::Reported(NOT_LOADED))
        }
    }

    fn passes(&self, test: Query, limits: &Limits) -> Outcome {
        let title = format!(
            "FAIL {}: {}",
            test.location(),
            printable(test.name().unwrap_or_default())
        );
        let (clock, test) = (
            self.bounds.clock(),
            test.limits(limits.clone())
                .access(Access::default().files()),
        );
        let (start, mut answers) = (Instant::now(), self.tracing.apply(test.clone())?.answers());
        let first = answers.next().transpose();
        drop(clock);
        self.bounds.report_work(answers.counts(), start.elapsed());
        drop(answers);
        match first {
            Ok(Some(_)) => return Ok(true),
            Ok(None) => {
                writeln!(stdout(), "{title}")?;
                let why =
                    self.bounds
                        .explain(test, limits, start.elapsed(), has_colour(stdout()))?;
                stdout().write_all(why.as_bytes())?;
            }
            Err(error) if matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Output(_)) => {
                return Err(error.into());
            }
            Err(error) => {
                writeln!(stdout(), "{title}")?;
                report(error.report());
            }
        }
        Ok(false)
    }
}

/// The file itself, or the `.tfl` files in a folder and its subfolders, in order of name.
pub fn files(path: &Path) -> Result<Vec<PathBuf>, Failure> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut found = vec![];
    for entry in walkdir::WalkDir::new(path).sort_by_file_name() {
        let file = entry
            .map_err(|error| Failure::Usage(error.to_string()))?
            .into_path();
        found.extend(
            (file.extension().is_some_and(|extension| extension == "tfl") && !file.is_dir())
                .then_some(file),
        );
    }
    if found.is_empty() {
        Err(Failure::Usage(format!(
            "there is no .tfl file in {}",
            path.display()
        )))
    } else {
        Ok(found)
    }
}
