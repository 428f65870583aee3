//! What parsing and generation share: an item for each line, with its results, its counts and its error.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Instant;

use tfl::{ErrorKind, Program};

use crate::failure::{Failure, say};
use crate::lisp::Pairs;
use crate::options::Options;

/// Parsing, or generation.
pub trait Task {
    /// Works on one line, and says in `item` what came of it. An error is that line's alone.
    fn process(&mut self, line: &str, item: &mut Item) -> Result<(), tfl::Error>;

    /// The lines that stand for the item without `--tsdb-stdout`.
    fn plain(&self, line: &str, item: &Item) -> String;

    /// The empty lines that end an item.
    fn end(&self) -> &'static str;
}

#[derive(Default)]
pub struct Item {
    pub results: Vec<Analysis>,
    /// Whether there is a result, or a forest with a root.
    pub has_succeeded: bool,
    /// The counts, tokens and edges, which go in a profile as they are.
    pub pairs: Pairs,
    pub error: Option<String>,
}

/// A reading or a realisation.
#[derive(Default)]
pub struct Analysis {
    pub surface: Option<String>,
    pub derivation: String,
    pub mrs: String,
    pub tree: Option<String>,
    pub score: f64,
}

impl Item {
    /// Each result's share of the probability that the results have between them.
    pub fn probabilities(&self) -> Vec<f64> {
        let best = self
            .results
            .iter()
            .map(|result| result.score)
            .fold(f64::MIN, f64::max);
        let weights = || {
            self.results
                .iter()
                .map(|result| (result.score - best).exp())
        };
        let total: f64 = weights().sum();
        weights().map(|weight| weight / total).collect()
    }

    fn add_results_to_pairs(&mut self) {
        let mut results = vec![];
        for (id, (result, probability)) in self.results.iter().zip(self.probabilities()).enumerate()
        {
            let (mut pairs, mut flags) = (Pairs::default(), Pairs::default());
            pairs
                .number("result-id", id)
                .text("derivation", &result.derivation)
                .text("mrs", &result.mrs);
            if let Some(surface) = &result.surface {
                pairs
                    .text("surface", surface)
                    .number("score", format!("{:.6}", result.score));
            }
            if let Some(tree) = &result.tree {
                pairs.text("tree", tree);
            }
            flags
                .number("ascore", format!("{:.6}", result.score))
                .number("probability", format!("{probability:.6}"));
            results.push(pairs.list("flags", [flags]).bracketed());
        }
        self.pairs.list("results", results);
    }
}

/// A derivation that starts with its root only if that was asked for. A root is the one node with no number.
pub fn derivation(text: String, options: &Options) -> String {
    let is_numbered = |node: &str| {
        node.split(' ')
            .next()
            .is_some_and(|id| id[1..].parse::<usize>().is_ok())
    };
    match text.find(" (") {
        Some(at) if !options.rooted_derivations && !is_numbered(&text) => {
            text[at + 1..text.len() - 1].to_owned()
        }
        _ => text,
    }
}

/// Answers each line as soon as it comes. The outcome is false if there were items, and none succeeded.
pub fn run(
    options: &Options,
    grammar: &Path,
    program: &Program,
    task: &mut dyn Task,
) -> Result<bool, Failure> {
    let unreadable = |error: io::Error| {
        let name = options.input.as_deref().unwrap_or(Path::new("the input"));
        Failure::File(format!("cannot read {}: {error}", name.display()))
    };
    let input: Box<dyn Read> = match &options.input {
        Some(path) => Box::new(File::open(path).map_err(unreadable)?),
        None => Box::new(io::stdin()),
    };
    let mut out = io::stdout();
    if options.tsdb_notes || options.tsdb_stdout {
        writeln!(out, "NOTE: tsdb run: {}", describe_run(grammar, program)?)?;
    }
    let (mut items, mut successes) = (0, 0);
    for line in tfl::lines(input) {
        let line = line.map_err(unreadable)?;
        let (item, text) = answer(options, task, &line);
        out.write_all(text.as_bytes())?;
        out.flush()?;
        items += 1;
        successes += usize::from(item.has_succeeded);
    }
    say(&format!("NOTE: {successes} / {items} items had a result"));
    Ok(items == 0 || successes > 0)
}

fn describe_run(grammar: &Path, program: &Program) -> Result<Pairs, tfl::Error> {
    let (mut pairs, summary) = (Pairs::default(), program.summary()?);
    pairs
        .text("application", concat!("tfl ", env!("CARGO_PKG_VERSION")))
        .text("grammar", &grammar.display().to_string());
    pairs.number("avms", summary.types);
    Ok(pairs)
}

fn answer(options: &Options, task: &mut dyn Task, line: &str) -> (Item, String) {
    let (start, mut item) = (Instant::now(), Item::default());
    if let Err(error) = task.process(line, &mut item) {
        item.error = Some(describe_error(&error));
    }
    item.has_succeeded |= !item.results.is_empty();
    let milliseconds = start.elapsed().as_millis();
    item.pairs.number("readings", item.results.len());
    // One thread does the work, and waits for nothing.
    item.pairs
        .number("total", milliseconds)
        .number("treal", milliseconds)
        .number("tcpu", milliseconds);
    if let Some(error) = &item.error {
        say(&format!("NOTE: {error}"));
        item.pairs.text("error", error);
    }
    let text = if options.tsdb_stdout {
        item.add_results_to_pairs();
        format!("{}\n", item.pairs)
    } else if options.tsdb_notes {
        format!(
            "{}NOTE: tsdb parse: {}\n",
            task.plain(line, &item),
            item.pairs
        )
    } else {
        task.plain(line, &item)
    };
    (item, text + task.end())
}

/// The error on one line, with its place if that is in the grammar.
fn describe_error(error: &tfl::Error) -> String {
    let describe = |message: tfl::Message| match message
        .location
        .filter(|_| error.kind() != ErrorKind::UnknownWord)
    {
        Some(place) => format!("{place}: {}", message.text),
        None => message.text,
    };
    error
        .report()
        .messages()
        .map(describe)
        .collect::<Vec<_>>()
        .join("; ")
}
