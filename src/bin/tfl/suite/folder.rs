//! Writing a profile, so that a failure never leaves half of one or spoils an old one.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use super::tables::{Table, find, read_lines, read_schema};
use crate::outcome::Failure;

/// Where a treebank keeps its annotators' choices.
const TREEBANK: [&str; 3] = ["decision", "preference", "tree"];

/// Refuses a folder that holds anything which a new run cannot make again. The skeleton `suite` may be filled in place.
pub fn check(folder: &Path, suite: &Path) -> Result<(), Failure> {
    let refuse = |why: &str| {
        Err(Failure::Usage(format!(
            "{} is left as it is, because {why}; choose another name",
            folder.display()
        )))
    };
    let entries = match fs::read_dir(folder) {
        Ok(entries) => entries.collect::<io::Result<Vec<_>>>()?,
        Err(error) if error.kind() == ErrorKind::NotFound && parent(folder).is_dir() => {
            return Ok(());
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return Err(Failure::Usage(format!(
                "there is no folder {}",
                parent(folder).display()
            )));
        }
        Err(error) if error.kind() == ErrorKind::NotADirectory => return refuse("it is no folder"),
        Err(error) => return refuse(&format!("it cannot be read ({error})")),
    };
    if entries.is_empty() {
        return Ok(());
    }
    let Ok(schema) = read_schema(folder) else {
        return refuse("it is no profile");
    };
    for entry in entries {
        let name = entry.file_name().to_string_lossy().into_owned();
        let table = name.strip_suffix(".gz").unwrap_or(&name);
        let is_known = table.eq_ignore_ascii_case("relations")
            || schema.iter().any(|known| known.name == table);
        if !is_known || entry.path().is_dir() {
            return refuse(&format!("`{name}` in it is no part of a profile"));
        }
    }
    let has_rows = |name: &str| {
        find(folder, name).map_or(Ok(false), |file| {
            read_lines(&file).map(|lines| !lines.is_empty())
        })
    };
    for name in TREEBANK {
        if has_rows(name)? {
            return refuse("it is a treebank, whose decisions would be lost");
        }
    }
    if find(folder, "parse").is_none()
        && fs::canonicalize(suite).ok() != fs::canonicalize(folder).ok()
    {
        return refuse("it is the skeleton of another suite");
    }
    Ok(())
}

fn parent(folder: &Path) -> &Path {
    folder
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The profile is made beside its place, and moved there when it is whole.
pub fn write(folder: &Path, tables: &[Table]) -> io::Result<()> {
    let target = fs::canonicalize(folder).unwrap_or_else(|_| PathBuf::from(folder));
    replace(&target, tables)
        .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", folder.display())))
}

fn replace(target: &Path, tables: &[Table]) -> io::Result<()> {
    let scratch = tempfile::Builder::new()
        .prefix(".tfl-")
        .tempdir_in(parent(target))?;
    let [new, old] = ["new", "old"].map(|name| scratch.path().join(name));
    fs::create_dir(&new)?;
    fs::write(
        new.join("relations"),
        tables.iter().map(Table::declaration).collect::<String>(),
    )?;
    for table in tables {
        let mut file = BufWriter::new(File::create(new.join(&table.name))?);
        table.write(&mut file)?;
        let file = file.into_inner()?;
        if !table.rows.is_empty() {
            file.sync_all()?;
        }
    }
    let Ok(before) = fs::metadata(target) else {
        return fs::rename(&new, target);
    };
    fs::set_permissions(&new, before.permissions())?;
    fs::rename(target, &old)?;
    let moved = fs::rename(&new, target);
    if moved.is_err() && fs::rename(&old, target).is_err() {
        let kept = scratch.keep().join("old");
        return Err(io::Error::other(format!(
            "it could not be replaced, and is now in {}",
            kept.display()
        )));
    }
    moved
}
