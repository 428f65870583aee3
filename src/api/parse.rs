//! Parsing sentences with a program's grammar.

use std::sync::Arc;

use super::{Counts, Error, ErrorKind, Limits, Program, Style};
use crate::grammar::{self, Forest, Mrs, Token, Trouble};
use crate::outline::Detail;
use crate::show::Figure;
use crate::source::Diagnostic;

/// Where results are limited, a restricted chart with no more trees than this is still unpacked to count them exactly.
const MAX_VERIFIED: u128 = 1000;

/// About how many bytes the text of a reading's tree takes for each word.
const TEXT_PER_WORD: usize = 192;

/// A chart parser for one thread. It gets quicker as it learns the grammar, so keep it for the next sentence.
///
/// ```
/// let grammar = r#"
///     type noun. type verb. type sentence.
///     word "kim": noun.  word "sleeps": verb.
///     rule clause: sentence --> noun, verb.
/// "#;
/// let parse = tfl::Program::from_text(grammar)?.parser()?.parse("Kim sleeps")?;
/// assert_eq!(parse.count(), 1);
/// let reading = parse.readings().next().unwrap();
/// assert_eq!(reading.derivation(), r#"(3 clause 0 0 2 (1 kim 0 0 1 ("Kim")) (2 sleeps 0 1 2 ("sleeps")))"#);
/// # Ok::<(), tfl::Error>(())
/// ```
pub struct Parser {
    pub(super) program: Program,
    pub(super) inner: grammar::Parser,
    pub(super) limits: Limits,
    max_results: usize,
}

/// The ways in which the parser saves work. None changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortcut {
    /// Comparing the types at the paths that fail most, before unifying.
    QuickCheck,
    /// Remembering which rules can never feed which.
    RuleFilter,
    /// Building only once on equal edges.
    Packing,
}

/// What a grammar makes of one sentence.
pub struct Parse {
    pub(super) program: Program,
    pub(super) tokens: Vec<Token>,
    pub(super) trees: Vec<grammar::Tree>,
    pub(super) readings: Vec<(grammar::Reading, Option<Mrs>)>,
    count: u128,
    is_count_exact: bool,
    edges: usize,
    pieces: Vec<Piece>,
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
}

impl Program {
    /// A parser for the program's words, rules and roots. It is an error if there are no words.
    pub fn parser(&self) -> Result<Parser, Error> {
        let shared = &*self.0;
        if !shared.grammar.has_words() {
            let error = Diagnostic::error("this program has no words to parse with");
            let help = "add `word` and `rule` statements, or name the grammar's ACE config file";
            return Err(Error::new(
                ErrorKind::Load,
                vec![error.help(help)],
                &shared.code.sources,
            ));
        }
        let environment = shared
            .parse
            .environment(crate::machine::Output::new(std::io::stderr()));
        let inner = grammar::Parser::new(
            shared.grammar.clone(),
            shared.code.clone(),
            environment,
            shared.limits.start(),
        );
        Ok(Parser {
            program: self.clone(),
            inner,
            limits: shared.limits.clone(),
            max_results: usize::MAX,
        })
    }
}

impl Parser {
    /// Sets the limits for each sentence.
    pub fn limits(self, limits: Limits) -> Parser {
        Parser { limits, ..self }
    }

    /// Sets how many edges a sentence may have. The default is 100,000.
    pub fn max_edges(mut self, count: usize) -> Parser {
        self.inner.options.max_edges = count;
        self
    }

    /// Builds only this many readings of each sentence. The others are still counted.
    pub fn max_results(self, count: usize) -> Parser {
        Parser {
            max_results: count,
            ..self
        }
    }

    /// Switches a shortcut off, to test it or to measure it.
    pub fn without(mut self, shortcut: Shortcut) -> Parser {
        *match shortcut {
            Shortcut::QuickCheck => &mut self.inner.options.quick_check,
            Shortcut::RuleFilter => &mut self.inner.options.rule_filter,
            Shortcut::Packing => &mut self.inner.options.packing,
        } = false;
        self
    }

    /// The work done for all sentences so far.
    pub fn counts(&self) -> Counts {
        self.inner.machine.counts()
    }

    /// Finds the readings of a sentence. An unknown word, a limit or an error in a goal is an error, and the parser
    /// stays good for the next sentence.
    pub fn parse(&mut self, sentence: &str) -> Result<Parse, Error> {
        let (tokens, mut forest) = self.forest(sentence)?;
        let (bound, mut readings, mut found) = (forest.count(), vec![], 0);
        let needs_all = !forest.is_count_exact() && bound <= MAX_VERIFIED;
        let mut is_exhausted = bound == 0;
        while !is_exhausted && (needs_all || readings.len() < self.max_results) {
            let next = self
                .inner
                .next_reading(&mut forest)
                .map_err(|trouble| self.error(trouble, sentence, &tokens))?;
            (is_exhausted, found) = (next.is_none(), found + u128::from(next.is_some()));
            if let Some(reading) = next.filter(|_| readings.len() < self.max_results) {
                let mrs = self.inner.mrs(&reading.sign);
                // What a caller writes for each reading counts too, or a sentence could pass here and still end a batch.
                self.inner
                    .hold(2 * reading.sign.bytes() + TEXT_PER_WORD * tokens.len());
                self.inner
                    .machine
                    .store
                    .check_limits(crate::show::WRITING_FACTOR * reading.sign.bytes(), None);
                let within = self
                    .inner
                    .check_limits(|| "while building the readings".to_owned());
                within.map_err(|trouble| self.error(trouble, sentence, &tokens))?;
                readings.push((reading, mrs));
            }
        }
        let (count, is_count_exact) = if is_exhausted {
            (found, true)
        } else {
            (bound, forest.is_count_exact() && bound < u128::MAX)
        };
        let piece = |grammar::Piece { start, end, name }| Piece {
            text: words(&tokens[start..end]).join(" "),
            name: name.map(String::from),
        };
        let pieces = if count == 0 {
            self.inner
                .grammar
                .pieces(&forest.chart)
                .into_iter()
                .map(piece)
                .collect()
        } else {
            vec![]
        };
        let edges = forest.chart.edge_count();
        Ok(Parse {
            program: self.program.clone(),
            tokens,
            trees: forest.trees,
            readings,
            count,
            is_count_exact,
            edges,
            pieces,
        })
    }

    /// The tokens of a text, and its chart, ready to be unpacked.
    pub(super) fn forest(&mut self, text: &str) -> Result<(Vec<Token>, Forest), Error> {
        self.inner.reset(self.limits.start());
        let tokens = self
            .inner
            .grammar
            .tokens(&crate::source::normalise_line(text));
        let tokens = tokens.map_err(|why| {
            Error::new(
                ErrorKind::Limit,
                vec![Diagnostic::error(why)],
                &self.program.0.code.sources,
            )
        })?;
        match self
            .inner
            .chart(&words(&tokens))
            .and_then(|chart| self.inner.forest(chart))
        {
            Ok(forest) => Ok((tokens, forest)),
            Err(trouble) => Err(self.error(trouble, text, &tokens)),
        }
    }

    pub(super) fn error(&self, trouble: Trouble, sentence: &str, tokens: &[Token]) -> Error {
        let mut sources = self.program.0.code.sources.clone();
        let unknown = match trouble {
            Trouble::Fault(fault) => return Error::of_fault(fault, &sources),
            Trouble::Endless(error) => return Error::new(ErrorKind::Limit, vec![error], &sources),
            Trouble::UnknownWords(unknown) => unknown,
        };
        let text = crate::source::normalise_line(sentence);
        let (file, offsets): (_, Vec<usize>) = (
            sources.add("<sentence>", &text),
            text.char_indices().map(|(at, _)| at).collect(),
        );
        let offset = |character: usize| offsets.get(character).copied().unwrap_or(text.len());
        let error = |(number, at): (usize, usize)| {
            let Token {
                text: word,
                from,
                to,
            } = &tokens[at];
            let error = Diagnostic::error(format!(
                "unknown word `{word}` (word {}, at character {})",
                at + 1,
                from + 1
            ));
            let error = error.at(crate::source::Span::new(file, offset(*from), offset(*to)));
            // Looking for a near word reads the whole lexicon, so only the first few get one.
            match (number < 3)
                .then(|| self.inner.grammar.nearest_word(word))
                .flatten()
            {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error,
            }
        };
        Error::new(
            ErrorKind::UnknownWord,
            unknown.into_iter().enumerate().map(error).collect(),
            &sources,
        )
    }
}

pub(super) fn words(tokens: &[Token]) -> Vec<&str> {
    tokens.iter().map(|token| token.text.as_str()).collect()
}

impl Parse {
    /// How many readings there are, whether or not they were all built.
    pub fn count(&self) -> u128 {
        self.count
    }

    /// If not, `count` is that of the packed chart, and the features that the grammar's restrictor hides may rule some
    /// of those readings out. This happens only if results are limited and the chart has over 1,000 readings.
    ///
    /// A count that has stopped at `u128::MAX` is not exact either.
    pub fn is_count_exact(&self) -> bool {
        self.is_count_exact
    }

    /// The count for a message, with "at most" or "at least" before it if it is not exact.
    pub fn count_text(&self) -> String {
        match self.count {
            count if self.is_count_exact => count.to_string(),
            u128::MAX => format!("at least {}", u128::MAX),
            count => format!("at most {count}"),
        }
    }

    /// The readings that were built, always in the same order.
    pub fn readings(&self) -> impl ExactSizeIterator<Item = Reading<'_>> {
        (0..self.readings.len()).map(|number| Reading {
            parse: self,
            number,
        })
    }

    /// If there is no reading, the longest pieces that did parse.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// How many edges the chart had.
    pub fn edges(&self) -> usize {
        self.edges
    }
}

impl Reading<'_> {
    /// The derivation, in DELPH-IN's Unified Derivation Format.
    pub fn derivation(&self) -> String {
        self.parse.readings[self.number]
            .0
            .udf(&self.parse.trees, &words(&self.parse.tokens))
    }

    /// The derivation as an indented tree.
    pub fn tree(&self) -> String {
        self.parse.readings[self.number]
            .0
            .outline(&self.parse.trees, &words(&self.parse.tokens))
    }

    /// The semantics as SimpleMRS, if the grammar's config says where they are. It is on one line unless `indented`.
    pub fn mrs(&self, indented: bool) -> Option<String> {
        self.parse.readings[self.number]
            .1
            .as_ref()
            .map(|mrs| mrs.text(indented))
    }

    /// The whole sign.
    pub fn sign(&self, style: Style) -> String {
        self.parse
            .figure(&self.parse.readings[self.number].0.sign, style.full)
            .text(0, style)
    }
}

impl Parse {
    pub(super) fn figure(&self, sign: &Arc<crate::store::Frozen>, is_full: bool) -> Figure {
        self.program.with_spare_store(|store| {
            let sign = store.thaw(sign);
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
