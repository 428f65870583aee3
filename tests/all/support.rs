//! Running the command and the library.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let done = command.output().unwrap();
        let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run {
            status: done.status.code(),
            out,
            err,
        }
    }
}

/// The binary, set to run in the project's top folder.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tfl"));
    command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(Stdio::null());
    command
}

pub fn tfl(args: &[&str]) -> Run {
    Run::of(command().args(args))
}

/// A `.tfl` file that lasts until it is dropped.
pub fn program_file(text: &str) -> tempfile::NamedTempFile {
    let file = tempfile::Builder::new().suffix(".tfl").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

/// A copy of `programs/tiny`, for changing.
pub fn tiny_grammar() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in files("programs/tiny") {
        std::fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    folder
}

/// The files in a folder of the project and in its subfolders, in order of name.
pub fn files(folder: &str) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))
        .sort_by_file_name();
    let found: Vec<_> = entries
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.is_file())
        .collect();
    assert!(!found.is_empty());
    found
}

/// Each answer of a goal, as text.
pub fn answers(program: &str, goal: &str) -> Vec<String> {
    let query = tfl::Program::from_text(program)
        .unwrap()
        .query(goal)
        .unwrap();
    query
        .answers()
        .map(|answer| answer.unwrap().to_string())
        .collect()
}

/// The work that a goal's first answer takes.
pub fn counts(program: &str, goal: &str) -> tfl::Counts {
    let mut answers = tfl::Program::from_text(program)
        .unwrap()
        .query(goal)
        .unwrap()
        .answers();
    assert!(
        answers.next().is_some_and(|answer| answer.is_ok()),
        "{goal}"
    );
    answers.counts()
}
