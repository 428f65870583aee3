//! `tfl why`

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;
use tfl::{Explanation, Unification};

use crate::options::{Bounds, style};
use crate::outcome::{Failure, Outcome, has_colour, report};

/// Explain why two terms do not unify, a goal fails, or a sentence has no reading
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Why {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: PathBuf,
    /// Two terms, which share their variables; or with --rule, the words of each daughter
    #[arg(value_name = "TERM", allow_negative_numbers = true)]
    terms: Vec<String>,
    /// Explain why this goal has no answer instead
    #[arg(
        short,
        long,
        value_name = "GOAL",
        allow_hyphen_values = true,
        conflicts_with = "terms"
    )]
    query: Option<String>,
    /// Apply this rule or root to some words instead
    #[arg(
        short,
        long,
        value_name = "NAME",
        conflicts_with = "query",
        requires = "terms"
    )]
    rule: Option<String>,
    /// Explain why this sentence has no reading instead; [brackets] mark the constituents that were expected
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with_all = ["terms", "query", "rule"])]
    sentence: Option<String>,
    /// Show what types imply too
    #[arg(long)]
    full: bool,
    /// Write one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    bounds: Bounds,
}

const EXAMPLES: &str = "\
Examples:
  tfl why grammar.tfl 'phrase{num: sg}' '{head.num: pl}'
  tfl why grammar.tfl -q 'agrees(X, {num: pl})'
  tfl why ace/config.tdl --rule subj-head 'the dog' bark
  tfl why ace/config.tdl --sentence '[the dog] bark'

The exit status is 0 if they unify, and 1 if they do not.";

pub const HAS_READING: &str = "it does have a reading";

impl Why {
    pub fn execute(self) -> Outcome {
        let start = std::time::Instant::now();
        // The clock starts once the program has loaded, and runs until the answer is written.
        let mut _clock = None;
        let mut load = || -> Result<_, tfl::Error> {
            let program = self.bounds.load_for_good(&self.file)?;
            _clock = Some(self.bounds.clock());
            Ok(program)
        };
        if let Some(sentence) = &self.sentence {
            let why = load()?.parser()?.why_not(sentence)?;
            self.bounds.report_time(start.elapsed());
            if why.is_some() {
                return self.explain(why);
            }
            writeln!(
                stdout(),
                "{}",
                if self.json {
                    "{\"holds\":true}"
                } else {
                    HAS_READING
                }
            )?;
            return Ok(true);
        }
        let unification = match (&self.query, &self.terms[..]) {
            (Some(goal), _) => {
                let query = load()?.query(goal)?;
                report(query.warnings());
                match query.first()? {
                    Some(answer) => Unification::Holds(answer),
                    None => {
                        let why = query.why_not()?;
                        self.bounds.report_time(start.elapsed());
                        return self.explain(why);
                    }
                }
            }
            (None, words) if let Some(rule) = &self.rule => {
                let words: Vec<&str> = words.iter().map(String::as_str).collect();
                load()?.parser()?.apply(rule, &words)?
            }
            (None, [first, second]) => load()?.unify(first, second)?,
            (None, terms) => {
                return Err(Failure::Usage(format!(
                    "`why` takes two terms, each in quotes, and was given {}",
                    terms.len()
                )));
            }
        };
        self.bounds.report_time(start.elapsed());
        match unification {
            Unification::Fails(why) => return self.explain(Some(why)),
            Unification::Holds(answer) if self.json => {
                writeln!(
                    stdout(),
                    "{{\"holds\":true,\"answer\":{}}}",
                    answer.to_json(self.full)
                )?;
            }
            Unification::Holds(answer) => {
                writeln!(stdout(), "{}", answer.format(style(self.full)))?
            }
        }
        Ok(true)
    }

    fn explain(&self, why: Option<Explanation>) -> Outcome {
        match self.json {
            true => writeln!(
                stdout(),
                "{{\"holds\":false,\"why\":{}}}",
                why.map_or("null".into(), |why| why.to_json())
            )?,
            false => writeln!(
                stdout(),
                "{}",
                why.map_or("false".into(), |why| why.render(has_colour(stdout())))
            )?,
        }
        Ok(false)
    }
}

/// A sentence for `why_not`, in which no bracket marks a constituent.
pub fn literally(sentence: &str) -> String {
    sentence.replace('[', "\\[").replace(']', "\\]")
}
