//! URIs, positions and ranges, to and from their JSON.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use tfl::{Position, Region};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b':');

/// Writes to the editor's log. `say` would wait for ever to flush standard output, which the connection keeps locked.
pub fn log(text: &str) {
    writeln!(std::io::stderr(), "{text}").ok();
}

/// The file that a URI names. A buffer that has no file gets a name that no file has.
pub fn path_of(uri: &str) -> PathBuf {
    let Some(path) = uri
        .strip_prefix("file://localhost")
        .or(uri.strip_prefix("file://"))
    else {
        return PathBuf::from(
            utf8_percent_encode(uri, ESCAPED)
                .to_string()
                .replace('/', "%2F"),
        );
    };
    let path = percent_decode_str(path).decode_utf8_lossy();
    real(Path::new(if cfg!(windows) {
        path.trim_start_matches('/')
    } else {
        &path
    }))
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The URIs of files. One that is open keeps the URI that the editor has for it, whatever links lead there.
#[derive(Default)]
pub struct Uris(pub HashMap<PathBuf, String>);

impl Uris {
    pub fn of(&mut self, file: &Path) -> String {
        if let Some(known) = self.0.get(file) {
            return known.clone();
        }
        let real = real(file);
        let uri = self.0.get(&real).cloned().unwrap_or_else(|| {
            let path = real.to_string_lossy();
            let path = if cfg!(windows) {
                format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/"))
            } else {
                path.into_owned()
            };
            format!("file://{}", utf8_percent_encode(&path, ESCAPED))
        });
        self.0.insert(file.to_owned(), uri.clone());
        uri
    }

    pub fn location(&mut self, region: &Region) -> Value {
        json!({"uri": self.of(&region.file), "range": range(region)})
    }
}

pub fn position(value: &Value) -> Option<Position> {
    let number = |key: &str| usize::try_from(value[key].as_u64()?).ok();
    Some(Position {
        line: number("line")?,
        character: number("character")?,
    })
}

pub fn range(region: &Region) -> Value {
    let [start, end] = [region.start, region.end]
        .map(|Position { line, character }| json!({"line": line, "character": character}));
    json!({"start": start, "end": end})
}
