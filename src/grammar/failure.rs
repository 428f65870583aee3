//! Why a sentence has no reading.

use rustc_hash::FxHashMap;

use super::Grammar;
use super::chart::{Chart, EdgeId, MAX_HEIGHT, Source};
use super::morphology::Analyses;
use crate::diagnose::halt_error;
use crate::machine::Fault;
use crate::source::{Diagnostic, Name, nearest};
use crate::store::{Halt, Stop};
use crate::types::Hierarchy;

/// What kept a sentence from being parsed to the end.
#[derive(Debug)]
pub enum Trouble {
    /// The words that no entry covers, counted from 0.
    UnknownWords(Vec<usize>),
    /// A rule feeds itself.
    Endless(Diagnostic),
    Fault(Fault),
}

/// Some words that did parse, and the rule or entry at their top. A word with no edge has no name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    pub start: usize,
    pub end: usize,
    pub name: Option<Name>,
}

impl Trouble {
    pub(super) fn halt(halt: Halt, types: &Hierarchy, doing: &str) -> Trouble {
        Trouble::Fault(Fault::Limit(
            halt.stop,
            halt_error(halt, types, doing).into(),
        ))
    }

    /// `top` is the highest of a stack of edges that has grown too high, unless an edge has come out equal to one below it.
    pub(super) fn endless(
        grammar: &Grammar,
        chart: &Chart,
        last: Source,
        top: Option<EdgeId>,
    ) -> Trouble {
        let stack = std::iter::successors(top, |&id| {
            chart.edges[id].derivations[0].daughters.first().copied()
        })
        .take(MAX_HEIGHT);
        let last = if let Source::Rule(rule) = last {
            Some(rule)
        } else {
            None
        };
        let Some(rule) = commonest(stack.filter_map(|id| chart.edges[id].rule).chain(last))
            .map(|rule| &grammar.rules[rule])
        else {
            return Trouble::Endless(Diagnostic::error("the limit on edges was reached"));
        };
        let error = Diagnostic::error(format!(
            "the limit on edges was reached: the rule `{}` feeds itself without end",
            rule.name
        ));
        let note = match top {
            Some(_) => {
                format!("more than {MAX_HEIGHT} edges over the same words stand on one another")
            }
            None => "it gives back a sign that it was built on".to_owned(),
        };
        Trouble::Endless(
            error.at(rule.span).note(note).help(
                "make its mother differ from its daughter in a value that the daughter requires",
            ),
        )
    }

    pub(super) fn too_many_edges(grammar: &Grammar, chart: &Chart, limit: usize) -> Trouble {
        let error = match commonest(chart.edges.iter().filter_map(|edge| edge.rule))
            .map(|rule| &grammar.rules[rule])
        {
            Some(rule) => Diagnostic::error(format!(
                "the limit of {limit} edges was reached, and the rule `{}` built most of them",
                rule.name
            ))
            .at(rule.span),
            None => Diagnostic::error(format!("the limit of {limit} edges was reached")),
        };
        Trouble::Fault(Fault::Limit(
            Stop::Edges,
            error
                .help("if no rule feeds itself without end, raise `--max-edges`")
                .into(),
        ))
    }
}

fn commonest(rules: impl Iterator<Item = usize>) -> Option<usize> {
    let mut counts = FxHashMap::<usize, usize>::default();
    rules.for_each(|rule| *counts.entry(rule).or_default() += 1);
    counts
        .into_iter()
        .max_by_key(|&(rule, count)| (count, rule))
        .map(|(rule, _)| rule)
}

pub(super) fn check_words(
    grammar: &Grammar,
    words: &[String],
    analyses: &[Analyses],
) -> Result<(), Trouble> {
    let mut is_known = vec![false; words.len()];
    for (at, forms) in analyses.iter().enumerate() {
        grammar
            .lexicon
            .entries_at(words, at, forms)
            .into_iter()
            .for_each(|(_, start, _)| is_known[start..=at].fill(true));
    }
    let unknown: Vec<usize> = (0..words.len()).filter(|&at| !is_known[at]).collect();
    if unknown.is_empty() {
        Ok(())
    } else {
        Err(Trouble::UnknownWords(unknown))
    }
}

impl Grammar {
    /// The word of an entry that this one is most likely a slip for.
    pub fn nearest_word(&self, word: &str) -> Option<&str> {
        nearest(word, self.lexicon.words()).filter(|near| *near != super::case::caseless(word))
    }

    pub(super) fn name_of(&self, source: Source) -> &Name {
        match source {
            Source::Entry(entry) => entry.name(&self.items),
            Source::Rule(rule) => &self.rules[rule].name,
        }
    }

    /// The fewest edges that cover the words.
    pub fn pieces(&self, chart: &Chart) -> Vec<Piece> {
        // For each end, how many pieces lead there at best, and the last of them. Edges are in order of their ends.
        let (mut best, mut edges) = (
            vec![(0, None)],
            chart
                .edges
                .iter()
                .filter(|edge| edge.is_complete())
                .peekable(),
        );
        for end in 1..=chart.length {
            let ending = std::iter::from_fn(|| edges.next_if(|edge| edge.end == end));
            let last = ending.min_by_key(|edge| (best[edge.start].0, edge.start));
            let name = last.map(|edge| self.name_of(edge.derivations[0].source).clone());
            let piece = Piece {
                start: last.map_or(end - 1, |edge| edge.start),
                end,
                name,
            };
            best.push((best[piece.start].0 + 1, Some(piece)));
        }
        let mut pieces: Vec<Piece> = std::iter::successors(best[chart.length].1.clone(), |piece| {
            best[piece.start].1.clone()
        })
        .collect();
        pieces.reverse();
        pieces
    }
}
