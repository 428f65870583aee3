//! Asking why a sentence has no reading.

use std::ops::Range;

use super::{Error, ErrorKind, Explanation, Parser, Reason};
use crate::analysis::explain::Constituents;
use crate::grammar::{Demand, Readings, Sentence, Stretch, Survey};
use crate::source::{Diagnostic, normalise_line};

/// How many tokens that do not become words are explained.
const MAX_GAPS: usize = 3;

impl Parser {
    /// Why a sentence has no reading, or none if it has one.
    ///
    /// Square brackets mark constituents that the reading must have, and `\[` and `\]` stand for themselves.
    ///
    /// ```
    /// let program = tfl::Program::load(concat!(env!("CARGO_MANIFEST_DIR"), "/programs/tiny/config.tdl"))?;
    /// let why = program.parser()?.why_not("Kim saw [a dogs]")?.unwrap();
    /// assert_eq!(why.clash.unwrap().values, ["plural", "singular"]);
    /// # Ok::<(), tfl::Error>(())
    /// ```
    pub fn why_not(&mut self, sentence: &str) -> Result<Option<Explanation>, Error> {
        let (text, marked) = without_brackets(&normalise_line(sentence))?;
        let mut readings = match self.readings(&text) {
            Err(error) if error.kind() == ErrorKind::UnknownWord => {
                return Ok(Some(no_entry(&error)));
            }
            readings => readings?,
        };
        let mut brackets = vec![];
        for characters in marked {
            let stretch = stretch_of(&readings.sentence, &characters).ok_or_else(|| {
                let words: String = text
                    .chars()
                    .take(characters.end)
                    .skip(characters.start)
                    .collect();
                Error::misuse(Diagnostic::error(format!(
                    "the brackets in `[{words}]` hold no whole token"
                )))
            })?;
            readings.narrow(&self.inner.grammar, stretch, &Demand::Bracket);
            brackets.push(stretch);
        }
        if self
            .inner
            .next_reading(&mut readings)
            .map_err(|trouble| self.error(trouble))?
            .is_some()
        {
            return Ok(None);
        }
        self.why_no_tree(readings, &brackets).map(Some)
    }

    /// Explains the first bracket that is no constituent, or else the whole. Inner brackets come first.
    pub(super) fn why_no_tree(
        &mut self,
        mut readings: Readings,
        brackets: &[Stretch],
    ) -> Result<Explanation, Error> {
        let (program, grammar, sentence) = (
            self.program.clone(),
            self.inner.grammar.clone(),
            readings.sentence.clone(),
        );
        let whole = (0, sentence.length);
        let mut survey = Survey::new(&grammar, &mut self.inner.exact, &mut readings);
        let mut search = || {
            let mut constituents = survey.constituents(whole)?;
            let target = brackets
                .iter()
                .copied()
                .find(|bracket| !constituents.contains(bracket))
                .unwrap_or(whole);
            constituents.retain(|&(start, end)| target.0 <= start && end <= target.1);
            let nearest = if constituents.contains(&target) {
                Some(survey.nearest_to_roots(whole)?)
            } else {
                None
            };
            let pieces = Survey::cover(&constituents, target);
            let misses = if pieces.is_some() {
                survey.misses(target, &constituents, brackets)?
            } else {
                vec![]
            };
            Ok((target, constituents, nearest, pieces, misses))
        };
        let (target, constituents, nearest, pieces, misses) =
            search().map_err(|trouble| self.error(trouble))?;
        let stretches: Vec<Stretch> = constituents
            .into_iter()
            .chain([(0, target.0), (target.1, whole.1)])
            .collect();
        let tokens = sentence
            .gaps(&stretches)
            .into_iter()
            .take(MAX_GAPS)
            .map(|at| &sentence.tokens[at]);
        let gaps: Vec<_> = tokens
            .filter_map(|token| {
                Some((&token.text, self.inner.why_no_word(&sentence, token.start)?))
            })
            .collect();
        let found = Constituents {
            text: sentence.words(target),
            trees: readings.into_parts().1,
            whole: vec![],
        };
        let (done, why) = program.inquire(program.0.code.clone(), &self.limits, |inquest| {
            match (nearest, pieces) {
                _ if sentence.length == 0 => inquest.say(0, "the sentence has no tokens", None),
                (Some(nearest), _) => {
                    inquest.roots(&grammar, &found, &nearest)?;
                    if !misses.is_empty() {
                        inquest.say(0, "if another tree was meant:", None);
                        inquest.nested(1, |inquest| inquest.misses(&grammar, &found, &misses))?;
                    }
                }
                (None, Some(pieces)) => {
                    let pieces: Vec<String> = pieces
                        .into_iter()
                        .map(|piece| format!("[{}]", sentence.words(piece)))
                        .collect();
                    inquest.say(
                        0,
                        format!(
                            "no constituent spans \"{}\"; its longest pieces are {}",
                            found.text,
                            pieces.join(" ")
                        ),
                        None,
                    );
                    inquest.misses(&grammar, &found, &misses)?;
                }
                (None, None) if gaps.is_empty() => inquest.say(
                    0,
                    format!("no row of words leads through \"{}\"", found.text),
                    None,
                ),
                (None, None) => {
                    for (token, gap) in gaps {
                        inquest.gap(&grammar, token, gap)?;
                    }
                }
            }
            Ok(())
        });
        done.map(|()| why)
    }
}

fn no_entry(error: &Error) -> Explanation {
    let mut reasons = vec![];
    for message in error.report().messages() {
        let text = format!("{}: no entry has it, with or without affixes", message.text);
        reasons.push(Reason {
            depth: 0,
            text,
            location: None,
        });
        reasons.extend(message.help.map(|text| Reason {
            depth: 1,
            text,
            location: None,
        }));
    }
    Explanation {
        clash: None,
        reasons,
    }
}

/// The text, and the characters that each pair of brackets held, with the punctuation that touches them.
fn without_brackets(marked: &str) -> Result<(String, Vec<Range<usize>>), Error> {
    let unmatched = |bracket: char, at: usize| {
        let error = Diagnostic::error(format!(
            "the `{bracket}` at character {} has no partner",
            at + 1
        ));
        Error::misuse(error.help("brackets mark a constituent; write `\\[` or `\\]` for one that is part of the sentence"))
    };
    let (mut text, mut open, mut pairs, mut rest) = (
        vec![],
        vec![],
        vec![],
        marked.chars().enumerate().peekable(),
    );
    while let Some((at, c)) = rest.next() {
        match c {
            '\\' => text.push(
                rest.next_if(|&(_, next)| next == '[' || next == ']')
                    .map_or(c, |(_, next)| next),
            ),
            '[' => open.push((at, text.len())),
            ']' => pairs.push(open.pop().ok_or_else(|| unmatched(c, at))?.1..text.len()),
            _ => text.push(c),
        }
    }
    if let Some((at, _)) = open.pop() {
        return Err(unmatched('[', at));
    }
    for pair in &mut pairs {
        pair.end += text[pair.end..]
            .iter()
            .take_while(|c| ".,;:!?".contains(**c))
            .count();
    }
    Ok((text.into_iter().collect(), pairs))
}

/// The vertices around the tokens whose middles lie among some characters.
fn stretch_of(sentence: &Sentence, characters: &Range<usize>) -> Option<Stretch> {
    let is_inside =
        |(from, to): (usize, usize)| characters.contains(&((from + to.max(from + 1) - 1) / 2));
    let tokens = || {
        sentence
            .tokens
            .iter()
            .filter(|token| token.span.is_some_and(is_inside))
    };
    tokens()
        .map(|token| token.start)
        .min()
        .zip(tokens().map(|token| token.end).max())
}
