//! What a grammar makes of a sentence.

use std::sync::OnceLock;

use unicode_width::UnicodeWidthStr;

use super::inspection::Findings;
use super::{Discriminant, Mrs, Program, Style};
use crate::grammar::{self, Numbering, Sentence, Trees};
use crate::outline::Detail;
use crate::show::Figure;
use crate::store::{Cell, Store};

/// A discriminant whose readings take more runs of numbers than this is given with a count.
const MAX_RUNS: usize = 12;

/// What a grammar makes of one sentence.
pub struct Parse {
    pub(super) program: Program,
    pub(super) sentence: Sentence,
    pub(super) trees: Trees,
    /// Each with its semantics, once those have been asked for.
    pub(super) readings: Vec<(grammar::Reading, OnceLock<Option<Mrs>>)>,
    pub(super) count: u128,
    pub(super) is_count_exact: bool,
    pub(super) is_count_a_bound: bool,
    pub(super) edges: usize,
    pub(super) unifications: u64,
    pub(super) pieces: Vec<Piece>,
    pub(super) has_broken_idiom: bool,
    pub(super) numbering: OnceLock<Numbering>,
    pub(super) findings: Findings,
}

/// One analysis of a sentence.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub(super) parse: &'a Parse,
    pub(super) number: usize,
}

/// Part of a sentence that has no reading.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece {
    /// Its words.
    pub text: String,
    /// The rule or entry that spans them. A word whose affixes did not apply has none.
    pub name: Option<String>,
    /// For a word with no name, why it has none.
    pub why: Option<String>,
}

impl Parse {
    /// How many readings there are, whether or not they were all built.
    pub fn count(&self) -> u128 {
        self.count
    }

    /// If not, `count` is that of the packed chart, some of whose trees may not be readings. This happens
    /// only if results are limited, and the chart has over 10,000 trees, or over 10 where they are ranked.
    ///
    /// A count that has stopped at `u128::MAX` is not exact either.
    pub fn is_count_exact(&self) -> bool {
        self.is_count_exact
    }

    /// The count for a message, with "at most", "at least" or, where goals can add readings, "about" before it if it is not exact.
    pub fn count_text(&self) -> String {
        match self.count {
            count if self.is_count_exact => count.to_string(),
            u128::MAX => format!("at least {}", u128::MAX),
            count if self.is_count_a_bound => format!("at most {count}"),
            count => format!("about {count}"),
        }
    }

    /// The readings that were built: best first if the grammar has a model, and always in the same order.
    pub fn readings(&self) -> impl ExactSizeIterator<Item = Reading<'_>> {
        (0..self.readings.len()).map(|number| Reading {
            parse: self,
            number,
        })
    }

    /// A few choices that tell the readings apart, if the parser was made [`with_discriminants`](crate::Parser::with_discriminants).
    pub fn discriminants(&self) -> &[Discriminant] {
        &self.findings.discriminants
    }

    /// A line for each of those, with the readings that make it if all were built, and otherwise with how many do.
    pub fn discriminants_text(&self) -> String {
        let width = self
            .discriminants()
            .iter()
            .map(|it| it.choice.to_string().width())
            .max()
            .unwrap_or(0);
        let line = |it: &Discriminant| {
            let runs = it
                .readings
                .chunk_by(|one, next| one + 1 == *next)
                .map(|run| match run {
                    [first, .., last] => format!("{}-{}", first + 1, last + 1),
                    _ => (run[0] + 1).to_string(),
                });
            let runs: Vec<String> = runs.collect();
            let which = match self.readings.len() as u128 == self.count && runs.len() <= MAX_RUNS {
                true => format!("in {}", runs.join(", ")),
                false if self.is_count_exact => format!("in {} of them", it.count),
                false => format!(
                    "in about {:.0}%",
                    100.0 * it.count as f64 / self.count as f64
                ),
            };
            let choice = it.choice.to_string();
            format!(
                "  {choice}{}  [{}]  {which}\n",
                " ".repeat(width - choice.width()),
                it.words
            )
        };
        self.discriminants().iter().map(line).collect()
    }

    /// If there is no reading, the longest pieces that did parse.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// Whether a tree that a root accepts was refused, because it has only a part of an idiom.
    pub fn has_broken_idiom(&self) -> bool {
        self.has_broken_idiom
    }

    /// How many edges the chart had.
    pub fn edges(&self) -> usize {
        self.edges
    }

    /// How often a sign was unified with a daughter of a rule, in the chart and in unpacking it.
    pub fn unifications(&self) -> u64 {
        self.unifications
    }
}

impl<'a> Reading<'a> {
    /// The derivation, in DELPH-IN's Unified Derivation Format.
    pub fn derivation(&self) -> String {
        let Parse {
            program,
            sentence,
            trees,
            readings,
            numbering,
            ..
        } = self.parse;
        let all = readings.iter().map(|(reading, _)| reading);
        let numbering = numbering.get_or_init(|| {
            program.with_spare_store(|store| Numbering::new(store, sentence, trees, all))
        });
        self.inner().udf(&program.0.grammar, trees, numbering)
    }

    /// The derivation as an indented tree.
    pub fn tree(&self) -> String {
        self.inner().outline(&self.parse.trees, &Default::default())
    }

    /// What the grammar's ranking model gives it, if there is one. Higher is better.
    pub fn score(&self) -> Option<f64> {
        self.inner().score()
    }

    /// The semantics, if the grammar's config says where they are.
    pub fn semantics(&self) -> Option<&'a Mrs> {
        let kept = &self.parse.readings[self.number].1;
        kept.get_or_init(|| self.read_semantics()).as_ref()
    }

    fn read_semantics(&self) -> Option<Mrs> {
        let Parse { program, trees, .. } = self.parse;
        program.with_spare_store(|store| self.inner().semantics(&program.0.grammar, trees, store))
    }

    /// The semantics as SimpleMRS. It is on one line unless `indented`.
    pub fn mrs(&self, indented: bool) -> Option<String> {
        // Reading them again takes less time than keeping those of thousands of readings.
        self.read_semantics().map(|mrs| {
            if indented {
                format!("{mrs:#}")
            } else {
                mrs.to_string()
            }
        })
    }

    /// How many nodes with features its sign has built.
    pub fn size(&self) -> usize {
        let sign = &self.parse.trees[self.inner().tree].sign;
        sign.block.as_ref().map_or(0, |block| block.nodes as usize)
    }

    /// The whole sign, unified with the root that accepts it.
    pub fn sign(&self, style: Style) -> String {
        self.figure(style.full).text(0, style)
    }

    pub(super) fn inner(&self) -> &'a grammar::Reading {
        &self.parse.readings[self.number].0
    }

    pub(super) fn figure(&self, is_full: bool) -> Figure {
        let Parse { program, trees, .. } = self.parse;
        self.parse.figure(is_full, |store| {
            self.inner().sign(&program.0.grammar, trees, store)
        })
    }
}

impl Parse {
    /// The figure of the sign that `thaw` puts on a heap.
    pub(super) fn figure(&self, is_full: bool, thaw: impl FnOnce(&mut Store) -> Cell) -> Figure {
        self.program.with_spare_store(|store| {
            let sign = thaw(store);
            Figure::of_term(
                store,
                sign,
                if is_full {
                    Detail::Full
                } else {
                    Detail::Minimal
                },
            )
        })
    }
}
