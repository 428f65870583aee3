//! `tfl export --to grammar`

use std::path::Path;
use std::{fs, io};

use tfl::{GrammarExport, Loader};

use crate::options::{Bounds, check_output};
use crate::outcome::{Failure, Outcome, report, say};

/// Writes the grammar aside and loads it, and only then moves its files into the folder.
pub fn write(bounds: &Bounds, extension: &Path, folder: &Path) -> Outcome {
    let program = bounds.load_for_good(extension)?;
    let clock = bounds.clock();
    let grammar = program.export_grammar()?;
    drop(clock);
    if folder.exists() && !folder.is_dir() {
        return Err(Failure::Usage(format!(
            "{} is not a folder",
            folder.display()
        )));
    }
    for (path, _) in grammar.files() {
        check_output(&program, Some(&folder.join(path)))?;
    }
    let named =
        |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", folder.display()));
    let beside = Path::new(".").join(if folder.is_dir() {
        folder
    } else {
        folder.parent().unwrap_or(folder)
    });
    let aside = tempfile::Builder::new()
        .prefix(".tfl-")
        .tempdir_in(beside)
        .map_err(named)?;
    for (path, content) in grammar.files() {
        place(&aside.path().join(path), |path| fs::write(path, content)).map_err(named)?;
    }
    let loader = Loader::new().file(aside.path().join(GrammarExport::CONFIG));
    if let Err(error) = bounds.load_quietly(loader) {
        say("error: the grammar that this makes does not load, so nothing is written");
        return Err(error.into());
    }
    for (path, _) in grammar.files() {
        place(&folder.join(path), |new| {
            fs::rename(aside.path().join(path), new)
        })
        .map_err(named)?;
    }
    report(grammar.warnings());
    Ok(true)
}

/// Makes the folders for a file, and then the file.
fn place(file: &Path, make: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    make(file)
}
