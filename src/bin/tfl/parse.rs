//! `tfl parse`

use std::io::{self, IsTerminal, Write, stdout};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::{Value, json};
use tfl::{
    Choice, Discriminant, Error, ErrorKind, Explanation, ParsePage, Parser, Program, Reading,
    Style, TreeSheet,
};

use crate::batch::{in_order, progress_bar};
use crate::options::{Bounds, check_output, style};
use crate::outcome::{Failure, Outcome, printable_lines, report, say};
use crate::output;
use crate::why::literally;
use crate::without::WithoutShortcuts;

/// How many readings of a sentence a page and a picture have, unless another number is asked for.
const READINGS_ON_PAGE: usize = 50;
const READINGS_IN_PICTURE: usize = 10;

/// Parse sentences, or the lines of standard input
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tfl parse ace/config.tdl 'the cat sleeps'\n  tfl parse ace/config.tdl --json --jobs 4 < sentences.txt\n  tfl parse ace/config.tdl 'the cat sleeps' -o trees.html"
)]
pub struct Parse {
    /// A grammar's ACE config file, or a .tfl program with words and rules
    file: PathBuf,
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    bounds: Bounds,
}

/// What to parse, and how to show it. The prompt takes these too.
#[derive(Args, Clone)]
pub struct Job {
    /// With none, each line of standard input is one
    #[arg(value_name = "SENTENCE")]
    pub sentences: Vec<String>,
    /// Write one line of JSON for each sentence, with UDF derivations and SimpleMRS
    #[arg(long)]
    json: bool,
    /// Read each line as a lattice of tokens in the YY format
    #[arg(long)]
    yy: bool,
    /// Show at most this many readings of each sentence, the best if there is a model; 0 only counts them
    #[arg(short = 'n', long, value_name = "N")]
    pub max_results: Option<usize>,
    /// Show each reading's sign, even if the grammar has an MRS
    #[arg(long)]
    signs: bool,
    /// Show the choices that tell the readings apart, and no reading unless -n is given
    #[arg(short, long)]
    discriminants: bool,
    /// Keep only the readings with this discriminant, such as head-comp@1-3
    #[arg(long, value_name = "CHOICE")]
    choose: Vec<Choice>,
    /// Keep only the readings without this discriminant
    #[arg(long, value_name = "CHOICE")]
    reject: Vec<Choice>,
    /// Write FILE.html, a page with trees, signs, discriminants and the chart; or the trees as FILE.svg or FILE.tex
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["json", "signs", "discriminants"], value_parser = picture_name)]
    output: Option<PathBuf>,
    /// Parse this many sentences at a time; they share --max-memory
    #[arg(short, long, value_name = "N", default_value = "1", value_parser = crate::options::jobs)]
    jobs: NonZeroUsize,
    /// Give up a sentence at this many edges
    #[arg(long, value_name = "N", default_value = "100000")]
    max_edges: usize,
    #[command(flatten)]
    without: WithoutShortcuts,
}

fn picture_name(name: &str) -> Result<PathBuf, &'static str> {
    output::named(name, &["html", "htm", "svg", "tex"])
        .map_err(|_| "end its name in .html, .svg or .tex")
}

/// What became of one line.
struct Line {
    text: String,
    edges: Result<usize, Error>,
    /// Kept only for a page, because memory is freed fastest by the thread that took it.
    result: Option<Result<tfl::Parse, Error>>,
    /// For a page, why it has no reading.
    why: Option<Explanation>,
    /// What to write for it. This is made by the thread that parsed it.
    shown: String,
    time: Duration,
}

impl Parse {
    pub fn execute(self) -> Outcome {
        let program = self.bounds.load_for_good(&self.file)?;
        self.job
            .execute(&program, &self.file.to_string_lossy(), &self.bounds)
    }
}

impl Job {
    /// Whether this writes only text, with all that is in it.
    pub fn is_plain(&self) -> bool {
        !self.json && !self.discriminants && self.output.is_none()
    }

    fn writes(&self, extension: &str) -> bool {
        self.output
            .as_ref()
            .and_then(|file| file.extension())
            .is_some_and(|own| own.eq_ignore_ascii_case(extension))
    }

    fn writes_page(&self) -> bool {
        self.output.is_some() && !self.writes("svg") && !self.writes("tex")
    }

    /// `grammar` is what to call the program.
    pub fn execute(&self, program: &Program, grammar: &str, bounds: &Bounds) -> Outcome {
        program.parser()?;
        check_output(program, self.output.as_deref())?;
        let (program, shared) = (program.clone(), bounds.clone());
        let (bar, sentences, command, style) = (
            progress_bar(self.sentences.len(), "sentences"),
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
            let (command, mut parser) = (command.clone(), command.parser(&program, &shared));
            let bounds = shared.clone();
            move |text: io::Result<String>| {
                text.map(|text| {
                    let _clock = bounds.clock();
                    command.line(&mut parser, text, style)
                })
            }
        };
        let (mut page, mut sheet) = (ParsePage::default(), TreeSheet::default());
        let outcome = in_order(self.jobs.get(), lines, worker, |line| {
            let line = line
                .map_err(|error| Failure::Usage(format!("cannot read the sentences: {error}")))?;
            bar.inc(1);
            match &line.result {
                Some(result) if self.writes_page() => page.add(&line.text, result),
                Some(result) => sheet.add(&line.text, result),
                None => {}
            }
            if let Some(why) = &line.why {
                page.explain(why);
            }
            let is_quiet = self.json && !bounds.stats && !stdout().is_terminal();
            if is_quiet {
                self.write(line, bounds)
            } else {
                bar.suspend(|| self.write(line, bounds))
            }
        });
        bar.finish_and_clear();
        outcome?;
        if let Some(file) = &self.output {
            let content = if self.writes("svg") {
                sheet.svg()
            } else if self.writes("tex") {
                sheet.latex()
            } else {
                page.html(&format!("Parses by {grammar}"))
            };
            output::write(Some(file), &content)?;
        }
        Ok(true)
    }

    fn parser(&self, program: &Program, bounds: &Bounds) -> Result<Parser, Error> {
        let usual = match self.output {
            Some(_) if self.writes_page() => READINGS_ON_PAGE,
            Some(_) => READINGS_IN_PICTURE,
            None if self.discriminants => 0,
            None => usize::MAX,
        };
        let mut parser = program
            .parser()?
            .limits(self.without.limits(bounds.shared_limits(self.jobs)))
            .max_edges(self.max_edges)
            .max_results(self.max_results.unwrap_or(usual));
        if self.discriminants
            || self.writes_page()
            || self.is_plain() && self.max_results != Some(0)
        {
            parser = parser.with_discriminants();
        }
        if self.writes_page() {
            parser = parser.with_chart();
        }
        let parser = self.choose.iter().cloned().fold(parser, Parser::choose);
        let parser = self.reject.iter().cloned().fold(parser, Parser::reject);
        Ok(self.without.shortcuts().fold(parser, Parser::without))
    }

    fn line(&self, parser: &mut Result<Parser, Error>, text: String, style: Style) -> Line {
        let start = Instant::now();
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
        let is_explained =
            self.writes_page() && !self.yy && result.as_ref().is_ok_and(|parse| parse.count() == 0);
        let why = parser
            .as_mut()
            .ok()
            .filter(|_| is_explained)
            .and_then(|parser| parser.why_not(&literally(&text)).ok()?);
        let edges = result.as_ref().map(tfl::Parse::edges).map_err(Error::clone);
        Line {
            text,
            why,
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
        bounds: &Bounds,
    ) -> Result<(), Failure> {
        match &edges {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error.clone().into()),
            _ => stdout().write_all(shown.as_bytes())?,
        }
        match edges {
            Err(error) if !self.json => report(error.report()),
            Ok(edges) if bounds.stats => say(&format!(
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
        out += "]";
        if let Some(parse) = result.as_ref().ok().filter(|_| self.discriminants) {
            let one = |it: &Discriminant| {
                format!(
                    r#"{{"choice":{},"words":{},"count":{}}}"#,
                    json!(it.choice.to_string()),
                    json!(it.words),
                    it.count
                )
            };
            out += &format!(
                ",\"discriminants\":[{}]",
                parse
                    .discriminants()
                    .iter()
                    .map(one)
                    .collect::<Vec<_>>()
                    .join(",")
            );
        }
        out + &more.map_or(String::new(), |(name, value)| {
            format!(",\"{name}\":{value}")
        }) + "}\n"
    }

    fn as_text(&self, text: &str, result: &Result<tfl::Parse, Error>, style: Style) -> String {
        let text = printable_lines(text);
        let Ok(parse) = result else {
            return format!("{text}\nnot parsed\n\n");
        };
        let mut out = format!("{text}\n");
        out += &match parse.count() {
            0 if parse.pieces().is_empty() => "no reading\n".to_owned(),
            0 if parse.has_broken_idiom() => {
                "no reading: these words parse, but they have only a part of an idiom\n".to_owned()
            }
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
                printable_lines(&piece.text),
                printable_lines(piece.name.as_ref().unwrap_or(&gap))
            );
        }
        for (number, reading) in (1..).zip(parse.readings()) {
            let heading = if parse.count() > 1 {
                format!("reading {number}\n")
            } else {
                String::new()
            };
            let mrs = reading.mrs(true);
            let sign = (self.signs || mrs.is_none()).then(|| reading.sign(style));
            out.extend(
                [
                    Some(format!(
                        "\n{heading}{}",
                        printable_lines(&reading.labelled_tree())
                    )),
                    reading.score().map(|score| format!("score {score:.3}")),
                    mrs,
                    sign,
                ]
                .into_iter()
                .flatten()
                .map(|part| part + "\n"),
            );
        }
        if !parse.discriminants().is_empty() {
            out += &format!(
                "\nthe readings differ in these choices:\n{}",
                parse.discriminants_text()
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
