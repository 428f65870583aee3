//! `tfl export`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use tfl::Notation;

use crate::options::Bounds;
use crate::outcome::{Failure, Outcome, report};

const EXAMPLES: &str = "\
Examples:
  tfl export programs/parametric/lists-and-sets.tfl --to tdl -o types.tdl
  tfl export stdlib/append.tfl --to tdl --with 'list(string)'
  tfl export programs/encode/free-order.tfl --to grammar -o free-order";

/// Write the type system with its parameters unfolded, as TDL or .tfl; or an extended grammar as plain TDL
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: PathBuf,
    /// The language to write [default: the extension of OUT]
    #[arg(
        long,
        value_name = "LANGUAGE",
        ignore_case = true,
        required_unless_present = "output"
    )]
    to: Option<Language>,
    /// Also unfold this instance, such as 'list(word)'; may be given several times
    #[arg(long, value_name = "TYPE")]
    with: Vec<String>,
    /// Write to this file instead of standard output; for a grammar, to this folder
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    bounds: Bounds,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    /// Types and their constraints; anything else is named in a warning
    Tdl,
    /// Also covers, goals, clauses, words, rules, queries and tests
    Tfl,
    /// The imported grammar with its extension, for ACE; goals become types and unary rules
    Grammar,
}

impl Export {
    pub fn execute(self) -> Outcome {
        let by_extension =
            || Language::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        let notation = match self.to.or_else(by_extension) {
            Some(Language::Grammar) => return self.grammar(),
            Some(Language::Tdl) => Notation::Tdl,
            Some(Language::Tfl) => Notation::Tfl,
            None => {
                return Err(Failure::Usage(
                    "say which language to write: `--to tdl` or `--to tfl`".to_owned(),
                ));
            }
        };
        let program = self.bounds.load_for_good(&self.file)?;
        let clock = self.bounds.clock();
        crate::options::check_output(&program, self.output.as_deref())?;
        let export = program.export(
            notation,
            &self.with.iter().map(String::as_str).collect::<Vec<_>>(),
        )?;
        drop(clock);
        report(export.warnings());
        crate::output::write(self.output.as_deref(), export.text())?;
        Ok(true)
    }

    fn grammar(&self) -> Outcome {
        let (Some(folder), []) = (&self.output, &self.with[..]) else {
            return Err(Failure::Usage(
                "`--to grammar` takes a folder to write to, as `-o FOLDER`, and no `--with`"
                    .to_owned(),
            ));
        };
        crate::ship::write(&self.bounds, &self.file, folder)
    }
}
