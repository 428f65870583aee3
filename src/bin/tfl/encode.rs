//! `tfl encode`

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use tfl::{Encoding, Notation};

use crate::options::{Bounds, check_output};
use crate::outcome::{Outcome, report};

const EXAMPLES: &str = "\
Examples:
  tfl encode programs/append/clauses.tfl 'joined(+, +, -)' --as subtyping
  tfl encode programs/encode/sort.tfl 'sorted(+, -)' --as subtyping -o sort.tdl";

/// Write a program again, with one relation as types
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Encode {
    /// A .tfl program
    file: PathBuf,
    /// The predicate, with + for each input and - for each output, such as 'joined(+, +, -)'
    relation: String,
    /// The encoding to write
    #[arg(long = "as", value_name = "ENCODING", ignore_case = true)]
    encoding: Way,
    /// The language to write [default: tdl if OUT ends in .tdl, and otherwise tfl]
    #[arg(long, value_name = "LANGUAGE", ignore_case = true)]
    to: Option<Language>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    bounds: Bounds,
}

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    /// Types alone, which also run on ACE and the LKB
    Subtyping,
    /// A cover, with an alternative for each clause and a spare feature for each goal
    JunkSlot,
    /// A goal that waits until the inputs can choose a clause
    Attached,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    /// The whole program
    Tfl,
    /// Only the types
    Tdl,
}

impl Encode {
    pub fn execute(self) -> Outcome {
        let output = self.output.as_deref();
        let by_extension = || Language::from_str(output?.extension()?.to_str()?, true).ok();
        let notation = match self.to.or_else(by_extension) {
            Some(Language::Tdl) => Notation::Tdl,
            _ => Notation::Tfl,
        };
        let encoding = match self.encoding {
            Way::Subtyping => Encoding::Subtyping,
            Way::JunkSlot => Encoding::JunkSlot,
            Way::Attached => Encoding::Attached,
        };
        let program = self.bounds.load_for_good(&self.file)?;
        let clock = self.bounds.clock();
        check_output(&program, output)?;
        let folder = Path::new(".").join(output.and_then(Path::parent).unwrap_or(Path::new("")));
        let written = program
            .encoder(&self.relation)?
            .folder(folder)
            .write(encoding, notation)?;
        drop(clock);
        report(written.warnings());
        crate::output::write(output, written.text())?;
        Ok(true)
    }
}
