//! The records of a CSV file, whose separator is found from its first lines.
//!
//! The `csv` crate reads an unclosed quote to the end of the file without a word, so it is not used.

use std::collections::VecDeque;

use crate::machine::error::Error;

/// In order of preference. A comma may be a decimal point, so it comes after the semicolon.
const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
/// How many lines are looked at to find the separator.
const SAMPLE: usize = 20;
/// A quoted field that is longer than this has lost its closing quote.
const MAX_FIELD: usize = 64 << 20;

/// Where a record went wrong, in lines after its first, and how.
type Mistake = (usize, &'static str);

/// Reads the record that starts with `first`, and takes more lines while a quote is open.
fn record(
    first: String,
    separator: char,
    mut more: impl FnMut() -> Option<String>,
) -> Result<Vec<String>, Mistake> {
    let (mut fields, mut line, mut at, mut lines) = (vec![], first, 0, 0);
    loop {
        let mut field = String::new();
        if line[at..].starts_with('"') {
            let opened = lines;
            at += 1;
            loop {
                let Some(length) = line[at..].find('"') else {
                    field += &line[at..];
                    let next = more().filter(|_| field.len() < MAX_FIELD);
                    (line, at, lines) = (
                        next.ok_or((opened, "this line opens a quote that is never closed"))?,
                        0,
                        lines + 1,
                    );
                    continue;
                };
                field += &line[at..at + length];
                at += length + 1;
                if !line[at..].starts_with('"') {
                    break;
                }
                field.push('"');
                at += 1;
            }
        } else {
            let length = line[at..]
                .find([separator, '\n'])
                .unwrap_or(line.len() - at);
            field += &line[at..at + length];
            at += length;
        }
        fields.push(field);
        match line[at..].chars().next() {
            None | Some('\n') => return Ok(fields),
            Some(next) if next == separator => at += separator.len_utf8(),
            Some(_) => {
                return Err((
                    lines,
                    "a field goes on after its closing quote; write `\"\"` for a quote within one",
                ));
            }
        }
    }
}

fn is_blank(line: &str) -> bool {
    line.trim_matches([' ', '\n']).is_empty()
}

/// The one that gives every record the same number of fields, and more than one. Failing that, the
/// one that gives the first record most.
fn find_separator(sample: &VecDeque<String>) -> char {
    let widths = |separator| {
        let (mut lines, mut widths) = (sample.iter().cloned(), vec![]);
        while let Some(first) = lines.find(|line| !is_blank(line)) {
            match record(first, separator, || lines.next()) {
                Ok(fields) => widths.push(fields.len()),
                // The sample may end within a quote.
                Err(_) if lines.len() == 0 && !widths.is_empty() => {}
                Err(_) => widths.push(0),
            }
        }
        widths
    };
    let all = SEPARATORS.map(|separator| (separator, widths(separator)));
    let candidates = || all.iter().filter(|(_, widths)| widths.first() > Some(&1));
    let even = candidates().find(|(_, widths)| widths.iter().all(|width| *width == widths[0]));
    even.or_else(|| candidates().rev().max_by_key(|(_, widths)| widths[0]))
        .map_or(',', |found| found.0)
}

pub(super) struct Records<L> {
    name: String,
    sample: VecDeque<String>,
    rest: L,
    separator: char,
    /// How many lines have been taken.
    taken: usize,
}

impl<L: Iterator<Item = Result<String, Error>>> Records<L> {
    pub fn new(name: &str, mut rest: L) -> Result<Self, Error> {
        let mut sample: VecDeque<String> = rest.by_ref().take(SAMPLE).collect::<Result<_, _>>()?;
        // Excel's way of naming it.
        let named = sample.front().and_then(|line| {
            line.strip_prefix("sep=")?
                .trim_end_matches('\n')
                .parse::<char>()
                .ok()
        });
        let taken = usize::from(named.is_some());
        sample.drain(..taken);
        let separator = named.unwrap_or_else(|| find_separator(&sample));
        Ok(Records {
            name: name.to_owned(),
            sample,
            rest,
            separator,
            taken,
        })
    }

    fn line(&mut self) -> Result<Option<String>, Error> {
        self.taken += 1;
        self.sample
            .pop_front()
            .map(Ok)
            .or_else(|| self.rest.next())
            .transpose()
    }

    fn record(&mut self) -> Result<Option<Vec<String>>, Error> {
        let first = loop {
            match self.line()? {
                Some(line) if is_blank(&line) => {}
                Some(line) => break line,
                None => return Ok(None),
            }
        };
        let (start, mut unreadable) = (self.taken, None);
        let fields = record(first, self.separator, || {
            self.line().unwrap_or_else(|error| {
                unreadable = Some(error);
                None
            })
        });
        let worded = |(lines, what): Mistake| {
            Error::of(
                "syntax",
                format!(
                    "cannot read {} at line {}: {what}",
                    self.name,
                    start + lines
                ),
            )
        };
        fields
            .map(Some)
            .map_err(|mistake| unreadable.unwrap_or_else(|| worded(mistake)))
    }
}

impl<L: Iterator<Item = Result<String, Error>>> Iterator for Records<L> {
    type Item = Result<Vec<String>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.record().transpose()
    }
}
