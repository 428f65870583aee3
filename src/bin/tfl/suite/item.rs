//! The items of a test suite, and what became of them in a run.

use std::time::Duration;

/// What the suite's author says of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judgement {
    Ungrammatical,
    Grammatical,
    /// It is parsed, but counts neither for nor against the grammar.
    Doubtful,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub id: i64,
    /// Without its number, its star and its comment.
    pub text: String,
    pub judgement: Judgement,
    pub comment: String,
    /// Where it stands, if the suite is a text file.
    pub line: Option<usize>,
}

/// What a parser made of an item.
#[derive(Clone, Default)]
pub struct Record {
    pub readings: u128,
    /// Whether unpacking stopped early, so that there may be more readings than were counted.
    pub has_more: bool,
    /// The readings that were kept.
    pub results: Vec<Analysis>,
    pub error: Option<String>,
    /// Whether the error leaves open how many readings there are, as a limit does.
    pub was_stopped: bool,
    pub edges: usize,
    pub unifications: u64,
    pub time: Duration,
}

/// One reading, as a profile keeps it. What is not known is empty.
#[derive(Clone, Default)]
pub struct Analysis {
    pub derivation: String,
    pub tree: String,
    pub mrs: String,
    pub score: Option<f64>,
}

impl Item {
    /// As a linguist writes it.
    pub fn marked(&self) -> String {
        let mark = match self.judgement {
            Judgement::Ungrammatical => "*",
            Judgement::Grammatical => "",
            Judgement::Doubtful => "?",
        };
        format!("{mark}{}", self.text)
    }
}

impl Record {
    pub fn count_text(&self) -> String {
        match self.readings {
            _ if self.was_stopped => "stopped".to_owned(),
            0 => "no reading".to_owned(),
            1 if !self.has_more => "1 reading".to_owned(),
            count if self.has_more => format!("{count} or more readings"),
            count => format!("{count} readings"),
        }
    }

    /// Whether `results` has every reading.
    pub fn is_whole(&self) -> bool {
        !self.has_more && self.results.len() as u128 == self.readings
    }
}
