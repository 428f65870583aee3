//! The commands for a grammar: `:parse`, `:sentence` and `:suite`.

use std::io::{Write, stdout};

use clap::{Args, Command};

use super::{Done, Session};
use crate::options::style;
use crate::outcome::{Failure, has_colour};
use crate::why::{HAS_READING, literally};
use crate::{parse, suite};

/// How many readings `:parse` shows.
const MAX_READINGS: usize = 10;

/// Reads what follows a command at the prompt, as the command line would.
fn read<T: Args>(name: &'static str, words: &[&str]) -> Result<T, Failure> {
    let command = T::augment_args(Command::new(name).no_binary_name(true));
    let read = command
        .try_get_matches_from(words)
        .and_then(|matches| T::from_arg_matches(&matches));
    read.map_err(|error| Failure::Usage(error.to_string().trim_start_matches("error: ").to_owned()))
}

impl Session {
    fn name(&self) -> String {
        self.file
            .as_ref()
            .map_or("the prompt's program".into(), |file| {
                file.display().to_string()
            })
    }

    pub(super) fn parse(&mut self, text: &str) -> Done {
        self.query = None;
        let is_flag = |word: &str| {
            word.strip_prefix("--").is_some_and(|name| !name.is_empty())
                || ["-n", "-d", "-o"].contains(&word)
        };
        if text.split_whitespace().next().is_some_and(is_flag) {
            return self.parse_with_flags(text);
        }
        self.sentence = Some(text.to_owned());
        let (mut parser, mut out) = (
            self.program
                .parser()?
                .max_results(MAX_READINGS)
                .with_discriminants(),
            stdout(),
        );
        let parse = parser.parse(text)?;
        for (number, reading) in (1..).zip(parse.readings()) {
            if parse.count() > 1 {
                writeln!(out, "% reading {number}")?;
            }
            let meaning = reading.mrs(true).filter(|_| !self.shows_full);
            writeln!(
                out,
                "{}\n{}",
                reading.labelled_tree(),
                meaning.unwrap_or_else(|| reading.sign(style(self.shows_full)))
            )?;
        }
        if !parse.discriminants().is_empty() {
            write!(
                out,
                "% they differ in these choices:\n{}",
                parse.discriminants_text()
            )?;
        }
        write!(out, "% readings: {}", parse.count_text())?;
        if !parse.pieces().is_empty() {
            let pieces: String = parse
                .pieces()
                .iter()
                .map(|piece| format!(" [{}]", piece.text))
                .collect();
            write!(
                out,
                "; the longest pieces are{pieces}, and `:why` tells why they go no further"
            )?;
        }
        Ok(writeln!(out)?)
    }

    /// With no words after the flags, the last sentence is meant.
    fn parse_with_flags(&mut self, text: &str) -> Done {
        let mut job: parse::Job = read(":parse", &text.split_whitespace().collect::<Vec<_>>())?;
        if !job.sentences.is_empty() {
            self.sentence = Some(job.sentences.join(" "));
        }
        job.sentences = vec![self.last_sentence()?.to_owned()];
        if job.is_plain() {
            job.max_results.get_or_insert(MAX_READINGS);
        }
        job.execute(&self.program, &self.name(), &self.bounds)
            .map(drop)
    }

    fn last_sentence(&self) -> Result<&str, Failure> {
        self.sentence.as_deref().ok_or_else(|| {
            Failure::Usage(
                "no sentence has been parsed yet; write one after the command".to_owned(),
            )
        })
    }

    pub(super) fn why_sentence(&mut self, text: &str) -> Done {
        let text = if text.is_empty() {
            literally(self.last_sentence()?)
        } else {
            text.to_owned()
        };
        let why = self.program.parser()?.why_not(&text)?;
        Ok(writeln!(
            stdout(),
            "{}",
            why.map_or(format!("% {HAS_READING}"), |why| why
                .render(has_colour(stdout())))
        )?)
    }

    pub(super) fn suite(&mut self, text: &str) -> Done {
        let run: suite::Run = read(":suite", &text.split_whitespace().collect::<Vec<_>>())?;
        run.execute(&self.program, &self.name(), &self.bounds)
            .map(drop)
    }
}
