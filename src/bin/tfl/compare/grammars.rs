//! `tfl compare --sentences`: whether some grammars give the same readings, and what they cost.

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tfl::{ErrorKind, Parser, printable};

use super::table::{columns, csv, scaled};
use crate::options::Bounds;
use crate::outcome::{Failure, Outcome, say};
use crate::status::STOPPED;

/// How many of the sentences that differ the table names.
const MAX_SHOWN: usize = 10;

/// What a grammar makes of a sentence.
#[derive(PartialEq)]
struct Readings {
    count: u128,
    /// In order of their text, since the order of readings does not count.
    meanings: Vec<String>,
}

#[derive(Default)]
struct Grammar {
    name: String,
    /// For each sentence, its readings or why it stopped.
    results: Vec<Result<Readings, String>>,
    edges: usize,
    unifications: u64,
    /// The nodes in the signs of all readings.
    nodes: usize,
    signs: usize,
    time: Duration,
}

impl Grammar {
    fn parse(&mut self, parser: &mut Parser, sentence: &str) -> Result<(), Failure> {
        let (start, parse) = (Instant::now(), parser.parse(sentence));
        self.time += start.elapsed();
        let result = match parse {
            Ok(parse) => {
                self.edges += parse.edges();
                self.unifications += parse.unifications();
                self.nodes += parse
                    .readings()
                    .map(|reading| reading.size())
                    .sum::<usize>();
                self.signs += parse.readings().len();
                let mut meanings: Vec<String> = parse
                    .readings()
                    .filter_map(|reading| reading.mrs(false))
                    .collect();
                meanings.sort();
                Ok(Readings {
                    count: parse.count(),
                    meanings,
                })
            }
            Err(error) => match error.kind() {
                ErrorKind::Cancelled => return Err(error.into()),
                ErrorKind::UnknownWord => Ok(Readings {
                    count: 0,
                    meanings: vec![],
                }),
                _ => Err(error
                    .report()
                    .messages()
                    .next()
                    .map(|message| message.text)
                    .unwrap_or_default()),
            },
        };
        self.results.push(result);
        Ok(())
    }

    fn fields(&self) -> Vec<(&'static str, Value)> {
        let counts = || {
            self.results
                .iter()
                .flatten()
                .map(|readings| u64::try_from(readings.count).unwrap_or(u64::MAX))
        };
        vec![
            ("grammar", json!(self.name)),
            ("parsed", json!(counts().filter(|&count| count > 0).count())),
            ("stopped", json!(self.results.len() - counts().count())),
            ("readings", json!(counts().fold(0, u64::saturating_add))),
            ("edges", json!(self.edges)),
            ("unifications", json!(self.unifications)),
            ("nodes_per_sign", json!(self.nodes / self.signs.max(1))),
            ("seconds", json!(self.time.as_secs_f64())),
        ]
    }
}

/// How the first grammar that finished a sentence differs from the first that departs from it.
fn difference(grammars: &[Grammar], at: usize) -> Option<String> {
    let mut finished = grammars
        .iter()
        .filter_map(|grammar| Some((&grammar.name, grammar.results[at].as_ref().ok()?)));
    let (one, ours) = finished.next()?;
    let (other, theirs) = finished.find(|(_, theirs)| *theirs != ours)?;
    let lone = |a: &Readings, b: &Readings| {
        a.meanings
            .iter()
            .find(|mrs| !b.meanings.contains(mrs))
            .cloned()
    };
    Some(match (lone(ours, theirs), lone(theirs, ours)) {
        _ if ours.count != theirs.count => format!(
            "the readings number {} in {one}, and {} in {other}",
            ours.count, theirs.count
        ),
        (Some(mrs), _) => format!("{one} gives this MRS, and {other} does not: {mrs}"),
        (_, Some(mrs)) => format!("{other} gives this MRS, and {one} does not: {mrs}"),
        _ => format!("{one} and {other} give the same MRSs, but not equally often"),
    })
}

fn table(grammars: &[Grammar]) -> String {
    let head = |(name, _): &(&str, Value)| {
        if *name == "seconds" {
            "time".to_owned()
        } else {
            name.replace('_', " ")
        }
    };
    let row = |grammar: &Grammar| {
        let cell = |(name, value): (&str, Value)| match name {
            "grammar" => grammar.name.clone(),
            "seconds" => scaled(grammar.time.as_secs_f64() * 1e6, 1000.0, &["µs", "ms", "s"]),
            _ => value.to_string(),
        };
        grammar.fields().into_iter().map(cell).collect()
    };
    let heads = Grammar::default().fields().iter().map(head).collect();
    columns(
        [heads]
            .into_iter()
            .chain(grammars.iter().map(row))
            .collect(),
    )
}

fn verdict(grammars: &[Grammar], sentences: &[&str], differences: &[(&str, String)]) -> String {
    let mut text = String::new();
    for grammar in grammars {
        let mut results = sentences.iter().zip(&grammar.results);
        if let Some((sentence, why)) =
            results.find_map(|(sentence, result)| Some((sentence, result.as_ref().err()?)))
        {
            text += &format!(
                "{} stops at \"{}\": {why}\n",
                grammar.name,
                printable(sentence)
            );
        }
    }
    text += &match differences.len() {
        0 if grammars.len() < 2 => {
            "No readings were compared: that takes two grammars.\n".to_owned()
        }
        0 if !text.is_empty() => {
            "The readings and MRSs agree on the sentences that finished.\n".to_owned()
        }
        0 => "The readings and MRSs agree.\n".to_owned(),
        count => format!(
            "The readings differ on {count} of {} sentences.\n",
            sentences.len()
        ),
    };
    for (sentence, how) in differences.iter().take(MAX_SHOWN) {
        text += &format!("{}\n    {}\n", printable(sentence), printable(how));
    }
    text
}

#[derive(Clone, Copy)]
pub enum Format {
    Table,
    Json,
    Csv,
}

/// Each grammar is given as its name and its file.
pub fn compare(files: &[(String, &Path)], list: &Path, format: Format, bounds: &Bounds) -> Outcome {
    let items = crate::suite::read(list)?.items;
    let sentences: Vec<&str> = items.iter().map(|item| item.text.as_str()).collect();
    if sentences.is_empty() {
        return Err(Failure::Usage(format!(
            "{} has no sentences",
            list.display()
        )));
    }
    let mut grammars = vec![];
    for (name, file) in files {
        let (mut parser, mut grammar) = (
            bounds.load(file)?.parser()?,
            Grammar {
                name: name.clone(),
                ..Grammar::default()
            },
        );
        for sentence in &sentences {
            let _clock = bounds.clock();
            grammar.parse(&mut parser, sentence)?;
        }
        grammars.push(grammar);
    }
    let differing = |(at, &sentence)| Some((sentence, difference(&grammars, at)?));
    let differences: Vec<(&str, String)> =
        sentences.iter().enumerate().filter_map(differing).collect();
    let verdict = verdict(&grammars, &sentences, &differences);
    let text = match format {
        Format::Table => format!("{}\n{verdict}", table(&grammars)),
        Format::Csv => {
            say(&verdict);
            csv(grammars.iter().map(Grammar::fields))?
        }
        Format::Json => {
            let rows = Value::from_iter(
                grammars
                    .iter()
                    .map(|grammar| Value::from_iter(grammar.fields())),
            );
            let each = differences
                .iter()
                .map(|(sentence, how)| json!({"sentence": sentence, "difference": how}));
            let agree = (grammars.len() > 1).then_some(differences.is_empty());
            format!(
                "{}\n",
                json!({"sentences": sentences.len(), "agree": agree, "differences": Value::from_iter(each), "grammars": rows})
            )
        }
    };
    crate::output::write(None, &text)?;
    let has_stopped = grammars
        .iter()
        .flat_map(|grammar| &grammar.results)
        .any(Result::is_err);
    match has_stopped && differences.is_empty() {
        true => Err(Failure::Reported(STOPPED)),
        false => Ok(differences.is_empty()),
    }
}
