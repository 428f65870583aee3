//! `tfl check`

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};
use tfl::{Loader, Message, Report, Summary};

use crate::options::Bounds;
use crate::outcome::{Outcome, report};
use crate::termination;

/// Load a file, report its errors and warnings, and sum it up
#[derive(Args)]
#[command(after_help = "Example:\n  tfl check grammar/ace/config.tdl")]
pub struct Check {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: PathBuf,
    /// Write the messages and the summary as one JSON object
    #[arg(long)]
    json: bool,
    /// Fail if there is any warning
    #[arg(long, conflicts_with = "code")]
    strict: bool,
    /// List the instructions that the program compiles to, in place of the summary
    #[arg(long, conflicts_with = "json")]
    code: bool,
    /// Say of each computation type whether it is sure to end, in place of the summary
    #[arg(long, conflicts_with_all = ["code", "strict"])]
    termination: bool,
    #[command(flatten)]
    bounds: Bounds,
}

impl Check {
    pub fn execute(self) -> Outcome {
        if self.code {
            let program = self.bounds.load_for_good(&self.file)?;
            write!(stdout(), "{}", program.disassemble())?;
            return Ok(true);
        }
        if self.termination {
            let program = self.bounds.load_for_good(&self.file)?;
            let _clock = self.bounds.clock();
            let write = if self.json {
                termination::json
            } else {
                termination::text
            };
            write!(stdout(), "{}", write(&program.termination()?))?;
            return Ok(true);
        }
        let checked = self
            .bounds
            .load_quietly(Loader::new().file(&self.file))
            .and_then(|program| {
                let _clock = self.bounds.clock();
                let warnings = program.check()?;
                let warnings = if self.strict {
                    warnings.refuse_warnings()?
                } else {
                    warnings
                };
                report(&warnings);
                Ok((program.summary()?, warnings))
            });
        match &checked {
            Ok((summary, warnings)) if self.json => {
                writeln!(stdout(), "{}", self.object(warnings, Some(summary)))?
            }
            Ok((summary, warnings)) => {
                let warnings = count(warnings.messages().len(), "warning");
                writeln!(stdout(), "{}: no errors, {warnings}", self.file.display())?;
                lines(summary)
                    .iter()
                    .try_for_each(|line| writeln!(stdout(), "  {line}"))?;
            }
            Err(error) if self.json => writeln!(stdout(), "{}", self.object(error.report(), None))?,
            Err(_) => {}
        }
        checked?;
        Ok(true)
    }

    fn object(&self, report: &Report, summary: Option<&Summary>) -> Value {
        let message = |Message {
                           is_error,
                           text,
                           location,
                           help,
                           ..
                       }| {
            let severity = if is_error { "error" } else { "warning" };
            json!({"severity": severity, "text": text, "location": location.map(|at| at.to_string()), "help": help})
        };
        let summary = summary.map(|summary| {
            json!({
                "types": summary.types,
                "parametric_types": summary.parametric_types,
                "features": summary.features,
                "predicates": summary.predicates,
                "clauses": summary.clauses,
                "covers": summary.covers,
                "goals": summary.goals,
                "words": summary.words,
                "rules": summary.rules,
                "tdl_instances": summary.tdl_instances,
                "persistent": summary.droppers.is_empty(),
                "droppers": summary.droppers,
                "needed_instances": summary.needed.map(|needed| needed.count),
                "parametric_depth": summary.needed.map(|needed| needed.depth),
            })
        });
        json!({"file": self.file.to_string_lossy(), "messages": Value::from_iter(report.messages().map(message)), "summary": summary})
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn lines(summary: &Summary) -> Vec<String> {
    let counts = |all: &[(usize, &str)]| {
        all.iter()
            .map(|&(number, noun)| count(number, noun))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let &Summary {
        types,
        parametric_types,
        features,
        predicates,
        clauses,
        covers,
        goals,
        words,
        rules,
        tdl_instances,
        ..
    } = summary;
    let mut lines = vec![
        format!(
            "{} ({parametric_types} parametric), {}",
            count(types, "type"),
            count(features, "feature")
        ),
        counts(&[
            (predicates, "predicate"),
            (clauses, "clause"),
            (covers, "cover"),
            (goals, "attached goal"),
        ]),
    ];
    lines.extend((words + rules > 0).then(|| counts(&[(words, "word"), (rules, "rule")])));
    lines.extend((tdl_instances > 0).then(|| {
        format!(
            "{}: entries, rules and roots",
            count(tdl_instances, "TDL instance")
        )
    }));
    lines.push(match &summary.droppers[..] {
        [] => "persistent: no type drops a parameter".to_owned(),
        droppers => format!(
            "not persistent: a parameter is dropped by {}",
            droppers.join(", ")
        ),
    });
    lines.push(match summary.needed {
        Some(needed) => format!(
            "needs {}, of parametric depth {}",
            count(needed.count, "instance"),
            needed.depth
        ),
        None => "needs too many instances to list; `tfl export` says why".to_owned(),
    });
    lines
}
