//! Whether the encodings agree. Answers are compared as variants: their order does not count, and repeats do.

use std::collections::HashMap;

use tfl::{Answer, Style};

use super::trial::Trial;
use super::{Compare, Comparison, Encoding};

/// How many characters of an answer the table shows.
const MAX_SHOWN: usize = 400;

pub struct Difference {
    pub size: Option<i64>,
    /// What each of two encodings gives more often than the other. One of them may have nothing of the kind.
    pub surpluses: Vec<Surplus>,
}

pub struct Surplus {
    pub encoding: String,
    pub other: String,
    pub answer: String,
    pub times: usize,
    pub other_times: usize,
}

type Side<'a> = (&'a Encoding, &'a Trial);

/// The runs at one size that came to their end.
fn finished(encodings: &[Encoding], at: usize) -> impl Iterator<Item = Side<'_>> {
    encodings
        .iter()
        .map(move |encoding| (encoding, &encoding.trials[at]))
        .filter(|(_, trial)| trial.is_finished())
}

fn tally(trial: &Trial) -> HashMap<u64, usize> {
    let mut times = HashMap::new();
    trial
        .answers
        .iter()
        .for_each(|&answer| *times.entry(answer).or_default() += 1);
    times
}

/// At the least size where there is one, between the first encoding and the first that departs from it.
pub fn first_difference(
    command: &Compare,
    encodings: &[Encoding],
) -> Result<Option<Difference>, tfl::Error> {
    let differing = (0..command.sizes().len()).find_map(|at| {
        let mut sides = finished(encodings, at);
        let (first, expected) = sides.next().map(|first| (first, tally(first.1)))?;
        Some((first, sides.find(|other| tally(other.1) != expected)?))
    });
    let Some((one, other)) = differing else {
        return Ok(None);
    };
    let found = [surplus(command, one, other)?, surplus(command, other, one)?];
    // Answers that look alike differ in what their types imply.
    let full = matches!(&found, [Some((_, a)), Some((_, b))] if a.to_string() == b.to_string());
    let show = |(surplus, answer): (Surplus, Answer)| Surplus {
        answer: answer.format(Style {
            full,
            ..Style::default()
        }),
        ..surplus
    };
    Ok(Some(Difference {
        size: one.1.size,
        surpluses: found.into_iter().flatten().map(show).collect(),
    }))
}

/// The first answer that one side has more of.
fn surplus(
    command: &Compare,
    side: Side,
    other: Side,
) -> Result<Option<(Surplus, Answer)>, tfl::Error> {
    let ((encoding, trial), tallies) = (side, [tally(side.1), tally(other.1)]);
    let counts = |answer| {
        tallies
            .each_ref()
            .map(|tally| tally.get(answer).copied().unwrap_or(0))
    };
    let first = trial
        .answers
        .iter()
        .map(counts)
        .enumerate()
        .find(|(_, [here, there])| here > there);
    let (Some((at, [times, other_times])), Some(question)) = (first, &encoding.question) else {
        return Ok(None);
    };
    let answers = question.start(trial.size, command.bounds.limits())?;
    let answer = answers
        .into_iter()
        .flatten()
        .take(at + 1)
        .last()
        .transpose()?;
    let (encoding, other) = (encoding.name.clone(), other.0.name.clone());
    Ok(answer.map(|answer| {
        (
            Surplus {
                encoding,
                other,
                answer: String::new(),
                times,
                other_times,
            },
            answer,
        )
    }))
}

impl Comparison<'_> {
    /// Nothing, if no two encodings finished at the same size.
    pub(super) fn agrees(&self) -> Option<bool> {
        let is_compared =
            (0..self.command.sizes().len()).any(|at| finished(&self.encodings, at).count() > 1);
        is_compared.then_some(self.difference.is_none())
    }

    pub(super) fn verdict(&self) -> String {
        let Some(Difference { size, surpluses }) = &self.difference else {
            let sentence = match self.agrees() {
                None => "No answers were compared: that takes two encodings that finish.",
                _ if !self.rows().all(|(_, trial)| trial.is_finished()) => {
                    "The runs that finished agree."
                }
                _ if self.rows().all(|(_, trial)| trial.answers.is_empty()) => {
                    "They agree that there is no answer."
                }
                _ => "The answers agree.",
            };
            return format!("{sentence}\n");
        };
        let lines: String = surpluses.iter().map(Surplus::describe).collect();
        format!("The answers differ{}.\n{lines}", self.at_size(*size))
    }

    pub(super) fn at_size(&self, size: Option<i64>) -> String {
        self.command
            .variable()
            .zip(size)
            .map(|(variable, size)| format!(" at {variable} = {size}"))
            .unwrap_or_default()
    }
}

impl Surplus {
    fn describe(&self) -> String {
        let Surplus {
            encoding,
            other,
            answer,
            times,
            other_times,
        } = self;
        let cut = answer.char_indices().nth(MAX_SHOWN);
        let answer = cut.map_or(answer.clone(), |(end, _)| {
            format!("{}… (--json has it all)", &answer[..end])
        });
        match other_times {
            0 => format!("{encoding} gives this, and {other} does not:\n    {answer}\n"),
            _ => format!(
                "{encoding} gives this {times} times, and {other} only {other_times}:\n    {answer}\n"
            ),
        }
    }
}
