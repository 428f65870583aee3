//! Telling readings apart.

use std::fmt;
use std::str::FromStr;

/// A rule or entry over given words. It is written `name@start-end`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// That of the rule or the entry.
    pub name: String,
    /// The vertex before its first token, as in a derivation.
    pub start: usize,
    /// The vertex after its last.
    pub end: usize,
}

/// A choice that some readings of a sentence make, and others do not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Discriminant {
    /// What they choose.
    pub choice: Choice,
    /// The words that it is over.
    pub words: String,
    /// How many make it. This is exact if the count of the parse is.
    pub count: u128,
    /// Which of the readings that were built make it, counted from 0.
    pub readings: Vec<usize>,
}

impl fmt::Display for Choice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}@{}-{}", self.name, self.start, self.end)
    }
}

impl FromStr for Choice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Choice, &'static str> {
        let read = || {
            let (name, stretch) = text.rsplit_once('@')?;
            let (start, end) = stretch.split_once('-')?;
            Some(Choice {
                name: name.to_owned(),
                start: start.parse().ok()?,
                end: end.parse().ok()?,
            })
        };
        read()
            .filter(|choice| choice.start < choice.end)
            .ok_or("write a rule or entry with its vertices, such as head-comp@1-3")
    }
}
