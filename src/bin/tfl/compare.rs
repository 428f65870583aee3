//! `tfl compare`

mod behaviour;
mod grammars;
mod growth;
mod plot;
mod report;
mod run;
mod table;
mod trial;
mod verdict;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use tfl::{ErrorKind, Program, Query};

use self::behaviour::{Behaviour, Sample};
use self::grammars::Format;
use self::run::{Prepared, Question};
use self::trial::{Ending, Trial};
use self::verdict::Difference;
use crate::options::Bounds;
use crate::outcome::{Failure, Outcome};
use crate::status::{NOT_LOADED, STOPPED};
use crate::{outcome, output, test};

/// Run one query under several encodings, and compare their answers and costs
#[derive(Args)]
#[command(after_help = "\
Examples:
  tfl compare programs/append -q 'work(N, Last)' --vary N=100,1000,10000 --plot append.svg
  tfl compare programs/append/clauses.tfl --encode 'joined(+, +, -)' -q 'joined([1, 2], [3], Whole)'
  tfl compare programs/encode/free-order.tfl programs/tiny/config.tdl --sentences programs/tiny/sentences.txt

Exit status: 1 if the answers differ; else 2 if an encoding did not load; else 3 if one met an error or a limit.")]
pub struct Compare {
    /// The encodings: one program each. A folder stands for its .tfl files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The query to run in each [default: the call that is tried]
    #[arg(short, long, value_name = "GOAL", allow_hyphen_values = true, required_unless_present_any = ["encode", "sentences", "call"])]
    query: Option<String>,
    /// Derive the three encodings of this relation, such as 'joined(+, +, -)', and compare them with its clauses
    #[arg(long, value_name = "RELATION")]
    encode: Option<String>,
    /// Try this call in other directions, with an open input, and for whether its inputs stay clean [default, with
    /// --encode: the query or a `?-` that calls the relation]
    #[arg(long = "try", value_name = "CALL")]
    call: Option<String>,
    /// Compare grammars on the sentences of this file, one a line
    #[arg(long, value_name = "FILE", conflicts_with_all = ["query", "encode", "call", "setup", "show", "resolve", "vary", "max_answers"])]
    sentences: Option<PathBuf>,
    /// Run this goal first, outside the measurement. The query shares its variables, which are not compared
    #[arg(long, value_name = "GOAL")]
    setup: Option<String>,
    /// Compare only these variables
    #[arg(long, value_name = "VARS", value_delimiter = ',')]
    show: Vec<String>,
    /// Decide the open covers of each answer before comparing
    #[arg(long)]
    resolve: bool,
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
    question: Option<Prepared>,
    behaviour: Option<Behaviour>,
    /// One for each size.
    trials: Vec<Trial>,
}

/// An encoding that has not run yet: its name, its file and its program.
type Entrant = (String, PathBuf, Result<Program, tfl::Error>);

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
        if let Some(sentences) = &self.sentences {
            let files: Vec<_> = self
                .files
                .iter()
                .map(|file| (self.name_of(file), file.as_path()))
                .collect();
            let format = match (self.json, self.csv) {
                (true, _) => Format::Json,
                (_, true) => Format::Csv,
                _ => Format::Table,
            };
            return grammars::compare(&files, sentences, format, &self.bounds);
        }
        let entrants = self.entrants()?;
        let first = entrants
            .iter()
            .find_map(|(_, _, program)| program.as_ref().ok());
        let sample = first
            .map(|program| self.sample(program))
            .transpose()?
            .flatten();
        self.query = self
            .query
            .take()
            .or(self.call.clone())
            .or(sample.as_ref().map(|(call, _)| call.clone()));
        let goal = self.query.as_deref().ok_or_else(|| {
            Failure::Usage(
                "the file has no `?-` that calls the relation; give a query with `-q`".to_owned(),
            )
        })?;
        let sample = sample.as_ref().map(|(_, sample)| sample);
        let encodings = entrants
            .into_iter()
            .map(|entrant| self.encoding(entrant, goal, sample));
        let encodings = encodings.collect::<Result<Vec<_>, _>>()?;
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

    /// The files, or with `--encode` the one file and what is derived from it.
    fn entrants(&self) -> Result<Vec<Entrant>, Failure> {
        let Some(relation) = &self.encode else {
            return Ok(self
                .files
                .iter()
                .map(|file| (self.name_of(file), file.clone(), self.bounds.load(file)))
                .collect());
        };
        let [file] = &self.files[..] else {
            return Err(Failure::Usage(
                "`--encode` takes one file, which has the clauses".to_owned(),
            ));
        };
        let clauses = self.bounds.load(file)?;
        let (encoder, _clock) = (clauses.encoder(relation)?, self.bounds.clock());
        let derived = [
            ("attached", tfl::Encoding::Attached),
            ("junk-slot", tfl::Encoding::JunkSlot),
            ("subtyping", tfl::Encoding::Subtyping),
        ];
        let derived = derived.map(|(name, encoding)| (name, encoder.program(encoding)));
        let all = [("clauses", Ok(clauses))].into_iter().chain(derived);
        Ok(all
            .map(|(name, program)| (name.to_owned(), file.clone(), program))
            .collect())
    }

    /// The call to try, with its text.
    fn sample(&self, program: &Program) -> Result<Option<(String, Sample)>, Failure> {
        if let Some(call) = &self.call {
            let sample = Sample::of(program, &program.query(call)?).ok_or_else(|| {
                Failure::Usage("`--try` takes one call that succeeds, with a value for each input and a variable for each output".to_owned())
            })?;
            return Ok(Some((call.clone(), sample)));
        }
        let Some(encoder) = self
            .encode
            .as_ref()
            .map(|relation| program.encoder(relation))
            .transpose()?
        else {
            return Ok(None);
        };
        let fits = |query: &Query| {
            query.as_call().is_some_and(|(name, args)| {
                let is_input = args
                    .iter()
                    .map(|&arg| arg != "_" && query.variables().all(|variable| variable != arg));
                name == encoder.name() && is_input.eq(encoder.inputs().iter().copied())
            })
        };
        // The longest of the file's queries is the least likely to be a special case.
        let mut queries: Vec<Query> = program.queries().collect();
        queries.sort_by_key(|query| std::cmp::Reverse(query.goal().len()));
        let given = self
            .query
            .as_ref()
            .and_then(|goal| program.query(goal).ok());
        let mut calls = given.into_iter().chain(queries).filter(fits);
        Ok(calls.find_map(|query| Some((query.goal().to_owned(), Sample::of(program, &query)?))))
    }

    fn encoding(
        &self,
        (name, file, program): Entrant,
        goal: &str,
        sample: Option<&Sample>,
    ) -> Result<Encoding, Failure> {
        let question = Question {
            goal,
            setup: self.setup.as_deref(),
            shown: &self.show,
            size: self.variable(),
            resolves: self.resolve,
        };
        let loaded = match program
            .clone()
            .and_then(|program| question.prepare(&program))
        {
            Ok(prepared) => Ok(prepared.map_err(Failure::Usage)?),
            Err(error) => Err(error),
        };
        let trials = match &loaded {
            Ok(question) => self
                .sizes()
                .into_iter()
                .map(|size| self.trial(question, size))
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
            name,
            file,
            question: loaded.ok(),
            behaviour: sample
                .zip(program.ok())
                .map(|(sample, program)| sample.behaviour(&program)),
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
