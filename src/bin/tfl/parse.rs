//! `tfl parse`

use std::io::{self, IsTerminal, Write, stdout};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use tfl::{Error, ErrorKind, ParsePage, Parser, Program, Reading, Shortcut, Style};

use crate::batch::in_order;
use crate::options::{Bounds, style};
use crate::outcome::{Failure, Outcome, report, say};
use crate::output;

/// How many readings of a sentence a page has, unless more are asked for. The signs of one can take a megabyte.
const READINGS_ON_PAGE: usize = 10;

/// Parse sentences, or the lines of standard input
#[derive(Args, Clone)]
#[command(
    after_help = "Examples:\n  tfl parse ace/config.tdl 'the cat sleeps'\n  tfl parse ace/config.tdl --json --jobs 4 < sentences.txt\n  tfl parse ace/config.tdl 'the cat sleeps' -o trees.html"
)]
pub struct Parse {
    /// A grammar's ACE config file, or a .tfl program with words and rules
    file: PathBuf,
    /// With none, each line of standard input is one
    #[arg(value_name = "SENTENCE")]
    sentences: Vec<String>,
    /// Write one line of JSON for each sentence, with UDF derivations and SimpleMRS
    #[arg(long)]
    json: bool,
    /// Read each line as a lattice of tokens in the YY format
    #[arg(long)]
    yy: bool,
    /// Show at most this many readings of each sentence, the best if there is a model; 0 only counts them
    #[arg(short = 'n', long, value_name = "N")]
    max_results: Option<usize>,
    /// Show each reading's sign, even if the grammar has an MRS
    #[arg(long)]
    signs: bool,
    /// Write a web page in place of text: trees whose nodes open to their signs, 10 readings each unless -n is given
    #[arg(short, long, value_name = "FILE.html", conflicts_with_all = ["json", "signs"], value_parser = |name: &str| output::named(name, &["html", "htm"]))]
    output: Option<PathBuf>,
    /// Parse this many sentences at a time; they share --max-memory
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = crate::options::positive)]
    jobs: NonZeroUsize,
    /// Give up a sentence at this many edges
    #[arg(long, value_name = "N", default_value = "100000")]
    max_edges: usize,
    /// Switch off ways of saving work, to test or measure them
    #[arg(long, value_name = "SHORTCUT", value_delimiter = ',')]
    without: Vec<Saving>,
    #[command(flatten)]
    bounds: Bounds,
}

#[derive(Clone, Copy, ValueEnum)]
enum Saving {
    QuickCheck,
    RuleFilter,
    Packing,
}

/// What became of one line.
struct Line {
    text: String,
    edges: Result<usize, Error>,
    /// Kept only for a page, because memory is freed fastest by the thread that took it.
    result: Option<Result<tfl::Parse, Error>>,
    /// What to write for it. This is made by the thread that parsed it.
    shown: String,
    time: Duration,
}

impl Parse {
    pub fn execute(self) -> Outcome {
        let program = self.bounds.load_for_good(&self.file)?;
        program.parser()?;
        let (bar, sentences, command, style) = (
            self.progress_bar(),
            self.sentences.clone(),
            self.clone(),
            style(false),
        );
        let lines = move || -> Box<dyn Iterator<Item = io::Result<String>>> {
            if sentences.is_empty() {
                Box::new(tfl::lines(io::stdin()))
            } else {
                Box::new(sentences.into_iter().map(Ok))
            }
        };
        let worker = move || {
            let (command, mut parser) = (command.clone(), command.parser(&program));
            move |text: io::Result<String>| text.map(|text| command.line(&mut parser, text, style))
        };
        let mut page = self.output.as_ref().map(|_| ParsePage::default());
        let outcome = in_order(self.jobs.get(), lines, worker, |line| {
            let line = line
                .map_err(|error| Failure::Usage(format!("cannot read the sentences: {error}")))?;
            bar.inc(1);
            page.iter_mut()
                .zip(&line.result)
                .for_each(|(page, result)| page.add(&line.text, result));
            let is_quiet = self.json && !self.bounds.stats && !stdout().is_terminal();
            if is_quiet {
                self.write(line)
            } else {
                bar.suspend(|| self.write(line))
            }
        });
        bar.finish_and_clear();
        outcome?;
        if let Some(page) = page {
            output::write(
                self.output.as_deref(),
                &page.html(&format!("Parses by {}", self.file.display())),
            )?;
        }
        Ok(true)
    }

    /// It shows only if standard error is a terminal, and nobody is typing the sentences.
    fn progress_bar(&self) -> ProgressBar {
        let (bar, template) = match self.sentences.len() {
            0 if !io::stdin().is_terminal() => (
                ProgressBar::new_spinner(),
                "{spinner} {pos} sentences, {per_sec}",
            ),
            0 | 1 => return ProgressBar::hidden(),
            count => (
                ProgressBar::new(count as u64),
                "{wide_bar} {pos}/{len} sentences",
            ),
        };
        bar.with_style(
            ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_spinner()),
        )
    }

    fn parser(&self, program: &Program) -> Result<Parser, Error> {
        let limits = self.bounds.shared_limits(self.jobs);
        let parser = program
            .parser()?
            .limits(limits)
            .max_edges(self.max_edges)
            .max_results(self.max_results.unwrap_or(if self.output.is_some() {
                READINGS_ON_PAGE
            } else {
                usize::MAX
            }));
        Ok(self.without.iter().fold(parser, |parser, saving| {
            parser.without(match saving {
                Saving::QuickCheck => Shortcut::QuickCheck,
                Saving::RuleFilter => Shortcut::RuleFilter,
                Saving::Packing => Shortcut::Packing,
            })
        }))
    }

    fn line(&self, parser: &mut Result<Parser, Error>, text: String, style: Style) -> Line {
        let (start, _clock) = (Instant::now(), self.bounds.clock());
        let result = parser
            .as_mut()
            .map_err(|error| error.clone())
            .and_then(|parser| {
                if self.yy {
                    parser.parse_yy(&text)
                } else {
                    parser.parse(&text)
                }
            });
        let shown = match self.output {
            Some(_) => String::new(),
            None if self.json => self.as_json(&text, &result),
            None => self.as_text(&text, &result, style),
        };
        let edges = result.as_ref().map(tfl::Parse::edges).map_err(Error::clone);
        Line {
            text,
            edges,
            result: self.output.is_some().then_some(result),
            shown,
            time: start.elapsed(),
        }
    }

    fn write(
        &self,
        Line {
            text,
            edges,
            shown,
            time,
            ..
        }: Line,
    ) -> Result<(), Failure> {
        match &edges {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error.clone().into()),
            _ => stdout().write_all(shown.as_bytes())?,
        }
        match edges {
            Err(error) if !self.json => report(error.report()),
            Ok(edges) if self.bounds.stats => say(&format!(
                "% {:.3} s, {edges} edges: {text}",
                time.as_secs_f64()
            )),
            _ => {}
        }
        Ok(())
    }

    fn as_json(&self, text: &str, result: &Result<tfl::Parse, Error>) -> String {
        let one = |reading: Reading| {
            let mrs = reading.mrs(false);
            let sign = (self.signs || mrs.is_none()).then(|| reading.sign(Style::default()));
            let fields = [
                ("derivation", Some(Value::from(reading.derivation()))),
                ("mrs", mrs.map(Value::from)),
                ("sign", sign.map(Value::from)),
                ("score", reading.score().map(Value::from)),
            ];
            Value::from_iter(
                fields
                    .into_iter()
                    .filter_map(|(name, value)| Some((name, value?))),
            )
        };
        // The count may be too large for a `Value`, and the readings too many to hold twice.
        let count = result.as_ref().map_or(0, tfl::Parse::count);
        let mut out = format!(
            "{{\"input\":{},\"readings\":{count},\"results\":[",
            Value::from(text)
        );
        for (at, reading) in result.iter().flat_map(tfl::Parse::readings).enumerate() {
            out.extend([if at > 0 { "," } else { "" }, &one(reading).to_string()]);
        }
        let more = match result {
            Ok(parse) if !parse.is_count_exact() => Some(("exact", json!(false))),
            Ok(_) if count > 0 => None,
            Ok(parse) => Some(("pieces", parse.pieces().iter().map(piece_as_json).collect())),
            Err(error) => {
                let describe = |message: tfl::Message| match message
                    .location
                    .filter(|_| error.kind() != ErrorKind::UnknownWord)
                {
                    Some(place) => format!("{place}: {}", message.text),
                    None => message.text,
                };
                Some((
                    "error",
                    error
                        .report()
                        .messages()
                        .map(describe)
                        .collect::<Vec<_>>()
                        .join("; ")
                        .into(),
                ))
            }
        };
        out + "]"
            + &more.map_or(String::new(), |(name, value)| {
                format!(",\"{name}\":{value}")
            })
            + "}\n"
    }

    fn as_text(&self, text: &str, result: &Result<tfl::Parse, Error>, style: Style) -> String {
        let Ok(parse) = result else {
            return format!("{text}\nnot parsed\n\n");
        };
        let mut out = format!("{text}\n");
        out += &match parse.count() {
            0 if parse.pieces().is_empty() => "no reading\n".to_owned(),
            0 if parse.pieces().len() == 1 && parse.pieces()[0].name.is_some() => {
                "no reading: these words parse, but no root accepts them\n".to_owned()
            }
            0 => "no reading; the longest pieces that parse:\n".to_owned(),
            1 => "1 reading\n".to_owned(),
            _ => format!("{} readings\n", parse.count_text()),
        };
        for piece in parse.pieces() {
            let gap = piece
                .why
                .as_ref()
                .map_or("(no edge)".to_owned(), |why| format!("(no edge: {why})"));
            out += &format!(
                "  [{}] {}\n",
                piece.text,
                piece.name.as_ref().unwrap_or(&gap)
            );
        }
        for reading in parse.readings() {
            let mrs = reading.mrs(true);
            let sign = (self.signs || mrs.is_none()).then(|| reading.sign(style));
            out.extend(
                [
                    Some(format!("\n{}", reading.tree())),
                    reading.score().map(|score| format!("score {score:.3}")),
                    mrs,
                    sign,
                ]
                .into_iter()
                .flatten()
                .map(|part| part + "\n"),
            );
        }
        out + "\n"
    }
}

fn piece_as_json(piece: &tfl::Piece) -> Value {
    let mut object = json!({"text": piece.text, "name": piece.name});
    if let Some(why) = &piece.why {
        object["why"] = why.as_str().into();
    }
    object
}
