//! `tfl check`

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;

use crate::options::Bounds;
use crate::outcome::Outcome;

/// Load a file, report its errors and warnings, and sum it up
#[derive(Args)]
#[command(after_help = "Example:\n  tfl check grammar/ace/config.tdl")]
pub struct Check {
    /// A .tfl program, a .tdl file of types, or an ACE config file
    file: PathBuf,
    #[command(flatten)]
    bounds: Bounds,
}

impl Check {
    pub fn execute(self) -> Outcome {
        let program = self.bounds.load(&self.file)?;
        writeln!(stdout(), "{}: {} warnings", self.file.display(), program.warnings().messages().len())?;
        Ok(true)
    }
}
