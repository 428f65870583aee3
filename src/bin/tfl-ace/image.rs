//! The file that `-G` writes and `-g` opens. Loading is quick, so it only says where the grammar is.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tfl::Program;

use crate::failure::Failure;

/// What every version of the file starts with.
const MARK: &str = r#"{"format":"tfl-ace","#;
const VERSION: u64 = 1;
/// No such file is longer.
const MAX_SIZE: u64 = 1 << 16;

/// The grammar that a file stands for: itself, unless `-G` wrote it.
pub fn grammar_of(file: &Path) -> Result<PathBuf, Failure> {
    let fault = |cause: String| Failure::File(format!("{} {cause}", file.display()));
    let remedy = "write it again with `tfl-ace -g CONFIG -G FILE`";
    let mut start = vec![];
    // Loading says best why a file cannot be read.
    if File::open(file)
        .and_then(|file| file.take(MAX_SIZE).read_to_end(&mut start))
        .is_err()
    {
        return Ok(file.to_owned());
    }
    if !start.starts_with(MARK.as_bytes()) {
        return match file.extension().is_some_and(|extension| extension == "dat")
            && start.contains(&0)
        {
            true => Err(fault(format!(
                "seems to be an image of ACE's, which tfl cannot read: {remedy}"
            ))),
            false => Ok(file.to_owned()),
        };
    }
    let damaged = || fault(format!("is damaged: {remedy}"));
    let image: Value = serde_json::from_slice(&start).map_err(|_| damaged())?;
    let version = image["version"].as_u64().ok_or_else(damaged)?;
    if version != VERSION {
        return Err(fault(format!(
            "has version {version}, and this tfl-ace reads version {VERSION}: {remedy}"
        )));
    }
    let absolute = Path::new(image["grammar"].as_str().ok_or_else(damaged)?);
    let relative = image["relative"]
        .as_str()
        .map(|path| file.with_file_name(path));
    let found = std::iter::once(absolute.to_owned())
        .chain(relative)
        .find(|path| path.is_file());
    found.ok_or_else(|| {
        fault(format!(
            "stands for {}, which is not there: {remedy}",
            absolute.display()
        ))
    })
}

pub fn write(output: &Path, grammar: &Path, program: &Program) -> Result<(), Failure> {
    let fault = |cause: &dyn std::fmt::Display| {
        Failure::File(format!("cannot write {}: {cause}", output.display()))
    };
    if program.was_loaded_from(output) {
        return Err(fault(&"it is a source of the grammar"));
    }
    let grammar = std::path::absolute(grammar).map_err(|error| fault(&error))?;
    let folder = std::path::absolute(output)
        .map_err(|error| fault(&error))?
        .with_file_name("");
    let image = json!({
        "format": "tfl-ace",
        "version": VERSION,
        "grammar": grammar.to_str().ok_or_else(|| fault(&"the grammar's path is not UTF-8"))?,
        "relative": grammar.strip_prefix(folder).ok().and_then(Path::to_str),
    });
    std::fs::write(output, format!("{image}\n")).map_err(|error| fault(&error))
}
