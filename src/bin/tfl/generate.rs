//! `tfl generate`

use std::io::{self, IsTerminal, Write, stdout};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::{Value, json};
use tfl::{Error, ErrorKind, Generation, Generator, Parser, Program, Realisation};

use crate::batch::{in_order, progress_bar};
use crate::options::Bounds;
use crate::outcome::{Failure, Outcome, report, say};
use crate::without::WithoutShortcuts;

/// Generate sentences from SimpleMRS, or from standard input
#[derive(Args, Clone)]
#[command(
    after_help = "Examples:\n  tfl generate ace/config.tdl --json --jobs 4 < meanings.mrs\n  tfl generate ace/config.tdl --paraphrase 'the cat sleeps'"
)]
pub struct Generate {
    /// A grammar's ACE config file, or a .tfl program that imports one
    file: PathBuf,
    /// With none they are read from standard input, each on one line or several
    #[arg(value_name = "MRS")]
    inputs: Vec<String>,
    /// Write one line of JSON for each input, with texts, UDF derivations and SimpleMRS
    #[arg(long)]
    json: bool,
    /// Take sentences, and generate from the meanings of their readings
    #[arg(long)]
    paraphrase: bool,
    /// Stop at this many results for each input, the best if there is a model
    #[arg(short = 'n', long, value_name = "N", value_parser = crate::options::positive)]
    max_results: Option<NonZeroUsize>,
    /// Show each derivation, and not only the sentences
    #[arg(long, conflicts_with = "json")]
    trees: bool,
    /// Work on this many inputs at a time; they share --max-memory
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = crate::options::positive)]
    jobs: NonZeroUsize,
    /// Give up an input at this many edges
    #[arg(long, value_name = "N", default_value = "100000")]
    max_edges: usize,
    #[command(flatten)]
    without: WithoutShortcuts,
    #[command(flatten)]
    bounds: Bounds,
}

/// What one thread works with. There is a parser only for paraphrasing.
struct Tools {
    generator: Generator,
    parser: Option<Parser>,
}

/// What became of one input.
struct Item {
    text: String,
    result: Result<Generation, Error>,
    time: Duration,
}

impl Generate {
    pub fn execute(self) -> Outcome {
        let program = self.bounds.load_for_good(&self.file)?;
        let first = self.tools(&program)?;
        report(&first.generator.warnings());
        drop(first);
        let bar = progress_bar(
            self.inputs.len(),
            if self.paraphrase {
                "sentences"
            } else {
                "meanings"
            },
        );
        let (given, command, are_sentences) = (self.inputs.clone(), self.clone(), self.paraphrase);
        let inputs = move || -> Box<dyn Iterator<Item = io::Result<String>>> {
            match given.is_empty() {
                false => Box::new(given.into_iter().map(Ok)),
                true if are_sentences => Box::new(tfl::lines(io::stdin())),
                true => Box::new(meanings(tfl::lines(io::stdin()))),
            }
        };
        let worker = move || {
            let (command, mut tools) = (command.clone(), command.tools(&program));
            move |text: io::Result<String>| text.map(|text| command.item(&mut tools, text))
        };
        let outcome = in_order(self.jobs.get(), inputs, worker, |item| {
            let item =
                item.map_err(|error| Failure::Usage(format!("cannot read the input: {error}")))?;
            bar.inc(1);
            let is_quiet = self.json && !self.bounds.stats && !stdout().is_terminal();
            if is_quiet {
                self.write(item)
            } else {
                bar.suspend(|| self.write(item))
            }
        });
        bar.finish_and_clear();
        outcome.map(|()| true)
    }

    fn tools(&self, program: &Program) -> Result<Tools, Error> {
        let limits = self.without.limits(self.bounds.shared_limits(self.jobs));
        let generator = program
            .generator()?
            .limits(limits.clone())
            .max_edges(self.max_edges)
            .max_results(self.wanted());
        let generator = self.without.shortcuts().fold(generator, Generator::without);
        let parser = self.paraphrase.then(|| program.parser()).transpose()?;
        Ok(Tools {
            generator,
            parser: parser.map(|parser| parser.limits(limits).max_edges(self.max_edges)),
        })
    }

    fn wanted(&self) -> usize {
        self.max_results.map_or(usize::MAX, NonZeroUsize::get)
    }

    fn item(&self, tools: &mut Result<Tools, Error>, text: String) -> Item {
        let start = Instant::now();
        let result = tools.as_mut().map_err(|error| error.clone()).and_then(
            |Tools { generator, parser }| match parser {
                Some(parser) => self.paraphrases(parser, generator, &text),
                None => {
                    let _clock = self.bounds.clock();
                    generator.generate_text(&text)
                }
            },
        );
        Item {
            text,
            result,
            time: start.elapsed(),
        }
    }

    /// The realisations of each meaning of a sentence, those of its best reading first.
    fn paraphrases(
        &self,
        parser: &mut Parser,
        generator: &mut Generator,
        sentence: &str,
    ) -> Result<Generation, Error> {
        let parse = {
            let _clock = self.bounds.clock();
            parser.parse(sentence)?
        };
        let (mut all, mut done, mut unknown) = (Generation::default(), vec![], None);
        for mrs in parse.readings().filter_map(|reading| reading.semantics()) {
            if done.contains(&mrs) || all.realisations.len() >= self.wanted() {
                continue;
            }
            done.push(mrs);
            let _clock = self.bounds.clock();
            match generator.generate(mrs) {
                Ok(one) => {
                    let known: std::collections::HashSet<String> = all
                        .realisations
                        .iter()
                        .map(|known| known.tree.clone())
                        .collect();
                    all.realisations.extend(
                        one.realisations
                            .into_iter()
                            .filter(|new| !known.contains(&new.tree)),
                    );
                    all.edges += one.edges;
                    if all.notes.is_empty() {
                        all.notes = one.notes;
                    }
                }
                // Another reading may do without the word that generation lacks.
                Err(error) if error.kind() == ErrorKind::UnknownWord => unknown = Some(error),
                Err(error) => return Err(error),
            }
        }
        all.realisations.truncate(self.wanted());
        match (&all.realisations[..], unknown) {
            ([], Some(error)) => return Err(error),
            ([], None) if done.is_empty() => {
                all.notes.push("the sentence has no reading".to_owned())
            }
            ([_, ..], _) if done.len() > 1 => all.notes.retain(|note| note.starts_with("the rule")),
            _ => {}
        }
        Ok(all)
    }

    fn write(&self, Item { text, result, time }: Item) -> Result<(), Failure> {
        match &result {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error.clone().into()),
            _ if self.json => writeln!(stdout(), "{}", as_json(&text, &result))?,
            _ => stdout().write_all(self.as_text(&text, &result).as_bytes())?,
        }
        match result {
            Err(error) if !self.json => report(error.report()),
            Ok(generation) if self.bounds.stats => say(&format!(
                "% {:.3} s, {} edges",
                time.as_secs_f64(),
                generation.edges
            )),
            _ => {}
        }
        Ok(())
    }

    fn as_text(&self, text: &str, result: &Result<Generation, Error>) -> String {
        let mut lines = Vec::from_iter(self.paraphrase.then(|| text.to_owned()));
        let Ok(Generation {
            realisations,
            notes,
            ..
        }) = result
        else {
            return lines
                .into_iter()
                .map(|line| line + "\n")
                .collect::<String>()
                + "not generated\n\n";
        };
        let mut seen = std::collections::HashSet::new();
        let shown: Vec<&Realisation> = realisations
            .iter()
            .filter(|one| self.trees || seen.insert(&one.text))
            .collect();
        lines.push(
            match (
                shown.len(),
                if self.trees { "derivation" } else { "sentence" },
            ) {
                (0, _) => "no sentence".to_owned(),
                (1, what) => format!("1 {what}"),
                (count, what) => format!("{count} {what}s"),
            },
        );
        for Realisation {
            text, tree, score, ..
        } in shown
        {
            lines.push(format!("  {text}"));
            if self.trees {
                lines.extend(tree.lines().map(|line| format!("    {line}")));
                lines.extend(score.map(|score| format!("    score {score:.3}")));
            }
        }
        lines.extend(notes.iter().map(|note| format!("note: {note}")));
        lines.join("\n") + "\n\n"
    }
}

fn as_json(text: &str, result: &Result<Generation, Error>) -> Value {
    let one = |realisation: &Realisation| {
        let Realisation {
            text,
            derivation,
            mrs,
            score,
            ..
        } = realisation;
        let mut object = json!({"text": text, "derivation": derivation, "mrs": mrs.to_string()});
        if let Some(score) = *score {
            object["score"] = score.into();
        }
        object
    };
    let results: Vec<Value> = result
        .iter()
        .flat_map(|generation| &generation.realisations)
        .map(one)
        .collect();
    let mut object = json!({"input": text, "results": results});
    match result {
        Ok(generation) if generation.notes.is_empty() => {}
        Ok(generation) => object["notes"] = generation.notes.clone().into(),
        Err(error) => {
            let describe = |message: tfl::Message| {
                let place = message
                    .location
                    .map_or(String::new(), |place| format!("{place}: "));
                format!(
                    "{place}{}{}",
                    message.text,
                    message
                        .help
                        .map_or(String::new(), |help| format!(" ({help})"))
                )
            };
            object["error"] = error
                .report()
                .messages()
                .map(describe)
                .collect::<Vec<_>>()
                .join("; ")
                .into();
        }
    }
    object
}

/// Joins lines into MRSs. One ends where its brackets close. If they never do, it ends at a blank line or where the
/// next one starts, so that it cannot swallow the rest.
fn meanings(
    mut lines: impl Iterator<Item = io::Result<String>>,
) -> impl Iterator<Item = io::Result<String>> {
    let mut ahead = None;
    std::iter::from_fn(move || {
        let (mut text, mut depth) = (String::new(), 0);
        while let Some(line) = ahead.take().map(Ok).or_else(|| lines.next()) {
            let line: String = match line {
                Ok(line) => line,
                Err(error) => return Some(Err(error)),
            };
            let is_blank = line.trim().is_empty();
            if !text.is_empty() && (is_blank || starts_mrs(&line)) {
                ahead = Some(line);
                break;
            } else if !is_blank {
                depth += brackets_opened(&line);
                text.extend([if text.is_empty() { "" } else { "\n" }, &line]);
                if depth <= 0 {
                    break;
                }
            }
        }
        (!text.is_empty()).then_some(Ok(text))
    })
}

fn starts_mrs(line: &str) -> bool {
    let inner = line
        .trim_start()
        .strip_prefix('[')
        .map(|inner| inner.trim_start().to_uppercase());
    line.trim_end() == "["
        || inner.is_some_and(|inner| {
            ["LTOP:", "TOP:", "INDEX:", "RELS:"]
                .iter()
                .any(|part| inner.starts_with(part))
        })
}

/// How many more square brackets a line opens than it closes, outside its strings.
fn brackets_opened(line: &str) -> isize {
    let (mut depth, mut is_quoted, mut letters) = (0, false, line.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' if is_quoted => {
                letters.next();
            }
            '"' => is_quoted = !is_quoted,
            '[' if !is_quoted => depth += 1,
            ']' if !is_quoted => depth -= 1,
            _ => {}
        }
    }
    depth
}
