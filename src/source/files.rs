//! The texts that a program was read from, and places in them.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::Diagnostic;
use super::lookalikes::printable;
use super::read::read_guessing;

/// A text in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// A range of bytes in a decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, start: usize, end: usize) -> Self {
        Span {
            file,
            start: start as u32,
            end: end as u32,
        }
    }

    /// From the start of this span to the end of `other`.
    pub fn to(self, other: Span) -> Span {
        Span {
            end: other.end,
            ..self
        }
    }
}

/// A place as an editor counts it: lines and characters from 1. Displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The path as it was given, or a name such as `<query>`.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}

#[derive(Debug)]
struct File {
    name: String,
    path: Option<PathBuf>,
    text: String,
    /// Where each line feed stands. Most files never have a place looked up, so this is made on demand.
    newlines: OnceLock<Vec<u32>>,
    /// How many characters come before each multiple of [`STRIDE`], so that a column on a long line is cheap.
    characters: OnceLock<Vec<usize>>,
    reading: OnceLock<Arc<dyn Any + Send + Sync>>,
    /// The first character that is not ASCII and in no comment, if the encoding was only a guess.
    guessed_at: Option<usize>,
}

const STRIDE: usize = 4096;

impl File {
    fn characters_before(&self, offset: usize) -> usize {
        let count = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count();
        let totals = self.characters.get_or_init(|| {
            let mut totals = vec![0];
            self.text
                .as_bytes()
                .chunks(STRIDE)
                .for_each(|chunk| totals.push(totals[totals.len() - 1] + count(chunk)));
            totals
        });
        totals[offset / STRIDE] + count(&self.text.as_bytes()[offset - offset % STRIDE..offset])
    }
}

fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Every text read so far. A clone shares the texts, and can grow on its own.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: im::Vector<Arc<File>>,
    /// What an editor has in place of some files, by their real paths.
    drafts: im::HashMap<PathBuf, Arc<str>>,
}

impl Sources {
    /// Adds a text that has no file: a query, a line at the prompt, a standard module.
    pub fn add(&mut self, name: &str, text: &str) -> FileId {
        self.push(name.to_owned(), None, text.to_owned(), None)
    }

    /// Reads and decodes a file. `wanted_at` is the statement that asked for it.
    pub fn read(&mut self, path: &Path, wanted_at: Option<Span>) -> Result<FileId, Diagnostic> {
        let (text, guessed_at) = match self.drafts.get(&real_path(path)) {
            Some(draft) => (draft.to_string(), None),
            None => read_guessing(path).map_err(|error| error.maybe_at(wanted_at))?,
        };
        Ok(self.push(
            path.display().to_string(),
            Some(path.to_owned()),
            text,
            guessed_at,
        ))
    }

    /// Makes `read` give this text for a path, whatever is there on the disk.
    pub fn set_draft(&mut self, path: &Path, text: &str) {
        self.drafts.insert(real_path(path), text.into());
    }

    /// Whether a file has been read, by whatever name.
    pub fn has_file(&self, path: &Path) -> bool {
        let path = real_path(path);
        self.files
            .iter()
            .filter_map(|file| file.path.as_deref())
            .any(|read| real_path(read) == path)
    }

    fn push(
        &mut self,
        name: String,
        path: Option<PathBuf>,
        text: String,
        guessed_at: Option<usize>,
    ) -> FileId {
        self.files.push_back(Arc::new(File {
            name,
            path,
            text,
            newlines: OnceLock::new(),
            characters: OnceLock::new(),
            reading: OnceLock::new(),
            guessed_at,
        }));
        FileId(self.files.len() as u32 - 1)
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].text
    }

    /// What `read` makes of a text. It is kept with the text, for the next caller that wants the same kind of thing.
    pub fn reading<T: Any + Send + Sync>(&self, file: FileId, read: impl Fn(&str) -> T) -> Arc<T> {
        let File { text, reading, .. } = &*self.files[file.0 as usize];
        let kept = reading.get_or_init(|| Arc::new(read(text))).clone();
        kept.downcast().unwrap_or_else(|_| Arc::new(read(text)))
    }

    /// One warning for each file that was read as Windows-1252 for want of anything better.
    pub fn encoding_warnings(&self) -> impl Iterator<Item = Diagnostic> + '_ {
        (0..).zip(&self.files).filter_map(|(id, file)| {
            let start = file.guessed_at?;
            let span = Span::new(FileId(id), start, file.text.ceil_char_boundary(start + 1));
            let warning = Diagnostic::warning(format!("{} is not UTF-8, so it was read as Windows-1252", file.name));
            Some(warning.at(span).help(
                "save it as UTF-8, or name its encoding in a comment on its first line, as in `coding: latin-2`",
            ))
        })
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    pub fn path(&self, file: FileId) -> Option<&Path> {
        self.files[file.0 as usize].path.as_deref()
    }

    /// The path that `relative` means when `file` mentions it.
    pub fn beside(&self, file: FileId, relative: &str) -> PathBuf {
        // A fuzzer makes paths up, and must not reach outside its folder.
        #[cfg(fuzzing)]
        let relative = Path::new(relative).file_name().unwrap_or_default();
        self.path(file)
            .and_then(Path::parent)
            .unwrap_or(Path::new(""))
            .join(relative)
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text(span.file)[span.start as usize..span.end as usize]
    }

    pub fn locate(&self, span: Span) -> Location {
        let file @ File {
            name,
            text,
            newlines,
            ..
        } = &*self.files[span.file.0 as usize];
        let newlines =
            newlines.get_or_init(|| text.match_indices('\n').map(|(at, _)| at as u32).collect());
        let start = text.floor_char_boundary(span.start as usize);
        let line = newlines.partition_point(|&newline| (newline as usize) < start);
        let line_start = newlines[..line]
            .last()
            .map_or(0, |&newline| newline as usize + 1);
        let column = file.characters_before(start) - file.characters_before(line_start) + 1;
        Location {
            file: name.clone(),
            line: line + 1,
            column,
        }
    }
}
