//! The tables of an [incr tsdb()] database: a folder with a file for each, which the file `relations` describes.
//!
//! A row is a line, with `@` between its fields. Within a field `\s` is `@`, `\n` a line break, and `\\` a backslash.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use flate2::bufread::MultiGzDecoder;

use crate::outcome::Failure;

#[derive(Clone)]
pub struct Table {
    pub name: String,
    /// Each name, with its type and flags.
    columns: Vec<(String, String)>,
    pub rows: Vec<Vec<String>>,
    /// Where the rows were read from.
    file: PathBuf,
}

pub fn fault(file: &Path, line: usize, what: &str) -> Failure {
    Failure::Usage(format!("{}:{line}: {what}", file.display()))
}

/// The lines of a file, whether or not it is gzipped.
pub fn read_lines(file: &Path) -> Result<Vec<String>, Failure> {
    let read = || -> io::Result<Vec<String>> {
        let mut reader = BufReader::new(File::open(file)?);
        match reader.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
            true => tfl::lines(MultiGzDecoder::new(reader)).collect(),
            false => tfl::lines(reader).collect(),
        }
    };
    read().map_err(|error| Failure::Usage(format!("cannot read {}: {error}", file.display())))
}

/// The file of this name in a folder, or its gzipped twin if that is newer.
pub fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let files = [format!("{name}.gz"), name.to_owned()].map(|name| folder.join(name));
    files
        .into_iter()
        .filter(|file| file.is_file())
        .max_by_key(|file| file.metadata().and_then(|about| about.modified()).ok())
}

/// The tables of a folder, with no rows yet.
pub fn read_schema(folder: &Path) -> Result<Vec<Table>, Failure> {
    let Some(file) = find(folder, "relations").or_else(|| find(folder, "Relations")) else {
        let what = if folder.is_dir() {
            "it has no file `relations`"
        } else {
            "there is no such folder"
        };
        return Err(Failure::Usage(format!(
            "{} is no profile: {what}",
            folder.display()
        )));
    };
    schema(read_lines(&file)?.iter().map(String::as_str))
        .map_err(|line| fault(&file, line, "this is neither a table, such as `item:`, nor a column of one, such as `i-id :integer`"))
}

/// The tables that today's [incr tsdb()] has.
pub fn standard_schema() -> Vec<Table> {
    schema(include_str!("relations").lines()).expect("the standard schema is well formed")
}

/// An error is the number of a line.
fn schema<'a>(lines: impl Iterator<Item = &'a str>) -> Result<Vec<Table>, usize> {
    let mut tables: Vec<Table> = vec![];
    let is_name = |name: &&str| {
        !name.is_empty()
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || "-_".contains(c))
    };
    for (number, line) in (1..).zip(lines) {
        let words: Vec<&str> = line
            .split('#')
            .next()
            .unwrap_or_default()
            .split_whitespace()
            .collect();
        match (&words[..], tables.last_mut()) {
            ([], _) => {}
            ([head], _) => {
                let name = head.strip_suffix(':').filter(is_name).ok_or(number)?;
                tables.push(Table {
                    name: name.to_owned(),
                    columns: vec![],
                    rows: vec![],
                    file: name.into(),
                });
            }
            ([name, flags @ ..], Some(table)) if flags[0].starts_with(':') => {
                table.columns.push(((*name).to_owned(), flags.join(" ")))
            }
            _ => return Err(number),
        }
    }
    Ok(tables)
}

impl Table {
    /// The table with its rows. One with no file has none.
    pub fn read(&self, folder: &Path) -> Result<Table, Failure> {
        let Some(file) = find(folder, &self.name) else {
            return Ok(self.clone());
        };
        let (mut lines, mut rows) = (read_lines(&file)?, vec![]);
        while lines.pop_if(|line| line.is_empty()).is_some() {}
        for (number, line) in (1..).zip(lines) {
            let row: Vec<String> = line.split('@').map(unescape).collect();
            if row.len() != self.columns.len() {
                let what = format!(
                    "this row has {} fields, but `relations` gives `{}` {}",
                    row.len(),
                    self.name,
                    self.columns.len()
                );
                return Err(fault(&file, number, &what));
            }
            rows.push(row);
        }
        Ok(Table {
            rows,
            file,
            ..self.clone()
        })
    }

    /// A field of a row. It is empty if there is no such column.
    pub fn text(&self, row: usize, column: &str) -> &str {
        self.columns
            .iter()
            .position(|(name, _)| name == column)
            .map_or("", |at| &self.rows[row][at])
    }

    pub fn number(&self, row: usize, column: &str) -> Result<i128, Failure> {
        let text = self.text(row, column);
        text.trim().parse().map_err(|_| {
            self.fault(
                row,
                &format!(
                    "`{column}` must be a whole number, and is `{}`",
                    text.escape_debug()
                ),
            )
        })
    }

    pub fn fault(&self, row: usize, what: &str) -> Failure {
        fault(&self.file, row + 1, what)
    }

    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|(name, _)| name == column)
    }

    /// Adds a row. A number that is not given is -1, which stands for "not known".
    pub fn push(&mut self, fields: &[(&str, String)]) {
        let value =
            |(name, flags): &(String, String)| match fields.iter().find(|field| field.0 == name) {
                Some((_, value)) => value.clone(),
                None if flags.starts_with(":integer") => "-1".to_owned(),
                None => String::new(),
            };
        self.rows.push(self.columns.iter().map(value).collect());
    }

    /// Its part of the file `relations`.
    pub fn declaration(&self) -> String {
        let columns: String = self
            .columns
            .iter()
            .map(|(name, flags)| format!("  {name} {flags}\n"))
            .collect();
        format!("{}:\n{columns}\n", self.name)
    }

    pub fn write(&self, out: &mut impl io::Write) -> io::Result<()> {
        for row in &self.rows {
            writeln!(
                out,
                "{}",
                row.iter()
                    .map(|field| escape(field))
                    .collect::<Vec<_>>()
                    .join("@")
            )?;
        }
        Ok(())
    }
}

fn escape(field: &str) -> String {
    field
        .replace('\\', "\\\\")
        .replace(['\n', '\r'], "\\n")
        .replace('@', "\\s")
}

fn unescape(field: &str) -> String {
    let parts = field
        .split("\\\\")
        .map(|part| part.replace("\\s", "@").replace("\\n", "\n"));
    parts.collect::<Vec<_>>().join("\\")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_comes_back_as_it_was() {
        assert_eq!(escape("a@b\\s\n"), r"a\sb\\s\n");
        for field in ["a@b\\s\n", "\\@", "\\\\n", "\\\n\\"] {
            assert_eq!(unescape(&escape(field)), field);
        }
    }
}
