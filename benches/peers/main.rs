//! `cargo bench`: tfl beside SWI-Prolog, and against the targets in docs/performance.md.
//!
//! `cargo bench -- NAME…` runs only those programs. `cargo bench -- --grammars DIR` adds the real grammars.

mod corpus;
mod grammars;
mod measure;
mod programs;
mod scaling;

use std::path::PathBuf;
use std::process::ExitCode;

use measure::Table;

fn main() -> ExitCode {
    let mut names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let option = names.iter().position(|name| name == "--grammars");
    let folder = option
        .map(|at| PathBuf::from(names.drain(at..).nth(1).expect("--grammars takes a folder")));
    let mut table = Table::default();
    programs::run(&names, &mut table);
    if names.is_empty() {
        if let Some(folder) = &folder {
            grammars::run(folder, &mut table);
        }
        scaling::run(&mut table);
    }
    if table.print() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
