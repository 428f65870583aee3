//! Writing `-o FILE`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tfl::write_file;

/// Writes to the file, or to standard output if there is none or it is `-`. An error names the file.
pub fn write(file: Option<&Path>, content: &str) -> io::Result<()> {
    match file.filter(|&file| file != Path::new("-") && file != Path::new("/dev/stdout")) {
        None => io::stdout().write_all(content.as_bytes()),
        Some(file) => write_file(file, content.as_bytes())
            .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", file.display()))),
    }
}

/// Reads an argument that names a file of one format. A name with no extension, such as `/dev/stdout`, will do.
pub fn named(name: &str, extensions: &[&str]) -> Result<PathBuf, String> {
    match Path::new(name).extension() {
        Some(given)
            if !extensions
                .iter()
                .any(|known| given.eq_ignore_ascii_case(known)) =>
        {
            Err(format!(
                "this is written as {}, so end its name in .{}",
                extensions[0].to_uppercase(),
                extensions[0]
            ))
        }
        _ => Ok(name.into()),
    }
}
