//! `tfl-ace`: tfl behind ACE's command line and protocol, so that PyDelphin can drive it. It uses only the public API.

mod failure;
mod generate;
mod image;
mod lisp;
mod options;
mod parse;
mod session;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;
use tfl::{Loader, Program};

use failure::{Failure, say};
use options::Options;
use session::Task;

/// The version whose protocol this speaks. PyDelphin chooses its options by it.
const ACE_VERSION: &str = "0.9.34";

/// ACE's status for any failure, and for inputs of which none had a result.
const FAILED: u8 = 255;

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(FAILED),
        Err(Failure::Output(error)) if error.kind() == std::io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(failure) => {
            say(&failure.to_string());
            ExitCode::from(FAILED)
        }
    }
}

fn run(options: &Options) -> Result<bool, Failure> {
    let Some(file) = options.grammar.as_ref().filter(|_| !options.version) else {
        writeln!(
            std::io::stdout(),
            "ACE version {ACE_VERSION}, as spoken by tfl {}",
            env!("CARGO_PKG_VERSION")
        )?;
        return Ok(true);
    };
    let grammar = image::grammar_of(file)?;
    let program = load(Loader::new().file(&grammar), options)?;
    if let Some(output) = &options.image {
        say(&program.warnings().to_string());
        image::write(output, &grammar, &program)?;
        return Ok(true);
    }
    options.warnings().for_each(|warning| say(&warning));
    let mut task: Box<dyn Task> = match options.generates {
        true => Box::new(generate::Generating::new(&program, options)?),
        false => Box::new(parse::Parsing::new(&program, options)?),
    };
    session::run(options, &grammar, &program, &mut *task)
}

fn load(mut loader: Loader, options: &Options) -> Result<Program, tfl::Error> {
    for name in options
        .disabled
        .iter()
        .flat_map(|names| names.split_whitespace())
    {
        let name = name
            .to_lowercase()
            .replace('\\', "\\\\")
            .replace('\'', "\\'");
        loader = loader.text("<-L>", &format!("without '{name}'."));
    }
    let program = loader.load()?;
    match &options.roots {
        Some(names) => program.with_roots(&names.split_whitespace().collect::<Vec<_>>()),
        None => Ok(program),
    }
}
