//! The records of a CSV file, whose separator is found from its first lines.
//!
//! The `csv` crate reads an unclosed quote to the end of the file without a word, so it is not used.

use std::collections::VecDeque;

use crate::machine::error::Error;

/// In order of preference. A comma may be a decimal point, so it comes after the semicolon.
const MARKS: [char; 4] = ['\t', ';', ',', '|'];
/// How many lines are looked at to find the separator.
const SAMPLE: usize = 20;
/// A quoted field that is longer than this has lost its closing quote.
const MAX_FIELD: usize = 64 << 20;

#[derive(Clone, Copy)]
struct Separator {
    mark: char,
    /// Whether the spaces after the mark belong to it, as in `name, legs`.
    is_padded: bool,
}

/// Where a record went wrong, in lines after its first, and how.
type Mistake = (usize, &'static str);

/// Reads the record that starts with `first`, and takes more lines while a quote is open.
fn record(
    first: String,
    Separator { mark, is_padded }: Separator,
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
            let length = line[at..].find([mark, '\n']).unwrap_or(line.len() - at);
            field += &line[at..at + length];
            at += length;
        }
        fields.push(field);
        match line[at..].chars().next() {
            None | Some('\n') => return Ok(fields),
            Some(next) if next == mark => {
                at += mark.len_utf8();
                if is_padded {
                    at = line.len() - line[at..].trim_start_matches(' ').len();
                }
            }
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

/// The records of the sample that are not blank. One that cannot be read has no fields.
fn sampled(sample: &VecDeque<String>, separator: Separator) -> Vec<Vec<String>> {
    let (mut lines, mut records) = (sample.iter().cloned(), vec![]);
    while let Some(first) = lines.find(|line| !is_blank(line)) {
        match record(first, separator, || lines.next()) {
            Ok(fields) => records.push(fields),
            // The sample may end within a quote.
            Err(_) if lines.len() == 0 && !records.is_empty() => {}
            Err(_) => records.push(vec![]),
        }
    }
    records
}

/// A mark is padded if a space follows it throughout the first record that has it.
fn separator(sample: &VecDeque<String>, mark: char) -> Separator {
    let records = sampled(
        sample,
        Separator {
            mark,
            is_padded: false,
        },
    );
    let first = records.iter().find(|fields| fields.len() > 1);
    let is_padded =
        first.is_some_and(|fields| fields[1..].iter().all(|field| field.starts_with(' ')));
    Separator { mark, is_padded }
}

/// The one that gives every record the same number of fields, and more than one. Failing that, one that does so
/// for most records, as below a title; or else the one that gives the first record most.
fn find_separator(sample: &VecDeque<String>) -> Separator {
    let all = MARKS.map(|mark| {
        let separator = separator(sample, mark);
        (
            separator,
            Vec::from_iter(sampled(sample, separator).iter().map(Vec::len)),
        )
    });
    let alike = |widths: &[usize]| {
        let count = |width: &usize| widths.iter().filter(|&other| other == width).count();
        widths.iter().filter(|&&width| width > 1).map(count).max()
    };
    let even = all
        .iter()
        .find(|(_, widths)| alike(widths) == Some(widths.len()));
    let usual = || {
        all.iter()
            .find(|(_, widths)| alike(widths) > Some(widths.len() / 2))
    };
    let widest = || {
        let candidates = all.iter().filter(|(_, widths)| widths.first() > Some(&1));
        candidates.rev().max_by_key(|(_, widths)| widths[0])
    };
    (even.or_else(usual).or_else(widest)).map_or_else(|| separator(sample, ','), |found| found.0)
}

pub(super) struct Records<L> {
    name: String,
    sample: VecDeque<String>,
    rest: L,
    separator: Separator,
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
        let separator =
            named.map_or_else(|| find_separator(&sample), |mark| separator(&sample, mark));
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
        // A spreadsheet writes a blank row as its separators alone.
        let is_empty =
            |fields: &Vec<String>| fields.len() > 1 && fields.iter().all(String::is_empty);
        std::iter::from_fn(|| self.record().transpose())
            .find(|read| !read.as_ref().is_ok_and(is_empty))
    }
}
