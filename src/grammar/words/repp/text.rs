//! A sentence being rewritten: its text, where each byte came from, and which stretches are masked.

use std::ops::Range;

use fancy_regex::{Captures, Regex};

use crate::grammar::words::token::Token;

/// A part of a rule's replacement.
#[derive(Clone, Debug)]
pub(super) enum Piece {
    Literal(String),
    Group(usize),
}

/// What is known of one byte.
#[derive(Clone, Copy)]
struct Mark {
    /// The character of the original sentence that it stands for, if any.
    origin: Option<usize>,
    mask: Mask,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mask {
    None,
    Start,
    /// Nothing may come between this byte and the one before it.
    Inside,
}

/// A part of the text that takes the place of one match.
enum Part<'a> {
    Kept(Range<usize>),
    New(&'a str),
}

#[derive(Default)]
pub(super) struct Text {
    string: String,
    /// One for each byte of `string`.
    marks: Vec<Mark>,
}

impl Text {
    pub fn new(sentence: &str) -> Text {
        let marks = sentence.chars().enumerate().flat_map(|(from, c)| {
            std::iter::repeat_n(
                Mark {
                    origin: Some(from),
                    mask: Mask::None,
                },
                c.len_utf8(),
            )
        });
        Text {
            string: sentence.to_owned(),
            marks: marks.collect(),
        }
    }

    pub fn as_str(&self) -> &str {
        &self.string
    }

    /// Replaces every match, except those where that would change a masked stretch.
    pub fn rewrite(&mut self, pattern: &Regex, replacement: &[Piece]) -> Result<(), String> {
        // Most rules match nothing, and it is much quicker to find that out with no captures.
        if pattern
            .is_match(self.as_str())
            .is_ok_and(|is_found| !is_found)
        {
            return Ok(());
        }
        let mut result: Option<Text> = None;
        let (mut done, mut from) = (0, 0);
        // Unlike the library's iterator, Perl also finds an empty match straight after a longer one.
        while from <= self.string.len()
            && let Some(captures) = pattern
                .captures_from_pos(self.as_str(), from)
                .map_err(|cause| gave_up(pattern, cause))?
            && let Some(whole) = captures.get(0).map(|whole| whole.range())
        {
            let step = || {
                self.string[whole.end..]
                    .chars()
                    .next()
                    .map_or(1, char::len_utf8)
            };
            from = whole.end
                + if whole.is_empty() || whole.end == from {
                    step()
                } else {
                    0
                };
            let parts = parts(&captures, replacement);
            if whole.start < done || !self.keeps_masks(&whole, &parts) {
                continue;
            }
            let result = result.get_or_insert_default();
            result.keep(self, done..whole.start);
            result.replace(self, &whole, &parts);
            done = whole.end;
        }
        if let Some(mut result) = result {
            result.keep(self, done..self.string.len());
            *self = result;
        }
        Ok(())
    }

    fn keep(&mut self, old: &Text, bytes: Range<usize>) {
        self.string.push_str(&old.string[bytes.clone()]);
        self.marks.extend(&old.marks[bytes]);
    }

    /// Adds the parts that take the place of a match. As in ACE, a new character stands for the one
    /// that was dropped just before it, or else for the next to be dropped. Blanks play no part in that.
    fn replace(&mut self, old: &Text, whole: &Range<usize>, parts: &[Part]) {
        let (mut reached, mut swap) = (whole.start, Swap::default());
        for part in parts {
            match part {
                Part::Kept(bytes) => {
                    self.drop(old, reached..bytes.start, &mut swap);
                    reached = reached.max(bytes.end);
                    self.keep(old, bytes.clone());
                }
                Part::New(text) => text.chars().for_each(|c| self.insert(c, &mut swap)),
            }
        }
        self.drop(old, reached..whole.end, &mut swap);
    }

    fn insert(&mut self, c: char, swap: &mut Swap) {
        let origin = if is_blank(c) {
            None
        } else {
            swap.dropped.take()
        };
        if origin.is_none() && !is_blank(c) {
            swap.unclaimed = Some(self.string.len()..self.string.len() + c.len_utf8());
        }
        self.string.push(c);
        self.marks.resize(
            self.string.len(),
            Mark {
                origin,
                mask: Mask::None,
            },
        );
    }

    fn drop(&mut self, old: &Text, bytes: Range<usize>, swap: &mut Swap) {
        let text = old.string.get(bytes.clone()).unwrap_or_default();
        for (at, _) in text.char_indices().filter(|&(_, c)| !is_blank(c)) {
            let Some(origin) = old.marks[bytes.start + at].origin else {
                continue;
            };
            swap.dropped = Some(origin);
            if let Some(new) = swap.unclaimed.take() {
                let origin = swap.dropped.take();
                self.marks[new].fill(Mark {
                    origin,
                    mask: Mask::None,
                });
            }
        }
    }

    /// Whether every masked byte of a match is kept, once and in order, with nothing put inside its stretch.
    fn keeps_masks(&self, whole: &Range<usize>, parts: &[Part]) -> bool {
        let mask = |byte: usize| self.marks.get(byte).map_or(Mask::None, |mark| mark.mask);
        if (whole.start..=whole.end).all(|byte| mask(byte) == Mask::None) {
            return true;
        }
        // The old place of each byte of the outcome, with one neighbour on either side.
        let mut places = vec![whole.start.checked_sub(1)];
        for part in parts {
            match part {
                Part::Kept(range) => places.extend(range.clone().map(Some)),
                Part::New(..) => places.push(None),
            }
        }
        places.push(Some(whole.end));
        let masked = |&byte: &usize| mask(byte) != Mask::None;
        places[1..]
            .iter()
            .flatten()
            .copied()
            .filter(masked)
            .eq((whole.start..=whole.end).filter(masked))
            && places.windows(2).all(|pair| {
                pair[1]
                    .is_none_or(|byte| mask(byte) != Mask::Inside || pair[0] == byte.checked_sub(1))
            })
    }

    /// Protects every match from later rules. Stretches that overlap become one.
    pub fn mask(&mut self, pattern: &Regex) -> Result<(), String> {
        for range in self.matches(pattern)? {
            if let Some((first, rest)) = self.marks[range].split_first_mut() {
                if first.mask == Mask::None {
                    first.mask = Mask::Start;
                }
                rest.iter_mut().for_each(|mark| mark.mask = Mask::Inside);
            }
        }
        Ok(())
    }

    /// The stretches between matches of `separator`, or else between white space.
    pub fn split(&self, separator: Option<&Regex>) -> Result<Vec<Token>, String> {
        let mut gaps = match separator {
            Some(pattern) => self.matches(pattern)?,
            None => self
                .string
                .match_indices(char::is_whitespace)
                .map(|(at, gap)| at..at + gap.len())
                .collect(),
        };
        gaps.push(self.string.len()..self.string.len());
        let mut tokens = vec![];
        let mut start = 0;
        for gap in gaps {
            if start < gap.start {
                let (text, span) = (
                    self.string[start..gap.start].to_owned(),
                    Some(self.span(start..gap.start)),
                );
                tokens.push(Token {
                    text,
                    span,
                    ..Token::default()
                });
            }
            start = gap.end;
        }
        Ok(tokens)
    }

    fn matches(&self, pattern: &Regex) -> Result<Vec<Range<usize>>, String> {
        let found = pattern.find_iter(self.as_str());
        found
            .map(|found| {
                found
                    .map(|found| found.range())
                    .map_err(|cause| gave_up(pattern, cause))
            })
            .collect()
    }

    /// The characters of the original that some bytes stand for. If there are none, it is the point where they are.
    fn span(&self, bytes: Range<usize>) -> (usize, usize) {
        let origins = || {
            self.marks[bytes.clone()]
                .iter()
                .filter_map(|mark| mark.origin)
        };
        if let Some((first, last)) = origins().min().zip(origins().max()) {
            return (first, last + 1);
        }
        let before = self.marks[..bytes.start]
            .iter()
            .rev()
            .find_map(|mark| mark.origin);
        let point = before.map_or(0, |before| before + 1);
        (point, point)
    }
}

/// Within one replacement, the dropped character and the new one that still wait to be paired.
#[derive(Default)]
struct Swap {
    dropped: Option<usize>,
    /// The bytes of the new one.
    unclaimed: Option<Range<usize>>,
}

fn is_blank(c: char) -> bool {
    matches!(c, ' ' | '\t')
}

/// Fills in a replacement.
fn parts<'a>(captures: &Captures<str>, replacement: &'a [Piece]) -> Vec<Part<'a>> {
    let part = |piece: &'a Piece| match piece {
        Piece::Literal(text) => Some(Part::New(text)),
        Piece::Group(number) => captures.get(*number).map(|group| Part::Kept(group.range())),
    };
    replacement.iter().filter_map(part).collect()
}

fn gave_up(pattern: &Regex, cause: fancy_regex::Error) -> String {
    format!("the tokeniser's pattern `{pattern}` gave up on this sentence: {cause}")
}
