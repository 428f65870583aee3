//! `tfl completions`

use std::io::{Write, stdout};

use clap::{Args, Command};
use clap_complete::Shell;

use crate::outcome::Outcome;

/// Write a script that makes a shell complete tfl's commands and flags
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell to write it for
    shell: Shell,
}

const EXAMPLES: &str = "\
Examples:
  source <(tfl completions bash)
  tfl completions fish > ~/.config/fish/completions/tfl.fish";

impl Completions {
    pub fn execute(self, mut command: Command) -> Outcome {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = vec![];
        clap_complete::generate(self.shell, &mut command, "tfl", &mut script);
        stdout().write_all(&script)?;
        Ok(true)
    }
}
