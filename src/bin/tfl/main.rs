//! The command line. It uses only the library's public API.

mod batch;
mod check;
mod compare;
mod completions;
mod encode;
mod export;
mod generate;
mod lsp;
mod options;
mod outcome;
mod output;
mod parse;
mod repl;
mod run;
mod ship;
mod show;
mod status;
mod suite;
mod termination;
mod test;
mod watchdog;
mod why;
mod without;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Compute with typed feature structures.
#[derive(Parser)]
#[command(name = "tfl", version, after_help = EXAMPLES, propagate_version = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
FILE is a .tfl program, a .tdl file of types, or a grammar's ACE config file. `tfl FILE` is short for `tfl run FILE`, and `tfl` for `tfl repl`.

Examples:
  tfl programs/tour.tfl
  tfl run programs/tour.tfl -q 'append(X, Y, [1, 2])'
  tfl test programs stdlib
  tfl why programs/tiny/config.tdl --rule specifier-head-rule 'a dog' bark

Exit status: 0 done; 1 no answer, a failed test, a clash or a disagreement; 2 wrong usage, or the program did not \
load; 3 an uncaught error or a limit at run time.";

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Test(test::Test),
    Check(check::Check),
    Parse(parse::Parse),
    Generate(generate::Generate),
    Suite(suite::Suite),
    Why(why::Why),
    Export(export::Export),
    Encode(encode::Encode),
    Repl(repl::Repl),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
    Show(show::Show),
    Compare(compare::Compare),
}

fn main() -> ExitCode {
    let result = match Cli::parse_from(arguments()).command {
        Command::Run(command) => command.execute(),
        Command::Test(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Parse(command) => command.execute(),
        Command::Suite(command) => command.execute(),
        Command::Generate(command) => command.execute(),
        Command::Why(command) => command.execute(),
        Command::Export(command) => command.execute(),
        Command::Encode(command) => command.execute(),
        Command::Repl(command) => command.execute(),
        Command::Lsp(command) => command.execute(),
        Command::Completions(command) => command.execute(Cli::command()),
        Command::Show(command) => command.execute(),
        Command::Compare(command) => command.execute(),
    };
    outcome::exit_code(result)
}

/// The arguments, with the command that a file alone, or nothing, stands for.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let is_file = |first: &OsString| {
        let (text, path) = (first.to_string_lossy(), std::path::Path::new(first));
        let looks_like_one = path.is_file() || text.contains(['.', '/']);
        looks_like_one && !text.starts_with('-') && Cli::command().find_subcommand(first).is_none()
    };
    let is_own = |argument: &OsString| {
        ["-h", "--help", "-V", "--version", "help"]
            .map(OsString::from)
            .contains(argument)
            || Cli::command().find_subcommand(argument).is_some()
    };
    let has_only_flags = arguments
        .get(1)
        .is_none_or(|first| first.as_encoded_bytes().starts_with(b"-"))
        && !arguments.iter().skip(1).any(is_own);
    let has_file = arguments
        .iter()
        .skip(1)
        .any(|argument| std::path::Path::new(argument).is_file());
    if arguments.get(1).is_some_and(is_file) || has_only_flags && has_file {
        arguments.insert(1, "run".into());
    } else if has_only_flags {
        arguments.insert(1.min(arguments.len()), "repl".into());
    }
    arguments
}
