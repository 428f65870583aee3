//! `tfl compare`

mod growth;
mod plot;
mod report;
mod trial;
mod verdict;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use tfl::{ErrorKind, Program};

use self::trial::{Ending, Trial};
use self::verdict::Difference;
use crate::options::Bounds;
use crate::outcome::{Failure, Outcome};
use crate::status::{NOT_LOADED, STOPPED};
use crate::{outcome, output, test};

/// Run one query under several encodings, and compare their answers and costs
#[derive(Args)]
#[command(after_help = "\
Example:
  tfl compare programs/append -q 'work(N, Last)' --vary N=100,1000,10000 --plot append.svg

Exit status: 1 if the answers differ; else 2 if an encoding did not load; else 3 if one met an error or a limit.")]
pub struct Compare {
    /// The encodings: one program each. A folder stands for its .tfl files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The query to run in each
    #[arg(short, long, value_name = "GOAL", allow_hyphen_values = true)]
    query: String,
    /// Run it with this variable bound to each of these integers
    #[arg(long, value_name = "N=10,100,1000", value_parser = vary)]
    vary: Option<Vary>,
    /// Compare only the first N answers of each run
    #[arg(short = 'n', long, value_name = "N", value_parser = crate::options::positive)]
    max_answers: Option<NonZeroUsize>,
    /// Write one JSON object in place of the table
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Write the rows as CSV in place of the table
    #[arg(long)]
    csv: bool,
    /// Also draw time and steps against size, on logarithmic axes
    #[arg(long, value_name = "FILE.svg", requires = "vary", value_parser = |name: &str| output::named(name, &["svg"]))]
    plot: Option<PathBuf>,
    #[command(flatten)]
    bounds: Bounds,
}

#[derive(Clone)]
struct Vary {
    variable: String,
    sizes: Vec<i64>,
}

struct Encoding {
    /// As much of its path as tells it from the others.
    name: String,
    file: PathBuf,
    program: Option<Program>,
    /// One for each size.
    trials: Vec<Trial>,
}

struct Comparison<'a> {
    command: &'a Compare,
    encodings: Vec<Encoding>,
    difference: Option<Difference>,
}

impl Compare {
    pub fn execute(mut self) -> Outcome {
        self.files = self
            .files
            .iter()
            .map(|path| test::files(path))
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        if self.plot.is_some() && !self.sizes().iter().any(|&size| size > Some(0)) {
            return Err(Failure::Usage(
                "a logarithmic plot needs a size above zero".to_owned(),
            ));
        }
        let encodings = self
            .files
            .iter()
            .map(|file| self.encoding(file))
            .collect::<Result<Vec<_>, _>>()?;
        let difference = verdict::first_difference(&self, &encodings)?;
        let comparison = Comparison {
            command: &self,
            encodings,
            difference,
        };
        let text = match (self.json, self.csv) {
            (true, _) => comparison.json(),
            (_, true) => comparison.csv()?,
            _ => comparison.table(),
        };
        let printed = output::write(None, &text);
        if self.csv {
            outcome::say(&comparison.verdict());
        }
        if let Some(file) = &self.plot {
            output::write(Some(file), &plot::svg(&comparison)?)?;
        }
        printed?;
        comparison.outcome()
    }

    /// With nothing to vary, there is one run of no size.
    fn sizes(&self) -> Vec<Option<i64>> {
        self.vary.as_ref().map_or(vec![None], |vary| {
            vary.sizes.iter().copied().map(Some).collect()
        })
    }

    fn variable(&self) -> Option<&str> {
        self.vary.as_ref().map(|vary| vary.variable.as_str())
    }

    fn encoding(&self, file: &Path) -> Result<Encoding, Failure> {
        let loaded = self.bounds.load(file).and_then(|program| {
            outcome::report(program.query(&self.query)?.warnings());
            Ok(program)
        });
        let trials = match &loaded {
            Ok(program) => self
                .sizes()
                .into_iter()
                .map(|size| self.trial(program, size))
                .collect::<Result<_, _>>()?,
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error.clone().into()),
            Err(error) => {
                outcome::report(error.report());
                self.sizes()
                    .into_iter()
                    .map(|size| Trial::not_run(size, error))
                    .collect()
            }
        };
        Ok(Encoding {
            name: self.name_of(file),
            file: file.to_owned(),
            program: loaded.ok(),
            trials,
        })
    }

    fn name_of(&self, file: &Path) -> String {
        let has_namesake = self
            .files
            .iter()
            .any(|other| other != file && other.file_stem() == file.file_stem());
        let name = file
            .file_stem()
            .filter(|_| !has_namesake)
            .unwrap_or(file.as_os_str());
        name.to_string_lossy().replace(char::is_control, "\u{fffd}")
    }
}

impl Comparison<'_> {
    fn rows(&self) -> impl Iterator<Item = (&Encoding, &Trial)> {
        self.encodings
            .iter()
            .flat_map(|encoding| encoding.trials.iter().map(move |trial| (encoding, trial)))
    }

    fn outcome(&self) -> Outcome {
        match self.rows().map(|(_, trial)| trial.ending).max() {
            _ if self.difference.is_some() => Ok(false),
            Some(Ending::NotLoaded) => Err(Failure::Reported(NOT_LOADED)),
            Some(Ending::Error | Ending::Limit) => Err(Failure::Reported(STOPPED)),
            _ => Ok(true),
        }
    }
}

fn vary(text: &str) -> Result<Vary, String> {
    let (variable, sizes) = text
        .split_once('=')
        .ok_or("write a variable and its values, such as N=10,100,1000")?;
    let size = |size: &str| {
        size.trim()
            .parse()
            .map_err(|_| format!("`{size}` is not an integer of at most 60 bits"))
    };
    let mut sizes = sizes
        .split(',')
        .map(size)
        .collect::<Result<Vec<i64>, _>>()?;
    sizes.sort_unstable();
    sizes.dedup();
    Ok(Vary {
        variable: variable.trim().to_owned(),
        sizes,
    })
}
