//! A sentence being rewritten: its text, where each byte came from, and which stretches are masked.

use std::ops::Range;

use fancy_regex::{Captures, Regex};

use super::Token;

/// A part of a rule's replacement.
#[derive(Clone, Debug)]
pub(super) enum Piece {
    Literal(String),
    Group(usize),
}

/// What is known of one byte.
#[derive(Clone, Copy)]
struct Mark {
    /// The characters of the original sentence that it stands for.
    from: usize,
    to: usize,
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
    /// New text, and the bytes that it stands for.
    New(&'a str, Range<usize>),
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
                    from,
                    to: from + 1,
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
            let parts = parts(&captures, &whole, replacement);
            if whole.start < done || !self.keeps_masks(&whole, &parts) {
                continue;
            }
            let result = result.get_or_insert_default();
            result.push(self, Part::Kept(done..whole.start));
            parts.into_iter().for_each(|part| result.push(self, part));
            done = whole.end;
        }
        if let Some(mut result) = result {
            result.push(self, Part::Kept(done..self.string.len()));
            *self = result;
        }
        Ok(())
    }

    fn push(&mut self, old: &Text, part: Part) {
        match part {
            Part::Kept(range) => {
                self.string.push_str(&old.string[range.clone()]);
                self.marks.extend(&old.marks[range]);
            }
            Part::New(text, replaced) => {
                let (from, to) = old.origin(replaced);
                self.string.push_str(text);
                self.marks.resize(
                    self.string.len(),
                    Mark {
                        from,
                        to,
                        mask: Mask::None,
                    },
                );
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
                let (from, to) = self.origin(start..gap.start);
                tokens.push(Token {
                    text: self.string[start..gap.start].to_owned(),
                    from,
                    to,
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

    /// The characters of the original that some bytes stand for. No bytes stand for the point where they are.
    fn origin(&self, bytes: Range<usize>) -> (usize, usize) {
        let spans = self.marks[bytes.clone()]
            .iter()
            .map(|mark| (mark.from, mark.to));
        spans
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or_else(|| {
                let next = self.marks.get(bytes.start).map(|mark| mark.from);
                let point = next.or(self.marks.last().map(|mark| mark.to)).unwrap_or(0);
                (point, point)
            })
    }
}

/// Fills in a replacement. New text stands for whatever the match had between the groups on either side of it.
fn parts<'a>(
    captures: &Captures<str>,
    whole: &Range<usize>,
    replacement: &'a [Piece],
) -> Vec<Part<'a>> {
    let captured = |piece: &Piece| match piece {
        Piece::Group(number) => captures.get(*number).map(|group| group.range()),
        Piece::Literal(_) => None,
    };
    let mut reached = whole.start;
    let mut parts = vec![];
    for (index, piece) in replacement.iter().enumerate() {
        if let Piece::Literal(text) = piece {
            let next = replacement[index..]
                .iter()
                .find_map(captured)
                .map_or(whole.end, |group| group.start);
            parts.push(Part::New(text, reached..next.max(reached)));
        } else if let Some(group) = captured(piece) {
            reached = reached.max(group.end);
            parts.push(Part::Kept(group));
        }
    }
    parts
}

fn gave_up(pattern: &Regex, cause: fancy_regex::Error) -> String {
    format!("the tokeniser's pattern `{pattern}` gave up on this sentence: {cause}")
}
