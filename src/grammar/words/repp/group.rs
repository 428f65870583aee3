//! The rules of a tokeniser.

use fancy_regex::Regex;

use super::text::Piece;

#[derive(Clone, Debug, Default)]
pub struct Group {
    /// How a message refers to it.
    pub name: String,
    pub repeats: bool,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Rewrite(Regex, Vec<Piece>),
    Mask(Regex),
    Call(usize),
}

/// How deeply calls and includes may nest. Both recurse on the native stack.
pub const MAX_DEPTH: usize = 64;
