//! Reading a file from the disk, and saying why that failed.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::Diagnostic;
use super::decode::{
    Fault, TDL_COMMENTS, TFL_COMMENTS, decode, first_beyond_ascii, is_binary, is_guess,
};

/// The size of the largest file that is read, in bytes. Decoding at most triples it, so offsets fit in 32 bits.
pub const MAX_FILE_SIZE: u64 = 1 << 30;

/// How much is read before deciding whether a file is text at all.
const PROBE: u64 = 8192;

pub fn read_text(path: &Path) -> Result<String, Diagnostic> {
    read_guessing(path).map(|(text, _)| text)
}

/// The text, and the first place where it depends on a guess at the encoding.
pub(super) fn read_guessing(path: &Path) -> Result<(String, Option<usize>), Diagnostic> {
    let cannot =
        |cause: &str| Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
    let bytes = read_bytes(path).map_err(|error| unreadable(path, &error))?;
    let is_tfl = path.extension().is_none_or(|extension| extension == "tfl");
    let comments = if is_tfl { &TFL_COMMENTS } else { &TDL_COMMENTS };
    let is_guess = is_guess(&bytes);
    let text = decode(bytes, comments).map_err(|fault| match fault {
        Fault::Binary => cannot("it is a binary file, not text"),
        Fault::UnknownCoding(name) => cannot(&format!("its `coding:` line names an unknown encoding, `{name}`"))
            .help("save the file as UTF-8, and write `coding: utf-8`"),
        Fault::Contradicts { encoding, line } => cannot(&format!(
            "its `coding:` line or byte-order mark says {encoding}, but line {line} is not in that encoding"
        ))
        .help("save the whole file as UTF-8, and make any `coding:` line say so"),
        Fault::Mixed { line } => cannot(&format!("it mixes encodings: line {line} is not UTF-8, but other parts are"))
            .help("save the whole file as UTF-8, or name its encoding in a `coding:` comment on the first line"),
    })?;
    let guessed_at = is_guess.then(|| first_beyond_ascii(text.as_bytes(), comments));
    Ok((text, guessed_at.flatten()))
}

/// Opens a file to be read a piece at a time.
pub fn open_text(path: &Path) -> Result<File, Diagnostic> {
    let file = if path.is_dir() {
        Err(ErrorKind::IsADirectory.into())
    } else {
        File::open(path)
    };
    file.map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let cannot =
        |cause: &str| Diagnostic::error(format!("cannot read {}: {cause}", path.display()));
    match error.kind() {
        _ if path.as_os_str().is_empty() => Diagnostic::error("the file's name is empty"),
        _ if path.is_dir() => cannot("it is a folder, not a file").help(
            match ["ace/config.tdl", "config.tdl"]
                .map(|name| path.join(name))
                .iter()
                .find(|config| config.is_file())
            {
                Some(config) => format!("did you mean {}?", config.display()),
                None => "name a file inside it".to_owned(),
            },
        ),
        ErrorKind::NotFound => {
            let (name, others) = (
                path.file_name().unwrap_or_default().to_string_lossy(),
                neighbours(path),
            );
            cannot("there is no such file").suggest(
                &name,
                others
                    .iter()
                    .map(String::as_str)
                    .filter(|other| *other != name),
            )
        }
        ErrorKind::FileTooLarge => cannot("it is larger than the limit of 1 GiB"),
        _ => cannot(&error.to_string()),
    }
}

/// The names of the files beside `path`, or some of them if there are very many.
fn neighbours(path: &Path) -> Vec<String> {
    let folder = Path::new(".").join(path.parent().unwrap_or(path));
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .take(1000)
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect()
}

/// Stops early if the start is binary, which decoding then finds too.
fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > MAX_FILE_SIZE {
        return Err(ErrorKind::FileTooLarge.into());
    }
    let mut bytes = Vec::new();
    (&file).take(PROBE).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == PROBE && !is_binary(&bytes) {
        bytes.try_reserve_exact(size.saturating_sub(PROBE) as usize)?;
        // A pipe or a device has no size to check beforehand.
        if (&file)
            .take(MAX_FILE_SIZE - PROBE)
            .read_to_end(&mut bytes)?
            > 0
            && (&file).read(&mut [0])? > 0
        {
            return Err(ErrorKind::FileTooLarge.into());
        }
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_read_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.tfl");
        let cause = |path: &Path| read_text(path).unwrap_err().message;
        assert!(cause(folder.path()).ends_with("it is a folder, not a file"));
        assert!(cause(&file).ends_with("a.tfl: there is no such file"));
        File::create(&file).unwrap().set_len(100_000).unwrap();
        assert_eq!(
            read_text(&file.with_extension("tlf"))
                .unwrap_err()
                .help
                .unwrap(),
            "did you mean `a.tfl`?"
        );
        assert!(cause(&file).ends_with("it is a binary file, not text"));
        File::create(&file)
            .unwrap()
            .set_len(MAX_FILE_SIZE + 1)
            .unwrap();
        assert!(cause(&file).ends_with("the limit of 1 GiB"));
        std::fs::write(&file, "p.\r\n".repeat(10_000)).unwrap();
        assert_eq!(read_text(&file).unwrap(), "p.\n".repeat(10_000));
    }
}
